//! The load's path: `analysis.amplitude`, or `[[stage]]` with the supports and loads that act in each.

use super::document::Node;
use super::forces::Body;
use super::load_cases::LoadGroup;
use super::source::Place;
use super::springs::{self, SpringEntry};
use super::supports::SupportEntry;
use super::survey::Survey;
use super::words::counted;
use super::{dynamics, motions, names};
use crate::analysis::model::{Model, Stage};
use crate::analysis::nonlinear::Schedule;
use crate::error::{Error, Result};

const MOST_STEPS: usize = 10_000;

#[derive(Debug)]
pub struct StageEntry {
    name: String,
    pub schedule: Schedule,
    place: Place,
}

/// The stages in which a support or a load acts.
#[derive(Clone, Debug)]
pub struct Presence(Option<Vec<usize>>);

impl Presence {
    pub fn read(root: &Node, entry: &Node) -> Result<Self> {
        let names = root.list("stage").iter().filter_map(|stage| stage.text("name"));
        let named = entry
            .get("stages")
            .map(|list| list.items().iter().map(|item| names::find(item, "stage", names.clone())).collect());
        Ok(Self(named.transpose()?))
    }

    pub fn has(&self, stage: usize) -> bool {
        self.0.as_ref().is_none_or(|stages| stages.contains(&stage))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.0.as_ref().is_none_or(|stages| stages.iter().any(|&stage| other.has(stage)))
    }
}

/// That of the analysis, or those of its stages. `steps` is the default for each segment.
pub fn schedules(root: &Node, steps: usize) -> Result<Vec<Schedule>> {
    match read(root, steps)? {
        stages if stages.is_empty() => Ok(vec![schedule(root, "analysis", steps, &[])?]),
        stages => Ok(stages.into_iter().map(|stage| stage.schedule).collect()),
    }
}

/// That of a table, after some stages.
fn schedule(root: &Node, table: &str, steps: usize, before: &[StageEntry]) -> Result<Schedule> {
    let earlier: usize = before.iter().map(|stage| stage.schedule.amplitudes.len()).sum();
    let key = |name: &str| format!("{table}.{name}");
    let corners = match root.get(&key("amplitude")) {
        Some(node) => node.items().iter().filter_map(Node::as_number).collect(),
        None => vec![0.0, 1.0],
    };
    if corners[0] != 0.0 {
        return Err(root.nearest_place(&key("amplitude")).reject("must begin with 0, where its loads do not act yet"));
    }
    let steps = root.number(&key("steps")).or(root.number("analysis.steps")).unwrap_or(steps as f64);
    if earlier as f64 + steps * (corners.len() - 1) as f64 > MOST_STEPS as f64 {
        return Err(root
            .nearest_place(&key("steps"))
            .reject(format_args!("passes the limit of {MOST_STEPS} steps in all")));
    }
    let segment = |ends: &[f64]| {
        let [from, to] = [ends[0], ends[1]];
        (1..=steps as usize).map(move |step| {
            if step == steps as usize || from == to {
                to
            } else {
                (from * (steps - step as f64) + to * step as f64) / steps
            }
        })
    };
    let start = before.last().and_then(|stage| stage.schedule.times.last()).unwrap_or(&0.0);
    let times =
        dynamics::corners(root, table, corners.len())?.windows(2).flat_map(segment).map(|time| start + time).collect();
    Ok(Schedule { amplitudes: corners.windows(2).flat_map(segment).collect(), times, first_corner: corners[1] })
}

pub fn read(root: &Node, steps: usize) -> Result<Vec<StageEntry>> {
    let (tables, mut stages) = (root.list("stage"), Vec::<StageEntry>::new());
    let cases = root.list("load").iter().filter_map(|load| load.get("case"));
    let rivals = ["analysis.amplitude", "analysis.times", "analysis.prescribed_energy"]
        .into_iter()
        .filter_map(|key| root.get(key));
    if let Some(node) = rivals.chain(cases).next().filter(|_| !tables.is_empty()) {
        return Err(node
            .place
            .reject("cannot stand beside [[stage]]: the stages are one path, and each has its own `amplitude`"));
    }
    for (number, name) in names::of_entries(root, "stage")?.into_iter().enumerate() {
        let schedule = schedule(root, &format!("stage.{number}"), steps, &stages)?;
        if schedule.first_corner == 0.0 {
            let reason = "must leave 0 in its first segment, over which the last stage lets go";
            return Err(tables[number].nearest_place("amplitude").reject(reason));
        }
        stages.push(StageEntry { name, schedule, place: tables[number].place.clone() });
    }
    Ok(stages)
}

/// Without their pins.
pub fn build(
    entries: &[StageEntry],
    supports: &[SupportEntry],
    loads: &LoadGroup,
    body: Body,
    survey: &mut Survey,
) -> Result<Vec<Stage>> {
    let stage = |(number, entry): (usize, &StageEntry)| {
        let acting = Vec::from_iter((0..supports.len()).filter(|&support| supports[support].presence.has(number)));
        let count = loads.loads.iter().filter(|load| load.presence.has(number)).count();
        let parts = [
            counted(entry.schedule.amplitudes.len(), "step"),
            counted(acting.len(), "support"),
            counted(count, "load"),
        ];
        survey.note(&format!("stage \"{}\"", entry.name), parts.join(", "));
        let loads = loads.build(body, Some(number), &mut Survey::default())?;
        Ok(Stage {
            name: entry.name.clone(),
            schedule: entry.schedule.clone(),
            supports: acting,
            pins: Vec::new(),
            loads,
        })
    };
    entries.iter().enumerate().map(stage).collect()
}

/// Each stage's supports must carry its loads.
pub fn pin(entries: &[StageEntry], model: &mut Model, groups: &[LoadGroup], springs: &[SpringEntry]) -> Result<()> {
    for (number, entry) in entries.iter().enumerate() {
        let mut alone = model.in_stage(number);
        alone.pins =
            motions::pins(&alone, groups, &entry.place, &mut Survey::default()).map_err(|error| match error {
                Error::Input(message) => Error::Input(format!("{message}\nthat is in stage \"{}\"", entry.name)),
                other => other,
            })?;
        springs::check_pins(springs, &alone)?;
        model.stages[number].pins = alone.pins;
    }
    Ok(())
}
