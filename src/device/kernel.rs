//! What a device runs.

use std::any::Any;
use std::sync::Arc;

use super::Shader;

/// A computation with its fields bound, in both its forms.
pub trait Kernel: Send + Sync {
    fn shader(&self) -> Shader;

    /// The shader's twin, on fields of the CPU back end.
    fn run(&self);

    /// The bytes that a launch must move, padding included. By default, each field once.
    fn traffic(&self) -> usize {
        self.shader().bindings.iter().map(|binding| binding.field.bytes()).sum()
    }
}

/// A kernel as a back end has prepared it.
pub(super) type Prepared = Arc<dyn Any + Send + Sync>;

#[derive(Clone)]
pub(super) struct Launch {
    pub prepared: Prepared,
    pub label: Label,
}

/// What a profile knows of a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub name: &'static str,
    /// In a component of its largest field.
    pub points: usize,
    pub traffic: usize,
}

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

    pub fn dispatches(&self) -> usize {
        self.0.len()
    }

    pub fn traffic(&self) -> usize {
        self.0.iter().map(|launch| launch.label.traffic).sum()
    }

    pub fn push(&mut self, next: Program) {
        self.0.extend(next.0);
    }

    pub fn then(mut self, next: Program) -> Self {
        self.push(next);
        self
    }
}
