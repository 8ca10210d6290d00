//! From a model to its displacements: operators, loads and what is recovered from a solution.

mod bodies;
mod coarser;
mod conduction;
pub mod cover;
pub mod cut;
pub mod elasticity;
mod forcing;
pub mod grounding;
mod holes;
pub mod loads;
pub mod model;
mod nodes;
pub mod pad;
mod recovery;
pub mod restraint;
pub mod rigid;
mod sampling;
mod scatter;
pub mod selection;
pub mod settings;
pub mod solution;
pub mod statics;
mod stiffness;
mod stress;
