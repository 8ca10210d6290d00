//! What a device runs.

use std::any::Any;
use std::sync::Arc;

use super::Shader;

/// Dispatches are submitted once their efforts add up to this. It takes a slow card about 100 ms, well within what the
/// drivers' watchdogs allow. A kernel that could take much longer must come in pieces.
pub const EFFORT_PER_SUBMISSION: usize = 4 << 30;

/// A computation with its fields bound, in both its forms.
pub trait Kernel: Send + Sync {
    fn shader(&self) -> Shader;

    /// The shader's twin, on fields of the CPU back end.
    fn run(&self);

    /// The bytes that a launch must move, padding included. By default, each field once.
    fn traffic(&self) -> usize {
        self.shader().bindings.iter().map(|binding| binding.field.bytes()).sum()
    }

    /// The bytes that could be moved in the time that it takes.
    fn effort(&self) -> usize {
        self.traffic()
    }
}

/// A kernel as a back end has prepared it.
pub(super) type Prepared = Arc<dyn Any + Send + Sync>;

#[derive(Clone)]
pub(super) struct Launch {
    pub prepared: Prepared,
    pub label: Label,
    pub effort: usize,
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
