//! Springs, eigenstrains and heat, against closed forms.

use super::{CANTILEVER, FLAT, HEATED, assert_all_near, assert_near, case, devices, probed, restricted_gpu, solve};
use crate::analysis::solution::{Reading, Solution};
use crate::device::Device;
use crate::device::gpu::Restrictions;

const ROLLERS: &str = "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { y = 0 }, fix = ['y'] }, \
    { region = { z = 0 }, fix = ['z'] }]";

fn all_devices() -> impl Iterator<Item = Device> {
    devices().into_iter().chain([restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() })])
}

#[test]
fn a_spring_shares_the_load_with_a_bar() {
    let overrides = [
        ROLLERS,
        "load=[{ region = { x = 2 }, force = [6, 0, 0] }]",
        "spring=[{ region = { x = 2 }, stiffness = [2.5, 0, 0] }]",
        "probe=[{ at = [2, 0.3, 0.6] }]",
    ];
    for device in all_devices() {
        let solution = solve(&device, &case(CANTILEVER, &overrides), 1e-6);
        // force / (young area / length + stiffness)
        assert_near(probed(&solution, 0)[0], 2.0, 1e-5);
        let reactions = &solution.load_cases[0].reactions;
        assert_near(reactions[0].1[0], -1.0, 1e-5);
        assert_near(reactions[3].1[0], -5.0, 1e-5);
    }
}

#[test]
fn a_warmed_bar_between_walls_is_compressed_and_swells_sideways() {
    let overrides = [
        ROLLERS,
        "support.3={ region = { x = 2 }, fix = ['x'] }",
        "material=[{ young = 200, poisson = 0.25, expansion = 1e-5 }]",
        "load=[{ temperature_change = 50 }]",
        "probe=[{ at = [1.3, 1, 0.4] }]",
    ];
    for device in all_devices() {
        let solution = solve(&device, &case(CANTILEVER, &overrides), 1e-6);
        let Reading::Solid { displacement, stress, von_mises } = solution.load_cases[0].probes[0].1 else { panic!() };
        // -young expansion change, and (1 + poisson) expansion change.
        assert_near(stress[0], -0.1, 1e-4);
        assert_near(von_mises, 0.1, 1e-4);
        assert_near(displacement[1], 6.25e-4, 1e-4);
        assert_near(solution.load_cases[0].reactions[0].1[0], 0.1, 1e-4);
    }
}

#[test]
fn a_free_plate_swells_more_in_plane_strain() {
    let overrides = [
        "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { y = 0 }, fix = ['y'] }]",
        "material=[{ young = 200, poisson = 0.25, expansion = 1e-5 }]",
        "load=[{ temperature_change = 50 }]",
        "probe=[{ at = [2, 1] }]",
    ];
    // In plane strain the strain grows by 1 + poisson, and the stress across is -young expansion change.
    for (plane, strain, across) in [("grid.plane='stress'", 5e-4, 0.0), ("grid.plane='strain'", 6.25e-4, -0.1)] {
        for device in devices() {
            let solution = solve(&device, &case(CANTILEVER, &[&FLAT[..], &overrides, &[plane]].concat()), 1e-6);
            let Reading::Solid { displacement, stress, .. } = solution.load_cases[0].probes[0].1 else { panic!() };
            assert_near(displacement[0], 2.0 * strain, 1e-5);
            assert!(stress[0].abs() < 1e-5 && (stress[2] - across).abs() < 1e-5, "{stress:?}");
        }
    }
}

#[test]
fn a_heated_rod_has_a_parabolic_temperature() {
    for device in all_devices() {
        let overrides = [&HEATED[..], &["probe=[{ at = [2, 0.3, 0.6] }, { at = [0.625, 0.5, 0.5] }]"]].concat();
        let solution = solve(&device, &case(CANTILEVER, &overrides), 1e-6);
        // source length^2 / (2 conductivity) above the held end, to which all the heat flows.
        assert_near(probed(&solution, 0)[0] - 300.0, 3.0, 1e-5);
        assert_near(solution.load_cases[0].reactions[0].1[0], -12.0, 1e-5);
        let Reading::Heat { heat_flux, .. } = solution.load_cases[0].probes[1].1 else { panic!() };
        assert_near(heat_flux[0], -6.0 * (2.0 - 0.625), 1e-5);
    }
}

#[test]
fn a_free_body_takes_its_residual_strain_and_a_held_one_resists_it() {
    let strained = [
        "material=[{ young = 200, poisson = 0.25 }]",
        "load=[{ residual_strain = { xx = 1e-3, zz = -2e-3, xy = 4e-3, yz = 5e-4 } }]",
        "probe=[{ at = [2, 1, 1] }]",
    ];
    let pinned = "support=[{ region = { x = 0, y = 0, z = 0 } }, { region = { x = 2, y = 0, z = 0 }, fix = ['y', 'z'] }, \
        { region = { x = 0, y = 1, z = 0 }, fix = ['z'] }]";
    let stress = |solution: &Solution| match solution.load_cases[0].probes[0].1 {
        Reading::Solid { stress, .. } => stress,
        Reading::Heat { .. } | Reading::Magnetic { .. } => panic!(),
    };
    for device in devices() {
        // The supports turn each shear into a slide along the earlier of its axes.
        let free = solve(&device, &case(CANTILEVER, &[&strained[..], &[pinned]].concat()), 1e-7);
        assert_all_near(&probed(&free, 0), &[2e-3 + 8e-3, 1e-3, -2e-3], 1e-4);
        assert!(stress(&free).iter().all(|entry| entry.abs() < 1e-4));
        // Both of Lamé's constants are 80.
        let walled = "support=[{ region = { on = 'all' } }]";
        let held = solve(&device, &case(CANTILEVER, &[&strained[..], &[walled]].concat()), 1e-6);
        assert_all_near(&stress(&held), &[-0.08, 0.08, 0.4, -0.64, -0.08, 0.0], 1e-5);
    }
}

#[test]
fn a_residual_strain_that_grows_with_height_curls_a_strip() {
    let strip = [
        "grid={ size = [2, 0.2], cells = [200, 20], origin = [0, -0.1] }",
        "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { x = 0, y = 0 } }]",
        "load=[{ residual_strain = { xx = '0.03 * y' } }]",
        "probe=[{ at = [2, 0] }]",
    ];
    for device in devices() {
        // -curvature length^2 / 2
        assert_near(probed(&solve(&device, &case(CANTILEVER, &strip), 1e-6), 0)[1], -0.06, 5e-3);
    }
}
