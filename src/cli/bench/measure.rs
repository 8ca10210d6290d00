//! What the benchmark measures.

use std::time::Instant;

use serde::Serialize;

use super::kernels::{KernelRate, rates};
use super::plasticity::{self, Sweeps};
use crate::analysis::Analysis;
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::statics::Statics;
use crate::case::Case;
use crate::design::level_set::Boundary;
use crate::design::settings::DesignSettings;
use crate::device::{Device, Shape};
use crate::error::{Error, Result};
use crate::job::memory;
use crate::material::Simp;
use crate::optimize::Optimizer;

const CASE: &str = include_str!("../../../benches/cantilever.toml");

/// The same cantilever as a level set. It starts with holes, so that it has a large surface at once.
const LEVEL_SET: [&str; 2] = ["design={ method = 'level_set', start = 'perforated' }", "optimizer={}"];

/// The solid cantilever in rubber, whose tip drops by a tenth of its length.
const FINITE_STRAIN: [&str; 2] = [
    "material=[{ law = 'neo_hookean', shear = 0.025, bulk = 0.055 }]",
    "analysis={ kinematics = 'finite', steps = 1 }",
];

#[derive(Serialize)]
pub struct Size {
    pub cells: [usize; 3],
    pub solve: Solve,
    #[serde(flatten)]
    pub density: Design,
    /// Unless it does not fit, or the flags have made a case that it cannot take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_set: Option<Design>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finite_strain: Option<Newton>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plasticity: Option<Sweeps>,
    /// The same path with nonlocal damage. A GPU that software imitates is spared it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub damage: Option<Sweeps>,
}

/// One load step, from rest.
#[derive(Serialize)]
pub struct Newton {
    pub bytes_per_cell: f64,
    pub seconds: f64,
    pub newton_iterations: usize,
    pub steps: usize,
    pub kernels: Vec<KernelRate>,
}

/// One kind of design.
#[derive(Serialize)]
pub struct Design {
    pub bytes_per_cell: f64,
    pub design_iteration: DesignIteration,
    /// Of a level set, in the last iteration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_cells: Option<usize>,
    /// The part of the last iteration in which no kernel ran.
    pub host_seconds: f64,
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

/// The best of some runs of the STREAM triad (McCalpin 1995), on arrays larger than a cache.
pub fn bandwidth(device: &Device) -> Result<f64> {
    let bytes = if device.traits().is_emulated { 4 << 20 } else { device.traits().binding_bytes.min(128 << 20) };
    let array = || Ok(device.field(Shape::table(bytes / 4096, 1024, 1), device.traits().real)?.channel(0));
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
    tracing::info!("{length} cells long");
    let density = design(device, (&case, &model), iterations, bandwidth)?;
    let solve = solve(device, &case, &model)?;
    let level_set = Case::parse(CASE, "bench", &[&scaled, overrides, &LEVEL_SET.map(String::from)].concat())
        .and_then(|case| design(device, (&case, &model), iterations, bandwidth));
    let finite_strain = Case::parse(CASE, "bench", &[&scaled, overrides, &FINITE_STRAIN.map(String::from)].concat())
        .and_then(|case| newton(device, &case, bandwidth));
    let (level_set, finite_strain) = (unless_refused(level_set)?, unless_refused(finite_strain)?);
    let sweeps = |law: &[&str]| {
        unless_refused(plasticity::measure(device, CASE, &[&scaled, overrides].concat(), law, bandwidth))
    };
    let (plasticity, damage) =
        (sweeps(&[])?, if device.traits().is_emulated { None } else { sweeps(&plasticity::DAMAGE)? });
    Ok(Size { cells: model.grid.cells, solve, density, level_set, finite_strain, plasticity, damage })
}

fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    if matches!(result, Err(Error::Input(_))) { Ok(None) } else { result.map(Some) }
}

fn newton(device: &Device, case: &Case, bandwidth: f64) -> Result<Newton> {
    let (model, solver) = (case.model()?.0, case.solver());
    let set_up = |device: &_| Equilibrium::new(device, &model, &solver, Simp::NONE, false);
    memory::check_exactly(case, device, set_up)?;
    let (before, tolerance) = (device.counts(), solver.tolerance.unwrap_or(1e-5));
    let mut equilibrium = set_up(device)?;
    let bytes_per_cell = device.counts().since(&before).bytes_allocated as f64 / model.grid.cell_count() as f64;
    equilibrium.set_density(&model, |_| 1.0)?;
    // The first solve warms up.
    equilibrium.solve(tolerance)?;
    equilibrium.unload(0)?;
    let started = Instant::now();
    let steps = equilibrium.solve(tolerance)?;
    let (seconds, newton_iterations) = (started.elapsed().as_secs_f64(), equilibrium.newton_iterations());
    equilibrium.unload(0)?;
    let kernels = rates(&device.profile(|| equilibrium.solve(tolerance))?, &model, 0.0, bandwidth);
    Ok(Newton { bytes_per_cell, seconds, newton_iterations, steps, kernels })
}

fn design(device: &Device, (case, model): (&Case, &Model), iterations: usize, bandwidth: f64) -> Result<Design> {
    let optimization = case.optimization(model)?;
    let set_up = |device: &_| Optimizer::new(device, model, &optimization, &case.solver());
    memory::check_exactly(case, device, set_up)?;
    let before = device.counts();
    let mut optimizer = set_up(device)?;
    // The first iteration starts cold, and a driver may still compile during it.
    optimizer.iterate(model)?;
    let (started, ready) = (Instant::now(), device.counts());
    let steps: usize = (0..iterations).map(|_| Ok(optimizer.iterate(model)?.solver_iterations)).sum::<Result<_>>()?;
    let (mean, counts) = (|total: usize| total as f64 / iterations as f64, device.counts().since(&ready));
    let design_iteration = DesignIteration {
        seconds: started.elapsed().as_secs_f64() / iterations as f64,
        steps: mean(steps),
        host_waits: mean(counts.waits),
        bytes_transferred: mean(counts.bytes_transferred),
    };

    let started = Instant::now();
    let profile = device.profile(|| optimizer.iterate(model))?;
    let host_seconds = started.elapsed().as_secs_f64() - profile.iter().map(|(_, seconds)| seconds).sum::<f64>();
    let cut_cells = match optimization.design {
        DesignSettings::Crisp(_) => Some(optimizer.density(model)?.iter().filter(|fill| fill.fract() > 0.0).count()),
        DesignSettings::Density(_) | DesignSettings::Boundary(_) => None,
    };
    let occupancy = (cut_cells.unwrap_or(0) as f64 / Boundary::room(&model.grid) as f64).min(1.0);
    Ok(Design {
        bytes_per_cell: ready.since(&before).bytes_allocated as f64 / model.grid.cell_count() as f64,
        design_iteration,
        cut_cells,
        host_seconds: host_seconds.max(0.0),
        kernels: rates(&profile, model, occupancy, bandwidth),
    })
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
