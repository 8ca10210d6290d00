//! Whole runs, which are too long for a software GPU.

use super::{CELL, DAMPER, FORMING, analyze_design, design, figure, native};
use crate::analysis::Given;
use crate::analysis::figure::Figure;
use crate::analysis::solution::Solution;
use crate::material::Simp;
use crate::tests::{assert_near, case, devices, optimize};

const SMALL_DAMPER: [&str; 4] =
    ["grid.cells=[30, 20]", "design.radius=9", "analysis.steps=1", "optimizer.max_iterations=40"];
const BRONZE: &str = "material=[{ law = 'j2', bulk = 88900, shear = 29600, yield_stress = 145, hardening = 952 }]";
const STEEL: &str =
    "material=[{ law = 'j2', bulk = 141300, shear = 76800, yield_stress = 226, kinematic_hardening = 1339.1 }]";

/// The analysis of its densest cells, which fill a share of the grid, each with its leading material.
fn crisp(design: &Solution, share: f64, text: &str, overrides: &[&str]) -> Solution {
    let mut order = Vec::from_iter(0..design.density.len());
    order.sort_by(|&a, &b| design.density[b].total_cmp(&design.density[a]));
    let mut density = vec![0.0; order.len()];
    order[..(share * order.len() as f64).round() as usize].iter().for_each(|&cell| density[cell] = 1.0);
    let leader = |cell: usize| {
        (0..design.fractions.len()).max_by(|&a, &b| design.fractions[a][cell].total_cmp(&design.fractions[b][cell]))
    };
    let of_material = |material| {
        Vec::from_iter((0..order.len()).map(|cell| density[cell] * f32::from(leader(cell) == Some(material))))
    };
    let fractions = Vec::from_iter((0..design.fractions.len()).map(of_material));
    let given = Given {
        simp: Simp { penalty: 1.0, floor: 1e-9 },
        density: &|cell| density[cell].into(),
        fractions: &fractions,
        ..Given::SOLID
    };
    analyze_design(&native(), text, &[overrides, &["solver.tolerance=1e-4"]].concat(), &given)
}

fn amounts(solution: &Solution) -> Vec<f32> {
    solution.fractions.iter().map(|fractions| fractions.iter().sum()).collect()
}

#[test]
fn a_plastic_optimum_absorbs_more_than_the_stiffest_design() {
    let beam = r#"
        grid = { size = [40, 20], cells = [60, 30], plane = "strain" }
        material = [{ law = "j2", young = 70e3, poisson = 0.3, yield_stress = 150, hardening = 500 }]
        support = [{ region = { x = 0 } }, { region = { x = 40, y = [0, 2] }, displacement.y = -2 }]
        analysis = { steps = 3 }
        constraint = [{ response = "volume_fraction", max = 0.4 }]
        optimizer = { max_iterations = 80 }
    "#;
    let linear =
        ["material=[{ young = 70e3, poisson = 0.3 }]", "objective.maximize='strain_energy'", "analysis.steps=1"];
    let [plastic, stiffest] = [&[][..], &linear].map(|overrides| {
        figure(&crisp(&design(beam, overrides), 0.4, beam, &["analysis.steps=10"]), Figure::AbsorbedEnergy)
    });
    assert!(plastic > 1.15 * stiffest, "{plastic} against {stiffest}");
}

#[test]
fn a_damper_of_two_metals_does_as_well_as_either_and_takes_more_bronze_for_a_longer_stroke() {
    let bronze_share = |stroke: f64| {
        let stroke = format!("support.1.displacement.x={stroke}");
        let [(both, share), (bronze, _), (steel, _)] = [&[][..], &[BRONZE], &[STEEL]].map(|metals| {
            let overrides = [&SMALL_DAMPER[..], metals, &[&stroke]].concat();
            let solution = design(DAMPER, &overrides);
            (
                figure(&crisp(&solution, 0.5, DAMPER, &overrides), Figure::AbsorbedEnergy),
                amounts(&solution).first().copied(),
            )
        });
        assert!(both > 0.99 * bronze.max(steel), "{stroke}: {both} against {bronze} and {steel}");
        share.unwrap()
    };
    assert!(bronze_share(4.0) + 100.0 < bronze_share(12.0));
}

#[test]
fn a_beam_of_lithium_and_a_polymer_trades_its_stiffness_for_its_end_force() {
    let beam = r#"
        grid = { size = [20, 10], cells = [24, 12], plane = "strain" }
        material = [
            { law = "j2", bulk = 5800, shear = 1800, yield_stress = 1, hardening = 2.5, kinematic_hardening = 2.5 },
            { law = "j2", bulk = 388, shear = 15.7, yield_stress = 25 },
        ]
        support = [{ region = { x = 0 } }, { region = { x = 20 }, fix = ["x"] }, { region = { x = [17, 20], y = 10 }, displacement.y = -3 }]
        analysis = { kinematics = "finite", amplitude = [0, 0.02, 0.3, 0.65, 1], steps = 1 }
        constraint = [{ response = "volume_fraction", max = 0.5 }]
        optimizer = { max_iterations = 40 }
    "#;
    let [stiff, strong] = [0.3, 0.05].map(|weight| {
        let terms = format!(
            "[{{ response = 'initial_stiffness', weight = {weight} }}, {{ response = 'end_force', weight = {} }}]",
            1.0 - weight
        );
        let solution = design(beam, &[&format!("objective={{ maximize = 'weighted_sum', terms = {terms} }}")]);
        let pure = crisp(&solution, 0.5, beam, &[]);
        [figure(&pure, Figure::InitialStiffness), figure(&pure, Figure::EndForce), amounts(&solution)[1].into()]
    });
    assert!(stiff[0] > strong[0] && stiff[1] < strong[1] && stiff[2] < strong[2], "{stiff:?} and {strong:?}");
}

/// Titanium is the stronger, and nickel-chromium springs back less from the die. Neither of the two reliably leads.
#[test]
fn a_formed_sheet_meets_its_price_and_co2_and_is_mostly_of_its_strong_metals_if_only_its_mass_counts() {
    let small = [
        "grid.cells=[20, 5, 1]",
        "design.radius=20",
        "optimizer.max_iterations=40",
        "stage=[{ name = 'forming', steps = 3 }, { name = 'release', steps = 1 }, { name = 'service', steps = 2 }]",
        "support.5.displacement.z=-50",
    ];
    design(FORMING, &small);
    let limits = "constraint=[{ response = 'mass', max = '0.634 kg' }, { response = 'volume_fraction', min = 0.999 }]";
    let light = amounts(&design(FORMING, &[&small[..], &[limits]].concat()));
    assert!(light[0].min(light[2]) > light[1].max(light[3]), "{light:?}");
}

#[test]
fn a_cell_keeps_the_mirrors_of_its_start() {
    let asymmetry = |start: &str| {
        let small = [
            "grid.cells=[10, 10, 10]",
            "keep=[]",
            "analysis.steps=2",
            "design.radius=1.5",
            "optimizer.max_iterations=40",
            "design.initial_penalty=3",
            start,
        ];
        let solution = design(CELL, &small);
        assert!(figure(&solution, Figure::Toughness) > 1.0);
        let mirrored = |cell: usize, stride: usize| cell + 9 * stride - 2 * (cell / stride % 10) * stride;
        let difference = |stride| {
            (0..1000).map(|cell| (solution.density[cell] - solution.density[mirrored(cell, stride)]).abs()).sum::<f32>()
        };
        [1, 10, 100].map(difference).into_iter().fold(0.0, f32::max) / 1000.0
    };
    let found = ["design.start='center_void'", "design.start='corner_voids'", "design.start='random'"].map(asymmetry);
    assert!(found[0] < 0.02 && found[1] < 0.02 && found[2] > 0.1, "{found:?}");
}

#[test]
fn both_back_ends_take_the_same_first_steps() {
    let small = ["grid.cells=[12, 8]", "design.radius=20", "analysis.steps=1", "optimizer.max_iterations=4"];
    let [cpu, gpu] = devices().map(|device| optimize(&device, &case(DAMPER, &small)).0);
    cpu.iter().zip(&gpu).for_each(|(cpu, gpu)| assert_near(gpu.objective, cpu.objective, 5e-3));
}
