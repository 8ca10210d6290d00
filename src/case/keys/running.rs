//! The tables that steer the solver and the output.

use super::Kind::*;
use super::*;

pub const SOLVER: &[Key] = &[
    optional("tolerance", Number(Excluded(0.0), Excluded(1.0)), "On the true residual, relative to the load."),
    optional("precision", Choice(&["mixed", "double"], &[]), "Default mixed."),
    optional("max_iterations", Count, "Krylov steps after which a solve has failed."),
    optional(
        "history",
        Choice(&["device", "host"], &[]),
        "Where the steps wait for the backward sweep; default the device, if they fit.",
    ),
    optional(
        "adjoint",
        Choice(&["exact", "forward"], &[]),
        "The forward adjoint keeps no steps, and is approximate; default exact.",
    ),
];

pub const OUTPUT: &[Key] = &[
    optional("reanalyze", Flag, "Whether the exported shape is analyzed at the end of a run; default true."),
    optional("snapshots", Count, "Write the design every so many iterations, as a time series."),
    optional("time_series", Count, "Write the fields every so many steps of the result's path, as a time series."),
    optional("checkpoint_seconds", NOT_NEGATIVE, "The time between checkpoints; default 60.").of(Quantity::Time),
];
