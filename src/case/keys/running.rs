//! The tables that steer the mesher, the solver and the output.

use super::Kind::*;
use super::*;
use crate::mesh::mold::Method;

pub const SOLVER: &[Key] = &[
    optional("tolerance", Number(Excluded(0.0), Excluded(1.0)), "On the true residual, relative to the load."),
    optional("precision", Choice(&["mixed", "double"]), "Default mixed."),
    optional("max_iterations", Count, "Krylov steps after which a solve has failed."),
    optional(
        "direct_points",
        Number(Included(16.0), Included(50_000.0)),
        "On a shell: the most control points of a level that is solved directly; mostly 3000 by default.",
    ),
    optional(
        "history",
        Choice(&["device", "host"]),
        "Where the steps wait for the backward sweep; default the device, if they fit.",
    ),
    optional(
        "adjoint",
        Choice(&["exact", "forward"]),
        "The forward adjoint keeps no steps, and is approximate; default exact.",
    ),
];

pub const OUTPUT: &[Key] = &[
    optional("reanalyze", Flag, "Whether the exported shape is analyzed at the end of a run; default true."),
    optional("snapshots", Count, "Write the design every so many iterations, as a time series."),
    optional("time_series", Count, "Write the fields every so many steps of the result's path, as a time series."),
    optional("checkpoint_seconds", NOT_NEGATIVE, "The time between checkpoints; default 60.").of(Quantity::Time),
];

pub const MESH: &[Key] = &[
    optional("method", Choice(&Method::NAMES), "Default remesh. The others keep the grid's cells, or merge them."),
    optional("order", Count, "1 for straight elements, and 2 for curved ones; default 2."),
    optional("cell_size", POSITIVE, "Of the cells from which the mesher starts; default the grid's.")
        .of(Quantity::Length),
    optional("tolerance", POSITIVE, "How far the mesh's surface may lie from the shape's.").of(Quantity::Length),
    optional("min_size", POSITIVE, "The edge length below which no curvature takes the elements.").of(Quantity::Length),
    optional("max_size", POSITIVE, "The edge length where nothing asks for less.").of(Quantity::Length),
    optional(
        "gradation",
        Number(Included(1.05), Included(3.0)),
        "The most by which neighboring sizes differ; default 1.3.",
    ),
    optional("ridge_angle", Number(Included(5.0), Included(175.0)), "A sharper bend is kept as an edge; default 45.")
        .of(Quantity::Angle),
    optional("vertices", Count, "For `solve` and `mesh`: about so many, placed where a first solution bends most."),
];
