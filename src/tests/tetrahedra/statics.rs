//! Solves against closed forms.

use std::f64::consts::PI;

use super::{found, mesh, problem, solve};
use crate::analysis::solution::Reading;
use crate::device::gpu::Restrictions;
use crate::device::{Number, cpu};
use crate::tests::{FLAT, assert_all_near, assert_near, devices, probed, restricted_gpu};

const ORDERS: [&str; 2] = ["mesh.order=1", "mesh.order=2"];
const ROLLERS: [&str; 2] = [
    "support=[{ region.x = 0, fix = ['x'] }, { region.y = 0, fix = ['y'] }]",
    "support.2={ region.z = 0, fix = ['z'] }",
];

/// A second material that is the same as the first gives the mesh a curved interface. Four Gauss points are not exact on a
/// curved tetrahedron, so that is held to single precision's bound.
#[test]
fn a_uniform_stress_is_exact_on_every_kind_of_element() {
    let solid = [ROLLERS[0], ROLLERS[1], "load=[{ region.x = 2, traction = [3, 0, 0] }]"];
    let flat = [FLAT[0], FLAT[1], "grid.thickness=0.2", ROLLERS[0], "load=[{ region.x = 2, traction = [3, 0] }]"];
    let balls = ["[1.1, 0.5, 0.45]", "[1.1, 0.5]"].map(|center| {
        format!("material.1={{ young = 1, poisson = 0.3, region.sphere = {{ center = {center}, radius = 0.33 }} }}")
    });
    let single = restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() });
    let devices = devices().into_iter().chain([single]).map(|device| (device, 1e-4));
    for (device, bound) in devices.chain([(cpu::open(Number::F64), 1e-9)]) {
        for ((shape, ball), order) in
            [&solid[..], &flat].into_iter().zip(&balls).flat_map(|shape| ORDERS.map(|order| (shape, order)))
        {
            let solution = solve(&device, &problem(&[shape, &[ball, order]].concat()), 0.01 * bound);
            let (mesh, case) = (mesh(&solution), &found(&solution).load_cases[0]);
            let bound = if (mesh.dimension, mesh.order) == (3, 2) { 1e-4 } else { bound };
            assert!(mesh.cells.labels.contains(&0) && mesh.cells.labels.contains(&1));
            let exact = Vec::from_iter(mesh.nodes.iter().flat_map(|at| [3.0 * at.x, -0.9 * at.y, -0.9 * at.z]));
            assert_all_near(
                &Vec::from_iter((0..mesh.nodes.len()).flat_map(|node| case.fields.at_node(node))),
                &exact,
                bound,
            );
            assert_all_near(&case.intensity, &vec![3.0; mesh.nodes.len()], 10.0 * bound);
            assert_near(solution.load_cases[0].reactions[0].1[0], -3.0 * solution.grid.thickness(), bound);
        }
    }
}

#[test]
fn quadratic_elements_have_bending_and_own_weight_exactly() {
    let beam = ["material=[{ young = 1, poisson = 0, density = 3 }]", "probe=[{ at = [1.3, 0.4, 0.9] }]"];
    let loads = "load=[{ case = 'bent', region.x = 2, moment = [0, 1, 0] }, { case = 'hung', gravity = [2, 0, 0] }]";
    for (device, bound) in devices().into_iter().map(|device| (device, 1e-5)).chain([(cpu::open(Number::F64), 1e-9)]) {
        let solution = solve(&device, &problem(&[beam[0], beam[1], loads]), 0.01 * bound);
        // M^2 L / (E I), and (rho g)^2 A L^3 / (3 E).
        assert_near(solution.load_cases[0].compliance, 24.0, bound);
        assert_near(solution.load_cases[1].compliance, 96.0, bound);
        let Reading::Solid { displacement, stress, .. } = solution.load_cases[0].probes[0].1 else { panic!() };
        assert_all_near(&displacement, &[12.0 * 1.3 * 0.4, 0.0, -6.0 * 1.3 * 1.3], bound);
        assert_all_near(&stress, &[12.0 * 0.4, 0.0, 0.0, 0.0, 0.0, 0.0], 10.0 * bound);
    }
}

#[test]
fn heat_crosses_two_layers_whose_border_lies_between_the_nodes() {
    let layers = [
        "analysis.physics='heat'",
        "material=[{ conductivity = 4 }, { conductivity = 1, region.x = [1.37, 2] }]",
        "support=[{ region.x = 0, temperature = 300 }, { region.x = 2, temperature = 310 }]",
    ];
    let flux = 10.0 / (1.37 / 4.0 + 0.63);
    for (device, order) in devices().into_iter().flat_map(|device| ORDERS.map(|order| (device.clone(), order))) {
        for (shape, probe) in
            [(&[][..], "probe=[{ at = [1.2, 0.3, 0.6] }]"), (&FLAT[..2], "probe=[{ at = [1.2, 0.3] }]")]
        {
            let solution = solve(&device, &problem(&[shape, &layers, &["load=[]", order, probe]].concat()), 1e-7);
            assert_near(probed(&solution, 0)[0] - 300.0, 1.2 * flux / 4.0, 1e-5);
            assert_near(solution.load_cases[0].reactions[1].1[0], flux, 1e-5);
        }
    }
}

#[test]
fn supports_inside_the_material_hold_where_they_lie() {
    let bar = ["material=[{ young = 1, poisson = 0 }]", "load=[{ region.x = 2, force = [1, 0, 0] }]"];
    for support in ["support=[{ region.x = 0.61 }]", "support=[{ region.x = [0, 0.61] }]"] {
        let solution = solve(&cpu::open(Number::F32), &problem(&[bar[0], bar[1], support]), 1e-7);
        assert_near(solution.compliance, 2.0 - 0.61, 1e-5);
    }
}

#[test]
fn a_body_that_only_its_loads_balance_is_pinned() {
    let squeezed = ["support=[]", "load=[{ region.on = 'all', pressure = 1 }]"];
    // 3 (1 - 2 nu) V / E.
    assert_near(solve(&cpu::open(Number::F32), &problem(&squeezed), 1e-7).compliance, 2.4, 1e-5);
}

/// A quarter of a plate that is 25 diameters wide.
#[test]
fn a_small_hole_triples_the_stress() {
    let plate = [
        "grid={ size = [25, 25], cells = [100, 100] }",
        "domain.region.difference=['all', { sphere = { center = [0, 0], radius = 1 } }]",
        ROLLERS[0],
        "load=[{ region.x = 25, traction = [1, 0] }]",
        "probe=[{ at = [0, 1] }]",
        "mesh={ tolerance = 2.5e-6, max_size = 2 }",
    ];
    let solution = solve(&cpu::open(Number::F32), &problem(&plate), 1e-6);
    let Reading::Solid { stress, .. } = solution.load_cases[0].probes[0].1 else { panic!() };
    assert_near(stress[0], 3.0, 0.03);
    assert_near(crate::mesh::curved::range(mesh(&solution), &found(&solution).load_cases[0].intensity)[1], 3.0, 0.03);
}

/// An eighth of it, with an inner radius of 1 and a unit pressure.
pub const HOLLOW_SPHERE: [&str; 5] = [
    "grid={ size = [2.4, 2.4, 2.4], cells = [16, 16, 16] }",
    "shapes.cavity.sphere={ center = [0, 0, 0], radius = 1 }",
    ROLLERS[0],
    ROLLERS[1],
    "load=[{ region.on = 'cavity', pressure = 1 }]",
];

/// Lamé's, for the whole sphere.
pub fn hollow_compliance(outer: f64) -> f64 {
    4.0 * PI * (0.4 + 0.65 * outer.powi(3)) / (outer.powi(3) - 1.0)
}

#[test]
fn curved_elements_fit_a_hollow_sphere_far_better_than_straight_ones() {
    let shell = "domain.region.difference=[{ sphere = { center = [0, 0, 0], radius = 2 } }, 'cavity']";
    assert_near(hollow_compliance(2.0), 10.053, 1e-4);
    for (order, bound) in ORDERS.into_iter().zip([0.05, 0.003]) {
        let solution = solve(&cpu::open(Number::F32), &problem(&[&HOLLOW_SPHERE[..], &[shell, order]].concat()), 1e-6);
        assert_near(8.0 * solution.compliance, hollow_compliance(2.0), bound);
    }
}

#[test]
fn finer_cells_take_hardly_more_steps() {
    let bored = "domain.region.difference=['all', { sphere = { center = [1.03, 0.52, 0.49], radius = 0.31 } }]";
    for order in ORDERS {
        let [coarse, fine] = ["grid.cells=[16, 8, 8]", "grid.cells=[32, 16, 16]"].map(|cells| {
            solve(&cpu::open(Number::F32), &problem(&[bored, order, cells]), 1e-6).load_cases[0].solver.iterations
        });
        assert!(2 * fine <= 3 * coarse && fine < 60, "{order}: {coarse} and {fine}");
    }
}
