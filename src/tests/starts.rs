//! Runs that begin on coarser grids.

use super::{CANTILEVER, FLAT, assert_near, case, devices, optimize, solve};
use crate::analysis::model::Role;
use crate::device::{Number, cpu};

#[test]
fn a_coarser_model_keeps_resultants_and_a_uniform_stretch() {
    let overrides =
        ["grid.cells=[13, 8, 6]", "material.0.poisson=0", "load=[{ region = { x = 2 }, force = [3, 0, 0] }]"];
    let (case, model) = case(CANTILEVER, &overrides);
    let coarser = model.coarser();
    assert_eq!(coarser.grid.cells, [7, 4, 3]);
    assert_near(coarser.load_cases[0].forces.iter().map(|(_, force)| force[0]).sum(), 3.0, 1e-12);
    // force^2 length / (young area)
    assert_near(solve(&cpu::open(Number::F64), &(case, coarser), 1e-8).compliance, 18.0, 1e-9);
}

#[test]
fn a_coarse_start_ends_as_well_as_a_fine_one() {
    let keep = "keep=[{ region = { sphere = { center = [0.7, 0.5], radius = 0.15 } }, as = 'void' }, { region = { x = [1.9, 2], y = [0, 0.1] }, as = 'solid' }]";
    let overrides = [FLAT[0], FLAT[2], "grid.cells=[65, 33]", "constraint.0.max=0.5", keep];
    let fine = optimize(
        &cpu::open(Number::F32),
        &case(CANTILEVER, &[&overrides[..], &["optimizer.coarse_start=false"]].concat()),
    );
    assert!(fine.0.iter().all(|iteration| iteration.coarsenings == 0));
    for device in devices() {
        let problem = case(CANTILEVER, &overrides);
        let (history, solution) = optimize(&device, &problem);
        assert!(history.iter().zip(1..).all(|(iteration, number)| iteration.number == number));
        let last = history[history.len() - 1];
        assert!(history[0].coarsenings == 1 && last.coarsenings == 0 && last.grayness < 0.06, "{last:?}");
        assert!(
            solution.compliance < 1.01 * fine.1.compliance,
            "{} against {}",
            solution.compliance,
            fine.1.compliance
        );
        assert_near(solution.volume_fraction, 0.5, 2e-4);
        for (role, &density) in problem.1.cell_role.iter().zip(&solution.density) {
            assert!(*role == Role::Free || density == f32::from(*role == Role::KeptSolid));
        }
    }
}
