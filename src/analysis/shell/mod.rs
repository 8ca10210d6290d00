//! Reissner-Mindlin shells on NURBS patches, with a displacement and a rotation at each control point.

mod assembly;
mod figures;
mod kernel;
pub mod law;
mod level;
mod model;
mod mortar;
mod space;
mod statics;
mod tile;
mod twin;

pub use figures::{CaseFigures, Reading};
pub use model::{LoadCase, Probe, Sheet, Shell, Support};
pub use space::{Nodal, Space};
pub use statics::{Settings, Statics};
pub use tile::{Station, Tile};
