//! Linear statics of a density field, for each load case.

use super::forcing::Forcing;
use super::holes::Holes;
use super::model::{Model, Role};
use super::settings::SolverSettings;
use super::shapes::Shapes;
use super::spectrum::Spectrum;
use super::stiffness::Stiffness;
use super::ties;
use crate::device::{Archive, Device, Field, Number, Point, Program, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::geometry::moments::CutCell;
use crate::grid::Layout;
use crate::material::Simp;
use crate::solver::{Average, CellOperator, Convergence, Iterate, Solver, Spring, System};

/// The cells' roles on the device.
#[derive(Clone)]
pub struct Roles(Field);

impl Roles {
    const ORDER: [Role; 3] = [Role::Free, Role::KeptSolid, Role::KeptVoid];

    fn new(device: &Device, model: &Model) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_cells(&flags, &layout, |cell, _| Self::flags(model.cell_role[cell]))?;
        Ok(Self(flags))
    }

    /// For nodes that are given roles.
    pub fn at_nodes(device: &Device, model: &Model, role: impl Fn(usize) -> Role) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_nodes(&flags, &layout, |node, _| Self::flags(role(node)))?;
        Ok(Self(flags))
    }

    fn flags(role: Role) -> f64 {
        Self::bit(role).map_or(0.0, |bit| (1 << bit | 1 << Self::ORDER.len()).into())
    }

    fn bit(role: Role) -> Option<u32> {
        Self::ORDER.iter().position(|&known| known == role).map(|bit| bit as u32)
    }

    /// 1 or 0.
    pub fn is<'p>(&self, point: &'p Point, role: Role) -> Expr<'p> {
        Self::bit(role).map_or_else(|| 1.0 - self.is_in_domain(point), |bit| point.bit(&self.0, bit))
    }

    /// 1 or 0.
    pub fn is_in_domain<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.bit(&self.0, Self::ORDER.len() as u32)
    }
}

pub struct Statics {
    pub device: Device,
    pub roles: Roles,
    /// Per cell, the part of it that lies in the domain. `None` where no cell is cut.
    cell_shares: Option<Field>,
    /// Per cell, how much of each of the operator's terms its material is. `None` if there is only one material.
    mixtures: Option<Field>,
    /// Per cell, and zero outside the domain. It is the caller's to set.
    pub density: Field,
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
        let (roles, density) = (Roles::new(device, model)?, device.reals(&layout, 1)?);
        let shares = (model.materials.len() > 1).then(|| device.reals(&layout, stiffness.laws.len())).transpose()?;
        if let Some(shares) = &shares {
            device.write_cells(shares, &layout, |cell, term| {
                stiffness.shares[usize::from(model.cell_material[cell])][term]
            })?;
        }
        let cell_shares = (!model.cell_share.is_empty()).then(|| device.reals(&layout, 1)).transpose()?;
        if let Some(field) = &cell_shares {
            device.write_cells(field, &layout, |cell, _| model.share(cell))?;
        }
        let assemble = device.pointwise("interpolate_stiffness", |point| {
            let share =
                cell_share(&roles, cell_shares.as_ref(), point) * simp.stiffness(point.load(&density.channel(0)));
            for term in 0..stiffness.laws.len() {
                let value = shares.as_ref().map_or(share, |shares| share * point.load(&shares.channel(term)));
                point.store(&operator.coefficients.channel(term), value);
            }
        })?;
        let mut solver = Solver::new(device, operator, &held, model.grid.spacing, settings.max_iterations)?;
        for spring in &model.springs {
            let average = Average::new(&solver.operator, device, &spring.weights)?;
            solver.springs.push(Spring { average, stiffness: spring.stiffness.map(|rate| rate / stiffness.unit) });
        }

        let travel = model.travel();
        let mut states = Vec::new();
        for case in &model.load_cases {
            let forcing = Forcing::new(device, model, case, travel * stiffness.unit, (&density, simp), &solver)?;
            let iterate = Iterate::zero(device, &layout, model.components())?;
            let unit = forcing.unit / stiffness.unit;
            let system = if travel > 0.0 {
                ties::prescribe(device, model, unit, &iterate.leading)?;
                solver.driven_system(iterate, forcing.load.clone(), travel / unit)?
            } else {
                solver.system(iterate, forcing.load.clone(), false)?
            };
            states.push(State {
                weight: case.weight,
                datum_work: model.datum_work(case),
                forcing,
                holes: None,
                system,
                drive: travel / unit,
                convergence: Convergence::default(),
            });
        }
        let mut statics = Self {
            device: device.clone(),
            tolerance: 0.0,
            spectra: Vec::new(),
            mixtures: shares,
            roles,
            cell_shares,
            density,
            simp,
            solver,
            states,
            is_driven: travel > 0.0,
            stiffness,
            shapes,
            assemble,
        };
        statics.spectra = Spectrum::all(&statics, model)?;
        Ok(statics)
    }

    /// Sets the density from the host. Cells that are not free get theirs from their role.
    pub fn set_density(&self, model: &Model, free: impl Fn(usize) -> f64) -> Result<()> {
        let layout = &self.solver.operator.layout;
        self.device.write_cells(&self.density, layout, |cell, _| model.cell_role[cell].density(|| free(cell)))
    }

    /// Replaces the cells that a design's boundary cuts, which ascend. The caller sets their densities to their shares,
    /// and updates. Where the domain cuts a cell too, the smaller part gives the shape, and a weakly held cell keeps the
    /// domain's. Returns how many cells found no room, and so are stiff in proportion to their share.
    pub fn reshape(&mut self, model: &Model, cells: &[CutCell]) -> Result<usize> {
        self.shapes.set(&self.device, model, cells, self.simp.floor)
    }

    /// The operator that gives the internal forces of a load case's displacements. It differs from the solver's where
    /// weak supports are driven.
    pub fn operator_of(&self, state: &State) -> CellOperator {
        let mut operator = self.solver.operator.clone();
        operator.drive = state.drive;
        operator
    }

    /// The part of a cell that lies in the domain.
    pub fn cell_share<'p>(&self, point: &'p Point) -> Expr<'p> {
        cell_share(&self.roles, self.cell_shares.as_ref(), point)
    }

    /// How much of one of the operator's terms a cell's material is.
    pub fn mixture<'p>(&self, point: &'p Point, term: usize) -> Expr<'p> {
        self.mixtures.as_ref().map_or(point.constant(1.0), |mixtures| point.load(&mixtures.channel(term)))
    }

    /// Follows a change of the density.
    pub fn update(&mut self) -> Result<()> {
        self.device.run(&self.assemble);
        self.solver.update()
    }

    /// Solves each load case from its last solution, and returns the steps taken.
    pub fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.tolerance = tolerance;
        self.spectra.iter().for_each(|spectrum| spectrum.is_current.set(false));
        for state in &mut self.states {
            state.convergence = self.solver.solve(&state.system, tolerance)?;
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
            state.system.iterate.persist(&format!("state.{number}"), &self.device, layout, archive)?;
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

fn cell_share<'p>(roles: &Roles, shares: Option<&Field>, point: &'p Point) -> Expr<'p> {
    shares.map_or_else(|| roles.is_in_domain(point), |shares| point.load(&shares.channel(0)))
}
