//! Ductile damage, and the nonlocal strain that drives it.

use std::f64::consts::TAU;

use super::{BAR, DAMAGED, analyze, analyze_design, design, few, figure, forces, native, path, precisions, reanalyze};
use crate::analysis::Given;
use crate::analysis::figure::Figure;
use crate::analysis::solution::Solution;
use crate::material::Simp;
use crate::tests::{assert_all_near, assert_near};

const METAL: &str = "material=[{ law = 'damage', young = 20000, poisson = 0.3, yield_stress = 20, hardening = 2000, \
    damage_threshold = 0.01, damage_onset = 0.002, damage_rate = 15, nonlocal_length = 2 }]";

/// A quarter of a bar with a notch, in units of its nonlocal length.
const NOTCHED: &str = r#"
    grid = { size = [9, 6], cells = [18, 12], plane = "strain" }
    domain.region = { difference = ["all", { x = [0, 2], y = [4, 6] }] }
    material = [{ law = "damage", young = 20000, poisson = 0.3, yield_stress = 20, hardening = 2000, damage_rate = 75, nonlocal_length = 1 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }, { region = { x = 9 }, displacement.x = 0.072 }]
    analysis.steps = 24
    solver.tolerance = 1e-4
"#;

fn peak_load(solution: &Solution) -> (f64, f64) {
    path(solution).steps.iter().map(|step| (step.force, step.displacement)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
fn a_bar_softens_past_its_peak_as_the_closed_form_says() {
    let table = [(0.005, 30.00), (0.011, 41.69), (0.02, 51.64), (1.0 / 15.0 - 0.01, 66.21), (0.1, 57.03), (0.2, 24.29)];
    let stress = |plastic: f64| {
        let (beyond, part) = ((plastic - 0.01).max(0.0), ((plastic - 0.01) / 0.002).clamp(0.0, 1.0));
        (1.0 + (-15.0 * beyond).exp_m1() * part * part * (3.0 - 2.0 * part)) * (20.0 + 2000.0 * plastic)
    };
    let expected = table.map(|(plastic, _)| stress(plastic));
    assert_all_near(&expected, &table.map(|entry| entry.1), 1e-4);
    let amplitude = [&[0.0], &table.map(|(plastic, _)| plastic + stress(plastic) / 20000.0)[..]].concat();
    let analysis = format!("analysis={{ steps = 4, amplitude = {amplitude:?} }}");
    for (device, bound) in precisions() {
        let tolerance = format!("solver.tolerance={}", 0.01 * bound);
        let solution = analyze(&device, BAR, &[METAL, "support.3.displacement.x=1", &analysis, &tolerance]);
        assert_all_near(&Vec::from_iter(forces(&solution).into_iter().skip(3).step_by(4)), &expected, bound);
        assert_near(figure(&solution, Figure::Damage), 1.0 - (-15.0 * 0.19f64).exp(), bound);
        assert_near(figure(&solution, Figure::DamageNorm), 8f64.powf(0.05) * figure(&solution, Figure::Damage), 1e-5);
        let work: f64 = (0..2000).map(|slice| 1e-4 * stress(1e-4 * (f64::from(slice) + 0.5))).sum();
        assert_near(figure(&solution, Figure::PlasticWork), work, 5e-3);
    }
}

/// Every node is driven in shear, and next to nothing is elastic. So the plastic strain is the slope over √3.
#[test]
fn the_nonlocal_strain_has_helmholtzs_amplitude_and_void_drains_its_edge() {
    let strip = "grid = { size = [32, 1], cells = [32, 1], plane = 'strain' }\nanalysis.steps = 1\nmaterial = []";
    let weak = [METAL, "material.0.yield_stress=1e-3", "material.0.hardening=0", "material.0.damage_threshold=100"];
    let (wave, mean) = (TAU / 32.0, 0.02 * 3f64.sqrt());
    let wavy = format!(
        "support=[{{ region = 'all', displacement = {{ x = 0, y = '{mean} * (x + 0.5 * sin({wave} * x) / {wave})' }} }}]"
    );
    let even = format!("support=[{{ region = 'all', displacement = {{ x = 0, y = '{mean} * x' }} }}]");
    for (device, _) in precisions() {
        for space in few(&device, ["grid.cells=[32, 1]", "grid={ size = [32, 1, 1], cells = [32, 1, 1] }"]) {
            let solution =
                analyze(&device, strip, &[&weak[..], &[space, &wavy, "material.0.nonlocal_length=5"]].concat());
            let strains = &path(&solution).fields.nonlocal_strain;
            assert_near(0.5 * (strains[0] - strains[16]), 0.01 / (1.0 + 25.0 * wave * wave), 0.01);
        }
        let density = |cell: usize| f64::from(cell < 24);
        let half = Given { simp: Simp { penalty: 3.0, floor: 1e-6 }, density: &density, ..Given::SOLID };
        let solution =
            analyze_design(&device, strip, &[&weak[..], &[&even, "material.0.nonlocal_length=2.4"]].concat(), &half);
        assert_near(path(&solution).fields.nonlocal_strain[24], 0.02 * 2.4 / (2.4 + 0.289), 5e-3);
    }
}

#[test]
fn softening_does_not_depend_on_the_cells_unless_it_is_local() {
    let [nonlocal, local] = ["material.0.nonlocal_length=1", "material.0.nonlocal_length=0"].map(|length| {
        ["grid.cells=[18, 12]", "grid.cells=[36, 24]"].map(|cells| analyze(&native(), NOTCHED, &[length, cells]))
    });
    assert_near(peak_load(&nonlocal[0]).0, peak_load(&nonlocal[1]).0, 0.03);
    assert_near(figure(&nonlocal[0], Figure::Damage), figure(&nonlocal[1], Figure::Damage), 0.05);
    let gap = |[coarse, fine]: &[Solution; 2]| {
        forces(coarse).iter().zip(forces(fine)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / peak_load(fine).0
    };
    assert!(forces(&nonlocal[1])[23] < 0.97 * peak_load(&nonlocal[1]).0, "{:?}", forces(&nonlocal[1]));
    assert!(gap(&nonlocal) < 0.03 && gap(&local) > 0.1, "{} and {}", gap(&nonlocal), gap(&local));
}

#[test]
fn a_body_in_void_has_the_curve_of_the_body_alone() {
    let stepped = ["grid.cells=[63, 42]", "analysis.steps=8", "support.2.displacement.x=0.024"];
    let alone = analyze(&native(), NOTCHED, &stepped);
    let density = |cell: usize| f64::from(cell % 63 >= 14 || cell / 63 < 28);
    let given = Given { simp: Simp { penalty: 3.0, floor: 1e-6 }, density: &density, ..Given::SOLID };
    let embedded = analyze_design(&native(), NOTCHED, &[&stepped[..], &["domain.region='all'"]].concat(), &given);
    assert!(figure(&alone, Figure::Damage) > 0.2);
    assert_all_near(&forces(&embedded), &forces(&alone), 0.02);
}

#[test]
fn a_limit_on_damage_buys_a_higher_peak_load_for_little_material() {
    let coarse = ["grid.cells=[48, 24]", "design.radius=6", "analysis.steps=3", "optimizer.max_iterations=70"];
    let [plastic, limited] = ["material.0.damage_threshold=1000", "material.0.damage_threshold=0.01"]
        .map(|threshold| design(DAMAGED, &[&coarse[..], &[threshold, "constraint.1.max=0.05"]].concat()));
    assert_near(figure(&limited, Figure::PlasticWork), 750.0, 0.01);
    assert_near(figure(&limited, Figure::DamageNorm), 0.05, 0.01);
    assert!((0.8..0.95).contains(&(figure(&limited, Figure::Damage) / 0.05)));
    assert!((1.0..1.1).contains(&(limited.volume_fraction / plastic.volume_fraction)));
    let broken = [coarse[0], "support.1.displacement.y=-25", "analysis.steps=25"];
    let [weak, strong] = [plastic, limited].map(|design| peak_load(&reanalyze(&design, 1e-6, DAMAGED, &broken)));
    assert!(strong.0 > 1.15 * weak.0 && strong.1 > 1.4 * weak.1, "{weak:?} against {strong:?}");
}
