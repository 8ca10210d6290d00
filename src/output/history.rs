//! The rows of history.csv.

use crate::error::{Error, Result};
use crate::optimize::progress::Iteration;

pub const HEADER: &str =
    "iteration,objective,compliance,volume,volume_fraction,change,grayness,coarsenings,solver_iterations,seconds\n";

/// With its line break, and with every digit that it takes to read the same numbers back.
pub fn row(iteration: &Iteration) -> Result<String> {
    let Iteration {
        number,
        objective,
        compliance,
        volume,
        volume_fraction,
        change,
        solver_iterations,
        seconds,
        grayness,
        coarsenings,
    } = *iteration;
    let reals = [objective, compliance, volume, volume_fraction, change, grayness];
    if let Some((_, column)) = reals.iter().zip(HEADER.split(',').skip(1)).find(|(value, _)| !value.is_finite()) {
        return Err(Error::Failed(format!("iteration {number} gave a `{column}` that is not a finite number")));
    }
    let reals = reals.map(|value| format!("{value:?}")).join(",");
    Ok(format!("{number},{reals},{coarsenings},{solver_iterations},{seconds:.6}\n"))
}
