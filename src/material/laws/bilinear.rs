//! A solid with one Young's modulus in tension and another in compression (Curnier, He and Zysset 1995).

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct Bilinear {
    /// Both are below three times the shear modulus.
    pub young_tension: f64,
    pub young_compression: f64,
    pub shear: f64,
}

impl Energy for Bilinear {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let (strain, trace) = (deformation.strain, deformation.strain.trace());
        0.5 * self.by_sign(trace, |bulk| bulk) * trace.square() + self.shear * strain.deviator().norm_squared()
    }

    fn argument(&self) -> Argument {
        Argument::Strain
    }

    fn thinning<'g>(&self, in_plane: &Deformation<'g>) -> Option<Expr<'g>> {
        let trace = in_plane.strain.trace();
        Some(trace * self.by_sign(trace, |bulk| (2.0 * self.shear - 3.0 * bulk) / (4.0 * self.shear + 3.0 * bulk)))
    }
}

impl Bilinear {
    /// Something of the bulk modulus that goes with a trace. At rest that is the stiffer one, so that Newton's first step
    /// falls short and not beyond.
    fn by_sign<'g>(&self, trace: Expr<'g>, of_bulk: impl Fn(f64) -> f64) -> Expr<'g> {
        let [tension, compression] = [self.young_tension, self.young_compression]
            .map(|young| of_bulk(self.shear * young / (9.0 * self.shear - 3.0 * young)));
        match self.young_tension >= self.young_compression {
            true => trace.less(0.0).select(compression, tension),
            false => trace.greater(0.0).select(tension, compression),
        }
    }
}
