//! Refusing a grid that cannot fit, before anything large is allocated.

use sysinfo::System;

use super::words::bytes;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::case::Case;
use crate::device::{Device, Plan};
use crate::error::Result;
use crate::grid::{Grid, Layout, Piece};
use crate::optimize::Optimizer;
use crate::optimize::settings::Optimization;
use crate::ranks;

/// Host bytes per cell that the model and the set-up take beside the device's fields.
const MODEL_BYTES: f64 = 6.0;

/// Host bytes per cell while results are written: for the design and its surface, and for each load case.
const DESIGN_BYTES: f64 = 40.0;
const LOAD_CASE_BYTES: f64 = 60.0;

/// On a GPU, for the driver's own buffers and for transfers.
const HEADROOM: f64 = (256 << 20) as f64;

/// This rank's share.
pub fn free_host_bytes() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    // A container's free memory counts the page cache as taken, so its resident memory is the better guide.
    let in_container = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory().min(in_container.unwrap_or(u64::MAX)) {
        // Zero means that the system does not tell.
        0 => f64::INFINITY,
        free => free as f64 / ranks::on_node().count as f64,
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
    let needed = planned(device, set_up)?;
    check(case, device, needed, needed)
}

/// The same for a run. Where its path's steps do not fit on the device, the settings send them to the host.
pub fn check_run(case: &Case, device: &Device, model: &Model, goals: &Optimization) -> Result<(SolverSettings, f64)> {
    super::cluster::check_goals(case, model, goals)?;
    let plan = |is_history_on_host| {
        let solver = SolverSettings { is_history_on_host, ..case.solver() };
        planned(device, |device| Optimizer::new(device, model, goals, &solver)).map(|bytes| (solver, bytes))
    };
    let (solver, whole) = plan(false)?;
    if !case.solver().is_history_on_host {
        match check(case, device, whole, whole) {
            Err(_) if case.may_move_history() && !device.traits().shares_host_memory => {
                tracing::info!("the device has no room for the load's steps, so the host keeps them");
            }
            needed => return Ok((solver, needed?)),
        }
    }
    let (solver, rest) = plan(true)?;
    let shared = if device.traits().shares_host_memory { whole } else { rest };
    if ranks::any(whole - rest > free_host_bytes()) {
        let message = format!(
            "the load's steps need {} of memory, and {} are available",
            bytes(whole - rest),
            bytes(free_host_bytes())
        );
        return Err(case.refuse("analysis.steps", &message));
    }
    Ok((solver, check(case, device, shared, shared)?))
}

fn planned<T>(device: &Device, set_up: impl FnOnce(&Device) -> Result<T>) -> Result<f64> {
    let (_, counter) = Plan::like(device.traits());
    set_up(&counter)?;
    Ok(counter.counts().bytes_allocated as f64)
}

/// Refuses if `least` bytes of fields do not fit, and then speaks of the `likely` ones.
fn check(case: &Case, device: &Device, least: f64, likely: f64) -> Result<f64> {
    ranks::agree(check_here(case, device, least, likely))
}

fn check_here(case: &Case, device: &Device, least: f64, likely: f64) -> Result<f64> {
    let (grid, traits) = (case.grid(), device.traits());
    let [cells, own] =
        [grid, Piece::of(&grid).grid].map(|grid| grid.cells.iter().map(|&count| count as f64).product::<f64>());
    // Every rank has the whole model.
    let others = (cells - own) * MODEL_BYTES;
    let results = others + own * (DESIGN_BYTES + LOAD_CASE_BYTES * case.load_case_count() as f64);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::{Number, Traits, cpu};
    use crate::tests::{CANTILEVER, case};

    /// The grid takes about 7 MiB, and its steps 50 more.
    #[test]
    fn steps_that_do_not_fit_on_a_device_go_to_the_host() {
        let plastic = ["material.0={ law = 'j2', young = 1, poisson = 0.3, yield_stress = 1 }", "analysis.steps=1000"];
        let is_on_host = |mebibytes: usize, place: &[&str]| {
            let (case, model) = case(CANTILEVER, &[&plastic, place, &["grid.cells=[12, 8, 8]"]].concat());
            let traits = Traits { shares_host_memory: false, ..cpu::open(Number::F32).traits().clone() };
            let device = Plan::with_room(&traits, HEADROOM as usize + (mebibytes << 20)).1;
            check_run(&case, &device, &model, &case.optimization(&model).unwrap())
                .ok()
                .map(|(solver, _)| solver.is_history_on_host)
        };
        assert_eq!([100, 20, 1].map(|room| is_on_host(room, &[])), [Some(false), Some(true), None]);
        assert_eq!(is_on_host(20, &["solver.history='device'"]), None);
    }
}
