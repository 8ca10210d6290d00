//! The B-splines of one direction.

use std::array::from_fn;

/// The functions that a cell has along one direction. Below the third degree the last are zero.
pub const ORDER: usize = 4;

/// Distinct knots must differ by this share of their range.
const LEAST_SPAN: f64 = 1e-6;

/// The coefficients of 1, t, t^2 and t^3.
pub type Cubic = [f64; ORDER];

/// An open knot vector from 0 to 1. A *cell* is a span that is not empty.
#[derive(Clone, Debug)]
pub struct Knots {
    pub degree: usize,
    pub values: Vec<f64>,
    /// By cell: the last knot at its start, and its functions as t runs from 0 to 1 across it.
    spans: Vec<(usize, [Cubic; ORDER])>,
}

impl Knots {
    /// The degree follows from how often the first knot stands. An error completes a sentence about the knots.
    pub fn checked(values: &[f64]) -> Result<Self, String> {
        let (first, last) = (values[0], values[values.len() - 1]);
        if !values.is_sorted() || first == last {
            return Err("must rise, and never fall".into());
        }
        let runs = Vec::from_iter(values.chunk_by(|a, b| a == b));
        let degree = runs[0].len() - 1;
        if degree == 0 || runs[runs.len() - 1].len() != degree + 1 {
            return Err("must begin and end with a knot that stands once more than the degree".into());
        }
        if degree >= ORDER {
            return Err(format!("are of degree {degree}, and the limit is {}", ORDER - 1));
        }
        if let Some(run) = runs[1..runs.len() - 1].iter().find(|run| run.len() > degree) {
            return Err(format!("repeat {} more often than the degree, which tears the surface there", run[0]));
        }
        if let Some(pair) = runs.windows(2).find(|pair| pair[1][0] - pair[0][0] < LEAST_SPAN * (last - first)) {
            return Err(format!("{} and {} are too close to be different knots", pair[0][0], pair[1][0]));
        }
        Ok(Self::new(degree, values.iter().map(|value| (value - first) / (last - first)).collect()))
    }

    /// Those of one polynomial.
    pub fn single(degree: usize) -> Self {
        Self::new(degree, [vec![0.0; degree + 1], vec![1.0; degree + 1]].concat())
    }

    fn new(degree: usize, values: Vec<f64>) -> Self {
        let starts = (degree..values.len() - degree - 1).filter(|&span| values[span] < values[span + 1]);
        Self { degree, spans: starts.map(|span| (span, polynomials(degree, &values, span))).collect(), values }
    }

    /// Of functions.
    pub fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn cells(&self) -> usize {
        self.spans.len()
    }

    pub fn start(&self, cell: usize) -> f64 {
        self.values[self.spans[cell].0]
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.values[self.spans[cell].0 + 1] - self.start(cell)
    }

    /// The cell, and the place in it from 0 to 1.
    pub fn locate(&self, at: f64) -> (usize, f64) {
        let cell = self.spans.partition_point(|span| self.values[span.0] <= at).max(1) - 1;
        (cell, (at - self.start(cell)) / self.width(cell))
    }

    pub fn functions(&self, cell: usize) -> [usize; ORDER] {
        from_fn(|local| self.spans[cell].0 - self.degree + local.min(self.degree))
    }

    pub fn polynomials(&self, cell: usize) -> &[Cubic; ORDER] {
        &self.spans[cell].1
    }

    /// The values of a cell's functions, and their first two derivatives by the place in it.
    #[inline]
    pub fn basis(&self, cell: usize, t: f64) -> [[f64; ORDER]; 3] {
        let all = self.polynomials(cell);
        [
            from_fn(|i| all[i][0] + t * (all[i][1] + t * (all[i][2] + t * all[i][3]))),
            from_fn(|i| all[i][1] + t * (2.0 * all[i][2] + 3.0 * t * all[i][3])),
            from_fn(|i| 2.0 * all[i][2] + 6.0 * t * all[i][3]),
        ]
    }

    /// The place that a function stands for.
    pub fn greville(&self, function: usize) -> f64 {
        self.values[function + 1..][..self.degree].iter().sum::<f64>() / self.degree as f64
    }

    /// Of a degree that is no lower, with each cell cut into equal parts, of whose knots every `stride`-th is kept.
    pub fn refined(&self, degree: usize, parts: &[usize], stride: usize) -> Self {
        let mut values = Vec::new();
        for (cell, run) in self.values.chunk_by(|a, b| a == b).enumerate() {
            values.extend(std::iter::repeat_n(run[0], run.len() + degree - self.degree));
            let count = parts.get(cell).copied().unwrap_or(0);
            let inner = (stride..count).step_by(stride).filter(|step| 2 * (count - step) > stride);
            values.extend(inner.map(|step| run[0] + self.width(cell) * step as f64 / count as f64));
        }
        Self::new(degree, values)
    }

    /// For each function of knots that hold these, its coefficient as a sum of ours. That is our blossom at its knots, and
    /// for a higher degree the mean over all choices among them (Ramshaw 1989).
    pub fn refinement(&self, finer: &Self) -> Vec<Vec<(usize, f64)>> {
        let row = |function: usize| {
            let cell = self.locate(finer.greville(function)).0;
            let places = &finer.values[function + 1..][..finer.degree];
            let choices = (0u32..1 << finer.degree).filter(|bits| bits.count_ones() as usize == self.degree);
            let (count, mut weights) = (choices.clone().count() as f64, [0.0; ORDER]);
            for bits in choices {
                // The elementary symmetric polynomials of the chosen places.
                let mut sums = [1.0, 0.0, 0.0, 0.0];
                for place in places.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1) {
                    let t = (place.1 - self.start(cell)) / self.width(cell);
                    (1..ORDER).rev().for_each(|power| sums[power] += t * sums[power - 1]);
                }
                for (weight, cubic) in weights.iter_mut().zip(self.polynomials(cell)) {
                    let term = |power: usize| cubic[power] * sums[power] / BINOMIALS[self.degree][power];
                    *weight += (0..=self.degree).map(term).sum::<f64>() / count;
                }
            }
            self.functions(cell).into_iter().zip(weights).filter(|entry| entry.1.abs() > 1e-13).collect()
        };
        (0..finer.count()).map(row).collect()
    }
}

const BINOMIALS: [[f64; ORDER]; ORDER] =
    [[1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [1.0, 2.0, 1.0, 0.0], [1.0, 3.0, 3.0, 1.0]];

/// The recurrence of Cox and de Boor, on coefficients.
fn polynomials(degree: usize, knots: &[f64], span: usize) -> [Cubic; ORDER] {
    let (start, width) = (knots[span], knots[span + 1] - knots[span]);
    let mut all = [[0.0; ORDER]; ORDER];
    all[0][0] = 1.0;
    for reached in 1..=degree {
        let lower = std::mem::take(&mut all);
        for (local, cubic) in lower.iter().enumerate().take(reached) {
            let (low, high) = (knots[span + 1 + local - reached], knots[span + 1 + local]);
            for power in 0..ORDER {
                let raised = power.checked_sub(1).map_or(0.0, |below| width * cubic[below]);
                let rising = ((start - low) * cubic[power] + raised) / (high - low);
                all[local][power] += cubic[power] - rising;
                all[local + 1][power] += rising;
            }
        }
    }
    all
}
