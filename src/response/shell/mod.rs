//! The responses of a shell, and the derivatives of their weighted sum by its shape (Hübner Scherer et al. 2024).

mod derivative;
mod stress;

pub use derivative::Motion;
pub use stress::Gauge;

use crate::analysis::shell::{Cell, Local, Nodal, Settings, Shell, Statics, Sweep, Tile};
use crate::device::Device;
use crate::error::Result;
use crate::geometry::spline::Vector;
use crate::solver::Convergence;

/// A value or a weight for each response.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    pub volume: f64,
    pub compliance: f64,
    /// The L^p norm of the von Mises stress.
    pub norm: f64,
    /// The integral of the penalty on stress above yield.
    pub penalty: f64,
}

impl Terms {
    pub fn dot(&self, other: &Self) -> f64 {
        self.volume * other.volume
            + self.compliance * other.compliance
            + self.norm * other.norm
            + self.penalty * other.penalty
    }
}

/// A shell's analysis, with what is found of each design.
pub struct Study {
    pub statics: Statics,
    pub gauge: Gauge,
    pub values: Terms,
    /// The greatest von Mises stress at a point of the solid's quadrature, with that point.
    pub peak: (f64, Vector),
    /// By load case.
    pub solutions: Vec<Vec<Nodal>>,
    pub convergences: Vec<Convergence>,
    /// Of the conjugate gradients, since the design was taken on.
    pub steps: usize,
    load: Vec<Nodal>,
    adjoint: Vec<Nodal>,
    tallies: Sweep<stress::Tally>,
    forces: Sweep<Local>,
}

impl Study {
    /// Stresses need adjoints for their derivatives, and the compliance does not.
    pub fn new(device: &Device, shell: &Shell, settings: &Settings, gauge: Gauge, has_adjoints: bool) -> Result<Self> {
        let (cases, zero) = (shell.load_cases.len(), vec![Nodal::default(); shell.space.node_count()]);
        Ok(Self {
            statics: Statics::new(device, shell, settings, cases * (1 + usize::from(has_adjoints)))?,
            gauge,
            values: Terms::default(),
            peak: (0.0, Vector::zeros()),
            solutions: vec![zero.clone(); cases],
            convergences: vec![Convergence::default(); cases],
            steps: 0,
            load: zero.clone(),
            adjoint: zero,
            tallies: Sweep::default(),
            forces: Sweep::default(),
        })
    }

    /// The design has a value of its level set for each node.
    pub fn analyze(&mut self, shell: &Shell, design: &[f64], tolerance: f64) -> Result<()> {
        self.statics.update(shell, design)?;
        (self.values, self.steps) = (Terms::default(), 0);
        for (number, case) in shell.load_cases.iter().enumerate() {
            let convergence = self.statics.solve(number, &case.forces, tolerance, &mut self.solutions[number])?;
            self.values.compliance += case.weight * convergence.work;
            self.steps += convergence.steps;
            self.convergences[number] = convergence;
        }
        self.measure(shell);
        Ok(())
    }

    /// Finds the volume and the stresses of the present solutions.
    pub fn measure(&mut self, shell: &Shell) {
        self.peak =
            self.gauge.measure(shell, self.statics.tiles(), &self.solutions, &mut self.tallies, &mut self.values);
    }

    /// By each node's motion: the derivative of the weighted responses other than the volume, and then that of the volume.
    pub fn gradient(
        &mut self,
        shell: &Shell,
        weights: &Terms,
        motion: Motion,
        tolerance: f64,
        gradient: &mut [Nodal],
    ) -> Result<()> {
        gradient.fill(Nodal::default());
        let (space, density) = (&shell.space, self.gauge.density(weights, self.values.norm));
        for (number, (case, solution)) in shell.load_cases.iter().zip(&self.solutions).enumerate() {
            self.adjoint.fill(Nodal::default());
            if let Some(density) = &density {
                self.load.fill(Nodal::default());
                self.forces.add(space, self.statics.tiles(), &mut self.load, |tiles, load| {
                    density.adjoint_load(&Cell::new(shell, space, tiles), space.part(tiles[0].patch, solution), load);
                });
                space.reduce(&mut self.load);
                let system = shell.load_cases.len() + number;
                self.steps += self.statics.solve(system, &self.load, tolerance, &mut self.adjoint)?.steps;
            }
            for (adjoint, value) in self.adjoint.as_flattened_mut().iter_mut().zip(solution.as_flattened()) {
                *adjoint -= weights.compliance * case.weight * value;
            }
            let state = derivative::State { solution, adjoint: &self.adjoint, density: density.as_ref(), motion };
            self.forces.add(space, self.statics.tiles(), gradient, |tiles, gradient| {
                state.add(&Cell::new(shell, space, tiles), number == 0, gradient);
            });
        }
        Ok(())
    }
}

/// By patch, the area of the solid.
pub fn areas(shell: &Shell, tiles: impl Iterator<Item = Tile>) -> Vec<f64> {
    let mut areas = vec![0.0; shell.sheets.len()];
    for tile in tiles.filter(|tile| tile.is_solid) {
        areas[tile.patch] +=
            tile.stations(shell, &shell.space).map(|station| station.area).sum::<f64>() * shell.extent.powi(2);
    }
    areas
}

/// That of all patches, uncut.
pub fn whole_volume(shell: &Shell) -> f64 {
    let areas = areas(shell, shell.space.cells().map(|(patch, cell)| Tile::whole(patch, cell)));
    areas.iter().zip(&shell.sheets).map(|(area, sheet)| area * sheet.thickness).sum()
}
