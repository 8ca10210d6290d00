//! The unit that goes with each of a summary's figures.

use serde_json::Value;

use crate::case::unit_key;

#[derive(Clone, Copy)]
pub struct Units<'a> {
    summary: &'a Value,
}

impl<'a> Units<'a> {
    pub fn of(summary: &'a Value) -> Self {
        Self { summary }
    }

    /// Of the objective or the constraint that has this name. Any other response is named by its kind.
    pub fn kind(self, name: &'a str) -> &'a str {
        let goal = &self.summary["goal"];
        let entry = if goal["name"] == name { goal } else { &self.summary["constraints"][name] };
        entry["response"].as_str().unwrap_or(name)
    }

    /// Of a kind of response, or of a probe's reading. Empty where it has none, or the case names none.
    pub fn label(self, quantity: &str) -> String {
        let named = |key: &str| self.summary["units"][key].as_str().map(String::from);
        let derived = || match quantity {
            "von_mises" => named("stress"),
            "initial_stiffness" => Some(format!("{}/{}", named("force")?, named("length")?)),
            "flux_density" | "flux_deviation" => Some("T".into()),
            "potential" => Some(format!("T {}", named("length")?)),
            "heat_flux" => Some(format!("{}/{}^2", named("power")?, named("length")?)),
            response => named(unit_key(response)?),
        };
        named(quantity).or_else(derived).unwrap_or_default().replace("^2", "²").replace("^3", "³").replace("deg", "°")
    }
}
