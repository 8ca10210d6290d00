//! Polygons and polyhedra that share the grid's nodes: the host lists them, and assembles their blocks.

use nalgebra::Matrix2;

use super::assembly::{self, Medium};
use super::holds::Holds;
use super::moved::Triangles;
use super::trimming::Trimming;
use super::{loads, transfers};
use crate::analysis::loads::NodalForces;
use crate::analysis::model::Model;
use crate::analysis::statics::State;
use crate::analysis::stiffness::Stiffness;
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::mesh::{Fit, Home, Shapes};
use crate::solver::sparse::FittedOperator;
use crate::solver::{FittedKind, FittedRows, Solver};

/// What a model's discretization makes of a design.
pub enum Mesher {
    Trimmed(Box<Trimming>),
    Moved(Box<Triangles>),
}

pub struct Listed {
    pub mesher: Mesher,
    pub listing: Listing,
    /// By material, in the case's units.
    moduli: Vec<[f64; 2]>,
    /// Of the polygons, by pair of corners, and where those of each begin.
    excess: (Vec<Matrix2<f64>>, Vec<usize>),
    nodes: Vec<usize>,
    forces: NodalForces,
}

/// The fitted cells, and where their unknowns lie.
#[derive(Default)]
pub struct Listing {
    pub fit: Fit,
    pub shapes: Shapes,
    /// By vertex.
    pub points: Vec<usize>,
    /// The vertices that a cell has, each after its point. They ascend.
    pub order: Vec<[usize; 2]>,
}

impl Listed {
    pub fn new(mesher: Mesher, moduli: Vec<[f64; 2]>) -> Self {
        let (listing, excess, nodes, forces) = Default::default();
        Self { mesher, listing, moduli, excess, nodes, forces }
    }

    pub fn kind(&self) -> FittedKind {
        FittedKind::Blocks { has_regular: matches!(self.mesher, Mesher::Trimmed(_)) }
    }

    /// Fits the cells to a level set, with their transfers and holds.
    pub fn fit(&mut self, model: &Model, level: &[f32], (holds, rows): (&mut Holds, &mut FittedRows)) {
        let Self { mesher, listing, nodes, .. } = self;
        match mesher {
            Mesher::Trimmed(trimming) => trimming.fit(model, level, &mut listing.fit),
            Mesher::Moved(triangles) => triangles.fit(level, &mut listing.fit),
        }
        listing.number(&model.grid);
        transfers::interpolate(&model.grid, listing, &mut rows.interpolation);
        transfers::extend(model, listing, nodes, &mut rows.extension);
        holds.follow(model, listing);
    }

    /// Gives the solver the matrices and the loads of the mesh as it is.
    pub fn upload(
        &mut self,
        (model, stiffness): (&Model, &Stiffness),
        states: &[State],
        (holds, rows): (&Holds, &mut FittedRows),
        solver: &mut Solver,
    ) -> Result<()> {
        let Self { mesher, listing, moduli, excess, forces, .. } = self;
        let medium = |cell: usize| match &*mesher {
            Mesher::Trimmed(_) => {
                Medium::of(moduli[usize::from(model.cell_material[listing.fit.parents[cell] as usize])])
            }
            Mesher::Moved(triangles) => triangles.medium(listing, cell),
        };
        assembly::assemble(model, listing, (medium, stiffness.unit), excess, &mut rows.blocks);
        if let Mesher::Moved(triangles) = mesher {
            triangles.write_coefficients(listing, stiffness, (solver.device(), &solver.operator.coefficients))?;
        }
        let (device, layout) = (solver.device().clone(), solver.operator.layout);
        let fitted = solver.refit(rows)?;
        holds.write(&device, fitted.operator.held(), &fitted.prescribed)?;
        for ((case, state), correction) in model.load_cases.iter().zip(states).zip(&fitted.corrections) {
            match &*mesher {
                Mesher::Trimmed(_) => loads::correct(&model.grid, listing, &rows.extension, case, forces),
                Mesher::Moved(triangles) => triangles.correct(listing, &rows.extension, case, forces),
            }
            loads::write(&device, forces, state.forcing.unit, correction)?;
        }
        let FittedOperator::Blocks(operator) = &fitted.operator else { return Ok(()) };
        operator.regular.iter().try_for_each(|regular| {
            device.write_cells(&regular.coefficients, &layout, |cell, term| {
                f64::from(listing.fit.is_whole[cell]) * stiffness.shares[usize::from(model.cell_material[cell])][term]
            })
        })
    }
}

impl Listing {
    fn number(&mut self, grid: &Grid) {
        let (Self { fit, shapes, points, order }, layout) = (self, Layout::of(grid));
        shapes.follow(&fit.mesh);
        let mut own = layout.rows() * layout.pitch()..;
        points.clear();
        points.extend(fit.homes.iter().map(|home| match *home {
            Home::Node(node) => layout.point(grid.node_at(node)),
            Home::Edge(_) => own.next().unwrap_or_default(),
        }));
        order.clear();
        order.extend(
            (0..points.len())
                .filter(|&vertex| !shapes.around[vertex].is_empty())
                .map(|vertex| [points[vertex], vertex]),
        );
        order.sort_unstable();
    }

    /// The fitted cells that come from one of the grid.
    pub fn pieces(&self, cell: usize) -> std::ops::Range<usize> {
        let before = |end: usize| self.fit.parents.partition_point(|&parent| (parent as usize) < end);
        before(cell)..before(cell + 1)
    }

    /// The one that has a node's unknowns.
    pub fn vertex_of(&self, grid: &Grid, node: [usize; 3]) -> Option<usize> {
        let point = Layout::of(grid).point(node);
        self.order.binary_search_by_key(&point, |entry| entry[0]).ok().map(|entry| self.order[entry][1])
    }

    pub fn touches_whole(&self, grid: &Grid, node: [usize; 3]) -> bool {
        grid.cells_around(node).any(|(cell, _)| self.fit.is_whole[grid.cell_index(cell)])
    }
}
