//! Takes the stairs out of a net while each member keeps its volume.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::net::{Net, Quad};

const DIFFUSION_STEPS: usize = 16;
/// The explicit step is stable below one half.
const DIFFUSION_RATE: f32 = 0.4;
/// Of the sliding that evens out the quads.
const SLIDING_RATE: f32 = 0.2;
/// In cells. A design that needs more is not described by any surface, and more would bring the stairs back.
const LARGEST_OFFSET: f32 = 0.25;

/// `volume` is the one to enclose, in cells.
pub fn fair(net: &mut Net, volume: f64) {
    let curved = curved_quads(net);
    if curved.is_empty() {
        return;
    }
    let neighbors = neighbors(net, &curved);
    restore_cut_corners(net, &curved, &neighbors);
    for _ in 0..DIFFUSION_STEPS {
        diffuse(net, &curved, &neighbors);
    }
    offset_to_volume(net, &curved, volume);
}

pub fn curved_quads(net: &Net) -> Vec<Quad> {
    net.quads.iter().filter(|quad| !net.is_flat(quad)).copied().collect()
}

/// The vertices that one vertex is smoothed against. A sheet has at most seven faces.
#[derive(Clone, Copy, Default)]
pub struct Neighbors {
    count: u8,
    vertices: [u32; 7],
}

impl Neighbors {
    fn iter(&self) -> impl Iterator<Item = usize> {
        self.vertices[..usize::from(self.count)].iter().map(|&vertex| vertex as usize)
    }

    fn insert(&mut self, vertex: usize) {
        if self.iter().all(|known| known != vertex) {
            self.vertices[usize::from(self.count)] = vertex as u32;
            self.count += 1;
        }
    }

    /// How far the neighbors' mean of a field lies above its value at `vertex`. Zero at the end of a curve.
    fn excess(&self, vertex: usize, field: impl Fn(usize) -> f32) -> f32 {
        if self.count < 2 {
            return 0.0;
        }
        self.iter().map(|neighbor| field(neighbor) - field(vertex)).sum::<f32>() / f32::from(self.count)
    }

    /// The same of the positions: the umbrella operator.
    pub fn umbrella(&self, vertex: usize, positions: &[Vector3<f32>]) -> Vector3<f32> {
        if self.count < 2 {
            return Vector3::zeros();
        }
        self.iter().map(|neighbor| positions[neighbor] - positions[vertex]).sum::<Vector3<f32>>()
            / f32::from(self.count)
    }
}

/// A vertex on a wall has only its neighbors along the rim, so that the rim is faired as a curve in that wall.
pub fn neighbors(net: &Net, curved: &[Quad]) -> Vec<Neighbors> {
    let mut neighbors = vec![Neighbors::default(); net.positions.len()];
    for quad in curved {
        let [a, b, c, d] = quad.corners.map(|vertex| vertex as usize);
        for [from, to] in [[a, b], [b, c], [c, d], [d, a], [b, a], [c, b], [d, c], [a, d]] {
            let [here, there] = [net.anchors[from], net.anchors[to]];
            if (0..3).all(|axis| here.locked >> axis & 1 == 0 || here.node[axis] == there.node[axis]) {
                neighbors[from].insert(to);
            }
        }
    }
    neighbors
}

/// Per vertex, the volume gained by an allowed unit motion along each axis.
fn volume_gradients(net: &Net, curved: &[Quad]) -> Vec<Vector3<f32>> {
    let mut gradients = vec![Vector3::zeros(); net.positions.len()];
    for quad in curved {
        let [a, b, c, d] = quad.corners.map(|vertex| net.positions[vertex as usize]);
        let quarter_area = (c - a).cross(&(d - b)) / 8.0;
        for vertex in quad.corners {
            gradients[vertex as usize] += quarter_area;
        }
    }
    gradients.par_iter_mut().zip(&net.anchors).for_each(|(gradient, anchor)| *gradient = anchor.allow(*gradient));
    gradients
}

/// Zero for a vertex that cannot move.
fn normals(net: &Net, curved: &[Quad]) -> Vec<Vector3<f32>> {
    let mut normals = volume_gradients(net, curved);
    normals.par_iter_mut().for_each(|normal| *normal = normal.try_normalize(1e-6).unwrap_or_default());
    normals
}

pub fn displace(net: &mut Net, motion: impl Fn(usize) -> Vector3<f32> + Sync) {
    let reach = net.reach();
    net.positions.par_iter_mut().zip(&net.anchors).enumerate().for_each(|(vertex, (position, anchor))| {
        *position = anchor.confine(*position + motion(vertex), reach);
    });
}

/// Averaging the crossings cuts corners, and so takes a quarter from a bar two cells thick.
///
/// Along a staircase the cuts alternate in sign. Their local mean is what curvature took, and it is given back.
fn restore_cut_corners(net: &mut Net, curved: &[Quad], neighbors: &[Neighbors]) {
    let normals = normals(net, curved);
    let cut_corners = std::mem::take(&mut net.cut_corners);
    let mut depths: Vec<f32> = cut_corners.into_iter().zip(&normals).map(|(cut, normal)| cut.dot(normal)).collect();
    for _ in 0..6 {
        let blur = |vertex: usize| depths[vertex] + 0.7 * neighbors[vertex].excess(vertex, |other| depths[other]);
        depths = (0..depths.len()).into_par_iter().map(blur).collect();
    }
    displace(net, |vertex| normals[vertex] * depths[vertex]);
}

/// A step of surface diffusion (Mullins 1957), which moves material along the surface and so shrinks no member.
fn diffuse(net: &mut Net, curved: &[Quad], neighbors: &[Neighbors]) {
    let normals = normals(net, curved);
    let umbrella = |vertex: usize| net.anchors[vertex].allow(neighbors[vertex].umbrella(vertex, &net.positions));
    let mut motions: Vec<Vector3<f32>> = (0..normals.len()).into_par_iter().map(umbrella).collect();
    let curvatures: Vec<f32> = motions.par_iter().zip(&normals).map(|(pull, normal)| pull.dot(normal)).collect();
    motions.par_iter_mut().enumerate().for_each(|(vertex, motion)| {
        // A rim is faired on its own, so material that flowed from it would come from nowhere.
        let alike = |other: usize| net.anchors[other].locked == net.anchors[vertex].locked;
        let across = -neighbors[vertex].excess(vertex, |other| curvatures[if alike(other) { other } else { vertex }]);
        let along = *motion - normals[vertex] * curvatures[vertex];
        *motion = along * SLIDING_RATE + normals[vertex] * (across * DIFFUSION_RATE);
    });
    displace(net, |vertex| motions[vertex]);
}

/// Moves the whole curved surface along its normals, by Newton's method on the volume.
fn offset_to_volume(net: &mut Net, curved: &[Quad], volume: f64) {
    let area: f64 = volume_gradients(net, curved).iter().map(|gradient| f64::from(gradient.norm())).sum();
    let normals = normals(net, curved);
    let mut offset = 0.0;
    for _ in 0..8 {
        let missing = volume - net.volume();
        if missing.abs() <= 1e-4 * volume || area == 0.0 {
            break;
        }
        let step = ((missing / area) as f32).clamp(-LARGEST_OFFSET - offset, LARGEST_OFFSET - offset);
        displace(net, |vertex| normals[vertex] * step);
        offset += step;
    }
}
