//! What a level set leaves of a patch, as triangles in its parameters and as the loops around them.

use std::collections::{BTreeMap, BTreeSet};

use super::{Bicubic, Patch};
use crate::geometry::root::root;

/// A crossing stays this share of its edge away from both ends, so that no triangle collapses.
const CLEARANCE: f64 = 0.02;

/// Counterclockwise in the parameters.
#[derive(Clone, Debug, Default)]
pub struct Trimmed {
    pub vertices: Vec<[f64; 2]>,
    pub triangles: Vec<[u32; 3]>,
}

impl Trimmed {
    /// Each cell is sampled in `parts` by `parts` squares, and the vertices of the contour are roots of the level set.
    pub fn of(patch: &Patch, level: &[f64], parts: usize) -> Self {
        let lines = patch.knots.each_ref().map(|knots| {
            let line = |step: usize| {
                knots.start(step / parts) + knots.width(step / parts) * (step % parts) as f64 / parts as f64
            };
            Vec::from_iter((0..knots.cells() * parts).map(line).chain([1.0]))
        });
        let pitch = lines[0].len();
        let corner = |number: usize| [lines[0][number % pitch], lines[1][number / pitch]];
        let value = |at: [f64; 2]| {
            let (cell, place) = patch.locate(at);
            Bicubic::of(patch, cell, level).value(place)
        };
        let values = Vec::from_iter((0..pitch * lines[1].len()).map(|number| value(corner(number))));
        let (mut mesh, mut known) = (Self::default(), BTreeMap::new());
        // Between a corner inside and one outside, or at a corner that is given twice.
        let mut vertex = |vertices: &mut Vec<[f64; 2]>, inner: usize, outer: usize| {
            *known.entry((inner, outer)).or_insert_with(|| {
                let ([u, v], [s, t]) = (corner(inner), corner(outer));
                let between = |share: f64| [u + share * (s - u), v + share * (t - v)];
                let share = if inner == outer {
                    0.0
                } else {
                    root(|share| value(between(share)), [values[inner], values[outer]])
                };
                vertices.push(between(share.clamp(CLEARANCE, 1.0 - CLEARANCE)));
                vertices.len() as u32 - 1
            })
        };
        for low in (0..values.len() - pitch).filter(|low| low % pitch + 1 < pitch) {
            for triangle in [[low, low + 1, low + pitch + 1], [low, low + pitch + 1, low + pitch]] {
                let mut polygon = Vec::with_capacity(4);
                for (from, to) in (0..3).map(|edge| (triangle[edge], triangle[(edge + 1) % 3])) {
                    let is_inside = values[from] <= 0.0;
                    polygon.extend(is_inside.then(|| vertex(&mut mesh.vertices, from, from)));
                    if is_inside != (values[to] <= 0.0) {
                        let (inner, outer) = if is_inside { (from, to) } else { (to, from) };
                        polygon.push(vertex(&mut mesh.vertices, inner, outer));
                    }
                }
                mesh.triangles.extend((2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]));
            }
        }
        mesh
    }

    /// The edges that have material only to their left: from each vertex on them to the next.
    pub fn rim(&self) -> BTreeMap<u32, u32> {
        let edges = BTreeSet::from_iter(self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]));
        edges.iter().copied().filter(|&(from, to)| !edges.contains(&(to, from))).collect()
    }

    /// Each connected face, as its outer loop and then its holes. Material lies to the left of every loop.
    pub fn faces(&self) -> Vec<Vec<Vec<[f64; 2]>>> {
        let mut sets = crate::geometry::sets::DisjointSets::new(self.vertices.len());
        for triangle in &self.triangles {
            triangle[1..].iter().for_each(|&other| sets.join(triangle[0] as usize, other as usize));
        }
        let (mut rim, mut faces) = (self.rim(), BTreeMap::<usize, Vec<Vec<[f64; 2]>>>::new());
        while let Some((&start, _)) = rim.first_key_value() {
            let (mut ring, mut vertex) = (Vec::new(), start);
            while let Some(next) = rim.remove(&vertex) {
                ring.push(self.vertices[vertex as usize]);
                vertex = next;
            }
            let turn = |(a, b): (&[f64; 2], &[f64; 2])| a[0] * b[1] - a[1] * b[0];
            let is_outer = ring.iter().zip(ring.iter().cycle().skip(1)).map(turn).sum::<f64>() > 0.0;
            let loops = faces.entry(sets.root(start as usize)).or_default();
            loops.insert(if is_outer { 0 } else { loops.len() }, ring);
        }
        faces.into_values().collect()
    }
}
