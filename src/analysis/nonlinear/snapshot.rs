//! The unknowns of a load case.

use super::body::finest_field;
use super::element::Element;
use crate::analysis::cells::Cells;
use crate::device::{Archive, Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;
use crate::solver::Iterate;

pub struct Snapshot {
    pub displacement: Iterate,
    /// Per cell, a component per material, if any is relaxed. They count in the element's modulus.
    pub multipliers: Option<Field>,
    /// Per node, if a law reads the nonlocal plastic strain.
    pub nonlocal: Option<Field>,
}

impl Snapshot {
    pub fn zero(device: &Device, element: &Element) -> Result<Self> {
        let (layout, solids) = (Layout::of(&element.grid), &element.settings.solids);
        let multipliers =
            solids.iter().any(|solid| solid.is_relaxed()).then(|| finest_field(device, &layout, solids.len()));
        Ok(Self {
            displacement: Iterate::zero(device, &layout, layout.dimension)?,
            multipliers: multipliers.transpose()?,
            nonlocal: element.settings.is_nonlocal().then(|| finest_field(device, &layout, 1)).transpose()?,
        })
    }

    pub fn copy_to(&self, device: &Device, other: &Self) -> Result<Program> {
        self.fields()
            .zip(other.fields())
            .try_fold(Program::default(), |program, (from, to)| Ok(program.then(device.copy(from, to)?)))
    }

    pub fn clear(&self, device: &Device) -> Result<Program> {
        self.fields().try_fold(Program::default(), |program, field| Ok(program.then(device.clear(field)?)))
    }

    /// A path that has a nonlocal strain starts from rest, so that is not stored.
    pub fn persist(&self, name: &str, cells: &Cells, archive: &mut dyn Archive) -> Result<()> {
        self.displacement.persist(name, &cells.device, &cells.layout, archive)?;
        self.multipliers.iter().try_for_each(|field| {
            archive.field(&format!("{name}.multipliers"), &cells.device, &cells.layout, field, field.components())
        })
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.displacement.parts().chain(&self.multipliers).chain(&self.nonlocal)
    }
}
