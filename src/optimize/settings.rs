//! What is optimized, and when to stop.

use crate::design::settings::DensitySettings;

pub const STAGNATION_WINDOW: usize = 10;

/// Least compliance under a limit on the volume.
#[derive(Clone, Copy, Debug)]
pub struct Optimization {
    pub design: DensitySettings,
    /// The largest share of the domain that may be filled. The kept solid alone stays under it.
    pub volume_fraction: f64,
    pub optimizer: OptimizerSettings,
}

impl Optimization {
    /// Whether a volume fraction meets the limit, to a thousandth of it.
    pub fn allows(&self, volume_fraction: f64) -> bool {
        volume_fraction <= 1.001 * self.volume_fraction
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OptimizerSettings {
    pub max_iterations: usize,
    /// The most that a variable may change in one iteration.
    pub move_limit: f64,
    /// The run has converged once no variable changes by more.
    pub tolerance: f64,
    /// It has also converged once the objective has stayed within this share for [`STAGNATION_WINDOW`] iterations.
    pub objective_tolerance: f64,
    /// Whether to begin on coarser grids.
    pub coarse_start: bool,
}

impl Default for OptimizerSettings {
    fn default() -> Self {
        Self { max_iterations: 300, move_limit: 0.2, tolerance: 0.01, objective_tolerance: 2e-3, coarse_start: true }
    }
}
