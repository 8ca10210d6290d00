//! A displacement or a temperature as a response.

use nalgebra::Vector3;

use super::document::Node;
use super::names::find;
use super::regions::axis_of;
use super::responses::ResponseReader;
use crate::analysis::model::Physics;
use crate::error::Result;
use crate::response::{Aggregate, Displacement, Response};

impl<'a> ResponseReader<'a> {
    pub(super) fn displacements(&mut self, table: &'a Node) -> Result<Vec<Response>> {
        let model = self.model;
        if matches!(table.text("aggregate"), Some("local" | "p_norm" | "ks")) {
            return Err(table
                .nearest_place("aggregate")
                .reject("must be `peak` or `mean` here; the others are for `stress`"));
        }
        let direction = match table.get("component") {
            Some(node) => {
                let text = node.as_text().unwrap_or_default();
                if text.trim_start_matches(['+', '-']).len() > 1 {
                    return Err(node
                        .place
                        .reject("is an entry of a stiffness; a displacement takes an axis, such as \"-z\""));
                }
                let axis = axis_of(text.trim_start_matches(['+', '-']), &node.place, model.grid.dimension)?;
                Some(Vector3::ith(axis, if text.starts_with('-') { -1.0 } else { 1.0 }))
            }
            None => (model.physics == Physics::Heat).then(Vector3::x),
        };
        let (weights, aggregate) = match table.get("probe") {
            Some(probe) => {
                if let Some(node) = table.get("region").or(table.get("aggregate")) {
                    return Err(node.place.reject("does not go with `probe`, which is one point"));
                }
                let index = find(probe, "probe", model.probes.iter().map(|probe| probe.name.as_str()))?;
                (model.probes[index].weights(&model.grid), Aggregate::Mean)
            }
            None => {
                let selector = self.regions.selector(table)?;
                let cover = selector.volume(self.solid)?.map_or_else(|| selector.contact(self.solid), Ok)?;
                let is_mean = table.text("aggregate").map_or(table.get("component").is_some(), |word| word == "mean");
                (selector.weights(&cover)?, if is_mean { Aggregate::Mean } else { Aggregate::Peak })
            }
        };
        if aggregate == Aggregate::Peak && model.nonlinear.is_some() {
            return Err(table
                .place
                .reject("cannot take a peak in a nonlinear analysis; use a `probe`, or `aggregate = \"mean\"`"));
        }
        let mut axes = (0..model.components()).filter(|&axis| direction.is_none_or(|direction| direction[axis] != 0.0));
        if axes.all(|axis| weights.iter().all(|(node, _)| model.is_held(*node, axis))) {
            return Err(table.place.reject("is taken only where supports hold it, so no design changes it"));
        }
        let cases = self.cases(table)?;
        let is_cooled = |case: usize| {
            model.load_cases[case].forces.iter().any(|(_, heat)| heat[0] < 0.0)
                || model.supports.iter().any(|support| {
                    support.nodes.iter().any(|&node| {
                        support.value(model.grid.node_position(model.grid.node_at(node)), 0, 1.0) < Some(model.datum())
                    })
                })
        };
        // The norm that stands in for a peak takes no temperature below the lowest held one.
        if model.physics == Physics::Heat && aggregate == Aggregate::Peak && cases.clone().any(is_cooled) {
            let reason = "cannot take a peak temperature where a load draws heat, or a formula holds one below 0; use a `probe`, or `aggregate = \"mean\"`";
            return Err(table.place.reject(reason));
        }
        let response =
            |case| Response::Displacement(Displacement { case, weights: weights.clone(), direction, aggregate });
        Ok(cases.map(response).collect())
    }
}
