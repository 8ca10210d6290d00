//! How accurately the state is solved.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Single precision, with the iterate and its residual in double where the device has it.
    Mixed,
    Double,
}

#[derive(Clone, Copy, Debug)]
pub struct SolverSettings {
    /// On the true residual, relative to the load. `None` leaves it to the command.
    pub tolerance: Option<f64>,
    pub precision: Precision,
    /// Krylov steps after which a solve has failed.
    pub max_iterations: usize,
    /// How often a load step may be halved.
    pub step_cuts: i32,
    /// Whether the steps of a path wait for the backward sweep in the host's memory, and not in the device's.
    pub is_history_on_host: bool,
    /// Whether an approximate adjoint goes along with the steps, in place of that sweep.
    pub is_adjoint_forward: bool,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            tolerance: None,
            precision: Precision::Mixed,
            max_iterations: 2000,
            step_cuts: 10,
            is_history_on_host: false,
            is_adjoint_forward: false,
        }
    }
}

/// The tolerance of an analysis on its own, unless the case sets one.
pub const SOLVE_TOLERANCE: f64 = 1e-6;
