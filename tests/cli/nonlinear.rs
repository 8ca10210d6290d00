//! Nonlinear analyses and designs of several materials.

use std::fs;

use crate::{DEVICES, Desk, number, repository};

/// Of unit section, under twice its strength.
const BAR: &str = r#"
    grid = { size = [2, 1], cells = [8, 4] }
    material = [{ law = "drucker_prager_surrogate", young = 1e5, poisson = 0.3, tensile_strength = 100 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }]
    load = [{ region = { x = 2 }, force = [200, 0] }]
    analysis = { steps = 7 }
"#;

pub fn desk_with(text: &str) -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), text).unwrap();
    desk
}

fn rubbers() -> Desk {
    desk_with(&fs::read_to_string(repository("tests/formats/1/rubbers.toml")).unwrap())
}

pub fn with<'a>(command: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    [command, "case.toml", "--out", "out"]
        .into_iter()
        .chain(settings.iter().flat_map(|setting| ["--set", setting]))
        .collect()
}

/// What a binary STL file encloses.
fn enclosed(bytes: &[u8]) -> f64 {
    let cone = |triangle: &[u8]| {
        let at = |corner: usize, axis: usize| {
            f64::from(f32::from_le_bytes(triangle[12 + 12 * corner + 4 * (axis % 3)..][..4].try_into().unwrap()))
        };
        (0..3).map(|a| at(0, a) * (at(1, a + 1) * at(2, a + 2) - at(1, a + 2) * at(2, a + 1))).sum::<f64>() / 6.0
    };
    bytes[84..].chunks(50).map(cone).sum()
}

#[test]
fn a_load_beyond_collapse_ends_with_the_factor_reached_and_keeps_its_steps() {
    for device in DEVICES {
        let desk = desk_with(BAR);
        desk.refused(&["solve", "case.toml", "--out", "out", "--device", device], 1, "analysis.prescribed_energy");
        let results = desk.results("out");
        assert_eq!(results["status"], "incomplete");
        assert!((number(&results, "load_factor") - 0.5).abs() < 1e-3);
        assert!((number(&results, "steps.2.displacement") / (2.0 * 200.0 / 1e5 * 3.0 / 7.0) - 1.0).abs() < 1e-5);
        assert!(desk.path("out/design.vti").exists() && desk.path("out/report.html").exists());
    }
}

#[test]
fn a_run_whose_designs_all_collapse_says_so_and_keeps_its_last() {
    let desk = desk_with(BAR);
    desk.refused(&with("run", &["constraint=[{ response = 'volume_fraction', max = 0.5 }]"]), 1, "more material");
    let results = desk.results("out");
    assert!(results["status"] == "incomplete" && results["iterations"] == 30 && desk.path("out/design.vti").exists());
    assert!(number(&results, "load_factor") < 0.27);
}

#[test]
fn the_materials_surfaces_fill_the_designs_and_their_names_stay_text() {
    let desk = rubbers();
    let name = "material.0.name='<b>&'";
    let finer = ["grid.cells=[60, 30]", "design={}", "optimizer={}", name, "constraint.0.materials=['<b>&']"];
    desk.ok(&with("run", &finer));
    let [whole, soft, stiff] = ["design", "material_0", "material_1"]
        .map(|name| enclosed(&fs::read(desk.path(&format!("out/{name}.stl"))).unwrap()));
    assert!(((soft + stiff) / whole - 1.0).abs() < 2e-3 && (soft / 0.4 - 1.0).abs() < 0.05, "{soft} {stiff} {whole}");
    for file in ["out/report.html", "out/design.svg"] {
        assert!(!fs::read_to_string(desk.path(file)).unwrap().contains("<b>&"));
    }
}

#[test]
fn a_design_and_a_checkpoint_of_several_materials_in_format_1_are_read() {
    let (desk, samples) = (rubbers(), repository("tests/formats/1"));
    for (sample, place) in [("materials.vti", "stored/design.vti"), ("checkpoint-zpr.trabec", "out/checkpoint.trabec")]
    {
        fs::create_dir(desk.path(place).parent().unwrap()).unwrap();
        fs::copy(samples.join(sample), desk.path(place)).unwrap();
    }
    let longer = with("run", &["optimizer.max_iterations=8"]);
    assert!(desk.ok(&[&longer[..], &["--resume"]].concat()).stderr.contains("resuming after iteration 4"));
    desk.ok(&["solve", "case.toml", "--design", "stored", "--out", "again"]);
    let [resumed, again] = ["out", "again"].map(|folder| desk.results(folder));
    assert!((number(&again, "materials.stiff.volume_fraction") - 0.3).abs() < 1e-4);
    assert!(number(&resumed, "history.4.objective") > number(&resumed, "history.3.objective"));
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let desk = rubbers();
    for (setting, mention) in [
        ("material.0={ name = 'soft', law = 'custom', energy = 'I1 - 3', bulk = 1 }", "at rest"),
        ("material.0={ name = 'soft', law = 'custom', energy = '(l1 - 1)^2' }", "order of l1"),
        ("material.0={ name = 'soft', law = 'custom', energy = 'sin(I1)' }", "cannot use `sin`"),
        ("material.0={ name = 'soft', law = 'custom', energy = '-(J - 1)^2' }", "must be positive"),
        ("material.0.porosity=0.3", "does not apply"),
        ("constraint.0.materials=['sofd']", "soft"),
        ("analysis.amplitude=[1, 2]", "must begin with 0"),
        ("analysis.steps=20000", "limit of 10000"),
        ("analysis.buckling_modes=1", "needs a linear analysis"),
        ("design={ method = 'level_set' }", "design.method"),
    ] {
        desk.refused(&with("check", &[setting]), 2, mention);
    }
}
