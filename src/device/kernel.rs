//! What a device runs.

use std::any::Any;
use std::sync::Arc;

use super::slabs::Halo;
use super::{Device, Field, Shader};
use crate::error::Result;

/// Dispatches are submitted once their efforts add up to this. It takes a slow card about 100 ms, well within what the
/// drivers' watchdogs allow. A kernel that could take much longer must come in pieces.
pub const EFFORT_PER_SUBMISSION: usize = 4 << 30;

/// The layers below a point and above it, across the last axis, from which a kernel reads.
pub type Reach = [usize; 2];

/// A computation with its fields bound, in both its forms.
pub trait Kernel: Send + Sync {
    fn shader(&self) -> Shader;

    /// The shader's twin, on fields of the CPU back end.
    fn run(&self);

    /// The fields that it reads beyond the layer that it writes. Among several ranks their halos are exchanged first.
    fn reaches(&self) -> Vec<(Field, Reach)> {
        Vec::new()
    }

    /// The bytes that a launch must move, padding included. By default, each field once.
    fn traffic(&self) -> usize {
        self.shader().bytes()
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

type Task = dyn Fn(&Device) -> Result<()> + Send + Sync;

/// A rank on its own has only launches.
#[derive(Clone)]
pub(super) enum Step {
    Launch(Launch),
    /// Exchanges the halos that are stale, during a launch that needs none.
    Refresh(Arc<[Halo]>, Option<Launch>),
    Outdate(Field),
    OnHost(Arc<Task>),
}

/// Prepared kernels, in the order in which they run.
#[derive(Clone, Default)]
pub struct Program(pub(super) Vec<Step>);

impl Program {
    /// For what several ranks must work out together. A failure shows at the next read.
    pub fn on_host(task: impl Fn(&Device) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(vec![Step::OnHost(Arc::new(task))])
    }

    fn launches(&self) -> impl Iterator<Item = &Launch> {
        self.0.iter().filter_map(|step| match step {
            Step::Launch(launch) | Step::Refresh(_, Some(launch)) => Some(launch),
            _ => None,
        })
    }

    pub fn dispatches(&self) -> usize {
        self.launches().count()
    }

    pub fn traffic(&self) -> usize {
        self.launches().map(|launch| launch.label.traffic).sum()
    }

    pub fn push(&mut self, next: Program) {
        self.0.extend(next.0);
    }

    pub fn then(mut self, next: Program) -> Self {
        self.push(next);
        self
    }
}
