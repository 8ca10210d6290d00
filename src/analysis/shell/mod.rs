//! Reissner-Mindlin shells on NURBS patches, with a displacement and a rotation at each control point.

mod assembly;
mod cell;
mod figures;
mod kernel;
pub mod law;
mod level;
mod membrane;
mod model;
mod mortar;
mod space;
mod statics;
mod sweep;
mod tile;
mod twin;

pub use cell::{Cell, Local, membrane, with_membrane};
pub use figures::{CaseFigures, Reading};
pub use membrane::Amplitudes;
pub use model::{LoadCase, Probe, Sheet, Shell, Support};
pub use space::{Nodal, Space};
pub use statics::{Settings, Statics};
pub use sweep::Sweep;
pub use tile::{Station, Tile};
