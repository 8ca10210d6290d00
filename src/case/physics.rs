//! `analysis.physics`, and the keys that belong to only one.

use super::document::Node;
use crate::analysis::model::Physics;
use crate::error::Result;

/// By table.
const OF_SOLIDS: [(&str, &[&str]); 3] = [
    ("support", &["fix", "displacement"]),
    ("spring", &["stiffness"]),
    (
        "load",
        &[
            "force",
            "nodal_force",
            "traction",
            "pressure",
            "moment",
            "body_force",
            "gravity",
            "temperature_change",
            "residual_strain",
            "strain",
        ],
    ),
];
const OF_HEAT: [(&str, &[&str]); 2] = [("support", &["temperature"]), ("load", &["heat_source", "heat_flux"])];
const OF_MAGNETOSTATICS: [(&str, &[&str]); 3] = [
    ("support", &["potential"]),
    ("load", &["current", "current_density"]),
    ("material", &["permeability", "saturation", "remanence"]),
];

pub fn read(root: &Node) -> Result<Physics> {
    let physics = match root.text("analysis.physics") {
        Some("heat") => Physics::Heat,
        Some("magnetostatic") => Physics::Magnetostatic,
        _ => Physics::Solid,
    };
    let of_solids = not_solid(physics);
    let owners = [
        (Physics::Solid, &OF_SOLIDS[..], of_solids.as_str()),
        (Physics::Heat, &OF_HEAT, "is for heat conduction, which needs `physics = \"heat\"` in [analysis]"),
        (Physics::Magnetostatic, &OF_MAGNETOSTATICS, "needs `physics = \"magnetostatic\"` in [analysis]"),
    ];
    for (_, foreign, reason) in owners.into_iter().filter(|owner| owner.0 != physics) {
        for (table, keys) in foreign {
            if let Some(node) = root.list(table).iter().find_map(|entry| keys.iter().find_map(|key| entry.get(key))) {
                return Err(node.place.reject(reason));
            }
        }
    }
    Ok(physics)
}

/// Why a key of solids is refused.
pub fn not_solid(physics: Physics) -> String {
    let word = if physics == Physics::Heat { "heat" } else { "magnetostatic" };
    format!("is for solids, and this case has `physics = \"{word}\"`")
}
