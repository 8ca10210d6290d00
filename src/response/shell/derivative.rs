//! The shape derivative in its volume form: the integral of a tensor times the gradient of the material's velocity.
//!
//! The tensor's tangential part is Eshelby's. Its normal part comes from the turning of the frame, and is what a curved
//! surface adds: there a tangential velocity has a gradient along the normal.

use std::array::from_fn;

use super::stress::{Density, is_exempt};
use crate::analysis::shell::law::{Jet, Strains, conjugate, strains};
use crate::analysis::shell::{Amplitudes, Cell, Local, Nodal, Station, Tile, membrane, with_membrane};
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
    pub solution: &'a [Nodal],
    pub adjoint: &'a [Nodal],
    pub density: Option<&'a Density>,
    pub motion: Motion,
}

impl State<'_> {
    pub fn add(&self, cell: &Cell, counts_volume: bool, gradient: &mut Local) {
        let Cell { shell, space, patch, .. } = *cell;
        let [solution, adjoint] = [self.solution, self.adjoint].map(|values| space.part(patch, values));
        let (density, amplitudes) =
            (self.density.filter(|_| !is_exempt(shell, &cell.tiles[0])), cell.amplitudes(solution));
        // The cost, its slopes by the fitted strains together with the adjoint's share of the modes, and the adjoint's rest.
        let integrand = |tile: &Tile, fitted: &Strains, dual: &Strains| -> (f64, Strains, Vector) {
            let (cost, slopes) = density.map(|density| density.at(cell, tile, fitted)).unwrap_or_default();
            let resisted = cell.resultants(tile, dual, dual);
            let rest = membrane(&resisted) * (1.0 - cell.easing());
            let resisted = with_membrane(&resisted, membrane(&resisted) - rest);
            (cost, from_fn(|e| slopes[e] + resisted[e]), rest)
        };
        let driven = cell.driven_by(|tile, station| {
            integrand(tile, &cell.fitted(station, &station.strains(solution), &amplitudes), &station.strains(adjoint)).1
        });
        for (tile, station) in cell.stations() {
            let is_counted = tile.is_solid && counts_volume;
            let volume = if is_counted { shell.sheets[patch].thickness * shell.extent.powi(2) } else { 0.0 };
            let (state, adjoint) = (station.jet(solution), station.jet(adjoint));
            let (own, dual) = (strains(&state, 0.0), strains(&adjoint, 0.0));
            let fitted = cell.fitted(&station, &own, &amplitudes);
            let ((cost, slopes, rest), on_dual) =
                (integrand(tile, &fitted, &dual), cell.resultants(tile, &own, &fitted));
            let (misfit, spin) = of_modes(cell, tile, &station, [(&own, &amplitudes), (&slopes, &driven)]);
            let lagrangian = cost + misfit + dual.iter().zip(on_dual).map(|(strain, part)| strain * part).sum::<f64>();
            let on_own = cell.conjugate(tile, &station, &slopes, &driven);
            let on_own = with_membrane(&on_own, membrane(&on_own) + rest);
            let pairs = [(conjugate(&on_own, 0.0), state), (conjugate(&on_dual, 0.0), adjoint)];
            let [e1, e2, normal] = station.frame;
            let mut sums = [Nodal::default(); 3];
            let turning = (self.motion == Motion::Tangential)
                .then(|| space.patches[tile.patch].normal_slopes(tile.cell, station.place, &station.shapes));
            for (axis, tangent) in [e1, e2].into_iter().enumerate() {
                let [a, b, across] =
                    from_fn(|c| pairs.iter().map(|(force, jet)| momentum(force, jet, axis, c)).sum::<f64>());
                let b = if axis == 0 { b + spin } else { b };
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
            station.spread(&sums, shell.extent.recip(), gradient);
        }
    }
}

/// What the fit of the membrane's modes adds to the Lagrangian, and the slope by the turn of the first tangent in its
/// plane, which the modes follow. The strains and their slopes each come with their amplitudes.
fn of_modes(cell: &Cell, tile: &Tile, station: &Station, pairs: [(&Strains, &Amplitudes); 2]) -> (f64, f64) {
    let Some(modes) = &cell.modes else { return (0.0, 0.0) };
    let [(own, fitted), (slopes, multiplier)] =
        pairs.map(|(strains, amplitudes)| (membrane(strains), modes.strain(station.place, amplitudes)));
    let forces = |strain: Vector| Vector::from(cell.law.plane(strain.into())) * tile.share;
    let turned = |strain: Vector| Vector::new(-strain.z, strain.z, 2.0 * (strain.x - strain.y));
    let (misfit, excess) = (forces(own - fitted), slopes - forces(multiplier));
    (misfit.dot(&multiplier), excess.dot(&turned(fitted)) + misfit.dot(&turned(multiplier)))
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
