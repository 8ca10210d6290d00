//! The elastic laws. Each states its energy, and nothing that follows from it.

mod bilinear;
mod drucker_prager;
mod hooke;
mod mooney_rivlin;
mod neo_hookean;
mod ogden;
mod porous;
mod small_ogden;
mod st_venant;
mod typed;

pub use bilinear::Bilinear;
pub use drucker_prager::{Cone, DruckerPrager};
pub use hooke::{Hooke, Kirchhoff};
pub use mooney_rivlin::MooneyRivlin;
pub use neo_hookean::NeoHookean;
pub use ogden::{Ogden, Term};
pub use porous::Porous;
pub use small_ogden::SmallOgden;
pub use st_venant::StVenant;
pub use typed::Typed;
