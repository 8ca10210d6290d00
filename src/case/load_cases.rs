//! `[load_cases]`: which loads act together, and the weight of each group.

use super::document::Node;
use super::forces::Body;
use super::loads::LoadEntry;
use super::regions::RegionReader;
use super::source::Place;
use super::survey::Survey;
use super::words::{exact, suggestion};
use crate::analysis::loads::merge;
use crate::analysis::model::{LoadCase, Model};
use crate::error::Result;

/// The case of the loads that name none, where others do.
pub const DEFAULT_NAME: &str = "default";

#[derive(Debug)]
pub struct LoadGroup {
    pub name: Option<String>,
    weight: f64,
    pub loads: Vec<LoadEntry>,
    /// That of its first load.
    pub place: Place,
}

/// The entries of the loads that act together.
pub struct Listed<'a> {
    pub name: Option<&'a str>,
    pub weight: f64,
    pub entries: Vec<&'a Node>,
}

/// In the order of their first loads.
pub fn list(root: &Node) -> Result<Vec<Listed<'_>>> {
    let are_named = root.list("load").iter().any(|entry| entry.get("case").is_some());
    let mut cases: Vec<Listed> = Vec::new();
    for entry in root.list("load") {
        let name = are_named.then(|| entry.text("case").unwrap_or(DEFAULT_NAME));
        if let Some(case) = cases.iter_mut().find(|case| case.name == name) {
            case.entries.push(entry);
            continue;
        }
        if are_named && entry.get("case").is_none() {
            entry.place.warn(format_args!("loads without `case` form a load case of their own, \"{DEFAULT_NAME}\""));
        }
        cases.push(Listed { name, weight: 1.0, entries: vec![entry] });
    }
    for (name, node) in root.get("load_cases").map(Node::entries).unwrap_or_default() {
        let Some(case) = cases.iter_mut().find(|case| case.name == Some(name)) else {
            let advice = suggestion(name, cases.iter().filter_map(|case| case.name));
            return Err(node.place.refuse(format_args!("no load has `case = \"{name}\"`{advice}")));
        };
        case.weight = node.as_number().unwrap_or(1.0);
    }
    Ok(cases)
}

/// A case that has only driven supports gets one group without loads.
pub fn read<'a>(root: &'a Node, regions: &mut RegionReader<'a>) -> Result<Vec<LoadGroup>> {
    let mut groups = Vec::new();
    for Listed { name, weight, entries } in list(root)? {
        let loads = entries.iter().map(|entry| LoadEntry::read(root, entry, regions)).collect::<Result<_>>()?;
        groups.push(LoadGroup { name: name.map(String::from), weight, loads, place: entries[0].place.clone() });
    }
    if groups.is_empty() {
        let place = root.nearest_place("support").clone();
        groups.push(LoadGroup { name: None, weight: 1.0, loads: Vec::new(), place });
    }
    Ok(groups)
}

impl LoadGroup {
    /// With all its loads, or those of one stage.
    pub fn build(&self, body: Body, stage: Option<usize>, survey: &mut Survey) -> Result<LoadCase> {
        self.build_with(stage, survey, |load, case| load.add_to(case, body))
    }

    /// The same, where `add` puts each load on and says what it has found.
    pub fn build_with(
        &self,
        stage: Option<usize>,
        survey: &mut Survey,
        add: impl Fn(&LoadEntry, &mut LoadCase) -> Result<String>,
    ) -> Result<LoadCase> {
        let group = self.name.as_ref().map(|name| format!(", in case \"{name}\"")).unwrap_or_default();
        let mut case = LoadCase { name: self.name.clone(), weight: self.weight, ..LoadCase::default() };
        let mut merged = 0;
        for load in self.loads.iter().filter(|load| stage.is_none_or(|stage| load.presence.has(stage))) {
            survey.note(&load.label, add(load, &mut case)? + &group);
            // Merging at each doubling bounds both the memory and the sorting.
            if case.forces.len() > 2 * merged {
                merge(&mut case.forces);
                merged = case.forces.len();
            }
        }
        merge(&mut case.forces);
        if let Some(name) = &self.name {
            survey.note(&format!("case \"{name}\""), format!("weight {}", exact(self.weight)));
        }
        Ok(case)
    }

    /// The subject of a sentence about its loads.
    pub fn subject(&self) -> String {
        self.name.as_ref().map_or("the load".into(), |name| format!("load case \"{name}\""))
    }
}

/// Whether any load reaches the structure, and does not just vanish or go straight into a support.
pub fn does_work(model: &Model, case: &LoadCase) -> bool {
    let has_mass = |cell: usize| model.materials[usize::from(model.cell_material[cell])].density != Some(0.0);
    case.forces.iter().any(|(node, force)| (0..3).any(|axis| force[axis] != 0.0 && !model.is_held(*node, axis)))
        || case.gravity.iter().any(|gravity| {
            gravity.acceleration != [0.0; 3]
                && gravity.cells.iter().enumerate().any(|(cell, &acts)| acts && has_mass(cell))
        })
        || case
            .eigenstrains
            .iter()
            .any(|strain| (0..strain.cells.len()).any(|cell| strain.in_cell(model, cell) != [0.0; 6]))
}
