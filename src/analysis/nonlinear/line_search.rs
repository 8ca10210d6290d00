//! How far to go along a direction. It judges by the energy or its slope, since the residual often rises on a good step.

use super::balance::{Balance, Sums};
use crate::error::Result;

const MOST_TRIALS: usize = 30;

/// The share of the first slope's promise that a step must keep (Armijo 1966).
const SUFFICIENT: f64 = 1e-4;

/// A step that ends with this share of the first slope left goes on.
const STEEP: f64 = 0.3;

/// Smaller shares of the energy are lost in sums of single precision. The slopes then give its change.
const RESOLUTION: f64 = 1e-5;

/// For the search by slope: the share of the first that counts as flat, the longest step, and the most trials.
const FLAT: f64 = 0.5;
const LONGEST: f64 = 4.0;
const MOST_SLOPES: usize = 12;

/// Moves the state from `start` along the tangent's solution, whose descent that has. Returns the length, and the sums
/// there. `None` if no length lowers the energy.
pub fn search(balance: &Balance, factor: f64, start: &Sums) -> Result<Option<(f64, Sums)>> {
    let resolution = RESOLUTION * (start.energy().abs() + (factor * start.work).abs());
    let change = |length: f64, sums: &Sums| match sums.potential(factor) - start.potential(factor) {
        change if change.abs() <= resolution => -0.5 * length * (start.descent + sums.descent),
        change => change,
    };
    let (mut visit, mut length) = (visitor(balance, factor), 1.0);
    for _ in 0..MOST_TRIALS {
        let sums = visit(length)?;
        let (promise, rise) = (length * start.descent, change(length, &sums));
        if rise <= -SUFFICIENT * promise && sums.residual.is_finite() {
            return if length < 1.0 { Ok(Some((length, sums))) } else { go_on(visit, change, start, sums).map(Some) };
        }
        // The least of the parabola. One that lies very near says only that the energy is far from a parabola.
        length *=
            Some(0.5 * promise / (rise + promise)).filter(|share| *share > 0.1).map_or(0.25, |share| share.min(0.6));
    }
    visit(0.0).map(|_| None)
}

/// The same where there is no energy to compare: it looks for a length at which the residual does little work on the step
/// (Crisfield 1991, section 9.2).
pub fn search_by_slope(balance: &Balance, factor: f64, start: &Sums) -> Result<Option<(f64, Sums)>> {
    flatten(visitor(balance, factor), start, |_| false)
}

/// The same for a tangent that is not symmetric, whose solution need not be a descent. A step that lowers the residual is taken.
pub fn search_coupled(balance: &Balance, factor: f64, start: &Sums) -> Result<Option<(f64, Sums)>> {
    let (mut visit, is_lower) = (visitor(balance, factor), |sums: &Sums| sums.residual < start.residual);
    if start.descent > 0.0 {
        return flatten(visit, start, is_lower);
    }
    for length in [1.0, 0.5, 0.25, 0.1] {
        let sums = visit(length)?;
        if is_lower(&sums) {
            return Ok(Some((length, sums)));
        }
    }
    visit(0.0).map(|_| None)
}

/// The search by slope, which also ends where the sums are good enough.
fn flatten(
    mut visit: impl FnMut(f64) -> Result<Sums>,
    start: &Sums,
    is_good: impl Fn(&Sums) -> bool,
) -> Result<Option<(f64, Sums)>> {
    let mut length = 1.0;
    // Each a length with its descent: one that is too short, and one that is too long.
    let (mut short, mut long) = ((0.0, start.descent), None);
    for _ in 0..MOST_SLOPES {
        let sums = visit(length)?;
        let descent = if sums.residual.is_finite() { sums.descent } else { f64::NEG_INFINITY };
        if descent.abs() <= FLAT * start.descent || descent > 0.0 && length >= LONGEST || is_good(&sums) {
            return Ok(Some((length, sums)));
        }
        if descent > 0.0 {
            short = (length, descent)
        } else {
            long = Some((length, descent))
        }
        length = long.map_or(2.0 * length, |long| {
            short.0 + (long.0 - short.0) * (short.1 / (short.1 - long.1)).clamp(0.15, 0.85)
        });
    }
    visit(short.0).map(|sums| (short.0 > 0.0).then_some((short.0, sums)))
}

/// Moves the state to a length, and returns the sums there.
fn visitor(balance: &Balance, factor: f64) -> impl FnMut(f64) -> Result<Sums> {
    let mut position = 0.0;
    move |length: f64| {
        balance.advance(length - std::mem::replace(&mut position, length))?;
        balance.evaluate(factor)
    }
}

/// Doubles a full step for as long as it ends steeply, as it does down an exponential or away from a saddle.
fn go_on(
    mut visit: impl FnMut(f64) -> Result<Sums>,
    change: impl Fn(f64, &Sums) -> f64,
    start: &Sums,
    mut sums: Sums,
) -> Result<(f64, Sums)> {
    let mut length = 1.0;
    while sums.descent > STEEP * start.descent / length && length < 16.0 {
        let further = visit(2.0 * length)?;
        if !(change(2.0 * length, &further) < change(length, &sums) && further.residual.is_finite()) {
            return Ok((length, visit(length)?));
        }
        (length, sums) = (2.0 * length, further);
    }
    Ok((length, sums))
}
