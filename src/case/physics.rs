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

pub fn read(root: &Node) -> Result<Physics> {
    let (physics, foreign, reason) = match root.text("analysis.physics") {
        Some("heat") => (Physics::Heat, &OF_SOLIDS[..], "is for solids, and this case has `physics = \"heat\"`"),
        _ => (Physics::Solid, &OF_HEAT[..], "is for heat conduction, which needs `physics = \"heat\"` in [analysis]"),
    };
    for (table, keys) in foreign {
        if let Some(node) = root.list(table).iter().find_map(|entry| keys.iter().find_map(|key| entry.get(key))) {
            return Err(node.place.reject(reason));
        }
    }
    Ok(physics)
}
