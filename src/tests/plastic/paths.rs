//! Load paths against closed forms.

use super::{BAR, BEAM, FLAT, analyze, exact, figure, forces, gpu_without_f64, native, path};
use crate::analysis::figure::Figure;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::solution::Reading;
use crate::device::Plan;
use crate::material::Simp;
use crate::optimize::Optimizer;
use crate::tests::{assert_all_near, assert_near, case, devices, optimize, probed};

const THIN_BAR: [&str; 3] =
    ["grid={ size = [1, 1], cells = [1, 1] }", "support.2={ region = { y = 0 }, fix = ['y'] }", "probe.0.at=[1, 1]"];

/// Jia and Zhang's bar, in one cell so that it cannot neck. Without the correction of the volume, the two stresses of the unloading would be 0.0650 and -0.1407.
#[test]
fn a_bar_that_is_stretched_to_twice_its_length_and_back_follows_its_closed_form() {
    let stretched = [
        "material.0={ law = 'j2', young = 1, poisson = 0.3, yield_stress = 0.2 }",
        "support.3.displacement.x=1",
        "analysis={ kinematics = 'finite', amplitude = [0, 1, 0], steps = 50 }",
    ];
    for (device, space, bound) in
        [(exact(), &[][..], 1e-6), (exact(), &THIN_BAR, 1e-6), (native(), &[], 1e-4), (gpu_without_f64(), &[], 1e-4)]
    {
        let solution =
            analyze(&device, BAR, &[space, &stretched, &[&format!("solver.tolerance={}", 0.01 * bound)]].concat());
        let steps = &path(&solution).steps;
        for (step, kirchhoff) in [(29, 0.2), (49, 0.2), (59, 0.080767), (74, -0.100032), (99, -0.2)] {
            assert!(
                (steps[step].force * (1.0 + steps[step].amplitude) - kirchhoff).abs() < bound,
                "{step}: {}",
                steps[step].force
            );
        }
        for (step, lateral) in [(49, 0.733837), (99, 0.957348)] {
            let Reading::Solid { displacement, .. } = steps[step].probes[0].1 else { unreachable!() };
            assert_near(1.0 + displacement[1], lateral, bound);
        }
    }
}

/// It yields in the second step, and ends with a plastic strain of 0.01 and a stress of 3.
#[test]
fn a_bar_has_the_figures_of_its_bilinear_curve() {
    for (device, space) in devices().iter().flat_map(|device| [(device, &[][..]), (device, &THIN_BAR)]) {
        let solution = analyze(device, BAR, &[space, &["analysis.steps=13"]].concat());
        for (wanted, value) in [
            (Figure::AbsorbedEnergy, 0.002 + 2.5 * 0.011),
            (Figure::Toughness, 0.002 + 2.5 * 0.011 + 0.5 * 3.0 * 0.001),
            (Figure::EndCompliance, 3.0 * 0.013),
            (Figure::EndForce, 3.0),
            (Figure::InitialStiffness, 1000.0),
            (Figure::PlasticWork, 2.5 * 0.01),
            (Figure::PlasticStrain, 0.01),
        ] {
            assert_near(figure(&solution, wanted), value, 1e-5);
        }
        assert_near(path(&solution).strain_energy, 4.5e-3, 1e-5);
        assert_near(path(&solution).fields.plastic_strain[0].into(), 0.01, 1e-5);
    }
}

#[test]
fn the_absorbed_energy_is_the_area_under_the_curve_and_has_gone_into_flow_and_strain() {
    for (kinematics, bound) in [("analysis.kinematics='small'", 2e-3), ("analysis.kinematics='finite'", 5e-3)] {
        let solution = analyze(&native(), BEAM, &[FLAT, kinematics, "analysis.steps=40"]);
        let points =
            [[0.0; 2]].into_iter().chain(path(&solution).steps.iter().map(|step| [step.displacement, step.force]));
        let area = Vec::from_iter(points)
            .windows(2)
            .map(|pair| 0.5 * (pair[0][1] + pair[1][1]) * (pair[1][0] - pair[0][0]))
            .sum();
        assert_near(figure(&solution, Figure::AbsorbedEnergy), area, 1e-5);
        assert_near(figure(&solution, Figure::PlasticWork) + path(&solution).strain_energy, area, bound);
    }
}

/// Pulled to 3, let go, pushed by a force of 3.5, and moved on from where that has left it.
#[test]
fn each_stage_begins_where_the_last_has_ended() {
    let staged = [
        "stage=[{ name = 'pull', steps = 2 }, { name = 'rest', steps = 2 }, { name = 'push', steps = 2 }, { name = 'grip', steps = 1 }]",
        "support.3.stages=['pull']",
        "support.4={ region = { x = 1 }, displacement.x = 1e-3, stages = ['grip'] }",
        "load=[{ region = { x = 1 }, force = [-3.5, 0, 0], stages = ['push'] }]",
    ];
    for device in [native(), gpu_without_f64()] {
        let solution = analyze(&device, BAR, &staged);
        let readings = path(&solution).steps.iter().map(|step| match step.probes[0].1 {
            Reading::Solid { displacement, stress, .. } => (displacement[0], stress[0]),
            Reading::Heat { .. } | Reading::Magnetic { .. } => unreachable!(),
        });
        let (travels, stresses): (Vec<f64>, Vec<f64>) = readings.skip(1).unzip();
        assert_all_near(&travels, &[0.013, 0.0115, 0.01, 0.00825, 0.0015, 0.0025], 1e-5);
        assert_all_near(&stresses, &[3.0, 1.5, 0.0, -1.75, -3.5, -2.5], 1e-5);
        assert_near(probed(&solution, 0)[0], 0.0025, 1e-4);
        assert_near(figure(&solution, Figure::EndForce), -2.5, 1e-5);
    }
}

#[test]
fn a_bar_of_concrete_yields_at_each_of_its_strengths() {
    let concrete = [
        "material.0={ law = 'drucker_prager', young = 1000, poisson = 0.3, tensile_strength = 2, compressive_strength = 5 }",
        "analysis={ amplitude = [0, 1, 0.9, -1], steps = 2 }",
    ];
    for (device, space) in devices().iter().flat_map(|device| [(device, &[][..]), (device, &THIN_BAR)]) {
        assert_all_near(
            &forces(&analyze(device, BAR, &[space, &concrete].concat())),
            &[2.0, 2.0, 1.35, 0.7, -5.0, -5.0],
            1e-4,
        );
    }
}

/// Side by side they are springs in parallel, whatever their laws.
#[test]
fn metals_concrete_and_an_elastic_solid_share_a_grid() {
    let layers = [
        "grid={ size = [1, 4], cells = [1, 4] }",
        "material=[{ law = 'j2', young = 1000, poisson = 0, yield_stress = 2 }, \
            { law = 'j2', young = 1000, poisson = 0, yield_stress = 4, region = { y = [1, 2] } }, \
            { law = 'drucker_prager', young = 1000, poisson = 0, tensile_strength = 1, region = { y = [2, 3] } }, \
            { young = 100, poisson = 0, region = { y = [3, 4] } }]",
    ];
    assert_near(forces(&analyze(&native(), BAR, &[&THIN_BAR[..], &layers].concat()))[9], 2.0 + 4.0 + 1.0 + 1.3, 1e-5);
}

#[test]
fn a_history_on_the_host_gives_the_same_designs() {
    for device in devices() {
        let [near, far] = ["solver.history='device'", "solver.history='host'"].map(|place| {
            let history =
                optimize(&device, &case(BEAM, &[FLAT, place, "analysis.steps=3", "optimizer.max_iterations=2"])).0;
            Vec::from_iter(history.iter().map(|iteration| iteration.objective))
        });
        assert!(near == far && near[1] != near[0]);
    }
}

#[test]
fn a_history_takes_the_displacements_and_about_the_root_of_the_steps() {
    let bytes = |overrides: &[&str], is_swept: bool| {
        let ((_, device), (case, model)) = (
            Plan::like(native().traits()),
            case(
                BEAM,
                &[&["grid.cells=[128, 64, 64]", "analysis.amplitude=[0, 1]", "design.radius=0.04"], overrides].concat(),
            ),
        );
        if is_swept {
            Optimizer::new(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
        } else {
            Equilibrium::new(&device, &model, &case.solver(), Simp::NONE, false).unwrap();
        }
        device.counts().bytes_allocated as f64 / model.grid.cell_count() as f64
    };
    assert!(
        bytes(&["analysis.steps=20"], true) < 4000.0
            && bytes(&["analysis.steps=20", "analysis.kinematics='finite'"], true) < 8000.0
    );
    // Points per cell, times three doubles for each step and 48 singles for each checkpoint.
    let (padding, few) = (144.0 * 67.0 * 67.0 / 524288.0, bytes(&["analysis.steps=16"], true));
    assert_near(bytes(&["analysis.steps=400"], true) - few, padding * (384.0 * 24.0 + 7.0 * 192.0), 1e-9);
    assert_eq!(bytes(&["analysis.steps=400"], false), bytes(&["analysis.steps=16"], false));
    assert!(bytes(&["analysis.steps=400", "solver.history='host'"], true) < few);
}
