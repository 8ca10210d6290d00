//! A response as `[objective]` or a `[[constraint]]` spells it.

use std::ops::Range;

use super::document::Node;
use super::load_cases::does_work;
use super::names::find;
use super::nonlinear::needs_linear;
use super::regions::RegionReader;
use super::words::listed;
use crate::analysis::figure::Figure;
use crate::analysis::model::{Model, Physics};
use crate::analysis::selection::Solid;
use crate::analysis::spectrum::Instability;
use crate::error::Result;
use crate::response::{Compliance, Energy, EnergyKind, Lowest, Measure, Response};

/// The keys that say where and how a response is taken.
const QUALIFIERS: [&str; 13] = [
    "region",
    "probe",
    "component",
    "aggregate",
    "case",
    "exponent",
    "rescale",
    "relaxation",
    "strength_ratio",
    "materials",
    "terms",
    "curve",
    "target",
];

pub struct ResponseReader<'a> {
    pub root: &'a Node,
    pub model: &'a Model,
    pub solid: Solid<'a>,
    pub regions: RegionReader<'a>,
}

/// Whether a table takes its response of the whole model, as every result reports it.
pub fn is_plain(table: &Node) -> bool {
    QUALIFIERS.iter().all(|key| table.get(key).is_none())
}

/// The constraints and the objective, and their terms.
pub fn response_tables(root: &Node) -> impl Iterator<Item = &Node> {
    root.list("constraint")
        .iter()
        .chain(root.get("objective"))
        .flat_map(|table| std::iter::once(table).chain(table.list("terms")))
}

/// Whether the objective or a constraint is that kind of response.
pub fn is_named(root: &Node, response: &str) -> bool {
    response_tables(root)
        .any(|table| ["response", "minimize", "maximize"].iter().any(|key| table.text(key) == Some(response)))
}

impl<'a> ResponseReader<'a> {
    /// That of `table`, where `key` names it. A displacement, a stress or a buckling factor with no `case` gives one for each load case.
    pub fn read(&mut self, table: &'a Node, key: &str) -> Result<Vec<Response>> {
        let kind = table.text(key).unwrap_or("compliance");
        let (known, physics): (&[&str], _) = match kind {
            "compliance" | "potential_energy" | "strain_energy" => (&["case"], None),
            "displacement" => (&QUALIFIERS[..5], Some(Physics::Solid)),
            "temperature" => (&["region", "probe", "aggregate", "case"], Some(Physics::Heat)),
            "buckling_factor" => (&["case"], Some(Physics::Solid)),
            "stress" => (
                &["region", "aggregate", "case", "exponent", "rescale", "relaxation", "strength_ratio"],
                Some(Physics::Solid),
            ),
            "frequency" => (&[], Some(Physics::Solid)),
            "homogenized_stiffness" => (&["component"], None),
            "weighted_sum" => (&["terms"], None),
            "flux_deviation" => (&["curve", "target", "case"], Some(Physics::Magnetostatic)),
            _ if Figure::named(kind).is_some() => (&["case"], None),
            _ => (&["region", "materials"], None),
        };
        if physics.is_some_and(|physics| physics != self.model.physics) {
            let other = match self.model.physics {
                Physics::Solid => "displacement",
                Physics::Heat => "temperature",
                Physics::Magnetostatic => "flux_deviation",
            };
            let reason = format_args!("= \"{kind}\" is not a response of this physics, which has `{other}`");
            return Err(table.nearest_place(key).reject(reason));
        }
        if let Some(node) = QUALIFIERS.iter().filter(|key| !known.contains(key)).find_map(|key| table.get(key)) {
            let known = if known.is_empty() { "none of these".into() } else { listed(known.iter().copied(), "and") };
            return Err(node.place.reject(format_args!("does not apply to `{kind}`, which takes {known}")));
        }
        if let Some(reason) = self.nonlinear_obstacle(kind) {
            return Err(table.nearest_place(key).reject(format_args!("= \"{kind}\" {reason}")));
        }
        if let Some(figure) = Figure::named(kind) {
            return self.figures(table, key, figure);
        }
        Ok(match kind {
            "weighted_sum" => vec![self.sum(table)?],
            "homogenized_stiffness" => vec![Response::Homogenized(self.homogenized(table, key)?)],
            "price" => vec![self.amount(table, Measure::Price)?],
            "co2" => vec![self.amount(table, Measure::Carbon)?],
            "potential_energy" => vec![self.energy(EnergyKind::Potential, table.get("case"))?],
            "strain_energy" => vec![self.energy(EnergyKind::Strain, table.get("case"))?],
            "compliance" => vec![Response::Compliance(self.compliance(table.get("case"))?)],
            "volume" => vec![self.amount(table, Measure::Volume)?],
            "volume_fraction" => vec![self.amount(table, Measure::Fraction)?],
            "mass" => vec![self.amount(table, Measure::Mass)?],
            "buckling_factor" => {
                self.cases(table)?.map(|case| Response::Lowest(Lowest(Instability::Buckling(case)))).collect()
            }
            "stress" => self.stresses(table)?,
            "flux_deviation" => self.flux_deviations(table)?,
            "frequency" => vec![Response::Lowest(Lowest(Instability::Vibration))],
            _ => self.displacements(table)?,
        })
    }

    fn nonlinear_obstacle(&self, kind: &str) -> Option<String> {
        let nonlinear = self.model.nonlinear.as_ref()?;
        let reason = match kind {
            "stress" | "buckling_factor" | "frequency" => return Some(needs_linear(&nonlinear.cause)),
            "compliance" | "potential_energy" if nonlinear.energy.is_some() => {
                "does not go with `analysis.prescribed_energy`, under which the best design has the greatest `strain_energy`"
            }
            "compliance" | "displacement" if self.model.grid.is_periodic => {
                "does not go with `grid.periodic`, under which the stiffest design has the greatest `strain_energy` or `homogenized_stiffness`"
            }
            "potential_energy" if nonlinear.has_history() => {
                "is for elastic laws; with plasticity see `absorbed_energy` and `end_compliance`"
            }
            _ => return None,
        };
        Some(reason.into())
    }

    fn sum(&mut self, table: &'a Node) -> Result<Response> {
        let mut terms = Vec::new();
        for term in table.require("terms")?.items() {
            if let Some(kind @ ("stress" | "buckling_factor" | "frequency" | "flux_deviation" | "weighted_sum")) =
                term.text("response")
            {
                return Err(term
                    .nearest_place("response")
                    .reject(format_args!("= \"{kind}\" cannot be a term of a sum")));
            }
            terms.push((term.number("weight").unwrap_or(1.0), self.read_one(term, "response")?));
        }
        Ok(Response::Sum(terms))
    }

    /// Where there must be no more.
    pub fn read_one(&mut self, table: &'a Node, key: &str) -> Result<Response> {
        let kind = table.text(key).unwrap_or("compliance");
        let Ok([response]) = <[_; 1]>::try_from(self.read(table, key)?) else {
            return Err(table.place.reject(format_args!("needs `case`, as each load case has a {kind} of its own")));
        };
        Ok(response)
    }

    pub fn energy(&self, kind: EnergyKind, name: Option<&Node>) -> Result<Response> {
        let case = if self.model.is_driven() { self.case(name)? } else { self.compliance(name)?.case };
        Ok(Response::Energy(Energy { kind, case }))
    }

    /// In the load case that a node names, or in all.
    pub fn compliance(&self, name: Option<&Node>) -> Result<Compliance> {
        let (model, case) = (self.model, self.case(name)?);
        let counted: Vec<_> = match case {
            Some(case) => vec![&model.load_cases[case]],
            None => model.load_cases.iter().filter(|case| case.weight > 0.0).collect(),
        };
        if model.is_magnetic() {
            let message = "magnetostatics has no compliance to design for; see `minimize = \"flux_deviation\"`";
            return Err(self.root.nearest_place("objective").refuse(message));
        }
        if counted.is_empty() {
            let message = "every load case has weight 0, so there is nothing to minimize";
            return Err(self.root.nearest_place("load_cases").refuse(message));
        }
        if !counted.iter().any(|case| does_work(model, case)) {
            let message = "there is no compliance to minimize: it needs a load that is not zero and not only on supported nodes. Under a driven support, `maximize = \"strain_energy\"` gives the stiffest design";
            return Err(name.map_or(self.root.nearest_place("load"), |node| &node.place).refuse(message));
        }
        Ok(Compliance { case })
    }

    /// The one that a table names, or all.
    pub(super) fn cases(&self, table: &Node) -> Result<Range<usize>> {
        Ok(self.case(table.get("case"))?.map_or(0..self.model.load_cases.len(), |case| case..case + 1))
    }

    pub(super) fn case(&self, name: Option<&Node>) -> Result<Option<usize>> {
        let names = self.model.load_cases.iter().filter_map(|case| case.name.as_deref());
        name.map(|node| find(node, "load case", names)).transpose()
    }
}
