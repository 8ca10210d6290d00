//! The backward sweep against central differences.

use super::{BEAM, CELL, DAMAGED, DAMPER, FLAT, IMPACT, TWO_METALS, exact, gpu_without_f64, native};
use crate::analysis::Analysis;
use crate::analysis::figure::Figure;
use crate::analysis::nonlinear::{Equilibrium, Functional, OMISSION, Omission, Sensitivity};
use crate::device::Device;
use crate::material::Simp;
use crate::optimize::check_gradients;
use crate::tests::{CANTILEVER, case, noise};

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
const SMALL_DAMAGED: [&str; 5] = [
    "grid.cells=[8, 4]",
    "design.radius=18",
    "support.1={ region = { x = [105, 120], y = 0 }, displacement.y = -14 }",
    "material.0.nonlocal_length=12",
    "analysis.steps=3",
];
const SMALL_IMPACT: [&str; 4] =
    ["grid.cells=[20, 8]", "design.radius=1.2", "analysis.steps=2", "support.1.displacement.y=-1.2"];
const SMALL_METALS: [&str; 4] =
    ["grid.cells=[8, 4]", "analysis.steps=3", "material.0.nonlocal_length=40", "solver.adjoint='exact'"];

/// For the beam.
const DAMAGE: [&str; 4] = [
    "material.0.law='damage'",
    "material.0.damage_rate=10",
    "material.0.nonlocal_length=0.4",
    "objective.minimize='damage'",
];
const SUBLOADING: [&str; 4] = [
    "material.0.law='subloading'",
    "material.0.subloading_rate=100",
    "material.0.nonlocal_modulus=80",
    "material.0.nonlocal_length=0.4",
];
const VISCOUS: [&str; 3] =
    ["material.0.law='viscoplastic'", "material.0.viscosity=5", "material.0.rate_sensitivity=0.4"];
const TIMED: &str = "analysis.times=[0, 0.3, 0.5, 1]";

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

#[test]
fn nonlocal_laws_and_time_stepping_have_exact_gradients() {
    let timed_stages = ["stage.0.times=[0, 0.4]", "stage.1.times=[0, 0.2, 0.3]", "stage.2.times=[0, 0.5]"];
    let periodic =
        [&SMALL_CELL[..], &["material.0.law='damage'", "material.0.damage_rate=3", "material.0.nonlocal_length=2"]]
            .concat();
    let linear = [
        FLAT,
        TIMED,
        "material.0={ young = 1000, poisson = 0.3, density = 1 }",
        "objective.maximize='absorbed_energy'",
    ];
    let [rate_free, quasi_static] = ["analysis.rate_dependence=false", "analysis.inertia=false"];
    assert_within(
        &exact(),
        1e-6,
        &[
            (DAMAGED, &SMALL_DAMAGED),
            (TWO_METALS, &SMALL_METALS),
            (IMPACT, &SMALL_IMPACT),
            (IMPACT, &[&SMALL_IMPACT[..], &[rate_free]].concat()),
            (IMPACT, &[&SMALL_IMPACT[..], &[quasi_static]].concat()),
            (IMPACT, &[&SMALL_IMPACT[..], &[rate_free, quasi_static]].concat()),
            (BEAM, &[&DAMAGE[..], &[ALL]].concat()),
            (BEAM, &[&DAMAGE[..], &[FLAT, FINITE, TIMED, "grid.plane='stress'"]].concat()),
            (BEAM, &[&SUBLOADING[..], &[FINITE, "analysis.element='fbar'"]].concat()),
            (BEAM, &[&VISCOUS[..], &[FINITE, TIMED, "analysis.element='fbar'"]].concat()),
            (BEAM, &[&VISCOUS[..], &[FLAT, ALL], &STAGED, &timed_stages].concat()),
            (BEAM, &linear),
            (CELL, &periodic),
        ],
    );
}

#[test]
fn single_precision_has_those_on_both_back_ends() {
    let solid = [&DAMAGE[..], &[TIMED]].concat();
    for (device, bound) in [(native(), 1e-3), (gpu_without_f64(), 1e-2)] {
        assert_within(
            &device,
            bound,
            &[(DAMAGED, &SMALL_DAMAGED), (TWO_METALS, &SMALL_METALS), (IMPACT, &SMALL_IMPACT), (BEAM, &solid)],
        );
    }
}

#[test]
fn the_comparison_fails_without_the_coupling_or_the_inertia() {
    for (omission, text, overrides) in [
        (Omission::Coupling, DAMAGED, &SMALL_DAMAGED[..]),
        (Omission::Coupling, TWO_METALS, &SMALL_METALS),
        (Omission::Inertia, IMPACT, &SMALL_IMPACT),
    ] {
        OMISSION.set(Some(omission));
        assert!(worst_error(&exact(), text, overrides) > 1e-3, "{overrides:?}");
    }
}

/// Against the exact sweep, in every cell.
#[test]
fn the_forward_adjoint_is_exact_while_all_is_elastic_and_near_beyond() {
    let gradient = |device: &Device, stroke: f64, adjoint: &str| {
        let settings = [format!("support.1.displacement.y={stroke}"), format!("solver.adjoint='{adjoint}'")];
        let (case, model) = case(TWO_METALS, &["grid.cells=[12, 4]", "analysis.steps=8", &settings[0], &settings[1]]);
        let mut equilibrium =
            Equilibrium::new(device, &model, &case.solver(), Simp { penalty: 3.0, floor: 1e-3 }, true).unwrap();
        equilibrium.set_fractions(&model, |cell, metal| 0.3 + 0.2 * noise(cell, metal)).unwrap();
        let (field, terms) =
            (device.reals(&equilibrium.layout, 2).unwrap(), vec![(1.0, Functional::Figure(Figure::PathCompliance))]);
        let sensitivity = Sensitivity::new(&equilibrium, 0, terms, &field.channel(0)).unwrap();
        equilibrium.solve(1e-5).unwrap();
        sensitivity.sweep(&equilibrium, 1.0, 1e-6).unwrap();
        nalgebra::DVector::from_vec(device.fetch_layers(&field, &equilibrium.layout).unwrap().concat())
    };
    for (stroke, bound) in [(-0.2, 1e-4), (-15.0, 0.05)] {
        let expected = gradient(&exact(), stroke, "exact");
        for device in [exact(), gpu_without_f64()] {
            let found = gradient(&device, stroke, "forward");
            let error = (&found - &expected).norm() / expected.norm();
            assert!(error < bound && found.normalize().dot(&expected.normalize()) > 0.995, "{stroke}: {error}");
        }
    }
}
