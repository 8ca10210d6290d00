//! A level set that a spline of normal velocities moves, and the chain rule from the cells' fills to the spline's
//! coefficients (Deng and Saitou 2023, eq. 13 to 17). The level is a signed distance, so a velocity simply adds to it.

use super::fill_slopes::fill_slopes;
use super::spline::Spline;
use super::{LevelSet, reinitialize};
use crate::analysis::statics::Statics;
use crate::design::crisp::{Scratch, to_cell};
use crate::design::manufacturing::sum_ties;
use crate::design::rules::Rules;
use crate::device::{Channel, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Grid;

scalars! {
    struct Step { travel, sparing }
}

pub struct Velocity {
    device: Device,
    pub spline: Spline,
    step: Scalars<Step>,
    /// Scratch memory: the coefficients that [`Self::evaluate`] takes.
    pub coefficients: Channel,
    evaluate: Program,
    advance: Program,
    pub reinitialize: Program,
    /// Readies the chain rule for the present level.
    pub linearize: Program,
    /// Per cell and corner.
    slopes: Field,
    /// Scratch memory: per cell, the gradient of the Lagrangian, for [`Self::linearize`].
    pub lagrangian: Channel,
}

impl Velocity {
    pub fn new(design: &LevelSet, statics: &Statics, grid: &Grid, spacing: f64) -> Result<Self> {
        let (device, nodes, level) = (statics.device.clone(), &design.nodes, design.level.channel(0));
        let Scratch { passing, lasting: [lagrangian, _] } = Scratch::of(statics);
        let (spline, speeds) =
            (Spline::new(&device, grid, spacing, &passing)?, device.reals(&nodes.layout, 1)?.channel(0));
        let (step, slopes) = (Scalars::<Step>::new(&device)?, device.reals(&nodes.layout, 1 << grid.dimension)?);
        let reinitialize = reinitialize(&device, nodes, design.band, [&level, &passing[0]])?;
        let advance = device.stencil("advance_level", &nodes.layout, |point| {
            let (accepted, Step { travel, sparing }) = (design.accepted.channel(0), step.load(point));
            let speed = point.load(&speeds) + crate::tune("ROUND", 0.0) * super::curvature(nodes, point, &accepted);
            let thinness = (4.0 * (crate::tune("THIN", 0.75) - super::ridge(nodes, point, &accepted))).clamp(0.0, 1.0);
            let moved = point.load(&accepted) + travel * (speed - sparing * thinness * speed.min(0.0));
            point.store(&level, nodes.is_open(point) * moved);
        })?;

        // Material leaves a wall of the domain only once the level there has fallen to zero, so the fills know nothing of
        // it. Where it would pay, the wall counts as a boundary already.
        let corners = 1 << grid.dimension;
        let find_walls = device.stencil("find_opening_walls", &nodes.layout, |point| {
            let is_wall = point.load(&level).greater(0.0) * (1.0 - nodes.is_inner(point).max(nodes.is_fixed(point)));
            let cost = point.total(corners, |corner| point.beside(&lagrangian, to_cell(corner)));
            point.store(&passing[0], is_wall * (1.0 - cost.less(0.0)));
            point.store(&passing[1], design.is_unbounded(point));
        })?;
        let open_walls = device.stencil("open_walls", &nodes.layout, |point| {
            let is_full = 1.0 - point.load(&statics.density.channel(0)).less(1.0);
            let is_free = statics.roles.is(point, crate::analysis::model::Role::Free);
            for corner in 0..corners {
                let [is_opening, is_unbounded] =
                    passing.each_ref().map(|of| point.beside(of, to_cell(corner).map(|step| -step)));
                let slope =
                    is_unbounded * point.load(&slopes.channel(corner)) + is_full * is_opening * (2.0 / corners as f64);
                point.store(&slopes.channel(corner), is_free * slope);
            }
        })?;
        Ok(Self {
            evaluate: spline.evaluate(&speeds)?,
            advance: advance
                .then(reinitialize.clone())
                .then(design.propose("bound_level", |point| point.load(&level))?),
            linearize: fill_slopes(&device, &nodes.layout, &level, &slopes)?.then(find_walls).then(open_walls),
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

    /// Proposes the design in which a velocity of 1 has moved the boundary by so many cells.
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
        let through_fills: &dyn Fn(&Point) -> Expr<'_> = &|point| {
            point.total(self.slopes.components(), |corner| {
                point.beside(gradient, to_cell(corner)) * point.beside(&self.slopes.channel(corner), to_cell(corner))
            })
        };
        // Cells that the rules tie together get the mean of their gradients.
        let tied = rules.mirror_places(grid).count() as f64;
        let share = travel / tied.exp2() / rules.extrusion.map_or(1.0, |axis| grid.cells[axis] as f64);
        let gather = self.device.stencil("pull_on_level", &design.nodes.layout, |point| {
            point.store(&self.coefficients, share * through_fills(point));
        })?;
        Ok(sum_ties(&self.device, grid, rules, gradient)?.then(gather).then(self.spline.pull_back(gradient)?))
    }
}
