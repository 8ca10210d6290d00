//! Finds patches that pass through each other, where no edge joins them.

use super::{Patch, Vector};
use crate::geometry::bounds::Bounds;
use crate::geometry::root::root;

/// The lines that are followed along each direction of a patch, and the steps along each.
const LINES: usize = 12;

/// Of a step. It keeps the samples off the middle and the like, where a crossing is likely and would show no sign.
const OFFSET: f64 = 0.382;

/// In the parameters: a point that is nearer to an edge lies on it.
const MARGIN: f64 = 1e-4;

/// Each pair once, with a point of the crossing. Points within the tolerance are the same.
pub fn find(patches: &[&Patch], tolerance: f64) -> Vec<([usize; 2], Vector)> {
    let boxes = Vec::from_iter(patches.iter().map(|patch| Bounds::around(patch.points.iter().copied())));
    let pairs = (0..patches.len()).flat_map(|later| (0..later).map(move |earlier| [later, earlier]));
    let pierced = |own: usize, other: usize| crossing(patches[own], patches[other], &boxes[other], tolerance);
    let near = pairs.filter(|&[a, b]| boxes[a].meets(&boxes[b]));
    near.filter_map(|[a, b]| Some(([a, b], pierced(a, b).or_else(|| pierced(b, a))?))).collect()
}

/// Where a line of a patch goes from one side of a face to the other.
fn crossing(patch: &Patch, face: &Patch, around: &Bounds, tolerance: f64) -> Option<Vector> {
    let sample = |step: usize| ((step as f64 - OFFSET) / LINES as f64).clamp(0.0, 1.0);
    let height = |point: Vector| {
        let foot = face.at(face.nearest(point, None).0);
        (point - foot.position).dot(&foot.area().normalize())
    };
    let mut steps =
        (0..2).flat_map(|axis| (1..=LINES).flat_map(move |line| (0..=LINES).map(move |step| (axis, line, step))));
    steps.find_map(|(axis, line, step)| {
        let point = |share: f64| {
            let along = sample(step) + share * (sample(step + 1) - sample(step));
            patch.at(std::array::from_fn(|own| if own == axis { along } else { sample(line) })).position
        };
        let ends = [0.0, 1.0].map(point);
        if !Bounds::around(ends).grown(tolerance).meets(around) {
            return None;
        }
        let [from, to] = ends.map(height);
        if from.min(to) >= -tolerance || from.max(to) <= tolerance {
            return None;
        }
        let sign = to.signum();
        let found = point(root(|share| sign * height(point(share)), [sign * from, sign * to]));
        // An edge of the face that lies on the patch is a joint.
        let (at, distance) = face.nearest(found, None);
        (distance <= tolerance && at.iter().all(|at| (MARGIN..1.0 - MARGIN).contains(at))).then_some(found)
    })
}
