//! From a model to its displacements: operators, loads and what is recovered from a solution.

mod bodies;
pub mod cells;
mod coarser;
mod conduction;
pub mod cover;
pub mod cut;
pub mod eigenstrain;
pub mod elasticity;
pub mod forcing;
pub mod grounding;
mod holes;
mod kinds;
pub mod loads;
pub mod model;
mod nitsche;
mod nodes;
pub mod nonlinear;
pub mod pad;
mod patch;
mod recovery;
pub mod restraint;
pub mod rigid;
mod sampling;
mod scatter;
pub mod selection;
pub mod settings;
mod shapes;
pub mod solution;
pub mod spectrum;
pub mod statics;
mod stiffness;
pub mod strain;
mod stress;
pub mod support;
mod ties;

pub use kinds::{Analysis, Given};
