//! Volume, mass, price and CO2 as responses.

use super::document::Node;
use super::names::{self, find};
use super::physics::not_solid;
use super::responses::ResponseReader;
use crate::analysis::model::{Physics, Role};
use crate::analysis::selection::Solid;
use crate::error::Result;
use crate::response::{Amount, Measure, Response};

pub fn noun(measure: Measure) -> &'static str {
    match measure {
        Measure::Volume => "volume",
        Measure::Fraction => "volume fraction",
        Measure::Mass => "mass",
        Measure::Price => "price",
        Measure::Carbon => "co2",
    }
}

impl<'a> ResponseReader<'a> {
    pub(super) fn amount(&mut self, table: &'a Node, measure: Measure) -> Result<Response> {
        let (model, domain) = (self.model, Solid { includes: |role| role != Role::Outside, ..self.solid });
        let cells = table.get("region").map(|_| self.regions.selector(table)?.cells(domain)).transpose()?;
        let cells = cells.map(|(cells, _)| cells);
        let amount =
            Amount { measure, cells, materials: table.get("materials").map(|node| self.materials(node)).transpose()? };
        let is_counted = |cell: &usize| model.cell_role[*cell].may_hold_material() && amount.counts_cell(*cell);
        let placed = (0..model.cell_role.len()).filter(is_counted).map(|cell| usize::from(model.cell_material[cell]));
        let mut counted = (0..model.candidates().len()).chain(placed).take_while(|_| !measure.is_of_volume());
        if let Some(material) = counted
            .find(|&material| amount.counts_material(material) && measure.of(&model.materials[material]).is_none())
        {
            let (place, noun) = (self.root.nearest_place(&format!("material.{material}")), noun(measure));
            let key = if model.materials[material].density.is_none() { "density" } else { noun };
            return Err(place.reject(format_args!("needs `{key}`, as `{}` counts its {noun}", table.place.key)));
        }
        Ok(Response::Amount(amount))
    }

    /// Per material, whether a list names it.
    fn materials(&self, list: &Node) -> Result<Vec<bool>> {
        if self.model.physics == Physics::Heat {
            return Err(list.place.reject(not_solid(Physics::Heat)));
        }
        let names = names::of_entries(self.root, "material")?;
        let mut is_named = vec![false; names.len()];
        for item in list.items() {
            is_named[find(item, "material", names.iter().map(String::as_str))?] = true;
        }
        Ok(is_named)
    }
}
