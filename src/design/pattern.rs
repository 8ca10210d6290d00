//! What sets the first design apart from a uniform one. In a periodic box that has the same gradient everywhere, and would
//! never change (Abueidda et al. 2021).

use crate::grid::Grid;

/// Of a void, over the box's.
const SIDE: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Uniform,
    CenterVoid,
    /// The same void, cut by the box's faces.
    CornerVoids,
    /// With its seed.
    Random(u64),
}

impl Pattern {
    /// On the initial density of a site, which has this number and position.
    pub fn factor(self, grid: &Grid, site: usize, position: [f64; 3]) -> f64 {
        let outside = |inset: fn(f64) -> f64| {
            let inside = |axis: usize| {
                let cells = grid.cells[axis] as f64;
                let off_center = ((position[axis] - grid.origin[axis]) / grid.spacing[axis] / cells - 0.5).abs();
                ((0.5 * SIDE - inset(off_center)) * cells + 0.5).clamp(0.0, 1.0)
            };
            1.0 - (0..grid.dimension).map(inside).product::<f64>()
        };
        match self {
            Self::Uniform => 1.0,
            Self::CenterVoid => outside(|off_center| off_center),
            Self::CornerVoids => outside(|off_center| 0.5 - off_center),
            Self::Random(seed) => 2.0 * random(site, seed.rotate_right(24)),
        }
    }
}

/// From 0 to 1, by the SplitMix64 mixer (Steele, Lea and Flood 2014).
pub fn random(site: usize, seed: u64) -> f64 {
    let mut bits = ((site as u64) << 8 ^ seed).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
}
