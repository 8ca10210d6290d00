//! The last stage of every reduction: from the groups' partial results to scalars, in a fixed order.

use std::sync::Mutex;

use crate::device::cpu::with_real;
use crate::device::slabs::Parcel;
use crate::device::{Channel, Field, Kernel, Number, Program, Row, RowMut, Shader, lock, uniform};
use crate::expr::Real;
use crate::ranks;

pub(super) const TREE: &str = include_str!("../../../shaders/device/tree.wgsl");

/// Threads in a workgroup.
pub(super) const GROUP: usize = 256;

#[derive(Clone, Copy)]
pub(super) enum Fold {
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
    /// In the kernel's place: the host folds this rank's groups, and then the ranks.
    pub fn over_ranks(self) -> Program {
        let (bytes, partials) = (Mutex::new(vec![0; self.partials.bytes()]), self.partials.channel(0));
        Program::on_host(move |device| {
            let (bytes, number, groups) = (&mut lock(&bytes)[..], self.partials.number(), self.partials.shape().rows);
            let mut parcel = std::iter::once(Parcel::of(&partials, self.partials.components(), 0..groups));
            device.count_wait(bytes.len());
            device.backend.fetch(&mut parcel, bytes, &mut || ())?;
            let (own, totals) =
                (Row { component: 0, index: 0, number, bytes }, &mut [0.0; Fold::MOST][..self.results.len()]);
            for (slot, total) in totals.iter_mut().enumerate() {
                *total = self.total(slot, |group, part| own.get(part * groups + group));
            }
            ranks::fold(totals, |slot, total, value| self.results[slot].1.apply(total, value));
            for ((result, _), &total) in self.results.iter().zip(&*totals) {
                RowMut { component: 0, index: 0, number, bytes }.set(0, total);
                device.backend.deliver(Parcel::of(result, 1, 0..1), &bytes[..number.bytes()]);
            }
            Ok(())
        })
    }

    /// From `partial(group, component)`.
    fn total(&self, slot: usize, partial: impl Fn(usize, usize) -> f64) -> f64 {
        let parts = (slot..self.partials.components()).step_by(self.results.len());
        let values = (0..self.partials.shape().rows).map(|group| parts.clone().map(|part| partial(group, part)).sum());
        values.fold(0.0, |total, value| self.results[slot].1.apply(total, value))
    }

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
            for (slot, (result, _)) in self.results.iter().enumerate() {
                scalars.values()[result.component] = T::of(self.total(slot, |group, part| partials.row(group, part)[0].wide()));
            }
        });
    }
}
