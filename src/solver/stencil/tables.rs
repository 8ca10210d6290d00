//! What a fine cell adds to the coarse cell around it, worked out once on the host.
//!
//! That depends only on the cell's place in the coarse one and on which components of its corners are held. Each
//! combination that occurs is a kind.

use std::collections::HashMap;

use nalgebra::DMatrix;

use crate::device::{Device, Field, Number, Shape};
use crate::error::{Error, Result};
use crate::grid::{LANES, Layout, Ratio, hat};
use crate::solver::CellOperator;

pub(super) struct Tables {
    /// Per fine cell.
    pub kinds: Field,
    /// A row for each kind and term, which holds the blocks in the order of [`block_of`].
    pub entries: Field,
}

/// The place of the block between the coarse corners `a` and `b >= a`. For `b == corners` it is the row sum of `a`.
pub(super) const fn block_of(corners: usize, a: usize, b: usize) -> usize {
    a * (2 * corners + 3 - a) / 2 + b - a
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    place: [usize; 3],
    /// By corner.
    held: [u8; 8],
}

impl Tables {
    pub fn new(device: &Device, fine: &CellOperator, held: &[u8], ratio: Ratio) -> Result<Self> {
        let (layout, components, corners) = (&fine.layout, fine.components(), 1 << fine.layout.dimension);
        let (numbers, known) = classify(layout, held, ratio)?;
        let kinds = device.field(Shape::on(layout, 1), Number::U16)?;
        let first = layout.cells_in(layout.row(0, 0)).start;
        device.write_cells(&kinds, layout, |cell, _| numbers[cell - first].into())?;

        let pitch = (block_of(corners, corners, corners) * components * components).next_multiple_of(LANES);
        let matrices: Vec<DMatrix<f64>> = fine.terms.iter().map(|term| term.dense()).collect();
        let entries = device.field(Shape::table(known.len() * matrices.len(), pitch, 1), device.traits().real)?;
        device.write(&entries, |mut row| {
            let interpolation = known[row.index / matrices.len()].interpolation(layout.dimension, components, ratio);
            let matrix = interpolation.tr_mul(&(&matrices[row.index % matrices.len()] * &interpolation));
            for (i, d) in (0..corners * components).flat_map(|i| (0..components).map(move |d| (i, d))) {
                let (a, c) = (i / components, i % components);
                let mut set =
                    |b: usize, value: f64| row.set((block_of(corners, a, b) * components + c) * components + d, value);
                (a..corners).for_each(|b| set(b, matrix[(i, b * components + d)]));
                // Rounding leaves a trace where the sum should vanish, and that would resist a translation.
                let sum: f64 = (0..corners).map(|b| matrix[(i, b * components + d)]).sum();
                set(corners, if sum.abs() > 1e-14 * matrix[(i, i)] { sum } else { 0.0 });
            }
        })?;
        Ok(Self { kinds, entries })
    }
}

/// Each stored cell's kind, and the kinds. Those without a held component come first. All ranks number them alike.
fn classify(layout: &Layout, held: &[u8], ratio: Ratio) -> Result<(Vec<u16>, Vec<Kind>)> {
    let place_of = |number: usize| [number % ratio[0], number / ratio[0] % ratio[1], number / (ratio[0] * ratio[1])];
    let mut kinds: Vec<Kind> =
        (0..ratio.iter().product()).map(|number| Kind { place: place_of(number), held: [0; 8] }).collect();
    let mut known: HashMap<Kind, u16> = HashMap::new();
    let count: usize = layout.extent().iter().product();
    let mut numbers = Vec::with_capacity(count + layout.cells[0]);
    let (first_cell, layout) = (layout.cells_in(layout.row(0, 0)).start, &layout.whole());
    let stored = first_cell..first_cell + count;
    for (row, [j, k]) in (0..layout.rows()).filter_map(|row| Some((row, layout.cell_row(row)?))) {
        let before = numbers.len();
        let corners = 1 << layout.dimension;
        let rows: [&[u8]; 4] =
            std::array::from_fn(|pair| &held[layout.nodes_in(layout.corner_row(row, 2 * pair % corners))]);
        let first = ratio[0] * (j % ratio[1] + ratio[1] * (k % ratio[2]));
        for (i, free) in (0..layout.cells[0]).zip((first..first + ratio[0]).cycle()) {
            let held: [u8; 8] = std::array::from_fn(|corner| rows[corner / 2][i + corner % 2]);
            if held == [0; 8] {
                numbers.push(free as u16);
                continue;
            }
            let next = u16::try_from(kinds.len()).map_err(|_| {
                Error::Input(format!("the supports are too intricate: they hold cells in more than {} ways", u16::MAX))
            })?;
            numbers.push(*known.entry(Kind { place: place_of(free), held }).or_insert_with_key(|&kind| {
                kinds.push(kind);
                next
            }));
        }
        if !stored.contains(&layout.cells_in(row).start) {
            numbers.truncate(before);
        }
    }
    Ok((numbers, kinds))
}

impl Kind {
    /// From the coarse cell's corners to the fine cell's, with zero rows for the held components.
    fn interpolation(&self, dimension: usize, components: usize, ratio: Ratio) -> DMatrix<f64> {
        DMatrix::from_fn(components << dimension, components << dimension, |i, j| {
            let (fine, coarse, c) = (i / components, j / components, i % components);
            let along = |axis: usize| {
                let [fine, coarse] = [self.place[axis] + (fine >> axis & 1), (coarse >> axis & 1) * ratio[axis]];
                hat(fine as isize - coarse as isize, ratio[axis])
            };
            if c == j % components && self.held[fine] >> c & 1 == 0 { (0..dimension).map(along).product() } else { 0.0 }
        })
    }
}
