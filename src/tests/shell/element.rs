//! The element against closed forms, and against the obstacle course of Belytschko et al. (1985).

use std::f64::consts::PI;

use super::{ROOF, STRIP, analyze, assert_near, figures, host, open, probed};
use crate::analysis::shell::Reading;
use crate::geometry::spline::Vector;
use crate::tests::{devices, devices_with_f64};

#[test]
fn the_roof_of_scordelis_and_lo_sinks_as_published() {
    for device in devices() {
        let found = figures(&device, ROOF, &["grid.cell_size=3"]);
        assert_near(found.probes[0].displacement.z, -0.3024, 0.02);
        assert_near(found.reactions[0].z, 90.0 * 50.0 * 25.0 * 80f64.to_radians(), 1e-4);
    }
}

/// An eighth of it, with a quarter of one force.
#[test]
fn the_pinched_cylinder_gives_way_as_published() {
    let eighth = [
        "grid={ cell_size = 12, thickness = 3 }",
        "patch=[{ shape = 'cylinder', radius = 300, length = 300, angles = [0, 90] }]",
        "material=[{ young = 3e6, poisson = 0.3 }]",
        "support=[{ region.z = 300, fix = ['x', 'y'] }, { region.z = 0, fix = ['z'], fix_rotation = ['x', 'y'] },
            { region.y = 0, fix = ['y'], fix_rotation = ['x', 'z'] }, { region.x = 0, fix = ['x'], fix_rotation = ['y', 'z'] }]",
        "load=[{ region = { x = 300, y = 0, z = 0 }, force = [-0.25, 0, 0] }]",
        "probe.0.at=[300, 0, 0]",
    ];
    assert_near(probed(STRIP, &eighth).displacement.x, -1.8248e-5, 0.03);
}

/// The form with a hole of 18 degrees, of MacNeal and Harder (1985). It bends almost without stretch.
#[test]
fn the_pinched_hemisphere_gives_way_as_published() {
    let quarter = [
        "grid={ cell_size = 0.8, thickness = 0.04 }",
        "patch=[{ shape = 'sphere', radius = 10, angles = [0, 90], latitudes = [0, 72] }]",
        "material=[{ young = 6.825e7, poisson = 0.3 }]",
        "support=[{ region = { x = 10, y = 0, z = 0 }, fix = ['z'] }, { region.y = 0, fix = ['y'], fix_rotation = ['x', 'z'] },
            { region.x = 0, fix = ['x'], fix_rotation = ['y', 'z'] }]",
        "load=[{ region = { x = 10, y = 0, z = 0 }, force = [1, 0, 0] }, { region = { x = 0, y = 10, z = 0 }, force = [0, -1, 0] }]",
        "probe.0.at=[10, 0, 0]",
    ];
    assert_near(probed(STRIP, &quarter).displacement.x, 0.094, 0.02);
}

#[test]
fn a_strip_bends_as_a_beam_however_thin() {
    for (thickness, degree) in [(1.0f64, 3), (0.1, 3), (1e-3, 3), (1e-3, 2)] {
        let settings = [
            format!("grid={{ cell_size = 1, thickness = {thickness}, degree = {degree} }}"),
            "load.0.force=[0, 0, 1]".into(),
        ];
        let timoshenko = 1000.0 / (3.0 * 1000.0 * thickness.powi(3) / 12.0) + 10.0 / (5.0 / 6.0 * 500.0 * thickness);
        assert_near(probed(STRIP, &settings.each_ref().map(String::as_str)).displacement.z, timoshenko, 0.005);
    }
}

/// A quarter circle of radius 1 with a radial force of 1 on its end.
fn arch(thickness: f64, cells: [usize; 2]) -> [String; 3] {
    [
        format!(
            "patch=[{{ shape = 'cylinder', radius = 1, length = 0.1, angles = [0, 90], cells = {cells:?}, thickness = {thickness} }}]"
        ),
        "load=[{ region.y = 0, force = [1, 0, 0] }]".into(),
        "probe.0.at=[1, 0, 0.05]".into(),
    ]
}

/// Its end moves by pi F R^3 / (4 E I).
#[test]
fn an_arch_bends_freely_however_thin() {
    for device in devices_with_f64() {
        for (thickness, degree, cells) in [(1e-2f64, 3, 8), (1e-3, 3, 8), (1e-4, 3, 8), (1e-2, 2, 16), (1e-4, 2, 16)] {
            let ([patch, load, probe], degree) = (arch(thickness, [cells, 1]), format!("grid.degree={degree}"));
            let found = figures(&device, STRIP, &[&patch, &load, &probe, &degree]);
            assert_near(found.probes[0].displacement.x, PI / (4.0 * 1000.0 * 0.1 * thickness.powi(3) / 12.0), 0.01);
        }
    }
}

/// At the angle a from the end, the moment is F R sin a, and the pull F sin a.
#[test]
fn the_stresses_of_a_thin_arch_do_not_wave() {
    let (thickness, problem) = (1e-3, open(STRIP, &arch(1e-3, [8, 1]).each_ref().map(String::as_str)));
    let (study, greatest) = (analyze(&host(), &problem, None), 6.0 / (0.1 * thickness * thickness));
    for step in 0..=100 {
        let at = [f64::from(step) / 100.0, 0.5];
        let Reading { position, von_mises, stress, .. } =
            Reading::at(&problem.1, study.statics.tiles(), 0, at, &study.solutions[0]);
        assert!(
            von_mises.iter().all(|face| (face / greatest - position.y).abs() < 0.01),
            "{von_mises:?} at {position}"
        );
        assert!(((stress[0] + stress[1]) / greatest - position.y * thickness / 6.0).abs() < 0.002, "{stress:?}");
    }
    assert_near(study.peak.0, greatest, 0.01);
}

/// Both edges cut through the cells at a slant, and the width b grows from the end. Its compliance is the integral of
/// sin^2 a / (E b t^3 / 12).
#[test]
fn a_trimmed_arch_bends_freely() {
    let half = |angle: f64| 0.015 + 0.02 * angle;
    let angles = (0..1000).map(|step| (f64::from(step) + 0.5) * PI / 2000.0);
    let integral: f64 = angles.map(|angle| angle.sin().powi(2) / (2.0 * half(angle)) * PI / 2000.0).sum();
    for (thickness, cells) in [(1e-3f64, 8), (1e-4, 16)] {
        let load = "load=[{ region = { y = 0, z = [0.04, 0.06] }, force = [1, 0, 0] }]";
        let problem = open(STRIP, &[&arch(thickness, [cells, 8])[0], load, "probe=[]", "design.floor=1e-9"]);
        let level = |place: &Vector| (place.z - 0.05).abs() - half(place.y.atan2(place.x));
        let level = Vec::from_iter(problem.1.space.places().iter().map(level));
        for device in devices_with_f64() {
            let compliance = analyze(&device, &problem, Some(&level)).values.compliance;
            assert_near(compliance, integral / (1000.0 * thickness.powi(3) / 12.0), 0.01);
        }
    }
}

/// The cells are wide enough to be eased, and a membrane's state is still exact.
#[test]
fn a_thin_tube_swells_and_twists_on_wide_cells() {
    let tube = [
        "grid={ cell_size = 0.4, thickness = 1e-3 }",
        "patch=[{ shape = 'cylinder', radius = 2, length = 6 }]",
        "support.0.region={ z = 0 }",
        "probe.0.at=[1.2, 1.6, 4.1]",
    ];
    let twisted = probed(STRIP, &[&tube[..], &["load=[{ region.z = 6, moment = [0, 0, 1] }]"]].concat());
    let flow = 1.0 / (2.0 * PI * 4.0 * 1e-3);
    assert_near(twisted.displacement.norm(), flow * 4.1 / 500.0, 0.01);
    assert_near(twisted.larger_von_mises(), 3f64.sqrt() * flow, 0.01);
    let swollen = probed(STRIP, &[&tube[..], &["load=[{ pressure = -1 }]"]].concat());
    assert_near(swollen.displacement.norm(), 4.0 / (1000.0 * 1e-3), 0.01);
    assert_near(swollen.larger_von_mises(), 2.0 / 1e-3, 0.01);
}

#[test]
fn a_tube_twists_and_swells_as_thin_walls_do() {
    let (radius, thickness, length, shear) = (2.0f64, 0.1, 6.0, 1000.0 / 2.6);
    let tube = [
        "patch=[{ shape = 'cylinder', radius = 2, length = 6 }]",
        "material.0.poisson=0.3",
        "support.0.region={ z = 0 }",
        "probe.0.at=[0, 2, 4]",
    ];
    let twisted = probed(STRIP, &[&tube[..], &["load=[{ region.z = 6, moment = [0, 0, 1] }]"]].concat());
    let flow = 1.0 / (2.0 * PI * radius.powi(2) * thickness);
    assert_near(-twisted.displacement.x / radius, flow * (length - 2.0) / (shear * radius), 0.01);
    assert_near(-twisted.stress[5], flow, 0.01);
    let swollen = probed(STRIP, &[&tube[..], &["load=[{ pressure = -1 }]"]].concat());
    assert_near(swollen.displacement.y, radius.powi(2) / (1000.0 * thickness), 0.01);
    assert_near(swollen.larger_von_mises(), radius / thickness, 0.01);
}

/// Lamé's ring, pulled outward along its outer edge.
#[test]
fn an_annulus_has_the_hoop_stress_of_a_thick_ring() {
    let ring = [
        "grid.cell_size=0.1",
        "patch=[{ shape = 'annulus', inner_radius = 1, radius = 2, angles = [0, 90] }, { shape = 'cylinder', radius = 2, length = 0.002, angles = [0, 90], thickness = 2e-3 }]",
        "support=[{ region.y = 0, fix = ['y'] }, { region.x = 0, fix = ['x'] }, { region = 'all', fix = ['z'], fix_rotation = ['x', 'y'] }]",
        "load=[{ region.z = [1e-5, 1], pressure = -50 }]",
        "probe.0.at=[1, 0, 0]",
    ];
    // The rim only turns a pressure into a pull of 1 on the edge.
    assert_near(probed(STRIP, &ring).stress[1], 2.0 * 4.0 / 3.0, 0.01);
}

/// A load at x = a sinks the tip by F a^2 (3 L - a) / (6 E I), whether or not a lies on a knot.
#[test]
fn loads_act_on_lines_points_and_parts_of_the_face() {
    let tip = |a: f64| a * a * (30.0 - a) / (6.0 * 1000.0 * 1e-3 / 12.0);
    for (region, a) in [
        ("{ x = 6 }", 6.0),
        ("{ x = 6.2 }", 6.2),
        ("{ x = 7.3, y = 0.5, z = 0 }", 7.3),
        ("{ x = 7.3, y = 0.5 }", 7.3),
        ("{ x = [4.75, 5.25] }", 5.0),
    ] {
        let found = figures(&host(), STRIP, &[&format!("load=[{{ region = {region}, force = [0, 0, 1] }}]")]);
        assert_near(found.probes[0].displacement.z, tip(a), 0.005);
        assert_near(found.reactions[0].z, -1.0, 1e-3);
    }
    let weight = probed(STRIP, &["material.0.density=2", "load=[{ gravity = [0, 0, -5] }]"]);
    assert_near(weight.displacement.z, -1e4 / (8.0 * 1000.0 * 1e-3 / 12.0), 0.005);
}
