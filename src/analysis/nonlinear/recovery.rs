//! The requested steps from rest, and what they leave on the host.

use std::array::from_fn;

use super::Equilibrium;
use crate::analysis::model::Model;
use crate::analysis::solution::{CaseSolution, Fields, Path, Reading, Solution, SolveReport, Step};
use crate::analysis::stress::von_mises;
use crate::analysis::ties;
use crate::error::Result;
use crate::material::Kinematics;

/// Of the solve that looks for a direction of negative curvature.
const PROBING_TOLERANCE: f64 = 1e-4;

impl Equilibrium {
    pub fn into_solution(mut self, model: &Model, tolerance: f64) -> Result<Solution> {
        let mut density = self.device.fetch_cells(&self.density, &self.layout, model.grid.cell_count())?;
        density.iter_mut().for_each(|density| *density = density.min(1.0));
        let mut solution = Solution::of_design(model, density, self.fetch_fractions(model)?);
        solution.is_sharp = self.body.simp.is_linear();
        for case in 0..self.states.len() {
            solution.load_cases.push(self.follow_path(model, case, &solution.density, tolerance)?);
            solution.compliance += self.weight(case) * self.compliance(case);
        }
        Ok(solution)
    }

    fn follow_path(&mut self, model: &Model, case: usize, density: &[f32], tolerance: f64) -> Result<CaseSolution> {
        self.effort.take();
        self.activate(case);
        self.unload(case);
        let (mut steps, mut displacement, mut failure) = (Vec::<Step>::new(), Vec::new(), None);
        for target in self.body.element.settings.amplitudes.clone() {
            failure = self.advance(case, target, tolerance, self.step_cuts)?;
            if failure.is_none()
                || steps.last().is_none_or(|last| last.amplitude != self.states[case].standing.amplitude)
            {
                displacement = self.fetch_displacement(model)?;
                steps.push(self.read_step(model, case, &displacement)?);
            }
            if failure.is_some() {
                break;
            }
        }
        let (standing, effort, last) = (self.states[case].standing, self.effort.get(), steps[steps.len() - 1].clone());
        let (von_mises, pressure) = self.stresses.fields(&self.body, model, density)?;
        Ok(CaseSolution {
            name: self.states[case].name.clone(),
            compliance: self.compliance(case),
            fields: Fields::Solid { displacement, von_mises },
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
                pressure,
                is_stable: self.is_stable()?,
                newton_iterations: effort.newton_iterations,
                shortfall: failure.map(|failure| self.explain(case, failure)),
            }),
        })
    }

    fn fetch_displacement(&self, model: &Model) -> Result<Vec<[f64; 3]>> {
        let mut values = vec![[0.0; 3]; model.grid.node_count()];
        for part in self.body.present.displacement.parts() {
            self.device.read_nodes(part, &self.layout, |node, c, value| {
                values[node][c] += self.body.units.displacement * value
            })?;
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
                units.force * imbalance * model.supports[support].value(&model.grid, node, c, 1.0).unwrap_or(0.0);
        })?;
        let mean = |weights: &[(usize, f64)]| {
            from_fn(|c| weights.iter().map(|&(node, weight)| weight * displacement[node][c]).sum())
        };
        reactions.extend(model.springs.iter().map(|spring| spring.reaction(mean(&spring.weights))));
        let probes = model.probes.iter().zip(self.stresses.at_probes(&self.body, model)?).map(|(probe, stress)| {
            (
                probe.name.clone(),
                Reading::Solid {
                    displacement: mean(&probe.weights(&model.grid)),
                    stress,
                    von_mises: von_mises(stress),
                },
            )
        });
        let force = match sums.total_force {
            0.0 => driving_work / self.driven_travel.max(f64::MIN_POSITIVE),
            total => standing.factor * total * units.force,
        };
        let (amplitude, load_factor) = (standing.amplitude, standing.factor);
        Ok(Step { amplitude, load_factor, force, displacement: self.travel(case), probes: probes.collect(), reactions })
    }

    /// A perfect strut stays straight beyond its buckling load, and Newton's method need never meet the mode. Conjugate
    /// gradients on a load that has some of every mode do.
    fn is_stable(&self) -> Result<bool> {
        let (tangent, linearization) = (&self.body.tangent, &self.linearization);
        if self.body.element.settings.kinematics == Kinematics::Small {
            return Ok(true);
        }
        if linearization.refresh(&self.body, linearization.least_damping)? != Some(linearization.least_damping) {
            return Ok(false);
        }
        let noise = |node: usize, c: usize| (0.618_033_988_75 * ((3 * node + c) % 100_003).pow(2) as f64).fract() - 0.3;
        self.device.write_nodes(&tangent.solution, &self.layout, noise)?;
        self.device.run(&self.linearization.disturb);
        Ok(!tangent.solve(PROBING_TOLERANCE, linearization.most_steps)?.is_indefinite)
    }
}
