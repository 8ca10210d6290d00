//! A cell with all of its tiles, which share the modes of its membrane.

use std::array::from_fn;

use super::law::{Law, Strains};
use super::membrane::{Amplitudes, MODES, Modes};
use super::{Nodal, Shell, Space, Station, Tile};
use crate::geometry::spline::{NODES, Vector};

/// Something for each node of a cell.
pub type Local<T = Nodal> = [T; NODES];

pub struct Cell<'a> {
    pub shell: &'a Shell,
    pub space: &'a Space,
    pub tiles: &'a [Tile],
    pub patch: usize,
    /// Of the material as a membrane, and the rest of its law.
    pub stiffness: f64,
    pub law: Law,
    /// `None` if it is flat or shallow.
    pub modes: Option<Modes>,
}

/// The part of strains or of resultants that is the membrane's.
pub fn membrane(strains: &Strains) -> Vector {
    Vector::new(strains[0], strains[1], strains[2])
}

pub fn with_membrane(strains: &Strains, membrane: Vector) -> Strains {
    from_fn(|e| if e < 3 { membrane[e] } else { strains[e] })
}

impl<'a> Cell<'a> {
    pub fn new(shell: &'a Shell, space: &'a Space, tiles: &'a [Tile]) -> Self {
        let Tile { patch, cell, .. } = tiles[0];
        let ((stiffness, law), easing) =
            (Tile::whole(patch, cell).law(shell, space), space.easings[space.cell_number(patch, cell)]);
        let mut own = Self { shell, space, tiles, patch, stiffness, law, modes: None };
        if easing.is_fitted {
            let points = own.stations().map(|(tile, station)| (station.place, tile.share * station.area));
            own.modes = Modes::new(easing, &law, points);
        }
        own
    }

    pub fn stations(&self) -> impl Iterator<Item = (&'a Tile, Station)> + use<'a> {
        let (shell, space) = (self.shell, self.space);
        self.tiles.iter().flat_map(move |tile| tile.stations(shell, space).map(move |station| (tile, station)))
    }

    /// The amplitudes that resultants drive. They are per area, and over the material's stiffness.
    pub fn driven_by(&self, resultants: impl Fn(&Tile, &Station) -> Strains) -> Amplitudes {
        let Some(modes) = &self.modes else { return Amplitudes::zeros() };
        let work = |(tile, station): (&Tile, Station)| {
            modes.work(station.place, &(membrane(&resultants(tile, &station)) * station.area))
        };
        self.stations().map(work).sum()
    }

    /// Those that are nearest to the membrane's strain. `values` are those of the patch's nodes.
    pub fn amplitudes(&self, values: &[Nodal]) -> Amplitudes {
        self.driven_by(|tile, station| self.law.resultants(&station.strains(values)).map(|part| tile.share * part))
    }

    /// Of the membrane's stiffness, the share that is the modes' alone.
    pub fn easing(&self) -> f64 {
        self.modes.as_ref().map_or(0.0, |modes| 1.0 - modes.easing.share)
    }

    /// From the strains of the splines, those that give the stresses.
    pub fn fitted(&self, station: &Station, strains: &Strains, amplitudes: &Amplitudes) -> Strains {
        self.modes.as_ref().map_or(*strains, |modes| with_membrane(strains, modes.strain(station.place, amplitudes)))
    }

    /// The transpose: from what works on the fitted strains, and the amplitudes that it drives, what works on the splines'.
    pub fn conjugate(&self, tile: &Tile, station: &Station, resultants: &Strains, driven: &Amplitudes) -> Strains {
        let Some(modes) = &self.modes else { return *resultants };
        let forces = Vector::from(self.law.plane(modes.strain(station.place, driven).into()));
        with_membrane(resultants, forces * tile.share)
    }

    /// From the strains of the splines and the fitted ones, the resultants that are in equilibrium.
    pub fn resultants(&self, tile: &Tile, own: &Strains, fitted: &Strains) -> Strains {
        let eased = with_membrane(own, membrane(own).lerp(&membrane(fitted), self.easing()));
        self.law.resultants(&eased).map(|part| tile.share * self.stiffness * part)
    }

    /// The stiffness and the law of a tile at each point, without what the modes have.
    pub fn pointwise(&self, tile: &Tile) -> (f64, Law) {
        let share = self.modes.as_ref().map_or(1.0, |modes| modes.easing.share);
        (tile.share * self.stiffness * share, self.law.with_membrane(share))
    }

    /// By mode, a row on the nodes' displacements. The rest of the cell's matrix is the sum of their outer squares.
    pub fn rows(&self) -> Option<[Local<Vector>; MODES]> {
        let (modes, mut rows) =
            (self.modes.as_ref().filter(|_| self.easing() > 0.0)?, [[Vector::zeros(); NODES]; MODES]);
        let root = (self.easing() * self.stiffness).sqrt();
        for (tile, station) in self.stations() {
            let ([e1, e2, _], [g1, g2]) = (station.frame, &station.gradients);
            for (mode, row) in rows.iter_mut().enumerate() {
                let size = Amplitudes::ith(mode, root * tile.share * station.area);
                let [a, b, c] = self.law.plane(modes.strain(station.place, &size).into());
                let (first, second) = (e1 * a + e2 * c, e1 * c + e2 * b);
                (0..NODES).for_each(|node| row[node] += first * g1[node] + second * g2[node]);
            }
        }
        Some(rows)
    }
}
