//! An explicit outline with densities inside it (Stankiewicz, Dev and Steinmann 2021).

mod densities;
mod embedding;
mod motion;
mod pull;
mod remesh;
mod settings;
mod sites;
mod slopes;
#[cfg(test)]
mod tests;
mod traction;
mod voids;

pub use densities::{Densities, Step};
pub use embedding::{Embedding, body};
pub use motion::Motion;
pub use pull::Pull;
pub use remesh::Remesher;
pub use settings::BoundarySettings;
pub use sites::{Site, Sites};
pub use slopes::Slopes;
pub use voids::{Census, Voids};
