//! Periodic cells, with the material of Abueidda et al. (2021).

use super::{CELL, analyze, analyze_design, exact, figure, gpu_without_f64, native, path};
use crate::analysis::figure::Figure;
use crate::analysis::model::Role;
use crate::analysis::nonlinear::{Equilibrium, Functional, Sensitivity};
use crate::analysis::solution::Solution;
use crate::analysis::{Analysis, Given};
use crate::material::Simp;
use crate::tests::{assert_all_near, assert_near, case, devices, noise, optimize};

const SHEAR: &str = "load.0.strain={ xy = 0.025 }";
const GRAY: Simp = Simp { penalty: 3.0, floor: 1e-6 };

/// With the bulk modulus as the paper rounds it.
const ROUNDED: &str = "material.0={ law = 'j2', bulk = 7330, shear = 4400, yield_stress = 120, hardening = 900 }";

fn mean_stress(solution: &Solution) -> [f64; 6] {
    path(solution).steps.last().unwrap().mean_stress.unwrap()
}

/// In closed form: a radial path has a plastic strain of (3 G e - yield) / (3 G + H) at the equivalent strain e.
#[test]
fn a_solid_cell_is_a_material_point() {
    let plastic = (2.0 * 4400.0 * 0.025 - 120.0) / (3.0 * 4400.0 + 900.0);
    let (flow, pressure) = (120.0 + 900.0 * plastic, 7330.0 * 0.025);
    for (device, bound) in [(exact(), 1e-6), (native(), 1e-4), (gpu_without_f64(), 1e-4)] {
        let solid = ["grid.cells=[3, 1, 2]", "keep=[]", ROUNDED];
        let (pressed, sheared) =
            (analyze(&device, CELL, &solid), analyze(&device, CELL, &[&solid[..], &[SHEAR]].concat()));
        assert_all_near(
            &mean_stress(&pressed),
            &[-pressure - flow / 1.5, flow / 3.0 - pressure, flow / 3.0 - pressure, 0.0, 0.0, 0.0],
            bound,
        );
        assert_near(figure(&pressed, Figure::PlasticStrain), plastic, bound);
        for (found, value) in [
            (mean_stress(&pressed)[0], -267.505),
            (mean_stress(&pressed)[1], -141.122),
            (figure(&pressed, Figure::Toughness), 3.83609),
            (mean_stress(&sheared)[3], 78.9023),
            (figure(&sheared, Figure::Toughness), 3.12248),
        ] {
            assert_near(found, value, bound.max(4e-6));
        }
        let lambda = 7330.0 - 4400.0 / 1.5;
        assert_all_near(&pressed.stiffness[0], &[lambda + 8800.0, lambda, lambda, 0.0, 0.0, 0.0], bound);
        assert_all_near(&pressed.stiffness[4], &[0.0, 0.0, 0.0, 0.0, 4400.0, 0.0], bound);
    }
}

#[test]
fn a_laminate_is_half_a_sheet_in_plane_stress() {
    for device in devices() {
        let laminate = ["grid.cells=[2, 3, 4]", "keep=[{ region = { z = [2.5, 7.5] }, as = 'void' }]", ROUNDED];
        let (pressed, sheared) =
            (analyze(&device, CELL, &laminate), analyze(&device, CELL, &[&laminate[..], &[SHEAR]].concat()));
        assert_near(mean_stress(&pressed)[0], -75.908, 1e-3);
        // Its two halves meet across the faces.
        let mut solid = case(CELL, &laminate).1;
        solid.cell_role.fill(Role::Free);
        assert_eq!(pressed.excess_pieces(&solid), None);
        assert_near(figure(&pressed, Figure::Toughness), 1.3737, 1e-3);
        assert_near(mean_stress(&sheared)[3], 39.451, 1e-3);
        assert_near(figure(&sheared, Figure::Toughness), 1.5612, 1e-3);
    }
}

/// Across the layers the compliances add up, and along them the shear moduli. The counts are odd on several levels.
#[test]
fn layers_of_two_solids_have_their_closed_form_stiffness_after_few_steps() {
    let layers = r#"
        grid = { size = [19, 13, 11], cells = [19, 13, 11], periodic = true }
        material = [{ young = 1, poisson = 0 }, { young = 100, poisson = 0, region = { x = [3, 8] } }]
        load = [{ strain = { xx = 0.01 } }]
    "#;
    let (series, parallel) = (19.0 / (14.0 + 0.05), (14.0 + 500.0) / 19.0);
    for device in devices() {
        let solid = analyze(&device, layers, &[]);
        let diagonal = Vec::from_iter((0..6).map(|entry| solid.stiffness[entry][entry]));
        assert_all_near(&diagonal, &[series, parallel, parallel, 0.5 * series, 0.5 * parallel, 0.5 * series], 1e-5);
        assert_near(mean_stress(&solid)[0], 0.01 * series, 1e-5);
        let flat = analyze(&device, layers, &["grid={ size = [19, 13], cells = [57, 37], periodic = true }"]);
        assert_all_near(&[0, 1, 2].map(|entry| flat.stiffness[entry][entry]), &[series, parallel, 0.5 * series], 1e-5);
        assert!(solid.load_cases[0].solver.iterations < 15 && flat.load_cases[0].solver.iterations < 15);
    }
}

#[test]
fn a_design_that_is_shifted_around_the_cell_stays_the_same() {
    let small = ["grid.cells=[5, 4, 3]", "keep=[]", "analysis.steps=3"];
    for device in devices() {
        let [first, second] = [[0, 0, 0], [2, 3, 1]].map(|[x, y, z]| {
            let density = |cell: usize| {
                0.3 + 0.7 * noise((cell + x) % 5 + 5 * ((cell / 5 + y) % 4) + 20 * ((cell / 20 + z) % 3), 0)
            };
            analyze_design(&device, CELL, &small, &Given { simp: GRAY, density: &density, ..Given::SOLID })
        });
        assert_near(figure(&second, Figure::Toughness), figure(&first, Figure::Toughness), 1e-5);
        assert_all_near(&second.stiffness.concat(), &first.stiffness.concat(), 1e-5);
    }
}

/// So the filter wraps too.
#[test]
fn a_void_at_the_corners_grows_as_one_at_the_center_does() {
    let small =
        ["grid.cells=[6, 6, 4]", "keep=[]", "analysis.steps=1", "design.radius=4", "optimizer.max_iterations=3"];
    for device in devices() {
        let [center, corners] = ["design.start='center_void'", "design.start='corner_voids'"]
            .map(|start| optimize(&device, &case(CELL, &[&small[..], &[start]].concat())).0);
        center
            .iter()
            .zip(&corners)
            .for_each(|(center, corners)| assert_near(corners.objective, center.objective, 1e-4));
    }
}

#[test]
fn the_papers_uniform_cell_has_its_end_compliance_and_gradient() {
    let (case, model) = case(CELL, &["grid.cells=[4, 4, 4]", "keep=[]", "load.0.strain.xx=-0.02", "analysis.steps=4"]);
    for device in devices() {
        let mut equilibrium = Equilibrium::new(&device, &model, &case.solver(), GRAY, false).unwrap();
        let (gradient, terms) =
            (device.reals(&equilibrium.layout, 1).unwrap(), vec![(1.0, Functional::Figure(Figure::EndCompliance))]);
        let sensitivity = Sensitivity::new(&equilibrium, 0, terms, &gradient.channel(0)).unwrap();
        equilibrium.set_density(&model, |_| 0.5).unwrap();
        equilibrium.solve(1e-6).unwrap();
        assert_near(sensitivity.value(&equilibrium).unwrap()[0], 572.46, 1e-3);
        sensitivity.sweep(&equilibrium, 1.0, 1e-6).unwrap();
        device.read_cells(&gradient, &equilibrium.layout, |_, _, slope| assert_near(slope, 53.668, 1e-3)).unwrap();
    }
}

#[test]
fn a_rubber_cell_has_its_laws_cauchy_stress() {
    let rubber = [
        "grid.cells=[2, 2, 2]",
        "keep=[]",
        "material.0={ law = 'neo_hookean', shear = 1, bulk = 3 }",
        "load.0.strain.xx=0.5",
        "analysis={ kinematics = 'finite' }",
    ];
    let deviator = 1.5f64.powf(-5.0 / 3.0) * 1.25 / 3.0;
    assert_all_near(
        &mean_stress(&analyze(&native(), CELL, &rubber))[..2],
        &[1.5 + 2.0 * deviator, 1.5 - deviator],
        1e-5,
    );
}
