//! The shape's levels at the sites, mended so that one vertex to a cell gives a manifold surface.

use rayon::prelude::*;

use super::sites::Sites;
use crate::geometry::cube::FACES;
use crate::geometry::implicit::Implicit;

/// Levels are whole multiples of this share of the shortest edge, so that rounding neither breaks up a plane of zeros nor
/// counts as a change.
const QUANTUM: f64 = 1.0 / (1 << 20) as f64;

/// Keeps the ratio of two levels finite.
const HIGHEST: f64 = 1e100;

/// The padding, and where the shape has no number, lie infinitely far outside. A crossing toward there is at the inner node.
pub fn sample(sites: &Sites, shape: &dyn Implicit) -> Vec<f64> {
    let level = |site: usize| match sites.node_in_box(site).map(|at| shape.level(at)) {
        Some(level) if !level.is_nan() => (level / (QUANTUM * sites.shortest)).round().min(HIGHEST),
        _ => f64::NEG_INFINITY,
    };
    let mut levels: Vec<f64> = (0..sites.len()).into_par_iter().map(level).collect();
    compose(sites, &mut levels);
    levels
}

/// A bit for each corner of a cell that is inside.
pub fn signs(sites: &Sites, levels: &[f64], site: usize) -> u8 {
    sites.corners(site).zip(0..).fold(0, |bits, (node, corner)| bits | u8::from(levels[node] >= 0.0) << corner)
}

/// Makes the nodes inside well-composed (Latecki 1997): where they, or those outside, meet only across a diagonal, the
/// nearest node outside is put on the surface. That only adds material, so it ends, and it cuts no path of a load.
fn compose(sites: &Sites, levels: &mut [f64]) {
    let remedies: [u8; 256] = std::array::from_fn(|signs| remedy(signs as u8, sites.dimension));
    let remedy_at = |levels: &[f64], site: usize| remedies[usize::from(signs(sites, levels, site))];
    let mut open: Vec<usize> = (0..sites.len()).into_par_iter().filter(|&site| remedy_at(levels, site) != 0).collect();
    while let Some(site) = open.pop() {
        let remedy = remedy_at(levels, site);
        let nodes = sites.corners(site).zip(0..).filter(|(_, corner)| remedy >> corner & 1 == 1).map(|(node, _)| node);
        if let Some(node) = nodes.reduce(|best, node| if levels[node] > levels[best] { node } else { best }) {
            levels[node] = 0.0;
            open.extend(sites.cells_around(node));
        }
    }
}

/// The corners outside that take part in an ambiguity of these signs.
fn remedy(signs: u8, dimension: usize) -> u8 {
    const LOWER_SQUARE: usize = 4;
    let faces = if dimension == 2 { &FACES[LOWER_SQUARE..=LOWER_SQUARE] } else { &FACES };
    let bits = |a: usize, b: usize| 1u8 << a | 1 << b;
    let across_faces = faces.iter().fold(0, |found, &[a, b, c, d]| {
        let (first, second) = (bits(a, c), bits(b, d));
        if [first, second].contains(&(signs & (first | second))) { found | (first | second) & !signs } else { found }
    });
    let is_across_cell = dimension == 3 && (0..4).any(|corner| [signs, !signs].contains(&bits(corner, 7 - corner)));
    if is_across_cell { !signs } else { across_faces }
}
