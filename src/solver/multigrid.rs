//! Geometric multigrid with Galerkin coarse operators, as a symmetric preconditioner.

use super::chebyshev::Chebyshev;
use super::direct::Direct;
use super::level::{Inverse, Level};
use super::stencil::Stencil;
use super::{CellOperator, Workspace, hierarchy};
use crate::device::{Device, Program};
use crate::error::Result;

/// How much work a cycle does.
///
/// A coarse cell that is wider than a member locks in bending, so a cycle corrects such modes by far too little.
/// Repeating the cheap levels makes up for that sooner than more smoothing on the fine one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    Light,
    /// Takes two fifths longer, and pays where members are only a cell or two thick.
    Heavy,
    /// Also smooths more on the fine level, which pays only while members break up into pieces within a coarse cell.
    Utmost,
}

impl Effort {
    /// The smoother of a level, and how its cycle is repeated.
    fn at(self, depth: usize) -> [Chebyshev; 2] {
        let polynomial = |degree: usize, lowest: f64| Chebyshev { degree, lowest };
        match (depth, self) {
            (0, Effort::Utmost) => [polynomial(8, 0.008), Chebyshev::NONE],
            (0, _) => [polynomial(3, 0.055), Chebyshev::NONE],
            (1, Effort::Light) => [polynomial(2, 0.1), polynomial(3, 0.1)],
            (1, _) => [polynomial(2, 0.1), polynomial(6, 0.03)],
            _ if depth.is_multiple_of(2) => [polynomial(2, 0.1), polynomial(2, 0.2)],
            _ => [polynomial(4, 0.025), Chebyshev::NONE],
        }
    }

    /// The effort for the next solve, after one that left this share of the residual in each step.
    pub fn after(self, rate: f64) -> Self {
        match self {
            Effort::Light if rate > 0.6 => Effort::Heavy,
            Effort::Heavy if rate < 0.42 => Effort::Light,
            Effort::Heavy if rate > 0.7 => Effort::Utmost,
            Effort::Utmost if rate < 0.5 => Effort::Heavy,
            _ => self,
        }
    }
}

pub(super) struct Multigrid {
    device: Device,
    /// Brings the diagonals and the coarse operators up to date.
    setup: Program,
    direct: Direct,
    /// By effort.
    cycles: [Program; 3],
}

impl Multigrid {
    /// Cut cells count as regular ones here. The coarse levels leave alone what is `anchored`: held, or tied in a cell
    /// beside it. That is in the host's numbering.
    pub fn new(
        device: &Device,
        operator: &CellOperator,
        anchored: &[u8],
        spacing: [f64; 3],
        workspace: &Workspace,
    ) -> Result<Self> {
        let components = operator.components();
        let ratios = hierarchy::ratios(&operator.layout, spacing, components);
        let operator = &CellOperator { cuts: None, ..operator.clone() };
        let (inverse_diagonal, mut setup, factors) = operator.invert_diagonal()?;
        let held = operator.ties.as_ref().map_or(&operator.held, |ties| &ties.anchored);
        let mut levels = vec![Level {
            operator: Box::new(operator.clone()),
            truncated: Box::new(CellOperator { held: held.clone(), ..operator.clone() }),
            layout: operator.layout,
            held: Some(held.clone()),
            inverse_diagonal,
            factors,
            ratio: ratios[0],
            load: workspace.residual.clone(),
            solution: workspace.preconditioned.clone(),
            spare: workspace.spare.clone(),
            sums: None,
        }];
        let (mut stencil, mut update) = Stencil::below_cells(device, operator, anchored, ratios[0])?;
        for &ratio in &ratios[1..] {
            let vector = || device.reals(&stencil.layout, components);
            let inverse_diagonal = vector()?;
            setup = setup.then(update).then(stencil.invert_diagonal(&inverse_diagonal)?);
            levels.push(Level {
                operator: Box::new(stencil.clone()),
                truncated: Box::new(stencil.clone()),
                layout: stencil.layout,
                held: None,
                inverse_diagonal,
                factors: [1.0; 3],
                ratio,
                load: vector()?,
                solution: vector()?,
                spare: vector()?,
                sums: Some([vector()?, vector()?]),
            });
            (stencil, update) = stencil.below(ratio)?;
        }

        let (load, solution) = (device.reals(&stencil.layout, components)?, device.reals(&stencil.layout, components)?);
        let direct = Direct::new(device, stencil)?;
        let cycle = |effort: Effort| -> Result<Program> {
            let mut inverse = Inverse {
                program: direct.solve(&load, &solution)?,
                load: load.clone(),
                solution: solution.clone(),
                bound: 1.0,
            };
            for (depth, level) in levels.iter().enumerate().rev() {
                let [smoother, repeats] = effort.at(depth);
                inverse = level.repeat(device, repeats, level.cycle(device, smoother, inverse)?)?;
            }
            Ok(inverse.program)
        };
        let cycles = [cycle(Effort::Light)?, cycle(Effort::Heavy)?, cycle(Effort::Utmost)?];
        Ok(Self { device: device.clone(), setup: setup.then(update), direct, cycles })
    }

    /// From the workspace's residual, which it leaves alone, to its preconditioned one.
    pub fn cycle(&self, effort: Effort) -> &Program {
        &self.cycles[effort as usize]
    }

    /// Follows a change of the operator's coefficients.
    pub fn update(&mut self) -> Result<()> {
        self.device.run(&self.setup);
        self.direct.update()
    }
}
