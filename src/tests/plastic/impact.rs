//! Alberdi and Khandelwal's beam. Whole runs are too long for a software GPU.

use super::{IMPACT, analyze, design, figure, native, path, reanalyze};
use crate::analysis::figure::Figure;
use crate::analysis::solution::Solution;
use crate::tests::assert_near;

const RATE_FREE: &str = "analysis.rate_dependence=false";
const STATIC: &str = "analysis.inertia=false";

/// The left half, with cells four times the size.
const HALF: [&str; 7] = [
    "grid={ size = [10, 5], cells = [20, 8], plane = 'strain' }",
    "support.0.region={ x = 0 }",
    "support.1.region.x=[9, 10]",
    "support.2={ region = { x = 10 }, fix = ['x'] }",
    "design.radius=1.2",
    "analysis.steps=5",
    "optimizer.max_iterations=40",
];

fn dissipated_share(solution: &Solution) -> f64 {
    figure(solution, Figure::PlasticWork) / figure(solution, Figure::AbsorbedEnergy)
}

#[test]
fn the_soft_beam_dissipates_half_of_the_work_and_its_energies_add_up() {
    let fine = ["grid.cells=[80, 40]", "analysis.steps=100", "solver.tolerance=1e-4", RATE_FREE];
    let solution = analyze(&native(), IMPACT, &[&HALF[..], &fine].concat());
    let energies = path(&solution).steps[199].energies.unwrap();
    assert!((0.0..0.03).contains(&(energies.loss() / energies.external_work)), "{energies:?}");
    assert!((dissipated_share(&solution) - 0.46).abs() < 0.05, "{energies:?}");
    assert_near(2.0 * energies.external_work, 221.0, 0.05);
}

#[test]
fn the_hard_phase_alone_does_no_plastic_work() {
    let soft = analyze(&native(), IMPACT, &[&HALF[..], &["solver.tolerance=1e-4"]].concat());
    let hard = Solution { fractions: vec![vec![1.0; 160], vec![0.0; 160]], ..soft };
    assert_eq!(figure(&reanalyze(&hard, 1e-6, IMPACT, &HALF), Figure::PlasticWork), 0.0);
}

#[test]
fn inertia_and_viscosity_each_change_the_design() {
    let with = |more: &[&'static str]| [&HALF[..], more].concat();
    let (kinds, hinged) =
        ([with(&[RATE_FREE]), with(&[RATE_FREE, STATIC, "support.1.displacement.y=-0.6"])], "support.0.fix=['y']");
    let designs = kinds.each_ref().map(|settings| design(IMPACT, settings));
    let mut changed = [0.0; 2];
    for (own, settings) in kinds.iter().enumerate() {
        let work = |design: &Solution| figure(&reanalyze(design, 1e-6, IMPACT, settings), Figure::PlasticWork);
        assert!(work(&designs[own]) > 1.05 * work(&designs[1 - own]), "{settings:?}");
        let other = design(IMPACT, &[&settings[..], &[hinged]].concat());
        let pairs = other.fractions[1].iter().zip(&designs[own].fractions[1]);
        changed[own] = pairs.filter(|(a, b)| (**a > 0.5) != (**b > 0.5)).count() as f64 / 160.0;
    }
    assert!(changed[0] < 0.1 && changed[1] > 2.0 * changed[0].max(0.05), "{changed:?}");

    let [thick, thicker] = ["material.1.viscosity=1.5e-4", "material.1.viscosity=1.5e-3"]
        .map(|viscosity| dissipated_share(&design(IMPACT, &with(&[viscosity]))));
    assert!(thicker < 0.75 * thick, "{thicker} against {thick}");
}
