//! What an analysis found, on the host and in the case's own units. Vectors of a 2D model end in a zero.
//!
//! Among several ranks, an array by cell or by node has this rank's [`Piece`] of the grid. All other figures are of the whole.

use std::sync::Arc;

use super::figure::Figures;
use super::tetrahedra::Meshed;
use crate::error::Result;
use crate::geometry::outline::Outline;
use crate::grid::{Grid, Piece};
use crate::mesh::Mesh;

#[derive(Clone, Debug)]
pub struct Solution {
    pub grid: Grid,
    /// Per cell, from 0 to 1, and 0 outside the domain.
    pub density: Vec<f32>,
    /// By material and cell, if the design chooses among them.
    pub fractions: Vec<Vec<f32>>,
    /// Per node and positive in the material, if the design is a level set. The densities are then its shares.
    pub level_set: Option<Vec<f32>>,
    /// If the design has one. The cells that it crosses then have their shares, and the others their densities.
    pub outline: Option<Outline>,
    /// Whether a density is the share of a cell that is solid, and not a gray.
    pub is_sharp: bool,
    pub volume: f64,
    /// Of the domain.
    pub volume_fraction: f64,
    /// Known when every material has a density.
    pub mass: Option<f64>,
    /// The weighted sum over the load cases.
    pub compliance: f64,
    pub load_cases: Vec<CaseSolution>,
    /// Ascending by frequency.
    pub vibration: Vec<Mode>,
    /// Of a periodic box at rest, between the entries of a strain that its grid has. Otherwise empty.
    pub stiffness: Vec<Vec<f64>>,
    /// The cells that were analyzed, if they are not the grid's.
    pub mesh: Option<MeshSolution>,
    /// The same where they are triangles or tetrahedra.
    pub simplices: Option<SimplexSolution>,
}

#[derive(Clone, Debug)]
pub struct SimplexSolution {
    pub meshed: Arc<Meshed>,
    pub load_cases: Vec<SimplexCase>,
}

#[derive(Clone, Debug)]
pub struct SimplexCase {
    pub fields: Fields,
    /// Per node: the von Mises stress, or the size of the heat flux.
    pub intensity: Vec<f64>,
    /// `None` for a probe that lies in void.
    pub probes: Vec<Option<Reading>>,
}

#[derive(Clone, Debug)]
pub struct MeshSolution {
    pub mesh: Mesh,
    /// What its cells are made of, by name.
    pub properties: Vec<(String, Vec<f32>)>,
    pub load_cases: Vec<MeshCase>,
}

/// A load case's fields, with a mesh's vertices for nodes.
#[derive(Clone, Debug)]
pub struct MeshCase {
    pub fields: Fields,
    /// As in the [`PathFields`]. Empty in a linear analysis.
    pub pressure: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Mode {
    /// The factor on the loads, or the frequency.
    pub value: f64,
    /// Per node. Its largest component is 1.
    pub shape: Vec<[f64; 3]>,
}

#[derive(Clone, Debug)]
pub struct CaseSolution {
    pub name: Option<String>,
    /// Unweighted.
    pub compliance: f64,
    pub fields: Fields,
    /// By probe.
    pub probes: Vec<(String, Reading)>,
    /// By support and spring: the total force that it puts on the body, or the heat that it lets in.
    pub reactions: Vec<(String, [f64; 3])>,
    /// Per cell, the von Mises stress and the trace that its material has if it is solid. Empty unless a response needs them.
    pub invariants: Vec<[f64; 2]>,
    /// Ascending by factor.
    pub buckling: Vec<Mode>,
    pub solver: SolveReport,
    /// Of a nonlinear analysis, whose last step all else is of.
    pub path: Option<Path>,
}

#[derive(Clone, Debug)]
pub struct Path {
    /// The requested ones that were reached, and then the last state if that lies between two.
    pub steps: Vec<Step>,
    /// With that of the springs.
    pub strain_energy: f64,
    /// Where the path counts.
    pub figures: Option<Figures>,
    pub fields: PathFields,
    /// False if a small disturbance would lower the energy. With inertia it is not tested.
    pub is_stable: bool,
    pub newton_iterations: usize,
    /// Why it ends before its last step.
    pub shortfall: Option<String>,
}

/// Those that only a nonlinear analysis has. All but the first are empty where they do not apply.
#[derive(Clone, Debug)]
pub struct PathFields {
    /// Per node: minus the mean of the normal stresses.
    pub pressure: Vec<f64>,
    /// Per cell: the equivalent one times the density, and the damage times the penalized density.
    pub plastic_strain: Vec<f32>,
    pub damage: Vec<f32>,
    /// Per node.
    pub nonlocal_strain: Vec<f64>,
    pub velocity: Vec<[f64; 3]>,
}

/// The fields after a requested step.
pub struct Frame<'a> {
    /// It has no load cases yet.
    pub design: &'a Solution,
    pub case: usize,
    /// From 1.
    pub step: usize,
    pub time: Option<f64>,
    pub fields: &'a Fields,
    pub more: &'a PathFields,
}

/// What is shown every so many steps of a path, and its last.
pub type Watcher<'a> = Option<(usize, &'a mut dyn FnMut(Frame) -> Result<()>)>;

/// The work of the loads and the supports so far, and what has become of it.
#[derive(Clone, Copy, Debug)]
pub struct Energies {
    pub external_work: f64,
    pub kinetic: f64,
    pub elastic: f64,
    pub plastic: f64,
}

impl Energies {
    /// What the steps have damped away, or made.
    pub fn loss(&self) -> f64 {
        self.external_work - (self.kinetic + self.elastic + self.plastic)
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub stage: Option<String>,
    pub amplitude: f64,
    /// Where that passes.
    pub time: Option<f64>,
    /// On the loads. It is the amplitude, unless the energy is prescribed.
    pub load_factor: f64,
    /// A point of the load's curve: the summed sizes of the forces, and the displacement that does their work. Without loads it
    /// is the supports' largest travel, and the force that does their work. In a periodic box it is the norm of the mean strain,
    /// and the mean stress along that.
    pub force: f64,
    pub displacement: f64,
    /// Those two of the driven supports, whether or not there are loads.
    pub driven: Option<[f64; 2]>,
    /// Of a periodic box: xx, yy, zz, xy, yz, xz.
    pub mean_stress: Option<[f64; 6]>,
    /// Where the path counts.
    pub energies: Option<Energies>,
    pub probes: Vec<(String, Reading)>,
    pub reactions: Vec<(String, [f64; 3])>,
}

impl Solution {
    /// Why the loads were not reached, if they were not.
    pub fn shortfall(&self) -> Option<&str> {
        self.load_cases.iter().find_map(|case| case.path.as_ref()?.shortfall.as_deref())
    }
}

/// The first of each kind is per node, and the second per cell, at its center.
#[derive(Clone, Debug)]
pub enum Fields {
    Solid { displacement: Vec<[f64; 3]>, von_mises: Vec<f64> },
    Heat { temperature: Vec<f64>, heat_flux: Vec<[f64; 3]> },
    Magnetic { potential: Vec<f64>, flux_density: Vec<[f64; 3]> },
}

impl Fields {
    /// The displacement, or the temperature or the potential followed by zeros.
    pub fn at_node(&self, node: usize) -> [f64; 3] {
        match self {
            Fields::Solid { displacement, .. } => displacement[node],
            Fields::Heat { temperature: values, .. } | Fields::Magnetic { potential: values, .. } => {
                [values[node], 0.0, 0.0]
            }
        }
    }

    pub fn mean(&self, piece: &Piece, weights: &[(usize, f64)]) -> [f64; 3] {
        piece.weighted_sum(weights, |node| self.at_node(node))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Solid {
        displacement: [f64; 3],
        /// xx, yy, zz, xy, yz, xz.
        stress: [f64; 6],
        von_mises: f64,
    },
    Heat {
        temperature: f64,
        heat_flux: [f64; 3],
    },
    Magnetic {
        potential: f64,
        flux_density: [f64; 3],
    },
}

/// How a converged linear solve ended.
#[derive(Clone, Copy, Debug)]
pub struct SolveReport {
    /// Krylov steps.
    pub iterations: usize,
    /// The true residual, relative to the load.
    pub residual: f64,
    /// The residual stands at its rounding floor, and the correction's energy norm met the tolerance in its place.
    pub stopped_on_energy: bool,
}
