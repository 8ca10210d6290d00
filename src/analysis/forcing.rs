//! A load case on the device.

use std::array::from_fn;

use super::eigenstrain::{Cause, ENTRY_AXES, Eigenstrain, Symmetric};
use super::model::{Gravity, LoadCase, Model};
use super::scatter::scatter;
use crate::device::{Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::material::{Simp, hooke};
use crate::solver::{self, Convolution, Sink, Solver};

pub struct Forcing {
    /// The force that counts as 1.
    pub unit: f64,
    /// Writes the load into the workspace's spare field.
    pub load: Program,
    pub following: Vec<FollowingLoad>,
}

/// A load that each cell puts on its corners, as far as it holds material.
pub struct FollowingLoad {
    /// Per cell, from -1 to 1: how much it gives when it is solid.
    pub(super) amounts: Field,
    interpolation: Interpolation,
    /// By corner and component: the force of an amount of 1, in the forcing's unit.
    pub forces: [[f64; 3]; 8],
    /// Where those are the forces of a uniform stress, that stress. Cut and tied cells then differ from whole ones.
    pub stress: Option<Tensor>,
}

/// By component and axis.
type Tensor = [[f64; 3]; 3];

type Interpolation = for<'g> fn(&Simp, Expr<'g>) -> Expr<'g>;

/// A following load on the host, in the case's units.
pub(super) struct Source<'a> {
    amount: Box<dyn Fn(usize) -> f64 + 'a>,
    interpolation: Interpolation,
    forces: [[f64; 3]; 8],
    stress: Option<Tensor>,
}

impl Forcing {
    /// The unit is at least `least_unit`.
    pub fn new(
        device: &Device,
        model: &Model,
        case: &LoadCase,
        least_unit: f64,
        (density, simp): (&Field, Simp),
        solver: &Solver,
    ) -> Result<Self> {
        let sources = Source::all(model, case, &|_, stress| stress);
        let following =
            sources.iter().flat_map(|(largest, source)| source.forces.map(|force| force.map(|part| largest * part)));
        let forces = case.forces.iter().map(|&(_, force)| force).chain(following);
        let largest = forces.flatten().fold(least_unit, |largest, component| largest.max(component.abs()));
        let unit = if largest.is_normal() { largest } else { 1.0 };

        let mut load = scatter(device, &model.grid, &case.forces, unit, &solver.workspace.spare)?;
        let following = FollowingLoad::all(device, model, sources, unit)?;
        for following in &following {
            load.push(following.add_to_load(device, (density, simp), solver)?);
        }
        Ok(Self { unit, load, following })
    }
}

/// From a cell and a stress in it, the stress that counts.
pub(super) type StressMap<'a> = &'a dyn Fn(usize, Symmetric) -> Symmetric;

impl<'a> Source<'a> {
    /// Each with its largest amount.
    pub(super) fn all(model: &'a Model, case: &'a LoadCase, map: StressMap<'a>) -> Vec<(f64, Self)> {
        let weights = case.gravity.iter().map(|gravity| Self::weight(model, gravity));
        let strains = case.eigenstrains.iter().flat_map(|strain| Self::restrained(model, strain, map));
        weights.chain(strains).map(|source| (source.largest_amount(model), source)).collect()
    }

    fn weight(model: &'a Model, gravity: &'a Gravity) -> Self {
        let density = |cell: usize| model.material(cell).density.filter(|_| gravity.cells[cell]).unwrap_or(0.0);
        let per_corner = model.grid.cell_volume() / f64::from(1 << model.grid.dimension);
        Self {
            amount: Box::new(move |cell| model.share(cell) * density(cell)),
            interpolation: Simp::weight,
            forces: [gravity.acceleration.map(|component| component * per_corner); 8],
            stress: None,
        }
    }

    /// A cell pushes on its corners with the stress that would keep it from straining. That falls with the stiffness, so
    /// a free body strains alike whatever its density. A swelling is one pressure, and any other has a source per entry.
    fn restrained(model: &'a Model, strain: &'a Eigenstrain, map: StressMap<'a>) -> impl Iterator<Item = Self> {
        let (dimension, is_swelling) = (model.grid.dimension, matches!(strain.cause, Cause::Heating(_)));
        let entries = (0..if is_swelling { 1 } else { 6 }).filter(move |&entry| ENTRY_AXES[entry][1] < dimension);
        entries.map(move |entry| {
            let has = |c: usize, axis: usize| match is_swelling {
                true => c == axis && c < dimension,
                false => [c.min(axis), c.max(axis)] == ENTRY_AXES[entry],
            };
            let amount = move |cell| map(cell, restraint(model, cell, &strain.in_cell(model, cell)))[entry];
            Self::stress(model, from_fn(|c| from_fn(|axis| f64::from(has(c, axis)))), amount)
        })
    }

    /// The forces that strain each cell as a stress would: the tensor times the cell's amount.
    fn stress(model: &'a Model, tensor: Tensor, amount: impl Fn(usize) -> f64 + 'a) -> Self {
        let grid = &model.grid;
        let area = |corner: usize, axis: usize| {
            let area = grid.cell_volume() / grid.spacing[axis] / f64::from(1 << (grid.dimension - 1));
            if corner >> axis & 1 == 1 { area } else { -area }
        };
        Self {
            amount: Box::new(move |cell| model.share(cell) * amount(cell)),
            interpolation: Simp::stiffness,
            forces: from_fn(|corner| {
                tensor.map(|row| (0..grid.dimension).map(|axis| row[axis] * area(corner, axis)).sum())
            }),
            stress: Some(tensor),
        }
    }

    fn largest_amount(&self, model: &Model) -> f64 {
        (0..model.grid.cell_count()).fold(0.0, |largest, cell| largest.max((self.amount)(cell).abs()))
    }
}

/// The stress that a strain would take in a cell's material.
pub(super) fn restraint(model: &Model, cell: usize, strain: &Symmetric) -> Symmetric {
    let law = model.material(cell).law.as_elastic();
    law.map_or([0.0; 6], |law| hooke(law.lame(model.plane), strain, model.plane))
}

impl FollowingLoad {
    /// `unit` is the forcing's.
    pub(super) fn all(device: &Device, model: &Model, sources: Vec<(f64, Source)>, unit: f64) -> Result<Vec<Self>> {
        let layout = Layout::of(&model.grid);
        let upload = |(largest, source): (f64, Source)| {
            let amounts = device.reals(&layout, 1)?;
            device.write_cells(&amounts, &layout, |cell, _| (source.amount)(cell) / largest)?;
            let scaled = |vector: [f64; 3]| vector.map(|component| component * largest / unit);
            let (forces, stress) = (source.forces.map(scaled), source.stress.map(|stress| stress.map(scaled)));
            Ok(Self { amounts, interpolation: source.interpolation, forces, stress })
        };
        sources.into_iter().filter(|(largest, _)| *largest > 0.0).map(upload).collect()
    }

    pub fn amount<'p>(&self, point: &'p Point, simp: Simp, density: Expr<'p>) -> Expr<'p> {
        point.load(&self.amounts.channel(0)) * (self.interpolation)(&simp, density)
    }

    /// Those in which it has a force.
    pub fn components(&self) -> impl Iterator<Item = usize> {
        (0..3).filter(|&c| self.forces.iter().any(|force| force[c] != 0.0))
    }

    pub(super) fn find_amounts(
        &self,
        device: &Device,
        (density, simp): (&Field, Simp),
        output: &Channel,
    ) -> Result<Program> {
        device.pointwise("load_cells", |point| {
            point.store(output, self.amount(point, simp, point.load(&density.channel(0))))
        })
    }

    fn add_to_load(&self, device: &Device, design: (&Field, Simp), solver: &Solver) -> Result<Program> {
        let (layout, workspace) = (&solver.operator.layout, &solver.workspace);
        let (in_cells, at_nodes) = (workspace.residual.channel(0), workspace.preconditioned.channel(0));
        let mut program = self.find_amounts(device, design, &in_cells)?;
        for c in self.components() {
            let share_out = Convolution::cells_to_nodes(device, layout, |corner| self.forces[corner][c])?;
            let load = workspace.spare.channel(c);
            program.push(share_out.apply(&in_cells, &at_nodes)?);
            program.push(
                device.pointwise("add_load", |point| point.store(&load, point.load(&load) + point.load(&at_nodes)))?,
            );
        }
        if let Some(tensor) = self.stress {
            let source = solver::Source::Stress { tensor, amounts: Some(in_cells) };
            program.push(solver.operator.add_listed(&source, &Sink::nodes(&workspace.spare, 1.0))?);
        }
        Ok(program)
    }
}
