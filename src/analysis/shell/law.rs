//! The strains and the stiffness of a shell whose rotation has three components (Reissner 1974).
//!
//! With unit tangents e, the vectors du/ds + e x r and dr/ds vanish in every rigid motion, whatever the curvature. Their
//! components in the frame of the tangents and the normal are the strains. So a fold needs no special case.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// Reissner's factor on the transverse shear stiffness.
const SHEAR_FACTOR: f64 = 5.0 / 6.0;

/// That stiffness is eased by t^2 / (t^2 + this h^2), for cells of size h (Lyly, Stenberg and Vihinen 1993). So the shear
/// of a cell is never far stiffer than its bending: it does not lock, and the multigrid does not slow as a shell thins.
const EASING: f64 = 0.05;

/// The stiffness that ties the rotation about the normal to that of the surface (Hughes and Brezzi 1989), as a share of the
/// transverse one.
const DRILLING: f64 = 0.01;

/// That on the slope of this rotation, as a share of the bending stiffness. Bending without stretch has no such slope.
pub const DRILLING_SLOPE: f64 = 0.1;

/// A number, or one for each lane.
pub trait Scalar: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Scalar for T {}

/// In the local frame: the slopes of the displacement along both tangents, those of the rotation, and the rotation.
pub type Jet<T = f64> = [[T; 3]; 5];

/// The membrane's 11, 22 and twice its 12; the same of the curvature; both transverse shears; twice the drilling strain; and
/// both slopes of the drilling rotation. Or what works on them.
pub type Strains<T = f64> = [T; 11];

/// Over the membrane's stiffness E t / (1 - nu^2).
#[derive(Clone, Copy)]
pub struct Law<T = f64> {
    pub poisson: T,
    pub shear: T,
    pub bending: T,
    pub transverse: T,
    pub drilling: T,
    pub drilling_slope: T,
}

impl Law {
    pub fn new(poisson: f64, thickness: f64, cell_size: f64) -> Self {
        let (shear, bending) = ((1.0 - poisson) / 2.0, thickness * thickness / 12.0);
        let transverse = SHEAR_FACTOR * shear / (1.0 + EASING * (cell_size / thickness).powi(2));
        let (drilling, drilling_slope) = (DRILLING * transverse / 4.0, DRILLING_SLOPE * bending);
        Self { poisson, shear, bending, transverse, drilling, drilling_slope }
    }

    /// Over a membrane that has only a share of its stiffness.
    pub fn with_membrane(self, share: f64) -> Self {
        let [bending, transverse, drilling, drilling_slope] =
            [self.bending, self.transverse, self.drilling, self.drilling_slope].map(|part| part / share);
        Self { bending, transverse, drilling, drilling_slope, ..self }
    }
}

impl<T: Scalar> Law<T> {
    #[inline(always)]
    pub fn plane(&self, [a, b, c]: [T; 3]) -> [T; 3] {
        [a + self.poisson * b, b + self.poisson * a, self.shear * c]
    }

    #[inline(always)]
    pub fn resultants(&self, e: &Strains<T>) -> Strains<T> {
        let (n, m) = (self.plane([e[0], e[1], e[2]]), self.plane([e[3], e[4], e[5]]));
        let Self { bending: b, transverse: s, drilling: d, drilling_slope: g, .. } = *self;
        [n[0], n[1], n[2], b * m[0], b * m[1], b * m[2], s * e[6], s * e[7], d * e[8], g * e[9], g * e[10]]
    }
}

#[inline(always)]
pub fn strains<T: Scalar>(&[u1, u2, r1, r2, r]: &Jet<T>, zero: T) -> Strains<T> {
    let drilling = u1[1] - u2[0] - (r[2] + r[2]);
    [
        u1[0],
        u2[1],
        u1[1] + u2[0],
        r1[1],
        zero - r2[0],
        r2[1] - r1[0],
        u1[2] + r[1],
        u2[2] - r[0],
        drilling,
        r1[2],
        r2[2],
    ]
}

/// The transpose of [`strains`].
#[inline(always)]
pub fn conjugate<T: Scalar>(s: &Strains<T>, zero: T) -> Jet<T> {
    [
        [s[0], s[2] + s[8], s[6]],
        [s[2] - s[8], s[1], s[7]],
        [zero - s[5], s[3], s[9]],
        [zero - s[4], s[5], s[10]],
        [zero - s[7], s[6], zero - (s[8] + s[8])],
    ]
}

/// The strains in the plane, at a height above the mid-surface.
pub fn at_height(strains: &Strains, height: f64) -> [f64; 3] {
    from_fn(|c| strains[c] + height * strains[3 + c])
}

pub fn von_mises_squared([a, b, c]: [f64; 3]) -> f64 {
    a * a + b * b - a * b + 3.0 * c * c
}
