//! Cells that the domain fills in part: which of them are worth keeping, and whether they resolve its walls.

use rayon::prelude::*;

use super::bodies::Bodies;
use super::model::Role;
use super::selection::{Solid, indices};
use crate::grid::Grid;

/// A cell with less is left out. It adds no volume to speak of, and its nodes would be all but loose.
const SLIVER: f32 = 1e-3;

/// The role of each cell. Clears the shares of slivers, and of loose crumbs smaller than a cell.
pub fn roles(grid: &Grid, shares: &mut [f32]) -> Vec<Role> {
    let mut roles: Vec<Role> =
        shares.iter().map(|&share| if share < SLIVER { Role::Outside } else { Role::Free }).collect();
    let bodies = Bodies::find(&Solid::new(grid, &roles, false));
    if bodies.list.len() > 1 {
        let filled = || (0..shares.len()).filter(|&index| shares[index] >= SLIVER);
        let owned = || filled().filter_map(|index| Some((index, bodies.of_cell(grid.cell_at(index))?)));
        let mut volumes = vec![0.0; bodies.list.len()];
        owned().for_each(|(index, body)| volumes[body] += f64::from(shares[index]));
        let least = volumes.iter().copied().fold(0.0, f64::max).min(1.0);
        owned().filter(|&(_, body)| volumes[body] < least).for_each(|(index, _)| roles[index] = Role::Outside);
    }
    shares.iter_mut().zip(&roles).filter(|(_, role)| **role == Role::Outside).for_each(|(share, _)| *share = 0.0);
    roles
}

/// The cut cells that lie in a wall thinner than a cell: lines along one axis find less than a cell of material there,
/// and so do their neighbors all around. A line that only grazes a curved face has thicker neighbors.
pub fn thin_walls(grid: &Grid, shares: &[f32]) -> Vec<usize> {
    let share =
        |cell: [usize; 3]| if (0..3).all(|a| cell[a] < grid.cells[a]) { shares[grid.cell_index(cell)] } else { 0.0 };
    let moved = |mut cell: [usize; 3], axis: usize, step: isize| {
        cell[axis] = cell[axis].wrapping_add_signed(step);
        cell
    };
    let is_thin = |cell: [usize; 3], axis: usize| {
        let run = |way: isize| {
            (1..5).map(|steps| share(moved(cell, axis, way * steps))).take_while(|&share| share > 0.0).sum::<f32>()
        };
        share(cell) > 0.0 && share(cell) + run(1) + run(-1) < 0.98
    };
    let is_wall = |cell: [usize; 3], axis: usize| {
        let (first, second) = ((axis + 1) % grid.dimension, (axis + 2) % 3);
        let across = if grid.dimension == 3 { 0..3 } else { 1..2 };
        is_thin(cell, axis)
            && indices([0..3, across, 0..1]).all(|[a, b, _]| {
                let beside = moved(moved(cell, first, a as isize - 1), second, b as isize - 1);
                (-1..=1).any(|step| is_thin(moved(beside, axis, step), axis))
            })
    };
    let cut = (0..shares.len()).into_par_iter().filter(|&index| shares[index] > 0.0 && shares[index] < 1.0);
    cut.filter(|&index| (0..grid.dimension).any(|axis| is_wall(grid.cell_at(index), axis))).collect()
}
