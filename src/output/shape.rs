//! A design as a body, and the files that show it: design.stl, design.3mf, design.svg and design.png.

use std::array::from_fn;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::store::{self, Store};
use crate::analysis::model::{Model, Role};
use crate::analysis::solution::Solution;
use crate::error::Result;
use crate::formats::{stl, svg, three_mf};
use crate::geometry::contour::{contour, rounding_in_cells};
use crate::geometry::isosurface::{Content, isosurface};
use crate::geometry::surface::Surface;
use crate::grid::Grid;

/// The least fall in share from one cell to the next that is more than rounding.
const TAPER: f64 = 0.005;

/// The surface that is exported.
pub fn surface(model: &Model, solution: &Solution) -> Surface {
    let Some(level) = &solution.level_set else {
        return within_domain(model, |cell| solution.density[cell], |cell| model.cell_role[cell].may_hold_material());
    };
    isosurface(&model.grid, level, &model.cell_share, |cell| match model.cell_role[cell] {
        Role::Free => Content::Level,
        Role::KeptSolid => Content::Solid,
        Role::Outside | Role::KeptVoid => Content::Nothing,
    })
}

/// The surface of some cells of the domain.
pub(super) fn of_cells(model: &Model, is_open: impl Fn(usize) -> bool + Sync + Copy) -> Surface {
    within_domain(model, |cell| is_open(cell).into(), is_open)
}

/// A cut cell counts by its share, so that the surface follows the domain's real boundary.
///
/// A contour lies flat against closed cells and against the box. Where the boundary runs inside a cell and not on its
/// face, the cell beyond is therefore opened, in a grid that has a layer more on each side.
fn within_domain(model: &Model, density: impl Fn(usize) -> f32 + Sync, is_open: impl Fn(usize) -> bool) -> Surface {
    let grid = &model.grid;
    if model.cell_share.is_empty() {
        return contour(grid, &(0..grid.cell_count()).into_par_iter().map(&density).collect::<Vec<_>>(), is_open);
    }
    let layers: [usize; 3] = from_fn(|axis| usize::from(axis < grid.dimension));
    let wider = Grid { cells: from_fn(|axis| grid.cells[axis] + 2 * layers[axis]), ..*grid };
    let (mut filled, mut opened) = (vec![0.0; wider.cell_count()], vec![false; wider.cell_count()]);
    for cell in (0..grid.cell_count()).filter(|&cell| is_open(cell)) {
        let (at, share) = (grid.cell_at(cell), model.share(cell));
        let place = wider.cell_index(from_fn(|axis| at[axis] + layers[axis]));
        (filled[place], opened[place]) = (density(cell) * share as f32, true);
        for (axis, step) in (0..grid.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]).filter(|_| share < 1.0) {
            let share_at = |step: isize| {
                let other: [usize; 3] = from_fn(|a| at[a].wrapping_add_signed(if a == axis { step } else { 0 }));
                if other[axis] < grid.cells[axis] { model.share(grid.cell_index(other)) } else { 0.0 }
            };
            // Along a bore the shares stay the same, and its rim stays sharp.
            if share_at(step) == 0.0 && share_at(-step) > share + TAPER {
                let stride: usize = wider.cells[..axis].iter().product();
                opened[place.wrapping_add_signed(step * stride as isize)] = true;
            }
        }
    }
    let mut surface = contour(&wider, &filled, |cell| opened[cell]);
    let [shift, far] = [layers, grid.cells].map(|counts| Vector3::from(counts).cast::<f32>());
    surface.vertices.iter_mut().for_each(|vertex| *vertex = (*vertex - shift).sup(&Vector3::zeros()).inf(&far));
    Surface { grid: *grid, ..surface }
}

/// `picture` is the surface's, as a PNG file.
pub(super) fn stage(
    store: &mut Store,
    surface: &Surface,
    picture: &[u8],
    name: &str,
    meters_per_unit: Option<f64>,
) -> Result<()> {
    let grid = &surface.grid;
    let triangles = surface.triangles.iter().map(|triangle| triangle.map(|vertex| surface.position(vertex)));
    store.stage(store::SURFACE, |out| stl::write(out, triangles))?;
    let vertices = (0..surface.vertices.len() as u32).map(|vertex| surface.position(vertex));
    store.stage(store::PACKAGE, |out| three_mf::write(out, name, meters_per_unit, vertices, &surface.triangles))?;
    if grid.dimension == 2 {
        let [low, high] = [grid.origin, grid.node_position(grid.cells)].map(|[x, y, _]| [x, y]);
        store.stage(store::OUTLINE, |out| svg::write(out, low, high, &surface.outline()))?;
    }
    store.stage(store::PICTURE, |out| std::io::Write::write_all(out, picture))
}

/// `volume` is the design's.
pub(super) fn warn_of_flaws(surface: &Surface, volume: f64) {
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
