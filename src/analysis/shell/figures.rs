//! What is recovered from a solution: readings at points, and reactions.

use std::array::from_fn;

use super::law::von_mises_squared;
use super::{Cell, LoadCase, Nodal, Shell, Station, Sweep, Tile};
use crate::geometry::spline::Vector;

/// At a point of the mid-surface, as if it were solid.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub position: Vector,
    pub normal: Vector,
    pub displacement: Vector,
    pub rotation: Vector,
    /// On the mid-surface, in the order xx, yy, zz, xy, yz, xz, without the transverse shear.
    pub stress: [f64; 6],
    /// On the face that the normal leaves, and on the other.
    pub von_mises: [f64; 2],
}

impl Reading {
    /// `tiles` are those of the design.
    pub fn at(shell: &Shell, tiles: &[Tile], patch: usize, at: [f64; 2], solution: &[Nodal]) -> Self {
        let (space, (cell, place)) = (&shell.space, shell.space.patches[patch].locate(at));
        let (station, tile) =
            (Station::new(&space.patches[patch], cell, place, 1.0, shell.extent), Tile::whole(patch, cell));
        let (values, shapes) = (space.part(patch, solution), &station.shapes);
        let value = |c: usize| {
            shapes.nodes.iter().zip(shapes.values).map(|(&node, share)| share * values[node][c]).sum::<f64>()
        };
        let cell = Cell::new(shell, space, Tile::of_cell(space, tiles, patch, cell));
        let strains = cell.fitted(&station, &station.strains(values), &cell.amplitudes(values));
        let faces = tile.stresses(shell, &cell.law, &strains);
        let ([a, b, c], [e1, e2, normal]) = (from_fn(|c| (faces[0][c] + faces[1][c]) / 2.0), station.frame);
        let entry =
            |(i, j): (usize, usize)| a * e1[i] * e1[j] + b * e2[i] * e2[j] + c * (e1[i] * e2[j] + e2[i] * e1[j]);
        Self {
            position: shapes.position,
            normal,
            displacement: Vector::from_fn(|axis, _| value(axis)),
            rotation: Vector::from_fn(|axis, _| value(3 + axis) / shell.extent),
            stress: [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)].map(entry),
            von_mises: faces.map(|stress| von_mises_squared(stress).sqrt()),
        }
    }

    pub fn larger_von_mises(&self) -> f64 {
        self.von_mises[0].max(self.von_mises[1])
    }
}

/// Of one load case.
#[derive(Clone, Debug)]
pub struct CaseFigures {
    pub probes: Vec<Reading>,
    /// By support. An unknown that several hold counts for the first.
    pub reactions: Vec<Vector>,
}

impl CaseFigures {
    pub fn of(shell: &Shell, tiles: &[Tile], case: &LoadCase, solution: &[Nodal]) -> Self {
        let (space, mut forces) = (&shell.space, vec![Nodal::default(); solution.len()]);
        Sweep::default().add(space, tiles, &mut forces, |tiles, local| {
            let (cell, values) = (Cell::new(shell, space, tiles), space.part(tiles[0].patch, solution));
            let amplitudes = cell.amplitudes(values);
            for (tile, station) in cell.stations() {
                let own = station.strains(values);
                let resultants = cell.resultants(tile, &own, &cell.fitted(&station, &own, &amplitudes));
                station.spread(&station.global(&resultants), 1.0, local);
            }
        });
        space.reduce(&mut forces);
        let mut counted = vec![0; solution.len()];
        let reactions = shell.supports.iter().map(|support| {
            let of_node = |&node: &usize| {
                let bits = support.bits & !counted[node];
                counted[node] |= bits;
                Vector::from_fn(|c, _| f64::from(bits >> c & 1) * (forces[node][c] - case.forces[node][c]))
            };
            support.nodes.iter().map(of_node).sum()
        });
        let probes = shell.probes.iter().map(|probe| Reading::at(shell, tiles, probe.patch, probe.at, solution));
        Self { reactions: reactions.collect(), probes: probes.collect() }
    }
}
