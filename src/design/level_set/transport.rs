//! Moves a level set along its normals: the Hamilton-Jacobi equation, by upwind differences.

use super::nodes::{Nodes, along};
use crate::design::crisp::Scheme;
use crate::device::{Channel, Device, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// The share of the stable time step that is taken.
const COURANT: f64 = 0.9;

scalars! {
    struct Time { step }
}

pub struct Transport {
    device: Device,
    time: Scalars<Time>,
    program: Program,
    /// The time steps in the program, and the longest that one may be.
    steps: f64,
    longest: f64,
}

impl Transport {
    /// A positive speed adds material, and none is above 1 in size.
    pub fn new(
        device: &Device,
        nodes: &Nodes,
        scheme: Scheme,
        [level, speed]: [&Channel; 2],
        [first, second]: &[Channel; 2],
    ) -> Result<Self> {
        let time = Scalars::<Time>::new(device)?;
        // A step from one field, of which a share goes into another. The rest is the level as the time step found it.
        let stage = |from: &Channel, share: f64, to: &Channel| {
            let name = if scheme == Scheme::Weno { "transport_weno" } else { "transport" };
            device.stencil(name, &nodes.layout, |point| {
                let speed = point.load(speed);
                // A wall is a boundary too, whose normal the differences cannot see.
                let slope = nodes.is_inner(point).select(slope(nodes, point, from, scheme, speed), 1.0);
                let moved = point.load(from) + time.load(point).step * speed * slope;
                let value = if share < 1.0 { share * moved + (1.0 - share) * point.load(level) } else { moved };
                point.store(to, nodes.is_open(point) * value);
            })
        };
        let (program, steps) = match scheme {
            Scheme::FirstOrder => (stage(level, 1.0, first)?.then(stage(first, 1.0, level)?), 2.0),
            // Shu and Osher (1988), eq. 2.18.
            Scheme::Weno => (
                stage(level, 1.0, first)?.then(stage(first, 0.25, second)?).then(stage(second, 2.0 / 3.0, level)?),
                1.0,
            ),
        };
        Ok(Self { device: device.clone(), time, program, steps, longest: COURANT / nodes.stiffness() })
    }

    /// For as long as it takes a speed of 1 to travel so far.
    pub fn run(&self, travel: f64) -> Result<()> {
        let repeats = (travel / (self.steps * self.longest)).ceil().max(1.0);
        self.time.write(Time { step: travel / (repeats * self.steps) })?;
        (0..repeats as usize).for_each(|_| self.device.run(&self.program));
        Ok(())
    }
}

/// The length of the gradient as Godunov's scheme takes it (Rouy and Tourin 1992), for a front that moves toward lower
/// values if `speed` is positive.
pub(super) fn slope<'p>(nodes: &Nodes, point: &'p Point, level: &Channel, scheme: Scheme, speed: Expr<'p>) -> Expr<'p> {
    let sign = speed.greater(0.0).select(1.0, -1.0);
    let square = point.total(nodes.layout.dimension, |axis| {
        let [below, above] = match scheme {
            Scheme::FirstOrder => [-1, 1].map(|side| nodes.rise(point, level, axis, side)),
            Scheme::Weno => {
                let [lower, upper] = [-1, 1].map(|side| rises(nodes, point, level, axis, side));
                [(lower, upper), (upper, lower)]
                    .map(|(own, other)| weno([own[2], own[1], own[0], -other[0], -other[1]]))
            }
        };
        let steepest = (sign * below).max(sign * above).max(0.0) * nodes.spacing[axis].recip();
        steepest * steepest
    });
    square.sqrt()
}

/// The three differences going away from a node. They are zero beyond a wall, where the level is.
fn rises<'p>(nodes: &Nodes, point: &'p Point, level: &Channel, axis: usize, side: isize) -> [Expr<'p>; 3] {
    let (mut is_reached, mut last) = (nodes.has(point, axis, side), point.load(level));
    [1, 2, 3].map(|steps| {
        let value = point.beside(level, along(axis, side * steps));
        if steps > 1 {
            is_reached = value.select(is_reached, 0.0);
        }
        is_reached * (value - std::mem::replace(&mut last, value))
    })
}

/// The slope of fifth order from five differences, the first of which lies farthest upwind (Jiang and Peng 2000).
fn weno([a, b, c, d, e]: [Expr; 5]) -> Expr {
    const FLAT: f64 = 1e-6;
    let roughness =
        [(a - 2.0 * b + c, a - 4.0 * b + 3.0 * c), (b - 2.0 * c + d, b - d), (c - 2.0 * d + e, 3.0 * c - 4.0 * d + e)]
            .map(|(bend, tilt)| 13.0 / 12.0 * bend * bend + 0.25 * tilt * tilt + FLAT);
    let [far, middle, near] = [0, 1, 2].map(|n| [0.1, 0.6, 0.3][n] / (roughness[n] * roughness[n]));
    (far * (2.0 * a - 7.0 * b + 11.0 * c) + middle * (5.0 * c - b + 2.0 * d) + near * (2.0 * c + 5.0 * d - e))
        / (6.0 * (far + middle + near))
}
