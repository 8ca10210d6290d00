//! Forward and backward substitution. Fronts of one height share no work, so each gets a workgroup of its own.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::{BAND, NONE, WIDTH, padded};
use crate::device::cpu::{Vector, load, splat, vectorized, with_real, with_scratch};
use crate::device::{Device, Field, Kernel, Program, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;

#[derive(Clone)]
pub(super) struct Tables {
    /// How many fronts have each height.
    pub stages: Vec<usize>,
    /// By front, in that order: the counts of its own nodes and of its border, its first slot, and its first factor.
    pub headers: Field,
    /// For each node of each front: its number, and its slots in the two children.
    pub slots: Field,
    pub factors: Field,
    /// Two vectors for each slot: what the front is given, and what it makes of that.
    pub work: Field,
}

impl Tables {
    pub fn prepare(&self, device: &Device, load: &Field, solution: &Field) -> Result<Program> {
        let ranges = self.stages.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)..*end));
        let ranges = Vec::from_iter(ranges);
        let forward = ranges.iter().map(|fronts| (fronts, true, load));
        let mut program = Program::default();
        for (fronts, is_forward, vector) in forward.chain(ranges.iter().rev().map(|fronts| (fronts, false, solution))) {
            let (tables, fronts, vector) = (self.clone(), fronts.clone(), vector.clone());
            program.push(device.prepare(Sweep { tables, fronts, is_forward, vector })?);
        }
        Ok(program)
    }
}

struct Sweep {
    tables: Tables,
    fronts: Range<usize>,
    is_forward: bool,
    /// The load on the way forward, and the solution on the way back.
    vector: Field,
}

uniform! {
    struct Params { first: i32 }
}

impl Kernel for Sweep {
    fn shader(&self) -> Shader {
        let Tables { headers, slots, factors, work, .. } = &self.tables;
        let source = include_str!("../../../shaders/solver/frontal_sweep.wgsl");
        let shader = Shader::new("frontal_sweep", source, factors.number())
            .define("WIDTH", WIDTH)
            .define("BAND", BAND)
            .define("is_forward", self.is_forward)
            .params(Params { first: self.fronts.start as i32 })
            .groups([self.fronts.len(), 1, 1])
            .reads("headers", headers)
            .reads("slots", slots)
            .reads("factors", factors)
            .writes("work", work);
        if self.is_forward { shader.reads("values", &self.vector) } else { shader.writes("values", &self.vector) }
    }

    fn traffic(&self) -> usize {
        self.tables.factors.bytes() / self.tables.stages.len()
    }

    fn run(&self) {
        with_real!(self.vector.number(), T => {
            let headers = self.tables.headers.view::<u32>();
            for header in &headers.values().as_chunks::<4>().0[self.fronts.clone()] {
                let header = header.map(|number| number as usize);
                with_scratch(padded(header[0]), |line: &mut [T]| vectorized!(simd => self.front(simd, header, line)));
            }
        });
    }
}

impl Sweep {
    #[inline(always)]
    fn front<T: Real, S: Simd>(&self, simd: S, [own, border, first, start]: [usize; 4], line: &mut [T]) {
        let (slots, factors) = (self.tables.slots.view::<u32>(), self.tables.factors.view::<T>());
        let (mut work, mut vector) = (self.tables.work.view_mut::<T>(), self.vector.view_mut::<T>());
        let (slots, work, vector) = (&slots.values().as_chunks::<3>().0[first..], work.values(), vector.values());
        let (width, own, all) = (line.len(), WIDTH * own, WIDTH * (own + border));
        let row = |unknown: usize| &factors.values()[start + unknown * width..][..width];
        let global = |unknown: usize| WIDTH * slots[unknown / WIDTH][0] as usize + unknown % WIDTH;
        let made = |slot: usize, unknown: usize| 2 * (WIDTH * slot + unknown) + 1;
        line.fill(T::ZERO);
        if self.is_forward {
            for unknown in 0..all {
                let mut given = if unknown < own { vector[global(unknown)] } else { T::ZERO };
                for &child in slots[unknown / WIDTH][1..].iter().filter(|&&child| child != NONE) {
                    given += work[made(child as usize, unknown % WIDTH)];
                }
                if unknown < own {
                    let skipped = unknown - unknown % BAND;
                    add(simd, &mut line[skipped..], given, &row(unknown)[skipped..]);
                } else {
                    work[made(first, unknown)] = given - dot(simd, row(unknown), line);
                }
            }
            (0..own).for_each(|unknown| work[made(first, unknown)] = line[unknown]);
        } else {
            (0..own).for_each(|unknown| line[unknown] = work[made(first, unknown)]);
            for unknown in own..all {
                add(simd, line, -vector[global(unknown)], row(unknown));
            }
            for (unknown, skipped) in (0..own).map(|unknown| (unknown, unknown - unknown % BAND)) {
                vector[global(unknown)] = dot(simd, &row(unknown)[skipped..], &line[skipped..]);
            }
        }
    }
}

#[inline(always)]
fn add<T: Real, S: Simd>(_: S, total: &mut [T], weight: T, values: &[T]) {
    total.iter_mut().zip(values).for_each(|(total, &value)| *total += weight * value);
}

#[inline(always)]
fn dot<T: Real, S: Simd>(simd: S, left: &[T], right: &[T]) -> T {
    let (whole, mut total) = (left.len() - left.len() % Vector::<T, S>::LEN, splat(simd, T::ZERO));
    for at in (0..whole).step_by(Vector::<T, S>::LEN) {
        total = load(simd, left, at).mul_add(load(simd, right, at), total);
    }
    left[whole..].iter().zip(&right[whole..]).fold(total.reduce_sum(), |sum, (&a, &b)| sum + a * b)
}
