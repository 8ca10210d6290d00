//! The matrix-free operator: the same one or two element matrices in every cell, each scaled by a coefficient.
//! Lists add what cut and weakly held cells have beyond that.

mod diagonal;
mod energy;
pub(super) mod modes;
mod product;
mod sweep;

pub(super) use sweep::for_held;

use super::stored::flags_of;
use super::{Action, CutList, Element, Operator, Sink, Source, TieList};
use crate::device::{Channel, Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;

#[derive(Clone)]
pub struct CellOperator {
    pub(super) device: Device,
    pub layout: Layout,
    pub terms: Vec<Element>,
    /// Per cell, a component per term. None is negative.
    pub coefficients: Field,
    /// Per node, a bit for each component that is held. Its row of every result is zero.
    pub held: Field,
    /// Their matrices follow from the terms.
    pub cuts: Option<CutList>,
    /// Their matrices are their own, whatever the terms. No cell is in both lists.
    pub ties: Option<TieList>,
    /// The factor on the values that the ties prescribe. Unless it is zero, K x stands for the forces of the state x.
    pub drive: f64,
}

impl CellOperator {
    /// `held` is in the host's numbering. The coefficients start at zero.
    pub fn new(device: &Device, layout: Layout, terms: Vec<Element>, held: &[u8]) -> Result<Self> {
        assert!((1..=2).contains(&terms.len()));
        Ok(Self {
            device: device.clone(),
            layout,
            coefficients: device.reals(&layout, terms.len())?,
            terms,
            held: flags_of(device, &layout, held)?,
            cuts: None,
            ties: None,
            drive: 0.0,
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
        let kernel =
            energy::Energy { operator: self.clone(), left: left.clone(), right: right.clone(), output: output.clone() };
        let sink = Sink::Cells { left: left.clone(), factor: 1.0, output: output.clone() };
        Ok(self.device.prepare(kernel)?.then(self.add_listed(&self.source(right), &sink)?))
    }

    /// Prepares adding what the listed cells give beyond regular ones.
    pub fn add_listed(&self, source: &Source, sink: &Sink) -> Result<Program> {
        let cuts = self.cuts.as_ref().map(|list| list.add(self, source, sink)).transpose()?;
        let ties = self.ties.as_ref().map(|list| list.add(self, source, sink)).transpose()?;
        Ok(cuts.unwrap_or_default().then(ties.unwrap_or_default()))
    }

    /// The same operator on a CPU device.
    pub fn copy_to_host(&self, host: &Device) -> Result<Self> {
        Ok(Self {
            device: host.clone(),
            coefficients: self.device.copy_to_host(host, &self.coefficients)?,
            held: self.device.copy_to_host(host, &self.held)?,
            cuts: self.cuts.as_ref().map(|list| list.copy_to_host(&self.device, host)).transpose()?,
            ties: self.ties.as_ref().map(|list| list.copy_to_host(&self.device, host)).transpose()?,
            ..self.clone()
        })
    }

    /// A field for the inverse of a diagonal that lies above the operator without its cut cells, and the program that
    /// fills it. Component `c` of the inverse is that field times entry `c` of the factors. It has one value per node
    /// unless there are ties, which may hold one component far more stiffly than another.
    pub(super) fn invert_diagonal(&self) -> Result<(Field, Program, [f64; 3])> {
        let (device, shares) = (&self.device, self.terms[0].diagonal_shares());
        let (scalar, majorants) =
            (device.reals(&self.layout, 1)?, self.terms.iter().map(|term| term.majorant(shares)).collect());
        let mut program =
            device.prepare(diagonal::Diagonal { operator: self.clone(), majorants, output: scalar.clone() })?;
        let Some(ties) = &self.ties else { return Ok((scalar, program, shares.map(f64::recip))) };
        let inverse = device.reals(&self.layout, self.components())?;
        program.push(device.clear(&inverse)?);
        program.push(ties.add(self, &Source::Bound, &Sink::nodes(&inverse, 1.0))?);
        program.push(device.pointwise("invert_tied_diagonal", |point| {
            for (c, share) in shares.into_iter().enumerate().take(self.components()) {
                let regular = point.load(&scalar.channel(0)) / share;
                point.store(&inverse.channel(c), regular / (1.0 + regular * point.load(&inverse.channel(c))));
            }
        })?);
        Ok((inverse, program, [1.0; 3]))
    }

    pub(super) fn source(&self, field: &Field) -> Source {
        Source::Field { field: field.clone(), drive: self.drive }
    }

    fn product(&self, input: &Field, action: Action, output: &Field, is_held: bool) -> Result<Program> {
        let listed =
            self.add_listed(&self.source(input), &Sink::after(&action, output, is_held.then_some(&self.held)))?;
        let product = |layers| {
            let (operator, input, action, output) = (self.clone(), input.clone(), action.clone(), output.clone());
            product::Product { operator, input, action, output, is_held, layers }
        };
        Ok(self.device.prepare_layers(&self.layout, product)?.then(listed))
    }
}

impl Operator for CellOperator {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        self.product(input, action, output, true)
    }
}
