//! Every key of the case file. Both the validation and the JSON Schema are read off these tables.

mod manufacturing;
mod model;
mod optimization;
mod regions;
mod running;
mod shell;
mod units;

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use manufacturing::*;
pub use model::STRAIN;
use model::*;
use optimization::*;
pub use regions::REGION;
use running::*;
pub use shell::MAX_CONTROL_POINTS;
use shell::*;
pub use units::{MASSES, POWERS, UNITS};

pub struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    pub about: &'static str,
    /// What its numbers measure, if they have a unit.
    pub quantity: Option<Quantity>,
}

impl Key {
    const fn of(mut self, quantity: Quantity) -> Self {
        self.quantity = Some(quantity);
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Length,
    Area,
    Volume,
    Mass,
    Force,
    Energy,
    Power,
    Moment,
    Stress,
    ForcePerVolume,
    /// Force per length.
    Stiffness,
    Acceleration,
    Density,
    Temperature,
    TemperatureChange,
    Expansion,
    Conductivity,
    /// Power per volume.
    HeatSource,
    /// Power per area.
    HeatFlux,
    /// In degrees.
    Angle,
    /// In seconds.
    Time,
    /// In hertz.
    Frequency,
    /// That of the `response` in the same table.
    OfResponse,
    /// An energy, or for heat a power times a temperature.
    Compliance,
}

impl Quantity {
    /// None for a pure number.
    pub fn of_response(response: &str) -> Option<Self> {
        Some(match response {
            "compliance" => Self::Compliance,
            "potential_energy" | "strain_energy" | "absorbed_energy" | "end_compliance" | "plastic_work"
            | "path_compliance" => Self::Energy,
            "end_force" => Self::Force,
            "initial_stiffness" => Self::Stiffness,
            "volume" => Self::Volume,
            "mass" | "co2" => Self::Mass,
            "displacement" => Self::Length,
            "stress" | "toughness" | "homogenized_stiffness" => Self::Stress,
            "frequency" => Self::Frequency,
            "temperature" => Self::Temperature,
            _ => return None,
        })
    }
}

pub enum Kind {
    Flag,
    Number(Bound<f64>, Bound<f64>),
    /// A whole number from 1.
    Count,
    Text,
    Choice(&'static [&'static str]),
    /// A list of entries of one kind, with its least and greatest length.
    List(&'static Kind, usize, usize),
    /// A number, or a list of this many.
    NumberOrList(usize),
    /// A number, or a formula in the coordinates.
    NumberOrFormula,
    Table(&'static [Key]),
    /// A table whose keys are the user's own names.
    Named(&'static Kind),
    /// A name, or a table of [`REGION`] keys.
    Region,
    /// Only this value, written as JSON, is supported.
    Only(&'static str),
}

use Kind::*;

pub const AXES: [&str; 3] = ["x", "y", "z"];
pub const OPTIMIZATION_TABLES: [&str; 5] = ["objective", "constraint", "design", "manufacturing", "optimizer"];

pub fn is_optimization(root: &super::document::Node) -> bool {
    OPTIMIZATION_TABLES.iter().any(|table| root.get(table).is_some())
}

/// Products of the few magnitudes that meet in a compliance then stay inside the range of `f64`.
pub const LARGEST: f64 = 1e30;
pub const SMALLEST: f64 = 1e-30;
const MAX_ENTRIES: usize = 10_000;
/// Each of these takes memory per cell and work in every step.
const MAX_SPRINGS: usize = 100;
const MAX_STAGES: usize = 100;
pub const MAX_CONSTRAINTS: usize = 1000;

pub const REAL: Kind = Number(Included(-LARGEST), Included(LARGEST));
const POSITIVE: Kind = Number(Included(SMALLEST), Included(LARGEST));
const NOT_NEGATIVE: Kind = Number(Included(0.0), Included(LARGEST));
const FRACTION: Kind = Number(Excluded(0.0), Included(1.0));
const VECTOR: Kind = List(&REAL, 2, 3);

const fn optional(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, is_required: false, about, quantity: None }
}

const fn required(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, is_required: true, about, quantity: None }
}

pub static CASE: &[Key] = &[
    optional("format", Only("1"), "The version of the case format."),
    required("grid", Table(GRID), "The box of cells."),
    optional("patch", List(&Table(PATCH), 1, MAX_PATCHES), "The mid-surfaces of a shell."),
    optional("shapes", Named(&Region), "Regions by name."),
    optional("domain", Table(DOMAIN), "The part of the box that may hold material."),
    optional("keep", List(&Table(KEEP), 0, MAX_ENTRIES), "Cells that the optimizer may not change."),
    required(
        "material",
        List(&Table(MATERIAL), 1, 255),
        "Where several regions overlap, the later wins. Without regions, a design chooses among them.",
    ),
    optional("support", List(&Table(SUPPORT), 0, MAX_ENTRIES), "Held and driven nodes."),
    optional("spring", List(&Table(SPRING), 0, MAX_SPRINGS), "Springs to the ground."),
    optional("load", List(&Table(LOAD), 0, MAX_ENTRIES), "Each has exactly one kind of load."),
    optional("load_cases", Named(&NOT_NEGATIVE), "The weight of each load case in the compliance; default 1."),
    optional(
        "stage",
        List(&Table(STAGE), 0, MAX_STAGES),
        "Parts of the load's path, each with its own supports and loads.",
    ),
    optional("probe", List(&Table(PROBE), 0, MAX_ENTRIES), "Points at which results are reported."),
    optional("analysis", Table(ANALYSIS), "The physics and its discretization."),
    optional("mesh", Table(MESH), "The triangles or tetrahedra that are analyzed, or that `trabec mesh` writes."),
    optional("objective", Table(OBJECTIVE), "What is optimized."),
    optional("constraint", List(&Table(CONSTRAINT), 0, MAX_CONSTRAINTS), "Limits on responses."),
    optional("design", Table(DESIGN), "How the design is represented."),
    optional("manufacturing", Table(MANUFACTURING), "What the way of manufacture asks of the design."),
    optional("optimizer", Table(OPTIMIZER), "The update rule, and when to stop."),
    optional("solver", Table(SOLVER), "The linear solver."),
    optional("output", Table(OUTPUT), "What a run writes."),
    optional("units", Table(UNITS), "What bare numbers are in. It lets a quantity be text, such as \"210 GPa\"."),
];
