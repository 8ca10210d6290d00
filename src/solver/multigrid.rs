//! Geometric multigrid with Galerkin coarse operators, as a symmetric preconditioner.

use super::chebyshev::Chebyshev;
use super::direct::Direct;
use super::level::{Inverse, Level};
use super::stencil::Stencil;
use super::{CellOperator, Workspace, hierarchy};
use crate::device::{Device, Program};
use crate::error::Result;

/// The smoother of a level, and how its cycle is repeated.
///
/// A coarse cell that is wider than a member locks in bending, so a cycle corrects such modes by far too little.
/// Repeating the cheap levels makes up for that; more smoothing on the fine one does not.
fn effort(depth: usize) -> [Chebyshev; 2] {
    let polynomial = |degree: usize, lowest: f64| Chebyshev { degree, lowest };
    match depth {
        0 => [polynomial(3, 0.055), Chebyshev::NONE],
        1 => [polynomial(2, 0.1), polynomial(3, 0.1)],
        _ if depth.is_multiple_of(2) => [polynomial(2, 0.1), polynomial(2, 0.2)],
        _ => [polynomial(4, 0.025), Chebyshev::NONE],
    }
}

pub(super) struct Multigrid {
    device: Device,
    /// Brings the diagonals and the coarse operators up to date.
    setup: Program,
    direct: Direct,
    /// From the workspace's residual, which it leaves alone, to its preconditioned one.
    pub cycle: Program,
}

impl Multigrid {
    /// `held` is the operator's, in the host's numbering.
    pub fn new(
        device: &Device,
        operator: &CellOperator,
        held: &[u8],
        spacing: [f64; 3],
        workspace: &Workspace,
    ) -> Result<Self> {
        let components = operator.components();
        let ratios = hierarchy::ratios(&operator.layout, spacing, components);
        let inverse_diagonal = device.reals(&operator.layout, 1)?;
        let (mut setup, factors) = operator.invert_diagonal(&inverse_diagonal)?;
        let mut levels = vec![Level {
            operator: Box::new(operator.clone()),
            layout: operator.layout,
            held: Some(operator.held.clone()),
            inverse_diagonal,
            factors,
            ratio: ratios[0],
            load: workspace.residual.clone(),
            solution: workspace.preconditioned.clone(),
            spare: workspace.spare.clone(),
        }];
        let (mut stencil, mut update) = Stencil::below_cells(device, operator, held, ratios[0])?;
        for &ratio in &ratios[1..] {
            let vector = || device.reals(&stencil.layout, components);
            let inverse_diagonal = vector()?;
            setup = setup.then(update).then(stencil.invert_diagonal(&inverse_diagonal)?);
            levels.push(Level {
                operator: Box::new(stencil.clone()),
                layout: stencil.layout,
                held: None,
                inverse_diagonal,
                factors: [1.0; 3],
                ratio,
                load: vector()?,
                solution: vector()?,
                spare: vector()?,
            });
            (stencil, update) = stencil.below(ratio)?;
        }

        let (load, solution) = (device.reals(&stencil.layout, components)?, device.reals(&stencil.layout, components)?);
        let direct = Direct::new(device, stencil)?;
        let mut inverse = Inverse { program: direct.solve(&load, &solution)?, load, solution, bound: 1.0 };
        for (depth, level) in levels.iter().enumerate().rev() {
            let [smoother, repeats] = effort(depth);
            inverse = level.repeat(device, repeats, level.cycle(device, smoother, inverse)?)?;
        }
        Ok(Self { device: device.clone(), setup: setup.then(update), direct, cycle: inverse.program })
    }

    /// Follows a change of the operator's coefficients.
    pub fn update(&mut self) -> Result<()> {
        self.device.run(&self.setup);
        self.direct.update()
    }
}
