//! The operator of a mesh that is fitted to a shape, of either kind.

use super::{MeshOperator, SimplexOperator, Sparse};
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::solver::{Action, Operator};

#[derive(Clone)]
pub enum FittedOperator {
    Blocks(Box<MeshOperator>),
    Simplices(Box<SimplexOperator>),
}

impl FittedOperator {
    pub fn held(&self) -> &Field {
        match self {
            Self::Blocks(operator) => &operator.held,
            Self::Simplices(operator) => &operator.held,
        }
    }

    /// The one that has a row for each of the mesh's nodes.
    pub fn matrix(&self) -> &Sparse {
        match self {
            Self::Blocks(operator) => &operator.blocks,
            Self::Simplices(operator) => &operator.sums,
        }
    }

    pub fn apply_unheld(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        match self {
            Self::Blocks(operator) => operator.apply_unheld(input, action, output),
            Self::Simplices(operator) => operator.apply_unheld(input, action, output),
        }
    }

    pub(in crate::solver) fn invert_diagonal(&self, output: &Field) -> Result<Program> {
        match self {
            Self::Blocks(operator) => operator.invert_diagonal(output),
            Self::Simplices(operator) => operator.invert_diagonal(output),
        }
    }

    pub fn copy_to_host(&self, host: &Device) -> Result<Self> {
        Ok(match self {
            Self::Blocks(operator) => Self::Blocks(operator.copy_to_host(host)?.into()),
            Self::Simplices(operator) => Self::Simplices(operator.copy_to_host(host)?.into()),
        })
    }
}

impl Operator for FittedOperator {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        match self {
            Self::Blocks(operator) => operator.apply(input, action, output),
            Self::Simplices(operator) => operator.apply(input, action, output),
        }
    }
}
