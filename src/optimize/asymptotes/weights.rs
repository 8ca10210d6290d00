//! The range in which each constraint's multiplier may lie.

use super::dual::{Dual, HIGHEST_MULTIPLIER};
use crate::device::Archive;
use crate::error::Result;
use crate::optimize::responses::Tracked;
use crate::optimize::settings::{Constraint, Optimization};
use crate::optimize::urgency::Urgency;

/// The limits' weight while all lie this far off. With none, a boundary would retreat everywhere alike, and cut the loads' paths.
const WATCH: f64 = 0.5;
const FAR_OFF: f64 = 0.1;

/// An objective near zero has this size, in its function's units.
const LEAST_OBJECTIVE: f64 = 0.1;

#[derive(Clone, Copy)]
enum Kind {
    Plain,
    /// It has multipliers of its own for this limit, and so a fixed weight.
    Folded(f64),
    Capped(Urgency),
}

pub struct Weights {
    kinds: Vec<Kind>,
    /// The constraints that keep some weight while none binds, each with its number and its limits drawn in.
    watched: Vec<(usize, [f64; 2])>,
}

impl Weights {
    pub fn new(optimization: &Optimization, moves_boundary: bool) -> Self {
        let kind = |Constraint { subject, .. }: &Constraint| match subject.response.folded_limit() {
            Some(limit) => Kind::Folded(limit),
            None if subject.response.is_stress() => Kind::Capped(Urgency::FIRST),
            None => Kind::Plain,
        };
        let kinds: Vec<_> = optimization.constraints.iter().map(kind).collect();
        let is_blind = moves_boundary
            && optimization.objective.response.as_amount().is_some()
            && !kinds.iter().any(|kind| matches!(kind, Kind::Folded(_)));
        let watched =
            optimization.constraints.iter().enumerate().filter_map(|(number, Constraint { subject, min, max, .. })| {
                let range = [
                    min.map_or(f64::MIN, |min| min + FAR_OFF * min.abs()),
                    max.map_or(f64::MAX, |max| max - FAR_OFF * max.abs()),
                ];
                (is_blind && subject.response.as_amount().is_none()).then_some((number, range))
            });
        Self { kinds, watched: watched.collect() }
    }

    /// `unit` gives the value of a response that counts as 1 in its function.
    pub fn bound(&self, dual: &mut Dual, responses: &[Tracked], unit: impl Fn(usize) -> f64) {
        let objective = (responses[0].reading.steered().abs() / unit(0)).max(LEAST_OBJECTIVE);
        // That at which a change of the response by this much is worth all of the objective.
        let weight =
            |i: usize, change: f64| Some(objective * unit(i + 1) / change.abs()).filter(|weight| weight.is_finite());
        for (i, kind) in self.kinds.iter().enumerate() {
            dual.floors[i] = if let Kind::Folded(limit) = *kind { weight(i, limit).unwrap_or(0.0) } else { 0.0 };
        }
        // The other limits come before those that are folded.
        let highest = HIGHEST_MULTIPLIER * (1.0 + dual.floors.iter().sum::<f64>());
        for (i, kind) in self.kinds.iter().enumerate() {
            dual.ceilings[i] = match *kind {
                Kind::Plain => highest,
                Kind::Folded(_) => dual.floors[i],
                Kind::Capped(urgency) => weight(i, responses[i + 1].reading.steered() / urgency.cap)
                    .map_or(highest, |weight| weight.min(highest)),
            };
        }
        if self.watched.iter().all(|&(i, [low, high])| (low..high).contains(&responses[i + 1].reading.total())) {
            for &(i, _) in &self.watched {
                dual.floors[i] = (WATCH / self.watched.len() as f64).min(dual.ceilings[i]);
            }
        }
    }

    /// Takes in the multipliers of a step.
    pub fn follow(&mut self, dual: &Dual, responses: &[Tracked]) {
        for (i, kind) in self.kinds.iter_mut().enumerate() {
            if let Kind::Capped(urgency) = kind {
                urgency.follow(dual.multipliers[i] / dual.ceilings[i], responses[i + 1].reading.steered());
            }
        }
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        for (kind, number) in self.kinds.iter_mut().zip(1..) {
            if let Kind::Capped(urgency) = kind {
                urgency.persist(&format!("asymptotes.{number}.urgency"), archive)?;
            }
        }
        Ok(())
    }
}
