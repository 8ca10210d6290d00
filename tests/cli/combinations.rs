//! The tables of docs/combinations.md. What they allow runs, and what they do not is refused for the reason they give.

use std::fs;

use crate::{Desk, number, repository};

const BEAM: &str = "
    grid = { size = [10, 8], cells = [10, 8] }
    material = [{ name = 'first', young = 1000, poisson = 0.3, density = 1e-3 }]
    support = [{ region.x = 0 }]
    load = [{ region = { x = 10, y = [2, 6] }, force = [0, -3] }]
";
const GOAL: &str = "
    constraint = [{ response = 'volume_fraction', max = 0.7 }]
    optimizer.max_iterations = 2
";

const RUN: &[&str] = &["run"];

const LEVEL_SET: &str = "design.method=level_set";
const FINITE: &str = "analysis.kinematics=finite";
const YIELD: &str = "material.0.yield_stress=4";
const HARDENING: &str = "material.0.hardening=200";

/// What each heading sets in the beam.
#[rustfmt::skip]
const CHOICES: &[(&str, &[&str])] = &[
    ("Densities", &[]),
    ("Several materials", &[
        "material.1={ name = 'second', young = 500, poisson = 0.3, density = 1e-3, conductivity = 1 }",
        "constraint.0.materials=['first', 'second']",
    ]),
    ("BESO", &["design.method=beso"]),
    ("Upwind", &[LEVEL_SET]),
    ("Reaction-diffusion", &[LEVEL_SET, "design.update=reaction_diffusion"]),
    ("Ball cutting", &[LEVEL_SET, "design.update=ball_cutting"]),
    ("Spline", &[LEVEL_SET, "design.update=spline"]),
    ("Outline", &["design.method=boundary"]),

    ("Voxels", &["analysis.discretization=voxel"]),
    ("Periodic", &["grid.periodic=true", "support=[]", "load=[{ strain.xx = 0.01 }]"]),
    ("Cut", &["analysis.discretization=cut"]),
    ("Trimmed", &["analysis.discretization=trimmed"]),
    ("Moved", &["analysis.discretization=moved"]),
    ("Tetrahedra", &["analysis.discretization=tetrahedra", "mesh.order=1"]),
    ("Adaptive", &["analysis.discretization=adaptive"]),

    ("Heat", &["analysis.physics=heat", "material.0.conductivity=2", "load=[{ region.x = 10, heat_flux = 1 }]"]),
    ("Magnetostatics", &[
        "analysis.physics=magnetostatic",
        "material=[{ name = 'first', permeability = 100 }, { name = 'second', permeability = 50, region.x = [0, 2] }]",
        "objective={ minimize = 'flux_deviation', curve = ['2 + 3 * t', 3.3], target = 0.1 }",
        "load=[{ region = { x = [6, 10], y = [2, 6] }, current = 1e4 }]",
    ]),
    ("Nonlinear elastic", &["material.0.law=small_strain_ogden", "material.0.exponents=[20]"]),
    ("Hyperelastic", &["material.0.law=neo_hookean", FINITE]),
    ("Plastic", &["material.0.law=j2", YIELD, HARDENING]),
    ("Subloading", &["material.0.law=subloading", YIELD, HARDENING]),
    ("Damage", &[
        "material.0.law=damage", YIELD, HARDENING,
        "material.0.damage_threshold=1e-3", "material.0.damage_rate=5", "material.0.nonlocal_length=2",
    ]),
    ("Impact", &["material.0.law=viscoplastic", YIELD, HARDENING, "material.0.viscosity=0.01", "analysis.times=[0, 0.1]", "analysis.steps=2"]),

    ("Least mass", &["objective.minimize=mass", "constraint=[{ response = 'compliance', max = 2 }]"]),
    ("Displacement", &["constraint.1={ response = 'displacement', region.x = 10, component = 'y', max = 1 }"]),
    ("Stress", &["constraint.1={ response = 'stress', max = 20 }"]),
    ("Buckling", &["constraint.1={ response = 'buckling_factor', min = 1 }"]),
    ("Frequency", &["constraint.1={ response = 'frequency', min = 1 }"]),
    ("Energy", &["objective.minimize=strain_energy"]),
    ("Weighted sum", &["objective={ minimize = 'weighted_sum', terms = [{ response = 'compliance' }, { response = 'mass' }] }"]),

    ("OC", &["optimizer.method=oc"]),
    ("MMA", &["optimizer.method=mma"]),
    ("ZPR", &["optimizer.method=zpr"]),
    ("Symmetry", &["manufacturing.symmetry.y=4"]),
    ("Casting", &["manufacturing.casting.draw=y"]),
    ("Overhang", &["manufacturing.overhang.build=y"]),
    ("Minimum size", &["manufacturing.minimum_size=3"]),

    ("Surface file", &[
        "grid={ cell_size = 14 }", "domain.region.mesh=part.stl",
        "support=[{ region.z = 0 }]", "load=[{ region.z = [60, 80], force = [300, 0, 0] }]",
    ]),
];

/// The rows of the table under a heading, its own headings first.
fn table(heading: &str) -> Vec<Vec<String>> {
    let page = fs::read_to_string(repository("docs/combinations.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.lines().next() == Some(heading)).unwrap();
    let rows = section.lines().filter(|line| line.starts_with("| "));
    rows.map(|row| row.trim_matches('|').split('|').map(|cell| cell.trim().to_string()).collect()).collect()
}

/// With the beam as `case.toml`, and what follows a command to make these choices.
fn beam(goal: &str, choices: &[&str]) -> (Desk, Vec<&'static str>) {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), [BEAM, goal].concat()).unwrap();
    fs::copy(repository("cases/bracket.stl"), desk.path("part.stl")).unwrap();
    let settings = choices.iter().flat_map(|name| CHOICES.iter().find(|choice| choice.0 == *name).expect(name).1);
    let mut case = vec!["case.toml", "--out", "out", "--device", "cpu", "--threads", "1"];
    case.extend(settings.flat_map(|setting| ["--set", setting]));
    (desk, case)
}

/// `verdict` is `yes` or the number of a reason, and `commands` what must then work.
fn try_out(choices: &[&str], verdict: &str, commands: &[&[&str]]) {
    let (desk, case) = beam(if commands.contains(&RUN) { GOAL } else { "" }, choices);
    if verdict != "yes" {
        let reasons = table("Reasons");
        let reason = reasons.iter().find(|row| row[0] == verdict).expect(verdict);
        return desk.refused(&[&["check"], &case[..]].concat(), 2, &reason[1]);
    }
    commands.iter().for_each(|command| drop(desk.ok(&[*command, &case[..]].concat())));
    let results = desk.results("out");
    // JSON has `null` for what is not finite.
    assert!(!results.to_string().contains("null") && number(&results, "responses.volume") > 0.0, "{choices:?}");
}

fn try_pairs(heading: &str, command: &[&str]) {
    let rows = table(heading);
    assert!(rows.len() > 1 && rows.iter().all(|row| row.len() == rows[0].len()));
    for (down, row) in rows.iter().enumerate().skip(1) {
        for (across, verdict) in row.iter().enumerate().skip(1) {
            let pair = [(&row[0], across), (&rows[0][across], down)];
            try_out(&pair.map(|(names, turn)| names.split(", ").cycle().nth(turn).unwrap()), verdict, &[command]);
        }
    }
}

#[test]
fn designs_and_cells() {
    try_pairs("Designs and cells", RUN);
}

#[test]
fn designs_and_physics() {
    try_pairs("Designs and physics", RUN);
}

#[test]
fn cells_and_physics() {
    try_pairs("Cells and physics", &["solve"]);
}

#[test]
fn designs_and_responses() {
    try_pairs("Designs and responses", RUN);
}

#[test]
fn designs_optimizers_and_rules() {
    try_pairs("Designs, optimizers and rules", RUN);
}

#[test]
fn examples() {
    for row in &table("Examples")[1..] {
        try_out(&Vec::from_iter(row[1].split(" + ")), &row[2], &[&["check", "--gradients"], RUN]);
    }
}

#[test]
fn a_refusal_names_what_stands_in_the_way() {
    let refusals: [(&[&str], &[&str], &str); 5] = [
        (&["Upwind", "Periodic"], &[], "which `grid.periodic` rules out"),
        (&["Upwind", "Plastic"], &[], "which `material.0.law` rules out"),
        (&["Several materials", "Stress"], &[], "which a choice among materials rules out"),
        (&["Spline", "Magnetostatics"], &["--set", "analysis.buckling_modes=1"], "`physics = \"magnetostatic\"`"),
        // The second material fills 2 of the 10 columns.
        (&["Spline", "Magnetostatics"], &["--set", "constraint.0.materials=['second']"], "where they lie, 0.2,"),
    ];
    for (choices, more, mention) in refusals {
        let (desk, case) = beam(GOAL, choices);
        desk.refused(&[&["check"], &case[..], more].concat(), 2, mention);
    }
}
