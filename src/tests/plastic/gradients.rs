//! The backward sweep against central differences.

use super::{BEAM, CELL, DAMPER, FLAT, exact, gpu_without_f64, native};
use crate::analysis::nonlinear::{OMISSION, Omission};
use crate::device::Device;
use crate::optimize::check_gradients;
use crate::tests::{CANTILEVER, case};

const ALL: &str = "constraint=[{ response = 'end_force', max = 1 }, { response = 'end_compliance', max = 1 }, \
    { response = 'toughness', max = 1 }, { response = 'initial_stiffness', max = 1 }, { response = 'plastic_work', max = 1 }, \
    { response = 'plastic_strain', max = 1 }, { response = 'strain_energy', max = 1 }, \
    { response = 'displacement', region = { x = 1 }, component = 'y', max = 1 }]";
const FINITE: &str = "analysis.kinematics='finite'";
const STAGED: [&str; 5] = [
    "analysis={ kinematics = 'finite', steps = 2 }",
    "stage=[{ name = 'bend' }, { name = 'load', amplitude = [0, 1, 0.4], steps = 1 }, { name = 'grip' }]",
    "support.1.stages=['bend']",
    "support.2={ region = { x = 2, y = 1 }, displacement = { x = 0.01, y = 0.05 }, stages = ['grip'] }",
    "load=[{ region = { x = 2 }, force = [0.1, 0], stages = ['load'] }, { gravity = [0, -0.05], stages = ['load'] }]",
];
const SMALL_CELL: [&str; 5] = [
    "grid.cells=[4, 4, 4]",
    "keep=[]",
    "design={ radius = 3, yield_penalty = 2.2 }",
    "analysis={ amplitude = [0, 1, 0, -1], steps = 1 }",
    "constraint.1={ response = 'end_compliance', min = 1 }",
];
const SMALL_DAMPER: [&str; 3] = ["grid.cells=[6, 4]", "design.radius=30", "analysis.steps=1"];

fn worst_error(device: &Device, text: &str, overrides: &[&str]) -> f64 {
    let (case, model) = case(text, overrides);
    let rows = check_gradients(device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
    assert!(rows.iter().all(|row| row.difference != 0.0 && row.error.is_finite()), "{overrides:?}");
    rows.iter().map(|row| row.error).fold(0.0, f64::max)
}

fn assert_within(device: &Device, bound: f64, variants: &[(&str, &[&str])]) {
    for (text, overrides) in variants {
        let error = worst_error(device, text, overrides);
        assert!(error < bound, "{overrides:?}: off by {error:e}");
    }
}

#[test]
fn every_law_and_response_has_its_exact_gradient() {
    let concrete = "material.0={ law = 'drucker_prager', young = 1000, poisson = 0.3, tensile_strength = 4, compressive_strength = 8 }";
    let saturating = ["material.0.saturation_stress=8", "material.0.saturation_rate=20", "grid.plane='stress'"];
    let pushed = ["support=[{ region = { x = 0 } }]", "load=[{ region = { x = 2 }, force = [0, -0.06] }]"];
    let sprung = [
        FLAT,
        pushed[0],
        pushed[1],
        "spring=[{ region = { x = 2 }, stiffness = [1, 1] }]",
        "constraint=[{ response = 'absorbed_energy', max = 1 }, { response = 'initial_stiffness', min = 1 }, { response = 'strain_energy', max = 1 }]",
    ];
    let rubber = "material.0={ law = 'neo_hookean', young = 1000, poisson = 0.3, density = 1 }";
    let sum = "objective={ maximize = 'weighted_sum', terms = [{ response = 'initial_stiffness', weight = 30 }, { response = 'end_force', weight = 400 }, \
        { response = 'absorbed_energy' }, { response = 'volume', weight = -2 }] }";
    assert_within(
        &exact(),
        1e-6,
        &[
            (BEAM, &[ALL]),
            (BEAM, &[ALL, FINITE]),
            (BEAM, &[ALL, concrete]),
            (BEAM, &[FLAT, FINITE, "analysis.element='fbar'"]),
            (BEAM, &[&[FLAT, ALL][..], &saturating].concat()),
            (BEAM, &[&[FLAT, FINITE][..], &saturating].concat()),
            (BEAM, &sprung),
            (BEAM, &[FLAT, pushed[0], pushed[1], "analysis={ prescribed_energy = 0.003, steps = 3 }"]),
            (BEAM, &[&[FLAT, ALL][..], &STAGED].concat()),
            (BEAM, &[&[FLAT, rubber, "objective.maximize='absorbed_energy'"][..], &STAGED].concat()),
            (CELL, &SMALL_CELL),
            (DAMPER, &[&SMALL_DAMPER[..], &[sum]].concat()),
            (
                CANTILEVER,
                &[
                    "objective={ minimize = 'weighted_sum', terms = [{ response = 'compliance' }, { response = 'displacement', region = { x = 1 }, component = '+z', weight = -3 }] }",
                ],
            ),
        ],
    );
}

#[test]
fn single_precision_has_them_on_both_back_ends() {
    let staged = [&[FLAT, "constraint.1={ response = 'plastic_strain', max = 1 }"][..], &STAGED].concat();
    for (device, bound) in [(native(), 1e-3), (gpu_without_f64(), 1e-2)] {
        assert_within(&device, bound, &[(BEAM, &[]), (BEAM, &staged), (CELL, &SMALL_CELL), (DAMPER, &SMALL_DAMPER)]);
    }
}

#[test]
fn the_comparison_fails_without_the_history() {
    OMISSION.set(Some(Omission::History));
    for (text, overrides) in [(BEAM, &[FLAT][..]), (BEAM, &[FLAT, FINITE]), (CELL, &SMALL_CELL)] {
        assert!(worst_error(&exact(), text, overrides) > 1e-4, "{overrides:?}");
    }
}
