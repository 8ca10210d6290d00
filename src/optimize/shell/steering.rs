//! From the velocities of the objective and of the volume to the motion of one step.
//!
//! A high power of the stress makes the velocity vast in one spot and nil elsewhere. So each node moves by the imbalance
//! between the two velocities as a share of their sizes nearby, and has a move limit of its own.

use std::f64::consts::FRAC_PI_2;

use super::Goals;
use crate::analysis::shell::Nodal;
use crate::design::shell::Net;
use crate::device::Archive;
use crate::error::Result;
use crate::geometry::spline::Vector;

/// On a node's share of the step: after it has turned back, and after it has not; and the least share.
const TURNED: f64 = 0.6;
const KEPT_ON: f64 = 1.2;
const LEAST_SHARE: f64 = 0.05;

/// Of what a step could take away, the most that it does. The rest of the step is left to the objective.
const MOST_EROSION: f64 = 0.6;

/// How often sizes and shares are blended with those of the neighbors.
const BLURS: usize = 2;

/// Of a new drift, the share that is believed; and the most, as a share of the volume.
const LEARNING: f64 = 0.4;
const MOST_DRIFT: f64 = 0.01;

const BISECTIONS: usize = 30;

pub(super) struct Steering {
    /// Each has that of the objective without its volume, and then that of the volume.
    pub gradients: Vec<Nodal>,
    pub velocities: Vec<Nodal>,
    /// That the two velocities were scaled by.
    pub factors: [f64; 2],
    pub motion: Vec<[f64; 3]>,
    before: Vec<[f64; 3]>,
    shares: Vec<f64>,
    /// The last step, and the volume that it should give.
    forecast: [f64; 2],
    /// What steps have lately added to that, for each cell of their length. Upwind differences are not exact.
    drift: f64,
    /// By node: the sizes of both velocities nearby, and the share of the step there.
    nearby: [Vec<Vector>; 2],
}

fn part(pair: &Nodal, which: usize) -> Vector {
    Vector::from_column_slice(&pair[3 * which..][..3])
}

impl Steering {
    pub fn new(count: usize) -> Self {
        let (pairs, vectors) = (vec![Nodal::default(); count], vec![[0.0; 3]; count]);
        Self {
            gradients: pairs.clone(),
            velocities: pairs,
            factors: [1.0; 2],
            motion: vectors.clone(),
            before: vectors,
            shares: vec![1.0; count],
            forecast: [0.0; 2],
            drift: 0.0,
            nearby: [0, 1].map(|_| vec![Vector::zeros(); count]),
        }
    }

    /// For another objective, of a design that has not moved.
    pub fn restart(&mut self) {
        self.shares.fill(1.0);
        self.motion.fill([0.0; 3]);
        self.forecast = [0.0; 2];
    }

    /// Takes in the volume that the last step has given.
    pub fn observe(&mut self, volume: f64) {
        let [step, expected] = self.forecast;
        if step > 0.0 {
            // An island that has gone tells nothing of the next step.
            self.drift +=
                LEARNING * (((volume - expected) / step).clamp(-MOST_DRIFT * volume, MOST_DRIFT * volume) - self.drift);
        }
    }

    /// Sets each node's motion, for a step of so many cells. Returns the limit's multiplier.
    pub fn steer(&mut self, goals: &Goals, net: &Net, step: f64, volume: f64) -> f64 {
        self.before.copy_from_slice(&self.motion);
        self.survey(net);
        // The angle turns from the objective's velocity to the volume's.
        let unit = self.factors[1] / self.factors[0];
        let (mut angles, mut multiplier) = ([(goals.weights.volume / unit).atan(), FRAC_PI_2], 0.0);
        let (mut change, drifted) = (self.mix(net, step, angles[0]), volume + self.drift * step);
        if let Some(limit) = goals.limit.as_ref().filter(|limit| drifted + change > limit.volume) {
            let most = (MOST_EROSION * self.mix(net, step, FRAC_PI_2)).max(-goals.volume_step * volume);
            for _ in 0..BISECTIONS {
                let middle = (angles[0] + angles[1]) / 2.0;
                change = self.mix(net, step, middle);
                angles[usize::from(change < (limit.volume - drifted).max(most))] = middle;
                multiplier = middle.tan() * unit - goals.weights.volume;
            }
        }
        self.forecast = [step, volume + change];
        for ((share, now), before) in self.shares.iter_mut().zip(&self.motion).zip(&self.before) {
            let has_turned = Vector::from(*now).dot(&Vector::from(*before)) < 0.0;
            *share = (*share * if has_turned { TURNED } else { KEPT_ON }).clamp(LEAST_SHARE, 1.0);
        }
        multiplier
    }

    fn survey(&mut self, net: &Net) {
        for ((nearby, pair), share) in self.nearby[0].iter_mut().zip(&self.velocities).zip(&self.shares) {
            *nearby = Vector::new(part(pair, 0).norm(), part(pair, 1).norm(), *share);
        }
        for _ in 0..BLURS {
            let [from, to] = &mut self.nearby;
            for (number, node) in net.0.iter().enumerate() {
                let beside = node.neighbors.as_flattened().iter().map(|other| other.map_or(number, |other| other.0));
                to[number] = beside.chain([number]).map(|other| from[other]).sum::<Vector>() / 5.0;
            }
            self.nearby.swap(0, 1);
        }
    }

    /// Returns the change of volume, to first order.
    fn mix(&mut self, net: &Net, step: f64, angle: f64) -> f64 {
        let ((sine, cosine), mut change) = (angle.sin_cos(), 0.0);
        for (number, (node, nearby)) in net.0.iter().zip(&self.nearby[0]).enumerate() {
            let pair = &self.velocities[number];
            let size = nearby.x * cosine + nearby.y * sine + f64::MIN_POSITIVE;
            let imbalance = ((part(pair, 0) * cosine + part(pair, 1) * sine) / size).cap_magnitude(1.0);
            let motion = -imbalance * (step * nearby.z * node.size);
            self.motion[number] = motion.into();
            change += motion.dot(&part(&self.gradients[number], 1));
        }
        change
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.numbers("shell.gradients", self.gradients.as_flattened_mut())?;
        archive.numbers("shell.velocities", self.velocities.as_flattened_mut())?;
        archive.numbers("shell.factors", &mut self.factors)?;
        archive.numbers("shell.motion", self.motion.as_flattened_mut())?;
        archive.numbers("shell.forecast", &mut self.forecast)?;
        archive.number("shell.drift", &mut self.drift)?;
        archive.numbers("shell.shares", &mut self.shares)
    }
}
