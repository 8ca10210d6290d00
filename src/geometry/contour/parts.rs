//! The surface of one part of a body. Faired alone, each part would round off where it meets another, and notch the body.

use std::collections::HashMap;

use nalgebra::Vector3;

use super::fairing::{curved_quads, displace, neighbors};
use super::net::{Anchor, Net};

/// A step that shrinks and one that swells (Taubin 1995), and how often both are taken.
const RATES: [f32; 2] = [0.5, -0.53];
const ROUNDS: usize = 24;

/// Where the whole body's surface passes each node.
pub struct Skin(HashMap<[u32; 3], Vector3<f32>>);

impl Skin {
    pub fn of(whole: &Net) -> Self {
        let vertices = curved_quads(whole).into_iter().flat_map(|quad| quad.corners).map(|vertex| vertex as usize);
        let movable = vertices.filter(|&vertex| whole.anchors[vertex].locked != 0b111);
        Self(movable.map(|vertex| (whole.anchors[vertex].node, whole.positions[vertex])).collect())
    }

    /// Lays a part's outer vertices on the skin, and smooths the others between them as its neighbors do theirs. Where
    /// three parts meet each would round its own corner, so at such a node they all stay.
    pub fn fit(&self, part: &mut Net, is_junction: impl Fn([u32; 3]) -> bool) {
        let neighbors = neighbors(part, &curved_quads(part));
        let anchors = part.anchors.clone();
        let fixed_place = |sheets: &[Anchor]| {
            let place = self
                .0
                .get(&sheets[0].node)
                .copied()
                .or_else(|| (sheets.len() == 1 && is_junction(sheets[0].node)).then(|| sheets[0].origin()));
            std::iter::repeat_n(place, sheets.len())
        };
        let places = Vec::from_iter(anchors.chunk_by(|a, b| a.node == b.node).flat_map(fixed_place));
        for rate in std::iter::once(0.0).chain(RATES.into_iter().cycle().take(2 * ROUNDS)) {
            let positions = part.positions.clone();
            let motion = |vertex: usize| match places[vertex] {
                Some(place) => place - positions[vertex],
                None => neighbors[vertex].umbrella(vertex, &positions) * rate,
            };
            displace(part, |vertex| anchors[vertex].allow(motion(vertex)));
        }
    }
}
