//! Against membrane locking. Splines cannot bend a curved cell without some stretch, which waves within the cell and in a
//! thin shell takes more energy than the bending. So such a cell has its whole stiffness only for the five stress modes of
//! Pian and Sumihara (1984), which that stretch hardly works on. Any other strain keeps a share, so no motion is free.
//! The membrane's stress is that of the modes alone.

use nalgebra::{Matrix3x5, Matrix5, Vector5};

use super::law::Law;
use crate::geometry::spline::{Patch, Vector};

pub const MODES: usize = 5;

/// A size for each mode.
pub type Amplitudes = Vector5<f64>;

/// In thicknesses, for quadratic and for cubic splines: a cell is eased once its curvature times its squared width is
/// more. The share then holds the energy of the stretch where it was. With less, a coarse mesh gets too soft.
const DEEPEST: [f64; 2] = [0.2, 3.0];

/// Of that depth. The stretch shows in the stress before it does in the stiffness.
const FITTED_FROM: f64 = 2.0 / 3.0;

/// What a cell's first shape settles.
#[derive(Clone, Copy, Debug)]
pub struct Easing {
    /// Of the stiffness against strains that are not the modes'. It is 1 in a flat or a shallow cell.
    pub share: f64,
    /// Whether the stress is the modes'.
    pub is_fitted: bool,
    /// The cell's second direction, in the local frame.
    skew: [f64; 2],
}

impl Easing {
    pub const NONE: Self = Self { share: 1.0, is_fitted: false, skew: [0.0, 1.0] };

    pub fn new(patch: &Patch, cell: [usize; 2], thickness: f64, degree: usize) -> Self {
        let shapes = patch.shapes(cell, [0.5; 2]);
        let turns = patch.normal_slopes(cell, [0.5; 2], &shapes);
        let depths = turns.iter().flat_map(|turn| shapes.tangents.map(|tangent| turn.dot(&tangent).abs()));
        let depth = depths.fold(0.0, f64::max) / (DEEPEST[usize::from(degree > 2)] * thickness);
        let [first, second] = shapes.tangents.map(|tangent| tangent.normalize());
        Self {
            share: depth.max(1.0).powi(-2),
            is_fitted: depth > FITTED_FROM,
            skew: [first.dot(&second), first.cross(&second).norm()],
        }
    }

    /// The strains of the modes: three that are constant, and a pull along each direction that grows along the other.
    fn strains(&self, poisson: f64, [s, t]: [f64; 2]) -> Matrix3x5<f64> {
        let pull = |[c, s]: [f64; 2]| {
            Vector::new(c * c - poisson * s * s, s * s - poisson * c * c, 2.0 * (1.0 + poisson) * c * s)
        };
        let (first, second) = (pull([1.0, 0.0]) * (t - 0.5), pull(self.skew) * (s - 0.5));
        Matrix3x5::from_columns(&[Vector::x(), Vector::y(), Vector::z(), first, second])
    }
}

/// Those of one cell, orthonormal in its energy.
pub struct Modes {
    pub easing: Easing,
    poisson: f64,
    basis: Matrix5<f64>,
}

impl Modes {
    /// `points` has each place of the cell's quadrature, with its area times its share of the material.
    pub fn new(easing: Easing, law: &Law, points: impl Iterator<Item = ([f64; 2], f64)>) -> Option<Self> {
        let plane = nalgebra::Matrix3::from_fn(|i, j| law.plane(Vector::ith(j, 1.0).into())[i]);
        let energy = |(place, weight)| {
            let strains = easing.strains(law.poisson, place);
            strains.tr_mul(&(plane * strains * weight))
        };
        let factor = points.map(energy).sum::<Matrix5<f64>>().cholesky()?.unpack();
        Some(Self {
            easing,
            poisson: law.poisson,
            basis: factor.solve_lower_triangular(&Matrix5::identity())?.transpose(),
        })
    }

    pub fn strain(&self, place: [f64; 2], amplitudes: &Amplitudes) -> Vector {
        self.easing.strains(self.poisson, place) * (self.basis * amplitudes)
    }

    /// What membrane forces do on each.
    pub fn work(&self, place: [f64; 2], forces: &Vector) -> Amplitudes {
        self.basis.tr_mul(&self.easing.strains(self.poisson, place).tr_mul(forces))
    }
}
