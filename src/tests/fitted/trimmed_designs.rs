//! Level sets on trimmed cells: the cantilever of Nguyen-Tran et al. (2025).

use super::{cells, values};
use crate::mesh::Shapes;
use crate::tests::crisp::Run;
use crate::tests::crisp::papers::thresholded;
use crate::tests::{CANTILEVER, FLAT, assert_near, case, devices, optimize};

const CASE: &str = include_str!("../../../cases/trimmed-cantilever.toml");

#[test]
fn the_cantilever_keeps_its_volume_opens_holes_and_is_as_stiff_as_densities() {
    let run = Run::of(CASE, &[]);
    run.assert_sound();
    assert_near(run.history[0].compliance, 12.7305, 1e-4);
    for (number, iteration) in run.history.iter().enumerate() {
        assert!(
            (iteration.volume_fraction - 0.98f64.powi(number as i32).max(0.5)).abs() < 1e-3,
            "in iteration {number}"
        );
    }
    let area: f64 = Shapes::of(&cells(&run.solution).mesh).volumes.iter().sum();
    assert!((area / (80.0 * 64.0) - 0.5).abs() < 1e-3 && run.holes() > 0, "{area}");
    assert!((values(&run.solution).len() as f64) < 0.65 * 81.0 * 65.0);
    assert_near(run.solution.compliance, thresholded(CASE, &["analysis={}"]), 0.05);
    for holes in ["design.hole_spacing=12", "design.hole_spacing=20"] {
        assert_near(Run::of(CASE, &[holes]).solution.compliance, run.solution.compliance, 0.03);
    }
}

#[test]
fn more_diffusion_gives_a_plainer_design_and_finer_cells_the_same_stiffness() {
    let runs = ["5e-5", "2e-4", "1e-3"].map(|value| Run::of(CASE, &[&format!("design.regularization={value}")]));
    assert!(
        runs.windows(2).all(|pair| pair[1].perimeter() < pair[0].perimeter() && pair[1].holes() <= pair[0].holes())
    );
    assert_near(Run::of(CASE, &["grid.cells=[160, 128]"]).solution.compliance, runs[1].solution.compliance, 0.03);
}

#[test]
fn every_update_takes_the_same_steps_on_both_back_ends() {
    let trimmed = [
        "design={ method = 'level_set', start = 'perforated' }",
        "analysis.discretization='trimmed'",
        "optimizer.max_iterations=4",
    ];
    let flat = [FLAT[0], "grid.cells=[32, 16]", FLAT[2]];
    let variants = [
        vec!["grid.cells=[16, 8, 8]"],
        [&flat[..], &["design.update='reaction_diffusion'"]].concat(),
        [
            &flat[..],
            &[
                "design.update='spline'",
                "constraint.1={ response = 'displacement', region = { x = 2, y = 0 }, component = 'y', max = 1e3 }",
            ],
        ]
        .concat(),
    ];
    for variant in variants {
        let problem = case(CANTILEVER, &[&trimmed[..], &variant].concat());
        let [native, shaded] = devices().map(|device| optimize(&device, &problem).1);
        assert_near(shaded.compliance, native.compliance, 1e-2);
        assert!(cells(&native).mesh.corners.iter().any(|corners| corners.len() == 5 || corners.len() == 10));
    }
}
