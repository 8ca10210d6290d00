//! From the velocities of the objective and of the volume to the motion of one step.

use std::f64::consts::FRAC_PI_2;

use super::Goals;
use crate::analysis::shell::Nodal;
use crate::design::shell::{Net, Node};
use crate::geometry::spline::Vector;

/// No node moves farther than this times the boundary's mean step. A high power of the stress would else leave all still but
/// one spot.
const FARTHEST: f64 = 2.0;

/// Of what a step could take away, the most that it does. The rest of the step is left to the objective.
const MOST_EROSION: f64 = 0.7;

const BISECTIONS: usize = 24;

pub(super) struct Steering<'a> {
    pub goals: &'a Goals,
    pub net: &'a Net,
    pub level: &'a [f64],
    /// Each has that of the objective without its volume, and then that of the volume.
    pub gradients: &'a [Nodal],
    pub velocities: &'a [Nodal],
    /// That the two velocities were scaled by.
    pub factors: [f64; 2],
    /// In cells.
    pub step: f64,
}

fn part(pair: &Nodal, which: usize) -> Vector {
    Vector::from_column_slice(&pair[3 * which..][..3])
}

impl Steering<'_> {
    /// Sets each node's motion, and returns the limit's multiplier.
    pub fn steer(&self, volume: f64, motion: &mut [Vector]) -> f64 {
        // The angle turns from the objective's velocity to the volume's.
        let unit = self.factors[1] / self.factors[0];
        let mut angles = [(self.goals.weights.volume / unit).atan(), FRAC_PI_2];
        let free = self.mix(angles[0], motion);
        let Some(limit) = self.goals.limit.as_ref().filter(|limit| volume + free > limit.volume) else { return 0.0 };
        let most = (MOST_EROSION * self.mix(FRAC_PI_2, motion)).max(-self.goals.volume_step * volume);
        let wanted = (limit.volume - volume).max(most);
        for _ in 0..BISECTIONS {
            let middle = (angles[0] + angles[1]) / 2.0;
            angles[usize::from(self.mix(middle, motion) < wanted)] = middle;
        }
        let angle = (angles[0] + angles[1]) / 2.0;
        self.mix(angle, motion);
        angle.tan() * unit - self.goals.weights.volume
    }

    /// Returns the change of volume, to first order.
    fn mix(&self, angle: f64, motion: &mut [Vector]) -> f64 {
        let ((sine, cosine), mut sum, mut count) = (angle.sin_cos(), 0.0, 0.0);
        for (number, (motion, node)) in motion.iter_mut().zip(&self.net.0).enumerate() {
            *motion = -(part(&self.velocities[number], 0) * cosine + part(&self.velocities[number], 1) * sine);
            if self.level[number].abs() < node.size {
                (sum, count) = (sum + motion.norm() / node.size, count + 1.0);
            }
        }
        let scale = if sum > 0.0 { self.step * count / sum } else { 0.0 };
        let change = |((motion, node), gradient): ((&mut Vector, &Node), &Nodal)| {
            *motion = (*motion * scale).cap_magnitude(FARTHEST * self.step * node.size);
            motion.dot(&part(gradient, 1))
        };
        motion.iter_mut().zip(&self.net.0).zip(self.gradients).map(change).sum()
    }
}
