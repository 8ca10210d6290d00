//! Solvers for a *net*: nodes that follow no one grid, with six unknowns each. A vector is a list, node by node.

mod gather;
pub mod list;

pub use gather::{Finish, Gather};

use super::chebyshev::Chebyshev;
use super::conjugate::Driver;
use super::recurrence::Recurrence;
use super::recurrence::State;
use super::{Action, Convergence, Iterate, Operator, System, Workspace};
use crate::device::{Device, Field, Program, Scalars};
use crate::error::Result;
use crate::mesh::Ragged;

/// Unknowns per node: two vectors.
pub const WIDTH: usize = 6;

/// By row: each column with its weight.
pub type Weights = Ragged<(u32, f64)>;

/// Sorts a row's entries, and adds those of one column.
pub fn merged(mut entries: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    entries.sort_by_key(|entry| entry.0);
    entries.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum())).collect()
}

pub fn transposed(matrix: &Weights, columns: usize) -> Weights {
    let mut result = Weights::default();
    let rows = (0..matrix.len())
        .flat_map(|row| matrix[row].iter().map(move |entry| (entry.0 as usize, (row as u32, entry.1))));
    result.deal(columns, rows);
    result
}

/// A matrix whose product ends in a [`Gather`].
pub trait NetOperator {
    /// Without an input the product is zero.
    fn finished(&self, input: Option<&Field>, finish: Finish, output: &Field) -> Result<Program>;
}

impl NetOperator for Gather {
    fn finished(&self, input: Option<&Field>, finish: Finish, output: &Field) -> Result<Program> {
        self.apply(input, finish, output)
    }
}

/// Chebyshev's steps on blocks.
pub struct Relaxation<'a> {
    pub operator: &'a dyn NetOperator,
    /// No eigenvalue of these times the operator exceeds 1.
    pub inverse_blocks: &'a Field,
    pub load: &'a Field,
    pub degree: usize,
    /// The least eigenvalue that is damped well.
    pub lowest: f64,
}

impl Relaxation<'_> {
    /// The iterate is in the first of the fields, before and after.
    pub fn steps(&self, is_from_zero: bool, fields: &mut [&Field; 2]) -> Result<Program> {
        let mut program = Program::default();
        for (step, damping) in (Chebyshev { degree: self.degree, lowest: self.lowest }).dampings().enumerate() {
            let input = Some(fields[0]).filter(|_| step > 0 || !is_from_zero);
            let (load, blocks) = (Some(self.load.clone()), Some((self.inverse_blocks.clone(), damping)));
            let finish = Finish { load, blocks, base: input.cloned(), held: None };
            program.push(self.operator.finished(input, finish, fields[1])?);
            fields.swap(0, 1);
        }
        Ok(program)
    }
}

/// Conjugate gradients on a net.
pub struct NetSolver {
    device: Device,
    pub workspace: Workspace,
    state: Scalars<State>,
    max_steps: usize,
}

/// An operator without the rows of the held unknowns.
struct Held<'a>(&'a dyn NetOperator, &'a Field);

impl Operator for Held<'_> {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        let load = match action {
            Action::Product => None,
            Action::Residual { load } => Some(load),
            Action::Relax { .. } => unreachable!("a net is relaxed by blocks"),
        };
        self.0.finished(Some(input), Finish { load, held: Some(self.1.clone()), ..Finish::default() }, output)
    }
}

impl NetSolver {
    pub fn new(device: &Device, nodes: usize, max_steps: usize) -> Result<Self> {
        let workspace = Workspace::of_shape(device, list::shape(WIDTH * nodes))?;
        Ok(Self { device: device.clone(), workspace, state: Scalars::new(device)?, max_steps })
    }

    /// `held` has a byte for each unknown, which is 1 where it stays zero.
    pub fn system(&self, operator: &dyn NetOperator, held: &Field, load: &Field) -> Result<System> {
        let (Self { device, workspace, state, .. }, operator) = (self, &Held(operator, held));
        let iterate = Iterate::of_shape(device, load.shape())?;
        let imbalance = iterate.imbalance(|input, action, output| operator.apply(input, action, output), workspace)?;
        let imbalance = device.copy(load, &workspace.spare)?.then(imbalance);
        Recurrence { device, operator, held, springs: &[], workspace, state }.system(iterate, imbalance, false)
    }

    /// `cycle` goes from the workspace's residual to its preconditioned one.
    pub fn solve(&self, system: &System, cycle: &Program, tolerance: f64) -> Result<Convergence> {
        let Self { device, state, max_steps, .. } = self;
        Driver { device, state, max_steps: *max_steps }.converge(system, cycle, tolerance, |_| {})
    }
}
