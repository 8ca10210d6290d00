//! A load case's strains and stresses on the device: in each cell the mean over its material, as if that were solid.

use std::array::from_fn;

use super::eigenstrain::{ENTRY_AXES, total};
use super::forcing::restraint;
use super::model::Model;
use super::statics::Statics;
use crate::device::{Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Grid;
use crate::material::Plane;
use crate::solver::{CellOperator, Sink, Source};

pub struct Strains {
    /// Per cell, the entries that the grid's axes have.
    pub field: Field,
    /// The stress that counts as 1.
    pub unit: f64,
    /// Per cell, the six entries of the stress that eigenstrains take away.
    relief: Option<Field>,
    grid: Grid,
    plane: Option<Plane>,
    case: usize,
}

impl Strains {
    pub fn new(statics: &Statics, model: &Model, case: usize) -> Result<Self> {
        let (grid, layout, eigenstrains) = (model.grid, &statics.layout, &model.load_cases[case].eigenstrains);
        let unit = statics.states[case].forcing.unit * modulus(statics) / grid.shortest_edge();
        let relief = (!eigenstrains.is_empty()).then(|| statics.device.reals(layout, 6)).transpose()?;
        if let Some(field) = &relief {
            let strain = |cell: usize| total(eigenstrains.iter().map(|strain| strain.in_cell(model, cell)));
            statics
                .device
                .write_cells(field, layout, |cell, entry| restraint(model, cell, &strain(cell))[entry] / unit)?;
        }
        let field = statics.device.reals(layout, entries(&grid).count())?;
        Ok(Self { field, unit, relief, grid, plane: model.plane, case })
    }

    /// Prepares filling the field from the displacements.
    pub fn measure(&self, statics: &Statics) -> Result<Program> {
        let (operator, iterate) = (untied(statics), &statics.states[self.case].system.iterate);
        let mut program = statics.device.stencil("measure_strains", &operator.layout, |point| {
            let slope = |c: usize, axis: usize| {
                let along = |corner: usize| {
                    let ends = |part: &Field| {
                        [corner | 1 << axis, corner].map(|end| point.beside(&part.channel(c), step(end, 1)))
                    };
                    iterate.parts().map(ends).fold(point.constant(0.0), |rise, [upper, lower]| rise + (upper - lower))
                };
                let edges = (0..1 << self.grid.dimension).filter(|corner| corner >> axis & 1 == 0);
                edges.fold(point.constant(0.0), |sum, corner| sum + along(corner)) * self.weight(axis)
            };
            for (number, (_, [a, b])) in entries(&self.grid).enumerate() {
                point.store(
                    &self.field.channel(number),
                    statics.roles.is_in_domain(point) * 0.5 * (slope(a, b) + slope(b, a)),
                );
            }
        })?;
        for ((number, (_, axes)), part) in
            entries(&self.grid).enumerate().flat_map(|entry| iterate.parts().map(move |part| (entry, part)))
        {
            let sink = Sink::Cells { left: part.clone(), factor: 1.0, output: self.field.channel(number) };
            program.push(operator.add_listed(&Source::Stress { tensor: self.probe(axes), amounts: None }, &sink)?);
        }
        Ok(program)
    }

    /// Prepares the transpose: from derivatives by the strains, in the field, to those by the displacements, in the
    /// workspace's spare field.
    pub fn pull_back(&self, statics: &Statics) -> Result<Program> {
        let (operator, spare) = (untied(statics), &statics.workspace.spare);
        let mut program = statics.device.stencil("pull_on_strains", &operator.layout, |point| {
            let mut forces = [point.constant(0.0); 3];
            for (number, (_, [a, b])) in entries(&self.grid).enumerate() {
                for (corner, (c, axis)) in
                    (0..1 << self.grid.dimension).flat_map(|corner| [(corner, (a, b)), (corner, (b, a))])
                {
                    let side = if corner >> axis & 1 == 1 { 0.5 } else { -0.5 };
                    forces[c] = forces[c]
                        + side * self.weight(axis) * point.beside(&self.field.channel(number), step(corner, -1));
                }
            }
            (0..self.grid.dimension).for_each(|c| point.store(&spare.channel(c), forces[c]));
        })?;
        for (number, (_, axes)) in entries(&self.grid).enumerate() {
            let source = Source::Stress { tensor: self.probe(axes), amounts: Some(self.field.channel(number)) };
            program.push(operator.add_listed(&source, &Sink::nodes(spare, 1.0))?);
        }
        Ok(program)
    }

    /// The entries xx, yy, zz, xy, yz and xz.
    pub fn stress<'p>(&self, statics: &Statics, point: &'p Point) -> [Expr<'p>; 6] {
        let (terms, mut strain) = (&statics.solver.operator.terms, [point.constant(0.0); 6]);
        entries(&self.grid)
            .enumerate()
            .for_each(|(number, (entry, _))| strain[entry] = point.load(&self.field.channel(number)));
        let [lambda, mu] = [0, 1].map(|m| {
            point.total(terms.len(), |term| {
                statics.mixture(point, term) * (terms[term].medium.moduli[m] / modulus(statics))
            })
        });
        let mean = lambda * (strain[0] + strain[1] + strain[2]);
        from_fn(|entry| {
            let relief = self.relief.as_ref().map_or(point.constant(0.0), |field| point.load(&field.channel(entry)));
            match entry {
                2 if self.plane == Some(Plane::Stress) => point.constant(0.0),
                0..3 => mean + 2.0 * mu * strain[entry] - relief,
                _ => 2.0 * mu * strain[entry] - relief,
            }
        })
    }

    /// Of the difference along one of a cell's edges, in a slope per shortest edge.
    fn weight(&self, axis: usize) -> f64 {
        self.grid.shortest_edge() / self.grid.spacing[axis] / f64::from(1 << (self.grid.dimension - 1))
    }

    /// The stress whose work on a cell is that entry of its strain.
    fn probe(&self, [a, b]: [usize; 2]) -> [[f64; 3]; 3] {
        let half = 0.5 * self.grid.shortest_edge() / self.grid.cell_volume();
        from_fn(|i| from_fn(|j| half * (f64::from([i, j] == [a, b]) + f64::from([i, j] == [b, a]))))
    }
}

/// Those that a grid has, each with its number among all six and its axes.
fn entries(grid: &Grid) -> impl Iterator<Item = (usize, [usize; 2])> + use<> {
    let dimension = grid.dimension;
    ENTRY_AXES.into_iter().enumerate().filter(move |(_, axes)| axes[1] < dimension)
}

fn step(corner: usize, sign: isize) -> [isize; 3] {
    from_fn(|axis| sign * (corner >> axis & 1) as isize)
}

/// The one that counts as 1, in the solver's units.
fn modulus(statics: &Statics) -> f64 {
    statics.solver.operator.terms[0].medium.moduli[1]
}

/// A tie's forces have terms that are no part of a strain.
fn untied(statics: &Statics) -> CellOperator {
    let mut operator = statics.solver.operator.clone();
    operator.ties = None;
    operator
}
