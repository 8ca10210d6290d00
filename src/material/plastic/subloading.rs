//! Hashiguchi's subloading surface with nonlocal hardening (Han et al. 2025, section 2). Flow begins inside the yield
//! surface and sets in by degrees, so the tangent has no jump.

use std::f64::consts::FRAC_PI_2;

use super::metal::UNIAXIAL;
use super::mix;
use super::surface::{Return, Spreading, Surface, Trial};
use crate::expr::Expr;

/// Between the elastic ratio and 1. At this the surface is von Mises's.
const LEAST_GAP: f64 = 1e-6;

/// In flow stresses: what a point keeps whose neighbors have flowed much further than itself.
const LEAST_STRENGTH: f64 = 0.01;

/// In radii. It keeps the slopes finite at a point that does not flow.
const LEAST_EXCESS: f64 = 1e-12;

/// Keeps the nonlocal equation regular in void.
const VOID_MASS: f64 = 1e-6;

const STEPS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub struct Subloading {
    /// The share of the flow stress below which a point is elastic.
    pub elastic_ratio: f64,
    /// How fast that share then tends to 1, per norm of the plastic strain.
    pub rate: f64,
    /// The flow stress gains this times the plastic strain less the nonlocal one.
    pub modulus: f64,
    pub length: f64,
}

/// The state is the normal-yield ratio, which is the stress over the flow stress, and the extra work.
impl Surface for Vec<Subloading> {
    fn state_size(&self) -> usize {
        2
    }

    /// The ratio is an angle between the elastic one and 1, whose cosine decays with the flow. From an angle of zero it grows
    /// with the root of the flow, so the unknown is the gain in that root.
    fn project<'g>(&self, trial: &Trial<'_, 'g>) -> Return<'g> {
        let (increment, zero) = (trial.increment, trial.zero());
        let gap = increment.mix(self, |law| (1.0 - law.elastic_ratio).max(LEAST_GAP));
        let (elastic, decay) = (1.0 - gap, FRAC_PI_2 * increment.mix(self, |law| law.rate) / gap);
        let modulus = increment.mix(self, |law| law.modulus / increment.unit);
        let stress = |amount: Expr<'g>| {
            let local = trial.flow_stress(amount);
            (local + modulus * (trial.equivalent(amount) - increment.nonlocal)).max(LEAST_STRENGTH * local)
        };
        let (radius, first) = (trial.radius(stress(zero)), trial.state[0].clamp(elastic, 1.0));
        let size = trial.size(elastic * radius);
        let has_yielded = size.greater(first * radius);
        let excess = (size - first * radius).max(LEAST_EXCESS * radius);

        // The squared sine of half the angle.
        let part = (first - elastic) / gap;
        let opening = (0.5 * FRAC_PI_2 * part).sin().square();
        let start = (2.0 * opening).sqrt().frozen();
        let flow = |gain: Expr<'g>| gain * (2.0 * start + gain) / decay;
        let ratio = |gain: Expr<'g>| {
            let opening = (opening - (0.5 - opening) * (-gain * (2.0 * start + gain)).exp_m1()).max(1e-30);
            elastic + gap * (2.0 / FRAC_PI_2) * (opening / (1.0 - opening)).sqrt().atan()
        };
        let gain_of = |decayed: Expr<'g>| decayed / (start + (start.square() + decayed).sqrt());
        let resistance = (trial.relief + UNIAXIAL * trial.radius(trial.alloy.hardening() + modulus)) / (decay * radius);
        let guess = gain_of(first_guess(part, excess / (radius * gap), resistance / gap));
        let gain = guess.root([zero, 2.0 * gain_of(decay * excess / trial.relief)], STEPS, |gain| {
            let growth = ratio(gain) * trial.radius(stress(flow(gain))) - first * radius;
            (trial.relief * flow(gain) + growth - excess) / radius
        });

        let amount = has_yielded.select(flow(gain), 0.0);
        let beyond = |ratio: Expr<'g>, amount: Expr<'g>| ratio * stress(amount) - trial.flow_stress(amount);
        let extra_work = trial.state[1] + trial.work(0.5 * (beyond(first, zero) + beyond(ratio(gain), amount)), amount);
        let state = vec![has_yielded.select(ratio(gain), size / radius), extra_work];
        Return { size, has_yielded, amount, state, extra_work }
    }

    fn spreading<'g>(&self, shares: &[Expr<'g>], weight: Expr<'g>) -> Option<Spreading<'g>> {
        let greatest = self.iter().map(|law| law.modulus).fold(0.0, f64::max);
        let share = |law: &Subloading| (law.modulus / greatest).max(VOID_MASS);
        (greatest > 0.0).then(|| Spreading {
            source: weight * mix(self, shares, share),
            diffusion: weight * mix(self, shares, |law| share(law) * law.length * law.length),
            void_mass: VOID_MASS,
        })
    }
}

/// Of how far the cosine's logarithm falls in a step, with a parabola for the cosine. All count in the gap: the ratio's `part`
/// of it, the excess of the stress, and what the flow takes off that as the logarithm falls by 1.
fn first_guess<'g>(part: Expr<'g>, excess: Expr<'g>, resistance: Expr<'g>) -> Expr<'g> {
    let (part, inside) = (part.min(1.0), excess.min((1.0 - part).max(0.0)));
    let (sum, end) = (2.0 * part + inside, (part + inside).min(1.0));
    (inside * sum / (1.0 - end.square() + sum * resistance)).ln_1p() + (excess - inside) / resistance
}
