//! The weights of the cone filter (Bruns and Tortorelli 2001, Bourdin 2001).

use crate::device::{Channel, Device, Program};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::solver::{Convolution, Tap};

/// A cone that the case did not ask for by name gives way to its separable likeness above so many taps.
const MOST_TAPS: f64 = 1000.0;

/// Prepares the weighted sums over the cells. The input does not survive.
pub fn convolve(
    device: &Device,
    grid: &Grid,
    radius: f64,
    is_exact: bool,
    [input, output]: [&Channel; 2],
) -> Result<Program> {
    let pass = |taps: &[Tap], from, to| Convolution::on_cells(device, &Layout::of(grid), taps)?.apply(from, to);
    if is_exact || is_cheap(grid, radius) {
        return pass(&exact(grid, radius), input, output);
    }
    let [x, y, z] = separable(grid, radius);
    Ok(pass(&x, input, output)?.then(pass(&y, output, input)?).then(pass(&z, input, output)?))
}

/// Whether the cone is small enough to be applied as it is.
pub fn is_cheap(grid: &Grid, radius: f64) -> bool {
    let cells: f64 = (0..grid.dimension)
        .map(|axis| (2.0 * radius / grid.spacing[axis]).clamp(1.0, 2.0 * grid.cells[axis] as f64))
        .product();
    // A ball fills about half of its box.
    0.5 * cells <= MOST_TAPS
}

/// The cone itself, which takes one pass.
pub fn exact(grid: &Grid, radius: f64) -> Vec<Tap> {
    let span = |axis: usize| -reach(grid, radius, axis)..=reach(grid, radius, axis);
    let steps = span(2).flat_map(|k| span(1).flat_map(move |j| span(0).map(move |i| [i, j, k])));
    let distance =
        |step: [isize; 3]| (0..3).map(|axis| (step[axis] as f64 * grid.spacing[axis]).powi(2)).sum::<f64>().sqrt();
    steps.map(|step| (step, 1.0 - distance(step) / radius)).filter(|&(_, weight)| weight > 0.0).collect()
}

/// A pass along each axis, with the cone's own integral across that axis as weights. The product blurs a plane edge
/// that lies across an axis exactly as the cone does, at a cost that grows only with the radius.
pub fn separable(grid: &Grid, radius: f64) -> [Vec<Tap>; 3] {
    let section = |x: f64| match grid.dimension {
        2 if x == 0.0 => 1.0,
        2 => (1.0 - x * x).sqrt() - x * x * x.recip().acosh(),
        _ => (1.0 - x).powi(2) * (1.0 + 2.0 * x),
    };
    std::array::from_fn(|axis| {
        let tap = |step: isize| {
            let distance = (step.unsigned_abs() as f64 * grid.spacing[axis] / radius).min(1.0);
            (std::array::from_fn(|other| if other == axis { step } else { 0 }), section(distance))
        };
        (-reach(grid, radius, axis)..=reach(grid, radius, axis)).map(tap).collect()
    })
}

/// The most steps along an axis between two cells that see each other.
fn reach(grid: &Grid, radius: f64, axis: usize) -> isize {
    (radius / grid.spacing[axis]).min(grid.cells[axis] as f64 - 1.0) as isize
}
