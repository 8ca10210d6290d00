//! The first design. No hole opens later, so it has many.

use crate::analysis::shell::Shell;

/// Of a hole's radius over the spacing. That leaves about three quarters of the material.
const RADIUS: f64 = 0.2;

/// Round holes in staggered rows, about `spacing` apart in each. Every patch has whole periods, so that its corners are
/// solid and half holes meet across its edges.
pub fn perforated(shell: &Shell, spacing: f64) -> Vec<f64> {
    let mut level = Vec::new();
    for (sheet, patch) in shell.sheets.iter().zip(&shell.space.patches) {
        // By direction: the rows of holes, the distance between them, and each control point's place among them.
        let [across, up] = [0, 1].map(|axis| {
            let (knots, lengths) = (&sheet.geometry.knots[axis], sheet.geometry.lengths(axis));
            let total: f64 = lengths.iter().sum();
            let rows = 2.0 * (total / spacing).round().max(1.0);
            let place = |function: usize| {
                let (cell, within) = knots.locate(patch.knots[axis].greville(function));
                (lengths[..cell].iter().sum::<f64>() + within * lengths[cell]) / total * rows
            };
            (total / rows, Vec::from_iter((0..patch.knots[axis].count()).map(place)))
        });
        for (y, x) in up.1.iter().flat_map(|y| across.1.iter().map(move |x| (y, x))) {
            let corners = [0.0, 1.0].into_iter().flat_map(|j| [0.0, 1.0].map(|i| (x.floor() + i, y.floor() + j)));
            let distances = corners.filter(|(i, j)| (i + j) % 2.0 == 1.0).map(|(i, j)| (x - i).hypot(y - j));
            level.push([(2.0 * RADIUS - distances.fold(f64::INFINITY, f64::min)) * (across.0 * up.0).sqrt()]);
        }
    }
    shell.space.expand(&mut level);
    level.into_flattened()
}
