//! Refusing a grid that cannot fit, before anything large is allocated.

use sysinfo::System;

use super::log::bytes;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::case::Case;
use crate::device::{Device, Plan};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::optimize::Optimizer;
use crate::optimize::settings::Optimization;

/// Host bytes per cell that the model and the set-up take beside the device's fields.
const MODEL_BYTES: f64 = 6.0;

/// Host bytes per cell while results are written: for the design and its surface, and for each load case.
const DESIGN_BYTES: f64 = 40.0;
const LOAD_CASE_BYTES: f64 = 60.0;

/// On a GPU, for the driver's own buffers and for transfers.
const HEADROOM: f64 = (256 << 20) as f64;

pub fn free_host_bytes() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    // A container's free memory counts the page cache as taken, so its resident memory is the better guide.
    let in_container = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory().min(in_container.unwrap_or(u64::MAX)) {
        // Zero means that the system does not tell.
        0 => f64::INFINITY,
        free => free as f64,
    }
}

/// The check that needs no model. It counts only the fields of every solve, so it never refuses a grid that fits.
pub fn check_roughly(case: &Case, device: &Device) -> Result<()> {
    let grid = case.grid();
    let per_component = 8 * case.load_case_count().max(1) + 4 * device.traits().real.bytes();
    let least = points(&grid) * (case.components() * per_component) as f64;
    // A run's other fields add about half to that.
    check(case, device, least, 1.6 * least).map(drop)
}

/// Sets the work up on a device that only counts. Returns the bytes that it needs on the real one.
pub fn check_exactly<T>(case: &Case, device: &Device, set_up: impl FnOnce(&Device) -> Result<T>) -> Result<f64> {
    let (_, counter) = Plan::like(device.traits());
    set_up(&counter)?;
    let needed = counter.counts().bytes_allocated as f64;
    check(case, device, needed, needed)
}

/// The same for a run. Where its path's steps do not fit on the device, the settings send them to the host.
pub fn check_run(case: &Case, device: &Device, model: &Model, goals: &Optimization) -> Result<(SolverSettings, f64)> {
    let check = |solver: SolverSettings| {
        Ok((solver, check_exactly(case, device, |device| Optimizer::new(device, model, goals, &solver))?))
    };
    check(case.solver()).or_else(|error| {
        if device.traits().shares_host_memory || !case.may_move_history() {
            return Err(error);
        }
        let fitting = check(SolverSettings { is_history_on_host: true, ..case.solver() })?;
        tracing::info!("the device has no room for the load's steps, so the host keeps them");
        Ok(fitting)
    })
}

/// Refuses if `least` bytes of fields do not fit, and then speaks of the `likely` ones.
fn check(case: &Case, device: &Device, least: f64, likely: f64) -> Result<f64> {
    let (grid, traits) = (case.grid(), device.traits());
    let cells: f64 = grid.cells.iter().map(|&count| count as f64).product();
    let results = cells * (DESIGN_BYTES + LOAD_CASE_BYTES * case.load_case_count() as f64);
    let on_host =
        |fields: f64| if traits.shares_host_memory { results.max(fields + cells * MODEL_BYTES) } else { results };
    let component = points(&grid) * if traits.has_f64 { 8.0 } else { 4.0 };
    // Each with the least that is needed, the likely need, and what there is.
    let mut limits = vec![
        ("of memory", on_host(least), on_host(likely), free_host_bytes()),
        ("of memory in one storage binding of the GPU", component, component, traits.binding_bytes as f64),
    ];
    if !traits.shares_host_memory {
        limits.push((
            "of memory on the GPU",
            least,
            likely,
            (device.free_bytes((likely + HEADROOM) as usize) as f64 - HEADROOM).max(1.0),
        ));
    }
    let excess = |&(_, _, likely, free): &(&str, f64, f64, f64)| likely / free;
    let worst = limits.iter().filter(|(_, least, _, free)| least > free).max_by(|a, b| excess(a).total_cmp(&excess(b)));
    let Some((what, _, likely, free)) = worst else {
        return Ok(if traits.shares_host_memory { on_host(least) } else { least });
    };
    let fitting = largest_fitting(&grid, limits.iter().map(excess).fold(1.0, f64::max));
    let message = format!(
        "the grid is too large: it needs about {} {what}, and {} are available. The largest grid of this shape that fits has about {} cells",
        bytes(*likely),
        bytes(*free),
        fitting.counts_text(),
    );
    Err(case.refuse("grid.cells", &message))
}

fn points(grid: &Grid) -> f64 {
    let layout = Layout::of(grid);
    layout.rows() as f64 * layout.pitch() as f64
}

/// The grid of the same proportions whose fields take `excess` times less, with a margin.
fn largest_fitting(grid: &Grid, excess: f64) -> Grid {
    let scaled =
        |factor: f64| Grid { cells: grid.cells.map(|count| ((count as f64 * factor) as usize).max(1)), ..*grid };
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *if points(&scaled(middle)) * excess <= 0.97 * points(grid) { &mut low } else { &mut high } = middle;
    }
    scaled(low)
}
