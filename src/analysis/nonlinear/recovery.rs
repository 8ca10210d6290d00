//! The requested steps from rest, and what they leave on the host.

use std::array::from_fn;

use nalgebra::Matrix3;

use super::Equilibrium;
use super::newton::Standing;
use crate::analysis::eigenstrain::ENTRY_AXES;
use crate::analysis::eigenstrain::tensor_of;
use crate::analysis::figure::Figure;
use crate::analysis::model::Model;
use crate::analysis::solution::{
    CaseSolution, Energies, Fields, Frame, Path, PathFields, Reading, Solution, SolveReport, Step, Watcher,
};
use crate::analysis::stress::von_mises;
use crate::analysis::ties;
use crate::error::Result;
use crate::grid::Piece;
use crate::material::Kinematics;
use crate::ranks;
use crate::solver::Iterate;

/// Of the solve that looks for a direction of negative curvature.
const PROBING_TOLERANCE: f64 = 1e-4;

impl Equilibrium {
    pub fn into_solution(mut self, model: &Model, tolerance: f64, watcher: &mut Watcher) -> Result<Solution> {
        let mut density = self.device.fetch_cells(&self.density, &self.layout)?;
        density.iter_mut().for_each(|density| *density = density.min(1.0));
        let mut solution = Solution::of_design(model, density, self.fetch_fractions()?);
        solution.is_sharp = self.body.simp.is_linear();
        for case in 0..self.states.len() {
            let followed = self.follow_path(model, case, &solution, tolerance, watcher)?;
            solution.load_cases.push(followed);
            solution.compliance += self.weight(case) * self.compliance(case);
        }
        if let Some(homogenization) = &self.homogenization {
            solution.stiffness = homogenization.matrix(&self.body, tolerance, self.solver.max_iterations)?;
        }
        Ok(solution)
    }

    fn follow_path(
        &mut self,
        model: &Model,
        case: usize,
        design: &Solution,
        tolerance: f64,
        watcher: &mut Watcher,
    ) -> Result<CaseSolution> {
        self.effort.take();
        let (mut steps, mut displacement) = (Vec::<Step>::new(), Vec::new());
        let mut acting = (0, model.is_staged().then(|| model.in_stage(0)));
        let failure = self.follow_schedule(case, tolerance, self.solver.step_cuts, |this, failure| {
            let Standing { leg, amplitude, time, .. } = this.states[case].standing;
            if leg != acting.0 {
                acting = (leg, Some(model.in_stage(leg)));
            }
            if failure.is_none()
                || steps
                    .last()
                    .is_none_or(|last| last.amplitude != amplitude || last.time.is_some_and(|last| last != time))
            {
                displacement = this.fetch_displacement(model)?;
                steps.push(this.read_step(acting.1.as_ref().unwrap_or(model), case, &displacement)?);
                let is_last = failure.is_some() || steps.len() == this.states[case].requested_steps();
                if let Some((_, take)) =
                    watcher.as_mut().filter(|(every, _)| is_last || steps.len().is_multiple_of(*every))
                {
                    let (fields, more) = this.fetch_fields(model, &design.density, displacement.clone())?;
                    let time = steps[steps.len() - 1].time;
                    take(Frame { design, case, step: steps.len(), time, fields: &fields, more: &more })?;
                }
            }
            Ok(())
        })?;
        let (standing, effort, last) = (self.states[case].standing, self.effort.get(), steps[steps.len() - 1].clone());
        let (fields, more) = self.fetch_fields(model, &design.density, displacement)?;
        Ok(CaseSolution {
            name: self.states[case].name.clone(),
            compliance: self.compliance(case),
            fields,
            probes: last.probes,
            reactions: last.reactions,
            invariants: Vec::new(),
            buckling: Vec::new(),
            solver: SolveReport {
                iterations: effort.last_steps,
                residual: standing.residual(),
                stopped_on_energy: standing.is_at_floor,
            },
            path: Some(Path {
                steps,
                strain_energy: self.strain_energy(case),
                figures: self.trace.as_ref().map(|_| self.states[case].ledger.figures()),
                fields: more,
                is_stable: self.is_stable(model, &design.density)?,
                newton_iterations: effort.newton_iterations,
                shortfall: failure.map(|failure| self.explain(case, failure)),
            }),
        })
    }

    fn fetch_fields(
        &self,
        model: &Model,
        density: &[f32],
        displacement: Vec<[f64; 3]>,
    ) -> Result<(Fields, PathFields)> {
        let (body, nodes) = (&self.body, Piece::of(&model.grid).nodes.len());
        let (von_mises, pressure) = self.stresses.fields(body, model, density)?;
        let [plastic_strain, damage] = self.stresses.states(body)?;
        let mut more =
            PathFields { pressure, plastic_strain, damage, nonlocal_strain: Vec::new(), velocity: Vec::new() };
        if let Some(field) = &body.present.nonlocal {
            more.nonlocal_strain.resize(nodes, 0.0);
            self.device.read_nodes(field, &self.layout, |node, _, value| {
                more.nonlocal_strain[node] = body.units.strain * value
            })?;
        }
        if let Some(inertia) = &body.inertia {
            more.velocity.resize(nodes, [0.0; 3]);
            self.device.read_nodes(&inertia.rates, &self.layout, |node, c, value| {
                if c < body.dimension() {
                    more.velocity[node][c] = body.units.displacement * inertia.rate_unit() * value;
                }
            })?;
        }
        Ok((Fields::Solid { displacement, von_mises }, more))
    }

    fn fetch_displacement(&self, model: &Model) -> Result<Vec<[f64; 3]>> {
        self.fetch_iterate(model, &self.body.present.displacement)
    }

    /// A periodic box has no place of its own, so its nodes keep their mean.
    pub(super) fn fetch_iterate(&self, model: &Model, displacement: &Iterate) -> Result<Vec<[f64; 3]>> {
        let mut values = vec![[0.0; 3]; Piece::of(&model.grid).nodes.len()];
        for part in displacement.parts() {
            self.device.read_nodes(part, &self.layout, |node, c, value| {
                values[node][c] += self.body.units.displacement * value
            })?;
        }
        if model.grid.is_periodic {
            let mean: [f64; 3] = from_fn(|c| values.iter().map(|value| value[c]).sum::<f64>() / values.len() as f64);
            values.iter_mut().for_each(|value| *value = from_fn(|c| value[c] - mean[c]));
        }
        Ok(values)
    }

    fn read_step(&self, model: &Model, case: usize, displacement: &[[f64; 3]]) -> Result<Step> {
        let (standing, units) = (self.states[case].standing, self.body.units);
        let sums = self.balance.evaluate(standing.factor)?;
        let mut reactions = Vec::from_iter(model.supports.iter().map(|support| (support.name.clone(), [0.0; 3])));
        let mut driving_work = 0.0;
        ties::read_held(&self.device, model, &self.workspace.spare, |support, node, c, imbalance| {
            reactions[support].1[c] -= units.force * imbalance;
            driving_work -=
                units.force * imbalance * model.supports[support].value(model.position(node), c, 1.0).unwrap_or(0.0);
        })?;
        let mean_stress = model.grid.is_periodic.then(|| self.mean_stress(model, case)).transpose()?;
        reactions.iter_mut().for_each(|(_, force)| ranks::sums(force));
        let (driving_work, piece) = (ranks::sum(driving_work), Piece::of(&model.grid));
        let mean = |weights: &[(usize, f64)]| piece.weighted_sum(weights, |node| displacement[node]);
        reactions.extend(model.springs.iter().map(|spring| spring.reaction(mean(&spring.weights))));
        let probes = model.probes.iter().zip(self.stresses.at_probes(&self.body, model)?).enumerate().map(
            |(number, (probe, stress))| {
                (
                    probe.name.clone(),
                    Reading::Solid {
                        displacement: mean(&model.probe_weights(number)),
                        stress,
                        von_mises: von_mises(stress),
                    },
                )
            },
        );
        let (amplitude, load_factor, leg) = (standing.amplitude, standing.factor, self.states[case].leg());
        let driven =
            (leg.travel > 0.0 && mean_stress.is_none()).then(|| [driving_work / leg.travel, amplitude * leg.travel]);
        let (force, displacement) = match (mean_stress, sums.total_force) {
            (Some(stress), _) => {
                let strain = Matrix3::from(model.load_cases[case].strain_tensor());
                (
                    Matrix3::from(tensor_of(stress)).dot(&strain) / strain.norm().max(f64::MIN_POSITIVE),
                    amplitude * strain.norm(),
                )
            }
            (None, 0.0) => (driving_work / leg.travel.max(f64::MIN_POSITIVE), self.travel(case)),
            (None, total) => (standing.factor * total * units.force, self.travel(case)),
        };
        let (stage, probes) = (leg.name.clone(), probes.collect());
        let (time, energies) = (self.body.element.settings.is_timed().then_some(standing.time), self.energies(case));
        Ok(Step {
            stage,
            amplitude,
            time,
            load_factor,
            force,
            displacement,
            driven,
            mean_stress,
            energies,
            probes,
            reactions,
        })
    }

    fn energies(&self, case: usize) -> Option<Energies> {
        let ledger = &self.states[case].ledger;
        let tally = ledger.entries.last().map(|entry| entry.tally).unwrap_or_default();
        self.trace.as_ref().map(|_| Energies {
            external_work: ledger.value(Figure::AbsorbedEnergy),
            kinetic: tally.kinetic_energy,
            elastic: self.strain_energy(case),
            plastic: tally.dissipation,
        })
    }

    /// Cauchy's, from the forces that the neighboring boxes put on this one. Those were weighed last.
    fn mean_stress(&self, model: &Model, case: usize) -> Result<[f64; 6]> {
        let (grid, mut nominal) = (&model.grid, Matrix3::<f64>::zeros());
        self.device.read_nodes(&self.workspace.spare, &self.layout, |node, c, imbalance| {
            for axis in (0..grid.dimension).filter(|&axis| grid.node_at(node)[axis] == grid.cells[axis]) {
                nominal[(c, axis)] -=
                    self.body.units.force * imbalance * grid.cells[axis] as f64 * grid.spacing[axis] / grid.volume();
            }
        })?;
        let amplitude = self.states[case].standing.amplitude * f64::from(model.has_finite_strain());
        let deformation = Matrix3::identity() + amplitude * Matrix3::from(model.load_cases[case].strain_tensor());
        let stress = nominal * deformation.transpose() / deformation.determinant();
        Ok(ENTRY_AXES.map(|[i, j]| 0.5 * (stress[(i, j)] + stress[(j, i)])))
    }

    /// A perfect strut stays straight beyond its buckling load, and Newton's method need never meet the mode. Conjugate
    /// gradients on a load that has some of every mode do.
    fn is_stable(&self, model: &Model, density: &[f32]) -> Result<bool> {
        let (tangent, linearization) = (&self.body.tangent, &self.linearization);
        if self.body.element.settings.kinematics == Kinematics::Small || self.body.inertia.is_some() {
            return Ok(true);
        }
        if linearization.refresh_accepted(&self.body, linearization.least_damping)? != Some(linearization.least_damping)
        {
            return Ok(false);
        }
        let noise = |node: usize, c: usize| (0.618_033_988_75 * ((3 * node + c) % 100_003).pow(2) as f64).fract() - 0.3;
        let density = Piece::of(&model.grid).by_cell(density);
        let is_solid = |node: usize| model.cells_at(node).next().is_some_and(|cell| density[cell] > 0.5);
        self.device
            .write_nodes(&tangent.solution, &self.layout, |node, c| noise(node, c) * f64::from(is_solid(node)))?;
        self.device.run(&self.linearization.disturb);
        Ok(!tangent.solve(PROBING_TOLERANCE, linearization.most_steps)?.is_indefinite)
    }
}
