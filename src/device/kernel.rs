//! What a device runs.

use std::any::Any;
use std::sync::Arc;

use super::Shader;

/// A computation with its fields bound, in both its forms.
pub trait Kernel: Send + Sync {
    fn shader(&self) -> Shader;

    /// The shader's twin, on fields of the CPU back end.
    fn run(&self);
}

/// A kernel as a back end has prepared it.
pub(super) type Launch = Arc<dyn Any + Send + Sync>;

/// Prepared kernels, in the order in which they run.
#[derive(Clone, Default)]
pub struct Program(Vec<Launch>);

impl Program {
    pub(super) fn of(launch: Launch) -> Self {
        Self(vec![launch])
    }

    pub(super) fn launches(&self) -> &[Launch] {
        &self.0
    }

    pub fn push(&mut self, next: Program) {
        self.0.extend(next.0);
    }

    pub fn then(mut self, next: Program) -> Self {
        self.push(next);
        self
    }
}
