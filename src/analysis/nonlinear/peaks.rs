//! The values of a state whose greatest is a response, and the norms that stand in for that in a gradient.

use super::body::Body;
use crate::analysis::figure::Figure;
use crate::device::Point;
use crate::expr::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peak {
    /// Times the density of the materials that have it.
    PlasticStrain,
    /// Times their weight.
    Damage,
}

impl Peak {
    pub const ALL: [Self; 2] = [Self::PlasticStrain, Self::Damage];

    pub fn of(figure: Figure) -> Option<Self> {
        match figure {
            Figure::PlasticStrain => Some(Self::PlasticStrain),
            Figure::Damage | Figure::DamageNorm => Some(Self::Damage),
            _ => None,
        }
    }

    /// Of its norm. That of the damage is Li, Zhang and Khandelwal's (2018).
    pub fn exponent(self) -> f64 {
        [16.0, 20.0][self as usize]
    }

    /// By Gauss point, from a cell's state.
    pub fn values<'p>(self, body: &Body, point: &'p Point, history: &[Expr<'p>]) -> Vec<Expr<'p>> {
        let (mixture, settings) = (body.mixture(point), &body.element.settings);
        let at_point = |state: &[Expr<'p>]| {
            point.graph.total(settings.laws_with(state).filter_map(|(law, state)| match self {
                Self::PlasticStrain => Some(law.part_of(&mixture.densities) * state[0]),
                Self::Damage => Some(law.part_of(&mixture.weights) * law.damage(state)?),
            }))
        };
        history.chunks(settings.state_size().max(1)).map(at_point).collect()
    }

    /// A whole cell's part of the sum of the values over their peak, to the exponent. The damage counts each point in full.
    pub fn powers<'p>(self, body: &Body, point: &'p Point, peak: Expr<'p>) -> Expr<'p> {
        let values = self.values(body, point, &body.load_history(point)).into_iter();
        point.graph.total(values.map(|value| (value / peak.select(peak, 1.0)).powf(self.exponent())))
            * if self == Self::Damage { 1.0 } else { body.element.point_share() }
    }
}
