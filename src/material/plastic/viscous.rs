//! Perić's (1993) viscoplasticity: the flow stress is that at rest times (1 + viscosity × rate)^sensitivity.

use super::metal::UNIAXIAL;
use super::surface::{Return, Surface, Trial};
use crate::expr::Expr;

/// Both stand in for zero: the sensitivity, and the viscosity over a step's duration.
const LEAST: f64 = 1e-9;

const STEPS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub struct Viscous {
    /// A time.
    pub viscosity: f64,
    pub sensitivity: f64,
}

/// The state is the work of the overstress.
impl Surface for Vec<Viscous> {
    fn state_size(&self) -> usize {
        1
    }

    /// The unknown is ln(1 + viscosity × rate). The equation's logarithm is convex in it and nearly straight, and Newton's method starts from the nearer of
    /// two bounds above: where the overstress takes all of the excess, and where the flow does.
    fn project<'g>(&self, trial: &Trial<'_, 'g>) -> Return<'g> {
        let (increment, zero) = (trial.increment, trial.zero());
        let sensitivity = increment.mix(self, |law| law.sensitivity.max(LEAST));
        let duration = increment.duration.select(increment.duration, 1.0);
        let drag = (increment.mix(self, |law| law.viscosity) / duration).max(LEAST) * UNIAXIAL;
        let radius = trial.radius(trial.flow_stress(zero));
        let size = trial.size(radius);
        let excess = (size - radius).max(0.0);

        let flow = |haste: Expr<'g>| haste.exp_m1() / drag;
        let overstress = |haste: Expr<'g>| (sensitivity * haste).exp_m1() * trial.flow_stress(flow(haste));
        let most = ((excess / radius).ln_1p() / sensitivity).min((drag * excess / trial.relief).ln_1p());
        let haste = most.root([zero, 2.0 * most], STEPS, |haste| {
            let hardening = trial.flow_stress(flow(haste)) - trial.flow_stress(zero);
            let taken = trial.relief * flow(haste) + trial.radius(hardening + overstress(haste));
            (taken / radius).ln_1p() - (excess / radius).ln_1p()
        });
        // Nothing flows in no time.
        let has_yielded = excess.greater(0.0) * increment.duration.greater(0.0);
        let amount = has_yielded.select(flow(haste), 0.0);
        let extra_work = trial.state[0] + trial.work(overstress(haste), amount);
        Return { size, has_yielded, amount, state: vec![extra_work], extra_work }
    }
}
