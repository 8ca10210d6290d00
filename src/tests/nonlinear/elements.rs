//! What every element must do, and which of them lock.

use super::{analyze, exact, gpu_without_f64, native, path};
use crate::tests::{assert_near, probed};

const CUBE: &str = r#"
    grid = { size = [1.0, 0.8, 0.9], cells = [3, 4, 3] }
    material = [{ law = "mooney_rivlin", coefficients = [0.3, 0.2], bulk = 5 }]
    analysis = { kinematics = "finite", steps = 2 }
    [[support]]
    region = { on = "all" }
    displacement = { x = "0.4 * x + 0.3 * y - 0.1 * z", y = "0.2 * x - 0.3 * y", z = "0.1 * y + 0.2 * z" }
"#;
const SQUARE: [&str; 2] = [
    "grid={ size = [1.0, 0.8], cells = [3, 4], plane = 'strain' }",
    "support.0.displacement={ x = '0.4 * x + 0.3 * y', y = '0.2 * x - 0.3 * y' }",
];

fn elements() -> [String; 4] {
    ["full", "bbar", "fbar", "vem"].map(|element| format!("analysis.element='{element}'"))
}

#[test]
fn a_finite_homogeneous_deformation_passes_through_a_patch() {
    for (device, tolerance, bound) in [(exact(), 1e-13, 1e-12), (gpu_without_f64(), 1e-6, 1e-5)] {
        for (element, space) in elements().iter().flat_map(|element| [(element, &[][..]), (element, &SQUARE)]) {
            let tolerance = format!("solver.tolerance={tolerance:e}");
            let solution = analyze(&device, CUBE, &[space, &[element, &tolerance]].concat());
            for node in 0..solution.grid.node_count() {
                let [x, y, z] = solution.grid.node_position(solution.grid.node_at(node));
                let z = z * f64::from(space.is_empty());
                let expected = [0.4 * x + 0.3 * y - 0.1 * z, 0.2 * x - 0.3 * y, 0.1 * y + 0.2 * z];
                let found = solution.load_cases[0].fields.at_node(node);
                let mut errors = (0..solution.grid.dimension).map(|c| (found[c] - expected[c]).abs());
                assert!(errors.all(|error| error < bound), "{element}: {found:?} for {expected:?}");
            }
        }
    }
}

#[test]
fn a_quarter_turn_stores_no_energy() {
    let turn = "support.0.displacement={ x = 'x * cos(t * pi / 2) - y * sin(t * pi / 2) - x', \
        y = 'x * sin(t * pi / 2) + y * cos(t * pi / 2) - y', z = 0 }";
    for element in elements() {
        let solution = analyze(&native(), CUBE, &[turn, &element, "analysis.steps=6"]);
        assert!(path(&solution).strain_energy.abs() < 1e-6 * 0.72, "{element}");
    }
}

/// Beam theory stiffens it by 0.9 %.
#[test]
fn only_the_fully_integrated_element_locks() {
    let beam = r#"
        grid = { size = [8, 1], cells = [64, 8], plane = "strain" }
        material = [{ law = "neo_hookean", shear = 1, bulk = 1 }]
        analysis = { kinematics = "finite", steps = 2 }
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 8 }, force = [0, -1e-3] }]
        probe = [{ name = "tip", at = [8, 0.5] }]
    "#;
    for element in elements() {
        let [soft, stiff] = ["material.0.bulk=100", "material.0.bulk=1000"]
            .map(|bulk| probed(&analyze(&native(), beam, &[&element, bulk]), 0)[1]);
        match element.contains("full") {
            true => assert!(soft / stiff > 3.0),
            false => assert_near(stiff, soft, 0.03),
        }
    }
}

/// An incompressible neo-Hookean bar carries shear (l - l^-2) on its area at rest.
#[test]
fn an_incompressible_bar_has_its_closed_form() {
    let bar = r#"
        grid = { size = [2, 1, 1], cells = [4, 2, 2] }
        material = [{ law = "neo_hookean", shear = 3, incompressible = true }]
        analysis = { kinematics = "finite", steps = 4 }
        support = [
            { region = { x = 2 }, displacement.x = 2 },
            { region = { x = 0 }, fix = ["x"] },
            { region = { y = 0 }, fix = ["y"] },
            { region = { z = 0 }, fix = ["z"] },
        ]
    "#;
    let sheet = ["grid={ size = [2, 1], cells = [4, 2] }", "support.3={ region = { y = 0 }, fix = ['y'] }"];
    for device in [native(), gpu_without_f64()] {
        for overrides in [&[][..], &["analysis.element='vem'"], &sheet] {
            for step in &path(&analyze(&device, bar, overrides)).steps {
                let stretch = 1.0 + step.amplitude;
                assert_near(step.force, 3.0 * (stretch - stretch.powi(-2)), 1e-4);
            }
        }
    }
}
