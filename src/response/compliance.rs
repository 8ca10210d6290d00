//! The work of the loads, summed over the load cases with their weights.

use crate::analysis::statics::{State, Statics};
use crate::device::{Channel, Field, Program, Scalars, scalars};
use crate::error::Result;
use crate::solver::{Convolution, Iterate, System, Workspace};

scalars! {
    struct Scale { factor }
}

pub struct Compliance {
    /// Compliance is its own adjoint unless supports are driven.
    adjoints: Vec<System>,
    /// The compliance that counts as 1 on the device.
    unit: f64,
    scale: Scalars<Scale>,
    differentiate: Program,
}

impl Compliance {
    /// The gradient must not lie in the workspace's spare or preconditioned field.
    pub fn new(statics: &Statics, gradient: &Channel) -> Result<Self> {
        let (device, operator) = (&statics.device, &statics.solver.operator);
        let unit = statics.states.iter().map(|state| state.weight * statics.work_unit(state)).fold(0.0, f64::max);
        let differentiate = device.pointwise("clear", |point| point.store(gradient, point.constant(0.0)))?;
        let mut compliance = Self { adjoints: Vec::new(), unit, scale: Scalars::new(device)?, differentiate };
        for state in statics.states.iter().filter(|state| state.weight > 0.0) {
            compliance.differentiate.push(state.system.fold.clone());
            let mut adjoint = state.system.iterate.leading.clone();
            if statics.is_driven {
                let iterate = Iterate::zero(device, &operator.layout, operator.components())?;
                let system = statics.solver.system(iterate, state.forcing.load.clone(), false)?;
                adjoint = system.iterate.leading.clone();
                compliance.differentiate.push(system.fold.clone());
                compliance.adjoints.push(system);
            }
            let share = compliance.add_share(statics, state, &adjoint, gradient)?;
            compliance.differentiate.push(share);
        }
        Ok(compliance)
    }

    pub fn value(statics: &Statics) -> f64 {
        statics.states.iter().map(|state| state.weight * statics.compliance(state)).sum()
    }

    /// Leaves the gradient over `unit`, and returns the Krylov steps that it took.
    pub fn differentiate(&self, statics: &Statics, unit: f64, tolerance: f64) -> Result<usize> {
        let steps =
            self.adjoints.iter().map(|system| Ok(statics.solver.solve(system, tolerance)?.steps)).sum::<Result<_>>()?;
        self.scale.write(Scale { factor: self.unit / unit })?;
        statics.device.run(&self.differentiate);
        Ok(steps)
    }

    /// One load case's (u + adjoint) df - adjoint dK u.
    fn add_share(&self, statics: &Statics, state: &State, adjoint: &Field, gradient: &Channel) -> Result<Program> {
        let (device, operator, simp) = (&statics.device, &statics.solver.operator, statics.simp);
        let Workspace { spare, preconditioned, .. } = &statics.solver.workspace;
        let (in_cells, at_nodes, displacement) =
            (spare.channel(0), preconditioned.channel(0), &state.system.iterate.leading);
        let (density, weight) = (statics.density.channel(0), state.weight * statics.work_unit(state) / self.unit);

        let mut program = operator.energy(adjoint, displacement, &in_cells)?;
        program.push(device.pointwise("stiffness_gradient", |point| {
            let density = point.load(&density);
            let stiffness = simp.stiffness(density);
            let change = point.load(&in_cells)
                * (weight * self.scale.load(point).factor)
                * (stiffness.derivative(density) / stiffness);
            point.store(gradient, point.load(gradient) - change);
        })?);
        for own in &state.forcing.weights {
            program.push(device.pointwise("fall", |point| {
                let along =
                    |c: usize| own.force[c] * (point.load(&displacement.channel(c)) + point.load(&adjoint.channel(c)));
                point.store(&at_nodes, point.total(operator.components(), along));
            })?);
            program.push(Convolution::nodes_to_cells(device, &operator.layout)?.apply(&at_nodes, &in_cells)?);
            program.push(device.pointwise("weight_gradient", |point| {
                let density = point.load(&density);
                let slope = point.load(&own.masses.channel(0)) * simp.weight(density).derivative(density);
                point.store(
                    gradient,
                    point.load(gradient) + point.load(&in_cells) * (weight * self.scale.load(point).factor) * slope,
                );
            })?);
        }
        Ok(program)
    }
}
