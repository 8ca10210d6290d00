//! Geometric multigrid with Galerkin coarse operators and Chebyshev smoothing, as a symmetric preconditioner.

use std::f64::consts::PI;

use super::direct::Direct;
use super::stencil::Stencil;
use super::transfer::{Pair, Prolong, Restrict};
use super::{Action, CellOperator, Operator, Workspace, hierarchy};
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::grid::{Layout, Ratio};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// Damped Jacobi steps that together apply a Chebyshev polynomial. In this form a step needs no earlier iterate.
#[derive(Clone, Copy)]
struct Smoother {
    degree: usize,
    /// It damps the eigenvalues from this to 1. The diagonals are chosen so that none is larger.
    lowest: f64,
}

impl Smoother {
    /// The reciprocals of the polynomial's roots. In Leja's order no partial product grows enough to matter in single
    /// precision (Reichel 1991).
    fn dampings(self) -> impl Iterator<Item = f64> {
        let angle = |step: usize| PI * (step as f64 + 0.5) / self.degree as f64;
        let mut roots: Vec<f64> =
            (0..self.degree).map(|step| (1.0 + self.lowest + (1.0 - self.lowest) * angle(step).cos()) / 2.0).collect();
        for placed in 1..roots.len() {
            let distance = |root: f64| roots[..placed].iter().map(|other| (root - other).abs()).product::<f64>();
            let farthest = (placed..roots.len()).max_by(|&a, &b| distance(roots[a]).total_cmp(&distance(roots[b])));
            roots.swap(placed, farthest.unwrap_or(placed));
        }
        roots.into_iter().map(f64::recip)
    }
}

/// A level that is smoothed.
struct Level {
    operator: Box<dyn Operator>,
    layout: Layout,
    held: Option<Field>,
    inverse_diagonal: Field,
    /// By component, on the inverse diagonal.
    factors: [f64; 3],
    smoother: Smoother,
    /// To the next level.
    ratio: Ratio,
    load: Field,
    solution: Field,
    spare: Field,
}

pub(super) struct Multigrid {
    device: Device,
    /// Brings the diagonals and the coarse operators up to date.
    setup: Program,
    direct: Direct,
    /// From the workspace's residual to its preconditioned one.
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
            smoother: Smoother { degree: knob("DEG", 2.0) as usize, lowest: 1.0 / knob("LOW", 14.0) },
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
                smoother: {
                    let degree = if levels.len() == 1 { knob("D1", 3.0) } else { knob("D2", 3.0) };
                    Smoother { degree: degree as usize, lowest: 1.0 / (knob("CL", 2.5) * degree * degree) }
                },
                ratio,
                load: vector()?,
                solution: vector()?,
                spare: vector()?,
            });
            (stencil, update) = stencil.below(ratio)?;
        }
        let bottom = [device.reals(&stencil.layout, components)?, device.reals(&stencil.layout, components)?];
        let direct = Direct::new(device, stencil)?;
        let (mut cycle, mut below) = (direct.solve(&bottom[0], &bottom[1])?, [&bottom[0], &bottom[1]]);
        for (depth, level) in levels.iter().enumerate().rev() {
            let visits = if depth == 0 {
                1
            } else if depth == 1 {
                knob("V1", 2.0) as usize
            } else {
                knob("V2", 2.0) as usize
            };
            cycle = level.cycle(device, below, &cycle, visits)?;
            below = [&level.load, &level.solution];
        }
        Ok(Self { device: device.clone(), setup: setup.then(update), direct, cycle })
    }

    /// Follows a change of the operator's coefficients.
    pub fn update(&mut self) -> Result<()> {
        self.device.run(&self.setup);
        self.direct.update()
    }
}

impl Level {
    /// The cycle from this level down. `below` takes the next level from its load to its solution.
    fn cycle(
        &self,
        device: &Device,
        [coarse_load, coarse_solution]: [&Field; 2],
        below: &Program,
        visits: usize,
    ) -> Result<Program> {
        let pair = |fine: &Field, coarse: &Field| Pair {
            layout: self.layout,
            ratio: self.ratio,
            fine: fine.clone(),
            coarse: coarse.clone(),
        };
        // Each step moves the iterate to the other field, and the last must end in the solution.
        let steps = (visits + 1) * self.smoother.degree;
        let mut fields = if steps % 2 == 0 { [&self.spare, &self.solution] } else { [&self.solution, &self.spare] };
        let mut dampings = self.smoother.dampings();
        let mut program = self.relax_from_zero(device, dampings.next().unwrap_or(1.0), fields[0])?;
        program.push(self.relax(dampings, &mut fields)?);
        for _ in 0..visits {
            program.push(self.operator.apply(fields[0], Action::Residual { load: self.load.clone() }, fields[1])?);
            program.push(device.prepare(Restrict(pair(fields[1], coarse_load)))?);
            program.push(below.clone());
            program.push(device.prepare(Prolong { pair: pair(fields[0], coarse_solution), held: self.held.clone() })?);
            program.push(self.relax(self.smoother.dampings(), &mut fields)?);
        }
        Ok(program)
    }

    fn relax_from_zero(&self, device: &Device, damping: f64, output: &Field) -> Result<Program> {
        device.pointwise("relax_from_zero", |point| {
            for c in 0..output.components() {
                let inverse = point.load(&self.inverse_diagonal.channel(c % self.inverse_diagonal.components()));
                point.store(
                    &output.channel(c),
                    inverse * (damping * self.factors[c]) * point.load(&self.load.channel(c)),
                );
            }
        })
    }

    /// The iterate is in the first of the fields, before and after.
    fn relax(&self, dampings: impl Iterator<Item = f64>, fields: &mut [&Field; 2]) -> Result<Program> {
        let mut program = Program::default();
        for damping in dampings {
            let (load, inverse_diagonal) = (self.load.clone(), self.inverse_diagonal.clone());
            let action = Action::Relax { load, inverse_diagonal, damping: self.factors.map(|factor| factor * damping) };
            program.push(self.operator.apply(fields[0], action, fields[1])?);
            fields.swap(0, 1);
        }
        Ok(program)
    }
}
