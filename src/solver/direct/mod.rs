//! The solve on the coarsest level: factorized on the host, applied on the device.

mod band;
mod substitute;

use super::stencil::{Stencil, offset_of, sum_slot};
use super::wrap;
use crate::device::{Device, Field, Program, Shape};
use crate::error::Result;
use crate::grid::{LANES, Layout};
use band::Band;

/// Unknowns that are eliminated together.
const PANEL: usize = 32;

/// The vector and the zeros before it must fit the 16 KiB of workgroup memory that every GPU has.
const MOST_VALUES: usize = 3584;

/// Bounds the time for a solve, and the bytes sent for each design.
const MOST_ENTRIES: usize = 120_000;

/// The order of the unknowns: the longest axis runs slowest, which gives the narrowest band.
#[derive(Clone, Copy)]
pub(super) struct Ordering {
    components: usize,
    /// The step in unknowns along each axis.
    strides: [usize; 3],
    size: usize,
    /// How far back a panel reaches.
    reach: usize,
}

impl Ordering {
    pub fn new(layout: &Layout, components: usize) -> Self {
        let mut axes = [0, 1, 2];
        axes.sort_by_key(|&axis| layout.cells[axis]);
        let (mut strides, mut size) = ([0; 3], components);
        for axis in axes.into_iter().filter(|&axis| axis < layout.dimension) {
            strides[axis] = size;
            size *= layout.nodes()[axis];
        }
        let reach = if layout.is_periodic { size } else { strides.iter().sum::<usize>() + components - 1 };
        Self { components, strides, size, reach: reach.next_multiple_of(LANES) }
    }

    pub fn is_small_enough(&self) -> bool {
        self.reach + self.padded_size() <= MOST_VALUES && self.padded_size() * self.window() <= MOST_ENTRIES
    }

    fn padded_size(&self) -> usize {
        self.size.next_multiple_of(PANEL)
    }

    /// The unknowns that a panel reads: those within its reach, and its own.
    fn window(&self) -> usize {
        self.reach + PANEL
    }

    fn first_unknown(&self, node: [usize; 3]) -> usize {
        (0..3).map(|axis| node[axis] * self.strides[axis]).sum()
    }
}

pub(super) struct Direct {
    device: Device,
    stencil: Stencil,
    ordering: Ordering,
    band: Band,
    diagonal: Vec<f64>,
    /// The rows of the panel being made.
    panel: Vec<f64>,
    /// A row per unknown: forward substitution as a product with the values in its panel's window.
    panels: Field,
}

impl Direct {
    pub fn new(device: &Device, stencil: Stencil) -> Result<Self> {
        let ordering = Ordering::new(&stencil.layout, stencil.components);
        let (size, window) = (ordering.padded_size(), ordering.window());
        let panels = device.field(Shape::table(size, window, 1), device.traits().real)?;
        let (band, diagonal, panel) = (Band::new(size, ordering.reach), vec![0.0; size], vec![0.0; PANEL * window]);
        Ok(Self { device: device.clone(), stencil, ordering, band, diagonal, panel, panels })
    }

    pub fn solve(&self, load: &Field, solution: &Field) -> Result<Program> {
        let (layout, ordering, panels) = (self.stencil.layout, self.ordering, self.panels.clone());
        let substitute =
            substitute::Substitute { layout, ordering, panels, load: load.clone(), solution: solution.clone() };
        Ok(self.device.prepare(substitute)?.then(wrap(&self.device, &layout, solution)?))
    }

    /// Follows a change of the operator. False if that is far from positive definite.
    pub fn update(&mut self) -> Result<bool> {
        if !self.stencil.layout.slab.is_active() {
            return Ok(true);
        }
        self.download()?;
        if self.stencil.layout.is_periodic {
            self.ground();
        }
        if !self.band.factorize(&self.diagonal) {
            return Ok(false);
        }
        let (Ordering { reach, .. }, window) = (self.ordering, self.ordering.window());
        self.device.write(&self.panels, |mut row| {
            let (i, place) = (row.index, row.index % PANEL);
            let (earlier, rest) = self.panel.split_at_mut(place * window);
            let entries = &mut rest[..window];
            entries.fill(0.0);
            let pivot = self.band.factor(i, i);
            if pivot > 0.0 {
                let start = i - place;
                (start.saturating_sub(reach)..start)
                    .for_each(|j| entries[j + reach - start] = -self.band.factor(i, j) / pivot);
                entries[reach + place] = pivot.recip();
                for (j, earlier) in (start..).zip(earlier.chunks_exact(window)) {
                    let multiplier = self.band.factor(i, j) / pivot;
                    entries.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= multiplier * earlier);
                }
            }
            row.set_from(0, entries.iter().copied());
        })?;
        Ok(true)
    }

    /// Nothing resists the translations of a periodic box. A spring at its stiffest node picks one of the solutions, and
    /// carries no force.
    fn ground(&mut self) {
        let Ordering { components, size, .. } = self.ordering;
        for c in 0..components {
            let stiffest = (c..size).step_by(components).max_by(|&a, &b| self.diagonal[a].total_cmp(&self.diagonal[b]));
            stiffest.into_iter().for_each(|unknown| self.band.add(unknown, unknown, self.diagonal[unknown]));
        }
    }

    /// Each diagonal block is rebuilt from the row sum, so that a translation stays free of energy in double precision.
    ///
    /// In a periodic box the first of the nodes that stand for the same takes their rows. It has only its part of their load,
    /// and its solution is then shared among them, so its unknown is scaled by their number.
    fn download(&mut self) -> Result<()> {
        let (Stencil { layout, components, .. }, ordering) = (self.stencil.clone(), self.ordering);
        let unknown = |node: [usize; 3]| {
            let (original, copies) = layout.original(node);
            (ordering.first_unknown(original), (copies as f64).recip())
        };
        self.band.clear();
        self.diagonal.fill(0.0);
        self.device.read(&self.stencil.blocks, |row| {
            let Some([j, k]) = layout.node_row(row.index) else { return };
            let [slot, c, d] = [
                row.component / components / components,
                row.component / components % components,
                row.component % components,
            ];
            // A diagonal block is made symmetric by giving each entry half of itself and half of its mirror image.
            let share = if c == d { 1.0 } else { 0.5 };
            for (i, value) in (0..=layout.cells[0]).map(|i| (i, row.get(i + 1))) {
                let (own, scale) = unknown([i, j, k]);
                if slot == 0 && c == d {
                    self.diagonal[own + c] += scale * scale * value;
                } else if slot == sum_slot(layout.dimension) {
                    self.band.add(own + c, own + d, scale * scale * share * value);
                } else if slot > 0 && value != 0.0 {
                    let (other, other_scale) =
                        unknown(std::array::from_fn(|axis| [i, j, k][axis].wrapping_add_signed(offset_of(slot)[axis])));
                    if other != own {
                        self.band.add(own + c, other + d, scale * other_scale * value);
                        self.band.add(own + c, own + d, -scale * scale * share * value);
                        self.band.add(other + c, other + d, -other_scale * other_scale * share * value);
                    }
                }
            }
        })
    }
}
