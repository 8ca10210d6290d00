//! Where an outline has its say. It may run anywhere in the box, but it decides only the free cells.

use crate::analysis::model::{Model, Role};
use crate::design::rules::beside;
use crate::geometry::outline::{Cover, Outline, Piece, Vertex, area, outward, position, softened, vertex_at};
use crate::grid::Grid;

/// The cosine of the angle within which a piece of the outline faces an edge.
const FACING: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Free,
    /// Kept, or needed by a load.
    Solid,
    /// Outside the domain, or kept void.
    Closed,
}

pub struct Sites {
    pub grid: Grid,
    /// Per cell.
    pub cells: Vec<Site>,
    /// Per node.
    is_held: Vec<bool>,
}

impl Sites {
    /// The cells around the `needed` nodes are solid.
    pub fn new(model: &Model, needed: &[usize]) -> Self {
        let (grid, site) = (model.grid, |role: &Role| match role {
            Role::Free => Site::Free,
            Role::KeptSolid => Site::Solid,
            Role::Outside | Role::KeptVoid => Site::Closed,
        });
        let mut cells: Vec<Site> = model.cell_role.iter().map(site).collect();
        for (cell, _) in needed.iter().flat_map(|&node| grid.cells_around(grid.node_at(node))) {
            let site = &mut cells[grid.cell_index(cell)];
            if *site == Site::Free {
                *site = Site::Solid;
            }
        }
        let mut is_held = vec![false; grid.node_count()];
        model.supports.iter().flat_map(|support| &support.nodes).for_each(|&node| is_held[node] = true);
        Self { grid, cells, is_held }
    }

    /// Around all the cells that may hold material, with a cell to spare where the box has one.
    pub fn first_outline(&self) -> Outline {
        let is_near = |cell: usize| self.block(cell).any(|other| self.cells[other] != Site::Closed);
        let mut outline = Outline::default();
        Outline::of_cells(&self.grid, is_near).rings().for_each(|ring| outline.push(softened(&self.grid, ring)));
        outline
    }

    /// An outline from another grid, as far as it lies in the box. `None` if solid cells lie apart from it, as when a
    /// load has moved.
    pub fn adopt(&self, its_grid: &Grid, earlier: &Outline) -> Option<Outline> {
        let (mut moved, mut outline) = (earlier.clone(), Outline::of_box(&self.grid));
        moved.vertices.iter_mut().for_each(|vertex| *vertex = vertex_at(&self.grid, position(its_grid, *vertex)));
        outline.intersect(&self.grid, &moved);
        let mut joined = outline.clone();
        joined.unite(&self.grid, &Outline::of_cells(&self.grid, |cell| self.cells[cell] == Site::Solid));
        let bodies = |outline: &Outline| outline.rings().filter(|ring| area(ring) > 0.0).count();
        (1..=bodies(&outline)).contains(&bodies(&joined)).then_some(outline)
    }

    /// A cell, and the eight around it.
    pub fn block(&self, cell: usize) -> impl Iterator<Item = usize> {
        let at = self.grid.cell_at(cell);
        (0..9).filter_map(move |place| beside(&self.grid, at, [place % 3 - 1, place / 3 - 1, 0]))
    }

    /// The part of a cell that is in the body.
    pub fn share(&self, cover: &Cover, cell: usize) -> f64 {
        match self.cells[cell] {
            Site::Free => cover.shares[cell],
            Site::Solid => 1.0,
            Site::Closed => 0.0,
        }
    }

    pub fn has_density(&self, cover: &Cover, cell: usize) -> bool {
        cover.is_inner[cell] && self.cells[cell] == Site::Free
    }

    /// In cells, how far a piece is from the edge of its cell that it faces, if that is held or has solid behind it.
    pub fn gap_to_anchor(&self, piece: &Piece) -> Option<f64> {
        let normal = outward(piece.ends[0], piece.ends[1]).try_normalize(0.0)?;
        let (axis, middle): (usize, Vertex) = (normal.iamax(), 0.5 * (piece.ends[0] + piece.ends[1]));
        let (cell, side) = (self.grid.cell_at(piece.cell), usize::from(normal[axis] > 0.0));
        let mut edge = self.grid.corners(cell).filter(|node| node[axis] == cell[axis] + side);
        let step = std::array::from_fn(|other| if other == axis { 2 * side as isize - 1 } else { 0 });
        let is_anchored = edge.all(|node| self.is_held[self.grid.node_index(node)])
            || beside(&self.grid, cell, step).is_some_and(|other| self.cells[other] == Site::Solid);
        (normal[axis].abs() > FACING && is_anchored).then(|| 0.5 - middle[axis] * normal[axis].signum())
    }
}
