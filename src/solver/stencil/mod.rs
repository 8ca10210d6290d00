//! Operators that are stored as a block for each pair of neighboring nodes: those of the coarse levels, which are Galerkin
//! products, and tangents.
//!
//! A node stores its own block in slot 0 and those toward its later neighbors; the others are their transposes. A
//! last slot holds the sum of the whole row of blocks, which is zero away from supports. A product multiplies
//! differences between neighbors and adds that sum times the node's own value, so rounding the blocks does not make
//! a translation cost energy.

mod assemble;
mod coarsen;
mod diagonal;
mod gather;
mod product;
mod scalar;
mod tables;

pub use gather::{matrix_entry, matrix_size};
pub use scalar::ScalarForm;

use super::wrap::{wrap, wrap_inverse};
use super::{Action, CellOperator, Operator};
use crate::device::{Device, Field, Program, Shader};
use crate::error::Result;
use crate::grid::{Layout, Ratio};

#[derive(Clone)]
pub(super) struct Stencil {
    device: Device,
    pub layout: Layout,
    pub components: usize,
    /// Entry `[c][d]` of a slot's block is component `(slot * components + c) * components + d`.
    pub blocks: Field,
}

/// The slot of the row sum. Those before it belong to nodes.
pub(super) const fn sum_slot(dimension: usize) -> usize {
    3usize.pow(dimension as u32).div_ceil(2)
}

/// The step to a slot's node.
#[inline(always)]
pub(super) const fn offset_of(slot: usize) -> [isize; 3] {
    let place = slot as isize + 13;
    [place % 3 - 1, place / 3 % 3 - 1, place / 9 - 1]
}

/// The slot of a step, or minus the slot of the opposite step where the block is stored at the other node.
#[inline(always)]
const fn slot_of([x, y, z]: [isize; 3]) -> isize {
    x + 3 * y + 9 * z
}

impl Stencil {
    /// The Galerkin product of the matrix-free operator, and the program that brings it up to date.
    /// `held` is that operator's, in the host's numbering.
    pub fn below_cells(device: &Device, fine: &CellOperator, held: &[u8], ratio: Ratio) -> Result<(Self, Program)> {
        let coarse = Self::new(device, fine.layout.coarsened(ratio), fine.components())?;
        let tables = tables::Tables::new(device, fine, held, ratio)?;
        let [layout, below] = fine.layout.aligned(ratio);
        let fine = CellOperator { layout, ..fine.clone() };
        let update = device.prepare(assemble::Assemble { fine, tables, ratio, coarse: coarse.seen_as(below) })?;
        Ok((coarse, update))
    }

    /// The sum of the cells' own matrices, without the rows and columns that are `held`, and the program that brings it up to date.
    pub fn of_cells(device: &Device, layout: Layout, matrices: &Field, held: &Field) -> Result<(Self, Program)> {
        let stencil = Self::new(device, layout, layout.dimension)?;
        let gather = gather::Gather { matrices: matrices.clone(), held: held.clone(), stencil: stencil.clone() };
        Ok((stencil, device.prepare(gather)?))
    }

    /// The Galerkin product for a ratio of at most 2, and the program that brings it up to date.
    pub fn below(&self, ratio: Ratio) -> Result<(Self, Program)> {
        let coarse = Self::new(&self.device, self.layout.coarsened(ratio), self.components)?;
        let [layout, below] = self.layout.aligned(ratio);
        let update = self.device.prepare(coarsen::Coarsen {
            fine: self.seen_as(layout),
            ratio,
            coarse: coarse.seen_as(below),
        })?;
        Ok((coarse, update))
    }

    /// The same operator on the ranks of another layout, with the program that brings it there.
    pub fn moved(self, layout: Layout) -> Result<(Self, Program)> {
        if layout == self.layout {
            return Ok((self, Program::default()));
        }
        let moved = Self::new(&self.device, layout, self.components)?;
        let carry = self.device.carry(&self.blocks.channel(0), &moved.blocks.channel(0), self.blocks.components());
        Ok((moved, carry))
    }

    fn seen_as(&self, view: Layout) -> Self {
        Self { layout: view, ..self.clone() }
    }

    /// Prepares the inverse of a diagonal that lies above the operator.
    pub fn invert_diagonal(&self, output: &Field) -> Result<Program> {
        let invert = self.device.prepare(diagonal::Diagonal { stencil: self.clone(), output: output.clone() })?;
        Ok(invert.then(wrap_inverse(&self.device, &self.layout, output)?))
    }

    /// Of zeros.
    pub fn new(device: &Device, layout: Layout, components: usize) -> Result<Self> {
        let blocks = device.reals(&layout, (sum_slot(layout.dimension) + 1) * components * components)?;
        Ok(Self { device: device.clone(), layout, components, blocks })
    }

    /// A shader with a thread per node, which includes `shaders/solver/stencil.wgsl`.
    fn shader(&self, name: &'static str, source: &'static str) -> Shader {
        Shader::new(name, source, self.blocks.number())
            .include(include_str!("../../../shaders/solver/stencil.wgsl"))
            .per_node(&self.layout)
            .define("C", self.components)
            .define("SUM_SLOT", sum_slot(self.layout.dimension))
    }

    /// Spreads a shader's threads over the slots too, as the fastest part of the group's z.
    fn per_slot(&self, shader: Shader) -> Shader {
        shader.repeat_along_z(sum_slot(self.layout.dimension) + 1)
    }
}

impl Operator for Stencil {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        let product = |layers| {
            let (stencil, input, action, output) = (self.clone(), input.clone(), action.clone(), output.clone());
            product::Product { stencil, input, action, output, layers }
        };
        Ok(self.device.prepare_layers(&self.layout, product)?.then(wrap(&self.device, &self.layout, output)?))
    }
}
