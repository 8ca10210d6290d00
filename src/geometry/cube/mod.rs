//! The part of one cell in which a level set is positive, from its values at the 4 or 8 corners.
//!
//! The level is linear along each edge. On each face, chords join its zeros. In 3D the chords form loops, and a fan about
//! the centroid of its chords closes each. So planes are exact, no axis is preferred, and the volume does not jump when
//! a corner changes sign. Bit `a` of a corner's number is its step along axis `a`.

mod integrals;
mod loops;
#[cfg(test)]
mod tests;

use nalgebra::Vector3;

use crate::grid::Grid;
pub use integrals::moments;
pub use loops::{EDGES, FACES, Loops, RING, chords, is_joined};

/// A smaller share counts as none.
pub const SLIVER: f32 = 1e-3;

/// A bit for each corner in the material.
#[inline]
pub fn signs(corners: &[f32]) -> usize {
    corners.iter().enumerate().fold(0, |bits, (corner, &level)| bits | usize::from(level > 0.0) << corner)
}

/// Of the cell's volume. `shaders/geometry/cube.wgsl` does the same.
#[inline]
pub fn share(corners: &[f32]) -> f32 {
    let share = match <&[f32; 8]>::try_from(corners) {
        Ok(corners) => volume(corners),
        Err(_) => area(&RING.map(|corner| corners[corner])),
    };
    if share >= SLIVER { share.min(1.0) } else { 0.0 }
}

/// How far from the first end of an edge the level is zero.
#[inline]
pub fn zero(first: f32, second: f32) -> f32 {
    first / (first - second)
}

/// The zero on an edge that has one, from 0 to 1 across the cell.
#[inline]
pub fn crossing(corners: &[f32; 8], edge: u8) -> Vector3<f32> {
    let [low, high] = EDGES[usize::from(edge)];
    let place = |corner: usize| Vector3::from_fn(|axis, _| (corner >> axis & 1) as f32);
    place(low) + place(high - low) * zero(corners[low], corners[high])
}

/// The centroid of a loop's chords.
#[inline]
pub fn hub(points: &[Vector3<f32>]) -> Vector3<f32> {
    let (mut sum, mut length, mut last) = (Vector3::zeros(), 0.0, points[points.len() - 1]);
    for &point in points {
        let chord = (point - last).norm();
        (sum, length, last) = (sum + (point + last) * chord, length + chord, point);
    }
    if length > 0.0 { sum / (2.0 * length) } else { last }
}

/// Visits the triangles of the fans, which are counterclockwise seen from the void.
#[inline]
fn for_triangles(corners: &[f32; 8], mut visit: impl FnMut([Vector3<f32>; 3])) {
    let mut points = [Vector3::zeros(); 12];
    for edges in Loops::of(corners).iter() {
        points.iter_mut().zip(edges).for_each(|(point, &edge)| *point = crossing(corners, edge));
        match points[..edges.len()] {
            [a, b, c] => visit([a, b, c]),
            ref points => {
                let (hub, mut last) = (hub(points), points[points.len() - 1]);
                for &point in points {
                    visit([hub, last, point]);
                    last = point;
                }
            }
        }
    }
}

/// Visits the part of a square's boundary that Green's theorem needs: the chords, and what the material has of the
/// upper edge. Material lies to their left. `ring` holds the levels in the order of [`RING`].
#[inline]
fn for_segments(ring: &[f32; 4], mut visit: impl FnMut([[f32; 2]; 2])) {
    let crossing = |side: usize| match side {
        0 => [zero(ring[0], ring[1]), 0.0],
        1 => [1.0, zero(ring[1], ring[2])],
        2 => [zero(ring[3], ring[2]), 1.0],
        _ => [0.0, zero(ring[0], ring[3])],
    };
    chords(signs(ring), is_joined(ring)).for_each(|sides| visit(sides.map(crossing)));
    if ring[2] > 0.0 || ring[3] > 0.0 {
        let end = |level: f32, x: f32| if level > 0.0 { [x, 1.0] } else { crossing(2) };
        visit([end(ring[2], 1.0), end(ring[3], 0.0)]);
    }
}

#[inline]
fn area(ring: &[f32; 4]) -> f32 {
    let mut twice = 0.0;
    for_segments(ring, |[from, to]| twice += (from[0] - to[0]) * (from[1] + to[1]));
    0.5 * twice
}

/// The levels around the upper face.
#[inline]
fn lid(corners: &[f32; 8]) -> [f32; 4] {
    RING.map(|corner| corners[corner + 4])
}

/// By the divergence theorem, as the signed prisms under the fans and the upper face.
#[inline]
fn volume(corners: &[f32; 8]) -> f32 {
    let mut prisms = 0.0;
    for_triangles(corners, |[a, b, c]| prisms += (b - a).xy().perp(&(c - a).xy()) * (a.z + b.z + c.z));
    area(&lid(corners)) + prisms / 6.0
}

/// The [`share`] of a grid's cell, under a level on its nodes.
pub fn share_in(grid: &Grid, level: &[f32], cell: usize) -> f32 {
    share(&corners_in(grid, level, cell)[..1 << grid.dimension])
}

pub fn corners_in(grid: &Grid, level: &[f32], cell: usize) -> [f32; 8] {
    let mut corners = [0.0; 8];
    grid.corners(grid.cell_at(cell)).zip(&mut corners).for_each(|(node, at)| *at = level[grid.node_index(node)]);
    corners
}
