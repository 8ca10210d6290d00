//! The level sets that a case begins with. No hole opens later, so the first design has many.

use std::collections::BTreeSet;

use super::Kept;
use crate::analysis::shell::Shell;

/// Of a hole's radius over the spacing. That leaves about three quarters of the material.
const RADIUS: f64 = 0.2;

/// Round holes in staggered rows, about `spacing` apart in each. Every patch has whole periods, so that its corners are
/// solid and half holes meet across its edges. There is none where it would touch what is kept solid.
pub fn perforated(shell: &Shell, kept: &[Kept], spacing: f64) -> Vec<f64> {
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
        // For each control point, the nearest hole and its distance.
        let nearest = Vec::from_iter(up.1.iter().flat_map(|y| across.1.iter().map(move |x| (y, x))).map(|(y, x)| {
            let corners = [0.0, 1.0].into_iter().flat_map(|j| [0.0, 1.0].map(|i| (x.floor() + i, y.floor() + j)));
            let holes = corners
                .filter(|(i, j)| (i + j) % 2.0 == 1.0)
                .map(|(i, j)| ([i, j].map(|row| row as usize), (x - i).hypot(y - j)));
            holes.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        }));
        let touched = nearest
            .iter()
            .zip(&kept[level.len()..])
            .filter(|(hole, kept)| **kept == Kept::Solid && hole.1 < 2.0 * RADIUS);
        let (omitted, unit) = (BTreeSet::from_iter(touched.map(|(hole, _)| hole.0)), (across.0 * up.0).sqrt());
        let value =
            |(hole, distance): &(_, f64)| if omitted.contains(hole) { -RADIUS * 2.0 } else { 2.0 * RADIUS - distance };
        level.extend(nearest.iter().map(|nearest| [value(nearest) * unit]));
    }
    shell.space.expand(&mut level);
    level.into_flattened()
}

/// A design, or else the whole shell, without the kept voids. `None` if nothing is cut.
pub fn with_voids(shell: &Shell, design: Option<Vec<f64>>) -> Option<Vec<f64>> {
    if shell.voids.iter().all(|&node| design.as_ref().is_some_and(|level| level[node] > 0.0)) {
        return design;
    }
    let half = 0.5 * shell.mean_cell();
    let mut level = design.unwrap_or_else(|| vec![-half; shell.space.node_count()]);
    for &node in &shell.voids {
        level[node] = if level[node] > 0.0 { level[node] } else { half };
    }
    shell.space.expand(level.as_chunks_mut::<1>().0);
    Some(level)
}
