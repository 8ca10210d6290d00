//! Rigid motions that the supports leave free: refused if a load drives them, and pinned if not.

use super::keys::AXES;
use super::load_cases::LoadGroup;
use super::source::Place;
use super::survey::Survey;
use super::words::{box_region, counted, vector};
use crate::analysis::model::Model;
use crate::analysis::restraint::{DrivenMotion, Looseness, restrain};
use crate::analysis::rigid::Motion;
use crate::error::Result;
use crate::grid::Grid;

/// `supports` is where the case has them.
pub fn pins(model: &Model, groups: &[LoadGroup], supports: &Place, survey: &mut Survey) -> Result<Vec<(usize, usize)>> {
    let restraint = restrain(model).map_err(|driven| {
        let DrivenMotion { load_case, looseness } = *driven;
        let (group, motion) = (&groups[load_case], describe(&model.grid, &looseness));
        let subject = group.subject();
        if model.supports.is_empty() {
            group
                .place
                .refuse(format_args!("the case has no [[support]]: {motion}, and {subject} drives that rigid motion"))
        } else {
            supports.refuse(format_args!("the supports cannot carry {subject}, which drives a rigid motion: {motion}"))
        }
    })?;
    if restraint.is_partial {
        supports.warn("many parts of the domain touch only at edges or corners, and were not checked for mechanisms");
    }
    if let Some(looseness) = &restraint.example {
        let (count, motion) = (counted(restraint.pins.len(), "rigid motion"), describe(&model.grid, looseness));
        supports.warn(format_args!("{motion}; pinning {count} that no load drives, which leaves stresses as they are"));
        survey.note("pins", format!("{count} that the supports leave free and no load drives"));
    }
    Ok(restraint.pins)
}

fn describe(grid: &Grid, looseness: &Looseness) -> String {
    let dimension = grid.dimension;
    let subject = match &looseness.body {
        None => "the body".into(),
        Some(bounds) if looseness.is_hinged => {
            format!("the part within {}, which touches others only at edges or corners,", box_region(bounds, dimension))
        }
        Some(bounds) => format!("the separate part within {}", box_region(bounds, dimension)),
    };
    let along = |direction: [f64; 3]| match direction.iter().position(|&part| part > 1.0 - 1e-12) {
        Some(axis) => AXES[axis].into(),
        None => vector(&direction[..dimension]),
    };
    let point = |at: [f64; 3]| {
        let cleaned: Vec<f64> =
            (0..dimension).map(|a| if at[a].abs() < 1e-9 * grid.spacing[a] { 0.0 } else { at[a] }).collect();
        vector(&cleaned)
    };
    match looseness.motion {
        Motion::Translation { direction } => format!("{subject} is free to move along {}", along(direction)),
        Motion::Rotation { through, .. } if dimension == 2 => {
            format!("{subject} is free to rotate about {}", point(through))
        }
        Motion::Rotation { axis, through } => {
            format!("{subject} is free to rotate about an axis along {} through {}", along(axis), point(through))
        }
    }
}
