//! The subloading surface, and designs of metals that have it.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use nalgebra::DVector;

use super::{BAR, TWO_METALS, analyze, design, exact, few, figure, forces, native, path, precisions, reanalyze};
use crate::analysis::figure::Figure;
use crate::analysis::solution::Solution;
use crate::optimize::Optimizer;
use crate::tests::{assert_all_near, assert_near, case};

const STEEL: &str = "material.0={ law = 'subloading', young = 200e3, poisson = 0.3, yield_stress = 500, hardening = 100, \
    nonlocal_modulus = 1e4, nonlocal_length = 2.68 }";

/// Under a stress that only rises.
fn stress_at(plastic: f64) -> f64 {
    (0.5 + 0.5 * FRAC_2_PI * (-FRAC_PI_2 * 500.0 * 1.5f64.sqrt() * plastic / 0.5).exp().acos())
        * (500.0 + 100.0 * plastic)
}

#[test]
fn a_bar_follows_the_closed_form_at_any_step_size() {
    let table = [(1e-4, 345.60), (5e-4, 437.63), (1e-3, 476.77), (2e-3, 496.80), (5e-3, 500.49)];
    let strains = table.map(|(plastic, _)| plastic + stress_at(plastic) / 200e3);
    assert_all_near(&table.map(|(plastic, _)| stress_at(plastic)), &table.map(|entry| entry.1), 2e-5);
    for (device, bound) in precisions() {
        let paths = [("finite", 3, &strains[..]), ("small", 1, &strains), ("small", 1, &strains[4..])];
        for (kinematics, steps, corners) in few(&device, paths) {
            let is_finite = kinematics == "finite";
            let stretches =
                Vec::from_iter(corners.iter().map(|&strain| if is_finite { strain.exp_m1() } else { strain }));
            let amplitude = [&[0.0], &stretches[..]].concat();
            let analysis =
                format!("analysis={{ kinematics = '{kinematics}', steps = {steps}, amplitude = {amplitude:?} }}");
            let tolerance = format!("solver.tolerance={}", 0.01 * bound);
            let forces = forces(&analyze(&device, BAR, &[STEEL, "support.3.displacement.x=1", &analysis, &tolerance]));
            for (number, (stretch, (plastic, _))) in stretches.iter().zip(&table[5 - corners.len()..]).enumerate() {
                let kirchhoff = forces[(number + 1) * steps - 1] * if is_finite { 1.0 + stretch } else { 1.0 };
                assert_near(kirchhoff, stress_at(*plastic), if is_finite { 1e-3 } else { bound });
            }
        }
    }
}

#[test]
fn flow_sets_in_without_a_kink_and_early_on_reloading() {
    let follow = |ratio: f64, amplitude: &str| {
        let [ratio, analysis] =
            [format!("material.0.elastic_ratio={ratio}"), format!("analysis={{ steps = 1, amplitude = {amplitude} }}")];
        forces(&analyze(
            &exact(),
            BAR,
            &[STEEL, &ratio, "support.3.displacement.x=1e-3", &analysis, "solver.tolerance=1e-12"],
        ))
    };
    let onset = follow(0.5, "[0, 1.249, 1.25, 1.251]");
    assert_all_near(&onset[..2], &[249.8, 250.0], 1e-10);
    assert!((0.998..1.0).contains(&((onset[2] - onset[1]) / 0.2)), "{onset:?}");

    // From about 500 down to about 300, and up by as much.
    let [subloading, bilinear] = [0.5, 1.0].map(|ratio| follow(ratio, "[0, 6, 5, 6]"));
    assert_near(subloading[0] - subloading[1], 200.0, 1e-9);
    assert!(subloading[2] < subloading[0] - 50.0, "{subloading:?}");
    let hardened = 500.0 + 3.5e-3 * 200e3 * 100.0 / 200_100.0;
    assert_all_near(&bilinear, &[hardened, hardened - 200.0, hardened], 1e-5);
}

/// Ordinary plasticity's points flip between elastic and plastic, and the design with them.
#[test]
fn the_design_comes_to_rest_where_ordinary_plasticity_oscillates() {
    let text = r#"
        grid = { size = [600, 200], cells = [36, 12], plane = "strain" }
        material = [{}]
        support = [{ region = { x = 0 } }, { region = { x = 600, y = [80, 120] }, displacement.y = -10 }]
        analysis = { kinematics = "finite", steps = 3 }
        objective.maximize = "path_compliance"
        constraint = [{ response = "volume_fraction", max = 0.5 }]
        design = { yield_penalty = 3, initial_penalty = 3, floor = 1e-3 }
        optimizer = { method = "reaction_diffusion", time_step = 0.02, max_iterations = 1000, tolerance = 0 }
        solver = { adjoint = "forward", tolerance = 1e-4 }
    "#;
    let follow = |ratio: &str, most: usize| {
        let (case, model) = case(text, &[STEEL, ratio]);
        let mut optimizer =
            Optimizer::new(&native(), &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
        let (mut last, mut errors) = (DVector::zeros(model.grid.cell_count()), Vec::new());
        while errors.len() < most && errors.last().is_none_or(|&error| error > 1e-4) {
            optimizer.iterate(&model).unwrap();
            let density = DVector::from_vec(optimizer.density(&model).unwrap());
            errors.push((&density - &last).norm() / (last.len() as f32).sqrt());
            last = density;
        }
        // Han et al.'s counter rises while the error keeps its course.
        let count: f32 = errors.windows(3).map(|three| ((three[1] - three[0]) * (three[2] - three[1])).signum()).sum();
        (errors.iter().copied().fold(f32::MAX, f32::min), count, errors.len())
    };
    let smooth = follow("material.0.elastic_ratio=0.5", 1000);
    let ordinary = follow("material.0.elastic_ratio=1", smooth.2);
    assert!(smooth.0 <= 1e-4 && ordinary.0 > 1e-3, "{smooth:?} against {ordinary:?}");
    assert!(smooth.1 > ordinary.1.max(0.0), "{smooth:?} against {ordinary:?}");
}

#[test]
fn the_metal_that_hardens_moves_to_the_strain_as_the_stroke_grows() {
    let [short, long] = [-4, -40].map(|stroke| {
        let stroke = format!("support.1.displacement.y={stroke}");
        let settings = ["grid.cells=[36, 18]", "analysis.steps=2", "optimizer.max_iterations=60", &stroke];
        let found = design(TWO_METALS, &settings);
        let means = [0, 1].map(|metal| {
            let (fractions, strains) = (&found.fractions[metal], &path(&found).fields.plastic_strain);
            assert_near(fractions.iter().map(|&own| f64::from(own)).sum::<f64>() / fractions.len() as f64, 0.25, 0.02);
            fractions.iter().zip(strains).map(|(own, strain)| own * strain).sum::<f32>() / fractions.iter().sum::<f32>()
        });
        let [strong, hardening] = [0, 1].map(|metal| {
            let fractions =
                [0, 1].map(|own| Vec::from_iter(found.density.iter().map(|density| density * f32::from(own == metal))));
            let alone = Solution { fractions: fractions.into(), ..found.clone() };
            figure(&reanalyze(&alone, 1e-3, TWO_METALS, &settings), Figure::PathCompliance)
        });
        // By the strain that the strong metal would have there.
        let fractions = vec![found.density.clone(), vec![0.0; found.density.len()]];
        let alike = reanalyze(&Solution { fractions, ..found.clone() }, 1e-3, TWO_METALS, &settings);
        let strains = &path(&alike).fields.plastic_strain;
        let hottest = (0..strains.len()).max_by(|&a, &b| strains[a].total_cmp(&strains[b])).unwrap();
        (means, hardening / strong, found.fractions[0][hottest] > found.fractions[1][hottest])
    });
    assert!(short.2 && !long.2 && long.0[1] > long.0[0] && long.1 > short.1 + 0.2, "{short:?} {long:?}");
}
