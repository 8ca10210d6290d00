//! What the benchmark measures.

use std::time::Instant;

use serde::Serialize;

use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::case::Case;
use crate::cli::memory;
use crate::device::{Device, Profile, Shape};
use crate::error::Result;
use crate::grid::Layout;
use crate::material::Simp;
use crate::optimize::Optimizer;

const CASE: &str = include_str!("../../../benches/cantilever.toml");

#[derive(Serialize)]
pub struct Size {
    pub cells: [usize; 3],
    pub bytes_per_cell: f64,
    pub solve: Solve,
    pub design_iteration: DesignIteration,
    pub kernels: Vec<KernelRate>,
}

/// Of the solid cantilever, from zero.
#[derive(Serialize)]
pub struct Solve {
    pub seconds: f64,
    pub steps: usize,
    pub host_waits: usize,
    pub dispatches_per_step: usize,
    pub bytes_per_cell_and_step: f64,
}

/// Means over the iterations.
#[derive(Serialize)]
pub struct DesignIteration {
    pub seconds: f64,
    pub steps: f64,
    pub host_waits: f64,
    pub bytes_transferred: f64,
}

/// Of a kernel on the finest grid, in one more design iteration. All work on coarser grids is one entry.
#[derive(Serialize)]
pub struct KernelRate {
    pub name: &'static str,
    pub calls: usize,
    pub share_of_time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells_per_second: Option<f64>,
    pub bytes_per_second: f64,
    pub share_of_bandwidth: f64,
}

/// The best of some runs of the STREAM triad (McCalpin 1995), on arrays larger than a cache.
pub fn bandwidth(device: &Device) -> Result<f64> {
    let bytes = if device.traits().is_emulated { 4 << 20 } else { device.traits().binding_bytes.min(128 << 20) };
    let array =
        || Ok(device.field(Shape { rows: bytes / 4096, pitch: 1024, components: 1 }, device.traits().real)?.channel(0));
    let (a, b, c) = (array()?, array()?, array()?);
    let triad = device.pointwise("triad", |point| point.store(&a, point.load(&b) + 3.0 * point.load(&c)))?;
    let profile = device.profile(|| {
        (0..10).for_each(|_| device.run(&triad));
        Ok(())
    })?;
    Ok(profile.iter().map(|(label, seconds)| label.traffic as f64 / seconds).fold(0.0, f64::max))
}

pub fn size(device: &Device, length: usize, iterations: usize, bandwidth: f64, overrides: &[String]) -> Result<Size> {
    let scaled = [
        format!("grid.cells=[{length},{0},{0}]", length / 2),
        format!("design.radius={}", 1.5 * 128.0 / length as f64),
    ];
    let case = Case::parse(CASE, "bench", &[&scaled, overrides].concat())?;
    memory::check_roughly(&case, device)?;
    let model = case.model()?.0;
    let (cells, optimization) = (model.grid.cell_count() as f64, case.optimization(&model)?);
    let set_up = |device: &_| Optimizer::new(device, &model, &optimization, &case.solver());
    memory::check_exactly(&case, device, set_up)?;
    tracing::info!("{length} cells long");
    let solve = solve(device, &case, &model)?;

    let before = device.counts();
    let mut optimizer = set_up(device)?;
    // The first iteration starts cold, and a driver may still compile during it.
    optimizer.iterate(&model)?;
    let (started, ready) = (Instant::now(), device.counts());
    let steps: usize = (0..iterations).map(|_| Ok(optimizer.iterate(&model)?.solver_iterations)).sum::<Result<_>>()?;
    let (mean, counts) = (|total: usize| total as f64 / iterations as f64, device.counts().since(&ready));
    let design_iteration = DesignIteration {
        seconds: started.elapsed().as_secs_f64() / iterations as f64,
        steps: mean(steps),
        host_waits: mean(counts.waits),
        bytes_transferred: mean(counts.bytes_transferred),
    };
    let kernels = rates(&device.profile(|| optimizer.iterate(&model))?, &model, bandwidth);
    let bytes_per_cell = ready.since(&before).bytes_allocated as f64 / cells;
    Ok(Size { cells: model.grid.cells, bytes_per_cell, solve, design_iteration, kernels })
}

fn solve(device: &Device, case: &Case, model: &Model) -> Result<Solve> {
    let tolerance = case.solver().tolerance.unwrap_or(1e-5);
    let mut statics = Statics::new(device, model, &case.solver(), Simp::NONE)?;
    statics.set_density(model, |_| 1.0)?;
    // Once to warm up.
    statics.update()?;
    statics.solve(tolerance)?;
    device.run(&statics.states[0].system.iterate.clear(device)?);

    let (started, before) = (Instant::now(), device.counts());
    statics.update()?;
    let steps = statics.solve(tolerance)?;
    let step = statics.solver.step(&statics.states[0].system);
    Ok(Solve {
        seconds: started.elapsed().as_secs_f64(),
        steps,
        host_waits: device.counts().since(&before).waits,
        dispatches_per_step: step.dispatches(),
        bytes_per_cell_and_step: step.traffic() as f64 / model.grid.cell_count() as f64,
    })
}

/// The costliest first.
fn rates(profile: &Profile, model: &Model, bandwidth: f64) -> Vec<KernelRate> {
    const COARSE: &str = "coarse levels";
    let (finest, total) =
        (Shape::on(&Layout::of(&model.grid), 1).points(), profile.iter().map(|(_, seconds)| seconds).sum::<f64>());
    let mut named: Vec<_> = profile
        .iter()
        .map(|&(label, seconds)| (if label.points == finest { label.name } else { COARSE }, label.traffic, seconds))
        .collect();
    named.sort_by_key(|&(name, ..)| name);
    let rate = |calls: &[(&'static str, usize, f64)]| {
        let (name, seconds) = (calls[0].0, calls.iter().map(|call| call.2).sum::<f64>());
        let bytes_per_second = calls.iter().map(|call| call.1 as f64).sum::<f64>() / seconds;
        KernelRate {
            name,
            calls: calls.len(),
            share_of_time: seconds / total,
            cells_per_second: (name != COARSE).then(|| (calls.len() * model.grid.cell_count()) as f64 / seconds),
            bytes_per_second,
            share_of_bandwidth: bytes_per_second / bandwidth,
        }
    };
    let mut rates: Vec<KernelRate> = named.chunk_by(|a, b| a.0 == b.0).map(rate).collect();
    rates.sort_by(|a, b| b.share_of_time.total_cmp(&a.share_of_time));
    rates
}
