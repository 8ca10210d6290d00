//! The keys that only shells have, and those that they lack.

use crate::case::document::Node;
use crate::case::keys::OPTIMIZATION_TABLES;
use crate::case::words::listed;
use crate::error::Result;

const OWN: [(&str, &[&str]); 4] = [
    ("grid", &["degree"]),
    ("support", &["fix_rotation"]),
    ("objective", &["stress_weight", "yield_weight", "yield_exponent"]),
    ("solver", &["direct_points"]),
];

/// Each table with the keys that a shell takes, and why it takes no others.
const TAKEN: [(&str, &[&str], &str); 12] = [
    ("grid", &["cell_size", "thickness", "degree"], "its body is its patches"),
    (
        "material",
        &["name", "law", "young", "poisson", "density", "yield_stress"],
        "it is linear, and a patch names its material",
    ),
    ("support", &["name", "region", "fix", "fix_rotation", "keep"], "its supports only hold"),
    (
        "load",
        &["name", "region", "case", "keep", "force", "moment", "traction", "pressure", "body_force", "gravity"],
        "its loads are forces, and its control points are no nodes of the surface",
    ),
    ("analysis", &["physics"], "it is static and linear, on its own splines"),
    ("solver", &["tolerance", "precision", "max_iterations", "direct_points"], "it is static and linear"),
    ("output", &["checkpoint_seconds"], "time series and second analyses are of grids"),
    ("keep", &["region", "as"], ""),
    (
        "objective",
        &["minimize", "name", "exponent", "stress_weight", "yield_weight", "yield_exponent"],
        "its responses are of the whole",
    ),
    ("constraint", &["response", "max", "name"], "only its whole volume can be limited, from above"),
    (
        "design",
        &["method", "floor", "hole_spacing", "smoothing_length", "allowed_rise", "volume_step"],
        "its design is a level set that starts perforated, and moves by upwind steps",
    ),
    ("optimizer", &["max_iterations", "move_limit", "tolerance", "objective_tolerance"], "it has one update rule"),
];

const WHOLE_TABLES: [&str; 6] = ["format", "shapes", "patch", "load_cases", "probe", "units"];

/// A table, or each of a list of them.
fn entries(table: &Node) -> impl Iterator<Item = &Node> {
    std::iter::once(table).chain(table.items())
}

/// For a case on a grid.
pub fn refuse_keys(root: &Node) -> Result<()> {
    if root.text("analysis.physics") == Some("shell") {
        return Err(root
            .nearest_place("analysis.physics")
            .refuse("a shell has no volume to mesh: its result has the surfaces"));
    }
    let in_table = |&(table, keys): &(&str, &[&str])| {
        entries(root.get(table)?).find_map(|entry| keys.iter().find_map(|key| entry.get(key)))
    };
    match root.get("patch").or_else(|| OWN.iter().find_map(in_table)) {
        Some(node) => Err(node.place.reject("is for shells, which need `physics = \"shell\"` in [analysis]")),
        None => Ok(()),
    }
}

/// The tables of an optimization, or else the others.
pub fn check(root: &Node, is_optimization: bool) -> Result<()> {
    let is_checked =
        |name: &str| OPTIMIZATION_TABLES.contains(&name) == is_optimization && !WHOLE_TABLES.contains(&name);
    for (name, table) in root.entries().into_iter().filter(|entry| is_checked(entry.0)) {
        let Some((_, keys, reason)) = TAKEN.iter().find(|taken| taken.0 == name) else {
            return Err(table.place.reject("is for bodies on a grid, and a shell is made of patches"));
        };
        if let Some((_, node)) = entries(table).flat_map(Node::entries).find(|entry| !keys.contains(&entry.0)) {
            let keys = listed(keys.iter().copied(), "and");
            return Err(node.place.reject(format_args!("is not for a shell: {reason}\nthe keys here are {keys}")));
        }
    }
    Ok(())
}
