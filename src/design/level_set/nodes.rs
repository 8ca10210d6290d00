//! What a level set's stencils know of each node: which neighbors it has, and whether it must stay in the material.

use crate::analysis::model::{Model, Role};
use crate::device::{Channel, Device, Field, Number, Point, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

/// The bits before these tell of the lower and the upper neighbor along each axis.
const KEPT: u32 = 6;
const LOADED: u32 = 7;

/// A node is open if it touches a cell that may hold material, and two are neighbors if their edge does.
#[derive(Clone)]
pub struct Nodes {
    flags: Field,
    pub layout: Layout,
    /// In the grid's longest edges, which are the unit of every length here.
    pub spacing: [f64; 3],
}

impl Nodes {
    /// `loaded` is ascending.
    pub fn new(device: &Device, model: &Model, loaded: &[usize]) -> Result<Self> {
        let (grid, layout) = (&model.grid, Layout::of(&model.grid));
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_nodes(&flags, &layout, |node, _| {
            let mut bits = u32::from(loaded.binary_search(&node).is_ok()) << LOADED;
            for (cell, corner) in grid.cells_around(grid.node_at(node)) {
                let role = model.cell_role[grid.cell_index(cell)];
                bits |= u32::from(role == Role::KeptSolid) << KEPT;
                for axis in (0..grid.dimension).filter(|_| role.may_hold_material()) {
                    bits |= 1 << (2 * axis + 1 - (corner >> axis & 1));
                }
            }
            bits.into()
        })?;
        Ok(Self { flags, layout, spacing: grid.spacing.map(|edge| edge / grid.longest_edge()) })
    }

    /// This and the other tests give 1 or 0.
    pub fn is_open<'p>(&self, point: &'p Point) -> Expr<'p> {
        self.has(point, 0, -1).max(self.has(point, 0, 1))
    }

    /// Whether it has all its neighbors, and so does not lie on a wall of the domain.
    pub fn is_inner<'p>(&self, point: &'p Point) -> Expr<'p> {
        (0..self.layout.dimension).fold(point.constant(1.0), |all, axis| all * self.has_both(point, axis))
    }

    /// Whether it is a corner of a kept cell.
    pub fn is_kept<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.bit(&self.flags, KEPT)
    }

    pub fn is_loaded<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.bit(&self.flags, LOADED)
    }

    pub fn is_fixed<'p>(&self, point: &'p Point) -> Expr<'p> {
        self.is_kept(point).max(self.is_loaded(point))
    }

    /// `side` is -1 or 1.
    pub fn has<'p>(&self, point: &'p Point, axis: usize, side: isize) -> Expr<'p> {
        point.bit(&self.flags, 2 * axis as u32 + u32::from(side > 0))
    }

    pub fn has_both<'p>(&self, point: &'p Point, axis: usize) -> Expr<'p> {
        self.has(point, axis, -1) * self.has(point, axis, 1)
    }

    /// Its lumped mass, in cells.
    pub fn mass<'p>(&self, point: &'p Point) -> Expr<'p> {
        (0..self.layout.dimension)
            .fold(point.constant(1.0), |mass, axis| mass * (0.5 + 0.5 * self.has_both(point, axis)))
    }

    /// A neighbor's value less the node's own, or zero if there is none.
    pub fn rise<'p>(&self, point: &'p Point, values: &Channel, axis: usize, side: isize) -> Expr<'p> {
        self.has(point, axis, side) * (point.beside(values, along(axis, side)) - point.load(values))
    }

    /// The root of the sum of each axis's inverse squared edge. A front at unit speed may move one over it in a time step.
    pub fn stiffness(&self) -> f64 {
        self.spacing[..self.layout.dimension].iter().map(|edge| edge.powi(-2)).sum::<f64>().sqrt()
    }
}

pub fn along(axis: usize, steps: isize) -> [isize; 3] {
    std::array::from_fn(|other| if other == axis { steps } else { 0 })
}
