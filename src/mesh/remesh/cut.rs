//! The first mesh of a shape: a lattice's cells as simplices, cut along the surface.

use std::array::from_fn;

use rayon::prelude::*;

use super::crossing::{Crossing, Level, SNAP, ends_of_rims, subdivide};
use super::pinch::{open_pinches, pinches};
use crate::geometry::bounds::Bounds;
use crate::geometry::implicit::Implicit;
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;
use crate::mesh::quality::{quality, quality_of};
use crate::mesh::simplex::{Lattice, NONE, Simplices, VOID};

/// By the corners of a cell, whose bit `a` tells the high end of axis `a`.
const TRIANGLES: &[&[usize]] = &[&[0, 1, 3], &[0, 3, 2]];

/// Five are fewer and better than the six about a diagonal. Neighbors mirror each other.
const TETRAHEDRA: [&[&[usize]]; 2] = [
    &[&[0, 1, 2, 4], &[3, 2, 1, 7], &[5, 1, 4, 7], &[6, 4, 2, 7], &[1, 2, 4, 7]],
    &[&[1, 3, 0, 5], &[2, 0, 3, 6], &[4, 5, 0, 6], &[7, 3, 5, 6], &[0, 5, 3, 6]],
];

/// A node moves onto a crossing within this share of an edge (Labelle and Shewchuk 2007).
const WARP: f64 = 0.3;

/// Warping may halve a cell's quality, or take it down to this.
const WARPED_QUALITY: f64 = 0.25;

/// Of the box's side.
const LEAST_SPACING: f64 = 1e-11;

/// How often the cut is made anew without the warps that pinched the surface.
const RETRIES: usize = 2;

/// The solid is where the level is positive within the lattice's box, and has label 0. Its surface is a manifold.
pub fn cut(lattice: &Lattice, shape: &dyn Implicit, keeps_void: bool) -> Simplices {
    let lattice = &distinct(lattice);
    let bounds =
        Bounds::around([[0; 3], from_fn(|axis| lattice.planes[axis].len() - 1)].map(|at| lattice.position(at)));
    let function = |place: Point| shape.level(place);
    let level = Level::new(&function, bounds);
    let (whole, levels) = background(lattice, &level, keeps_void);
    let crossings = level.crossings(&whole.nodes, &levels, &whole.cells);
    let (around, mut is_pinned) = (whole.cells_around(), vec![false; whole.nodes.len()]);
    let (is_at_rim, mut retries) = (ends_of_rims(&crossings, levels.len()), 0..RETRIES);
    let mut mesh = loop {
        let (mut mesh, mut warped) = (whole.clone(), levels.clone());
        warp(&mut mesh, &mut warped, &around, &crossings, &is_pinned, bounds);
        let is_warped = |node: usize| node < levels.len() && warped[node] != levels[node];
        let stays = |crossing: &Crossing| !crossing.ends.iter().any(|&end| is_warped(end as usize));
        subdivide(&mut mesh, &Vec::from_iter(crossings.iter().copied().filter(stays)));
        label(&mut mesh, &warped, |node| levels.get(node) == Some(&0.0) && is_at_rim[node], &level);
        let pinched = pinches(&mesh, |node| warped.get(node).is_none_or(|&level| level == 0.0));
        let blamed = Vec::from_iter(pinched.iter().copied().filter(|&node| is_warped(node) && !is_pinned[node]));
        if blamed.is_empty() || retries.next().is_none() {
            open_pinches(&mut mesh, &pinched);
            break mesh;
        }
        blamed.into_iter().for_each(|node| is_pinned[node] = true);
    };
    if !keeps_void {
        let labels = mesh.cells.labels.clone();
        mesh.cells.retain(|cell| labels[cell] != VOID);
        mesh.drop_unused_nodes();
    }
    mesh.find_faces().expect("a cut keeps clear of the ends of an edge, so every part has a volume");
    mesh
}

/// Between planes that differ only by rounding, no crossing could be told from its edge's ends.
fn distinct(lattice: &Lattice) -> Lattice {
    let mut lattice = lattice.clone();
    for planes in &mut lattice.planes {
        let least = LEAST_SPACING * (planes[planes.len() - 1] - planes[0]);
        planes.dedup_by(|next, kept| *next - *kept < least);
    }
    lattice
}

/// The lattice's cells that are needed, with the level at each of their nodes.
fn background(lattice: &Lattice, level: &Level, keeps_void: bool) -> (Simplices, Vec<f64>) {
    let (grid, mut mesh) = (lattice.numbering(), Simplices::new(lattice.dimension, 1));
    let place = |node: usize| lattice.position(grid.node_at(node));
    let all: Vec<f64> = (0..grid.node_count()).into_par_iter().map(|node| level.at(place(node))).collect();
    let (mut numbers, mut levels) = (vec![NONE; all.len()], Vec::new());
    for at in (0..grid.cell_count()).map(|cell| grid.cell_at(cell)) {
        let node = |corner: usize| grid.node_index(from_fn(|axis| at[axis] + (corner >> axis & 1)));
        if !keeps_void && (0..1 << grid.dimension).all(|corner| all[node(corner)] < 0.0) {
            continue;
        }
        for simplex in if grid.dimension == 2 { TRIANGLES } else { TETRAHEDRA[at.iter().sum::<usize>() % 2] } {
            for node in simplex.iter().map(|&corner| node(corner)) {
                if numbers[node] == NONE {
                    numbers[node] = levels.len() as u32;
                    levels.push(all[node]);
                    mesh.nodes.push(place(node));
                }
                mesh.cells.nodes.push(numbers[node]);
            }
            mesh.cells.labels.push(0);
        }
    }
    (mesh, levels)
}

/// Moves nodes onto crossings near them, the nearest first. Their levels become zero.
fn warp(
    mesh: &mut Simplices,
    levels: &mut [f64],
    around: &Ragged<u32>,
    crossings: &[Crossing],
    is_pinned: &[bool],
    bounds: Bounds,
) {
    let (is_at_rim, mut is_warped) = (ends_of_rims(crossings, levels.len()), vec![false; levels.len()]);
    let mut near = Vec::from_iter(crossings.iter().filter(|crossing| crossing.nearer().1 < WARP));
    near.sort_by(|a, b| a.nearer().1.total_cmp(&b.nearer().1));
    for crossing in near {
        let (node, share) = crossing.nearer();
        if levels[node] == 0.0 || crossing.ends.iter().any(|&end| is_warped[end as usize]) {
            continue;
        }
        let (from, to) = (mesh.nodes[node], crossing.place(&mesh.nodes));
        let mut axes = (0..3).filter(|&axis| from[axis] != to[axis]);
        // A node beside a rim must stay in the planes of the flat faces there.
        let keeps_planes = (!is_at_rim[node] || crossing.is_rim && axes.clone().count() == 1)
            && axes.all(|axis| from[axis] != bounds.low[axis] && from[axis] != bounds.high[axis]);
        let stays_sound = |&cell: &u32| {
            let corners = &mesh.cells[cell as usize];
            let mut places = mesh.places(corners);
            corners.iter().zip(&mut places).filter(|pair| *pair.0 as usize == node).for_each(|pair| *pair.1 = to);
            // A cell with all corners on the surface would put a crease in that.
            (share < SNAP || corners.iter().any(|&other| other as usize != node && levels[other as usize] != 0.0))
                && quality_of(mesh.dimension, &places) >= WARPED_QUALITY.min(0.5 * quality(mesh, cell as usize))
        };
        let moves = keeps_planes && (share < SNAP || !is_pinned[node]) && around[node].iter().all(stays_sound);
        if moves || share < SNAP {
            (mesh.nodes[node], levels[node], is_warped[node]) = (if moves { to } else { from }, 0.0, true);
        }
    }
}

/// By a corner that is off the surface, or else by the centroid. The nodes past the `levels` are crossings.
fn label(mesh: &mut Simplices, levels: &[f64], is_flat: impl Fn(usize) -> bool + Sync, level: &Level) {
    let of_cell = |cell: usize| {
        let corners = mesh.cells[cell].iter().map(|&node| node as usize);
        let by_corner = corners.clone().filter_map(|node| levels.get(node).copied()).find(|&level| level != 0.0);
        let by_centroid = || {
            let centroid = corners.clone().map(|node| mesh.nodes[node]).sum::<Point>() / corners.len() as f64;
            // Beside a rim the sag may put the centroid on the wrong side. Near a corner on the flat face there is no doubt.
            let flat = corners.clone().find(|&node| is_flat(node));
            level.at(flat.map_or(centroid, |node| mesh.nodes[node].lerp(&centroid, SNAP)))
        };
        if by_corner.unwrap_or_else(by_centroid) > 0.0 { 0 } else { VOID }
    };
    mesh.cells.labels = (0..mesh.cells.len()).into_par_iter().map(of_cell).collect();
}
