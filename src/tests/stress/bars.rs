//! Designs whose sections follow from statics.

use super::Run;
use crate::tests::assert_near;

const NODAL: [&str; 2] = ["design={ filter = 'nodal', gradient_penalty = 0.001 }", "constraint.0.relaxation=0.1"];
const LEVEL_SET: &str = "design.method='level_set'";

/// The upper half of a bar. Its right part is kept.
const PULLED: &str = r#"
    grid = { size = [4.0, 1.0], cells = [120, 30] }
    material = [{ young = 100.0, poisson = 0.3 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }]
    load = [{ region = { x = 4 }, traction = [30.0, 0] }]
    keep = [{ region = { x = [3.2, 4] }, as = "solid" }]
    objective.minimize = "volume"
    constraint = [{ response = "stress", max = 60 }]
"#;

/// The moment gives a solid section 30 at its outer fibers.
const BENT: &str = r#"
    grid = { size = [3.0, 2.0], cells = [90, 90] }
    material = [{ young = 100.0, poisson = 0.3 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { x = 3, y = 1 }, fix = ["y"] }]
    load = [{ region = { x = 3 }, moment = 20.0 }]
    keep = [{ region = { x = [2, 3] }, as = "solid" }]
    objective.minimize = "volume"
    constraint = [{ response = "stress", max = 35 }]
"#;

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_pulled_bar_of_nodal_densities_keeps_half_its_section() {
    let run = Run::of(PULLED, &NODAL);
    run.assert_feasible();
    let section = run.section(1.5);
    assert_near(mean(section.iter().map(|cell| cell.0.powi(3))), 0.5, 0.06);
    assert_near(mean(section.iter().filter(|cell| cell.0 > 0.99).map(|cell| cell.1)), 60.0, 0.02);
}

#[test]
fn a_pulled_level_set_is_as_wide_as_its_load() {
    let (grid, pad) = ("grid={ size = [4, 3], cells = [60, 45] }", "keep.0.region={ x = [3.6, 4], y = [0, 1.2] }");
    let run =
        Run::of(PULLED, &[grid, pad, "load.0={ region = { x = 4, y = [0, 1.2] }, traction = [58.8, 0] }", LEVEL_SET]);
    run.assert_feasible();
    let section = run.section(2.0);
    let width: f64 = section.iter().map(|cell| cell.0).sum();
    assert!((width - 18.0).abs() < 1.0, "{width} cells");
    let stress = section.iter().map(|cell| cell.0 * cell.1).sum::<f64>() / width / 60.0;
    assert!((0.95..1.02).contains(&stress), "{stress}");
}

/// With plane sections, the flanges take `1 - (1/7)^(1/3)` of the depth.
#[test]
fn a_bent_bar_keeps_two_flanges() {
    for (design, within) in [(&[LEVEL_SET][..], 0.03), (&NODAL, 0.06)] {
        let run = Run::of(BENT, design);
        run.assert_feasible();
        let section = run.section(1.0);
        let share = mean(section.iter().map(|cell| cell.0));
        assert!((share - 0.477).abs() < within && section[45].0 < 0.1, "{design:?}: {share}");
        // The stress is linear in the depth, and the outer fiber lies half a cell beyond the last center.
        let outer = |(j, &(density, stress)): (usize, &(f64, f64))| {
            (density > 0.99).then(|| stress * 45.0 / (j as f64 - 44.5).abs())
        };
        for flange in [0..10, 80..90] {
            let fibers = section.iter().enumerate().filter(|(j, _)| flange.contains(j)).filter_map(outer);
            assert_near(mean(fibers), 35.0, 0.03);
        }
    }
}

#[test]
fn a_material_that_is_weak_in_tension_gets_a_thicker_tension_bar() {
    let plate = r#"
        grid = { size = [2.0, 1.0], cells = [80, 40] }
        material = [{ young = 100.0, poisson = 0.3 }]
        support = [{ region = { y = 1 } }]
        load = [{ region = { x = [0.7, 1.3], y = 0 }, force = [1.0, 0] }]
        objective.minimize = "volume"
        constraint = [{ response = "stress", max = 4 }]
    "#;
    let bars = |extra: &[&str]| {
        let run = Run::of(plate, &[&NODAL, extra].concat());
        run.assert_feasible();
        [0.51, 1.49].map(|x| run.section(x).iter().map(|cell| cell.0.powi(3)).sum::<f64>())
    };
    let ([left, right], weak) = (bars(&[]), "constraint.0.strength_ratio=3");
    assert_near(left, right, 0.05);
    let ([pulled, pushed], mirrored) = (bars(&[weak]), bars(&[weak, "load.0.force=[-1, 0]"]));
    assert!(pulled > 1.5 * pushed, "{pulled} and {pushed}");
    assert_near(mirrored[1], pulled, 0.05);
    assert_near(mirrored[0], pushed, 0.1);
}
