//! What a shape holds of a row of cells at one height: trapezoids between lines along x, which are cut exactly.

use std::array::from_fn;

use super::beam::Spans;

/// Places and weights of Gauss's rule, which is exact for the moments of a trapezoid.
pub const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// A piece of the outline in one cell. It adds the material from there to the row's end, or takes that away.
pub struct Edge {
    pub cell: usize,
    /// In its own cell, the integral of x^a y^b at `a + 3 b`, about the cell's center.
    pub own: [f64; 9],
    /// In each later cell, the integral of y^b.
    pub beyond: [f64; 3],
}

pub struct Slice {
    pub edges: Vec<Edge>,
    /// Per cell.
    pub areas: Vec<f64>,
}

/// The place of a line, from 0 to 1 across the row, and what it holds, in cells from the row's start.
type Line = (f64, Spans);

impl Slice {
    /// Strips between `low` and `high` are halved until their outline is straight to an area of `tolerance`.
    pub fn new(cells: usize, [low, high]: [f64; 2], tolerance: f64, spans: &impl Fn(f64) -> Spans) -> Self {
        let mut slice = Self { edges: Vec::new(), areas: vec![0.0; cells] };
        let [first, middle, last] = [low, 0.5 * (low + high), high].map(|y| (y, spans(y)));
        slice.add_strip([&first, &middle], tolerance, spans);
        slice.add_strip([&middle, &last], tolerance, spans);
        slice
            .edges
            .iter()
            .filter(|edge| edge.cell + 1 < cells)
            .for_each(|edge| slice.areas[edge.cell + 1] += edge.beyond[0]);
        (1..cells).for_each(|cell| slice.areas[cell] += slice.areas[cell - 1]);
        slice.edges.iter().for_each(|edge| slice.areas[edge.cell] += edge.own[0]);
        slice
    }

    fn add_strip(&mut self, [low, high]: [&Line; 2], tolerance: f64, spans: &impl Fn(f64) -> Spans) {
        let y = 0.5 * (low.0 + high.0);
        let middle = (y, spans(y));
        let [a, b, c] = [low, &middle, high].map(|line| line.1.as_flattened());
        let bulge = match a.len() == b.len() && b.len() == c.len() {
            true => (0..b.len()).map(|end| (b[end] - 0.5 * (a[end] + c[end])).abs()).fold(0.0, f64::max).min(1.0),
            false => 1.0,
        };
        for half in [[low, &middle], [&middle, high]] {
            if bulge * (high.0 - low.0) > tolerance {
                self.add_strip(half, tolerance, spans);
            } else {
                self.add_trapezoids(half);
            }
        }
    }

    fn add_trapezoids(&mut self, [(low, below), (high, above)]: [&Line; 2]) {
        if below.len() != above.len() {
            let middle = 0.5 * (low + high);
            self.add_trapezoids([&(*low, below.clone()), &(middle, below.clone())]);
            return self.add_trapezoids([&(middle, above.clone()), &(*high, above.clone())]);
        }
        for (end, (&from, &to)) in below.as_flattened().iter().zip(above.as_flattened()).enumerate() {
            let (left, right, sign) = (from.min(to), from.max(to), if end % 2 == 0 { 1.0 } else { -1.0 });
            for cell in left as usize..(right as usize + 1).min(self.areas.len()) {
                let part = |x: usize| ((x as f64 - from) / (to - from)).clamp(0.0, 1.0);
                let [enters, leaves] = if from == to { [0.0, 1.0] } else { [part(cell), part(cell + 1)] };
                let mut edge = Edge { cell, own: [0.0; 9], beyond: [0.0; 3] };
                for (place, weight) in GAUSS {
                    let along = enters + place * (leaves - enters);
                    let (x, y) = (from + along * (to - from) - cell as f64 - 0.5, low + along * (high - low) - 0.5);
                    let weight = sign * weight * (leaves - enters).abs() * (high - low);
                    let (in_x, in_y) = ([0.5 - x, (0.25 - x * x) / 2.0, (0.125 - x * x * x) / 3.0], [1.0, y, y * y]);
                    edge.own = from_fn(|power| edge.own[power] + weight * in_x[power % 3] * in_y[power / 3]);
                    edge.beyond = from_fn(|power| edge.beyond[power] + weight * in_y[power]);
                }
                self.edges.push(edge);
            }
        }
    }
}
