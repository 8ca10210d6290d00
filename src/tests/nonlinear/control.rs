//! Newton's method under a given force, displacement or energy.

use super::{CONCRETE_BEAM, OGDEN_LAYOUT, analyze, analyze_design, exact, gpu_without_f64, native, path, potential};
use crate::analysis::Given;
use crate::analysis::solution::{Reading, Solution};
use crate::material::Simp;
use crate::tests::{CANTILEVER, assert_near, case, devices, probed, solve};

/// Of unit section, on rollers.
const BAR: &str = r#"
    grid = { size = [1, 1, 1], cells = [2, 2, 2] }
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }, { region = { z = 0 }, fix = ["z"] }]
    load = [{ region = { x = 1 }, force = [1, 0, 0] }]
    [[material]]
    law = "drucker_prager_surrogate"
    young = 1.8e5
    poisson = 0.3
    tensile_strength = 144
    compressive_strength = 1440
"#;
const FLAT_BAR: [&str; 3] =
    ["grid={ size = [1, 1], cells = [2, 2] }", "support.2={ region = { y = 0 }, fix = ['y'] }", "load.0.force=[1, 0]"];

fn load_factor(solution: &Solution) -> f64 {
    path(solution).steps.last().unwrap().load_factor
}

#[test]
fn under_a_prescribed_energy_a_bar_levels_off_at_its_strength() {
    let strained = [&FLAT_BAR[..], &["grid.plane='strain'"]].concat();
    for device in [native(), gpu_without_f64()] {
        for (overrides, strength, bound) in
            [(&[][..], 144.0, 1e-3), (&["load.0.force=[-1, 0, 0]"], 1440.0, 1e-3), (&strained, 151.76, 5e-3)]
        {
            let solution = analyze(&device, BAR, &[overrides, &["analysis.prescribed_energy=0.02"]].concat());
            assert_near(load_factor(&solution), strength, bound);
        }
    }
}

#[test]
fn a_prescribed_energy_holds_and_the_load_factor_is_half_the_slope_by_it() {
    for device in devices() {
        let [less, solution, more] = [0.0299, 0.03, 0.0301].map(|energy| {
            let energy = format!("analysis={{ prescribed_energy = {energy}, steps = 2 }}");
            analyze(
                &device,
                CONCRETE_BEAM,
                &["grid.cells=[16, 8]", "probe=[{ name = 'p', at = [0.97, 0.03] }]", &energy],
            )
        });
        let (factor, energy) = (load_factor(&solution), path(&solution).strain_energy);
        assert_near(solution.compliance, 2.0 * 0.03 * factor, 1e-5);
        assert!(1.1 * factor * 0.03 < energy && energy < 2.0 * factor * 0.03);
        assert_near((path(&more).strain_energy - path(&less).strain_energy) / 2e-4, 2.0 * factor, 0.01);
        let Reading::Solid { stress, von_mises, .. } = solution.load_cases[0].probes[0].1 else { unreachable!() };
        assert!(0.472377 * stress[..3].iter().sum::<f64>() + von_mises / 3f64.sqrt() < 151.161 * (1.0 + 1e-4));
    }
}

/// The stresses at strains of 1e-3 and -1e-3 follow from the laws' closed forms.
#[test]
fn five_materials_have_their_uniaxial_stresses() {
    let ogden = "law = 'small_strain_ogden', young = 1e4, poisson = 0.3, exponents";
    for (law, stresses) in [
        (format!("{ogden} = [1000]"), [15.1848, -7.5642]),
        (format!("{ogden} = [-1000]"), [7.5432, -15.2378]),
        ("law = 'bilinear', young_tension = 2e4, young_compression = 125, shear = 7692.3".into(), [20.0, -0.125]),
        ("law = 'bilinear', young_tension = 125, young_compression = 2e4, shear = 7692.3".into(), [0.125, -20.0]),
        ("law = 'bilinear', young_tension = 7e3, young_compression = 7e3, shear = 2692.3".into(), [7.0, -7.0]),
    ] {
        let driven = [
            &format!("material=[{{ {law} }}]"),
            "load=[]",
            "support.3={ region = { x = 1 }, displacement.x = 1e-3 }",
            "analysis={ amplitude = [0, 1, -1], steps = 1 }",
        ];
        for (device, space) in devices().iter().flat_map(|device| [(device, &[][..]), (device, &FLAT_BAR)]) {
            let solution = analyze(device, BAR, &[space, &driven].concat());
            (0..2).for_each(|step| assert_near(path(&solution).steps[step].force, stresses[step], 1e-4));
        }
    }
}

#[test]
fn a_bilinear_solid_scales_with_its_load_and_turns_over_with_its_moduli() {
    let run = |[tension, compression]: [f64; 2], force: f64| {
        let law = format!(
            "material=[{{ law = 'bilinear', young_tension = {tension}, young_compression = {compression}, shear = 1 }}]"
        );
        let probe = "probe=[{ name = 'p', at = [2, 0, 0] }]";
        analyze(&native(), CANTILEVER, &[&law, &format!("load.0.force=[0, 0, {force}]"), probe])
    };
    let [first, doubled, turned] = [run([2.6, 0.1], 1.0), run([2.6, 0.1], 2.0), run([0.1, 2.6], -1.0)];
    assert_near(potential(&doubled), 4.0 * potential(&first), 1e-4);
    for c in [0, 2] {
        assert_near(probed(&doubled, 0)[c], 2.0 * probed(&first, 0)[c], 1e-4);
        assert_near(probed(&turned, 0)[c], -probed(&first, 0)[c], 1e-4);
    }
    assert_near(run([2.6; 2], 1.0).compliance, solve(&native(), &case(CANTILEVER, &[]), 1e-6).compliance / 2.6, 1e-5);
}

#[test]
fn under_a_vanishing_load_every_law_is_hookes() {
    let light = "load.0.force=[0, 0, -1e-9]";
    let linear = solve(&exact(), &case(CANTILEVER, &[light]), 1e-8).compliance;
    for law in [
        &["material.0.law='small_strain_ogden'", "material.0.exponents=[1500]"][..],
        &["material.0.law='small_strain_ogden'", "material.0.exponents=[-1500]"],
        &["material.0.law='ogden'", "material.0.exponents=[6]", "analysis.kinematics='finite'"],
        &["material.0.law='neo_hookean'", "analysis.kinematics='finite'"],
    ] {
        for device in [native(), gpu_without_f64()] {
            let solution = analyze(&device, CANTILEVER, &[law, &[light, "analysis.steps=1"]].concat());
            assert_near(potential(&solution), -0.5 * linear, 1e-3);
        }
    }
}

/// Chi, Ramos, Ramos and Paulino take 3, 7 and 9 solves. A full step would overflow the exponentials.
#[test]
fn a_gray_design_of_a_steep_law_takes_its_whole_load_in_one_step() {
    let gray = Given { simp: Simp { penalty: 1.0, floor: 1e-6 }, density: &|_| 0.07, ..Given::SOLID };
    for (force, most) in [(50, 5), (5000, 12), (50000, 15)] {
        let loads = format!(
            "load=[{{ region = {{ x = 0.7, y = 0.5 }}, force = [0, {force}] }}, {{ region = {{ x = 1.3, y = 0.5 }}, force = [0, -{force}] }}]"
        );
        let wide = ["grid.size=[2, 1]", "grid.cells=[100, 50]", "support.1.region.x=2", "analysis.steps=1", &loads];
        let solution = analyze_design(&native(), OGDEN_LAYOUT, &wide, &gray);
        assert!(path(&solution).newton_iterations <= most, "{force}: {}", path(&solution).newton_iterations);
    }
}

/// Euler's load of this strut is 2.06e-3.
#[test]
fn a_straight_strut_is_unstable_beyond_eulers_load_and_a_nudged_one_bends_over() {
    let strut = r#"
        grid = { size = [10, 1], cells = [80, 8] }
        material = [{ law = "neo_hookean", young = 1, poisson = 0.3 }]
        analysis = { kinematics = "finite" }
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 10 }, force = [-1.9e-3, 0] }]
        probe = [{ name = "tip", at = [10, 0.5] }]
    "#;
    for device in devices() {
        assert!(path(&analyze(&device, strut, &[])).is_stable);
        let beyond = analyze(&device, strut, &["load.0.force=[-2.2e-3, 0]"]);
        assert!(!path(&beyond).is_stable || probed(&beyond, 0)[1].abs() > 1.0);
        // The elastica's tip has gone aside by 0.792 of its length at 1.518 times Euler's load.
        let bent = analyze(&device, strut, &["load.0.force=[-3.121e-3, 1e-6]"]);
        assert!(path(&bent).is_stable);
        assert_near(probed(&bent, 0)[1], 7.92, 0.01);
    }
}
