//! The norm of the von Mises stress, and the penalty on its excess over yield. Each face of the shell stands for half of the
//! thickness, since bending makes the stress greatest there. Void counts with its own small stress.

use std::array::from_fn;

use super::Terms;
use crate::analysis::shell::law::{Law, Strains, von_mises_squared};
use crate::analysis::shell::{Nodal, Shell, Tile};
use crate::geometry::spline::Vector;

#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    /// Of the norm.
    pub exponent: f64,
    pub yield_stress: Option<f64>,
    /// The q in the penalty (1 + s^q)^(1/q) - 1 on the squared ratio s of the stress to yield.
    pub yield_exponent: f64,
}

/// Whether a load on a point or a line acts on a cell's four inner nodes.
fn is_exempt(shell: &Shell, tile: &Tile) -> bool {
    let (nodes, is_singular) =
        (shell.space.patches[tile.patch].nodes(tile.cell), shell.space.part(tile.patch, &shell.is_singular));
    [5, 6, 9, 10].iter().any(|&local| is_singular[nodes[local]])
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
        values: &mut Terms,
    ) -> (f64, Vector) {
        // The sum is of powers over that of the largest so far, so that none overflows.
        let (space, mut peak, mut largest, mut sum) = (&shell.space, (0.0, Vector::zeros()), f64::MIN_POSITIVE, 0.0);
        for tile in tiles {
            let (law, counted) = (tile.law(shell, space).1, if is_exempt(shell, tile) { &[] } else { solutions });
            for station in tile.stations(shell, space) {
                let volume = station.area * shell.extent.powi(2) * shell.sheets[tile.patch].thickness;
                values.volume += if tile.is_solid { volume } else { 0.0 };
                let strains = counted.iter().map(|solution| station.strains(space.part(tile.patch, solution)));
                for squared in strains.flat_map(|strains| tile.stresses(shell, &law, &strains)).map(von_mises_squared) {
                    if squared > largest {
                        (sum, largest) = (sum * (largest / squared).powf(self.exponent / 2.0), squared);
                    }
                    sum += volume / 2.0 * (squared / largest).powf(self.exponent / 2.0);
                    values.penalty += volume / 2.0 * self.penalty(squared).0;
                    if tile.is_solid && squared > peak.0 {
                        peak = (squared, station.shapes.position);
                    }
                }
            }
        }
        values.norm = largest.sqrt() * sum.powf(self.exponent.recip());
        (peak.0.sqrt(), peak.1)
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
    pub fn at(&self, shell: &Shell, tile: &Tile, law: &Law, strains: &Strains) -> (f64, Strains) {
        let (Self { gauge, weights, norm }, mut total, mut slopes) = (self, 0.0, Strains::default());
        if is_exempt(shell, tile) {
            return (total, slopes);
        }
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

    pub fn adjoint_load(&self, shell: &Shell, tiles: &[Tile], solution: &[Nodal], load: &mut [Nodal]) {
        load.fill(Nodal::default());
        for tile in tiles {
            let (law, first) = (tile.law(shell, &shell.space).1, shell.space.first_nodes[tile.patch]);
            for station in tile.stations(shell, &shell.space) {
                let slopes = self.at(shell, tile, &law, &station.strains(&solution[first..])).1;
                station.spread(&station.global(&slopes), -1.0, &mut load[first..]);
            }
        }
        shell.space.reduce(load);
    }
}
