//! The price of material at which a step meets its budget.

use crate::error::Result;

const MOST_TRIALS: usize = 12;

/// In the price's logarithm.
const FIRST_STRIDE: f64 = 0.03;

/// `excess` falls with the price, but jumps wherever a cell changes its kind, so it has no slope to go by. The price
/// stays within a factor of the first. Returns the one last tried, which is the best; `None` if a trial had no value.
pub fn find_price(
    first: f64,
    factor: f64,
    tolerance: f64,
    mut excess: impl FnMut(f64) -> Result<Option<f64>>,
) -> Result<Option<f64>> {
    // Each as the logarithm over the first price, with its excess.
    let (mut low, mut high, mut best) = (None::<[f64; 2]>, None::<[f64; 2]>, [0.0, f64::INFINITY]);
    let (mut at, mut stride, mut was_low) = (0.0f64, FIRST_STRIDE, false);
    for _ in 0..MOST_TRIALS {
        let Some(value) = excess(first * at.exp())? else { return Ok(None) };
        if value.abs() <= tolerance {
            return Ok(Some(first * at.exp()));
        }
        // Among equals the later is nearer to where the amount would change.
        if value.abs() <= best[1].abs() {
            best = [at, value];
        }
        let (own, other) = if value > 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *own = Some([at, value]);
        let next = match other {
            // The Illinois variant of false position (Dowell and Jarratt 1971).
            Some([there, opposite]) => {
                *opposite *= if was_low == (value > 0.0) { 0.5 } else { 1.0 };
                at + (*there - at) * value / (value - *opposite)
            }
            None => (at + stride.copysign(value)).clamp(-factor.ln(), factor.ln()),
        };
        if next == at {
            break;
        }
        (at, stride, was_low) = (next, 3.0 * stride, value > 0.0);
    }
    let price = first * best[0].exp();
    Ok(excess(price)?.map(|_| price))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_root_and_stops_at_its_bounds() {
        let find = |factor| find_price(1.0, factor, 1e-6, |price| Ok(Some(1.0 / price - 0.4))).unwrap().unwrap();
        assert!((find(10.0) - 2.5).abs() < 1e-4 && (find(2.0) - 2.0).abs() < 1e-12);
    }

    #[test]
    fn at_a_jump_it_ends_on_the_nearer_side() {
        let mut last = 0.0;
        let jump = |price: f64| {
            last = price;
            Ok(Some(if price < 1.2 { 0.5 } else { -0.1 }))
        };
        let price = find_price(1.0, 2.0, 1e-6, jump).unwrap().unwrap();
        assert!(price == last && price >= 1.2);
    }
}
