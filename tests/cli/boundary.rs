//! An explicit outline: its files, the commands that take its result, and what it refuses.

use std::fs;

use crate::{Desk, number};

const SMALL: [&str; 4] = ["--set", "grid.cells=[56, 28]", "--set", "design.radius=0.06"];

fn command<'a>(name: &'a str, out: &'a str, extra: &[&'a str]) -> Vec<&'a str> {
    [&[name, "case.toml", "--out", out, "--device", "cpu"], &SMALL[..], extra].concat()
}

/// The closed polylines of a DXF file.
fn polylines(text: &str) -> Vec<Vec<[f64; 2]>> {
    let vertex = |entity: &str| {
        let lines = Vec::from_iter(entity.lines().map(str::trim));
        ["10", "20"].map(|code| lines.chunks(2).find(|pair| pair[0] == code).unwrap()[1].parse().unwrap())
    };
    text.split("POLYLINE\n").skip(1).map(|polyline| polyline.split("VERTEX\n").skip(1).map(vertex).collect()).collect()
}

#[test]
fn the_polygon_is_exported_analyzed_again_and_refined() {
    let desk = Desk::with("boundary-cantilever");
    desk.ok(&command("run", "out", &[]));
    let results = desk.results("out");
    let ratio = |other: f64| (other / number(&results, "objective") - 1.0).abs();
    assert!(results["status"] == "converged" && ratio(number(&results, "exported.responses.compliance")) < 1e-3);

    let rings = polylines(&fs::read_to_string(desk.path("out/design.dxf")).unwrap());
    let sides = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let area: f64 = sides.map(|(from, to)| 0.5 * (from[0] * to[1] - from[1] * to[0])).sum();
    assert!(rings.len() > 1 && (area / number(&results, "responses.volume") - 1.0).abs() < 1e-5);
    let svg = fs::read_to_string(desk.path("out/design.svg")).unwrap();
    assert!(rings.iter().flatten().all(|[x, y]| svg.contains(&format!("{x:.7} {y:.7} "))));

    desk.ok(&command("solve", "again", &["--design", "out"]));
    assert!(ratio(number(&desk.results("again"), "responses.compliance")) < 1e-4);
    let [one, other] = ["out", "again"].map(|folder| fs::read(desk.path(folder).join("design.stl")).unwrap());
    assert!(one == other);

    let finer = ["--design", "out", "--set", "grid.cells=[100, 50]", "--set", "optimizer.max_iterations=5"];
    desk.ok(&command("run", "finer", &finer));
    let finer = desk.results("finer");
    assert!([0, 4].iter().all(|row| ratio(number(&finer, &format!("history.{row}.objective"))) < 0.02));

    // A load that has moved out of the outline needs a new one, around the old densities.
    let moved =
        ["--design", "out", "--set", "load.0.region={ x = 1.176, y = 0 }", "--set", "optimizer.max_iterations=60"];
    desk.ok(&command("run", "moved", &moved));
    assert!(ratio(number(&desk.results("moved"), "objective")) < 0.5);
}

#[test]
fn a_design_that_is_still_gray_is_analyzed_as_it_was() {
    let desk = Desk::with("boundary-cantilever");
    desk.ok(&command("run", "out", &["--set", "optimizer.max_iterations=8"]));
    desk.ok(&command("solve", "again", &["--design", "out"]));
    let (results, again) = (desk.results("out"), desk.results("again"));
    for (now, then) in [("compliance", "objective"), ("volume_fraction", "volume_fraction")] {
        let ratio = number(&again, &format!("responses.{now}")) / number(&results, &format!("history.7.{then}"));
        assert!((ratio - 1.0).abs() < 1e-3, "{now}");
    }
}

#[test]
fn a_tangled_outline_is_refused_with_its_place() {
    let desk = Desk::with("boundary-cantilever");
    desk.ok(&command("run", "out", &["--set", "optimizer.max_iterations=1"]));
    let (path, mark) = (desk.path("out/design.vti"), b"Name=\"outline\"");
    let file = fs::read(&path).unwrap();
    let after = |start: usize, byte: u8| start + file[start..].iter().position(|&other| other == byte).unwrap();
    let start = after(file.windows(mark.len()).position(|name| name == mark).unwrap(), b'>') + 1;
    for (outline, cause) in [("4 0 0 20 20 20 0 0 20", "is tangled at [0.2100, 0.2100]"), ("3 0 0 9 0 0 9", "damaged")]
    {
        fs::write(&path, [&file[..start], outline.as_bytes(), &file[after(start, b'<')..]].concat()).unwrap();
        desk.refused(&command("solve", "again", &["--design", "out"]), 2, cause);
    }
}

#[test]
fn what_an_outline_cannot_do_is_refused_with_the_reason() {
    let desk = Desk::with("boundary-cantilever");
    let solid = [
        "grid={ size = [1.176, 0.588, 0.5], cells = [8, 4, 4] }",
        "load.0={ region = { x = 1.176 }, force = [0, -1, 0] }",
    ];
    let faults: [(&[&str], &str); 10] = [
        (&solid, "needs a 2D grid"),
        (&["analysis.kinematics='finite'"], "needs a linear analysis"),
        (&["manufacturing.symmetry.y=0.294"], "cannot be kept by an outline"),
        (&["analysis.discretization='voxel'"], "must be \"cut\""),
        (&["constraint.1={ response = 'displacement', max = 1 }"], "only minimizes compliance"),
        (&["support.0.displacement={ x = 0.001, y = 0 }"], "supports that are driven"),
        (&["optimizer.method='mma'"], "the traction method"),
        (&["optimizer.coarse_start=true"], "is not for an outline"),
        (&["design.segment_length=0.001"], "must span at least 0.75 cells"),
        (&["design.boundary_step=5"], "must span at most 20 cells"),
    ];
    for (settings, reason) in faults {
        let flags = Vec::from_iter(settings.iter().flat_map(|setting| ["--set", setting]));
        desk.refused(&command("check", "out", &flags), 2, reason);
    }
}
