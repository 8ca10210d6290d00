//! Compares the gradients with central differences.

use super::problem::Problem;
use super::settings::Optimization;
use super::study::Study;
use crate::analysis::adaptive::Adaptive;
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::settings::DesignSettings;
use crate::device::{Device, Number, cpu};
use crate::error::{Error, Result};
use crate::grid::random;

const DIRECTIONS: u64 = 4;

/// Sharp enough that the projection's slope varies tenfold and more.
const SHARPNESS: f64 = 8.0;

const STEP: f64 = 5e-4;
/// A response that is a small difference of large terms, as a mechanism's stroke is, drowns in their rounding. Beyond this
/// error longer steps are tried too.
const NOISY: f64 = 1e-7;
const LONG_STEPS: [f64; 3] = [2e-3, 6e-3, 1.8e-2];
/// The slope of a local stress has a kink wherever a cell becomes active, and that of a law where it changes its branch.
const STEP_AMONG_KINKS: f64 = 5e-6;

/// Where a point begins to yield within the step, a difference is no derivative. It shows in differences of two lengths that
/// disagree by more than this, and the step is then shortened by the factor.
const SMOOTH: f64 = 1e-6;
const SHORTENING: f64 = 0.2;

pub(super) const DOUBLE_TOLERANCE: f64 = 1e-11;
/// A displacement is only as good as the residual. This may lie below the rounding floor, so it is only tried.
const UTMOST_TOLERANCE: f64 = 1e-14;
const MIXED_TOLERANCE: f64 = 1e-6;

/// A response's derivative along one direction.
pub struct Comparison {
    pub response: String,
    pub gradient: f64,
    pub difference: f64,
    /// Relative to the derivative, or to what it would be if its terms did not happen to cancel.
    pub error: f64,
}

impl Comparison {
    /// `squares` is the sum of those of the gradient's terms.
    pub(super) fn new(response: String, [gradient, squares]: [f64; 2], difference: f64) -> Self {
        let size = difference.abs().max(squares.sqrt()).max(f64::MIN_POSITIVE);
        Self { response, gradient, difference, error: (gradient - difference).abs() / size }
    }
}

pub(super) fn tolerance(device: &Device) -> f64 {
    if device.traits().real == Number::F64 { DOUBLE_TOLERANCE } else { MIXED_TOLERANCE }
}

/// The density at which the gradients are compared.
pub(super) fn gray(variable: usize) -> f64 {
    0.25 + 0.5 * random(variable, u64::MAX)
}

/// The gradients come from `device`, at a seeded random design. The differences are taken in double precision.
pub fn check_gradients(
    device: &Device,
    model: &Model,
    optimization: &Optimization,
    solver: &SolverSettings,
) -> Result<Vec<Comparison>> {
    if let (DesignSettings::Crisp(settings), true) = (&optimization.design, model.is_magnetic()) {
        return super::interface_gradients::compare(device, model, optimization, settings, solver);
    }
    // Cells that are fitted to a boundary have no densities to vary, so the grid's own stand in.
    let unfitted = model.is_fitted().then(|| Model { fitting: None, ..model.clone() });
    let model = unfitted.as_ref().unwrap_or(model);
    if let DesignSettings::Boundary(settings) = &optimization.design {
        return super::coupled::gradients::compare(device, model, optimization, settings, solver);
    }
    let optimization = &with_active_cells(model, optimization.draft.as_deref().unwrap_or(optimization), solver)?;
    match model.nonlinear {
        Some(_) if model.is_adaptive() => compare::<Adaptive>(device, model, optimization, solver),
        Some(_) => compare::<Equilibrium>(device, model, optimization, solver),
        None => compare::<Statics>(device, model, optimization, solver),
    }
}

fn compare<A: Study>(
    device: &Device,
    model: &Model,
    optimization: &Optimization,
    solver: &SolverSettings,
) -> Result<Vec<Comparison>> {
    let is_local = optimization.folded_limits().next().is_some();
    let step = if is_local || model.nonlinear.is_some() { STEP_AMONG_KINKS } else { STEP };
    let open = |device: &Device| -> Result<Problem<A>> {
        let mut problem = Problem::new(device, model, optimization, solver, true)?;
        problem.design.start()?;
        // Another design gives the cells multipliers other than zero.
        if is_local {
            visit(model, &mut problem, DIRECTIONS, 0.2)?;
            problem.analyze(tolerance(device))?;
            problem.follow();
        }
        Ok(problem)
    };

    let mut problem = open(device)?;
    visit(model, &mut problem, 0, 0.0)?;
    problem.analyze(tolerance(device))?;
    if !problem.analysis.is_loaded_fully() {
        return Err(Error::Failed(
            "the gradients are checked on a gray design, which cannot carry the loads: lower them".into(),
        ));
    }
    problem.differentiate(tolerance(device))?;
    let layers = problem.variables().components();
    // By response and direction: the sum of the terms, and that of their squares.
    let mut sums = vec![[[0.0; 2]; DIRECTIONS as usize]; problem.responses.len()];
    for (response, sums) in problem.responses.iter().zip(&mut sums) {
        problem.design.sites.read(model, &response.gradient.field, |cell, component, value| {
            let layer = component.wrapping_sub(response.gradient.component);
            for (seed, [sum, squares]) in (0..).zip(sums.iter_mut()).filter(|_| layer < layers) {
                let term = response.unit * value * direction(cell * layers + layer, seed);
                (*sum, *squares) = (*sum + term, *squares + term * term);
            }
        })?;
    }
    drop(problem);

    let (mut problem, mut comparisons) = (open(&cpu::open(Number::F64))?, Vec::new());
    let tries = if model.has_history() { 3 } else { 1 };
    for seed in 0..DIRECTIONS {
        let mut differences = Vec::new();
        for step in (0..tries).map(|shortenings| step * SHORTENING.powi(shortenings)) {
            let is_smooth;
            (differences, is_smooth) = central_differences(model, &mut problem, optimization, seed, step)?;
            if is_smooth {
                break;
            }
        }
        let compare = |differences: Vec<f64>| {
            let each = optimization.responses().zip(&sums).zip(differences);
            Vec::from_iter(
                each.map(|((named, sums), slope)| Comparison::new(named.name.clone(), sums[seed as usize], slope)),
            )
        };
        let mut found = compare(differences);
        for long in LONG_STEPS.into_iter().filter(|_| step == STEP && device.traits().real == Number::F64) {
            if found.iter().all(|row| row.error <= NOISY) {
                break;
            }
            let (differences, _) = central_differences(model, &mut problem, optimization, seed, long)?;
            for (row, other) in
                found.iter_mut().zip(compare(differences)).filter(|(row, other)| other.error < row.error)
            {
                *row = other;
            }
        }
        comparisons.extend(found);
    }
    Ok(comparisons)
}

/// By response, and whether those of second order agree for both lengths of the step. They do unless it spans a kink.
fn central_differences<A: Study>(
    model: &Model,
    problem: &mut Problem<A>,
    goals: &Optimization,
    seed: u64,
    step: f64,
) -> Result<(Vec<f64>, bool)> {
    let mut values = vec![[0.0; 4]; problem.responses.len()];
    for (at, multiple) in [-2.0, -1.0, 1.0, 2.0].into_iter().enumerate() {
        visit(model, problem, seed, multiple * step)?;
        problem.analyze(DOUBLE_TOLERANCE)?;
        // A path is taken from rest each time, so a second solve would not get further.
        if model.nonlinear.as_ref().map_or(goals.is_first_order(), |nonlinear| !nonlinear.is_traced) {
            problem.analysis.solve(UTMOST_TOLERANCE).ok();
            problem.analyze(DOUBLE_TOLERANCE)?;
        }
        values
            .iter_mut()
            .zip(problem.responses.iter())
            .for_each(|(values, response)| values[at] = response.reading.smooth);
    }
    let slopes = values.iter().map(|[a, b, c, d]| [(c - b) / (2.0 * step), (d - a) / (4.0 * step)]);
    let is_smooth = slopes.clone().all(|[short, long]| (short - long).abs() <= SMOOTH * short.abs());
    Ok((slopes.map(|[short, long]| (4.0 * short - long) / 3.0).collect(), is_smooth))
}

/// Realizes the design that lies some way along a direction.
fn visit<A: Study>(model: &Model, problem: &mut Problem<A>, seed: u64, distance: f64) -> Result<()> {
    let layers = problem.variables().components();
    let value = |site: usize, layer: usize, _| {
        let number = site * layers + layer;
        gray(number) / (layers as f64).powf(0.25) + distance * direction(number, seed)
    };
    problem.design.sites.write(model, problem.variables(), value)?;
    problem.realize_variables(SHARPNESS)
}

/// With each local limit on stress where some cells of the random design pass it, and others do not.
fn with_active_cells(model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Optimization> {
    let mut active = optimization.clone();
    if optimization.folded_limits().next().is_some() {
        let mut problem = Problem::<Statics>::new(&cpu::open(Number::F64), model, optimization, solver, true)?;
        problem.design.start()?;
        visit(model, &mut problem, 0, 0.0)?;
        problem.analyze(MIXED_TOLERANCE)?;
        for (constraint, peak) in active.constraints.iter_mut().zip(problem.responses.values().skip(1)) {
            if let Some((limit, _)) = constraint.subject.response.local_terms().filter(|_| peak > 0.0) {
                *limit = 0.3 * peak;
            }
        }
    }
    Ok(active)
}

/// The first only adds material, and the others have both signs.
pub(super) fn direction(cell: usize, seed: u64) -> f64 {
    if seed == 0 { random(cell, seed) } else { 2.0 * random(cell, seed) - 1.0 }
}
