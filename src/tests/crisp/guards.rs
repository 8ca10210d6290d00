//! Steps that would ruin a design.

use super::{Run, SHEET, UPDATES};
use crate::device::{Number, cpu};
use crate::error::Error;
use crate::optimize::Sequence;
use crate::tests::case;

#[test]
fn a_step_that_would_cut_the_load_off_is_taken_back() {
    // No member on this grid is as thin as the limit asks.
    let reckless =
        ["grid.cells=[24, 12]", "design.volume_step=0.5", "design.allowed_rise=1e9", "constraint.0.max=0.005"];
    for update in UPDATES {
        let run = Run::of(SHEET, &[&reckless[..], &[update, "optimizer.max_iterations=25"]].concat());
        let shortened = |pair: &[_]| matches!(pair, [crate::optimize::progress::Iteration { volume: before, .. }, after] if after.volume > 0.7 * before);
        assert!(run.history.windows(2).any(shortened), "{update}");
        assert!(run.history.iter().all(|row| row.compliance.is_finite() && row.compliance > 0.0), "{update}");
        let (grid, level) = (run.model.grid, run.level());
        assert!((0..=12).any(|j| level[grid.node_index([0, j, 0])] > 0.0), "{update}");
        assert!((0..=24).all(|i| (0..=12).any(|j| level[grid.node_index([i, j, 0])] > 0.0)), "{update}");
    }
}

#[test]
fn a_design_that_vanishes_ends_with_a_message() {
    let weightless = [
        "grid.cells=[24, 12]",
        "material.0.density=1",
        "load=[{ gravity = [0, -1] }]",
        "objective.minimize='volume'",
        "constraint=[{ response = 'compliance', max = 1e12 }]",
        "design.volume_step=0.3",
    ];
    // Ball cutting leaves a crumb that no ball fits.
    for design in [UPDATES[0], UPDATES[1], "design.method='beso'"] {
        let (case, model) = case(SHEET, &[&weightless[..], &[design]].concat());
        let optimization = case.optimization(&model).unwrap();
        let mut sequence = Sequence::new(&cpu::open(Number::F32), &model, &optimization, case.solver(), None);
        let failure = loop {
            assert!(sequence.ending().is_none(), "{design}");
            match sequence.iterate() {
                Ok(iteration) => assert!(iteration.compliance.is_finite()),
                Err(error) => break error,
            }
        };
        assert!(matches!(failure, Error::Failed(message) if message.contains("vanished")), "{design}");
    }
}

#[test]
fn a_design_with_thin_members_is_delivered_as_it_was_last_seen() {
    let slender = ["load=[{ region = { x = 80, y = [16, 24] }, force = [0, -1] }]", "constraint.0.max=0.2"];
    for (update, grid) in UPDATES.into_iter().zip(["grid.cells=[90, 45]", "grid.cells=[50, 25]", "grid.cells=[60, 30]"])
    {
        let run = Run::of(SHEET, &[&slender[..], &[update, grid]].concat());
        let last = run.history[run.history.len() - 1];
        assert!(
            run.solution.compliance < 1.02 * last.compliance && run.solution.volume < 1.001 * last.volume,
            "{update}"
        );
    }
}
