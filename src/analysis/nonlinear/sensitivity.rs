//! The gradient of a response by the design, through the equilibrium. The laws have no history, so only the last state counts.

use super::Equilibrium;
use super::corners::step;
use crate::device::{Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::solver::Average;

/// A response of one load case.
pub enum Functional {
    /// So much of the potential energy, plus so much of the loads times the displacements. Under a prescribed work the
    /// strain energy takes the place of the former.
    Energy { potential: f64, compliance: f64 },
    /// The mean displacement along the direction that a sweep is given.
    Mean(Average),
}

scalars! {
    /// On what is added to the gradient, and on the loads. The rest is a direction.
    struct Terms { weight, factor, x, y, z }
}

pub struct Sensitivity {
    case: usize,
    /// The response that counts as 1 on the device.
    unit: f64,
    terms: Scalars<Terms>,
    /// Sets the adjoint's load. `None` where the response is stationary in the displacements.
    seed: Option<Program>,
    add: Program,
    /// Of a mean.
    mean: Option<(Average, Program)>,
}

impl Sensitivity {
    /// The gradient has a component for each of the cells' layers, from this one on.
    pub fn new(equilibrium: &Equilibrium, case: usize, functional: Functional, gradient: &Channel) -> Result<Self> {
        let (body, device, state) = (&equilibrium.body, &equilibrium.device, &equilibrium.states[case]);
        let (tangent, terms) = (&body.tangent, Scalars::<Terms>::new(device)?);
        let (potential, compliance, average) = match functional {
            Functional::Energy { potential, compliance } => (potential, compliance, None),
            Functional::Mean(average) => (0.0, 0.0, Some(average)),
        };
        let has_adjoint = compliance != 0.0 || average.is_some();
        let seed = has_adjoint.then(|| {
            device.pointwise("seed_adjoint", |point| {
                let Terms { factor, x, y, z, .. } = terms.load(point);
                for (c, force) in point.load_all(&body.forces).into_iter().enumerate() {
                    let load = average
                        .as_ref()
                        .map_or(compliance * factor * force, |average| average.weight(point) * [x, y, z][c]);
                    point.store(&tangent.load.channel(c), point.bit(&tangent.held, c as u32).select(0.0, load));
                }
            })
        });
        let add = device.stencil("design_gradient", &body.cells.layout, |point| {
            let (cell, strain) = (body.staged_cell(point), body.units.strain);
            let (loaded, Terms { weight, factor, .. }) = (body.element.respond(&cell), terms.load(point));
            let mut internal = potential / strain * loaded.energy;
            if has_adjoint {
                let amplitudes = body.amplitudes(point, std::iter::once(&tangent.solution)).into_iter();
                internal = internal
                    - point
                        .graph
                        .total(amplitudes.zip(&loaded.forces).map(|(amplitude, &force)| amplitude.frozen() * force));
            }
            let works = state.loading.weights(body, point).into_iter().enumerate().map(|(c, force)| {
                let [displacement, adjoint] =
                    [&body.present.displacement.leading, &tangent.solution].map(|field| corner_sum(point, field, c));
                force * factor * ((compliance - potential) * displacement + f64::from(has_adjoint) * adjoint)
            });
            let lagrangian = internal * (body.cells.cell_share(point) / strain) + point.graph.total(works);
            for (layer, slope) in lagrangian.gradient(&point.load_all(body.cells.layers())).into_iter().enumerate() {
                point.store(&gradient.later(layer), point.load(&gradient.later(layer)) + weight * slope);
            }
        })?;
        let parts = Vec::from_iter(state.snapshot.displacement.parts());
        Ok(Self {
            case,
            unit: average.as_ref().map_or(equilibrium.energy_unit(), |average| average.unit * body.units.displacement),
            seed: seed.transpose()?,
            add: body.stage()?.then(add),
            mean: average.map(|average| average.measure(&parts).map(|measure| (average, measure))).transpose()?,
            terms,
        })
    }

    /// The mean displacement, if that is the response.
    pub fn mean(&self, equilibrium: &Equilibrium) -> Result<[f64; 3]> {
        let Some((average, measure)) = &self.mean else { return Ok([0.0; 3]) };
        equilibrium.device.run(measure);
        Ok(average.read()?.map(|part| part * equilibrium.body.units.displacement))
    }

    /// Adds the gradient times `weight`, and returns the Krylov steps that it took.
    pub fn sweep(&self, equilibrium: &Equilibrium, weight: f64, [x, y, z]: [f64; 3], tolerance: f64) -> Result<usize> {
        equilibrium.activate(self.case);
        let factor = equilibrium.states[self.case].standing.factor;
        self.terms.write(Terms { weight: weight * self.unit, factor, x, y, z })?;
        let mut steps = 0;
        if let Some(seed) = &self.seed {
            equilibrium.device.run(seed);
            steps = equilibrium.linearization.solve_fully(&equilibrium.body, tolerance)?;
        }
        equilibrium.device.run(&self.add);
        Ok(steps)
    }
}

fn corner_sum<'p>(point: &'p Point, field: &Field, component: usize) -> Expr<'p> {
    point.total(1 << field.components(), |corner| point.beside(&field.channel(component), step(corner, 1)))
}
