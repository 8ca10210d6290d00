//! The shape derivative in its volume form: the integral of a tensor times the gradient of the material's velocity.
//!
//! The tensor's tangential part is Eshelby's. Its normal part comes from the turning of the frame, and is what a curved
//! surface adds: there a tangential velocity has a gradient along the normal.

use std::array::from_fn;

use super::stress::Density;
use crate::analysis::shell::law::{Jet, Strains, conjugate, strains};
use crate::analysis::shell::{Nodal, Shell, Tile};
use crate::geometry::spline::Vector;

/// How the material follows the velocities of the control points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// With their spline, so that the surface itself moves.
    Free,
    /// With that spline's part along the surface, which stays.
    Tangential,
}

pub(super) struct State<'a> {
    pub shell: &'a Shell,
    pub solution: &'a [Nodal],
    pub adjoint: &'a [Nodal],
    pub density: Option<&'a Density>,
    pub motion: Motion,
}

impl State<'_> {
    pub fn add(&self, tile: &Tile, counts_volume: bool, gradient: &mut [Nodal]) {
        let (shell, space) = (self.shell, &self.shell.space);
        let ((stiffness, law), first) = (tile.law(shell, space), space.first_nodes[tile.patch]);
        let volume = if tile.is_solid && counts_volume {
            shell.sheets[tile.patch].thickness * shell.extent.powi(2)
        } else {
            0.0
        };
        for station in tile.stations(shell, space) {
            let (state, adjoint) = (station.jet(&self.solution[first..]), station.jet(&self.adjoint[first..]));
            let (own, dual) = (strains(&state, 0.0), strains(&adjoint, 0.0));
            let (cost, slopes) = self.density.map(|density| density.at(shell, tile, &law, &own)).unwrap_or_default();
            let [on_dual, resisted] = [own, dual].map(|strains| law.resultants(&strains).map(|part| stiffness * part));
            let on_own: Strains = from_fn(|e| slopes[e] + resisted[e]);
            let lagrangian = cost + own.iter().zip(resisted).map(|(strain, part)| strain * part).sum::<f64>();
            let pairs = [(conjugate(&on_own, 0.0), state), (conjugate(&on_dual, 0.0), adjoint)];
            let [e1, e2, normal] = station.frame;
            let mut sums = [Nodal::default(); 3];
            let turning = (self.motion == Motion::Tangential)
                .then(|| space.patches[tile.patch].normal_slopes(tile.cell, station.place, &station.shapes));
            for (axis, tangent) in [e1, e2].into_iter().enumerate() {
                let [a, b, across] =
                    from_fn(|c| pairs.iter().map(|(force, jet)| momentum(force, jet, axis, c)).sum::<f64>());
                let rows = [(e1 * a + e2 * b + tangent * lagrangian, across), (tangent * volume, 0.0)];
                for ((along, across), start) in rows.into_iter().zip([0, 3]) {
                    let (mut on_slope, mut on_value) = (along, Vector::zeros());
                    match turning {
                        None => on_slope += normal * across,
                        Some([by_s, by_t]) => {
                            let turn = by_s * station.inverse[axis][0] + by_t * station.inverse[axis][1];
                            on_value = -(normal * along.dot(&turn) + turn * across);
                        }
                    }
                    for c in 0..3 {
                        sums[axis][start + c] = on_slope[c];
                        sums[2][start + c] += on_value[c];
                    }
                }
            }
            station.spread(&sums, shell.extent.recip(), &mut gradient[first..]);
        }
    }
}

/// The work of a force on the change of a jet, as a component of the velocity gains a unit slope along a tangent.
fn momentum(force: &Jet, jet: &Jet, axis: usize, component: usize) -> f64 {
    match component {
        2 => force.iter().zip(jet).map(|(force, vector)| force[axis] * vector[2] - force[2] * vector[axis]).sum(),
        _ => -(0..3)
            .map(|c| force[axis][c] * jet[component][c] + force[2 + axis][c] * jet[2 + component][c])
            .sum::<f64>(),
    }
}
