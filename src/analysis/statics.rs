//! Linear statics of a density field, for each load case.

use std::ops::Deref;

use super::Analysis;
use super::cells::Cells;
use super::fitted::Fitter;
use super::forcing::Forcing;
use super::holes::Holes;
use super::model::Model;
use super::settings::SolverSettings;
use super::shapes::Shapes;
use super::solution::{Solution, Watcher};
use super::spectrum::Spectrum;
use super::stiffness::Stiffness;
use super::ties;
use crate::device::{Archive, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::geometry::moments::CutCell;
use crate::grid::Layout;
use crate::material::Simp;
use crate::solver::{CellOperator, Convergence, Iterate, Solver, System};

pub struct Statics {
    cells: Cells,
    /// Per cell, how much of each of the operator's terms its material is. `None` if there is only one material.
    mixtures: Option<Field>,
    pub simp: Simp,
    pub solver: Solver,
    pub states: Vec<State>,
    /// Of the last solve.
    pub tolerance: f64,
    /// Those that the model asks for. They are found when they are needed.
    pub spectra: Vec<Spectrum>,
    /// Whether a support prescribes a displacement other than zero.
    pub is_driven: bool,
    pub(super) stiffness: Stiffness,
    pub(super) shapes: Shapes,
    /// Where cells are fitted. The solver's own operator then preconditions, and gives the gradients except beside moved nodes.
    pub(super) fitter: Option<Fitter>,
    /// From the density to the operator's coefficients.
    assemble: Program,
}

/// A load case with its displacements.
pub struct State {
    pub weight: f64,
    /// The part of the compliance that the model's datum accounts for, whatever the design.
    pub datum_work: f64,
    pub forcing: Forcing,
    /// Once they are admitted.
    pub holes: Option<Holes>,
    pub system: System,
    /// The model's travel in this case's unit of displacement.
    pub(super) drive: f64,
    /// Of the last solve.
    pub convergence: Convergence,
}

impl Statics {
    pub fn new(device: &Device, model: &Model, settings: &SolverSettings, simp: Simp) -> Result<Self> {
        Self::shaped(device, model, settings, simp, 0)
    }

    /// With room for so many cells that a design cuts, beside the domain's own: see [`Self::reshape`].
    pub fn shaped(device: &Device, model: &Model, settings: &SolverSettings, simp: Simp, room: usize) -> Result<Self> {
        let (layout, stiffness, mut held) =
            (Layout::of(&model.grid), Stiffness::of(model), ties::held_components(model));
        let mut operator = CellOperator::new(device, layout, stiffness.terms(model), &held)?;
        let shapes = Shapes::new(device, model, room)?;
        operator.cuts = shapes.list.clone();
        ties::attach(&mut operator, model, &stiffness, &mut held)?;
        let mut solver = Solver::new(device, operator, &held, model.grid.spacing, settings.max_iterations)?;
        let cells = Cells::new(device, model, &solver.workspace, false)?;
        let shares = (model.materials.len() > 1).then(|| device.reals(&layout, stiffness.laws.len())).transpose()?;
        if let Some(shares) = &shares {
            device.write_cells(shares, &layout, |cell, term| {
                stiffness.shares[usize::from(model.cell_material[cell])][term]
            })?;
        }
        let assemble = device.pointwise("interpolate_stiffness", |point| {
            let share = cells.cell_share(point) * simp.stiffness(point.load(&cells.density.channel(0)));
            for term in 0..stiffness.laws.len() {
                let value = shares.as_ref().map_or(share, |shares| share * point.load(&shares.channel(term)));
                point.store(&solver.operator.coefficients.channel(term), value);
            }
        })?;
        solver.springs = ties::springs(device, model, stiffness.unit)?;
        let fitter = Fitter::new(model, &stiffness, simp.floor, &mut solver)?;

        let travel = model.travel();
        let mut states = Vec::new();
        for case in &model.load_cases {
            let least_unit = (travel * stiffness.unit).max(model.magnet_current());
            let forcing = Forcing::new(device, model, case, least_unit, (&cells.density, simp), &solver)?;
            let iterate = Iterate::zero(device, &layout, model.components())?;
            let unit = forcing.unit / stiffness.unit;
            let system = if travel > 0.0 {
                ties::prescribe(device, (&model.grid, &model.supports), [model.datum(), unit], &iterate.leading)?;
                solver.driven_system(iterate, forcing.load.clone(), travel / unit)?
            } else {
                solver.system(iterate, forcing.load.clone(), false)?
            };
            states.push(State {
                weight: case.weight,
                datum_work: model.datum_work(case),
                forcing,
                holes: None,
                system: system.of_case(states.len()),
                drive: travel / unit,
                convergence: Convergence::default(),
            });
        }
        let mut statics = Self {
            cells,
            tolerance: 0.0,
            spectra: Vec::new(),
            mixtures: shares,
            simp,
            solver,
            states,
            is_driven: travel > 0.0,
            stiffness,
            shapes,
            fitter,
            assemble,
        };
        statics.spectra = Spectrum::all(&statics, model)?;
        Ok(statics)
    }

    /// Replaces the cells that a design's boundary cuts, which ascend. The caller sets their densities to their shares,
    /// and updates. Where the domain cuts a cell too, the smaller part gives the shape, and a weakly held cell keeps the
    /// domain's. Returns how many cells found no room, and so are stiff in proportion to their share.
    pub fn reshape(&mut self, model: &Model, cells: &[CutCell]) -> Result<usize> {
        let cells = if self.has_moved_nodes() { &[] } else { cells };
        self.shapes.set(&self.cells.device, model, cells, self.simp.floor)
    }

    pub fn is_fitted(&self) -> bool {
        self.fitter.is_some()
    }

    /// Fits the cells anew, if they are fitted: to a level set on the nodes, or without one to the solid domain. It goes with
    /// [`Self::reshape`].
    pub fn refit(&mut self, model: &Model, level: &[f32]) -> Result<()> {
        self.fitter
            .iter_mut()
            .try_for_each(|fitter| fitter.refit(model, level, &self.stiffness, &self.states, &mut self.solver))
    }

    /// The operator that gives the internal forces of a load case's displacements. It differs from the solver's where
    /// weak supports are driven.
    pub fn operator_of(&self, state: &State) -> CellOperator {
        let mut operator = self.solver.operator.clone();
        operator.drive = state.drive;
        operator
    }

    /// How much of one of the operator's terms a cell's material is.
    pub fn mixture<'p>(&self, point: &'p Point, term: usize) -> Expr<'p> {
        self.mixtures.as_ref().map_or(point.constant(1.0), |mixtures| point.load(&mixtures.channel(term)))
    }

    /// Follows a change of the density.
    pub fn update(&mut self) -> Result<()> {
        // Triangles have set the coefficients themselves.
        if !self.has_moved_nodes() {
            self.device.run(&self.assemble);
        }
        self.solver.update()
    }

    /// Solves each load case from its last solution, and returns the steps taken.
    pub fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.tolerance = tolerance;
        self.spectra.iter().for_each(|spectrum| spectrum.is_current.set(false));
        for case in 0..self.states.len() {
            match self.has_moved_nodes() {
                true => self.solve_on_triangles(case)?,
                false => self.states[case].convergence = self.solver.solve(&self.states[case].system, tolerance)?,
            }
        }
        Ok(self.states.iter().map(|state| state.convergence.steps).sum())
    }

    /// Prepares starting the next solves from zero, as after one that broke down.
    pub fn forget_states(&self) -> Result<Program> {
        let held = &self.solver.operator.held;
        let parts = self.states.iter().flat_map(|state| state.system.iterate.parts());
        parts.into_iter().try_fold(Program::default(), |program, part| {
            Ok(program.then(self.device.pointwise("forget_state", |point| {
                for (c, channel) in (0..part.components()).map(|c| (c as u32, part.channel(c))) {
                    point.store(&channel, point.bit(held, c).select(point.load(&channel), 0.0));
                }
            })?))
        })
    }

    /// What the next solves start from, and how the last ones ended.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        for (number, state) in self.states.iter_mut().enumerate() {
            state.convergence.persist(&format!("state.{number}.convergence"), archive)?;
            let layout = &self.solver.operator.layout;
            state.system.iterate.persist(&format!("state.{number}"), &self.cells.device, layout, archive)?;
        }
        self.spectra.iter().try_for_each(|spectrum| spectrum.persist(self, archive))?;
        self.solver.persist("solver", archive)
    }

    /// The displacement that counts as 1 in a load case.
    pub fn displacement_unit(&self, state: &State) -> f64 {
        state.forcing.unit / self.stiffness.unit
    }

    /// The work that counts as 1 in a load case.
    pub fn work_unit(&self, state: &State) -> f64 {
        state.forcing.unit * self.displacement_unit(state)
    }

    /// A load case's own compliance, less its datum's work. With its first-order error taken out, it is right to the
    /// tolerance squared.
    pub fn compliance(&self, state: &State) -> f64 {
        let Convergence { work, defect, .. } = state.convergence;
        self.work_unit(state) * if self.is_driven { work } else { work + defect }
    }
}

impl Deref for Statics {
    type Target = Cells;

    fn deref(&self) -> &Cells {
        &self.cells
    }
}

impl Analysis for Statics {
    fn update(&mut self) -> Result<()> {
        self.update()
    }

    fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.solve(tolerance)
    }

    fn weighted_compliance(&self) -> f64 {
        let weighted =
            |part: &dyn Fn(&State) -> f64| self.states.iter().map(|state| state.weight * part(state)).sum::<f64>();
        weighted(&|state| state.datum_work) + weighted(&|state| self.compliance(state))
    }

    fn unknowns(&self, model: &Model, case: usize) -> Result<Option<Vec<[f64; 3]>>> {
        self.fetch_unknowns(model, &self.states[case]).map(Some)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.persist(archive)
    }

    fn conclude(
        mut self: Box<Self>,
        model: &Model,
        tolerance: f64,
        has_changed: bool,
        _: &mut Watcher,
    ) -> Result<Solution> {
        if has_changed || self.states.iter().any(|state| state.convergence.residual > tolerance) {
            Self::solve(&mut self, tolerance)?;
        }
        self.into_solution(model, tolerance)
    }
}
