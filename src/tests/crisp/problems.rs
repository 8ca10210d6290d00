//! What works for densities works for crisp designs.

use super::{Run, SHEET, UPDATES};
use crate::analysis::model::Role;
use crate::design::inspection::inspect;
use crate::tests::{CANTILEVER, assert_near, case, probed};

fn designs() -> impl Iterator<Item = &'static str> {
    UPDATES.into_iter().chain(["design.method='beso'"])
}

#[test]
fn kept_regions_stay_under_two_load_cases_in_a_curved_domain() {
    let part = [
        "shapes.bore={ sphere = { center = [14, 20], radius = 7.3 } }",
        "domain.region={ difference = ['all', 'bore'] }",
        "support=[{ region = { on = 'bore' }, keep = 2 }]",
        "keep=[{ region = { x = [40, 50], y = [17, 23] }, as = 'void' }]",
        "load=[{ case = 'a', region = { x = 80, y = 0 }, force = [0, -1] }, { case = 'b', region = { x = 60, y = 40 }, force = [1, 1] }]",
    ];
    for design in designs() {
        let run = Run::of(SHEET, &[&part[..], &[design]].concat());
        run.assert_sound();
        assert_near(run.solution.volume_fraction, 0.4, 2e-3);
        for (role, &fill) in
            run.model.cell_role.iter().zip(&run.solution.density).filter(|(role, _)| **role != Role::Free)
        {
            assert_eq!(fill, f32::from(*role == Role::KeptSolid));
        }
        // Spread evenly, the material would have 2.5 times the solid's compliance.
        assert!(run.solution.compliance < 2.5 * run.history[0].compliance, "{design}");
    }
}

#[test]
fn designs_obey_their_manufacturing_rules() {
    let block = [
        "grid={ size = [2, 0.5, 1], cells = [32, 8, 16] }",
        "load=[{ region = { x = 2, y = [0, 0.25], z = [0.4, 0.6] }, force = [0, 0.1, -1] }]",
        "design={ method = 'level_set', volume_step = 0.05 }",
        "constraint.0.max=0.5",
    ];
    for design in designs() {
        for rules in
            ["casting.draw = 'z', symmetry.y = 0.25", "casting = { draw = '+y', halves = 1 }", "extrusion = 'y'"]
        {
            let rules = format!("manufacturing={{ {rules} }}");
            let overrides = [&block[..], &[design, &rules]].concat();
            let (run, optimization) = (Run::of(CANTILEVER, &overrides), case(CANTILEVER, &overrides).0);
            let findings = inspect(
                &run.model,
                optimization.optimization(&run.model).unwrap().design.rules(),
                &run.solution.density,
            );
            assert!(findings.iter().all(|finding| finding.is_met), "{design}, {rules}: {findings:?}");
            assert!((0.49..0.5005).contains(&run.solution.volume_fraction), "{design}, {rules}");
            assert!(run.solution.compliance < 3.0 * run.history[0].compliance, "{design}, {rules}");
        }
    }
}

#[test]
fn the_lightest_design_meets_a_deflection_limit() {
    let lightest = [
        "objective.minimize='volume'",
        "probe=[{ name = 'tip', at = [80, 0] }]",
        "constraint=[{ response = 'displacement', probe = 'tip', component = 'y', max = 92 }]",
    ];
    for design in designs() {
        let run = Run::of(SHEET, &[&lightest[..], &[design]].concat());
        run.assert_sound();
        // Cao et al. have this deflection at two fifths of the volume.
        let deflection = -probed(&run.solution, 0)[1];
        assert!(
            deflection < 92.1 && run.solution.volume_fraction < 0.42,
            "{design}: {deflection}, {}",
            run.solution.volume_fraction
        );
    }
}

#[test]
fn a_second_limit_holds_in_its_region() {
    for design in designs() {
        let run = Run::of(
            SHEET,
            &[design, "constraint.1={ response = 'volume_fraction', region = { x = [0, 40] }, max = 0.33 }"],
        );
        run.assert_sound();
        let near: f32 =
            run.solution.density.iter().enumerate().filter(|(cell, _)| cell % 80 < 40).map(|(_, fill)| fill).sum();
        // What balls have cut too early cannot come back.
        let least = if design.contains("ball") { 0.25 } else { 0.3 };
        assert!((least..0.3304).contains(&(near / 1600.0)), "{design}: {}", near / 1600.0);
        assert!(run.solution.volume_fraction < 0.4004, "{design}");
    }
}

#[test]
fn a_mechanism_inverts_its_input() {
    let inverter = include_str!("../../../cases/inverter.toml");
    let run =
        Run::of(inverter, &["design.method='level_set'", "manufacturing={ symmetry.y = 1 }", "grid.cells=[60, 60]"]);
    run.assert_sound();
    assert!(run.history[0].objective < 0.0 && run.history[run.history.len() - 1].objective > 0.5);
}

#[test]
fn a_heat_path_narrows_to_its_closed_form() {
    let rod = [
        "analysis.physics='heat'",
        "material=[{ conductivity = 1 }]",
        "support=[{ region = { x = 0, y = [12, 28] } }]",
        "load=[{ region = { x = 80, y = [12, 28] }, heat_flux = 1 }]",
    ];
    for design in designs() {
        // flux^2 width length / conductivity
        assert_near(Run::of(SHEET, &[&rod[..], &[design]].concat()).solution.compliance, 16.0 * 80.0, 0.03);
    }
}
