//! From solved statics on the device to a solution on the host.

use super::bodies::Bodies;
use super::model::{Discretization, Model, Physics, Role};
use super::sampling::Sampler;
use super::selection::Solid;
use super::solution::{CaseSolution, Solution, SolveReport};
use super::spectrum::Instability;
use super::statics::{State, Statics};
use super::{conduction, magnetostatics, stress, ties};
use crate::device::{Device, Field, Number, cpu};
use crate::error::Result;
use crate::grid::{Layout, Piece};
use crate::ranks;
use crate::solver::{Action, Iterate};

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
    pub fn into_solution(mut self, model: &Model, tolerance: f64) -> Result<Solution> {
        let (mut balances, mut complete) = (Vec::new(), self.fitter.as_ref().and_then(|fitter| fitter.complete(model)));
        for state in &self.states {
            // A mesh has only its last solve.
            if let Some((complete, fitted)) = complete.as_mut().zip(self.solver.fitted.as_ref()) {
                if !fitted.has_last_solved(&state.system) {
                    self.solver.solve(&state.system, tolerance)?;
                }
                complete.add_case(model, (&self.device, fitted), self.displacement_unit(state))?;
            }
            balances.push(self.balance(model, state, tolerance)?);
        }
        self.tolerance = tolerance;
        let spectra: Vec<_> = self.spectra.iter().map(|spectrum| spectrum.found(&self)).collect::<Result<_>>()?;
        let (device, density, coefficients) =
            (self.device.clone(), self.density.clone(), self.solver.operator.coefficients.clone());
        let (laws, simp, shapes) = (self.stiffness.laws.clone(), self.simp, self.shapes.centroids(&model.grid));
        let is_cut = model.discretization == Discretization::Cut || ranks::any(!shapes.is_empty());
        drop(self);

        let (grid, layout, datum) = (model.grid, Layout::of(&model.grid), [model.datum(), 0.0, 0.0]);
        let piece = Piece::of(&grid);
        let mut shares = vec![0.0; piece.cells.len() * laws.len()];
        device
            .read_cells(&coefficients, &layout, |cell, term, value| shares[cell * laws.len() + term] = value as f32)?;
        let mut solution = Solution::of_design(model, device.fetch_cells(&density, &layout)?, Vec::new());
        drop((density, coefficients));
        solution.is_sharp = simp.is_linear();
        complete.into_iter().for_each(|complete| complete.add_to(&mut solution));
        let mut buckling = vec![Vec::new(); model.load_cases.len()];
        for found in spectra {
            let (kind, modes) = (found.kind, found.fetch(&device, &grid, &solution.density)?);
            match kind {
                Instability::Buckling(case) => buckling[case] = modes,
                Instability::Vibration => solution.vibration = modes,
            }
        }
        let mut buckling = buckling.into_iter();
        // The material in a cell that the design cuts is solid.
        for cell in shapes.iter().filter(|shape| shape.is_designed()).map(|shape| shape.cell() - piece.cells.start) {
            let stiffness = simp.floor + (1.0 - simp.floor) * f64::from(solution.density[cell]).powf(simp.penalty);
            let of_cell = shares[cell * laws.len()..][..laws.len()].iter_mut();
            of_cell.filter(|_| stiffness > 0.0).for_each(|share| *share /= stiffness as f32);
        }
        for (case, Balance { iterate, displacement_unit, compliance, mut reactions, solver }) in
            model.load_cases.iter().zip(balances)
        {
            let mut values = vec![datum; piece.nodes.len()];
            for part in iterate.parts() {
                device.read_nodes(part, &layout, |node, c, value| values[node][c] += displacement_unit * value)?;
            }
            drop(iterate);
            let mut sampler = Sampler {
                model,
                piece: &piece,
                laws: &laws,
                coefficients: &shares,
                shapes: is_cut.then_some(&shapes),
                density: &solution.density,
                values,
            };
            if !model.is_magnetic() {
                sampler.reset_loose_nodes(datum);
            }
            let invariants = if model.has_stress_response { stress::invariants(&sampler, case) } else { Vec::new() };
            let (fields, readings) = match model.physics {
                Physics::Solid => stress::recover(sampler, case),
                Physics::Heat => conduction::recover(sampler),
                Physics::Magnetostatic => magnetostatics::recover(model, &sampler.values),
            };
            reactions.extend(model.springs.iter().map(|spring| spring.reaction(fields.mean(&piece, &spring.weights))));
            let on_mesh = solution.simplices.as_ref().map(|own| &own.load_cases[solution.load_cases.len()].probes);
            let readings = (0..).zip(readings).map(|(at, reading)| on_mesh.and_then(|own| own[at]).unwrap_or(reading));
            let probes = model.probes.iter().map(|probe| probe.name.clone()).zip(readings).collect();
            solution.compliance += case.weight * compliance;
            let (name, buckling) = (case.name.clone(), buckling.next().unwrap_or_default());
            solution.load_cases.push(CaseSolution {
                name,
                compliance,
                fields,
                probes,
                reactions,
                invariants,
                buckling,
                solver,
                path: None,
            });
        }
        Ok(solution)
    }

    /// A node that touches no stiffness is at rest, as in a solution.
    pub(super) fn fetch_unknowns(&self, model: &Model, state: &State) -> Result<Vec<[f64; 3]>> {
        let (grid, unit) = (&model.grid, self.displacement_unit(state));
        let mut is_stiff = vec![model.is_magnetic(); grid.cell_count()];
        let coefficients = &self.solver.operator.coefficients;
        self.device.read_cells(coefficients, &self.layout, |cell, _, value| is_stiff[cell] |= value > 0.0)?;
        let mut values = vec![[model.datum(), 0.0, 0.0]; grid.node_count()];
        for part in state.system.iterate.parts() {
            self.device.read_nodes(part, &self.layout, |node, c, value| {
                if grid.cells_around(grid.node_at(node)).any(|(cell, _)| is_stiff[grid.cell_index(cell)]) {
                    values[node][c] += unit * value;
                }
            })?;
        }
        Ok(values)
    }

    fn balance(&self, model: &Model, state: &State, tolerance: f64) -> Result<Balance> {
        let mut solver = SolveReport {
            iterations: state.convergence.steps,
            residual: state.convergence.residual,
            stopped_on_energy: state.convergence.is_at_floor,
        };
        let mut forces = vec![[0.0; 3]; model.supports.len()];
        let free_square = match self.fitter.as_ref().zip(self.solver.fitted.as_ref()) {
            Some((fitter, fitted)) => {
                fitter.read_held(fitted, |support, c, value| forces[support][c] -= state.forcing.unit * value)?
            }
            None => {
                forces = self.tie_reactions(model, state)?;
                let (device, imbalance) = self.imbalance(state)?;
                ties::read_held(&device, model, &imbalance, |support, _, c, value| {
                    forces[support][c] -= state.forcing.unit * value
                })?
            }
        };
        ranks::sums(forces.as_flattened_mut());
        let reactions = model.supports.iter().map(|support| support.name.clone()).zip(forces).collect();
        if !self.device.traits().has_f64 {
            solver.residual = ranks::sum(free_square).sqrt() / state.convergence.reference;
            solver.stopped_on_energy = solver.residual > tolerance;
        }
        Ok(Balance {
            iterate: state.system.iterate.clone(),
            displacement_unit: self.displacement_unit(state),
            compliance: state.datum_work + self.compliance(state),
            reactions,
            solver,
        })
    }

    /// With the device that has it. One without double precision cannot see the rounding in its own residual, so the true one
    /// is found on the CPU.
    fn imbalance(&self, state: &State) -> Result<(Device, Field)> {
        self.device.run(&state.system.imbalance);
        if self.device.traits().has_f64 {
            return Ok((self.device.clone(), self.solver.workspace.residual.clone()));
        }
        let (host, operator) = (cpu::open(Number::F32), &self.solver.operator);
        for spring in &self.solver.springs {
            let parts = Vec::from_iter(state.system.iterate.parts());
            self.device.run(&spring.add_force(&parts, -1.0, None, &self.solver.workspace.spare)?);
        }
        let mirror = self.operator_of(state).copy_to_host(&host)?;
        let load = self.device.sum_on_host(&host, [&self.solver.workspace.spare], Number::F32)?;
        let displacement = self.device.sum_on_host(&host, state.system.iterate.parts(), Number::F64)?;
        let imbalance = host.reals(&operator.layout, operator.components())?;
        host.run(&mirror.apply_unheld(&displacement, Action::Residual { load }, &imbalance)?);
        Ok((host, imbalance))
    }
}

impl Solution {
    /// How many bodies the design forms, if that is more than the domain has. Gray cells count above density 1/2.
    /// Only the first rank finds that.
    pub fn excess_pieces(&self, model: &Model) -> Option<usize> {
        let count = |roles: &[Role]| Bodies::find(&Solid::new(&self.grid, roles, false)).count();
        let least = if self.level_set.is_some() || self.outline.is_some() { 0.0 } else { 0.5 };
        let piece = Piece::of(&self.grid);
        let marks = piece.gather_marks(|cell| piece.by_cell(&self.density)[cell] > least);
        let roles = Vec::from_iter(marks.into_iter().map(|is_solid| if is_solid { Role::Free } else { Role::Outside }));
        ranks::is_first().then(|| count(&roles)).filter(|&pieces| pieces > count(&model.cell_role))
    }

    /// Whether these densities are no design.
    pub fn is_solid_domain(model: &Model, density: &[f32]) -> bool {
        let mut cells = model.cell_role[Piece::of(&model.grid).cells].iter().zip(density);
        !ranks::any(cells.any(|(role, &density)| density != 1.0 && role.may_hold_material()))
    }

    /// With no load case yet.
    pub fn of_design(model: &Model, density: Vec<f32>, fractions: Vec<Vec<f32>>) -> Self {
        let (piece, mut filled) = (Piece::of(&model.grid), vec![0.0; model.materials.len()]);
        for (cell, at) in piece.own_cells.clone().map(|cell| (cell, cell - piece.cells.start)) {
            if fractions.is_empty() {
                filled[usize::from(model.cell_material[cell])] += model.share(cell) * f64::from(density[at]);
            }
            for (filled, fractions) in filled.iter_mut().zip(&fractions) {
                *filled += model.share(cell) * f64::from(fractions[at]);
            }
        }
        ranks::sums(&mut filled);
        let (cells, cell_volume): (f64, _) = (filled.iter().sum(), model.grid.cell_volume());
        let masses =
            model.materials.iter().zip(&filled).map(|(material, cells)| Some(material.density? * cells * cell_volume));
        Self {
            grid: model.grid,
            density,
            fractions,
            level_set: None,
            outline: None,
            is_sharp: true,
            volume: cells * cell_volume,
            volume_fraction: cells / model.domain_cells(),
            mass: masses.sum(),
            compliance: 0.0,
            load_cases: Vec::new(),
            vibration: Vec::new(),
            stiffness: Vec::new(),
            mesh: None,
            simplices: None,
        }
    }
}
