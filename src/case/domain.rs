//! `[domain]` and `[[keep]]`: what each cell may hold.

use super::document::Node;
use super::misses::Sought;
use super::regions::{RegionReader, Selector};
use super::survey::Survey;
use super::words::{counted, rounded};
use crate::analysis::model::Role;
use crate::analysis::selection::{Solid, paint_cells};
use crate::error::Result;
use crate::grid::Grid;

#[derive(Debug)]
pub struct Domain {
    extent: Option<Selector>,
    kept: Vec<(Selector, Role)>,
}

impl Domain {
    pub fn read<'a>(root: &'a Node, regions: &mut RegionReader<'a>) -> Result<Self> {
        let extent = root.get("domain").map(|table| regions.selector(table)).transpose()?;
        let kept = root.list("keep").iter().map(|entry| {
            Ok((
                regions.selector(entry)?,
                if entry.text("as") == Some("void") { Role::KeptVoid } else { Role::KeptSolid },
            ))
        });
        Ok(Self { extent, kept: kept.collect::<Result<_>>()? })
    }

    /// Whether steps of cells stand for a curved surface of the material.
    pub fn is_stepped(&self) -> bool {
        let voids = self.kept.iter().filter(|(_, role)| *role == Role::KeptVoid).map(|(selector, _)| selector);
        self.extent.iter().chain(voids).any(|selector| selector.region.is_curved())
    }

    pub fn roles(&self, grid: &Grid, survey: &mut Survey) -> Result<Vec<Role>> {
        let mut roles = vec![if self.extent.is_some() { Role::Outside } else { Role::Free }; grid.cell_count()];
        let count = match &self.extent {
            Some(selector) => paint(grid, &mut roles, selector, Role::Free, |_| true)?,
            None => roles.len(),
        };
        survey.note(
            "domain",
            format!("{}, volume {}", counted(count, "cell"), rounded(count as f64 * grid.cell_volume())),
        );
        for (selector, role) in &self.kept {
            let kept = paint(grid, &mut roles, selector, *role, |role| role != Role::Outside)?;
            let state = if *role == Role::KeptVoid { "void" } else { "solid" };
            let share = rounded(100.0 * kept as f64 / count as f64);
            let subject = selector.place.key.trim_end_matches(".region");
            survey.note(subject, format!("{} kept {state}, {share} % of the domain", counted(kept, "cell")));
        }
        match self.kept.last() {
            Some((selector, _)) if !roles.iter().any(|role| role.may_hold_material()) => {
                Err(selector.place.refuse("the whole domain is kept void, so there is no material"))
            }
            _ => Ok(roles),
        }
    }
}

/// Gives the `eligible` cells of a region a role, and counts them.
fn paint(
    grid: &Grid,
    roles: &mut [Role],
    selector: &Selector,
    role: Role,
    eligible: fn(Role) -> bool,
) -> Result<usize> {
    let painted = paint_cells(grid, &selector.region, roles, |_, cell| {
        let is_eligible = eligible(*cell);
        if is_eligible {
            *cell = role;
        }
        is_eligible
    });
    match painted.map_err(|fault| selector.fault(fault))? {
        0 => Err(selector.miss(Solid { includes: eligible, ..Solid::new(grid, roles, false) }, Sought::CellCenters)),
        count => Ok(count),
    }
}
