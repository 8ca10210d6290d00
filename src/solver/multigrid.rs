//! Geometric multigrid with Galerkin coarse operators, as a symmetric preconditioner.

use super::chebyshev::Chebyshev;
use super::direct::Direct;
use super::level::{Inverse, Level};
use super::smoother::Smoother;
use super::stencil::Stencil;
use super::{CellOperator, Workspace, hierarchy};
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::grid::Ratio;
use crate::ranks;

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
    pub const ALL: [Self; 3] = [Self::Light, Self::Heavy, Self::Utmost];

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

    /// The same where the finest level is stored. A product there costs more, and the next level is only half as fine.
    fn at_stored(self, depth: usize) -> [Chebyshev; 2] {
        let polynomial = |degree: usize, lowest: f64| Chebyshev { degree, lowest };
        match depth {
            0 => [polynomial(2, 0.1), Chebyshev::NONE],
            1 => [polynomial(2, 0.1), polynomial(2, 0.2)],
            _ => self.at(depth + 1),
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
        let ratios = hierarchy::ratios(&operator.layout, spacing, components, hierarchy::FIRST_RATIO);
        let operator = &CellOperator { cuts: None, ..operator.clone() };
        let (inverse_diagonal, setup, factors) = operator.invert_diagonal()?;
        let held = operator.ties.as_ref().map_or(&operator.held, |ties| &ties.anchored);
        let finest = Level {
            smoother: workspace.smoother(operator.clone(), inverse_diagonal, factors),
            truncated: Box::new(CellOperator { held: held.clone(), ..operator.clone() }),
            layout: operator.layout,
            held: Some(held.clone()),
            ratio: ratios[0],
            sums: None,
        };
        let below = Stencil::below_cells(device, operator, anchored, ratios[0])?;
        Self::over(device, (finest, setup), below, &ratios[1..], Effort::at)
    }

    /// For an operator that is stored, and has no entry in the rows and columns that are `held`.
    pub fn of_stencil(
        device: &Device,
        stencil: &Stencil,
        held: &Field,
        spacing: [f64; 3],
        workspace: &Workspace,
    ) -> Result<Self> {
        let ratios = hierarchy::ratios(&stencil.layout, spacing, stencil.components, 2);
        let inverse_diagonal = device.reals(&stencil.layout, stencil.components)?;
        let setup = stencil.invert_diagonal(&inverse_diagonal)?;
        let finest = Level {
            smoother: workspace.smoother(stencil.clone(), inverse_diagonal, [1.0; 3]),
            truncated: Box::new(stencil.clone()),
            layout: stencil.layout,
            held: Some(held.clone()),
            ratio: ratios[0],
            sums: None,
        };
        Self::over(device, (finest, setup), stencil.below(ratios[0])?, &ratios[1..], Effort::at_stored)
    }

    /// From the first two levels, each with the program that brings it up to date, and the ratios from there on.
    fn over(
        device: &Device,
        (finest, mut setup): (Level, Program),
        below: (Stencil, Program),
        ratios: &[Ratio],
        schedule: fn(Effort, usize) -> [Chebyshev; 2],
    ) -> Result<Self> {
        let gather = |(stencil, update): (Stencil, Program), depth: usize| {
            let layout = hierarchy::gathered(stencil.layout, depth == ratios.len());
            stencil.moved(layout).map(|(stencil, carry)| (stencil, update.then(carry)))
        };
        let (mut stencil, mut update) = gather(below, 0)?;
        let (components, mut levels) = (stencil.components, vec![finest]);
        for &ratio in ratios {
            let vector = || device.reals(&stencil.layout, components);
            let inverse_diagonal = vector()?;
            setup = setup.then(update).then(stencil.invert_diagonal(&inverse_diagonal)?);
            levels.push(Level {
                smoother: Smoother {
                    operator: Box::new(stencil.clone()),
                    inverse_diagonal,
                    factors: [1.0; 3],
                    load: vector()?,
                    solution: vector()?,
                    spare: vector()?,
                },
                truncated: Box::new(stencil.clone()),
                layout: stencil.layout,
                held: None,
                ratio,
                sums: Some([vector()?, vector()?]),
            });
            (stencil, update) = gather(stencil.below(ratio)?, levels.len() - 1)?;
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
                let [smoother, repeats] = schedule(effort, depth);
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

    /// Follows a change of the operator's coefficients. False if the coarsest level is far from positive definite.
    pub fn update(&mut self) -> Result<bool> {
        self.device.run(&self.setup);
        Ok(!ranks::any(!self.direct.update()?))
    }
}
