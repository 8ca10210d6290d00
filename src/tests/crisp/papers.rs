//! The cases of Cao et al. (2021), Nguyen-Tran et al. (2025) and Teichmann (2008).

use super::{Run, SHEET, UPDATES};
use crate::tests::{assert_near, case, devices, optimize};

const BESO_BRIDGE: &str = include_str!("../../../cases/beso-bridge.toml");
const BRIDGE: &str = include_str!("../../../cases/nucleation-bridge.toml");
const REACTION: &str = include_str!("../../../cases/reaction-diffusion-cantilever.toml");
const CUTTING: &str = include_str!("../../../cases/ball-cutting-bridge.toml");
const CANTILEVER: &str = include_str!("../../../cases/level-set-cantilever-3d.toml");

const L_BEAM: [&str; 5] = [
    "grid={ size = [80, 80], cells = [80, 80] }",
    "domain.region={ difference = ['all', { x = [40, 80], y = [40, 80] }] }",
    "support=[{ region = { y = 80 } }]",
    "load=[{ region = { x = 80, y = 20 }, force = [0, -1] }]",
    "design.volume_step=0.04",
];
const ERSATZ: &str = "analysis.discretization='voxel'";

/// The compliance of a density design once its densest cells are made solid, and the others void.
pub fn thresholded(text: &str, overrides: &[&str]) -> f64 {
    let (device, problem) =
        (crate::device::cpu::open(crate::device::Number::F32), case(text, &[overrides, &["design={}"]].concat()));
    let (solution, (case, model)) = (optimize(&device, &problem).1, &problem);
    let mut sorted = solution.density.clone();
    sorted.sort_by(f32::total_cmp);
    let least = sorted[((1.0 - solution.volume_fraction) * sorted.len() as f64) as usize];
    let simp = case.optimization(model).unwrap().design.simp();
    let mut statics = crate::analysis::statics::Statics::new(&device, model, &case.solver(), simp).unwrap();
    statics.set_density(model, |cell| (solution.density[cell] >= least).into()).unwrap();
    statics.update().and_then(|()| statics.solve(1e-5)).unwrap();
    statics.into_solution(model, 1e-5).unwrap().compliance
}

#[test]
fn beso_finds_the_bridge_and_the_l_beam_by_either_ranking() {
    let [topological, energy] =
        ["topological", "energy"].map(|kind| Run::of(BESO_BRIDGE, &[&format!("design.sensitivity='{kind}'")]));
    assert_near(topological.history[0].compliance, 7.3889, 1e-4);
    assert_near(topological.solution.compliance, 9.601, 0.01);
    assert_near(energy.solution.compliance, topological.solution.compliance, 0.01);
    assert!((40..=50).contains(&topological.history.len()) && topological.perimeter() == 0);
    let beam = Run::of(SHEET, &[&L_BEAM[..], &["design.method='beso'", "constraint.0.max=0.5"]].concat());
    assert_near(beam.history[0].compliance, 50.1256, 1e-4);
    assert_near(beam.solution.compliance, 71.1, 0.03);
}

#[test]
fn nucleation_reaches_the_papers_compliances_from_a_solid_start() {
    let cases =
        [(BRIDGE, &[][..], [7.3889, 11.526]), (SHEET, &[], [45.7337, 92.064]), (SHEET, &L_BEAM, [50.1256, 87.835])];
    for ((text, overrides, [solid, optimized]), discretization) in
        cases.into_iter().flat_map(|case| [(case, ERSATZ), (case, "analysis={}")])
    {
        let run = Run::of(text, &[overrides, &[discretization]].concat());
        run.assert_sound();
        assert_near(run.history[0].compliance, solid, 1e-4);
        assert_near(run.solution.volume_fraction, 0.4, 0.01);
        assert!(run.solution.compliance < 1.05 * optimized && run.holes() > 0, "{}", run.solution.compliance);
    }
}

#[test]
fn nucleation_opens_the_holes_and_then_rests() {
    let [with, without] = [true, false]
        .map(|flag| Run::of(SHEET, &[ERSATZ, "design.start='solid'", &format!("design.nucleation={flag}")]));
    assert!(with.holes() > 0 && without.holes() == 0 && without.solution.compliance > with.solution.compliance);
    assert!(with.history.windows(2).all(|pair| pair[1].volume > (0.98 - 1e-3) * pair[0].volume));
    for iteration in &with.history[with.history.len() - 10..] {
        assert_near(iteration.compliance, with.solution.compliance, 5e-3);
        assert_near(iteration.volume_fraction, 0.4, 1e-3);
    }
}

#[test]
fn the_exact_multiplier_keeps_the_volume_on_its_ramp() {
    let miss = |run: &Run| {
        let ramp = |iteration: usize| 0.98f64.powi(iteration as i32).max(0.5);
        run.history.iter().enumerate().map(|(n, row)| (row.volume_fraction - ramp(n)).abs()).fold(0.0, f64::max)
    };
    let exact = Run::of(REACTION, &[]);
    exact.assert_sound();
    assert_near(exact.history[0].compliance, 12.7305, 1e-4);
    assert_near(exact.solution.volume_fraction, 0.5, 1e-3);
    assert!(miss(&exact) < 1e-3 && exact.holes() > 0, "{}", miss(&exact));
    assert!(miss(&Run::of(REACTION, &["design.multiplier='exponential'"])) > 1e-2);
    assert_near(Run::of(REACTION, &["design.start='perforated'"]).solution.compliance, exact.solution.compliance, 0.03);
    assert!(exact.solution.compliance < 1.05 * thresholded(REACTION, &[]));
}

#[test]
fn regularization_sets_the_complexity_and_the_grid_does_not() {
    let runs = ["5e-5", "2e-4", "1e-3"].map(|value| Run::of(REACTION, &[&format!("design.regularization={value}")]));
    for [finer, coarser] in [[&runs[0], &runs[1]], [&runs[1], &runs[2]]] {
        assert!(coarser.perimeter() < finer.perimeter() && coarser.holes() <= finer.holes());
    }
    assert_near(Run::of(REACTION, &["grid.cells=[160, 128]"]).solution.compliance, runs[1].solution.compliance, 0.03);
}

#[test]
fn ball_cutting_carves_a_bridge_from_a_block() {
    let smaller = ["constraint.0.max=0.3"];
    let run = Run::of(CUTTING, &smaller);
    run.assert_sound();
    assert_near(run.solution.volume_fraction, 0.3, 2e-3);
    assert!(run.history.windows(2).all(|pair| (0.969 * pair[0].volume..=pair[0].volume).contains(&pair[1].volume)));
    let at_four_fifths = run.history.iter().find(|row| row.volume_fraction <= 0.8).unwrap();
    assert!(at_four_fifths.compliance < 1.1 * run.history[0].compliance);

    let early = Run::of(CUTTING, &["optimizer.max_iterations=4"]);
    let ([length, _, height], grid) = (run.model.grid.cells, run.model.grid);
    assert!([0, length].iter().all(|&end| early.level()[grid.node_index([end, 0, height])] < 0.0));
}

#[test]
fn each_update_makes_a_cantilever_in_3d_that_rivals_a_density_design() {
    let smaller = ["grid.cells=[40, 20, 20]", "constraint.0.max=0.3"];
    let rival = thresholded(CANTILEVER, &smaller);
    for (update, leeway) in UPDATES.into_iter().zip([1.05, 1.05, 1.3]) {
        let run = Run::of(CANTILEVER, &[&smaller[..], &[update]].concat());
        run.assert_sound();
        assert_near(run.solution.volume_fraction, 0.3, 2e-3);
        assert!(run.solution.compliance < leeway * rival, "{update}: {} for {rival}", run.solution.compliance);
    }
}

#[test]
fn the_shaders_take_the_same_steps() {
    let designs = [
        &UPDATES[..],
        &["design.method='beso'", "design={ method = 'level_set', scheme = 'weno', nucleation = false }"],
    ]
    .concat();
    for (text, grid) in [(SHEET, "grid.cells=[40, 20]"), (CANTILEVER, "grid.cells=[16, 8, 8]")] {
        for design in &designs {
            let problem = case(
                text,
                &[grid, design, "design.volume_step=0.05", "optimizer.max_iterations=7", "solver.tolerance=1e-6"],
            );
            let [native, shaded] = devices().map(|device| optimize(&device, &problem).0);
            assert!(native[6].volume_fraction < 0.9);
            for (native, shaded) in native.iter().zip(&shaded) {
                assert_near(shaded.compliance, native.compliance, 5e-3);
                assert_near(shaded.volume, native.volume, 5e-3);
            }
        }
    }
}
