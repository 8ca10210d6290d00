//! A design as a body, and the files that show it: design.stl, design.3mf, design.svg and design.png.

use std::array::from_fn;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::materials;
use super::report::Caption;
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

/// By material, if the design chooses among them. Two meet where they have equal parts of a cell.
pub fn of_materials(model: &Model, solution: &Solution) -> Vec<Surface> {
    let of_material = |material: usize| {
        let density = |cell: usize| {
            let ((leader, lead), fractions) = (materials::leader(&solution.fractions, cell), &solution.fractions);
            let lead = if leader == material { lead } else { fractions[material][cell] - fractions[leader][cell] };
            let total = solution.density[cell];
            (0.5 * total * (1.0 + lead / total.max(1e-6))).clamp(0.0, 1.0)
        };
        within_domain(model, density, |cell| model.role_of(cell, material).may_hold_material())
    };
    (0..solution.fractions.len()).map(of_material).collect()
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

/// `parts` are the materials' surfaces, and `picture` is a PNG file.
pub(super) fn stage(
    store: &mut Store,
    model: &Model,
    (whole, parts): (&Surface, &[Surface]),
    picture: &[u8],
    caption: &Caption,
) -> Result<()> {
    let grid = &whole.grid;
    let mut stage_stl = |name: &str, surface: &Surface| {
        store.stage(name, |out| {
            stl::write(out, surface.triangles.iter().map(|triangle| triangle.map(|vertex| surface.position(vertex))))
        })
    };
    stage_stl(store::SURFACE, whole)?;
    // Each with its name and its color.
    let mut bodies = Vec::new();
    for (material, part) in parts.iter().enumerate().filter(|(_, part)| !part.triangles.is_empty()) {
        stage_stl(&materials::surface_file(material), part)?;
        bodies.push((part, model.candidates()[material].as_str(), Some(materials::hex(materials::color(material)))));
    }
    if bodies.is_empty() {
        bodies.push((whole, &caption.name, None));
    }
    let objects = bodies.iter().map(|(surface, name, color)| three_mf::Object {
        name,
        color: color.as_deref(),
        vertices: (0..surface.vertices.len() as u32).map(|vertex| surface.position(vertex)),
        triangles: &surface.triangles,
    });
    store.stage(store::PACKAGE, |out| {
        three_mf::write(out, &caption.name, caption.meters_per_length, objects.collect())
    })?;
    if grid.dimension == 2 {
        let [low, high] = [grid.origin, grid.node_position(grid.cells)].map(|[x, y, _]| [x, y]);
        let layers = bodies.iter().map(|(surface, _, color)| (color.as_deref().unwrap_or("black"), surface.outline()));
        store.stage(store::OUTLINE, |out| svg::write(out, low, high, layers))?;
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
