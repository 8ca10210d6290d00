//! The steps that a load case has taken, the figures of that path, and how each figure depends on each step.

use super::peaks::Peak;
use super::trace::Tally;
use crate::analysis::figure::{Figure, Figures};

/// An accepted step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub leg: usize,
    pub amplitude: f64,
    /// What it added to that, and to the time.
    pub stride: f64,
    pub duration: f64,
    /// Of the whole path, in which the requested steps count alike.
    pub share: f64,
    /// On the loads, and on what the stage before has left.
    pub factor: f64,
    pub residue: f64,
    /// Whether it ends one of the steps that were asked for.
    pub is_requested: bool,
    /// The summed sizes of its forces, and the supports' largest travel at an amplitude of 1.
    pub load: f64,
    pub travel: f64,
    /// In the case's units.
    pub tally: Tally,
}

#[derive(Default)]
pub struct Ledger {
    pub entries: Vec<Entry>,
    /// Of the box.
    pub volume: f64,
    /// At the end, by peak: the sum of its [powers](Peak::powers).
    pub powers: [f64; 2],
}

/// The derivatives of a response that reach one step directly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seeds {
    /// By its internal forces: multiples of the displacements of the step before, of itself, and of the step after.
    pub motions: [f64; 3],
    /// By its displacements: the same multiples of the internal forces, and one of the loads.
    pub forces: [f64; 3],
    pub loads: f64,
    /// By its elastic energy, its plastic work, and the ledger's powers.
    pub energy: f64,
    pub plastic_work: f64,
    pub powers: [f64; 2],
}

impl Ledger {
    pub fn figures(&self) -> Figures {
        Figures(Figure::ALL.map(|figure| self.value(figure)))
    }

    pub fn value(&self, figure: Figure) -> f64 {
        let (Some(last), tallies) = (self.entries.last(), self.entries.iter().map(|entry| entry.tally)) else {
            return 0.0;
        };
        let first = &self.entries[self.first_requested()];
        let value = match figure {
            Figure::AbsorbedEnergy => tallies.map(|tally| 0.5 * (tally.early + tally.late)).sum(),
            Figure::Toughness => tallies.map(|tally| tally.late).sum::<f64>() / self.volume,
            Figure::EndCompliance => last.tally.whole,
            Figure::EndForce if last.load != 0.0 => last.load,
            Figure::EndForce => last.tally.late / (last.stride * last.travel),
            Figure::InitialStiffness if first.load != 0.0 => first.load * first.load / first.tally.whole,
            Figure::InitialStiffness => first.tally.whole / (first.amplitude * first.travel).powi(2),
            Figure::PlasticWork => last.tally.plastic_work,
            Figure::PathCompliance => self.entries.iter().map(|entry| entry.share * entry.tally.whole).sum(),
            Figure::PlasticStrain => last.tally.plastic_strain,
            Figure::Damage => last.tally.damage,
            Figure::DamageNorm => self.norm(Peak::Damage),
        };
        if value.is_finite() { value } else { 0.0 }
    }

    /// What stands in for a figure in its gradient.
    pub fn smooth(&self, figure: Figure) -> f64 {
        Peak::of(figure).map_or_else(|| self.value(figure), |peak| self.norm(peak))
    }

    fn norm(&self, peak: Peak) -> f64 {
        let greatest = self.entries.last().map_or(0.0, |last| *last.tally.peak(peak));
        greatest * self.powers[peak as usize].powf(peak.exponent().recip())
    }

    /// The factor that its smooth value has on what [`Self::seed`] adds.
    pub fn slope(&self, figure: Figure) -> f64 {
        let Some(last) = self.entries.last() else { return 0.0 };
        let first = &self.entries[self.first_requested()];
        let slope = match figure {
            Figure::AbsorbedEnergy | Figure::EndCompliance | Figure::PlasticWork | Figure::PathCompliance => 1.0,
            Figure::Toughness => self.volume.recip(),
            Figure::EndForce => (last.stride * last.travel).recip(),
            Figure::InitialStiffness => {
                self.value(figure) / first.tally.whole * if first.load != 0.0 { -1.0 } else { 1.0 }
            }
            Figure::PlasticStrain | Figure::Damage | Figure::DamageNorm => {
                Peak::of(figure).map_or(0.0, |peak| self.norm(peak) / (peak.exponent() * self.powers[peak as usize]))
            }
        };
        if slope.is_finite() { slope } else { 0.0 }
    }

    /// Most figures are sums of one step's internal forces times another's displacements.
    pub fn seed(&self, figure: Figure, step: usize, weight: f64, seeds: &mut Seeds) {
        let last = self.entries.len() - 1;
        let mut product = |forces: Option<usize>, motion: Option<usize>, share: f64| {
            let (Some(forces), Some(motion)) = (forces, motion) else { return };
            if forces == step {
                seeds.motions[motion + 1 - step] += weight * share;
            }
            if motion == step {
                seeds.forces[forces + 1 - step] += weight * share;
            }
        };
        // Of a step's change of the displacements, with the forces at its end or at its start.
        let mut work = |of: usize, lag: usize, share: f64| {
            product(of.checked_sub(lag), Some(of), share);
            product(of.checked_sub(lag), of.checked_sub(1), -share);
        };
        let nearby = step..=last.min(step + 1);
        match figure {
            Figure::AbsorbedEnergy => nearby.for_each(|of| (0..2).for_each(|lag| work(of, lag, 0.5))),
            Figure::Toughness => nearby.for_each(|of| work(of, 0, 1.0)),
            Figure::EndForce => work(last, 0, 1.0),
            Figure::EndCompliance => product(Some(last), Some(last), 1.0),
            Figure::InitialStiffness => product(Some(self.first_requested()), Some(self.first_requested()), 1.0),
            Figure::PlasticWork => seeds.plastic_work += weight * f64::from(step == last),
            Figure::PathCompliance => product(Some(step), Some(step), self.entries[step].share),
            Figure::PlasticStrain | Figure::Damage | Figure::DamageNorm => {
                Peak::of(figure)
                    .filter(|_| step == last)
                    .into_iter()
                    .for_each(|peak| seeds.powers[peak as usize] += weight);
            }
        }
    }

    /// Whether a step is as long as the next, and about as much flows in it.
    pub fn is_steady(&self, step: usize) -> bool {
        let Some([before, own, next]) = step.checked_sub(1).and_then(|first| self.entries[first..].first_chunk())
        else {
            return false;
        };
        let flow = |from: &Entry, to: &Entry| to.tally.plastic_work - from.tally.plastic_work;
        let ratios = [own.stride / next.stride, flow(before, own) / flow(own, next)];
        own.leg == next.leg && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1)
    }

    fn first_requested(&self) -> usize {
        self.entries.iter().position(|entry| entry.is_requested).unwrap_or(self.entries.len() - 1)
    }
}
