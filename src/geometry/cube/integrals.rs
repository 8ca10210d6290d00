//! The moments of a cell's part, by the divergence theorem along the last axis.

use std::array::from_fn;

use super::{RING, for_segments, for_triangles, lid, share};
use crate::geometry::moments::Moments;
use crate::geometry::slice::GAUSS;

/// Two barycentric coordinates and a weight. Exact up to degree 5 (Radon 1948).
const ON_TRIANGLE: [[f64; 3]; 7] = {
    const ROOT_15: f64 = 3.872_983_346_207_417;
    let [a, u] = [(6.0 - ROOT_15) / 21.0, (155.0 - ROOT_15) / 1200.0];
    let [b, v] = [(6.0 + ROOT_15) / 21.0, (155.0 + ROOT_15) / 1200.0];
    let [c, d, third] = [1.0 - 2.0 * a, 1.0 - 2.0 * b, 1.0 / 3.0];
    [[third, third, 0.225], [a, a, u], [a, c, u], [c, a, u], [b, b, v], [b, d, v], [d, b, v]]
};

/// Exact up to degree 4. `None` where [`share`] is zero.
pub fn moments(corners: &[f32]) -> Option<Moments> {
    let share = share(corners);
    (share > 0.0).then(|| {
        let integrals = match <&[f32; 8]>::try_from(corners) {
            Ok(corners) => over_volume(corners),
            Err(_) => under_face(&RING.map(|corner| corners[corner])),
        };
        Moments { share, ..Moments::of(integrals) }
    })
}

/// The integrals of 1, s and s^2 from the cell's lower side.
#[inline]
fn antiderivatives(s: f64) -> [f64; 3] {
    [s + 0.5, 0.5 * s * s - 0.125, (s * s * s + 0.125) * (1.0 / 3.0)]
}

/// Over the prism of a square's part, through the whole cell.
fn under_face(ring: &[f32; 4]) -> [f64; 27] {
    let mut sums = [[0.0; 3]; 3];
    for_segments(ring, |ends| {
        let [from, to] = ends.map(|end| end.map(|coordinate| f64::from(coordinate) - 0.5));
        for (place, weight) in GAUSS {
            let [x, y] = from_fn(|axis| from[axis] + place * (to[axis] - from[axis]));
            let weight = weight * (from[0] - to[0]);
            for (sums, along_y) in sums.iter_mut().zip(antiderivatives(y)) {
                sums.iter_mut().zip([1.0, x, x * x]).for_each(|(sum, power)| *sum += weight * along_y * power);
            }
        }
    });
    let along_z = antiderivatives(0.5);
    from_fn(|index| sums.as_flattened()[index % 9] * along_z[index / 9])
}

fn over_volume(corners: &[f32; 8]) -> [f64; 27] {
    let mut integrals = under_face(&lid(corners));
    for_triangles(corners, |triangle| {
        let [a, b, c] = triangle.map(|point| point.cast::<f64>().add_scalar(-0.5));
        let (u, v) = (b - a, c - a);
        let shadow = 0.5 * u.xy().perp(&v.xy());
        for [s, t, weight] in ON_TRIANGLE {
            let [x, y, z] = (a + u * s + v * t).into();
            let (xx, yy) = (x * x, y * y);
            let powers = [1.0, x, xx, y, x * y, xx * y, yy, x * yy, xx * yy];
            for (integrals, along_z) in integrals.as_chunks_mut::<9>().0.iter_mut().zip(antiderivatives(z)) {
                let factor = weight * shadow * along_z;
                integrals.iter_mut().zip(powers).for_each(|(integral, power)| *integral += factor * power);
            }
        }
    });
    integrals
}
