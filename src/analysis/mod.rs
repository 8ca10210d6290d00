//! From a model to its displacements: operators, loads and what is recovered from a solution.

pub mod model;
pub mod settings;
pub mod solution;

mod bodies;
pub mod cover;
pub mod loads;
pub mod restraint;
pub mod rigid;
pub mod selection;
