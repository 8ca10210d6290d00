//! A design as a body, and the files that show it: design.stl, design.3mf, design.svg, design.dxf and design.png.

use std::array::from_fn;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::materials;
use super::report::Caption;
use super::store::{self, Store};
use crate::analysis::model::{Model, Role};
use crate::analysis::solution::Solution;
use crate::design::boundary;
use crate::error::Result;
use crate::formats::{dxf, stl, svg, three_mf};
use crate::geometry::contour::{contour, contour_parts, rounding_in_cells};
use crate::geometry::isosurface::{Content, TAPER, isosurface};
use crate::geometry::outline::tangled;
use crate::geometry::surface::Surface;
use crate::grid::{Grid, Piece};

/// The surface that is exported. Here and below, the first rank gets it.
pub fn surface(model: &Model, solution: &Solution) -> Surface {
    if let Some(outline) = &solution.outline {
        let body = boundary::body(model, outline, &solution.density).map_err(|place| tangled(&model.grid, place));
        match body.and_then(|body| body.extruded(&model.grid).ok_or("cannot be extruded".into())) {
            Ok(surface) => return surface,
            Err(fault) => tracing::warn!("the outline {fault}, so the exported shape is drawn from the cells"),
        }
    }
    let Some(level) = &solution.level_set else {
        return within_domain(model, density_of(solution), |cell| model.cell_role[cell].may_hold_material());
    };
    isosurface(&model.grid, level, &model.cell_share, |cell| match model.cell_role[cell] {
        Role::Free => Content::Level,
        Role::KeptSolid => Content::Solid,
        Role::Outside | Role::KeptVoid => Content::Nothing,
    })
}

/// By material, if the design chooses among them. A cell goes to the one that has the most of it.
pub fn of_materials(model: &Model, solution: &Solution) -> Vec<Surface> {
    let fractions = &solution.fractions;
    if fractions.is_empty() {
        return Vec::new();
    }
    let block = Block::new(model, density_of(solution), |cell| model.cell_role[cell].may_hold_material());
    let cells = Piece::of(&model.grid).cells;
    let owner = |place: usize| {
        materials::leader(fractions, block.cell_at(place).clamp(cells.start, cells.end - 1) - cells.start)
    };
    let parts = contour_parts(&block.grid, &block.filled, |place| block.opened[place], (fractions.len(), owner));
    parts.into_iter().map(|part| block.restored(part)).collect()
}

/// Zero beyond the rank's piece, which is too far away to matter.
fn density_of(solution: &Solution) -> impl Fn(usize) -> f32 + Sync {
    let first = Piece::of(&solution.grid).cells.start;
    move |cell| solution.density.get(cell.wrapping_sub(first)).copied().unwrap_or(0.0)
}

/// The surface of some cells of the domain.
pub(super) fn of_cells(model: &Model, is_open: impl Fn(usize) -> bool + Sync + Copy) -> Surface {
    within_domain(model, |cell| is_open(cell).into(), is_open)
}

fn within_domain(model: &Model, density: impl Fn(usize) -> f32 + Sync, is_open: impl Fn(usize) -> bool) -> Surface {
    let block = Block::new(model, density, is_open);
    block.restored(contour(&block.grid, &block.filled, |place| block.opened[place]))
}

/// The cells that are contoured. A cut cell counts by its share, so that the surface follows the domain's real boundary.
///
/// A contour lies flat against closed cells and against the box. Where the boundary runs inside a cell and not on its
/// face, the cell beyond is therefore opened, in a grid that has a layer more on each side.
struct Block {
    grid: Grid,
    inner: Grid,
    layers: [usize; 3],
    /// The arrays have the rank's piece of the grid, from this cell on.
    first: usize,
    filled: Vec<f32>,
    opened: Vec<bool>,
}

impl Block {
    fn new(model: &Model, density: impl Fn(usize) -> f32 + Sync, is_open: impl Fn(usize) -> bool) -> Self {
        let grid = model.grid;
        if model.cell_share.is_empty() {
            let cells = Piece::of(&grid).cells;
            let (first, filled) = (cells.start, cells.clone().into_par_iter().map(&density).collect());
            return Self { grid, inner: grid, layers: [0; 3], first, filled, opened: cells.map(is_open).collect() };
        }
        let layers: [usize; 3] = from_fn(|axis| usize::from(axis < grid.dimension));
        let wider = Grid { cells: from_fn(|axis| grid.cells[axis] + 2 * layers[axis]), ..grid };
        let (places, last) = (Piece::of(&wider), grid.dimension - 1);
        let (mut filled, mut opened) = (vec![0.0; places.cells.len()], vec![false; places.cells.len()]);
        let (first, per_layer) = (places.first_layer, grid.cell_count() / grid.cells[last]);
        let cells = first.saturating_sub(1) * per_layer
            ..(first + places.grid.cells[last] - 1).min(grid.cells[last]) * per_layer;
        for cell in cells.filter(|&cell| is_open(cell)) {
            let (at, share) = (grid.cell_at(cell), model.share(cell));
            let place = wider.cell_index(from_fn(|axis| at[axis] + layers[axis])) - places.cells.start;
            (filled[place], opened[place]) = (density(cell) * share as f32, true);
            for (axis, step) in (0..grid.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]).filter(|_| share < 1.0) {
                let share_at = |step: isize| {
                    let other: [usize; 3] = from_fn(|a| at[a].wrapping_add_signed(if a == axis { step } else { 0 }));
                    if other[axis] < grid.cells[axis] { model.share(grid.cell_index(other)) } else { 0.0 }
                };
                // Along a bore the shares stay the same, and its rim stays sharp.
                if share_at(step) == 0.0 && share_at(-step) > share + f64::from(TAPER) {
                    let stride: usize = wider.cells[..axis].iter().product();
                    opened
                        .get_mut(place.wrapping_add_signed(step * stride as isize))
                        .into_iter()
                        .for_each(|is_open| *is_open = true);
                }
            }
        }
        Self { grid: wider, inner: grid, layers, first: places.cells.start, filled, opened }
    }

    /// The model's cell that is nearest to one of the block.
    fn cell_at(&self, place: usize) -> usize {
        let at = self.grid.cell_at(self.first + place);
        self.inner
            .cell_index(from_fn(|axis| at[axis].saturating_sub(self.layers[axis]).min(self.inner.cells[axis] - 1)))
    }

    /// In the model's grid.
    fn restored(&self, mut surface: Surface) -> Surface {
        let [shift, far] = [self.layers, self.inner.cells].map(|counts| Vector3::from(counts).cast::<f32>());
        surface.vertices.iter_mut().for_each(|vertex| *vertex = (*vertex - shift).sup(&Vector3::zeros()).inf(&far));
        Surface { grid: self.inner, ..surface }
    }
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
        let layers = match parts {
            [] => vec![("DESIGN".into(), whole.outline())],
            _ => Vec::from_iter(
                parts.iter().zip(0..).map(|(part, number)| (format!("MATERIAL_{number}"), part.outline())),
            ),
        };
        store.stage(store::DRAWING, |out| dxf::write(out, [low, high], caption.meters_per_length, &layers))?;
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
