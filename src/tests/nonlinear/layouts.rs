//! Designs of one nonlinear material. Whole runs are too long for a software GPU.

use super::{CONCRETE_BEAM, OGDEN_LAYOUT, analyze_design, is_stretched, native, path, potential, share};
use crate::analysis::Given;
use crate::analysis::solution::Solution;
use crate::material::Simp;
use crate::tests::{assert_near, case, devices, optimize};

fn design(text: &str, overrides: &[&str]) -> Solution {
    let solution = optimize(&native(), &case(text, overrides)).1;
    assert_eq!(solution.shortfall(), None);
    solution
}

/// How much of the first design differs from the second, turned upside down.
fn mirror_difference(first: &Solution, second: &Solution) -> f64 {
    let width = first.grid.cells[0];
    let turned = second.density.chunks(width).rev().flatten();
    f64::from(
        first.density.iter().zip(turned).map(|(a, b)| (a - b).abs()).sum::<f32>() / first.density.iter().sum::<f32>(),
    )
}

#[test]
fn a_law_that_stiffens_in_tension_hangs_its_load_and_its_opposite_arches() {
    let [tie, arch] = ["material.0.exponents=[1500]", "material.0.exponents=[-1500]"]
        .map(|exponents| design(OGDEN_LAYOUT, &[exponents]));
    let is_below = |cell: usize| 2 * cell < tie.density.len();
    assert!(share(&tie.density, is_below) > 0.85 && share(&arch.density, is_below) < 0.15);
    assert_near(potential(&tie), potential(&arch), 0.02);
    assert!(mirror_difference(&tie, &arch) < 0.1);
}

#[test]
fn a_clamped_beam_turns_from_struts_to_ties_at_a_lower_load_in_plane_stress() {
    let tension = |plane: &str, force: f64| {
        let overrides = [
            &format!("grid={{ size = [1.5, 1], cells = [60, 40], plane = '{plane}' }}"),
            "support=[{ region = { x = 0 } }, { region = { x = 1.5 }, fix = ['x'] }]",
            &format!("load=[{{ region = {{ x = [1.45, 1.5], y = 1 }}, force = [0, {}] }}]", -0.5 * force),
            "design.radius=0.04",
        ];
        let solution = design(OGDEN_LAYOUT, &overrides);
        share(&solution.density, |cell| is_stretched(&solution, cell))
    };
    let turn = |plane: &str| (2..12).find(|&step| tension(plane, 500.0 * f64::from(step)) > 0.4).unwrap();
    let [in_stress, in_strain] = ["stress", "strain"].map(turn);
    assert!(2 < in_stress && in_stress < in_strain, "{in_stress} and {in_strain}");
}

/// The figures are those of Zhao, Lages, Ramos and Paulino (2020).
#[test]
fn a_concrete_beam_that_is_designed_to_yield_carries_more() {
    let rows = [(8e-4, 4.50e-5, 0.0568, 0.1), (1.1e-2, 7.12e-3, 0.636, 0.15), (1.3e-2, 9.49e-3, 0.721, 0.15)];
    let capacities = rows.map(|(energy, strain_energy, factor, bound)| {
        let solution = design(CONCRETE_BEAM, &[&format!("analysis.prescribed_energy={energy}")]);
        assert_near(path(&solution).strain_energy, strain_energy, bound);
        assert_near(path(&solution).steps.last().unwrap().load_factor, factor, bound);
        let density = |cell: usize| f64::from(solution.density[cell] > 0.5);
        let crisp = Given { simp: Simp { penalty: 1.0, floor: 1e-9 }, density: &density, ..Given::SOLID };
        // The force is 10, so it travels 0.015.
        let [surrogate, incremental] = ["material.0.law='drucker_prager_surrogate'", "material.0.law='drucker_prager'"]
            .map(|law| {
                let pushed = analyze_design(
                    &native(),
                    CONCRETE_BEAM,
                    &[law, "analysis.prescribed_energy=0.075", "solver.tolerance=1e-4"],
                    &crisp,
                );
                path(&pushed).steps.last().unwrap().load_factor
            });
        assert_near(incremental, surrogate, 0.02);
        surrogate
    });
    assert!(capacities.is_sorted() && capacities[2] > 1.8 * capacities[0], "{capacities:?}");
}

#[test]
fn unequal_strengths_break_a_squares_symmetry_once_it_yields() {
    let asymmetry = |[tension, compression]: [usize; 2]| {
        let overrides = [
            "grid={ size = [0.5, 1], cells = [40, 80], plane = 'strain' }",
            &format!(
                "material.0={{ law = 'drucker_prager_surrogate', young = 1e5, poisson = 0.3, tensile_strength = {tension}, compressive_strength = {compression} }}"
            ),
            "support=[{ region = { x = [0, 0.025], y = 0 } }, { region = { x = [0, 0.025], y = 1 } }, { region = { x = 0.5 }, fix = ['x'] }]",
            "load=[{ region = { x = 0.5, y = [0.475, 0.525] }, force = [0, -0.5] }]",
            "analysis.prescribed_energy=2e-4",
            "constraint.0.max=0.15",
            "design.radius=0.025",
        ];
        let solution = design(CONCRETE_BEAM, &overrides);
        mirror_difference(&solution, &solution)
    };
    let found = [[40, 40], [10, 40]].map(asymmetry);
    assert!(found[0] < 0.05 && found[1] > 0.3, "{found:?}");
}

#[test]
fn both_back_ends_take_the_same_first_steps() {
    let small = ["grid.cells=[24, 12]", "design.radius=0.08", "optimizer={ max_iterations = 6, coarse_start = false }"];
    let [cpu, gpu] = devices().map(|device| optimize(&device, &case(CONCRETE_BEAM, &small)).0);
    cpu.iter().zip(&gpu).for_each(|(cpu, gpu)| assert_near(gpu.objective, cpu.objective, 5e-3));
}
