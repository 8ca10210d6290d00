//! Designs as smooth shapes.

use rayon::prelude::*;

use crate::analysis::model::Model;
use crate::geometry::contour::contour;
use crate::geometry::polyhedron::Polyhedron;
use crate::geometry::signed::Signed;
use crate::geometry::surface::Surface;
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// Layers of nodes beyond the domain's cells that a cubic may reach.
const LAYERS: usize = 3;

/// In edges. A node whose neighbors all lie below this is in a member or a gap about one cell thick, or in kept cells, whose
/// levels are nearly zero. It keeps its sign, or those would wear away.
const THIN: f32 = 0.5;

/// Along one axis.
fn beside(grid: &Grid, node: usize, axis: usize) -> [Option<usize>; 2] {
    let (at, stride) = (grid.node_at(node)[axis], grid.nodes()[..axis].iter().product::<usize>());
    [(at > 0).then(|| node - stride), (at < grid.cells[axis]).then(|| node + stride)]
}

fn around(grid: &Grid, node: usize) -> impl Iterator<Item = usize> {
    (0..grid.dimension).flat_map(move |axis| beside(grid, node, axis)).flatten()
}

/// Continues a level to the nodes that touch no open cell. Those that are far from any get `beyond`.
fn continued(grid: &Grid, is_open: &[bool], level: &[f32], beyond: f32) -> Vec<f32> {
    let is_open = |node| grid.cells_around(grid.node_at(node)).any(|(cell, _)| is_open[grid.cell_index(cell)]);
    let mut known: Vec<_> = (0..level.len()).into_par_iter().map(|node| is_open(node).then_some(level[node])).collect();
    for _ in 0..if known.contains(&None) { LAYERS } else { 0 } {
        let mean = |node: usize| {
            let (sum, count) = around(grid, node)
                .filter_map(|other| known[other])
                .fold((0.0, 0.0), |(sum, count), level| (sum + level, count + 1.0));
            (count > 0.0).then(|| sum / count)
        };
        known = (0..level.len()).into_par_iter().map(|node| known[node].or_else(|| mean(node))).collect();
    }
    known.into_iter().map(|level| level.unwrap_or(beyond)).collect()
}

/// Levels are in the grid's longest edges. Between its nodes a level set is linear, and so lies a twelfth of its second
/// difference off the cubics. The nodes take that up, and the smooth shape then has the design's volume.
pub fn of_level_set(model: &Model, level: &[f32]) -> Signed {
    let is_open = Vec::from_iter(model.cell_role.iter().map(|role| role.may_hold_material()));
    let (grid, level) = (&model.grid, continued(&model.grid, &is_open, level, -1.0));
    let shifted = |node: usize| {
        let own = level[node];
        let bends = (0..grid.dimension).filter_map(|axis| {
            let [before, after] = beside(grid, node, axis);
            Some(level[before?] + level[after?] - 2.0 * own)
        });
        let shifted = own + bends.sum::<f32>() / 12.0;
        let is_thin = around(grid, node).all(|other| level[other] * own.signum() < THIN);
        grid.longest_edge() as f32
            * if is_thin && shifted * own.signum() < 0.5 * own.abs() { 0.5 * own } else { shifted }
    };
    Signed::Sampled(*grid, (0..level.len()).into_par_iter().map(shifted).collect::<Vec<_>>().into())
}

/// The surface that a run exports, sampled on a grid over the same box. The domain is left to bound it.
/// A design with an outline brings its `body`.
pub fn of_densities(model: &Model, density: &[f32], body: Option<Surface>, sampling: &Grid) -> Signed {
    let (grid, is_open) = (&model.grid, |cell: usize| model.cell_role[cell].may_hold_material());
    let surface = body.unwrap_or_else(|| contour(grid, density, is_open));
    // A 2D shape comes extruded, and is cut through its middle.
    let depth = if grid.dimension == 2 { 0.5 * grid.spacing[2] } else { 0.0 };
    let place = |vertex: u32| (Point::from(surface.position(vertex)) - depth * Point::z()).into();
    let polyhedron = Polyhedron::new(surface.triangles.iter().map(|triangle| triangle.map(place)));
    let cell_at = |at: Point| grid.cell_index(grid.locate(at.into()).0);
    let is_open_at = |at: Point| grid.has(at.into()) && is_open(cell_at(at));
    let distances = polyhedron.distances(sampling, is_open_at);
    let roles = (0..sampling.cell_count())
        .map(|cell| model.cell_role[cell_at(sampling.cell_center(sampling.cell_at(cell)).into())]);
    let is_open = Vec::from_iter(roles.map(|role| role.may_hold_material()));
    Signed::Sampled(*sampling, continued(sampling, &is_open, &distances, -sampling.longest_edge() as f32).into())
}

/// By material, where it leads over those before it. The fractions are by material and cell.
pub fn of_fractions(grid: &Grid, fractions: &[Vec<f32>]) -> Vec<Signed> {
    let lead = |material: usize, node: usize| {
        let sum = |fractions: &Vec<f32>| {
            grid.cells_around(grid.node_at(node)).map(|(cell, _)| fractions[grid.cell_index(cell)]).sum::<f32>()
        };
        let (own, rival) = (sum(&fractions[material]), fractions[..material].iter().map(sum).fold(0.0, f32::max));
        grid.longest_edge() as f32 * (own - rival) / (own + rival).max(f32::MIN_POSITIVE)
    };
    (0..fractions.len())
        .map(|material| Signed::Sampled(*grid, (0..grid.node_count()).map(|node| lead(material, node)).collect()))
        .collect()
}
