//! The largest eigenvalues of `A v = value K v`, by block LOBPCG (Knyazev 2001). K is the solver's operator, and its
//! multigrid preconditions. A need not be definite.

mod blocks;
mod combine;
mod gram;
mod jacobi;
mod ritz;

use std::cell::RefCell;

pub use blocks::Blocks;

use super::Solver;
use crate::device::{Archive, Device, Field, Program, ScalarList, Scalars, scalars};
use crate::error::{Error, Result};
use crate::grid::Layout;
use blocks::{Kernels, SETS};
use ritz::Ritz;

/// An eigenvalue below this share of the largest in size is none: zero is where all the rough modes gather.
const NEGLIGIBLE: f64 = 1e-4;

/// Steps in which such a value may still rise.
const PATIENCE: usize = 30;

/// Steps without progress, after which the residuals are at their rounding floor.
const MOST_STALLS: usize = 25;

/// A value is right to the square of its residual, so one at its floor is accepted up to here.
const HIGHEST_FLOOR: f64 = 1e-2;

/// On the tolerance. A value with a larger residual could still rise past the others.
const MOST_LOOSENING: f64 = 5.0;

scalars! {
    struct Shift { value, scale }
}

pub struct Eigensolver {
    device: Device,
    /// Of the modes that must converge. The others speed them up.
    wanted: usize,
    max_steps: usize,
    /// A block. Its vectors have an energy of 1, and the next solve starts from them.
    pub vectors: Field,
    shift: Scalars<Shift>,
    norms: ScalarList,
    /// By mode: before the multigrid, and after it.
    residuals: Vec<[Program; 2]>,
    kernels: Kernels,
    state: RefCell<State>,
}

struct State {
    ritz: Ritz,
    /// By set and mode, whether that vector is in the basis.
    is_used: Vec<bool>,
    /// By mode, relative to its value.
    residuals: Vec<f64>,
    /// The largest size of a value that this solve has seen.
    scale: f64,
}

impl Eigensolver {
    /// `product` goes from the workspace's direction to its spare field, with zeros in the held rows. Eigensolvers that
    /// run in turn may share their `blocks`.
    pub fn new(solver: &Solver, blocks: &Blocks, wanted: usize, product: &Program) -> Result<Self> {
        let (device, count, workspace) = (solver.operator.device.clone(), blocks.count, &solver.workspace);
        let (vectors, shift, norms) =
            (blocks.block(solver)?, Scalars::<Shift>::new(&device)?, ScalarList::new(&device, count)?);
        let residual = |mode: usize| -> Result<[Program; 2]> {
            let before = device.pointwise("mode_residual", |point| {
                let Shift { value, scale } = shift.load(point);
                for c in 0..blocks.components {
                    let [stiffness, other] = [&blocks.stiffnesses[0], &blocks.others[0]]
                        .map(|block| point.load(&blocks.channel(block, mode, c)));
                    point.store(&workspace.residual.channel(c), (other - value * stiffness) / scale);
                }
            })?;
            let after = device.pointwise("keep_correction", |point| {
                let product = point.total(blocks.components, |c| {
                    let correction = point.load(&workspace.preconditioned.channel(c));
                    point.store(&blocks.channel(&blocks.steps[0], mode, c), correction);
                    correction * point.load(&workspace.residual.channel(c))
                });
                point.sum(&norms.channel(mode), product);
            })?;
            Ok([before, after])
        };
        let state = State {
            ritz: Ritz::new(count, SETS * count, device.traits().real),
            is_used: vec![false; SETS * count],
            residuals: vec![0.0; count],
            scale: 0.0,
        };
        let eigensolver = Self {
            wanted,
            max_steps: solver.max_steps,
            residuals: (0..count).map(residual).collect::<Result<_>>()?,
            kernels: Kernels::new(solver, blocks, &vectors, product)?,
            state: RefCell::new(state),
            device,
            vectors,
            shift,
            norms,
        };
        eigensolver.kernels.seed(&eigensolver.vectors, &solver.operator.layout)?;
        Ok(eigensolver)
    }

    /// Until the residuals, in the norm of the preconditioner, are within this share of their values. That of a lesser
    /// value grows as the largest over it to the power `focus`. Returns the cycles of the multigrid that it took.
    pub fn solve(&self, solver: &Solver, tolerance: f64, focus: f64) -> Result<usize> {
        let outcome = self.iterate(solver, tolerance, focus);
        if outcome.is_err() {
            self.kernels.seed(&self.vectors, &solver.operator.layout)?;
        }
        outcome
    }

    /// That of a wanted mode, unless it is negligible. They descend.
    pub fn value(&self, mode: usize) -> Option<f64> {
        Some(self.state.borrow().ritz.values[mode]).filter(|&value| mode < self.wanted && value > self.negligible())
    }

    /// No value that counts is smaller.
    pub fn negligible(&self) -> f64 {
        NEGLIGIBLE * self.state.borrow().scale
    }

    pub fn persist(&self, name: &str, layout: &Layout, archive: &mut dyn Archive) -> Result<()> {
        archive.field(name, &self.device, layout, &self.vectors, self.vectors.components())
    }

    fn iterate(&self, solver: &Solver, tolerance: f64, focus: f64) -> Result<usize> {
        let (state, count) = (&mut *self.state.borrow_mut(), self.residuals.len());
        state.is_used.iter_mut().enumerate().for_each(|(vector, is_used)| *is_used = vector < count);
        state.residuals.fill(f64::INFINITY);
        state.scale = 0.0;
        self.kernels.clear_steps();
        let (mut cycles, mut least, mut stalls) = (0, f64::INFINITY, 0);
        for step in 0..self.max_steps {
            self.kernels.improve(&state.is_used, step == 0, &mut state.ritz)?;
            state.scale = state.scale.max(state.ritz.largest_size);
            if state.scale == 0.0 {
                return Ok(cycles);
            }
            let size = |value: f64| value.abs().max(NEGLIGIBLE * state.scale);
            let values = &state.ritz.values;
            // The residual of a mode, over what it may be.
            let miss = |mode: usize, residual: f64| {
                let gap = (size(values[0]) / size(values[mode].max(0.0))).max(1.0);
                residual / (tolerance * gap.powf(focus).min(MOST_LOOSENING))
            };
            for mode in (0..count).filter(|&mode| miss(mode, state.residuals[mode]) > 1.0) {
                let value = state.ritz.values[mode];
                self.shift.write(Shift { value, scale: size(value) })?;
                self.device.run(&self.residuals[mode][0]);
                solver.precondition();
                self.device.run(&self.residuals[mode][1]);
                cycles += 1;
            }
            self.norms.read(|mode, square| state.residuals[mode] = square.abs().sqrt())?;
            if state.residuals.iter().any(|residual| !residual.is_finite()) {
                return Err(Error::Failed(
                    "the eigenvalue solve broke down: its numbers left the range of floating point".into(),
                ));
            }

            let counts = |&mode: &usize| step < PATIENCE || state.ritz.values[mode] > NEGLIGIBLE * state.scale;
            let worst =
                (0..self.wanted).filter(counts).map(|mode| miss(mode, state.residuals[mode])).fold(0.0, f64::max);
            (least, stalls) = if worst < 0.8 * least { (worst, 0) } else { (least, stalls + 1) };
            if worst <= 1.0 || stalls >= MOST_STALLS && worst * tolerance <= HIGHEST_FLOOR {
                return Ok(cycles);
            }
            for mode in 0..count {
                let is_active = miss(mode, state.residuals[mode]) > 1.0;
                (state.is_used[count + mode], state.is_used[2 * count + mode]) = (is_active, is_active && step > 0);
            }
        }
        Err(Error::Failed(format!(
            "the eigenvalue solve did not converge in the {} steps that `solver.max_iterations` allows; fewer modes may help",
            self.max_steps
        )))
    }
}
