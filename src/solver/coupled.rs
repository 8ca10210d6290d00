//! A tangent that is coupled to a scalar field, and so is not symmetric: flexible GMRES, preconditioned by a block
//! Gauss-Seidel sweep with the multigrids of the two diagonal blocks.

use super::gmres::Gmres;
use super::{Krylov, Screened, Tangent, wrap};
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;

/// The range of the tolerance of the tangent's own solves. A tighter one would be undone by the coupling.
const INNER: [f64; 2] = [0.02, 0.3];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Block {
    Vector,
    Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    Plain,
    Transposed,
}

pub struct Coupled {
    device: Device,
    gmres: Gmres,
    /// From the two blocks' loads, and back to them with the solutions.
    pack: Program,
    unpack: Program,
    /// By orientation: what comes before the tangent's solve in a step, and after it.
    sweeps: [[Program; 2]; 2],
}

impl Coupled {
    /// `column` prepares adding a block's solution times its column of the operator to a field, whose last component is the
    /// scalar's. It leaves out the tangent itself, and the rows that are held.
    pub fn new(
        device: &Device,
        layout: &Layout,
        (tangent, screened): (&Tangent, &Screened),
        column: impl Fn(Block, Orientation, &Field) -> Result<Program>,
    ) -> Result<Self> {
        let (dimension, gmres) = (layout.dimension, Gmres::new(device, layout, layout.dimension + 1)?);
        let Gmres { direction, preconditioned, product, .. } = &gmres;
        let parts = |[vector, scalar]: [&Field; 2]| {
            Vec::from_iter((0..dimension).map(|c| vector.channel(c)).chain([scalar.channel(0)]).enumerate())
        };
        let (loads, solutions) =
            (parts([&tangent.load, &screened.load]), parts([&tangent.solution, &screened.solution]));
        let rows = |block: Block| if block == Block::Vector { 0..dimension } else { dimension..dimension + 1 };
        let take = |block: Block| {
            device.pointwise("take_block", |point| {
                for (c, load) in &loads[rows(block)] {
                    point.store(load, point.load(&direction.channel(*c)) - point.load(&product.channel(*c)));
                }
            })
        };
        let give = |block: Block, orientation: Orientation| {
            let keep = device.pointwise("give_block", |point| {
                for (c, solution) in &solutions[rows(block)] {
                    point.store(&preconditioned.channel(*c), point.load(solution));
                    if block == Block::Vector {
                        let own = point.load(&tangent.workspace.spare.channel(*c));
                        point.store(&product.channel(*c), point.load(&product.channel(*c)) + own);
                    }
                }
            })?;
            Ok(keep.then(column(block, orientation, product)?).then(wrap(device, layout, product)?))
        };
        let vector = |orientation| Ok(tangent.multiply.clone().then(give(Block::Vector, orientation)?));
        let scalar = |orientation| {
            Ok(take(Block::Scalar)?.then(screened.invert.clone()).then(give(Block::Scalar, orientation)?))
        };
        // The scalar always feels the displacements, but acts back only in places. So this order is nearly exact.
        let sweeps = [
            [
                device.clear(product)?.then(take(Block::Vector)?),
                vector(Orientation::Plain)?.then(scalar(Orientation::Plain)?),
            ],
            [
                device.clear(product)?.then(scalar(Orientation::Transposed)?).then(take(Block::Vector)?),
                vector(Orientation::Transposed)?,
            ],
        ];
        let pack = device.pointwise("pack_blocks", |point| {
            loads.iter().for_each(|(c, load)| point.store(&gmres.load.channel(*c), point.load(load)));
        })?;
        let unpack = device.pointwise("unpack_blocks", |point| {
            for (parts, whole) in [(&loads, &gmres.load), (&solutions, &gmres.solution)] {
                parts.iter().for_each(|(c, part)| point.store(part, point.load(&whole.channel(*c))));
            }
        })?;
        Ok(Self { device: device.clone(), gmres, pack, unpack, sweeps })
    }

    /// Like the tangent's own solve, whose steps it counts.
    pub fn solve(
        &self,
        tangent: &Tangent,
        orientation: Orientation,
        tolerance: f64,
        most_steps: usize,
    ) -> Result<Krylov> {
        let ([before, after], mut steps, mut is_indefinite) = (&self.sweeps[orientation as usize], 0, false);
        self.device.run(&self.pack);
        let has_converged = self.gmres.solve(tolerance, |left| {
            self.device.run(before);
            let inner = tangent.solve((0.7 * left).clamp(INNER[0], INNER[1]), most_steps)?;
            self.device.run(after);
            (steps, is_indefinite) = (steps + inner.steps.max(1), inner.is_indefinite);
            Ok(!is_indefinite && steps < most_steps)
        })?;
        self.device.run(&self.unpack);
        Ok(Krylov { steps, has_converged, is_indefinite: is_indefinite && !has_converged })
    }
}
