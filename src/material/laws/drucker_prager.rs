//! An elastic stand-in for perfect plasticity, whose stress stays within Drucker and Prager's cone (Zhao, Lages, Ramos and
//! Paulino 2020). Its energy is that of one return to the cone from no plastic strain, so it holds for proportional loading.

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

/// A stress lies inside while `friction` times its trace, plus the root of J2, is below `strength`.
#[derive(Clone, Copy, Debug)]
pub struct Cone {
    pub friction: f64,
    pub strength: f64,
}

impl Cone {
    /// Equal ones give von Mises's cylinder.
    pub fn of_strengths(tension: f64, compression: f64) -> Self {
        let scale = 3f64.sqrt() * (compression + tension);
        Self { friction: (compression - tension) / scale, strength: 2.0 * compression * tension / scale }
    }

    /// The one that has Mohr and Coulomb's limit loads in plane strain. The angle is in degrees.
    pub fn of_cohesion(cohesion: f64, angle: f64) -> Self {
        let slope = angle.to_radians().tan();
        let scale = (9.0 + 12.0 * slope * slope).sqrt();
        Self { friction: slope / scale, strength: 3.0 * cohesion / scale }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DruckerPrager {
    pub shear: f64,
    pub bulk: f64,
    pub cone: Cone,
}

impl Energy for DruckerPrager {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let Cone { friction, strength } = self.cone;
        // Moduli count in shear moduli, and strains in the one at which the cone is reached.
        let (bulk, unit) = (self.bulk / self.shear, strength / self.shear);
        let strain = deformation.strain.map(|entry| entry * unit.recip());
        let (volume, square) = (strain.trace(), 0.5 * strain.deviator().norm_squared());
        let (shear, flow) = (square.max(1e-12).sqrt(), 1.0 + 9.0 * bulk * friction * friction);
        let excess = 3.0 * bulk * friction * volume + 2.0 * shear - 1.0;
        let elastic = 0.5 * bulk * volume.square() + 2.0 * square;
        let mut yielded = (0.5 * bulk * (volume - 6.0 * friction * shear).square() + excess + 0.5) / flow;
        if friction > 0.0 {
            let apex = 1.0 / (3.0 * friction);
            yielded = excess.less(2.0 * flow * shear).select(yielded, apex * (volume - 0.5 * apex / bulk));
        }
        strength * unit * excess.greater(0.0).select(yielded, elastic)
    }

    fn argument(&self) -> Argument {
        Argument::Strain
    }

    fn has_plateau(&self) -> bool {
        true
    }
}
