//! How the gradients pull on an outline's segments, for any price of material.

use super::sites::{Site, Sites};
use super::slopes::Slopes;
use super::voids::Voids;
use crate::device::Archive;
use crate::error::Result;
use crate::geometry::outline::Outline;

/// A gap within a cell still carries load, so an outline would hover beside a support or kept solid. There the worth is this much
/// more, and falls with the gap, so that the outline either holds on or lets go.
const GRIP: f64 = 4.0;

/// In cells. With less material among the nine around it a piece is worth less, so that hairlines go.
const BULK: f64 = 2.0;

/// A hot spot pulls no harder, and so does not drag its whole neighborhood along.
const FASTEST: f64 = 4.0;

/// Of a segment. Each pair is for its two ends, with their hat functions as weights.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Tug {
    benefits: [f64; 2],
    costs: [f64; 2],
    /// The shares of it in closed cells, where it does not move out, and in solid ones, where it always does.
    closed: f64,
    solid: f64,
}

#[derive(Default)]
pub struct Pull {
    tugs: Vec<Tug>,
}

impl Pull {
    /// Hairlines are worth less than they carry, unless it `spares` them.
    pub fn gather(&mut self, outline: &Outline, &Voids { sites, cover, fill }: &Voids, slopes: &Slopes, spares: bool) {
        self.tugs.clear();
        self.tugs.resize(outline.vertices.len(), Tug::default());
        for piece in &cover.pieces {
            let around = sites.block(piece.cell).map(|cell| sites.share(cover, cell));
            let bulk = if spares { 1.0 } else { (around.sum::<f64>() / BULK).min(1.0) };
            let (tug, site) = (&mut self.tugs[piece.segment], sites.cells[piece.cell]);
            let (part, gap) = (piece.along[1] - piece.along[0], sites.gap_to_anchor(piece));
            tug.closed += if site == Site::Closed { part } else { 0.0 };
            tug.solid += if site == Site::Solid { part } else { 0.0 };
            for (place, along, weight) in piece.points() {
                let [slope, cost] = match site {
                    Site::Closed => [-best_worth_around(sites, slopes, fill, piece.cell), 1.0],
                    _ => slopes.at(cover, piece.cell, place),
                };
                let benefit = -slope * bulk * gap.map_or(1.0, |gap| GRIP * (1.0 - gap).powi(2));
                for (end, hat) in [1.0 - along, along].into_iter().enumerate() {
                    tug.benefits[end] += part * weight * hat * benefit;
                    tug.costs[end] += part * weight * hat * cost;
                }
            }
        }
    }

    /// Outward at a segment's ends: the stress over that which is worth the price, less 1.
    pub fn speeds(&self, segment: usize, price: f64) -> [f64; 2] {
        let Tug { benefits, costs, closed, solid } = self.tugs[segment];
        [0, 1].map(|end| {
            let ratio = benefits[end].max(0.0) / (price * costs[end]).max(f64::MIN_POSITIVE);
            let speed = (ratio.sqrt() - 1.0).min(FASTEST);
            (1.0 - solid) * speed * if speed > 0.0 { 1.0 - closed } else { 1.0 } + solid * speed.max(1.0)
        })
    }

    /// Afterward it has as many segments as the outline.
    pub fn persist(&mut self, outline: &Outline, archive: &mut dyn Archive) -> Result<()> {
        self.tugs.resize(outline.vertices.len(), Tug::default());
        archive.numbers("boundary.pull", bytemuck::cast_slice_mut(&mut self.tugs))
    }
}

/// An outline that has left the domain comes back unless there is good material beside it.
fn best_worth_around(sites: &Sites, slopes: &Slopes, fill: &[f32], cell: usize) -> f64 {
    let worth = |other: usize| match slopes.of_cell(other) {
        [slope, cost] if cost > 0.0 => -slope / cost * f64::from(fill[other]),
        _ => 0.0,
    };
    sites.block(cell).map(worth).fold(0.0, f64::max)
}
