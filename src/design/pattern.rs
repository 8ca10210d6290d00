//! What sets the first design apart from a uniform one. In a periodic box that has the same gradient everywhere, and would
//! never change (Abueidda et al. 2021).

use crate::grid::{Grid, random};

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
