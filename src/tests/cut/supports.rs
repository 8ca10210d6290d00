//! Supports that act between nodes, against closed forms.

use std::f64::consts::{LN_2, PI};

use super::{ANNULUS, RING, arc, stresses};
use crate::device::Device;
use crate::device::gpu::Restrictions;
use crate::tests::{assert_near, case, devices, devices_with_f64, probed, restricted_gpu, solve};

fn all_devices() -> impl Iterator<Item = Device> {
    devices().into_iter().chain([restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() })])
}

#[test]
fn a_ring_held_by_its_bore_twists() {
    let twisted = ["support=[{ region = { on = 'bore' } }]", "load=[{ region = { on = 'rim' }, moment = 1 }]"];
    for device in all_devices() {
        // moment^2 (1 / inner^2 - 1 / outer^2) / (4 pi shear)
        let solution = solve(&device, &case(RING, &[&ANNULUS[..], &twisted].concat()), 1e-6);
        assert_near(solution.compliance, 0.75 * 2.6 / (4.0 * PI), 5e-3);
    }
}

#[test]
fn a_held_bore_takes_the_whole_load() {
    let pushed = ["support=[{ region = { on = 'bore' } }]", "load=[{ region = { on = 'rim' }, force = [3, -4] }]"];
    for device in all_devices() {
        let solution = solve(&device, &case(RING, &[&ANNULUS[..], &pushed].concat()), 1e-6);
        let [x, y, _] = solution.load_cases[0].reactions[0].1;
        assert_near(x, -3.0, 1e-4);
        assert_near(y, 4.0, 1e-4);
    }
}

#[test]
fn heat_flows_through_a_pipe_wall() {
    let pipe = [
        "analysis.physics='heat'",
        "material=[{ conductivity = 3 }]",
        "support=[{ region = { on = 'bore' }, temperature = 310 }, { region = { on = 'rim' }, temperature = 300 }]",
        "load=[]",
        &arc(1.5, 3),
    ];
    for device in all_devices() {
        let solution = solve(&device, &case(RING, &[&ANNULUS[..], &pipe].concat()), 1e-6);
        for (support, sign) in [(0, 1.0), (1, -1.0)] {
            assert_near(solution.load_cases[0].reactions[support].1[0], sign * 2.0 * PI * 30.0 / LN_2, 2e-3);
        }
        (0..3).for_each(|probe| {
            assert_near(probed(&solution, probe)[0] - 300.0, 10.0 * (2.0f64 / 1.5).ln() / LN_2, 2e-3)
        });
    }
}

#[test]
fn a_bar_is_stretched_between_planes_that_lie_inside_cells() {
    let bar = [
        "grid={ size = [2.3, 1.3, 1.2], cells = [9, 5, 5], origin = [-0.11, -0.07, -0.13] }",
        "shapes={}",
        "domain.region={ x = [0, 2], y = [0, 1], z = [0, 1] }",
        "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { y = 0 }, fix = ['y'] }, { region = { z = 0 }, fix = ['z'] }, \
         { region = { x = 2 }, displacement = { x = 0.5 } }]",
        "load=[]",
        "probe=[{ at = [1, 1, 0.5] }]",
    ];
    for device in all_devices() {
        let solution = solve(&device, &case(RING, &bar), 1e-6);
        let [x, y, _] = probed(&solution, 0);
        assert_near(x, 0.25, 1e-4);
        assert_near(y, -0.075, 1e-4);
        assert_near(solution.load_cases[0].reactions[3].1[0], 0.25, 1e-4);
    }
}

#[test]
fn a_warmed_ring_between_curved_walls_stays_in_place_under_pressure() {
    let warmed = [
        "material.0.expansion=0.01",
        "support=[{ region = { on = 'bore' } }, { region = { on = 'rim' } }]",
        "load=[{ temperature_change = 70 }]",
        &arc(1.0, 5),
    ];
    for device in devices() {
        // -young expansion change / (1 - poisson)
        for [xx, yy, ..] in stresses(&solve(&device, &case(RING, &[&ANNULUS[..], &warmed].concat()), 1e-6)) {
            assert_near(xx, -1.0, 0.02);
            assert_near(yy, -1.0, 0.02);
        }
    }
}

#[test]
fn ties_cost_few_steps_on_either_back_end() {
    let ball = [
        "grid={ size = [24, 24, 24], cells = [24, 24, 24], origin = [-12.13, -12.21, -12.07] }",
        "shapes={}",
        "domain.region={ sphere = { center = [0, 0, 0], radius = 11.3 } }",
        "support=[{ region = { intersection = [{ on = 'all' }, { z = [-20, -5] }] } }]",
        "load=[{ region = { z = [6, 20] }, force = [1, 0, -1] }]",
    ];
    let [native, shaded] = devices().map(|device| solve(&device, &case(RING, &ball), 1e-6).load_cases[0].solver);
    assert!(native.iterations < 25 && shaded.iterations < 35);
    if devices_with_f64().count() == 2 {
        assert_eq!(native.iterations, shaded.iterations);
        assert_near(native.residual, shaded.residual, 0.05);
    }
}
