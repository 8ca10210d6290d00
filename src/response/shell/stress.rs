//! The norm of the von Mises stress, and the penalty on its excess over yield. Each face of the shell stands for half of the
//! thickness, since bending makes the stress greatest there. Void counts with its own small stress.

use std::array::from_fn;

use super::Terms;
use crate::analysis::shell::law::{Strains, von_mises_squared};
use crate::analysis::shell::{Cell, Local, Nodal, Shell, Station, Sweep, Tile};
use crate::geometry::spline::Vector;

#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    /// Of the norm.
    pub exponent: f64,
    pub yield_stress: Option<f64>,
    /// The q in the penalty (1 + s^q)^(1/q) - 1 on the squared ratio s of the stress to yield.
    pub yield_exponent: f64,
}

/// Whether a load on a point or a line acts in a cell or in one that touches it. Those share 3 by 3 nodes or more.
pub(super) fn is_exempt(shell: &Shell, tile: &Tile) -> bool {
    const SHARED: usize = 9;
    let (nodes, is_singular) =
        (shell.space.patches[tile.patch].nodes(tile.cell), shell.space.part(tile.patch, &shell.is_singular));
    nodes.iter().filter(|&&node| is_singular[node]).count() >= SHARED
}

/// The integrals over some cells.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    volume: f64,
    penalty: f64,
    /// The greatest squared stress, and the integral of the powers over its power, so that none overflows.
    largest: f64,
    powers: f64,
    /// The greatest in the solid, with its place.
    peak: (f64, Vector),
}

impl Tally {
    fn add_powers(&mut self, largest: f64, powers: f64, exponent: f64) {
        if largest > self.largest {
            (self.powers, self.largest) =
                (self.powers * (self.largest / largest).powf(exponent / 2.0) + powers, largest);
        } else if largest > 0.0 {
            self.powers += powers * (largest / self.largest).powf(exponent / 2.0);
        }
    }
}

impl Gauge {
    /// Its value, and its slope by the squared stress.
    fn penalty(&self, squared: f64) -> (f64, f64) {
        let Some(limit) = self.yield_stress.filter(|_| squared > 0.0) else { return (0.0, 0.0) };
        let power = self.yield_exponent * (squared / (limit * limit)).ln();
        // The logarithm of 1 + s^q, in a form that neither overflows nor cancels.
        let logarithm = power.max(0.0) + (-power.abs()).exp().ln_1p();
        let value = (logarithm / self.yield_exponent).exp_m1();
        (value, (value + 1.0) * (power - logarithm).exp() / squared)
    }

    /// Sets the volume, the norm and the penalty, both over all load cases. Returns the peak with its place.
    pub(super) fn measure(
        &self,
        shell: &Shell,
        tiles: &[Tile],
        solutions: &[Vec<Nodal>],
        sweep: &mut Sweep<Tally>,
        values: &mut Terms,
    ) -> (f64, Vector) {
        let mut total = Tally::default();
        let integrate = |tiles: &[Tile], tally: &mut Tally| {
            let cell = Cell::new(shell, &shell.space, tiles);
            for (number, solution) in solutions.iter().enumerate() {
                self.tally(&cell, shell.space.part(cell.patch, solution), number == 0, tally);
            }
        };
        sweep.run(tiles, integrate, |_, tally| {
            total.volume += tally.volume;
            total.penalty += tally.penalty;
            total.add_powers(tally.largest, tally.powers, self.exponent);
            if tally.peak.0 > total.peak.0 {
                total.peak = tally.peak;
            }
        });
        (values.volume, values.penalty) = (total.volume, total.penalty);
        values.norm = total.largest.sqrt() * total.powers.powf(self.exponent.recip());
        (total.peak.0.sqrt(), total.peak.1)
    }

    fn tally(&self, cell: &Cell, values: &[Nodal], counts_volume: bool, tally: &mut Tally) {
        let (shell, amplitudes, is_exempt) =
            (cell.shell, cell.amplitudes(values), is_exempt(cell.shell, &cell.tiles[0]));
        for (tile, station) in cell.stations() {
            let volume = station.area * shell.extent.powi(2) * shell.sheets[cell.patch].thickness;
            tally.volume += if tile.is_solid && counts_volume { volume } else { 0.0 };
            if is_exempt {
                continue;
            }
            let strains = cell.fitted(&station, &station.strains(values), &amplitudes);
            for squared in tile.stresses(shell, &cell.law, &strains).map(von_mises_squared) {
                tally.add_powers(squared, volume / 2.0, self.exponent);
                tally.penalty += volume / 2.0 * self.penalty(squared).0;
                if tile.is_solid && squared > tally.peak.0 {
                    tally.peak = (squared, station.shapes.position);
                }
            }
        }
    }

    /// `None` if no stress has a weight.
    pub(super) fn density(&self, weights: &Terms, norm: f64) -> Option<Density> {
        (norm > 0.0 && (weights.norm != 0.0 || weights.penalty != 0.0)).then_some(Density {
            gauge: *self,
            weights: *weights,
            norm,
        })
    }
}

/// The integrand whose integral changes as the weighted norm and penalty do.
pub(super) struct Density {
    gauge: Gauge,
    weights: Terms,
    norm: f64,
}

impl Density {
    /// Per area, with its slopes by the strains.
    pub fn at(&self, Cell { shell, law, .. }: &Cell, tile: &Tile, strains: &Strains) -> (f64, Strains) {
        let (Self { gauge, weights, norm }, mut total, mut slopes) = (self, 0.0, Strains::default());
        let thickness = shell.sheets[tile.patch].thickness;
        let (share, half) = (thickness * shell.extent.powi(2) / 2.0, thickness / shell.extent / 2.0);
        for ([a, b, c], height) in tile.stresses(shell, law, strains).into_iter().zip([half, -half]) {
            let squared = von_mises_squared([a, b, c]);
            let (power, penalty) = ((squared / (norm * norm)).powf(gauge.exponent / 2.0 - 1.0), gauge.penalty(squared));
            total += share * (weights.norm * power * squared / (gauge.exponent * norm) + weights.penalty * penalty.0);
            let slope =
                share * (weights.norm * power / (2.0 * norm) + weights.penalty * penalty.1) * tile.stress_factor(shell);
            let plane = law.plane([2.0 * a - b, 2.0 * b - a, 6.0 * c]);
            slopes = from_fn(|e| slopes[e] + slope * plane[e % 3] * [1.0, height, 0.0, 0.0][e / 3]);
        }
        (total, slopes)
    }

    /// `values` are those of the patch's nodes.
    pub fn adjoint_load(&self, cell: &Cell, values: &[Nodal], load: &mut Local) {
        if is_exempt(cell.shell, &cell.tiles[0]) {
            return;
        }
        let amplitudes = cell.amplitudes(values);
        let slopes = |tile: &Tile, station: &Station| {
            self.at(cell, tile, &cell.fitted(station, &station.strains(values), &amplitudes)).1
        };
        let driven = cell.driven_by(slopes);
        for (tile, station) in cell.stations() {
            let slopes = cell.conjugate(tile, &station, &slopes(tile, &station), &driven);
            station.spread(&station.global(&slopes), -1.0, load);
        }
    }
}
