//! Measures a finished design against the manufacturing rules. It looks only at which cells are solid, and knows
//! nothing of how the rules were imposed.

mod thickness;

use super::rules::{Casting, Direction, Overhang, Rules, across, beside, lines};
use crate::analysis::model::{Model, Role};
use crate::grid::Piece;

/// Overhangs are followed down through at least so many layers, and until the cone beneath is so many cells wide.
const DEPTH: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finding {
    pub name: &'static str,
    /// A count of cells, or a length.
    pub value: f64,
    pub is_met: bool,
}

/// The findings for each rule that is set, on the first rank. `density` is per cell, and solid from one half.
pub fn inspect(model: &Model, rules: &Rules, density: &[f32]) -> Vec<Finding> {
    let grid = &model.grid;
    if rules.is_empty() {
        return Vec::new();
    }
    let piece = Piece::of(grid);
    let solid = piece.gather_marks(|cell| piece.by_cell(density)[cell] >= 0.5);
    if solid.is_empty() {
        return Vec::new();
    }
    // What the case itself leaves empty is taken to be cored or machined.
    let is_gap = |cell: usize| !solid[cell] && model.cell_role[cell].may_hold_material();
    let mut findings = Vec::new();
    let mut count = |name, cells: usize| findings.push(Finding { name, value: cells as f64, is_met: cells == 0 });

    if rules.mirrors.iter().any(Option::is_some) {
        let mut is_odd = vec![false; solid.len()];
        rules.mirror_pairs(grid).for_each(|[cell, image]| is_odd[cell] |= solid[cell] && is_gap(image));
        count("asymmetric_cells", is_odd.into_iter().filter(|&is_odd| is_odd).count());
    }
    if let Some(axis) = rules.extrusion {
        let fewer = |line: Vec<usize>| {
            line.iter().filter(|&&cell| solid[cell]).count().min(line.iter().filter(|&&cell| is_gap(cell)).count())
        };
        count("unextruded_cells", lines(grid, Direction { axis, is_negative: false }).map(fewer).sum());
    }
    if let Some(Casting { draw, has_two_halves }) = rules.casting {
        let hidden = |line: Vec<usize>| {
            let last = line.iter().rposition(|&cell| solid[cell]).unwrap_or(0);
            let behind = line[..last].iter().skip_while(|&&cell| has_two_halves && !solid[cell]);
            behind.filter(|&&cell| is_gap(cell)).count()
        };
        count("undercut_cells", lines(grid, draw).map(hidden).sum());
    }
    if let Some(overhang) = rules.overhang {
        let hangs = unsupported(model, overhang, &solid);
        let among = |role| hangs.iter().zip(&model.cell_role).filter(|&(&hangs, &own)| hangs && own == role).count();
        count("unsupported_cells", among(Role::Free));
        if model.cell_role.contains(&Role::KeptSolid) {
            count("unsupported_kept_cells", among(Role::KeptSolid));
        }
    }
    if let Some(size) = rules.minimum_size {
        // A slanted surface is known only to a cell.
        let least = (size - grid.longest_edge()) * (1.0 - 1e-6);
        let value = thickness::thinnest(model, &solid, size, least);
        findings.push(Finding { name: "thinnest_member", value, is_met: value >= least });
    }
    findings
}

/// Per cell, whether it is solid and some layer of the cone beneath it is empty. The cone is wider by a little less than
/// a cell, for the steps in a slanted face. What rests on an unsupported cell is not counted again.
fn unsupported(model: &Model, overhang: Overhang, solid: &[bool]) -> Vec<bool> {
    let (grid, build, axes) = (&model.grid, overhang.build, across(overhang.build.axis));
    let edge = axes.iter().filter(|&&axis| axis < grid.dimension).map(|&axis| grid.spacing[axis]).fold(0.0, f64::max);
    let jut = overhang.jut(grid);
    let depth = (DEPTH * (edge / jut).max(1.0)) as usize;
    let (first, mut hangs) = (overhang.first_layer(model), vec![false; solid.len()]);
    for layer in first..grid.cells[build.axis] {
        for cell in build.cells_in(grid, layer).filter(|&cell| solid[grid.cell_index(cell)]) {
            let meets = |marks: &[bool], drop: usize| {
                let mut center = [0; 3];
                center[build.axis] = if build.is_negative { drop as isize } else { -(drop as isize) };
                let cone = disc(model, axes, center, drop as f64 * jut + (1.0 - 1e-4) * edge);
                [center].into_iter().chain(cone).filter_map(|step| beside(grid, cell, step)).any(|other| marks[other])
            };
            if let Some(empty) = (1..=depth.min(layer - first)).find(|&drop| !meets(solid, drop)) {
                hangs[grid.cell_index(cell)] = !(1..empty).any(|drop| meets(&hangs, drop));
            }
        }
    }
    hangs
}

/// The steps along two axes from `center` that end within a radius of it.
fn disc(model: &Model, [u, v]: [usize; 2], center: [isize; 3], radius: f64) -> impl Iterator<Item = [isize; 3]> {
    let grid = &model.grid;
    let span = move |axis: usize, reach: f64| {
        let reach = (reach / grid.spacing[axis]).min(grid.cells[axis] as f64 - 1.0) as isize;
        -reach..=reach
    };
    span(v, radius).flat_map(move |j| {
        span(u, (radius * radius - (j as f64 * grid.spacing[v]).powi(2)).sqrt()).map(move |i| {
            let mut step = center;
            (step[u], step[v]) = (i, j);
            step
        })
    })
}
