//! Patches that meet: with other cells, at folds, along a part of an edge and across a face.

use super::{STRIP, analyze, assert_near, figures, host, open, probed};
use crate::analysis::shell::Reading;
use crate::tests::devices;

/// The second is a trapezoid whose first direction runs backward.
const HALVES: &str = "patch=[
    { shape = 'nurbs', knots = [[0, 0, 1, 1], [0, 0, 1, 1]], points = [[0, 0, 0], [5, 0, 0], [0, 1, 0], [5.5, 1, 0]], cells = [6, 9] },
    { shape = 'nurbs', knots = [[0, 0, 1, 1], [0, 0, 2, 2]], points = [[10, 1, 0], [5.5, 1, 0], [10, 0, 0], [5, 0, 0]], cells = [7, 8] }]";

#[test]
fn a_constant_stress_crosses_an_edge_whose_cells_do_not_match() {
    let free = "support=[{ region.x = 0, fix = ['x', 'z'], fix_rotation = ['y'] }, { region = { x = 0, y = 0 }, fix = ['y'] }]";
    let problem = open(STRIP, &[HALVES, free, "material.0.poisson=0.3"]);
    for device in devices() {
        let study = analyze(&device, &problem, None);
        for (patch, step) in (0..2).flat_map(|patch| (0..=40).map(move |step| (patch, step))) {
            let stress = Reading::at(
                &problem.1,
                study.statics.tiles(),
                patch,
                [1.0, f64::from(step) / 40.0],
                &study.solutions[0],
            )
            .stress;
            assert!((stress[0] - 10.0).abs() + stress[1].abs() + stress[3].abs() < 1e-3, "{stress:?}");
        }
    }
}

#[test]
fn a_split_cantilever_is_as_stiff_as_a_whole_one() {
    let stepped = "patch=[{ shape = 'plate', edges = [[5, 0, 0], [0, 1, 0]], cells = [10, 4] },
        { shape = 'plate', origin = [5, 0, 0], edges = [[5, 0, 0], [0, 0.4, 0]], cells = [9, 3] },
        { shape = 'plate', origin = [5, 0.4, 0], edges = [[5, 0, 0], [0, 0.6, 0]], cells = [11, 3] }]";
    for load in ["load.0.force=[0, 1, 0]", "load.0.force=[0, 0, 1]"] {
        let compliance = |overrides: &[&str]| analyze(&host(), &open(STRIP, overrides), None).values.compliance;
        for patches in [HALVES, stepped] {
            assert_near(compliance(&[load, patches]), compliance(&[load]), 0.005);
        }
    }
}

/// A frame of two legs: the force bends its own leg as a cantilever, and the other by a constant moment.
#[test]
fn a_fold_hands_a_moment_on() {
    let frame = [
        "patch.1={ shape = 'plate', origin = [10, 0, 0], edges = [[0, 1, 0], [0, 0, 4]], cells = [3, 9] }",
        "load=[{ region.z = 4, force = [1, 0, 0] }]",
        "probe.0.at=[10, 0.5, 4]",
    ];
    for device in devices() {
        let expected = (64.0 / 3.0 + 16.0 * 10.0) / (1000.0 * 1e-3 / 12.0);
        assert_near(figures(&device, STRIP, &frame).probes[0].displacement.x, expected, 0.005);
    }
}

/// A web on the middle of a flange makes a beam of a T section.
#[test]
fn a_stiffener_joins_the_face_that_it_stands_on() {
    let tee = [
        "grid={ cell_size = 0.2, thickness = 0.02 }",
        "patch.1={ shape = 'plate', origin = [0, 0.5, 0], edges = [[10, 0, 0], [0, 0, 1]], cells = [43, 4] }",
        "load=[{ region = { x = 10, y = 0.5 }, force = [0, 0, 1] }]",
    ];
    let inertia = 0.02 * (1.0 / 12.0 + 2.0 * 0.25f64.powi(2));
    let timoshenko = 1000.0 / (3.0 * 1000.0 * inertia) + 10.0 / (5.0 / 6.0 * 500.0 * 0.02);
    assert_near(probed(STRIP, &tee).displacement.z, timoshenko, 0.01);
}

/// A square tube as one patch, with creases at its knots and a seam. It twists by Bredt's formula.
#[test]
fn a_patch_may_fold_and_close_on_itself() {
    let tube = [
        "grid={ cell_size = 0.4, thickness = 0.02 }",
        "patch=[{ shape = 'nurbs', knots = [[0, 0, 1, 1], [0, 0, 1, 2, 3, 4, 4]], points = [[0, 0, 0], [10, 0, 0], [0, 1, 0], [10, 1, 0],
            [0, 1, 1], [10, 1, 1], [0, 0, 1], [10, 0, 1], [0, 0, 0], [10, 0, 0]] }]",
        "load=[{ region.x = 10, moment = [1, 0, 0] }]",
        "probe.0.at=[5, 0.5, 0]",
    ];
    assert_near(probed(STRIP, &tube).displacement.y, 0.5 * 5.0 / (500.0 * 0.02), 0.01);
}
