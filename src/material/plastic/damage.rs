//! Ductile damage, which the nonlocal plastic strain drives and which shrinks the yield surface (Li, Zhang and Khandelwal
//! 2018). It leaves the elastic moduli alone.

use super::mix;
use super::surface::{Return, Spreading, Surface, Trial};
use crate::expr::Expr;

/// A broken point keeps the first share of its flow stress, so that its tangent is not singular. The second is the least that
/// single precision can tell from none.
const REMAINDERS: [f64; 2] = [1e-3, 1e-6];

/// Beyond this nonlocal strain that remainder hardens no more, or it would come to carry any load.
const TORN: f64 = 3.0;

/// Gray fails sooner than the solid: void has these shares of its threshold and of its rate.
const VOID_THRESHOLD: f64 = 0.1;
const VOID_RATE: f64 = 10.0 / 3.0;

/// Stands in for an onset of zero.
const SUDDEN: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Damage {
    /// The nonlocal plastic strain at which it begins, and how much more it takes to set in fully.
    pub threshold: f64,
    pub onset: f64,
    /// Per plastic strain.
    pub rate: f64,
    pub length: f64,
}

/// The state is the damage, and the extra work. The damage rises with its argument, so it stands for the greatest of that.
impl Surface for Vec<Damage> {
    fn state_size(&self) -> usize {
        2
    }

    fn project<'g>(&self, trial: &Trial<'_, 'g>) -> Return<'g> {
        let (increment, before) = (trial.increment, trial.state[0]);
        let gray = |void: f64| void + (1.0 - void) * increment.solidity;
        let beyond = (increment.nonlocal - increment.mix(self, |law| law.threshold) * gray(VOID_THRESHOLD)).max(0.0);
        let grown = -(-increment.mix(self, |law| law.rate) * gray(VOID_RATE) * beyond).exp_m1();
        let part = (beyond / increment.mix(self, |law| law.onset.max(SUDDEN))).min(1.0);
        let hardened =
            trial.alloy.flow_stress(increment.nonlocal.max(TORN)) / trial.alloy.flow_stress(trial.zero() + TORN);
        let most = 1.0 - (REMAINDERS[0] / hardened).max(REMAINDERS[1]);
        let damage = (grown * part.square() * (3.0 - 2.0 * part)).min(most).max(before);

        let flow = trial.onto_cylinder(1.0 - damage);
        let lost = 0.5 * (before * trial.flow_stress(trial.zero()) + damage * trial.flow_stress(flow.amount));
        let extra_work = trial.state[1] - trial.work(lost, flow.amount);
        Return { state: vec![damage, extra_work], extra_work, ..flow }
    }

    /// The length and the source scale with the weight, which keeps void's strains out of the field.
    fn spreading<'g>(&self, shares: &[Expr<'g>], weight: Expr<'g>) -> Option<Spreading<'g>> {
        let diffusion = (weight * mix(self, shares, |law| law.length)).square();
        Some(Spreading { source: weight, diffusion, void_mass: 1.0 })
    }

    fn has_damage(&self) -> bool {
        true
    }
}
