//! The root of an increasing function of a positive number.

use crate::error::Result;

/// Beyond these the function is taken to be flat.
const RANGE: [f64; 2] = [1e-9, 1e9];

/// Newton's method, kept inside a bracket.
#[derive(Clone, Copy)]
pub struct Bracket {
    low: f64,
    high: f64,
    /// Where the function is to be evaluated next.
    pub point: f64,
}

impl Bracket {
    pub fn new(start: f64) -> Self {
        Self { low: 0.0, high: f64::INFINITY, point: start }
    }

    /// Takes in the value and the slope at the point. Returns whether that has moved.
    pub fn narrow(&mut self, [value, slope]: [f64; 2], tolerance: f64) -> bool {
        if value.abs() <= tolerance {
            return false;
        }
        *if value < 0.0 { &mut self.low } else { &mut self.high } = self.point;
        let Self { low, high, point } = *self;
        if high <= RANGE[0] || low >= RANGE[1] || high <= low * (1.0 + 1e-7) {
            return false;
        }
        let newton = point - value / slope;
        let next = if low < newton && newton < high {
            newton
        } else if high.is_infinite() {
            point * 32.0
        } else if low == 0.0 {
            point / 32.0
        } else {
            (low * high).sqrt()
        };
        self.point = next.clamp(RANGE[0], RANGE[1]);
        true
    }
}

/// `evaluate` gives the value and the slope. Returns the last point that it evaluated, which is the end of the range where
/// there is no root.
pub fn find_root(
    start: f64,
    tolerance: f64,
    most_steps: usize,
    mut evaluate: impl FnMut(f64) -> Result<[f64; 2]>,
) -> Result<f64> {
    let mut bracket = Bracket::new(start);
    for steps in 1.. {
        let found = evaluate(bracket.point)?;
        if steps >= most_steps || !bracket.narrow(found, tolerance) {
            break;
        }
    }
    Ok(bracket.point)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_root_from_where_the_function_is_flat() {
        let ramp = |x: f64| Ok([x.clamp(2.0, 5.0) - 3.0, if (2.0..5.0).contains(&x) { 1.0 } else { 0.0 }]);
        for start in [1e-9, 1.0, 4.0, 1e9] {
            assert!((find_root(start, 1e-12, 60, ramp).unwrap() - 3.0).abs() < 1e-12);
        }
    }

    #[test]
    fn without_a_root_it_ends_on_the_nearer_side() {
        assert_eq!(find_root(1.0, 1e-12, 60, |_| Ok([-1.0, 0.0])).unwrap(), RANGE[1]);
        assert_eq!(find_root(1.0, 1e-12, 60, |_| Ok([1.0, 0.0])).unwrap(), RANGE[0]);
    }
}
