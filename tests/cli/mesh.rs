//! `trabec mesh`, with Gmsh and CalculiX as the judges of what it writes.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::{Desk, number, repository};

const TETRAHEDRA: [&str; 2] = ["--set", "analysis.discretization=tetrahedra"];

const BEAM: &str = r#"
    grid = { size = [2, 1, 1], cells = [32, 16, 16] }
    material = [{ young = 1, poisson = 0.3 }]
    support = [{ name = "the wall", region.x = 0 }]
    load = [{ name = "tip", region = { x = 2, y = [0.25, 0.75], z = [0.25, 0.75] }, force = [0, 0, -1], keep = 0.1 }]
    constraint = [{ response = "volume_fraction", max = 0.4 }]
"#;

fn with<'a>(arguments: &[&'a str], settings: &[&'a str]) -> Vec<&'a str> {
    arguments.iter().copied().chain(settings.iter().flat_map(|&setting| ["--set", setting])).collect()
}

#[track_caller]
fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!((got / expected - 1.0).abs() <= tolerance, "got {got}, expected {expected}");
}

impl Desk {
    fn with_beam() -> Self {
        let desk = Self::new();
        fs::write(desk.path("case.toml"), BEAM).unwrap();
        desk
    }

    fn report(&self, folder: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("mesh.json")).unwrap()).unwrap()
    }

    /// What it prints.
    #[track_caller]
    fn peer(&self, program: &str, folder: &str, arguments: &[&str]) -> String {
        let output = Command::new(program).args(arguments).current_dir(self.path(folder)).output();
        let output =
            output.unwrap_or_else(|error| panic!("the tests need `{program}`, which tests/run installs: {error}"));
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success() && !text.to_lowercase().contains("error"), "{text}");
        text
    }

    /// By step of mesh.inp, its loads times what CalculiX finds at their nodes.
    fn calculix(&self, folder: &str) -> Vec<f64> {
        self.peer("ccx", folder, &["mesh"]);
        let [deck, printed] =
            ["mesh.inp", "mesh.dat"].map(|name| fs::read_to_string(self.path(folder).join(name)).unwrap());
        let rows = |text: &str| -> Vec<Vec<f64>> {
            let numbers = |line: &str| {
                line.split([',', ' ']).filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect()
            };
            text.lines().skip(1).filter(|line| !line.trim().is_empty()).map_while(numbers).collect()
        };
        let work = |(number, step): (usize, &str)| {
            let values = rows(printed.split(&format!("for set LOADED_{number} ")).nth(1).unwrap());
            let values = BTreeMap::from_iter(values.iter().map(|row| (row[0] as usize, row)));
            let loads = rows(
                step.split("*CLOAD")
                    .chain(step.split("*CFLUX"))
                    .nth(if step.contains("*CLOAD") { 1 } else { 2 })
                    .unwrap(),
            );
            // A flow of heat has the component 11.
            loads.iter().map(|load| load[2] * values[&(load[0] as usize)][load[1] as usize % 10]).sum()
        };
        deck.split("*STEP").enumerate().skip(1).map(work).collect()
    }

    /// Gmsh reads a file and writes it anew. Returns that text, once we have certified as many elements in it.
    #[track_caller]
    fn through_gmsh(&self, folder: &str, name: &str) -> String {
        self.peer("gmsh", folder, &[name, "-save", "-format", "msh22", "-o", "gmsh.msh"]);
        let said = self.ok(&["mesh", &format!("{folder}/gmsh.msh"), "--check"]).stdout;
        assert!(
            said.starts_with(&format!("{} elements checked, 0 invalid", self.report(folder)["elements"])),
            "{said}"
        );
        fs::read_to_string(self.path(folder).join("gmsh.msh")).unwrap()
    }
}

#[test]
fn calculix_on_the_deck_of_a_design_agrees_with_our_solve_and_with_the_cut_cells() {
    for design in ["design={ method = 'level_set' }", "design={}"] {
        let (desk, settings) = (Desk::with_beam(), [design]);
        desk.ok(&with(&["run", "case.toml", "--out", "run", "--device", "cpu"], &settings));
        desk.ok(&with(
            &[&["solve", "case.toml", "--design", "run", "--out", "own", "--device", "cpu"][..], &TETRAHEDRA].concat(),
            &settings,
        ));
        // The folder knows its case.
        fs::remove_file(desk.path("case.toml")).unwrap();
        assert!(desk.ok(&["mesh", "run"]).stdout.contains("0.9 to 1.0"));
        let (report, run, own) = (desk.report("run/mesh"), desk.results("run"), desk.results("own"));
        assert!(number(&report, "quality.mean") >= 0.75 && number(&report, "quality.worst") >= 0.1, "{report}");
        assert!(report["invalid"] == 0 && number(&report, "curved_quality.mean") <= 2.5, "{report}");
        assert_near(number(&report, "volume"), number(&run, "responses.volume"), 0.01);
        let peer = desk.calculix("run/mesh")[0];
        assert_near(peer, number(&own, "responses.compliance"), 1e-3);
        assert_near(peer, number(&run, "exported.responses.compliance"), 0.03);
        let text = desk.through_gmsh("run/mesh", "mesh.msh");
        assert!(text.contains("\"the wall\"") && text.contains("\"tip\""));
        desk.through_gmsh("run/mesh", "mesh.mesh");
        assert!(desk.path("own/field.png").exists() && own["mesh"]["elements"] == report["elements"]);
    }
}

#[test]
fn calculix_agrees_in_2d_on_heat_and_over_several_load_cases() {
    let flat = [
        "grid={ size = [2, 1], cells = [24, 12], thickness = 0.01 }",
        "domain.region.difference=['all', { sphere = { center = [1, 0.5], radius = 0.3 } }]",
    ];
    let loads = "load=[{ case = 'a', region.x = 2, force = [0, -1] }, { case = 'b', region.y = 1, pressure = 2 }]";
    let heated = [
        "grid.cells=[8, 4, 4]",
        "analysis.physics='heat'",
        "material=[{ conductivity = 2 }, { conductivity = 7, region.sphere = { center = [1, 0, 0], radius = 0.6 } }]",
        "support=[{ region.x = 0, temperature = 0.5 }]",
        "load=[{ case = 'a', heat_source = 3 }, { case = 'b', region.x = 2, heat_flux = 1 }]",
    ];
    for settings in
        [&[flat[0], flat[1], loads][..], &[flat[0], flat[1], loads, "grid.plane='strain'", "mesh.order=1"], &heated]
    {
        let desk = Desk::with_beam();
        desk.ok(&with(&[&["solve", "case.toml", "--out", "own"][..], &TETRAHEDRA].concat(), settings));
        desk.ok(&with(&["mesh", "case.toml", "--out", "out"], settings));
        for (peer, name) in desk.calculix("out").into_iter().zip(["a", "b"]) {
            assert_near(peer, number(&desk.results("own"), &format!("load_cases.{name}.responses.compliance")), 1e-3);
        }
        desk.through_gmsh("out", "mesh.msh");
    }
}

#[test]
fn the_grid_mesher_gives_the_bridge_its_published_counts() {
    let desk = Desk::with("fitted-bridge");
    assert!(
        desk.ok(&["mesh", "case.toml", "--format", "vtu"])
            .stdout
            .starts_with("294252 tetrahedra of order 1, 61809 nodes")
    );
    assert!(desk.path("results/case/mesh/mesh.vtu").exists() && !desk.path("results/case/mesh/mesh.inp").exists());
}

#[test]
fn a_mesh_file_is_remeshed_with_its_groups_and_a_surface_is_offset() {
    let desk = Desk::with_beam();
    desk.ok(&["mesh", "case.toml", "--set", "grid.cells=[8, 4, 4]", "--order", "1", "--out", "first"]);
    desk.ok(&["mesh", "first/mesh.msh", "--max-size", "0.15", "--out", "second"]);
    let [first, second] = ["first", "second"].map(|folder| desk.report(folder));
    assert_near(number(&second, "volume"), 2.0, 1e-12);
    let names = |report: &Value| {
        Vec::from_iter(report["groups"].as_array().unwrap().iter().map(|group| group["name"].to_string()))
    };
    assert!(
        number(&second, "elements") > 4.0 * number(&first, "elements")
            && names(&first).iter().all(|name| names(&second).contains(name))
    );
    desk.refused(&["mesh", "first/mesh.msh", "--out", "first"], 2, "would replace");

    let corners = "v 0 0 0\nv 2 0 0\nv 0 1 0\nv 2 1 0\nv 0 0 1\nv 2 0 1\nv 0 1 1\nv 2 1 1\n";
    let sides = "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    fs::write(desk.path("block.obj"), [corners, sides].concat()).unwrap();
    desk.ok(&["mesh", "block.obj", "--cell-size", "0.25", "--offset", "0.1", "--out", "third"]);
    assert_near(number(&desk.report("third"), "volume"), 2.2 * 1.2 * 1.2, 1e-6);
}

/// The corner's singularity holds a uniform mesh back, and the compliance rises toward its true value.
#[test]
fn sizes_that_follow_the_solution_beat_even_ones() {
    let desk = Desk::with_beam();
    let bracket = [
        "grid={ size = [1, 1], cells = [40, 40] }",
        "domain.region.union=[{ x = [0, 0.4] }, { y = [0, 0.4] }]",
        "support=[{ region.y = 1 }]",
        "load=[{ region.x = 1, force = [0, -1] }]",
        TETRAHEDRA[1],
    ];
    let [even, adapted] = ["mesh.max_size=0.035", "mesh.vertices=500"].map(|sizes| {
        desk.ok(&with(&["solve", "case.toml", "--out", "out", "--set", sizes], &bracket));
        ["mesh.vertices", "responses.compliance"].map(|path| number(&desk.results("out"), path))
    });
    assert!(adapted[0] > 300.0 && adapted[0] < 1.1 * even[0] && adapted[1] > even[1], "{adapted:?} against {even:?}");
}

#[test]
fn what_a_deck_cannot_say_is_told() {
    let lacks = [
        ("motor-pole", "magnetostatic"),
        ("plastic-cell", "periodic"),
        ("staged-forming", "stages"),
        ("inverter", "springs"),
        ("damper", "nonlinear"),
    ];
    for (example, mention) in lacks {
        let ended = Desk::with(example).ok(&["mesh", "case.toml", "--format", "inp"]);
        assert!(ended.stderr.contains("mesh.inp") && ended.stderr.contains(mention), "{}", ended.stderr);
    }
}

#[test]
fn a_stored_case_is_read_from_a_folder_that_has_moved() {
    let desk = Desk::new();
    fs::create_dir(desk.path("old")).unwrap();
    for name in ["case.json", "design.vti"] {
        fs::copy(repository("tests/formats/1/meshed").join(name), desk.path("old").join(name)).unwrap();
    }
    desk.ok(&["mesh", "old"]);
    assert_near(number(&desk.report("old/mesh"), "volume"), 2.0, 1e-12);
    fs::write(desk.path("old/case.json"), "{ \"format\": 2 }").unwrap();
    desk.refused(&["mesh", "old"], 2, "later version");
}

#[test]
fn what_cannot_be_meshed_is_refused_with_the_reason() {
    let desk = Desk::with("mast");
    let folded = "MeshVersionFormatted 2\nDimension 2\nVertices 4\n0 0 0\n1 0 0\n0.2 0.2 0\n0 1 0\nQuadrilaterals 1\n1 2 3 4 0\nEnd\n";
    fs::write(desk.path("folded.mesh"), folded).unwrap();
    desk.refused(&["mesh", "folded.mesh", "--check"], 1, "invalid elements: 1");
    let faults: [(&[&str], &str); 12] = [
        (&["mesh", "folded.mesh"], "only triangles and tetrahedra"),
        (&["mesh", "missing.stl"], "missing.stl"),
        (&["mesh", "."], "case.json"),
        (&["mesh", "case.toml", "--check"], "certifies a mesh file"),
        (&["mesh", "case.toml", "--tolerance", "nan"], "must be a number"),
        (&["mesh", "case.toml", "--min-size", "0.05", "--max-size", "0.05"], "--max-size calls for"),
        (&["mesh", "case.toml", "--cell-size", "1e-3"], "--cell-size calls for"),
        (&["mesh", "case.toml", "--min-size", "3", "--max-size", "2"], "--min-size must not exceed"),
        (&["mesh", "case.toml", "--method", "grid", "--void"], "must be \"remesh\""),
        (&["check", "case.toml", "--set", "mesh.order=3"], "must be 1 or 2"),
        (&["check", "case.toml", "--set", "design={}"], "needs a level set"),
        (&["check", "case.toml", "--set", "analysis.kinematics='finite'"], "discretization"),
    ];
    faults.into_iter().for_each(|(arguments, mention)| desk.refused(arguments, 2, mention));
}
