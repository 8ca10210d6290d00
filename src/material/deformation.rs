//! What a law is told of a point. Each measure is zero at rest and computed without a 1 in it, so that a small strain
//! keeps its digits in single precision.

use crate::expr::{Expr, Tensor};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinematics {
    Small,
    Finite,
}

#[derive(Clone, Copy)]
pub struct Deformation<'g> {
    /// The small strain, or Green's.
    pub strain: Tensor<'g>,
    /// The change of volume: the small strain's trace, or J - 1.
    pub dilation: Expr<'g>,
    /// The first two invariants of C - I. So I1 is 3 plus the first, and I2 is 3 plus twice that plus the second.
    pub first: Expr<'g>,
    pub second: Expr<'g>,
    /// I1 - 3 - 2 (J - 1), which is of second order in the strain.
    pub distortion: Expr<'g>,
}

impl<'g> Deformation<'g> {
    pub fn new(gradient: Tensor<'g>, kinematics: Kinematics) -> Self {
        let graph = gradient.graph();
        let stretch = (gradient + gradient.transposed() + gradient.transposed() * gradient).mirrored();
        let planes = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| {
            gradient[i][i] * (gradient[i][i] - 2.0 * gradient[j][j]) + (gradient[i][j] + gradient[j][i]).square()
        });
        let (dilation, distortion) =
            (kinematics.dilation(gradient), graph.total(planes) - 2.0 * gradient.determinant());
        Self {
            strain: match kinematics {
                Kinematics::Small => gradient.symmetric(),
                Kinematics::Finite => stretch.map(|entry| 0.5 * entry),
            },
            dilation,
            first: distortion + 2.0 * dilation,
            second: stretch.second_invariant(),
            distortion,
        }
    }

    pub fn ln_volume(&self) -> Expr<'g> {
        soft_ln_1p(self.dilation)
    }

    /// I1 - 3 - 2 ln J
    pub fn shear(&self) -> Expr<'g> {
        let is_exact = self.dilation.greater(CRUSHED - 1.0);
        self.distortion + 2.0 * is_exact.select(self.ln_volume().exp_tail(), self.dilation - self.ln_volume())
    }

    /// An invariant of C that is 3 + `excess`, over J to a power, less 3. `curved` is the excess without its part of
    /// first order, 3 `power` ln J.
    pub fn isochoric(&self, excess: Expr<'g>, curved: Expr<'g>, power: f64) -> Expr<'g> {
        let exponent = -power * self.ln_volume();
        curved + excess * exponent + (3.0 + excess) * soft_exp_tail(exponent)
    }
}

impl Kinematics {
    pub fn dilation(self, gradient: Tensor) -> Expr {
        match self {
            Self::Small => gradient.trace(),
            Self::Finite => gradient.trace() + (gradient.second_invariant() + gradient.determinant()),
        }
    }
}

/// Only void and trial states are squeezed to less than this share, or raise an exponential further. Beyond, both
/// functions go on as parabolas, so that every state has a finite energy with two continuous derivatives.
pub const CRUSHED: f64 = 0.01;
const STEEPEST: f64 = 15.0;

/// ln(1 + x)
pub fn soft_ln_1p(x: Expr) -> Expr {
    let beyond = x.less(CRUSHED - 1.0).select((x - (CRUSHED - 1.0)) / CRUSHED, 0.0);
    x.max(CRUSHED - 1.0).ln_1p() + beyond * (1.0 - 0.5 * beyond)
}

/// e^x - 1 - x
pub fn soft_exp_tail(x: Expr) -> Expr {
    let beyond = x.greater(STEEPEST).select(x - STEEPEST, 0.0);
    x.min(STEEPEST).exp_tail() + beyond * (STEEPEST.exp_m1() + 0.5 * STEEPEST.exp() * beyond)
}
