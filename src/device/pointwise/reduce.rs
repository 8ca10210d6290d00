//! The last stage of every reduction: from the groups' partial results to scalars, in a fixed order.

use crate::device::cpu::with_real;
use crate::device::{Channel, Field, Kernel, Number, Shader, uniform};
use crate::expr::Real;

pub(super) const TREE: &str = include_str!("../../../shaders/device/tree.wgsl");

/// Threads in a workgroup.
pub(super) const GROUP: usize = 256;

#[derive(Clone, Copy)]
pub(in crate::device) enum Fold {
    Sum,
    Largest,
}

impl Fold {
    /// In one kernel.
    pub const MOST: usize = 8;

    /// The function of `tree.wgsl`.
    pub fn wgsl(self) -> &'static str {
        match self {
            Fold::Sum => "sum",
            Fold::Largest => "largest",
        }
    }

    #[inline(always)]
    pub fn apply<T: Real>(self, total: T, value: T) -> T {
        match self {
            Fold::Sum => total + value,
            Fold::Largest if value > total => value,
            Fold::Largest => total,
        }
    }
}

pub(super) struct Reduce {
    pub partials: Field,
    /// Scalars of one set.
    pub results: Vec<(Channel, Fold)>,
}

uniform! {
    struct Params { groups: i32 }
}

impl Reduce {
    fn scalars(&self) -> &Field {
        let scalars = &self.results[0].0.field;
        assert!(self.results.iter().all(|(result, _)| result.field.is(scalars)));
        scalars
    }
}

impl Kernel for Reduce {
    fn shader(&self) -> Shader {
        Shader::new("reduce", include_str!("../../../shaders/device/reduce.wgsl"), Number::F32)
            .include(TREE)
            .define("GROUP", GROUP)
            .define("folds", self.results.iter().map(|(_, fold)| fold.wgsl()).collect::<Vec<_>>())
            .define("results", self.results.iter().map(|(result, _)| result.component).collect::<Vec<_>>())
            .params(Params { groups: self.partials.shape().rows as i32 })
            .reads("partials", &self.partials)
            .writes("scalars", self.scalars())
    }

    fn run(&self) {
        with_real!(self.partials.number(), T => {
            let (partials, mut scalars) = (self.partials.view::<T>(), self.scalars().view_mut::<T>());
            for (slot, (result, fold)) in self.results.iter().enumerate() {
                let column = partials.values()[slot..].iter().step_by(self.results.len());
                scalars.values()[result.component] = T::of(column.fold(0.0, |total, value| fold.apply(total, value.wide())));
            }
        });
    }
}
