//! From solved statics on the device to a solution on the host.

use super::bodies::Bodies;
use super::elasticity::Stiffness;
use super::model::{Model, Role};
use super::selection::Solid;
use super::solution::{CaseSolution, Solution, SolveReport};
use super::statics::{State, Statics};
use super::stress::StressField;
use crate::device::{Device, Field, Number, cpu};
use crate::error::Result;
use crate::grid::Layout;
use crate::solver::{Action, CellOperator, Iterate};

/// What is known of a load case before its displacements are fetched.
struct Balance {
    iterate: Iterate,
    displacement_unit: f64,
    compliance: f64,
    reactions: Vec<(String, [f64; 3])>,
    solver: SolveReport,
}

impl Statics {
    /// `tolerance` is that of the last solve. The solver's memory is given back before the results take theirs.
    pub fn into_solution(self, model: &Model, tolerance: f64) -> Result<Solution> {
        let balances: Vec<Balance> =
            self.states.iter().map(|state| self.balance(model, state, tolerance)).collect::<Result<_>>()?;
        let (device, density, coefficients) =
            (self.device.clone(), self.density.clone(), self.solver.operator.coefficients.clone());
        drop(self);

        let (grid, layout, laws) = (model.grid, Layout::of(&model.grid), Stiffness::of(model).laws);
        let mut shares = vec![0.0; grid.cell_count() * laws.len()];
        device
            .read_cells(&coefficients, &layout, |cell, term, value| shares[cell * laws.len() + term] = value as f32)?;
        let mut solution = Solution::of_design(model, fetch_density(&device, &layout, &density, grid.cell_count())?);
        drop((density, coefficients));
        for (case, Balance { iterate, displacement_unit, compliance, reactions, solver }) in
            model.load_cases.iter().zip(balances)
        {
            let mut displacement = vec![[0.0; 3]; grid.node_count()];
            for part in iterate.parts() {
                device
                    .read_nodes(part, &layout, |node, c, value| displacement[node][c] += displacement_unit * value)?;
            }
            drop(iterate);
            let mut field = StressField { model, laws: &laws, shares: &shares, displacement };
            field.clear_loose_nodes();
            let (von_mises, probes) = (field.von_mises(), model.probes.iter().map(|probe| field.read(probe)).collect());
            let (name, displacement) = (case.name.clone(), field.displacement);
            solution.compliance += case.weight * compliance;
            solution.load_cases.push(CaseSolution {
                name,
                compliance,
                displacement,
                von_mises,
                probes,
                reactions,
                solver,
            });
        }
        Ok(solution)
    }

    fn balance(&self, model: &Model, state: &State, tolerance: f64) -> Result<Balance> {
        let mut solver = SolveReport {
            iterations: state.convergence.steps,
            residual: state.convergence.residual,
            stopped_on_energy: state.convergence.is_at_floor,
        };
        self.device.run(&state.system.imbalance);
        let (device, imbalance) = if self.device.traits().has_f64 {
            (self.device.clone(), self.solver.workspace.residual.clone())
        } else {
            self.imbalance_on_host(state)?
        };

        let layout = &self.solver.operator.layout;
        let mut reactions: Vec<_> = model.supports.iter().map(|support| (support.name.clone(), [0.0; 3])).collect();
        let (mut is_taken, mut free_square) = (vec![false; layout.nodes()[0]], 0.0);
        device.read(&imbalance, |row| {
            let (nodes, c) = (layout.nodes_in(row.index), row.component);
            is_taken.fill(false);
            for (support, (_, reaction)) in
                model.supports.iter().zip(&mut reactions).filter(|(support, _)| support.displacement[c].is_some())
            {
                for i in support.nodes_among(&nodes).iter().map(|node| node - nodes.start) {
                    if !std::mem::replace(&mut is_taken[i], true) {
                        reaction[c] -= state.forcing.unit * row.get(i + 1);
                    }
                }
            }
            for (node, _) in model.pins.iter().filter(|(node, axis)| *axis == c && nodes.contains(node)) {
                is_taken[node - nodes.start] = true;
            }
            free_square += (0..nodes.len()).filter(|&i| !is_taken[i]).map(|i| row.get(i + 1).powi(2)).sum::<f64>();
        })?;
        if !self.device.traits().has_f64 {
            solver.residual = free_square.sqrt() / state.convergence.reference;
            solver.stopped_on_energy = solver.residual > tolerance;
        }
        let displacement_unit = state.forcing.unit / self.stiffness.unit;
        Ok(Balance {
            iterate: state.system.iterate.clone(),
            displacement_unit,
            compliance: self.compliance(state),
            reactions,
            solver,
        })
    }

    /// A device without double precision cannot see the rounding in its own residual, so the true one is found on
    /// the CPU. The load is in the workspace's spare field.
    fn imbalance_on_host(&self, state: &State) -> Result<(Device, Field)> {
        let (host, operator) = (cpu::open(Number::F32), &self.solver.operator);
        let held = vec![0; operator.layout.nodes().iter().product()];
        let mut mirror = CellOperator::new(&host, operator.layout, operator.terms.clone(), &held)?;
        mirror.coefficients = self.device.sum_on_host(&host, [&operator.coefficients], Number::F32)?;
        let load = self.device.sum_on_host(&host, [&self.solver.workspace.spare], Number::F32)?;
        let displacement = self.device.sum_on_host(&host, state.system.iterate.parts(), Number::F64)?;
        let imbalance = host.reals(&operator.layout, operator.components())?;
        host.run(&mirror.apply_unheld(&displacement, Action::Residual { load }, &imbalance)?);
        Ok((host, imbalance))
    }
}

fn fetch_density(device: &Device, layout: &Layout, field: &Field, cells: usize) -> Result<Vec<f32>> {
    let mut density = vec![0.0; cells];
    device.read_cells(field, layout, |cell, _, value| density[cell] = value as f32)?;
    Ok(density)
}

impl Solution {
    /// How many bodies the cells above density 1/2 form, if that is more than the domain has.
    pub fn excess_pieces(&self, model: &Model) -> Option<usize> {
        let count = |roles: &[Role]| Bodies::find(&Solid::new(&self.grid, roles, false)).list.len();
        let roles: Vec<Role> =
            self.density.iter().map(|&density| if density > 0.5 { Role::Free } else { Role::Outside }).collect();
        Some(count(&roles)).filter(|&pieces| pieces > count(&model.cell_role))
    }

    /// With no load case yet.
    fn of_design(model: &Model, density: Vec<f32>) -> Self {
        let mut filled = vec![0.0; model.materials.len()];
        model
            .cell_material
            .iter()
            .zip(&density)
            .for_each(|(&material, &value)| filled[usize::from(material)] += f64::from(value));
        let (cells, cell_volume): (f64, _) = (filled.iter().sum(), model.grid.cell_volume());
        let masses =
            model.materials.iter().zip(&filled).map(|(material, cells)| Some(material.density? * cells * cell_volume));
        Self {
            grid: model.grid,
            density,
            volume: cells * cell_volume,
            volume_fraction: cells / model.count(|role| role != Role::Outside) as f64,
            mass: masses.sum(),
            compliance: 0.0,
            load_cases: Vec::new(),
        }
    }
}
