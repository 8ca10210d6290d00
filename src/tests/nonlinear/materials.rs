//! Designs that choose among materials.

use super::{FIVE_MATERIALS, INVERTER, analyze, analyze_design, is_stretched, mean_gradient, native, potential, share};
use crate::analysis::Given;
use crate::analysis::solution::Solution;
use crate::material::Simp;
use crate::tests::{CANTILEVER, FLAT, assert_near, case, devices, optimize, probed};

const BEAM: &str = include_str!("../../../cases/hyperelastic-materials.toml");

/// Checks that it meets its limits, and that the materials lie apart.
fn design(text: &str, overrides: &[&str]) -> Solution {
    let problem = case(text, overrides);
    let (solution, optimization) = (optimize(&native(), &problem).1, problem.0.optimization(&problem.1).unwrap());
    assert_eq!(solution.shortfall(), None);
    for (value, constraint) in optimization.values(&problem.1, &solution)[1..].iter().zip(&optimization.constraints) {
        assert_near(*value, constraint.max.unwrap(), 1e-3);
    }
    let is_shared = |cell: &usize| solution.fractions.iter().filter(|fractions| fractions[*cell] > 0.5).count() > 1;
    assert!(50 * (0..solution.density.len()).filter(is_shared).count() < solution.density.len());
    solution
}

fn amount(solution: &Solution, materials: &[usize]) -> Vec<f32> {
    (0..solution.density.len()).map(|cell| materials.iter().map(|&own| solution.fractions[own][cell]).sum()).collect()
}

fn part(solution: &Solution, materials: &[usize]) -> f32 {
    amount(solution, materials).iter().sum::<f32>() / solution.density.iter().sum::<f32>()
}

#[test]
fn ties_and_struts_get_their_materials_and_ogdens_gain_with_the_load() {
    let ogden_parts = ["load.0.force=[0, -1]", "load.0.force=[0, -10]"].map(|force| {
        let solution = design(FIVE_MATERIALS, &["grid.cells=[80, 50]", force]);
        assert!(share(&amount(&solution, &[0, 2]), |cell| is_stretched(&solution, cell)) > 0.8);
        assert!(share(&amount(&solution, &[1, 3]), |cell| is_stretched(&solution, cell)) < 0.2);
        part(&solution, &[0, 1])
    });
    assert!(ogden_parts[0] + 0.1 < ogden_parts[1], "{ogden_parts:?}");
}

/// This setting broke the paper's filtered update down.
#[test]
fn a_budget_for_each_of_five_materials_is_met_under_the_heavy_load() {
    let limits = ["ogden tie", "ogden strut", "bilinear tie", "bilinear strut", "linear"]
        .map(|name| format!("{{ response = 'volume_fraction', materials = ['{name}'], max = 0.07 }}"));
    let solution = design(FIVE_MATERIALS, &["grid.cells=[80, 50]", &format!("constraint=[{}]", limits.join(", "))]);
    assert!(potential(&solution).is_finite());
}

/// Their energies cross at a strain of 2.16e-3.
#[test]
fn the_strain_of_a_tie_decides_its_material() {
    let tie = r#"
        grid = { size = [2, 1], cells = [24, 12] }
        material = [
            { law = "small_strain_ogden", young = 1e4, poisson = 0.3, exponents = [1000] },
            { law = "bilinear", young_tension = 2e4, young_compression = 125, shear = 7692.3 },
        ]
        support = [{ region = { x = 0 } }, { region = { x = 2, y = [0.3, 0.7] }, displacement.x = 1e-3 }]
        objective = { maximize = "strain_energy" }
        constraint = [{ response = "volume_fraction", max = 0.3 }]
    "#;
    assert!(part(&design(tie, &[]), &[1]) > 0.9);
    assert!(part(&design(tie, &["support.1.displacement.x=8e-3"]), &[0]) > 0.9);
}

#[test]
fn limits_hold_in_each_region_and_both_updates_agree() {
    let regional = [
        "grid.cells=[60, 30]",
        "material=[{ name = 'a', young = 1, poisson = 0.3 }, { name = 'b', young = 0.4, poisson = 0.3 }]",
        "constraint=[{ response = 'volume_fraction', materials = ['a'], region = { x = [0, 1] }, max = 0.25 }, \
         { response = 'volume_fraction', materials = ['a'], region = { x = [1, 2] }, max = 0.1 }, \
         { response = 'volume_fraction', materials = ['b'], max = 0.25 }]",
    ];
    let [zpr, mma] = ["optimizer.method='zpr'", "optimizer.method='mma'"]
        .map(|method| design(CANTILEVER, &[&FLAT[..], &regional, &[method]].concat()).compliance);
    assert_near(zpr, mma, 0.02);
}

#[test]
fn with_one_budget_zpr_is_the_optimality_criteria() {
    for device in devices() {
        let [zpr, oc] = ["optimizer.method='zpr'", "optimizer.method='oc'"].map(|method| {
            optimize(&device, &case(CANTILEVER, &[&FLAT[..], &[method, "optimizer.max_iterations=10"]].concat())).0
        });
        for (zpr, oc) in zpr.iter().zip(&oc).skip(1) {
            assert_near(zpr.objective, oc.objective, 1e-4);
            assert!((zpr.volume_fraction - 0.3).abs() < 1e-4);
        }
    }
}

/// They are alike at small strain.
#[test]
fn rubbers_are_sorted_by_how_they_stiffen() {
    let cantilever = r#"
        grid = { size = [4, 1], cells = [80, 20], plane = "strain" }
        material = [
            { name = "strut", law = "ogden", young = 3000, poisson = 0.35, exponents = [-2] },
            { name = "tie", law = "ogden", young = 3000, poisson = 0.35, exponents = [6] },
        ]
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 4, y = [0.4, 0.6] }, force = [0, -6.5] }]
        analysis = { kinematics = "finite" }
        objective = { maximize = "potential_energy" }
        constraint = [
            { response = "volume_fraction", materials = ["strut"], max = 0.25 },
            { response = "volume_fraction", materials = ["tie"], max = 0.25 },
        ]
    "#;
    let solution = design(cantilever, &[]);
    let shares = [0, 1].map(|material| share(&solution.fractions[material], |cell| is_stretched(&solution, cell)));
    assert!(shares[0] < 0.2 && shares[1] > 0.8, "{shares:?}");
    assert_near(solution.compliance / 6.5, 0.2 * 4.0, 0.25);
}

#[test]
fn a_design_for_a_heavy_load_differs_from_and_beats_one_for_a_light_load() {
    let coarse = ["grid.cells=[60, 30]", "design.radius=0.08"];
    let [light, heavy] = ["load.0.traction=[0, -10]", "load.0.traction=[0, -300]"]
        .map(|load| design(BEAM, &[coarse[0], coarse[1], load]));
    let moved: f32 = light.density.iter().zip(&heavy.density).map(|(a, b)| (a - b).abs()).sum();
    assert!(moved > 0.5 * heavy.density.iter().sum::<f32>());

    let density = |cell: usize| f64::from(light.density[cell]);
    let given = Given {
        simp: Simp { penalty: 3.0, floor: 1e-6 },
        density: &density,
        fractions: &light.fractions,
        ..Given::SOLID
    };
    assert!(potential(&analyze_design(&native(), BEAM, &coarse, &given)) < potential(&heavy));
}

#[test]
fn an_inverter_takes_the_two_extreme_rubbers() {
    let solution = design(INVERTER, &[]);
    assert!(part(&solution, &[1, 2]) < 0.05 && part(&solution, &[0]) > 0.05 && part(&solution, &[3]) > 0.05);
    let output = solution.load_cases[0].fields.at_node(solution.grid.node_count() - 1);
    assert!(output[0] < -0.2, "{output:?}");
}

/// The upper bar is pushed through the lower one, which knows nothing of it.
#[test]
fn void_may_turn_inside_out() {
    let fork = r#"
        grid = { size = [8, 2], cells = [64, 16] }
        material = [{ law = "neo_hookean", young = 1, poisson = 0.3 }]
        analysis = { kinematics = "finite" }
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 8, y = [1.5, 2] }, force = [0, -1.5e-4] }]
        probe = [{ name = "tip", at = [8, 1.75] }]
    "#;
    let density = |cell: usize| f64::from(!(4..12).contains(&(cell / 64)));
    let bars = Given { simp: Simp { penalty: 3.0, floor: 1e-9 }, density: &density, ..Given::SOLID };
    let alone = analyze(&native(), fork, &["grid={ origin = [0, 1.5], size = [8, 0.5], cells = [64, 4] }"]);
    for device in devices() {
        let solution = analyze_design(&device, fork, &[], &bars);
        let is_inverted = |h: [[f64; 3]; 3]| (1.0 + h[0][0]) * (1.0 + h[1][1]) < h[0][1] * h[1][0];
        assert!((0..solution.density.len()).any(|cell| is_inverted(mean_gradient(&solution, cell))));
        assert_near(probed(&solution, 0)[1], probed(&alone, 0)[1], 1e-3);
    }
}
