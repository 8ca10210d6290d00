//! A matrix that treats all components alike, as one number for each pair of neighboring nodes. A product takes
//! differences first, and adds the row's sum times the node's own value.

use std::array::from_fn;

use super::forms::Form;
use crate::analysis::model::Model;
use crate::analysis::statics::{State, Statics};
use crate::device::{Channel, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Grid;
use crate::material::Simp;
use crate::solver::Iterate;

pub(super) type Step = [isize; 3];

pub(super) struct Couplings {
    /// Per node: the row's sum, and then the entry toward each later neighbor.
    pub entries: Field,
    pub parts: Vec<Part>,
    /// Per cell, each part's weight, and then the slopes of those by the density.
    pub weights: Field,
    /// That on which the parts depend.
    pub displacement: Option<Iterate>,
    dimension: usize,
}

/// A cell's matrix is a sum of forms, each with a weight.
pub(super) struct Part {
    pub form: Form,
    solid: Solid,
    interpolation: for<'g> fn(&Simp, Expr<'g>) -> Expr<'g>,
}

/// Where the weight of a solid cell comes from: a term of the operator, or a field.
enum Solid {
    Term(usize),
    Given(Channel),
}

impl Couplings {
    /// Minus the stress stiffness, with the eigenvalue that counts as 1.
    pub fn of_stress(statics: &Statics, model: &Model, state: &State) -> Result<(Self, f64)> {
        let (grid, interpolation) = (&model.grid, Simp::prestress);
        let laws = statics.solver.operator.terms.iter().enumerate().map(|(term, element)| Part {
            form: Form::of_law(grid, element.medium.moduli),
            solid: Solid::Term(term),
            interpolation,
        });
        let reliefs = state.forcing.following.iter().filter_map(|load| {
            let (form, solid) = (Form::of_relief(grid, load.stress?), Solid::Given(load.amounts.channel(0)));
            Some(Part { form, solid, interpolation })
        });
        let couplings = Self::new(statics, grid, laws.chain(reliefs).collect(), Some(state.system.iterate.clone()))?;
        Ok((couplings, statics.displacement_unit(state) / grid.shortest_edge()))
    }

    /// The mass, with the eigenvalue that counts as 1.
    pub fn of_mass(statics: &Statics, model: &Model) -> Result<(Self, f64)> {
        let (grid, layout) = (&model.grid, &statics.layout);
        let heaviest = model.materials.iter().filter_map(|material| material.density).fold(1e-100, f64::max);
        let masses = statics.device.reals(layout, 1)?;
        let mass = |cell: usize, _| model.share(cell) * model.material(cell).density.unwrap_or(0.0) / heaviest;
        statics.device.write_cells(&masses, layout, mass)?;
        let part = Part { form: Form::mass(grid), solid: Solid::Given(masses.channel(0)), interpolation: Simp::weight };
        Ok((Self::new(statics, grid, vec![part], None)?, heaviest * grid.cell_volume() / statics.stiffness.unit))
    }

    fn new(statics: &Statics, grid: &Grid, parts: Vec<Part>, displacement: Option<Iterate>) -> Result<Self> {
        let field = |components| statics.device.reals(&statics.layout, components);
        let (dimension, slots) = (grid.dimension, 3usize.pow(grid.dimension as u32).div_ceil(2));
        Ok(Self { entries: field(slots)?, weights: field(2 * parts.len())?, parts, displacement, dimension })
    }

    /// Prepares bringing it up to date with the density and the displacements.
    pub fn assemble(&self, statics: &Statics) -> Result<Program> {
        let (device, mut program) = (&statics.device, Program::default());
        for (number, part) in self.parts.iter().enumerate() {
            program.push(device.pointwise("weigh_cells", |point| {
                let density = point.load(&statics.density.channel(0));
                let solid = match &part.solid {
                    Solid::Term(term) => statics.cell_share(point) * statics.mixture(point, *term),
                    Solid::Given(channel) => point.load(channel),
                };
                let weight = solid * (part.interpolation)(&statics.simp, density);
                point.store(&self.weights.channel(number), weight);
                point.store(&self.weights.channel(self.parts.len() + number), weight.derivative(density));
            })?);
        }
        Ok(program.then(device.stencil("assemble_couplings", &statics.layout, |point| {
            let mut entries = vec![point.constant(0.0); self.entries.components()];
            for (a, (number, part)) in
                (0..self.corners()).flat_map(|a| self.parts.iter().enumerate().map(move |part| (a, part)))
            {
                let weight = point.beside(&self.weights.channel(number), between(a, 0));
                entries[0] = entries[0] + weight * part.form.row_sum;
                for b in a + 1..self.corners() {
                    let slot = slot_of(between(a, b));
                    entries[slot] = entries[slot] + weight * self.entry(point, &part.form, a, [a, b]);
                }
            }
            entries.into_iter().enumerate().for_each(|(slot, entry)| point.store(&self.entries.channel(slot), entry));
        })?))
    }

    /// Prepares its product with the workspace's direction, in the spare field.
    pub fn product(&self, statics: &Statics) -> Result<Program> {
        let (operator, workspace) = (&statics.solver.operator, &statics.workspace);
        statics.device.stencil("couple_nodes", &operator.layout, |point| {
            let own: Vec<_> = (0..self.dimension).map(|c| point.load(&workspace.direction.channel(c))).collect();
            let mut sums: Vec<_> = own.iter().map(|&own| point.load(&self.entries.channel(0)) * own).collect();
            for slot in 1..self.entries.components() {
                let (entry, ahead) = (self.entries.channel(slot), step_of(slot));
                let behind = ahead.map(|step| -step);
                for (entry, step) in [(point.load(&entry), ahead), (point.beside(&entry, behind), behind)] {
                    for (c, sum) in sums.iter_mut().enumerate() {
                        *sum = *sum + entry * (point.beside(&workspace.direction.channel(c), step) - own[c]);
                    }
                }
            }
            for (c, sum) in sums.into_iter().enumerate() {
                point.store(&workspace.spare.channel(c), point.bit(&operator.held, c as u32).select(0.0, sum));
            }
        })
    }

    pub fn corners(&self) -> usize {
        1 << self.dimension
    }

    /// Of a form, in the cell whose corner `here` is the point.
    pub fn entry<'p>(&self, point: &'p Point, form: &Form, here: usize, [a, b]: [usize; 2]) -> Expr<'p> {
        let mut entry = point.constant(form.constant[a][b]);
        for (corner, slopes) in form.slopes.iter().enumerate().filter(|&(corner, _)| corner != here) {
            for (c, slope) in slopes[..self.dimension].iter().enumerate() {
                let parts = self.displacement.iter().flat_map(Iterate::parts).map(|part| part.channel(c));
                let rise = parts.fold(point.constant(0.0), |sum, part| {
                    sum + (point.beside(&part, between(here, corner)) - point.load(&part))
                });
                entry = entry + slope[a][b] * rise;
            }
        }
        entry
    }
}

/// From one corner of a cell to another.
pub(super) fn between(from: usize, to: usize) -> Step {
    from_fn(|axis| (to >> axis & 1) as isize - (from >> axis & 1) as isize)
}

/// Of a step to a later neighbor.
pub(super) fn slot_of([x, y, z]: Step) -> usize {
    (x + 3 * y + 9 * z) as usize
}

pub(super) fn step_of(slot: usize) -> Step {
    [1, 3, 9].map(|stride| (slot as isize + 13) / stride % 3 - 1)
}
