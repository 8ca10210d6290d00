//! Blocks of vectors on the device, with their products, their Gram matrices and their combinations.

use std::cell::RefCell;

use super::combine::{PAIR, combine};
use super::gram::gram;
use super::ritz::Ritz;
use crate::device::{Channel, Device, Field, Program, Shape};
use crate::error::Result;
use crate::grid::Layout;
use crate::ranks;
use crate::solver::{Action, Operator, Solver};

/// The modes, their preconditioned residuals, and their last steps.
pub(super) const SETS: usize = 3;

/// The working memory of an eigensolver. A block is one field, which holds its vectors' components in turn.
pub struct Blocks {
    /// Vectors in a block.
    pub count: usize,
    pub components: usize,
    /// The last two sets.
    pub(super) steps: [Field; 2],
    /// By set, its products with K and with A.
    pub(super) stiffnesses: [Field; SETS],
    pub(super) others: [Field; SETS],
}

impl Blocks {
    /// For so many modes and a few more, which keep a cluster at their end from slowing them.
    pub fn new(solver: &Solver, wanted: usize) -> Result<Self> {
        let (count, components) = ((wanted + 2).next_multiple_of(PAIR), solver.operator.components());
        let block = || solver.operator.device.reals(&solver.operator.layout, count * components);
        let sets = || Ok([block()?, block()?, block()?]);
        Ok(Self { count, components, steps: [block()?, block()?], stiffnesses: sets()?, others: sets()? })
    }

    pub fn channel(&self, block: &Field, vector: usize, c: usize) -> Channel {
        block.channel(vector * self.components + c)
    }

    pub(super) fn block(&self, solver: &Solver) -> Result<Field> {
        solver.operator.device.reals(&solver.operator.layout, self.count * self.components)
    }
}

pub(super) struct Kernels {
    device: Device,
    count: usize,
    clear_steps: Program,
    /// By vector of the first two sets.
    multiply: Vec<Program>,
    measure: Program,
    /// A list for each matrix.
    grams: Field,
    /// Theirs on the host.
    entries: RefCell<Vec<f64>>,
    /// A list, by vector of the basis and by mode.
    weights: Field,
    combine: Program,
}

impl Kernels {
    pub fn new(solver: &Solver, blocks: &Blocks, modes: &Field, product: &Program) -> Result<Self> {
        let (device, count, size) = (solver.operator.device.clone(), blocks.count, SETS * blocks.count);
        let vectors = [modes.clone(), blocks.steps[0].clone(), blocks.steps[1].clone()];
        let families = [&vectors, &blocks.stiffnesses, &blocks.others];
        let channel =
            |sets: &[Field; SETS], vector: usize, c: usize| blocks.channel(&sets[vector / count], vector % count, c);
        let grams = device.field(Shape { components: 2, ..Shape::list(size * size) }, device.traits().real)?;
        let weights = device.field(Shape::list(size * count), device.traits().real)?;

        let (input, output, held) = (&solver.workspace.direction, &solver.workspace.spare, &solver.operator.held);
        let mut stiffness = solver.operator.apply(input, Action::Product, output)?;
        for spring in &solver.springs {
            stiffness.push(spring.add_force(&[input], 1.0, Some(held), output)?);
        }
        let multiply = |vector: usize| -> Result<Program> {
            let fetch = device.pointwise("fetch_vector", |point| {
                for c in 0..blocks.components {
                    let value = point.bit(held, c as u32).select(0.0, point.load(&channel(&vectors, vector, c)));
                    [input.channel(c), channel(&vectors, vector, c)].iter().for_each(|to| point.store(to, value));
                }
            })?;
            let keep = |sets| {
                device.pointwise("keep_product", |point| {
                    (0..blocks.components)
                        .for_each(|c| point.store(&channel(sets, vector, c), point.load(&output.channel(c))));
                })
            };
            Ok(fetch
                .then(stiffness.clone())
                .then(keep(&blocks.stiffnesses)?)
                .then(product.clone())
                .then(keep(&blocks.others)?))
        };

        let measure = |matrix: usize| gram(&device, count, [&vectors, families[1 + matrix]], &grams.channel(matrix));
        let combine = families
            .into_iter()
            .try_fold(Program::default(), |program, sets| Ok(program.then(combine(&device, count, sets, &weights)?)))?;
        let mut steps = families.into_iter().flat_map(|sets| &sets[1..]);
        Ok(Self {
            clear_steps: steps.try_fold(Program::default(), |program, block| Ok(program.then(device.clear(block)?)))?,
            multiply: (0..2 * count).map(multiply).collect::<Result<_>>()?,
            measure: measure(0)?.then(measure(1)?),
            device,
            count,
            grams,
            entries: RefCell::new(vec![0.0; 2 * size * size]),
            weights,
            combine,
        })
    }

    /// Fills a block with noise, which has some of every mode in it.
    pub fn seed(&self, block: &Field, layout: &Layout) -> Result<()> {
        self.device.write_nodes(block, layout, |node, component| {
            let mixed = ((node * block.components() + component + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 44) as f64 / f64::from(1 << 20) - 0.5
        })
    }

    /// What another solve has left there must not reach this one, even with a weight of zero.
    pub fn clear_steps(&self) {
        self.device.run(&self.clear_steps);
    }

    /// Makes the modes the best in the span of the vectors that are used. The products of the modes are new at first, and
    /// those of the residuals later.
    pub fn improve(&self, is_used: &[bool], is_first: bool, ritz: &mut Ritz) -> Result<()> {
        let (count, size) = (self.count, SETS * self.count);
        let fresh = if is_first { 0..count } else { count..2 * count };
        fresh.filter(|&vector| is_used[vector]).for_each(|vector| self.device.run(&self.multiply[vector]));
        self.device.run(&self.measure);
        let mut entries = self.entries.borrow_mut();
        self.device.read(&self.grams, |row| {
            (0..size * size).for_each(|at| entries[row.component * size * size + at] = row.get(at));
        })?;
        ranks::sums(&mut entries);
        for (matrix, entries) in entries.chunks(size * size).enumerate() {
            for (i, j) in (0..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
                ritz.set(matrix, [i, j], if is_used[i] && is_used[j] { entries[i * size + j] } else { 0.0 });
            }
        }
        ritz.solve();
        let weights = (0..size * count).map(|slot| ritz.weights[(slot / count, slot % count)]);
        self.device.write(&self.weights, |mut row| row.set_from(0, weights.clone()))?;
        self.device.run(&self.combine);
        Ok(())
    }
}
