//! Trimming (Nguyen-Tran et al. 2025): a cell that a boundary crosses becomes the polygons or polyhedra of its material, with
//! a vertex where the boundary meets an edge.

use std::collections::HashMap;

use super::{Fit, Home, Mesh, Ragged};
use crate::geometry::cube::{EDGES, FACES, Loops, RING, chords, is_joined, signs};
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// A boundary that passes a node within this share of an edge is moved onto it, in all cells alike.
const MERGING: f64 = 0.01;

/// Of a cell. Merging leaves no less of a piece that is not flat.
const LEAST_VOLUME: f64 = 1e-10;

/// The memory for trimming, which grows once and is kept.
#[derive(Default)]
pub struct Trimmer {
    crossed: Vec<usize>,
    is_on_boundary: Vec<bool>,
    vertices: HashMap<[usize; 2], u32>,
    /// Those of one cell, and the first face of the piece that each belongs to.
    faces: Ragged<u32>,
    pieces: Vec<usize>,
    ring: Vec<u32>,
}

impl Trimmer {
    /// The material lies in the open cells, where the nodes' `levels` are positive. `crossing` tells how far it reaches from
    /// such a node toward a neighbor that has none.
    pub fn trim(
        &mut self,
        grid: &Grid,
        (levels, is_open): (&[f32], impl Fn(usize) -> bool),
        crossing: impl Fn([usize; 2]) -> f64,
        fit: &mut Fit,
    ) {
        let (nodes, corners) = (grid.nodes(), 1usize << grid.dimension);
        let steps: [usize; 8] = std::array::from_fn(|at| (at & 1) + nodes[0] * ((at >> 1 & 1) + nodes[1] * (at >> 2)));
        let nodes_of = |cell: usize| {
            let first = grid.node_index(grid.cell_at(cell));
            std::array::from_fn::<_, 8, _>(|corner| first + steps[corner % corners])
        };
        let ends_of = |[a, b]: [usize; 2]| if levels[a] > 0.0 { [a, b] } else { [b, a] };
        fit.mesh.dimension = grid.dimension;
        fit.mesh.clear();
        fit.homes.clear();
        fit.parents.clear();
        fit.is_whole.clear();
        self.crossed.clear();
        self.vertices.clear();
        self.is_on_boundary.clear();
        self.is_on_boundary.resize(levels.len(), false);
        for cell in 0..grid.cell_count() {
            let nodes = nodes_of(cell);
            let signs = if is_open(cell) { signs(&nodes.map(|node| levels[node])) } else { 0 };
            fit.is_whole.push(signs == 0xff);
            if signs != 0 && signs != 0xff {
                self.crossed.push(cell);
                let edges =
                    EDGES.iter().filter(|[low, high]| *high < corners && (signs >> low ^ signs >> high) & 1 == 1);
                for [inner, outer] in edges.map(|edge| ends_of(edge.map(|corner| nodes[corner]))) {
                    let reach = crossing([inner, outer]);
                    self.is_on_boundary[inner] |= reach < MERGING;
                    self.is_on_boundary[outer] |= reach > 1.0 - MERGING;
                }
            }
        }

        let Self { crossed, is_on_boundary, vertices, faces, pieces, ring } = self;
        let position = |node: usize| Point::from(grid.node_position(grid.node_at(node)));
        for &cell in crossed.iter() {
            let nodes = nodes_of(cell);
            // That between two corners, or at one.
            let mut vertex = |corners: [usize; 2]| {
                let ends = match ends_of(corners.map(|corner| nodes[corner])) {
                    [_, outer] if is_on_boundary[outer] => [outer; 2],
                    [inner, _] if is_on_boundary[inner] => [inner; 2],
                    ends => ends,
                };
                *vertices.entry(ends).or_insert_with(|| {
                    let is_node = ends[0] == ends[1];
                    fit.homes.push(if is_node { Home::Node(ends[0]) } else { Home::Edge(ends) });
                    let reach = if is_node { 0.0 } else { crossing(ends) };
                    fit.mesh.vertices.push(position(ends[0]).lerp(&position(ends[1]), reach));
                    fit.homes.len() as u32 - 1
                })
            };
            let own = nodes.map(|node| levels[node]);
            faces.clear();
            for face in if grid.dimension == 2 { &[RING][..] } else { &FACES } {
                clip_square(face, &own, |path| add_face(faces, ring, path.iter().map(|&ends| vertex(ends))));
            }
            if grid.dimension == 3 {
                for edges in Loops::of(&own).iter() {
                    add_face(faces, ring, edges.iter().map(|&edge| vertex(EDGES[usize::from(edge)])));
                }
            }
            add_pieces(
                &mut fit.mesh,
                faces,
                pieces,
                LEAST_VOLUME * grid.spacing[..grid.dimension].iter().product::<f64>(),
            );
            fit.parents.resize(fit.mesh.cell_count(), cell as u32);
        }
    }
}

/// Visits each polygon that the material has of a square. Each of its vertices lies between two corners, or at one.
fn clip_square(square: &[usize; 4], levels: &[f32; 8], mut visit: impl FnMut(&[[usize; 2]])) {
    let ring = square.map(|corner| levels[corner]);
    let (signs, side) = (signs(&ring), |side: usize| [square[side], square[(side + 1) % 4]]);
    let mut unvisited = signs;
    while unvisited != 0 {
        let (mut path, mut length, mut place) = ([[0; 2]; 6], 0, unvisited.trailing_zeros() as usize);
        while unvisited >> place & 1 == 1 {
            unvisited ^= 1 << place;
            (path[length], length) = ([square[place]; 2], length + 1);
            if let Some([exit, entry]) = chords(signs, is_joined(&ring)).find(|chord| chord[0] == place) {
                (path[length], path[length + 1], length, place) = (side(exit), side(entry), length + 2, entry);
            }
            place = (place + 1) % 4;
        }
        visit(&path[..length]);
    }
}

/// Unless merging has left it no area.
fn add_face(faces: &mut Ragged<u32>, ring: &mut Vec<u32>, vertices: impl Iterator<Item = u32>) {
    ring.clear();
    ring.extend(vertices);
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() > 2 {
        faces.push(ring.iter().copied());
    }
}

/// In 2D each face is a cell. In 3D those that share an edge bound one.
fn add_pieces(mesh: &mut Mesh, faces: &Ragged<u32>, pieces: &mut Vec<usize>, least_volume: f64) {
    pieces.clear();
    pieces.extend(0..faces.len());
    for (face, earlier) in (0..faces.len()).flat_map(|face| (0..face).map(move |earlier| (face, earlier))) {
        let [kept, joined] = [pieces[face].min(pieces[earlier]), pieces[face].max(pieces[earlier])];
        let shared = || faces[face].iter().filter(|vertex| faces[earlier].contains(vertex)).count();
        if mesh.dimension == 3 && kept != joined && shared() > 1 {
            pieces.iter_mut().filter(|piece| **piece == joined).for_each(|piece| *piece = kept);
        }
    }
    for first in (0..faces.len()).filter(|&face| pieces[face] == face) {
        match mesh.dimension {
            2 => mesh.add_polygon(&faces[first]),
            _ => mesh.add_polyhedron((0..faces.len()).filter(|&face| pieces[face] == first).map(|face| &faces[face])),
        }
        if mesh.volume(mesh.cell_count() - 1) < least_volume {
            mesh.remove_last();
        }
    }
}
