//! The net of quadrilaterals over the solid voxels. Lengths are in cells.

use nalgebra::Vector3;

use super::sheets::{FACES, SHEETS, axis_and_lower_octant, face};
use super::strips::Wall;
use super::voxels::{Voxel, Voxels};
use crate::geometry::surface::{Surface, enclosed_volume};
use crate::geometry::weld::{self, Face};
use crate::grid::{Grid, Piece};
use crate::ranks;

#[derive(Default)]
pub struct Net {
    pub positions: Vec<Vector3<f32>>,
    pub anchors: Vec<Anchor>,
    /// From each vertex to where the voxels have their corner, had the densities been 0 and 1.
    pub cut_corners: Vec<Vector3<f32>>,
    pub quads: Vec<Quad>,
    /// The triangles that stand for the quads on the bottom and the top of the box. Their vertices never move.
    strips: Vec<[u32; 3]>,
    /// How far a vertex stays from the limits of the cell-sized cube around its node.
    clearance: f32,
}

/// What holds a vertex.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub node: [u32; 3],
    /// A bit for each axis along which it must not move.
    pub locked: u8,
}

#[derive(Clone, Copy)]
pub struct Quad {
    /// Counterclockwise seen from outside.
    pub corners: [u32; 4],
    /// Normal to the cell face that it stands for.
    axis: u8,
    faces_up: bool,
}

/// The vertices of one node.
#[derive(Clone, Copy, Default)]
struct NodeVertices {
    first: u32,
    /// Indexes `SHEETS`.
    pattern: u8,
}

/// Two layers of nodes. A quad is made at the last of its nodes, so nothing older is ever looked up.
struct Recent(Vec<NodeVertices>);

impl Recent {
    fn get(&self, node: usize) -> NodeVertices {
        self.0[node % self.0.len()]
    }

    fn set(&mut self, node: usize, vertices: NodeVertices) {
        let slot = node % self.0.len();
        self.0[slot] = vertices;
    }

    /// Over the face that is normal to `axis` and has `node` as its last corner.
    fn quad(&self, node: usize, strides: [usize; 3], axis: usize, faces_up: bool) -> Quad {
        let [b, c] = [(axis + 1) % 3, (axis + 2) % 3];
        let mut corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[back_b, back_c]| {
            let vertices = self.get(node - back_b * strides[b] - back_c * strides[c]);
            let sheet = SHEETS[usize::from(vertices.pattern)].of_face[face(back_b << b | back_c << c, axis)];
            vertices.first + u32::from(sheet.expect("a face parts the same cells at each corner"))
        });
        if !faces_up {
            corners.reverse();
        }
        Quad { corners, axis: axis as u8, faces_up }
    }
}

impl Anchor {
    /// The part of a motion that is allowed.
    pub fn allow(&self, motion: Vector3<f32>) -> Vector3<f32> {
        Vector3::from_fn(|axis, _| if self.locked >> axis & 1 == 1 { 0.0 } else { motion[axis] })
    }

    pub fn origin(&self) -> Vector3<f32> {
        Vector3::from(self.node.map(|index| index as f32))
    }

    /// The nearest point within `reach` of the node along every axis.
    pub fn confine(&self, position: Vector3<f32>, reach: f32) -> Vector3<f32> {
        position.zip_map(&self.origin(), |coordinate, node| coordinate.clamp(node - reach, node + reach))
    }
}

impl Net {
    pub fn new(voxels: &Voxels, clearance: f32) -> Self {
        let mut net = Self { clearance, ..Self::default() };
        let strides = voxels.strides;
        let mut recent = Recent(vec![NodeVertices::default(); 2 * strides[2]]);
        for k in 0..=voxels.cells[2] {
            let mut wall = Wall::at(voxels, k);
            for (i, j) in (0..=voxels.cells[1]).flat_map(|j| (0..=voxels.cells[0]).map(move |i| (i, j))) {
                let node = i + j * strides[1] + k * strides[2];
                let solids = voxels.pattern(node);
                if solids == 0 || solids == u8::MAX {
                    continue;
                }
                if !wall.as_ref().is_some_and(|wall| wall.spans([i, j])) {
                    let pattern = unpinched(voxels, node, solids);
                    recent.set(node, NodeVertices { first: net.positions.len() as u32, pattern });
                    for sheet in 0..SHEETS[usize::from(pattern)].count {
                        net.add_vertex(voxels, node, [i, j, k].map(|index| index as u32), pattern, sheet);
                    }
                }
                if let Some(wall) = wall.as_mut().filter(|wall| wall.covers([i, j])) {
                    let corners = [strides[1] + 1, strides[1], 1, 0].map(|back| recent.get(node - back).first);
                    wall.extend([i, j], corners, &mut net.strips);
                    continue;
                }
                for axis in (0..3).filter(|axis| solids & 1 != solids >> (1 << axis) & 1) {
                    net.quads.push(recent.quad(node, strides, axis, solids & 1 == 1));
                }
            }
        }
        net
    }

    /// Puts a sheet's vertex at the mean of the points where the density crosses the level, and onto its walls.
    fn add_vertex(&mut self, voxels: &Voxels, node: usize, indices: [u32; 3], pattern: u8, sheet: u8) {
        let sheets = &SHEETS[usize::from(pattern)];
        let faces = || {
            (0..FACES).filter(|&face| sheets.of_face[face] == Some(sheet)).map(|face| {
                let (axis, lower) = axis_and_lower_octant(face);
                let [below, above] = [lower, lower | 1 << axis].map(|octant| voxels.in_octant(node, octant));
                let (solid, other) = if voxels.kinds[below] == Voxel::Solid { (below, above) } else { (above, below) };
                (axis, lower, solid, other)
            })
        };
        let on_step = faces()
            .any(|(axis, _, solid, other)| voxels.kinds[other] == Voxel::Barred && voxels.is_step(solid, other, axis));
        let shares_node = sheets.count > 1;
        let mut anchor = Anchor { node: indices, locked: 0 };
        let (mut centers, mut shifts, mut count) = (Vector3::zeros(), Vector3::zeros(), 0.0f32);
        for (axis, lower, solid, other) in faces() {
            let kind = voxels.kinds[other];
            if kind == Voxel::Beyond || kind == Voxel::Barred && !on_step && !shares_node {
                anchor.locked |= 1 << axis;
                continue;
            }
            centers += Vector3::from_fn(|along, _| if along == axis { 0.0 } else { (lower >> along & 1) as f32 - 0.5 });
            // Bounded, so that the sheets of one node neither meet nor reach the limits of its cube.
            let bound = if shares_node { 0.25 } else { self.reach() };
            let outward = (voxels.crossing(solid, other) - 0.5).clamp(-bound, bound);
            shifts[axis] += if solid < other { outward } else { -outward };
            count += 1.0;
        }
        let [center, shift] = [centers, shifts].map(|sum| anchor.allow(sum / count.max(1.0)));
        self.positions.push(anchor.confine(anchor.origin() + center + shift, self.reach()));
        self.cut_corners.push(-center);
        if shares_node {
            anchor.locked = 0b111;
        }
        self.anchors.push(anchor);
    }

    /// From a net over a rank's piece of the grid to the whole one on the first rank. A face belongs where its last node does.
    pub fn gathered(self, piece: &Piece) -> Self {
        if !ranks::are_several() {
            return self;
        }
        const STRIP: u32 = 6;
        let (shift, last) = (weld::shift(piece), piece.grid.dimension - 1);
        let node = |vertex: usize| Vector3::from(self.anchors[vertex].node) + Vector3::from(shift);
        let is_own = |face: &Face| {
            let layer = face[..4].iter().fold(0, |layer, &corner| layer.max(node(corner as usize)[last]));
            piece.own_layers.contains(&(layer as usize))
        };
        let quads = self.quads.iter().map(|&Quad { corners: [a, b, c, d], axis, faces_up }| {
            [a, b, c, d, 2 * u32::from(axis) + u32::from(faces_up)]
        });
        let strips = self.strips.iter().map(|&[a, b, c]| [a, b, c, c, STRIP]);
        let (vertices, faces) = weld::weld(quads.chain(strips).filter(is_own).collect(), |vertex| {
            let Anchor { node: own, locked } = self.anchors[vertex];
            let sheet = self.anchors[..vertex].iter().rev().take_while(|other| other.node == own).count();
            let position = self.positions[vertex] + Vector3::from(shift).cast();
            (
                node(vertex).push(sheet as u32).into(),
                [position.into(), self.cut_corners[vertex].into(), [f32::from(locked); 3]],
            )
        });
        let mut whole = Self { clearance: self.clearance, ..Self::default() };
        for ([i, j, k, _], [position, cut_corner, [locked, ..]]) in vertices {
            whole.anchors.push(Anchor { node: [i, j, k], locked: locked as u8 });
            whole.positions.push(position.into());
            whole.cut_corners.push(cut_corner.into());
        }
        for [a, b, c, d, kind] in faces {
            match kind {
                STRIP => whole.strips.push([a, b, c]),
                _ => whole.quads.push(Quad { corners: [a, b, c, d], axis: kind as u8 / 2, faces_up: kind % 2 == 1 }),
            }
        }
        whole
    }

    /// How far a vertex may be from its node along each axis. Under one half, so that no quad folds or collapses.
    pub fn reach(&self) -> f32 {
        0.5 - self.clearance
    }

    /// Whether a quad lies flat on a wall.
    pub fn is_flat(&self, quad: &Quad) -> bool {
        let axis = usize::from(quad.axis);
        quad.corners.iter().all(|&vertex| {
            let anchor = self.anchors[vertex as usize];
            anchor.locked >> axis & 1 == 1 && self.positions[vertex as usize][axis] == anchor.node[axis] as f32
        })
    }

    pub fn volume(&self) -> f64 {
        enclosed_volume(
            &self.positions,
            self.quads.iter().flat_map(|quad| self.split(quad)).chain(self.strips.iter().copied()),
        )
    }

    pub fn into_surface(self, grid: &Grid) -> Surface {
        let mut triangles = Vec::with_capacity(2 * self.quads.len() + self.strips.len());
        triangles.extend(self.quads.iter().filter(|quad| !self.is_flat(quad)).flat_map(|quad| self.split(quad)));
        let first_flat = triangles.len();
        triangles.extend(self.quads.iter().filter(|quad| self.is_flat(quad)).flat_map(|quad| self.split(quad)));
        triangles.extend(&self.strips);
        Surface { grid: *grid, vertices: self.positions, triangles, first_flat }
    }

    /// Along the shorter diagonal, unless that leaves a sliver or a fold.
    ///
    /// Seen along its axis a quad has a corner in each quadrant around its face's center, so one diagonal is sound.
    fn split(&self, quad: &Quad) -> [[u32; 3]; 2] {
        let [a, b, c, d] = quad.corners;
        let at = |vertex: u32| self.positions[vertex as usize];
        let shadow = |[p, q, r]: [u32; 3]| {
            let area = (at(q) - at(p)).cross(&(at(r) - at(p)))[usize::from(quad.axis)];
            if quad.faces_up { area } else { -area }
        };
        let mut choices = [[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]];
        if (at(b) - at(d)).norm_squared() < (at(a) - at(c)).norm_squared() {
            choices.reverse();
        }
        let [shorter, longer] = choices.map(|[one, other]| shadow(one).min(shadow(other)));
        choices[usize::from(shorter < 0.5 * longer)]
    }
}

/// The pattern whose sheets a node takes.
///
/// A grid edge that is pinched at both ends would carry four quads between the same two vertices. There both ends
/// join the solids across the edge and part the voids, as their complements do (Wenger 2013).
fn unpinched(voxels: &Voxels, node: usize, solids: u8) -> u8 {
    let Some((axis, side)) = SHEETS[usize::from(solids)].pinch else { return solids };
    let other_end = if side == 1 { node + voxels.strides[axis] } else { node - voxels.strides[axis] };
    if SHEETS[usize::from(voxels.pattern(other_end))].pinch == Some((axis, 1 - side)) { !solids } else { solids }
}
