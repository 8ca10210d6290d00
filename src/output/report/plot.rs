//! A value over the iterations, or a curve, laid out for `web/plot.svg`.

use serde::Serialize;

use super::scale::Scale;
use crate::output::text::figure;

/// The ends of the axes, in the drawing's units.
const ACROSS: [f64; 2] = [56.0, 348.0];
const UP: [f64; 2] = [172.0, 8.0];
/// A longer history keeps the least and the greatest value of each of so many stretches.
const STRETCHES: usize = 400;

pub struct Series<'a> {
    pub title: String,
    pub unit: String,
    pub iterations: &'a [f64],
    pub values: &'a [f64],
    pub limits: Vec<f64>,
    pub is_from_zero: bool,
    /// The iterations before this one ran on coarser grids.
    pub coarse_until: f64,
}

#[derive(Serialize)]
pub struct Plot {
    title: String,
    unit: String,
    last: String,
    /// What runs across.
    argument: String,
    across: [f64; 2],
    up: [f64; 2],
    pub(super) points: Vec<[f64; 2]>,
    /// Each has its place and its label.
    columns: Vec<(f64, String)>,
    rows: Vec<(f64, String)>,
    limits: Vec<(f64, String)>,
    coarse_width: f64,
}

impl Plot {
    /// None without a finite value.
    pub fn new(series: Series) -> Option<Self> {
        let pairs = series.iterations.iter().zip(series.values).map(|(&iteration, &value)| [iteration, value]);
        let pairs: Vec<_> = pairs.filter(|pair| pair.iter().all(|number| number.is_finite())).collect();
        let (&[first, _], &[end, last]) = pairs.first().zip(pairs.last())?;
        let shown = pairs.iter().map(|pair| pair[1]).chain(series.limits.iter().copied());
        let shown = shown.chain(series.is_from_zero.then_some(0.0));
        let [low, high] = [f64::min, f64::max].map(|pick| shown.clone().fold(last, pick));
        let (horizontal, vertical) = (Scale::linear(first, end), Scale::around(low, high));
        let (x, y) = (|at| place(ACROSS, horizontal.share(at)), |value| place(UP, vertical.share(value)));
        let row = |value: f64| (y(value), figure(value, 4));
        let whole = horizontal.ticks().into_iter().filter(|tick| (tick - tick.round()).abs() < 1e-6);
        Some(Self {
            last: figure(last, 5),
            argument: "iteration".into(),
            across: ACROSS,
            up: UP,
            points: thinned(&pairs).into_iter().map(|[iteration, value]| [x(iteration), y(value)]).collect(),
            columns: whole.map(|tick| (x(tick), figure(tick, 7))).collect(),
            rows: vertical.ticks().into_iter().map(row).collect(),
            limits: series.limits.into_iter().map(row).collect(),
            coarse_width: (x(series.coarse_until) - ACROSS[0]).max(0.0),
            title: series.title,
            unit: series.unit,
        })
    }

    /// Through finite points, of which there is at least one, in their order.
    pub fn of_curve(title: String, unit: String, argument: String, points: &[[f64; 2]]) -> Self {
        let [horizontal, vertical] = [0, 1].map(|axis| {
            let [low, high] = [f64::min, f64::max].map(|pick| points.iter().map(|point| point[axis]).fold(0.0, pick));
            Scale::around(low, high)
        });
        let (x, y) = (|at| place(ACROSS, horizontal.share(at)), |value| place(UP, vertical.share(value)));
        Self {
            title,
            unit,
            last: figure(points[points.len() - 1][1], 5),
            argument,
            across: ACROSS,
            up: UP,
            points: points.iter().map(|&[at, value]| [x(at), y(value)]).collect(),
            columns: horizontal.ticks().into_iter().map(|tick| (x(tick), figure(tick, 4))).collect(),
            rows: vertical.ticks().into_iter().map(|tick| (y(tick), figure(tick, 4))).collect(),
            limits: Vec::new(),
            coarse_width: 0.0,
        }
    }
}

fn place([from, to]: [f64; 2], share: f64) -> f64 {
    (10.0 * (from + (to - from) * share)).round() / 10.0
}

fn thinned(pairs: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let extremes = pairs.chunks(pairs.len().div_ceil(STRETCHES)).flat_map(|stretch| {
        let by_value = |one: &&[f64; 2], other: &&[f64; 2]| one[1].total_cmp(&other[1]);
        [stretch.iter().min_by(by_value), stretch.iter().max_by(by_value)]
    });
    let mut kept: Vec<_> = extremes.chain([pairs.first(), pairs.last()]).flatten().copied().collect();
    kept.sort_by(|one, other| one[0].total_cmp(&other[0]));
    kept.dedup();
    kept
}
