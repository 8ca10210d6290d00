//! The files that show a design as a body: design.stl, design.svg and design.png.

use super::picture::picture;
use super::store::{self, Store};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::error::Result;
use crate::formats::{png, stl, svg};
use crate::geometry::contour::{contour, rounding_in_cells};
use crate::geometry::surface::Surface;

pub fn stage(store: &mut Store, model: &Model, solution: &Solution) -> Result<()> {
    let grid = &solution.grid;
    let surface = contour(grid, &solution.density, |cell| model.cell_role[cell].may_hold_material());
    warn_of_flaws(&surface, solution.volume);
    let triangles = surface.triangles.iter().map(|triangle| triangle.map(|vertex| surface.position(vertex)));
    store.stage(store::SURFACE, |out| stl::write(out, triangles))?;
    if grid.dimension == 2 {
        let [low, high] = [grid.origin, grid.node_position(grid.cells)].map(|[x, y, _]| [x, y]);
        store.stage(store::OUTLINE, |out| svg::write(out, low, high, &surface.outline()))?;
    }
    store.stage(store::PICTURE, |out| png::write(out, &picture(&surface)))
}

fn warn_of_flaws(surface: &Surface, volume: f64) {
    let share = surface.volume() / volume;
    if surface.triangles.is_empty() {
        tracing::warn!("{} is empty: no part of the design is solid enough to have a surface", store::SURFACE);
    } else if (share - 1.0).abs() > 0.02 {
        let percent = 100.0 * share;
        tracing::warn!(
            "{} holds {percent:.0} % of the volume: the design is gray or too fine for the grid",
            store::SURFACE
        );
    }
    if rounding_in_cells(&surface.grid) > 0.125 {
        tracing::warn!("{} is distorted: the grid lies too far from zero for single precision", store::SURFACE);
    }
}
