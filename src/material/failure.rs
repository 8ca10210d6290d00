//! The stress that is compared with a material's strength in tension.

use crate::expr::Expr;

/// Keeps the slope of the root finite where there is no stress.
const TINY: f64 = 1e-30;

/// The criterion of Raghava, Caddell and Yeh (1973), which for equal strengths is von Mises's.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The strength in compression over that in tension.
    pub strength_ratio: f64,
}

impl Failure {
    /// From the von Mises stress and the trace.
    pub fn of_invariants(&self, von_mises: f64, trace: f64) -> f64 {
        let (ratio, pull) = (self.strength_ratio, (self.strength_ratio - 1.0) * trace);
        (pull + (pull * pull + 4.0 * ratio * von_mises * von_mises).sqrt()) / (2.0 * ratio)
    }

    /// The entries are xx, yy, zz, xy, yz and xz.
    pub fn of_stress<'g>(&self, [xx, yy, zz, xy, yz, xz]: [Expr<'g>; 6]) -> Expr<'g> {
        let normal = (xx - yy).powf(2.0) + (yy - zz).powf(2.0) + (zz - xx).powf(2.0);
        let square = 0.5 * normal + 3.0 * (xy * xy + yz * yz + xz * xz);
        let (ratio, pull) = (self.strength_ratio, (self.strength_ratio - 1.0) * (xx + yy + zz));
        (pull + (pull * pull + 4.0 * ratio * square + TINY).sqrt()) / (2.0 * ratio)
    }
}
