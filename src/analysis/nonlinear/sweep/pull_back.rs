//! The transposed derivative of a step, in the kernels of one response: to the nodes, and to the state and the design.

use super::adjoint::Adjoint;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::nonlinear::body::Body;
use crate::analysis::nonlinear::corners::values;
use crate::analysis::nonlinear::element::{Cell, Weighing};
use crate::analysis::nonlinear::gathering::Gathering;
use crate::analysis::nonlinear::leg::Leg;
use crate::analysis::nonlinear::peaks::Peak;
use crate::device::{Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

scalars! {
    pub struct Weights {
        /// On what is added to the gradient.
        gradient,
        /// As in the seeds.
        energy,
        plastic_work,
        loads,
        strain_powers,
        damage_powers,
        /// The step's peaks, and its factor on the loads.
        plastic_strain,
        damage,
        factor,
    }
}

/// What a response takes from the cells directly.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub energy: bool,
    pub plastic_work: bool,
    pub peaks: [bool; 2],
}

pub struct PullBack {
    pub weights: Scalars<Weights>,
    /// `None` where the response is stationary in the displacements.
    pub to_nodes: Option<(Program, Gathering)>,
    /// Turns the derivative by the new state into that by the old, and adds to the gradient.
    pub to_design: Program,
    /// By leg: adds what goes through the design's own weight.
    pub through_gravity: Vec<Program>,
    /// Does both for inertia.
    pub through_inertia: Program,
    /// Starts the derivative by the state from the present one.
    pub from_peak: Program,
}

impl PullBack {
    /// The gradient has a component for each of the cells' layers, from this one on.
    pub fn new(
        equilibrium: &Equilibrium,
        legs: &[Leg],
        adjoint: Option<&Adjoint>,
        needs: Needs,
        gradient: &Channel,
    ) -> Result<Self> {
        let (body, device, layout) = (&equilibrium.body, &equilibrium.device, &equilibrium.layout);
        let varied =
            body.restriction.as_ref().zip(adjoint).map(|_| device.reals(layout, body.element.amplitude_count()));
        let parts =
            Parts { body, adjoint, needs, weights: Scalars::new(device)?, gradient, varied: varied.transpose()? };
        let (strain, history) =
            (body.units.strain, adjoint.and_then(|adjoint| adjoint.history.as_ref()).map(|history| &history.0));
        let to_nodes = adjoint.map(|adjoint| {
            // A mesh's measures are not linear, so the motion's part comes from the assembled tangent.
            let of_motion = body.add_tangent_forces(&adjoint.motion)?;
            let to_corners = device.cellwise("adjoint_forces", layout, |point| {
                let ((cell, sum), share) = (parts.weigh(point, of_motion.is_none()), body.cells.cell_share(point));
                let slopes = sum.gradient(&[&cell.amplitudes[..], &cell.nonlocal].concat());
                let slopes = Vec::from_iter(slopes.into_iter().map(|slope| slope * (share / strain)));
                let (forces, residuals) = slopes.split_at(cell.amplitudes.len());
                for (at, &slope) in body.spread(forces).iter().chain(residuals).enumerate() {
                    point.store(&body.beyond_stage().later(at), slope);
                }
            })?;
            let mut add = parts.springs(adjoint)?;
            if let Some((lag, inertia)) = adjoint.lag.as_ref().zip(body.inertia.as_ref()) {
                add.push(lag.subtract((body, inertia), &adjoint.motion, &body.cells.workspace.spare)?);
            }
            let to_corners = to_corners.then(body.collect(&body.beyond_stage())?).then(of_motion.unwrap_or_default());
            Ok((body.stage()?.then(to_corners), Gathering::new(body, Some(&adjoint.push), add)?))
        });
        let to_design = device.cellwise("design_gradient", layout, |point| {
            let (cell, sum) = parts.weigh(point, true);
            parts.store_slopes(point, sum, &cell.history, history);
        })?;
        let from_peak = history.filter(|_| needs.peaks.contains(&true)).map(|history| {
            device.pointwise("seed_peaks", |point| {
                let weights = parts.weights.load(point);
                let given = [(weights.strain_powers, weights.plastic_strain), (weights.damage_powers, weights.damage)];
                let terms = Peak::ALL.into_iter().zip(given).filter(|(peak, _)| needs.peaks[*peak as usize]);
                let terms = terms.map(|(peak, (weight, greatest))| weight * peak.powers(body, point, greatest));
                let sum = point.graph.total(terms) * (strain * strain);
                parts.store_slopes(point, sum, &body.load_history(point), Some(history));
            })
        });
        Ok(Self {
            to_nodes: to_nodes.transpose()?,
            to_design: body.stage()?.then(parts.vary()?).then(to_design),
            through_gravity: legs.iter().map(|leg| parts.gravity(leg)).collect::<Result<_>>()?,
            through_inertia: parts.inertia()?,
            from_peak: from_peak.transpose()?.unwrap_or_default(),
            weights: parts.weights,
        })
    }
}

struct Parts<'a> {
    body: &'a Body,
    adjoint: Option<&'a Adjoint>,
    needs: Needs,
    weights: Scalars<Weights>,
    gradient: &'a Channel,
    /// On a mesh: what the adjoint's motion adds to the measures.
    varied: Option<Field>,
}

impl Parts<'_> {
    fn vary(&self) -> Result<Program> {
        let (Some(own), Some(adjoint), Some(varied)) = (&self.body.restriction, self.adjoint, &self.varied) else {
            return Ok(Program::default());
        };
        own.vary(&adjoint.motion, varied)
    }

    /// A whole cell's part of the Lagrangian, in the element's units.
    fn weigh<'p>(&self, point: &'p Point, has_motion: bool) -> (Cell<'p>, Expr<'p>) {
        let (body, weights) = (self.body, self.weights.load(point));
        let motion = |adjoint: &Adjoint| {
            if let Some(varied) = &self.varied {
                return body.where_stiff(point, point.load_all(varied)).into_iter().map(Expr::frozen).collect();
            }
            let amplitudes = body.amplitudes(point, std::iter::once(&adjoint.motion));
            amplitudes.into_iter().map(|amplitude| amplitude.frozen() * body.units.strain).collect()
        };
        let weighing = Weighing {
            motion: self.adjoint.filter(|_| has_motion).map(motion),
            nonlocal: Vec::from_iter(
                self.adjoint
                    .iter()
                    .flat_map(|adjoint| &adjoint.nonlocal)
                    .flat_map(|field| body.nonlocal_strains(point, field)),
            ),
            history: self
                .adjoint
                .iter()
                .flat_map(|adjoint| &adjoint.history)
                .flat_map(|(history, _)| point.load_all(history))
                .collect(),
            energy: weights.energy * f64::from(self.needs.energy),
            plastic_work: weights.plastic_work * f64::from(self.needs.plastic_work),
        };
        let cell = body.staged_cell(point);
        let sum = body.element.weigh(&cell, &weighing);
        (cell, sum)
    }

    /// Of such a part: keeps those by a state, and adds those by the design.
    fn store_slopes<'p>(&self, point: &'p Point, sum: Expr<'p>, state: &[Expr<'p>], by_state: Option<&Field>) {
        let (layers, strain) = (point.load_all(self.body.cells.layers()), self.body.units.strain);
        let slopes = sum.gradient(&[&layers, state].concat());
        let (by_layers, rest) = slopes.split_at(layers.len());
        by_state
            .iter()
            .for_each(|field| rest.iter().enumerate().for_each(|(at, &slope)| point.store(&field.channel(at), slope)));
        self.add(
            point,
            by_layers.iter().map(|&slope| slope * (self.body.cells.cell_share(point) / strain) * strain.recip()),
        );
    }

    fn add<'p>(&self, point: &'p Point, slopes: impl Iterator<Item = Expr<'p>>) {
        for (channel, slope) in slopes.enumerate().map(|(layer, slope)| (self.gradient.later(layer), slope)) {
            point.store(&channel, point.load(&channel) + self.weights.load(point).gradient * slope);
        }
    }

    fn gravity(&self, leg: &Leg) -> Result<Program> {
        let body = self.body;
        if !leg.loading.has_gravity() {
            return Ok(Program::default());
        }
        body.cells.device.stencil("weight_gradient", &body.cells.layout, |point| {
            let Weights { loads, factor, .. } = self.weights.load(point);
            let works = leg.loading.weights(body, point).into_iter().enumerate().map(|(c, force)| {
                let correction = self.adjoint.map(|adjoint| corner_sum(point, &adjoint.correction, c));
                force
                    * (loads * corner_sum(point, &body.present.displacement.leading, c)
                        - factor * point.graph.total(correction))
            });
            self.add(point, point.graph.total(works).gradient(&point.load_all(body.cells.layers())).into_iter());
        })
    }

    fn inertia(&self) -> Result<Program> {
        let (body, Some(Adjoint { motion, lag: Some(lag), .. }), Some(inertia)) =
            (self.body, self.adjoint, &self.body.inertia)
        else {
            return Ok(Program::default());
        };
        let to_design = body.cells.device.cellwise("mass_gradient", &body.cells.layout, |point| {
            self.add(
                point,
                inertia.work(body, point, motion).gradient(&point.load_all(body.cells.layers())).into_iter(),
            );
        })?;
        Ok(to_design.then(lag.pull_back((body, inertia), motion)?))
    }

    /// Their forces count among the internal ones, and their energy with the cells'.
    fn springs(&self, adjoint: &Adjoint) -> Result<Program> {
        let (body, tangent) = (self.body, &self.body.tangent);
        if tangent.springs.is_empty() {
            return Ok(Program::default());
        }
        let stretch = body.cells.device.pointwise("stretch_springs", |point| {
            for (c, motion) in point.load_all(&adjoint.motion).into_iter().enumerate() {
                point.store(
                    &tangent.solution.channel(c),
                    motion + self.weights.load(point).energy * body.present.displacement.load(point, c),
                );
            }
        })?;
        tangent.springs.iter().try_fold(stretch, |program, spring| {
            Ok(program.then(spring.add_force(&[&tangent.solution], -1.0, None, &body.cells.workspace.spare)?))
        })
    }
}

fn corner_sum<'p>(point: &'p Point, field: &Field, component: usize) -> Expr<'p> {
    point.graph.total(values(point, &field.channel(component), field.components()))
}
