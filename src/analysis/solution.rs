//! What an analysis found, on the host and in the case's own units. Vectors of a 2D model end in a zero.

use crate::grid::Grid;

#[derive(Clone, Debug)]
pub struct Solution {
    pub grid: Grid,
    /// Per cell, from 0 to 1, and 0 outside the domain.
    pub density: Vec<f32>,
    pub volume: f64,
    /// Of the domain.
    pub volume_fraction: f64,
    /// Known when every material has a density.
    pub mass: Option<f64>,
    /// The weighted sum over the load cases.
    pub compliance: f64,
    pub load_cases: Vec<CaseSolution>,
}

#[derive(Clone, Debug)]
pub struct CaseSolution {
    pub name: Option<String>,
    /// Unweighted.
    pub compliance: f64,
    /// Per node.
    pub displacement: Vec<[f64; 3]>,
    /// Per cell, at its center.
    pub von_mises: Vec<f64>,
    pub probes: Vec<ProbeReading>,
    /// By support: the total force that it puts on the body.
    pub reactions: Vec<(String, [f64; 3])>,
    pub solver: SolveReport,
}

#[derive(Clone, Debug)]
pub struct ProbeReading {
    pub name: String,
    pub displacement: [f64; 3],
    /// xx, yy, zz, xy, yz, xz.
    pub stress: [f64; 6],
    pub von_mises: f64,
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
