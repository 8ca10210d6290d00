//! Every key of the case file. Both the validation and the JSON Schema are read off these tables.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

pub struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    pub about: &'static str,
}

pub enum Kind {
    Flag,
    Number(Bound<f64>, Bound<f64>),
    /// A whole number from 1.
    Count,
    Text,
    /// The words that are supported, and those that are only reserved.
    Choice(&'static [&'static str], &'static [&'static str]),
    /// A list of entries of one kind, with its least and greatest length.
    List(&'static Kind, usize, usize),
    /// A number, or a list of this many.
    NumberOrList(usize),
    Table(&'static [Key]),
    /// A table whose keys are the user's own names.
    Named(&'static Kind),
    /// A name, or a table of [`REGION`] keys.
    Region,
    /// Only this value, written as JSON, is supported.
    Only(&'static str),
    /// Part of the format, but not of this version.
    Reserved,
}

use Kind::*;

pub const AXES: [&str; 3] = ["x", "y", "z"];
pub const OPTIMIZATION_TABLES: [&str; 4] = ["objective", "constraint", "design", "optimizer"];

/// Products of the few magnitudes that meet in a compliance then stay inside the range of `f64`.
pub const LARGEST: f64 = 1e30;
pub const SMALLEST: f64 = 1e-30;
const MAX_ENTRIES: usize = 10_000;

pub const REAL: Kind = Number(Included(-LARGEST), Included(LARGEST));
const POSITIVE: Kind = Number(Included(SMALLEST), Included(LARGEST));
const NOT_NEGATIVE: Kind = Number(Included(0.0), Included(LARGEST));
const FRACTION: Kind = Number(Excluded(0.0), Included(1.0));
const VECTOR: Kind = List(&REAL, 2, 3);

const fn optional(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, is_required: false, about }
}

const fn required(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, is_required: true, about }
}

const fn reserved(name: &'static str) -> Key {
    optional(name, Reserved, "")
}

pub static CASE: &[Key] = &[
    optional("format", Only("1"), "The version of the case format."),
    required("grid", Table(GRID), "The box of cells."),
    optional("shapes", Named(&Region), "Regions by name."),
    optional("domain", Table(DOMAIN), "The part of the box that may hold material."),
    optional("keep", List(&Table(KEEP), 0, MAX_ENTRIES), "Cells that the optimizer may not change."),
    required("material", List(&Table(MATERIAL), 1, 255), "Where several lie, the later wins."),
    optional("support", List(&Table(SUPPORT), 0, MAX_ENTRIES), "Held and driven nodes."),
    optional("load", List(&Table(LOAD), 0, MAX_ENTRIES), "Each has exactly one kind of load."),
    optional("load_cases", Named(&NOT_NEGATIVE), "The weight of each load case in the compliance; default 1."),
    optional("probe", List(&Table(PROBE), 0, MAX_ENTRIES), "Points at which results are reported."),
    optional("analysis", Table(ANALYSIS), "The physics and its discretization."),
    optional("objective", Table(OBJECTIVE), "What is optimized."),
    optional("constraint", List(&Table(CONSTRAINT), 0, MAX_ENTRIES), "Limits on responses."),
    optional("design", Table(DESIGN), "How the design is represented."),
    optional("optimizer", Table(OPTIMIZER), "The update rule, and when to stop."),
    optional("solver", Table(SOLVER), "The linear solver."),
    optional("output", Table(OUTPUT), "What a run writes."),
    reserved("units"),
];

pub static REGION: &[Key] = &[
    optional("x", NumberOrList(2), "A plane, or a closed interval."),
    optional("y", NumberOrList(2), "A plane, or a closed interval."),
    optional("z", NumberOrList(2), "A plane, or a closed interval."),
    optional("sphere", Table(SPHERE), "A ball, or a disc in 2D."),
    optional("cylinder", Table(CYLINDER), "A capped cylinder."),
    optional("implicit", Text, "Where this expression of x, y and z is not positive."),
    optional("union", List(&Region, 1, MAX_ENTRIES), "What any of these holds."),
    optional("intersection", List(&Region, 1, MAX_ENTRIES), "What all of these hold."),
    optional("difference", List(&Region, 2, MAX_ENTRIES), "The first without the others."),
    reserved("mesh"),
    reserved("scale"),
    reserved("translate"),
    reserved("on"),
];

const SPHERE: &[Key] = &[required("center", VECTOR, "Its center."), required("radius", POSITIVE, "Its radius.")];

const CYLINDER: &[Key] = &[
    required("from", VECTOR, "The center of one cap."),
    required("to", VECTOR, "The center of the other cap."),
    required("radius", POSITIVE, "Its radius."),
];

const GRID: &[Key] = &[
    optional("size", List(&POSITIVE, 2, 3), "Edge lengths; two make it 2D. Default: those of a bounded domain."),
    optional("cells", List(&Count, 2, 3), "Cells along each axis."),
    optional("cell_size", POSITIVE, "The edge length to aim for, in place of `cells`."),
    optional("origin", VECTOR, "The lowest corner."),
    optional("plane", Choice(&["stress", "strain"], &[]), "2D only; default stress."),
    optional("thickness", POSITIVE, "2D only; default 1."),
];

const DOMAIN: &[Key] = &[optional("region", Region, "Cells belong to it by their centers; default all.")];

const KEEP: &[Key] = &[
    required("region", Region, "Cells belong to it by their centers."),
    required("as", Choice(&["solid", "void"], &[]), "What they stay."),
];

const MATERIAL: &[Key] = &[
    optional("name", Text, "Shown by `check`."),
    optional("law", Choice(&["linear"], &["neo_hookean", "j2"]), "The constitutive law."),
    required("young", POSITIVE, "Young's modulus."),
    required("poisson", Number(Excluded(-1.0), Excluded(0.5)), "Poisson's ratio."),
    optional("density", NOT_NEGATIVE, "Mass per volume; gravity needs it."),
    optional("region", Region, "Where it lies; default all."),
    optional("expansion", REAL, "Thermal expansion; no load of this version uses it."),
    optional("conductivity", POSITIVE, "Thermal conductivity; no load of this version uses it."),
    reserved("shear"),
    reserved("bulk"),
    reserved("yield_stress"),
    reserved("hardening"),
    reserved("kinematic_hardening"),
];

const SUPPORT: &[Key] = &[
    optional("name", Text, "Keys the reaction."),
    required("region", Region, "The nodes held."),
    optional("fix", List(&Choice(&AXES, &[]), 1, 3), "The components held at zero; default all."),
    optional("displacement", Table(DISPLACEMENT), "The components driven, with their values."),
    reserved("temperature"),
];

const DISPLACEMENT: &[Key] =
    &[optional("x", REAL, "Along x."), optional("y", REAL, "Along y."), optional("z", REAL, "Along z.")];

const LOAD: &[Key] = &[
    optional("name", Text, "Shown by `check`."),
    optional("region", Region, "Where it acts. Only `body_force` and `gravity` default to all."),
    optional("case", Text, "The load case that it belongs to."),
    optional("force", VECTOR, "A total, spread evenly."),
    optional("nodal_force", VECTOR, "A force on each node."),
    optional("traction", VECTOR, "Force per area."),
    optional("pressure", REAL, "Force per area, positive into the body."),
    optional("moment", NumberOrList(3), "A total moment; one number in 2D."),
    optional("body_force", VECTOR, "Force per volume, whatever the design."),
    optional("gravity", VECTOR, "An acceleration of the design's own mass."),
    reserved("temperature_change"),
    reserved("heat_source"),
    reserved("heat_flux"),
];

const PROBE: &[Key] =
    &[optional("name", Text, "Keys the results."), required("at", VECTOR, "A point of the material.")];

const ANALYSIS: &[Key] = &[
    optional("physics", Choice(&["solid"], &["heat", "magnetostatic", "shell"]), "The field that is solved for."),
    optional("discretization", Choice(&["voxel"], &["cut"]), "How boundaries meet the grid."),
    optional("kinematics", Choice(&["small"], &["finite"]), "The measure of strain."),
    optional("element", Choice(&["full"], &["bbar", "fbar", "vem"]), "How cells are integrated."),
    optional("amplitude", Only("[0, 1]"), "The history of the load factor."),
    optional("steps", Only("1"), "Load steps per segment of the amplitude."),
    optional("buckling_modes", Only("0"), "How many buckling factors are found."),
];

const OBJECTIVES: Kind =
    Choice(&["compliance"], &["volume", "volume_fraction", "mass", "displacement", "stress", "buckling_factor"]);
const LIMITED: Kind =
    Choice(&["volume_fraction", "volume"], &["compliance", "mass", "displacement", "stress", "buckling_factor"]);

const OBJECTIVE: &[Key] = &[optional("minimize", OBJECTIVES, "The response to minimize."), reserved("maximize")];

const CONSTRAINT: &[Key] = &[
    required("response", LIMITED, "The response that is limited."),
    required("max", Number(Excluded(0.0), Unbounded), "Its greatest value."),
    reserved("min"),
    reserved("region"),
    reserved("materials"),
    reserved("probe"),
    reserved("component"),
    reserved("case"),
];

const DESIGN: &[Key] = &[
    optional("method", Choice(&["density"], &["level_set"]), "The design representation."),
    optional("filter", Choice(&["density", "sensitivity", "pde"], &[]), "Default density."),
    optional("radius", Number(Excluded(0.0), Unbounded), "Of the filter, in units of length."),
    optional("penalty", Number(Included(1.0), Included(20.0)), "The exponent of density in the stiffness."),
    optional("floor", Number(Included(1e-12), Excluded(1.0)), "Void stiffness over solid stiffness."),
    optional("initial", FRACTION, "The starting density; default the volume limit."),
    optional("projection", Choice(&["heaviside", "none"], &[]), "Default heaviside, with continuation."),
];

const OPTIMIZER: &[Key] = &[
    optional("method", Choice(&["oc"], &["mma"]), "The update rule."),
    optional("max_iterations", Count, "Design iterations after which the run ends."),
    optional("move_limit", FRACTION, "The most that a variable may change in an iteration."),
    optional("tolerance", Number(Included(0.0), Included(1.0)), "Converged once no variable changes by more."),
    optional(
        "objective_tolerance",
        Number(Included(0.0), Included(1.0)),
        "Converged once the objective stays within this share for ten iterations.",
    ),
    optional("coarse_start", Flag, "Begin on coarser grids. On by default unless `method` is given."),
];

const SOLVER: &[Key] = &[
    optional("tolerance", Number(Excluded(0.0), Excluded(1.0)), "On the true residual, relative to the load."),
    optional("precision", Choice(&["mixed", "double"], &[]), "Default mixed."),
    optional("max_iterations", Count, "Krylov steps after which a solve has failed."),
];

const OUTPUT: &[Key] = &[optional("reanalyze", Only("false"), "Whether the exported shape is analyzed.")];
