//! The matrix-free operator: the same one or two element matrices in every cell, each scaled by a coefficient.

mod diagonal;
mod energy;
mod modes;
mod product;
mod sweep;

pub(super) use sweep::clear_held;

use super::{Action, Element, Operator};
use crate::device::{Channel, Device, Field, Number, Program, Shape};
use crate::error::Result;
use crate::grid::Layout;

#[derive(Clone)]
pub struct CellOperator {
    device: Device,
    pub layout: Layout,
    pub terms: Vec<Element>,
    /// Per cell, a component per term. None is negative.
    pub coefficients: Field,
    /// Per node, a bit for each component that is held. Its row of every result is zero.
    pub held: Field,
}

impl CellOperator {
    /// `held` is in the host's numbering. The coefficients start at zero.
    pub fn new(device: &Device, layout: Layout, terms: Vec<Element>, held: &[u8]) -> Result<Self> {
        assert!((1..=2).contains(&terms.len()));
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_nodes(&flags, &layout, |node, _| held[node].into())?;
        Ok(Self {
            device: device.clone(),
            layout,
            coefficients: device.reals(&layout, terms.len())?,
            terms,
            held: flags,
        })
    }

    pub fn components(&self) -> usize {
        self.terms[0].components
    }

    /// Like [`Operator::apply`], but with the rows of the held components too, which give the reactions.
    pub fn apply_unheld(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        self.product(input, action, output, false)
    }

    /// Prepares `output = left K right` for each cell on its own.
    pub fn energy(&self, left: &Field, right: &Field, output: &Channel) -> Result<Program> {
        let (operator, left, right, output) = (self.clone(), left.clone(), right.clone(), output.clone());
        self.device.prepare(energy::Energy { operator, left, right, output })
    }

    /// Prepares the inverse of a diagonal that lies above the operator. There is one value per node, and component
    /// `c` of the inverse is that value times entry `c` of the factors returned.
    pub(super) fn invert_diagonal(&self, output: &Field) -> Result<(Program, [f64; 3])> {
        let shares = self.terms[0].diagonal_shares();
        let majorants = self.terms.iter().map(|term| term.majorant(shares)).collect();
        let kernel = diagonal::Diagonal { operator: self.clone(), majorants, output: output.clone() };
        Ok((self.device.prepare(kernel)?, shares.map(f64::recip)))
    }

    fn product(&self, input: &Field, action: Action, output: &Field, is_held: bool) -> Result<Program> {
        let (operator, input, output) = (self.clone(), input.clone(), output.clone());
        self.device.prepare(product::Product { operator, input, action, output, is_held })
    }
}

impl Operator for CellOperator {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        self.product(input, action, output, true)
    }
}
