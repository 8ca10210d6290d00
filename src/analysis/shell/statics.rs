//! Equilibrium of a shell: conjugate gradients on the matrix-free stiffness, with a multigrid cycle over a direct solve.

use super::assembly::{Blocks, assemble};
use super::level::{Level, Stiffness};
use super::{Nodal, Shell, Space, Sweep, Tile};
use crate::device::{Archive, Device, Field, Program};
use crate::error::Result;
use crate::solver::frontal::Frontal;
use crate::solver::net::{Finish, Gather, NetOperator, NetSolver, Relaxation, WIDTH, list, transposed};
use crate::solver::{Convergence, System};

/// Of Chebyshev's polynomial before and after a correction, and the least eigenvalue that it damps. Cubic splines have
/// modes that oscillate and yet are soft, so it must reach far down.
const SMOOTHING_DEGREE: usize = 5;
const SMOOTHED_FROM: f64 = 0.015;

/// Room for the void of each cell and, in the mean, for two rules of solid.
const TILES_PER_CELL: usize = 3;

/// By default, the most control points of the level that is solved directly. An eased membrane lets the shortest waves
/// bend freely, and a smoother hardly damps them. So a shell with a cell that keeps less than this share may have more.
const DIRECT_POINTS: usize = 3000;
const DIRECT_POINTS_IF_EASED: usize = 20_000;
const MUCH_EASED: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub max_iterations: usize,
    /// A level with no more control points is solved directly.
    pub direct_points: Option<usize>,
    /// The stiffness of void over that of solid, if there is a design.
    pub floor: Option<f64>,
}

pub struct Statics {
    device: Device,
    levels: Vec<Level>,
    /// For the finest level, and for all others but the last.
    stiffnesses: Vec<Stiffness>,
    frontal: Frontal,
    blocks: Sweep<Blocks>,
    cycle: Program,
    solver: NetSolver,
    load: Field,
    /// Each keeps its last solution as its next start.
    systems: Vec<System>,
    /// On the stiffness, so that the device sees about 1.
    scale: f64,
    floor: f64,
    scratch: Vec<Nodal>,
}

impl Statics {
    pub fn new(device: &Device, shell: &Shell, settings: &Settings, systems: usize) -> Result<Self> {
        let (mut levels, mut transfers) = (vec![Level::new(device, shell.space.clone(), shell.held())?], Vec::new());
        let (nodes, is_eased) =
            (shell.space.node_count(), shell.space.easings.iter().any(|easing| easing.share < MUCH_EASED));
        let direct_points = settings.direct_points.unwrap_or(if is_eased && nodes <= DIRECT_POINTS_IF_EASED {
            nodes
        } else {
            DIRECT_POINTS
        });
        while let Some(finer) = levels.last().filter(|level| level.held.len() > direct_points) {
            let space = Space::new(&shell.sheets, &shell.joints, shell.degree, 1 << levels.len())?;
            if space.node_count() == finer.held.len() {
                break;
            }
            let (level, prolongation) = finer.coarser(device, space)?;
            transfers.push([
                Gather::of(device, &transposed(&prolongation, level.held.len()))?,
                Gather::of(device, &prolongation)?,
            ]);
            levels.push(level);
        }
        let traits = device.traits();
        let (numbers, tiles) =
            ([traits.real, traits.finest()], if settings.floor.is_some() { TILES_PER_CELL } else { 1 });
        let mut stiffnesses =
            vec![Stiffness::new(device, &shell.space, tiles, &numbers[..1 + usize::from(numbers[0] != numbers[1])])?];
        levels[0].tiles.reserve(stiffnesses[0].tile_room());
        for level in levels.iter().take(transfers.len()).skip(1) {
            stiffnesses.push(Stiffness::new(device, &level.space, 1, &numbers[..1])?);
        }
        let (solver, load) =
            (NetSolver::new(device, nodes, settings.max_iterations)?, list::zeros(device, traits.real, WIDTH * nodes)?);
        let systems = (0..systems).map(|_| solver.system(&stiffnesses[0], &levels[0].held_field, &load));
        let stiffest = shell.sheets.iter().map(|sheet| sheet.young * sheet.thickness).fold(0.0, f64::max);
        let mut statics = Self {
            device: device.clone(),
            systems: systems.collect::<Result<_>>()?,
            frontal: levels[transfers.len()].frontal(device, shell.extent)?,
            blocks: Sweep::default(),
            cycle: Program::default(),
            scale: stiffest.recip(),
            floor: settings.floor.unwrap_or(1.0),
            scratch: vec![Nodal::default(); nodes],
            levels,
            stiffnesses,
            solver,
            load,
        };
        let workspace = &statics.solver.workspace;
        statics.cycle = statics.cycle(0, &transfers, &workspace.residual, &workspace.preconditioned)?;
        Ok(statics)
    }

    fn cycle(&self, depth: usize, transfers: &[[Gather; 2]], load: &Field, solution: &Field) -> Result<Program> {
        let Some([restriction, prolongation]) = transfers.get(depth) else { return self.frontal.solve(load, solution) };
        let vector = |level: &Level| list::zeros(&self.device, load.number(), WIDTH * level.held.len());
        let (level, stiffness, coarse) = (&self.levels[depth], &self.stiffnesses[depth], &self.levels[depth + 1]);
        let (spare, coarse_load, correction) = (vector(level)?, vector(coarse)?, vector(coarse)?);
        let (degree, lowest) = (SMOOTHING_DEGREE, SMOOTHED_FROM);
        let smoother =
            Relaxation { operator: stiffness, inverse_blocks: &stiffness.inverse_blocks, load, degree, lowest };
        let free = |level: &Level| Finish { held: Some(level.held_field.clone()), ..Finish::default() };
        // An even number of steps leaves the iterate where it began.
        let mut fields = [solution, &spare];
        let mut program = smoother.steps(true, &mut fields)?;
        program.push(stiffness.finished(
            Some(fields[0]),
            Finish { load: Some(load.clone()), ..free(level) },
            fields[1],
        )?);
        program.push(restriction.apply(Some(fields[1]), free(coarse), &coarse_load)?);
        program.push(self.cycle(depth + 1, transfers, &coarse_load, &correction)?);
        program.push(prolongation.apply(
            Some(&correction),
            Finish { base: Some(fields[0].clone()), ..free(level) },
            fields[0],
        )?);
        Ok(program.then(smoother.steps(false, &mut fields)?))
    }

    /// Of its largest field, and of what the host holds to factorize.
    pub fn bytes(&self) -> [usize; 2] {
        let [on_device, on_host] = self.frontal.bytes();
        [on_device.max(self.stiffnesses[0].largest_bytes()), on_host]
    }

    /// Those of the present design.
    pub fn tiles(&self) -> &[Tile] {
        &self.levels[0].tiles
    }

    /// Takes on a design, which has a value of its level set for each node.
    pub fn update(&mut self, shell: &Shell, design: &[f64]) -> Result<()> {
        let Self { device, levels, stiffnesses, frontal, blocks, scale, floor, .. } = self;
        Tile::list(&shell.space, design, *floor, &mut levels[0].tiles);
        for depth in 1..levels.len() {
            let (finer, coarser) = levels.split_at_mut(depth);
            coarser[0].follow(&mut finer[depth - 1]);
        }
        for (depth, (stiffness, level)) in stiffnesses.iter_mut().zip(levels.iter()).enumerate() {
            stiffness.update(shell, level, *scale)?;
            if depth + 1 < levels.len() {
                stiffness.invert_blocks(device, shell, level, *scale)?;
            }
        }
        let last = &levels[levels.len() - 1];
        frontal.clear();
        assemble(shell, &last.space, &last.tiles, *scale, blocks, frontal);
        frontal.factorize(&last.held)
    }

    /// The load is on the nodes that are not tied, and the solution on all.
    pub fn solve(
        &mut self,
        system: usize,
        load: &[Nodal],
        tolerance: f64,
        solution: &mut [Nodal],
    ) -> Result<Convergence> {
        let (device, scratch, system, level) =
            (&self.device, &mut self.scratch, &self.systems[system], &self.levels[0]);
        for ((free, load), bits) in scratch.iter_mut().zip(load).zip(&level.held) {
            *free = std::array::from_fn(|c| if bits >> c & 1 == 0 { load[c] } else { 0.0 });
        }
        solution.fill(Nodal::default());
        let norm = scratch.as_flattened().iter().fold(0.0, |norm: f64, &value| norm.hypot(value));
        if norm == 0.0 {
            return Ok(Convergence::default());
        }
        scratch.as_flattened_mut().iter_mut().for_each(|value| *value /= norm);
        list::write(device, &self.load, scratch.as_flattened())?;
        let convergence = self.solver.solve(system, &self.cycle, tolerance)?;
        system.iterate.parts().try_for_each(|part| list::add_to(device, part, solution.as_flattened_mut()))?;
        solution.as_flattened_mut().iter_mut().for_each(|value| *value *= norm * self.scale);
        level.space.expand(solution);
        // The work's error is then of second order.
        let work = (convergence.work + convergence.defect) * norm * norm * self.scale;
        let residual = convergence.residual.max(convergence.rounding);
        Ok(Convergence {
            work,
            residual,
            is_at_floor: convergence.is_at_floor || convergence.rounding > tolerance,
            ..convergence
        })
    }

    /// The starts of the next solves.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        let values = self.scratch.as_flattened_mut();
        for (number, system) in self.systems.iter().enumerate() {
            for (part, field) in ["", ".trailing"].into_iter().zip(system.iterate.parts()) {
                let name = format!("shell.iterate.{number}{part}");
                if part.is_empty() || archive.has(&name) {
                    list::read(&self.device, field, values)?;
                    archive.numbers(&name, values)?;
                    list::write(&self.device, field, values)?;
                }
            }
        }
        Ok(())
    }
}
