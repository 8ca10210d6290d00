//! What a way of manufacture asks of a design, in the case's own units, so that it holds on any grid.

use crate::analysis::model::{Model, Role};
use crate::grid::Grid;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// Per axis, the coordinate of a mirror plane across it.
    pub mirrors: [Option<f64>; 3],
    pub extrusion: Option<usize>,
    pub casting: Option<Casting>,
    pub overhang: Option<Overhang>,
    pub minimum_size: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub axis: usize,
    pub is_negative: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Casting {
    /// In which the mold leaves. A second half leaves the other way.
    pub draw: Direction,
    pub has_two_halves: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Overhang {
    /// In which layers are added.
    pub build: Direction,
    /// The least between an underside and the build plate, in degrees.
    pub angle: f64,
}

impl Direction {
    pub fn reversed(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    /// From a layer's number along the direction to its number along the axis, and back.
    pub fn layer(self, grid: &Grid, number: usize) -> usize {
        if self.is_negative { grid.cells[self.axis] - 1 - number } else { number }
    }

    /// The cells of a layer, which is numbered along the direction.
    pub fn cells_in(self, grid: &Grid, number: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let ([u, v], cells, layer) = (across(self.axis), grid.cells, self.layer(grid, number));
        (0..cells[u] * cells[v]).map(move |place| {
            let mut cell = [layer; 3];
            (cell[u], cell[v]) = (place % cells[u], place / cells[u]);
            cell
        })
    }
}

impl Overhang {
    /// How far a layer may jut out over the one beneath.
    pub fn jut(&self, grid: &Grid) -> f64 {
        grid.spacing[self.build.axis] / self.angle.to_radians().tan()
    }

    /// The number of the layer on the build plate: the first that may hold material.
    pub fn first_layer(&self, model: &Model) -> usize {
        let grid = &model.grid;
        let may_hold = |cell| model.cell_role[grid.cell_index(cell)].may_hold_material();
        (0..grid.cells[self.build.axis]).find(|&layer| self.build.cells_in(grid, layer).any(may_hold)).unwrap_or(0)
    }
}

impl Rules {
    pub const NONE: Self =
        Self { mirrors: [None; 3], extrusion: None, casting: None, overhang: None, minimum_size: None };

    /// The filter radius per minimum size at which the thresholds lie a quarter from the middle. It would be 1 for a
    /// hat in one dimension (Wang, Lazarov and Sigmund 2011), but a cone has less weight far from a wall.
    pub const RADIUS_PER_SIZE: f64 = 1.15;

    pub fn is_empty(&self) -> bool {
        let Self { mirrors, extrusion, casting, overhang, minimum_size } = self;
        *mirrors == [None; 3]
            && extrusion.is_none()
            && casting.is_none()
            && overhang.is_none()
            && minimum_size.is_none()
    }

    /// Each mirror's axis, with the plane's place in half cells from the origin. Cell `i` faces `place - 1 - i`.
    pub fn mirror_places(&self, grid: &Grid) -> impl Iterator<Item = (usize, usize)> {
        let place = |axis: usize, plane: f64| (2.0 * (plane - grid.origin[axis]) / grid.spacing[axis]).round() as usize;
        (0..3).filter_map(move |axis| Some((axis, place(axis, self.mirrors[axis]?))))
    }

    /// Each cell with its image, where it has one, in each mirror.
    pub fn mirror_pairs(&self, grid: &Grid) -> impl Iterator<Item = [usize; 2]> {
        self.mirror_places(grid).flat_map(move |(axis, place)| {
            (0..grid.cell_count()).filter_map(move |index| {
                let mut image = grid.cell_at(index);
                image[axis] = place.checked_sub(image[axis] + 1).filter(|&other| other < grid.cells[axis])?;
                Some([index, grid.cell_index(image)])
            })
        })
    }

    /// Keeps the free cells that the rules tie to kept solid, and returns their number.
    pub fn spread_kept(&self, grid: &Grid, roles: &mut [Role]) -> usize {
        let mut count = 0;
        let mut keep = |role: &mut Role| {
            if *role == Role::Free {
                (*role, count) = (Role::KeptSolid, count + 1);
            }
        };
        for [cell, image] in self.mirror_pairs(grid) {
            if roles[cell] == Role::KeptSolid {
                keep(&mut roles[image]);
            }
        }
        // With whether to fill on to the start and to the end of a line.
        let extruded = self.extrusion.map(|axis| (Direction { axis, is_negative: false }, true, true));
        let cast = self.casting.map(|casting| (casting.draw, !casting.has_two_halves, false));
        for (direction, from_start, to_end) in extruded.into_iter().chain(cast) {
            for line in lines(grid, direction) {
                let is_kept = |&cell: &usize| roles[cell] == Role::KeptSolid;
                if let Some((first, last)) = line.iter().position(is_kept).zip(line.iter().rposition(is_kept)) {
                    let span = if from_start { 0 } else { first }..if to_end { line.len() } else { last };
                    line[span].iter().for_each(|&cell| keep(&mut roles[cell]));
                }
            }
        }
        count
    }
}

/// The other two axes.
pub fn across(axis: usize) -> [usize; 2] {
    [usize::from(axis == 0), if axis == 2 { 1 } else { 2 }]
}

/// The cells of each line, in the order of the direction.
pub fn lines(grid: &Grid, direction: Direction) -> impl Iterator<Item = Vec<usize>> {
    direction.cells_in(grid, 0).map(move |mut cell| {
        let index = |number| {
            cell[direction.axis] = direction.layer(grid, number);
            grid.cell_index(cell)
        };
        (0..grid.cells[direction.axis]).map(index).collect()
    })
}

/// The cell at some steps from another, if the grid has it.
pub fn beside(grid: &Grid, cell: [usize; 3], step: [isize; 3]) -> Option<usize> {
    let other = std::array::from_fn(|axis| cell[axis].wrapping_add_signed(step[axis]));
    (0..3).all(|axis| other[axis] < grid.cells[axis]).then(|| grid.cell_index(other))
}

/// The nodes of the loads that act on a part of the body, and not throughout it. A current needs no material.
pub fn loaded_nodes(model: &Model) -> impl Iterator<Item = usize> {
    let cells = material_cells(model);
    let local = model.load_cases.iter().filter(move |case| case.forces.len() < cells && !model.is_magnetic());
    local.flat_map(|case| case.forces.iter().map(|&(node, _)| node))
}

/// Whether a load case acts throughout the body, whatever the design.
pub fn has_filling_load(model: &Model) -> bool {
    let cells = material_cells(model);
    model.load_cases.iter().any(|case| case.forces.len() >= cells)
}

fn material_cells(model: &Model) -> usize {
    model.cell_role.iter().filter(|role| role.may_hold_material()).count()
}
