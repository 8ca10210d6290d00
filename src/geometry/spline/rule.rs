//! Quadrature on a cell, and on the part of it where a level set is negative.
//!
//! The contour is taken as a height over the direction that it follows best. Lines across it end at the true roots, so
//! the rule keeps its order on a curved boundary (Saye 2015).

use std::array::from_fn;

use super::knots::Cubic;
use super::{ORDER, Patch};
use crate::geometry::root::root;

/// Places and weights from 0 to 1.
pub const GAUSS: [(f64, f64); ORDER] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_2, 0.173_927_422_568_726_92),
];

/// Four lines across a cell, with four points on each.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// The direction in which the lines run.
    pub axis: usize,
    /// Where each stands along the other.
    pub lines: [f64; ORDER],
    /// Where each begins and ends.
    pub ends: [[f64; 2]; ORDER],
    /// By line and point, as shares of the cell.
    pub weights: [[f64; ORDER]; ORDER],
}

impl Rule {
    pub fn whole() -> Self {
        Self::over(1, [0.0, 1.0], [[0.0, 1.0]; ORDER])
    }

    fn over(axis: usize, [from, to]: [f64; 2], ends: [[f64; 2]; ORDER]) -> Self {
        let weights =
            from_fn(|line| GAUSS.map(|g| g.1 * GAUSS[line].1 * (to - from) * (ends[line][1] - ends[line][0])));
        Self { axis, lines: GAUSS.map(|(t, _)| from + t * (to - from)), ends, weights }
    }

    pub fn place(&self, line: usize, point: usize) -> [f64; 2] {
        let [from, to] = self.ends[line];
        from_fn(|axis| if axis == self.axis { from + GAUSS[point].0 * (to - from) } else { self.lines[line] })
    }

    /// Each place that has a weight.
    pub fn points(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        let point =
            |number: usize| (self.place(number / ORDER, number % ORDER), self.weights[number / ORDER][number % ORDER]);
        (0..ORDER * ORDER).map(point).filter(|point| point.1 > 0.0)
    }

    pub fn share(&self) -> f64 {
        self.weights.as_flattened().iter().sum()
    }
}

/// The numerator of a level set in one cell: the coefficient of s^i t^j at `[j][i]`.
pub struct Bicubic([Cubic; ORDER]);

impl Bicubic {
    /// From a value for each of the patch's control points.
    pub fn of(patch: &Patch, cell: [usize; 2], level: &[f64]) -> Self {
        let [across, up] = from_fn(|axis| patch.knots[axis].polynomials(cell[axis]));
        let values = patch.nodes(cell).map(|node| patch.weights[node] * level[node]);
        let rows: [Cubic; ORDER] =
            from_fn(|row| from_fn(|i| (0..ORDER).map(|n| values[ORDER * row + n] * across[n][i]).sum()));
        Self(from_fn(|j| from_fn(|i| (0..ORDER).map(|row| up[row][j] * rows[row][i]).sum())))
    }

    pub fn value(&self, [s, t]: [f64; 2]) -> f64 {
        value(&self.along(1, s), t)
    }

    /// On the line that runs along an axis.
    fn along(&self, axis: usize, other: f64) -> Cubic {
        from_fn(|power| value(&if axis == 1 { self.0[power] } else { self.0.map(|row| row[power]) }, other))
    }

    /// Gives the rules that together cover where it is negative: at most 14, and mostly one or two.
    pub fn rules(&self, mut take: impl FnMut(Rule)) {
        let rise = |axis: usize| {
            let step = |other: f64| self.along(axis, other)[1..].iter().sum::<f64>().abs();
            step(0.0) + 2.0 * step(0.5) + step(1.0)
        };
        let axis = usize::from(rise(1) >= rise(0));
        let mut breaks = [1.0; 8];
        breaks[0] = 0.0;
        for (side, other) in [0.0, 1.0].into_iter().enumerate() {
            breaks[1 + 3 * side..][..3].copy_from_slice(&roots(&self.along(1 - axis, other)));
        }
        breaks.sort_unstable_by(f64::total_cmp);
        for strip in breaks.windows(2).filter(|strip| strip[1] > strip[0]) {
            let parts = GAUSS.map(|(t, _)| negative_parts(&self.along(axis, strip[0] + t * (strip[1] - strip[0]))));
            let rules = [0, 1].map(|part| Rule::over(axis, [strip[0], strip[1]], parts.map(|parts| parts[part])));
            rules.into_iter().filter(|rule| rule.share() > 0.0).for_each(&mut take);
        }
    }
}

fn value(cubic: &Cubic, t: f64) -> f64 {
    cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]))
}

/// Where it changes sign, in order, and then ones.
fn roots(cubic: &Cubic) -> [f64; 3] {
    let (a, b, c) = (3.0 * cubic[3], 2.0 * cubic[2], cubic[1]);
    let q = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
    let [first, second] = [q / a, c / q].map(|turn| if turn > 0.0 && turn < 1.0 { turn } else { 1.0 });
    let (mut found, mut count) = ([1.0; 3], 0);
    for piece in [0.0, first.min(second), first.max(second), 1.0].windows(2) {
        let [from, to] = if value(cubic, piece[0]) <= 0.0 { [piece[0], piece[1]] } else { [piece[1], piece[0]] };
        let ends = [from, to].map(|t| value(cubic, t));
        if ends[0] <= 0.0 && ends[1] > 0.0 {
            found[count] = from + (to - from) * root(|share| value(cubic, from + (to - from) * share), ends);
            count += 1;
        }
    }
    found
}

/// The second is mostly empty.
fn negative_parts(cubic: &Cubic) -> [[f64; 2]; 2] {
    let [a, b, c] = roots(cubic);
    if cubic[0] <= 0.0 { [[0.0, a], [b, c]] } else { [[a, b], [c, 1.0]] }
}
