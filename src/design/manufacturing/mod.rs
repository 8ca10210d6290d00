//! The manufacturing rules, as maps of the filtered density that come before its projection.
//!
//! Each map makes every level set of its result obey the rule. So it holds in gray designs too, for any threshold.

mod across;
mod casting;
mod envelope;
mod erosion;
mod footing;
mod layers;
mod lines;
mod overhang;
mod props;
mod ties;

pub use envelope::Envelope;
pub use erosion::Erosion;
pub use footing::{Footing, Ground};
pub use props::prop_kept;
pub use ties::sum_ties;

use super::rules::Rules;
use crate::analysis::cells::Roles;
use crate::analysis::model::Model;
use crate::device::{Channel, Device, Program};
use crate::error::Result;

/// A map that works in place.
#[derive(Default)]
pub struct Map {
    /// Comes once, before the others.
    pub start: Program,
    /// Takes a density with the fixed values in the cells that are not free.
    pub forward: Program,
    /// Takes a gradient by the last result, and leaves the one by the free cells of its input.
    pub backward: Program,
}

/// What the maps are made from.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub device: &'a Device,
    pub model: &'a Model,
    pub roles: &'a Roles,
    /// What they work on, and scratch memory in another field.
    pub value: &'a Channel,
    pub spare: &'a Channel,
}

impl Map {
    /// All that the rules need, if any.
    pub fn of(site: &Site, rules: &Rules, radius: f64) -> Result<Option<Self>> {
        let maps = [
            ties::map(site, rules)?,
            rules.casting.map(|casting| casting::map(site, casting, radius)).transpose()?,
            Footing::of(site.model, rules).map(|footing| overhang::map(site, footing)).transpose()?,
        ];
        Ok(maps.into_iter().flatten().reduce(Self::then))
    }

    fn then(self, next: Self) -> Self {
        Self {
            start: self.start.then(next.start),
            forward: self.forward.then(next.forward),
            backward: next.backward.then(self.backward),
        }
    }
}
