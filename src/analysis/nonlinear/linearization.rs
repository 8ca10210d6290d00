//! The tangent of the present state, damped as far as a solve with it needs.

use std::cell::Cell;

use super::background;
use super::body::Body;
use super::coupling::Coupling;
use crate::device::{Point, Program, ScalarList};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::solver::{Krylov, Orientation, matrix_entry, wrap};

/// The damping that a tangent which is not definite first gets, and the factor on it while that is too little.
const FIRST_DAMPING: f64 = 0.03;
const RISE: f64 = 4.0;
const MOST_DAMPING: f64 = 1e6;

/// Where stress levels off, the tangent is singular without.
const LEAST_PLATEAU_DAMPING: f64 = 1e-5;

/// In the energy norm: while the state has moved by less than this, its tangent is kept.
const STALE: f64 = 3e-3;

pub struct Linearization {
    /// The damping that the solver's tangent has, and how far the state has moved since it was assembled.
    kept: Cell<Option<(f64, f64)>>,
    damping: ScalarList,
    /// Above 0, it raises the yield stresses by so many times themselves.
    firmness: ScalarList,
    stage: Program,
    assemble: Program,
    coupling: Option<Coupling>,
    /// Makes the tangent's solution its load, where there is no support.
    pub disturb: Program,
    pub least_damping: f64,
    pub most_steps: usize,
}

impl Linearization {
    /// A damping of 1 adds the size of a cell's stress times the square of the gradient, which outweighs what that stress
    /// can take away by turning the cell. Where stress levels off it also adds the secant stiffness.
    pub fn new(body: &Body, most_steps: usize) -> Result<Self> {
        let (device, element) = (&body.cells.device, &body.element);
        let (damping, firmness) = (ScalarList::new(device, 1)?, ScalarList::new(device, 1)?);
        let has_plateau = element.settings.has_plateau();
        let assemble = device.cellwise("cell_tangents", &body.cells.layout, |point| {
            let mut cell = body.staged_cell(point);
            if element.settings.has_history() {
                cell.mixture.strength = cell.mixture.strength * (1.0 + point.load(&firmness.channel(0)));
            }
            let (loaded, amplitudes) = (element.respond(&cell), &cell.amplitudes);
            let square = element.stress_square(amplitudes, &loaded.forces);
            let damping = point.load(&damping.channel(0));
            let mut added = (damping * 0.5 * square.sqrt()).frozen() * element.roughness(amplitudes);
            if has_plateau {
                let secant = (damping * 0.05 * square / loaded.energy.max(1e-35)).frozen();
                added = added + element.linear_energy(amplitudes, [secant; 2]);
            }
            let forces = Vec::from_iter(
                loaded.forces.iter().zip(added.gradient(amplitudes)).map(|(&force, added)| force + added),
            );
            store_matrix(body, point, &forces, amplitudes);
        })?;
        let disturb = device.pointwise("disturb", |point| {
            for (c, value) in point.load_all(&body.tangent.solution).into_iter().enumerate() {
                point.store(&body.tangent.load.channel(c), point.bit(&body.tangent.held, c as u32).select(0.0, value));
            }
        })?;
        let least_damping = if has_plateau { LEAST_PLATEAU_DAMPING } else { 0.0 };
        Ok(Self {
            kept: Cell::new(None),
            damping,
            firmness,
            stage: body.stage()?,
            assemble: assemble.then(background::assemble(body)?),
            coupling: body.nonlocal.as_ref().map(|nonlocal| Coupling::new(body, nonlocal)).transpose()?,
            disturb: disturb.then(wrap(device, &body.cells.layout, &body.tangent.load)?),
            least_damping,
            most_steps,
        })
    }

    /// False if the result is far from positive definite.
    pub fn assemble(&self, body: &Body, damping: f64) -> Result<bool> {
        self.forget();
        self.damping.write(|_| damping)?;
        body.cells.device.run(&self.stage);
        self.coupling.iter().for_each(|coupling| body.cells.device.run(&coupling.assemble));
        body.cells.device.run(&self.assemble);
        body.tangent.update()
    }

    /// With the least damping from this one up that the multigrid takes. Returns that.
    fn assemble_definite(&self, body: &Body, mut damping: f64) -> Result<Option<f64>> {
        while !self.assemble(body, damping)? {
            damping = raised(damping);
            if damping > MOST_DAMPING {
                return Ok(None);
            }
        }
        Ok(Some(damping))
    }

    /// The same, unless the last tangent still serves.
    pub fn refresh(&self, body: &Body, damping: f64) -> Result<Option<f64>> {
        if self.kept.get().is_some_and(|(kept, moved)| kept == damping && moved < STALE) {
            return Ok(Some(damping));
        }
        let needed = self.assemble_definite(body, damping)?;
        self.kept.set(needed.map(|needed| (needed, 0.0)));
        Ok(needed)
    }

    /// The same at an accepted state. Points that have yielded lie on their yield surfaces there, and count as elastic.
    pub fn refresh_accepted(&self, body: &Body, damping: f64) -> Result<Option<f64>> {
        if body.history.is_none() {
            return self.refresh(body, damping);
        }
        self.firmness.write(|_| 1.0)?;
        let needed = self.assemble_definite(body, damping)?;
        self.firmness.write(|_| 0.0)?;
        Ok(needed)
    }

    /// Takes a change of the state, relative to it in the energy norm.
    pub fn follow(&self, change: f64) {
        self.kept.update(|kept| kept.map(|(damping, moved)| (damping, moved + change)));
    }

    pub fn forget(&self) {
        self.kept.take();
    }

    /// For the tangent's load, and that of the nonlocal strain if there is one. Only their coupling is not symmetric.
    pub fn solve(&self, body: &Body, orientation: Orientation, tolerance: f64, most_steps: usize) -> Result<Krylov> {
        match &self.coupling {
            Some(coupling) => coupling.solver.solve(&body.tangent, orientation, tolerance, most_steps),
            None => body.tangent.solve(tolerance, most_steps),
        }
    }

    /// The same with the transpose and to the end, with no more damping than that needs. Returns the Krylov steps, and
    /// that damping.
    pub fn solve_fully(&self, body: &Body, tolerance: f64) -> Result<(usize, f64)> {
        let (mut least, mut total) = (1e-3 * self.least_damping, 0);
        while let Some(damping) = self.assemble_definite(body, least)?.filter(|&damping| damping < MOST_DAMPING) {
            let Krylov { steps, is_indefinite, .. } =
                self.solve(body, Orientation::Transposed, tolerance, self.most_steps)?;
            total += steps;
            if !is_indefinite {
                return Ok((total, damping));
            }
            least = raised(damping);
        }
        Err(Error::Failed("the adjoint cannot be solved: no damping makes the tangent positive definite".into()))
    }
}

/// Sets a cell's matrix to the derivative of its forces. Where that is not symmetric, one triangle stands for both.
pub fn store_matrix<'p>(body: &Body, point: &'p Point, forces: &[Expr<'p>], amplitudes: &[Expr<'p>]) {
    let matrix = point.graph.jacobian(forces, amplitudes);
    if body.element.is_polytope {
        background::store_moduli(body, point, &matrix, forces, amplitudes);
    }
    for (j, column) in matrix.into_iter().enumerate() {
        for (i, &entry) in column[..=j].iter().enumerate() {
            point.store(&body.tangent.matrices.channel(matrix_entry(i, j)), entry * body.cells.cell_share(point));
        }
    }
}

pub fn raised(damping: f64) -> f64 {
    (RISE * damping).max(FIRST_DAMPING)
}
