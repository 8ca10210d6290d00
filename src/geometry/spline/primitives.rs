//! Patches from dimensions. Round ones come in pieces of at most a quarter turn, each one rational polynomial.

use super::{Knots, Patch, Vector};

/// A curve in the half plane of radius and height: each control point with its weight.
pub type Profile = Vec<([f64; 2], f64)>;

pub fn plate(origin: Vector, [across, up]: [Vector; 2]) -> Patch {
    let points = vec![origin, origin + across, origin + up, origin + across + up];
    Patch { knots: [Knots::single(1), Knots::single(1)], points, weights: vec![1.0; 4] }
}

pub fn line(from: [f64; 2], to: [f64; 2]) -> Profile {
    vec![(from, 1.0), (to, 1.0)]
}

/// The pieces of a circle between two angles in degrees.
pub fn arcs(radius: f64, [from, to]: [f64; 2]) -> Vec<Profile> {
    let count = ((to - from) / 90.0 - 1e-9).ceil().max(1.0);
    let half = (to - from).to_radians() / count / 2.0;
    let point = |halves: usize| {
        let (sine, cosine) = (from.to_radians() + halves as f64 * half).sin_cos();
        let weight = if halves % 2 == 1 { half.cos() } else { 1.0 };
        ([cosine, sine].map(|part| radius * part / weight), weight)
    };
    (0..count as usize).map(|piece| (0..3).map(|step| point(2 * piece + step)).collect()).collect()
}

/// Turns profiles about the last of three orthonormal axes, from the first toward the second. The first direction of a
/// patch goes around.
pub fn revolved(center: Vector, axes: [Vector; 3], profiles: &[Profile], angles: [f64; 2]) -> Vec<Patch> {
    let patch = |profile: &Profile, arc: &Profile| {
        let ring = |&([radius, height], weight): &([f64; 2], f64)| {
            arc.iter().map(move |&([x, y], share)| {
                (center + (axes[0] * x + axes[1] * y) * radius + axes[2] * height, weight * share)
            })
        };
        let (points, weights) = profile.iter().flat_map(ring).unzip();
        Patch { knots: [Knots::single(2), Knots::single(profile.len() - 1)], points, weights }
    };
    let turn = arcs(1.0, angles);
    profiles.iter().flat_map(|profile| turn.iter().map(|arc| patch(profile, arc))).collect()
}
