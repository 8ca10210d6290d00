//! The subproblem's kernels.
//!
//! A variable's asymptotes lie at the same distance `width` on both sides. A function whose gradient is
//! `rise - fall`, both positive, then changes by `width step (rise / (width - step) - fall / (width + step))`. In this
//! form no large terms cancel, so single precision is enough.

use super::subproblem::{Subproblem, Variables};
use crate::device::{Channel, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

/// For values, and for velocities. Those begin gently, since a boundary cannot bring back what it has cut.
const FIRST_WIDTHS: [f64; 2] = [0.5, 0.05];
pub const WIDEST: f64 = 1.0;
/// On a width, after its variable has turned back and after it has gone on.
const WIDTH_FACTORS: [f64; 2] = [0.7, 1.2];
/// How much of the way to an asymptote a step may go.
pub const REACH: f64 = 0.9;
/// Added to both sides of a gradient, relative to its own size and to its mean size.
const CONVEXITY: f64 = 1e-3;
/// Functions per kernel, within the limits on bindings and on sums.
pub const BATCH: usize = 4;

/// For one layer of variables: scratch memory, and the expressions that the kernels share.
pub(super) struct Terms<'a> {
    pub variables: &'a Variables<'a>,
    pub subproblem: &'a Subproblem,
    pub layer: usize,
    pub step: Channel,
    pub give: Channel,
}

pub(super) struct Layers<'a>(pub Vec<Terms<'a>>);

impl Layers<'_> {
    pub fn each(&self, name: &'static str, spell: impl Fn(&Terms, &Point)) -> Result<Program> {
        self.0[0].subproblem.device.pointwise(name, |point| self.0.iter().for_each(|terms| spell(terms, point)))
    }

    /// Sums of `N` terms for each function from the `first` on.
    pub fn sum<const N: usize>(
        &self,
        name: &'static str,
        first: usize,
        of_layer: impl for<'p> Fn(&Terms, &'p Point, usize) -> [Expr<'p>; N],
    ) -> Result<Program> {
        let (Subproblem { device, functions, .. }, mut program) = (self.0[0].subproblem, Program::default());
        for start in (first..functions.len()).step_by(BATCH) {
            program.push(device.pointwise(name, |point| {
                for i in start..functions.len().min(start + BATCH) {
                    self.add_up(point, i, |terms| of_layer(terms, point, i));
                }
            })?);
        }
        Ok(program)
    }

    /// Until the last batch, the two scratch fields hold the Lagrangian's rise and fall so far. That batch can also
    /// measure the first constraints, which for a few of them makes an evaluation one kernel.
    pub fn minimize(&self, is_measured: bool) -> Result<Program> {
        let (Subproblem { device, functions, sums, .. }, mut program) = (self.0[0].subproblem, Program::default());
        for start in (0..functions.len()).step_by(BATCH) {
            program.push(device.pointwise("minimize_lagrangian", |point| {
                let results = Vec::from_iter(self.0.iter().map(|terms| terms.minimize(point, start)));
                if start + BATCH >= functions.len() && is_measured {
                    let changes = results.iter().map(|[step, _]| step.abs());
                    point.largest(&sums.channel(0), changes.reduce(Expr::max).expect("there is a layer"));
                    for i in 1..functions.len().min(BATCH) {
                        self.add_up(point, i, |terms| terms.measures(point, i, results[terms.layer]));
                    }
                }
            })?);
        }
        Ok(program)
    }

    fn add_up<'p, const N: usize>(
        &self,
        point: &'p Point,
        function: usize,
        of_layer: impl Fn(&Terms) -> [Expr<'p>; N],
    ) {
        for slot in 0..N {
            let total = point.graph.total(self.0.iter().map(|terms| of_layer(terms)[slot]));
            point.sum(&self.0[0].subproblem.sums.channel(2 * function + slot), total);
        }
    }
}

impl Terms<'_> {
    /// Takes in a batch of functions, and returns what it leaves in the scratch fields.
    fn minimize<'p>(&self, point: &'p Point, start: usize) -> [Expr<'p>; 2] {
        let (Subproblem { functions, factors, .. }, is_free) = (self.subproblem, (self.variables.is_free)(point));
        let mut sides = if start > 0 { self.stored(point) } else { [point.constant(0.0); 2] };
        for i in start..functions.len().min(start + BATCH) {
            let (multiplier, own) = (point.load(&factors.channel(2 * i + 1)), self.sides(point, i));
            sides = [0, 1].map(|side| sides[side] + multiplier * own[side]);
        }
        let is_last = start + BATCH >= functions.len();
        let results =
            if is_last { self.minimum(point, sides) } else { sides }.map(|result| is_free.select(result, 0.0));
        point.store(&self.step, results[0]);
        point.store(&self.give, results[1]);
        results
    }

    /// Of a function's approximation, at the stored step.
    pub fn slope<'p>(&self, point: &'p Point, function: usize) -> Expr<'p> {
        self.approximation(point, function, point.load(&self.step))[1]
    }

    fn values(&self) -> Option<Channel> {
        Some(self.variables.values.as_ref()?.later(self.layer))
    }

    /// The step and the give (Svanberg 1987, eq. 17 to 19).
    fn minimum<'p>(&self, point: &'p Point, [rise, fall]: [Expr<'p>; 2]) -> [Expr<'p>; 2] {
        let (width, up, down) = (self.width(point), rise.sqrt(), fall.sqrt());
        let (wanted, reach) = (width * (down - up) / (down + up), (REACH * width).min(self.variables.move_limit));
        let value = self.values().map(|values| point.load(&values));
        let [low, high] = value.map_or([-reach, reach], |value| [-reach.min(value), reach.min(1.0 - value)]);
        let give = 2.0 * width * up * down / (up + down).powf(4.0);
        [wanted.clamp(low, high), (wanted.greater(low) * wanted.less(high)).select(give, 0.0)]
    }

    /// The step and the give.
    pub fn stored<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        [&self.step, &self.give].map(|channel| point.load(channel))
    }

    /// A variable's part in the dual's slope and curvature along a function's multiplier.
    pub fn measures<'p>(&self, point: &'p Point, function: usize, [step, give]: [Expr<'p>; 2]) -> [Expr<'p>; 2] {
        let [change, slope] = self.approximation(point, function, step);
        [change, slope * slope * give]
    }

    /// What the step adds to a function, and the slope of that.
    fn approximation<'p>(&self, point: &'p Point, function: usize, step: Expr<'p>) -> [Expr<'p>; 2] {
        let (width, [rise, fall]) = (self.width(point), self.sides(point, function));
        let (upper, lower) = (width / (width - step), width / (width + step));
        [step * (rise * upper - fall * lower), rise * upper * upper - fall * lower * lower]
    }

    /// A function's rise and fall.
    fn sides<'p>(&self, point: &'p Point, function: usize) -> [Expr<'p>; 2] {
        let factor = point.load(&self.subproblem.factors.channel(2 * function));
        let (gradient, momentum) =
            (factor * self.gradient(point, function), self.subproblem.momenta[function].as_ref());
        let own = momentum.map_or(point.constant(0.0), |momentum| factor.abs() * momentum.convexity(point, self.layer));
        [gradient, -gradient].map(|side| side.max(0.0) + CONVEXITY * (gradient.abs() + 1.0) + own)
    }

    pub fn gradient<'p>(&self, point: &'p Point, function: usize) -> Expr<'p> {
        match &self.subproblem.momenta[function] {
            Some(momentum) => momentum.mean(point, self.layer),
            None => point.load(&self.variables.responses[function].gradient.later(self.layer)),
        }
    }

    fn width<'p>(&self, point: &'p Point) -> Expr<'p> {
        let signed = point.load(&self.subproblem.widths.channel(self.layer));
        signed.select(signed.abs(), FIRST_WIDTHS[usize::from(self.variables.values.is_none())])
    }

    pub fn moved<'p>(&self, point: &'p Point) -> Expr<'p> {
        let step = point.load(&self.step);
        self.values().map_or(step, |values| (point.load(&values) + step).clamp(0.0, 1.0))
    }

    /// Svanberg 1987, eq. 12 and 13, with the factors of Svanberg 2007, eq. 3.13.
    pub fn accept(&self, point: &Point) {
        let widths = self.subproblem.widths.channel(self.layer);
        let (step, signed) = (point.load(&self.step), point.load(&widths));
        let factor = signed.select((step * signed).less(0.0).select(WIDTH_FACTORS[0], WIDTH_FACTORS[1]), 1.0);
        let [narrowest, widest] = [0, 1].map(|end| point.load(&self.subproblem.range.channel(end)));
        let width = (self.width(point) * factor).max(narrowest).min(widest);
        point.store(&widths, step.select(step.less(0.0).select(-width, width), signed));
        self.values().iter().for_each(|values| point.store(values, self.moved(point)));
    }
}
