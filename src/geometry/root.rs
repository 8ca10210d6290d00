//! Where a function leaves the numbers that are not positive.

/// The place from 0 to 1, by the Illinois form of false position. `ends` has the values there: the first is not
/// positive, and the second is positive or NaN.
pub fn root(function: impl Fn(f64) -> f64, ends: [f64; 2]) -> f64 {
    if ends[0] == 0.0 && function(1e-9) > 0.0 {
        return 0.0;
    }
    let (mut places, mut values, mut last) = ([0.0, 1.0], ends, 2);
    let rounding = 1e-14 * ends[0].abs().min(ends[1]);
    for _ in 0..50 {
        let part = values[0] / (values[0] - values[1]);
        let place = places[0] + (places[1] - places[0]) * if part > 0.0 && part < 1.0 { part } else { 0.5 };
        let value = function(place);
        if value.abs() < rounding || places[1] - places[0] < 1e-13 {
            return place;
        }
        let side = if value <= 0.0 { 0 } else { 1 };
        if side == last {
            values[1 - side] *= 0.5;
        }
        (places[side], values[side], last) = (place, value, side);
    }
    0.5 * (places[0] + places[1])
}

/// How far from 0 to 1 something holds that does at 0, after so many bisections.
pub fn extent(holds: impl Fn(f64) -> bool, bisections: i32) -> f64 {
    let steps = (1..=bisections).map(|halving| 0.5f64.powi(halving));
    steps.fold(0.0, |reach, step| if holds(reach + step) { reach + step } else { reach })
}
