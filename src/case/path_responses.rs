//! The responses that take the load's whole path, and those of a periodic cell.

use super::document::Node;
use super::keys::STRAIN;
use super::responses::ResponseReader;
use crate::analysis::figure::Figure;
use crate::analysis::model::{LoadCase, Model};
use crate::analysis::nonlinear::voigt_entries;
use crate::error::Result;
use crate::response::{Homogenized, PathFigure, Response};

impl ResponseReader<'_> {
    /// A peak with no `case` gives one for each load case.
    pub(super) fn figures(&self, table: &Node, key: &str, figure: Figure) -> Result<Vec<Response>> {
        if let Some(reason) = obstacle(self.model, figure) {
            return Err(table.nearest_place(key).reject(format_args!("= \"{}\" {reason}", figure.name())));
        }
        let response = |case| Response::Path(PathFigure { figure, case });
        Ok(match figure {
            _ if figure.is_peak() => self.cases(table)?.map(|case| response(Some(case))).collect(),
            _ => vec![response(self.case(table.get("case"))?)],
        })
    }

    pub(super) fn homogenized(&self, table: &Node, key: &str) -> Result<Homogenized> {
        let (grid, name) = (&self.model.grid, table.text("component").unwrap_or("bulk"));
        if !grid.is_periodic {
            return Err(table
                .nearest_place(key)
                .reject("= \"homogenized_stiffness\" needs `periodic = true` in [grid]"));
        }
        if name == "bulk" {
            return Ok(Homogenized::bulk(grid.dimension));
        }
        let entries = voigt_entries(grid.dimension).iter().copied();
        let [left, right] =
            [|name: &str, own: &str| name.starts_with(own), |name: &str, own: &str| name.ends_with(own)]
                .map(|fits| entries.clone().find(|&entry| fits(name, STRAIN[entry].name)));
        let reason = "is no entry of this grid's stiffness; write it as \"xx\", \"xy\", \"xxyy\" or \"bulk\"";
        left.zip(right)
            .map(|pair| Homogenized::entry(pair.into()))
            .ok_or_else(|| table.nearest_place("component").reject(reason))
    }
}

fn obstacle(model: &Model, figure: Figure) -> Option<&'static str> {
    let alone =
        model.is_staged().then(|| model.in_stage(if figure == Figure::EndForce { model.stages.len() - 1 } else { 0 }));
    let (is_driven, cases) =
        alone.as_ref().map_or((model.is_driven(), &model.load_cases), |alone| (alone.is_driven(), &alone.load_cases));
    match figure {
        _ if model.grid.is_periodic && !model.is_driven() => Some("needs a [[load]] with a `strain`"),
        Figure::PlasticWork | Figure::PlasticStrain if !model.has_history() => Some("needs a plastic law"),
        Figure::EndForce | Figure::InitialStiffness if model.grid.is_periodic => {
            Some("is for supports and loads; a periodic cell has `end_compliance` and `homogenized_stiffness`")
        }
        Figure::Damage | Figure::DamageNorm if !model.has_damage() => Some("needs a material with `law = \"damage\"`"),
        Figure::EndForce if model.ends_in_hold() => {
            Some("needs a path whose last step moves the supports; see `end_compliance`")
        }
        Figure::EndForce if !is_driven || cases.iter().any(LoadCase::is_loaded) => Some(
            "is the force of driven supports, and needs a path that ends with those and with no [[load]]; see `end_compliance`",
        ),
        Figure::InitialStiffness
            if model.has_prescribed_energy()
                || cases.iter().any(|case| !case.gravity.is_empty() || case.is_loaded() == is_driven) =>
        {
            Some(
                "needs a path that begins with either driven supports or loads, without `gravity` or `prescribed_energy`",
            )
        }
        _ => None,
    }
}
