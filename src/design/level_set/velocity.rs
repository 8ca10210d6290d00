//! A level set that a spline of normal velocities moves, and the chain rule from the cells' fills to the spline's
//! coefficients (Deng and Saitou 2023). The level is a signed distance, so a velocity simply adds to it.

use super::distance::bending;
use super::fill_slopes::fill_slopes;
use super::links::frailty;
use super::spline::Spline;
use super::{LevelSet, reinitialize, ridge};
use crate::analysis::model::Role;
use crate::analysis::statics::Statics;
use crate::design::crisp::{Scratch, to_cell};
use crate::design::manufacturing::sum_ties;
use crate::design::rules::Rules;
use crate::device::{Channel, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Grid;

/// The velocity for a curvature of one over a cell. It smooths the ripples that are too short for the spline.
const ROUNDING: f64 = 0.05;

/// The most by which the level at a support lies below its neighbors'.
const FOOTING: f64 = 0.75;

scalars! {
    struct Step { travel, sparing }
}

pub struct Velocity {
    device: Device,
    pub spline: Spline,
    step: Scalars<Step>,
    /// Scratch memory: the coefficients that [`Self::evaluate`] takes.
    pub coefficients: Channel,
    /// Scratch memory: per cell, the gradient of the Lagrangian, which tells where material is to leave a wall.
    pub lagrangian: Channel,
    /// Per cell and corner.
    slopes: Field,
    evaluate: Program,
    advance: Program,
    pub reinitialize: Program,
    /// Readies the chain rule for the present level and the Lagrangian.
    pub linearize: Program,
}

impl Velocity {
    pub fn new(design: &LevelSet, statics: &Statics, grid: &Grid, spacing: f64) -> Result<Self> {
        let (device, nodes, level) = (statics.device.clone(), &design.nodes, design.level.channel(0));
        let Scratch { passing, lasting: [lagrangian, _] } = Scratch::of(statics);
        let (spline, speeds) =
            (Spline::new(&device, grid, spacing, &passing)?, device.reals(&nodes.layout, 1)?.channel(0));
        let (step, slopes) = (Scalars::<Step>::new(&device)?, device.reals(&nodes.layout, 1 << grid.dimension)?);
        let reinitialize = reinitialize(&device, nodes, design.band, [&level, &passing[0]])?;

        let mut advance = device.stencil("advance_level", &nodes.layout, |point| {
            let (accepted, speed, Step { travel, sparing }) =
                (design.accepted.channel(0), point.load(&speeds), step.load(point));
            let speed = speed + ROUNDING * bending(nodes, point, &accepted);
            let moved =
                point.load(&accepted) + travel * (speed - sparing * frailty(nodes, point, &accepted) * speed.min(0.0));
            point.store(&passing[0], nodes.is_open(point) * moved);
        })?;
        // Material that left a support would lose its hold at once, with no gradient to warn of it.
        advance.push(device.stencil("keep_footing", &nodes.layout, |point| {
            let (own, footing) = (point.load(&passing[0]), ridge(nodes, point, &passing[0]) - FOOTING);
            point.store(&level, (nodes.is_open(point) * is_held(statics, point)).select(own.max(footing), own));
        })?);
        let linearize = fill_slopes(&device, &nodes.layout, &level, &slopes)?;
        Ok(Self {
            evaluate: spline.evaluate(&speeds)?,
            advance: advance.then(reinitialize.clone()).then(design.close_gaps.clone()),
            linearize: linearize.then(open_walls(design, statics, &lagrangian, &slopes)?),
            coefficients: passing[0].clone(),
            device,
            spline,
            step,
            reinitialize,
            slopes,
            lagrangian,
        })
    }

    /// Takes its velocities from the coefficients.
    pub fn evaluate(&self) {
        self.device.run(&self.evaluate);
    }

    /// Proposes the design in which a velocity of 1 has moved the boundary by so many cells, with its gaps closed.
    pub fn advance(&self, travel: f64, spares_thin: bool) -> Result<()> {
        self.step.write(Step { travel, sparing: spares_thin.into() })?;
        self.device.run(&self.advance);
        Ok(())
    }

    /// Prepares turning a gradient by the fills into one by the coefficients for a `travel`, in place.
    pub fn pull_back(
        &self,
        design: &LevelSet,
        (grid, rules): (&Grid, &Rules),
        travel: f64,
        gradient: &Channel,
    ) -> Result<Program> {
        // Cells that the rules tie together get the mean of their gradients.
        let mirrors = rules.mirror_places(grid).count() as f64;
        let share = travel / mirrors.exp2() / rules.extrusion.map_or(1.0, |axis| grid.cells[axis] as f64);
        let gather = self.device.stencil("pull_on_level", &design.nodes.layout, |point| {
            let through = |corner: usize| {
                point.beside(gradient, to_cell(corner)) * point.beside(&self.slopes.channel(corner), to_cell(corner))
            };
            point.store(&self.coefficients, share * point.total(self.slopes.components(), through));
        })?;
        Ok(sum_ties(&self.device, grid, rules, gradient)?.then(gather).then(self.spline.pull_back(gradient)?))
    }
}

/// Prepares dropping the slopes by levels that cannot move as the Lagrangian asks, and adding some for walls. Material leaves a wall of the domain
/// only once the level there has fallen to zero, so the fills know nothing of it. Where it would pay, the wall counts as a
/// boundary already.
fn open_walls(design: &LevelSet, statics: &Statics, lagrangian: &Channel, slopes: &Field) -> Result<Program> {
    let (device, nodes, corners) = (&statics.device, &design.nodes, slopes.components());
    let Scratch { passing: [opening, movable], .. } = Scratch::of(statics);
    let find = device.stencil("find_opening_walls", &nodes.layout, |point| {
        let stays = nodes.is_inner(point).max(nodes.is_fixed(point)).max(is_held(statics, point));
        let cost = point.total(corners, |corner| point.beside(lagrangian, to_cell(corner)));
        point.store(&opening, point.load(&design.level.channel(0)).greater(0.0) * (1.0 - stays.max(cost.less(0.0))));
        point.store(&movable, design.can_move(point, cost.less(0.0)));
    })?;
    Ok(find.then(device.stencil("open_walls", &nodes.layout, |point| {
        let is_full = 1.0 - point.load(&statics.density.channel(0)).less(1.0);
        for corner in 0..corners {
            let [is_opening, is_movable] =
                [&opening, &movable].map(|of| point.beside(of, to_cell(corner).map(|step| -step)));
            let slope =
                is_movable * point.load(&slopes.channel(corner)) + is_full * is_opening * (2.0 / corners as f64);
            point.store(&slopes.channel(corner), statics.roles.is(point, Role::Free) * slope);
        }
    })?))
}

/// 1 or 0.
fn is_held<'p>(statics: &Statics, point: &'p Point) -> Expr<'p> {
    let operator = &statics.solver.operator;
    point.total(operator.components(), |c| point.bit(&operator.held, c as u32)).min(1.0)
}
