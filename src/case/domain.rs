//! `[domain]`, `[[keep]]` and the pads of supports and loads: what each cell may hold.

use super::document::Node;
use super::misses::Sought;
use super::regions::{RegionReader, Selector};
use super::survey::{Survey, label};
use super::words::{counted, rounded, vector};
use crate::analysis::model::{Discretization, Role};
use crate::analysis::selection::{Solid, paint_cells};
use crate::analysis::{cut, pad};
use crate::error::Result;
use crate::geometry::region::Region;
use crate::geometry::shares::{self, Filling};
use crate::grid::Grid;

/// The loads that act on all the material in a region, as a support does.
const FILLING_LOADS: [&str; 6] =
    ["nodal_force", "body_force", "gravity", "temperature_change", "residual_strain", "heat_source"];

#[derive(Debug)]
pub struct Domain {
    extent: Option<Selector>,
    kept: Vec<(Selector, Role)>,
    pads: Vec<Pad>,
    /// The extent without what is kept void.
    shape: Region,
    /// `None` leaves it to the cells.
    discretization: Option<Discretization>,
}

#[derive(Debug)]
struct Pad {
    label: String,
    selector: Selector,
    thickness: f64,
    fills_volume: bool,
}

impl Domain {
    pub fn read<'a>(root: &'a Node, regions: &mut RegionReader<'a>) -> Result<Self> {
        let extent = root.get("domain").map(|table| regions.cell_selector(table)).transpose()?;
        let (mut kept, mut pads) = (Vec::new(), Vec::new());
        for entry in root.list("keep") {
            let role = if entry.text("as") == Some("void") { Role::KeptVoid } else { Role::KeptSolid };
            kept.push((regions.cell_selector(entry)?, role));
        }
        for table in ["support", "load"] {
            for (entry, thickness) in root.list(table).iter().filter_map(|entry| Some((entry, entry.number("keep")?))) {
                let fills_volume = table == "support" || FILLING_LOADS.iter().any(|key| entry.get(key).is_some());
                pads.push(Pad { label: label(entry), selector: regions.selector(entry)?, thickness, fills_volume });
            }
        }
        let named = |name: &str| {
            if matches!(name, "cut" | "trimmed" | "moved" | "tetrahedra") {
                Discretization::Cut
            } else {
                Discretization::Voxel
            }
        };
        let discretization = root.text("analysis.discretization").map(named);
        Ok(Self { shape: shape(extent.as_ref(), &kept), extent, kept, pads, discretization })
    }

    /// Without regard to what is kept.
    pub fn region(&self) -> Region {
        shape(self.extent.as_ref(), &[])
    }

    /// Given the shares that [`Self::cells`] found.
    pub fn discretization(&self, shares: &[f32]) -> Discretization {
        self.discretization.unwrap_or(if shares.is_empty() { Discretization::Voxel } else { Discretization::Cut })
    }

    /// The material, given the cells that [`Self::cells`] found.
    pub fn solid<'a>(&'a self, grid: &'a Grid, roles: &'a [Role], shares: &'a [f32]) -> Solid<'a> {
        let is_always_cut = self.discretization == Some(Discretization::Cut);
        Solid { shares, is_always_cut, shape: &self.shape, ..Solid::new(grid, roles, self.shape.is_curved()) }
    }

    /// The role and the share of each cell. There are no shares if no cell is cut.
    pub fn cells(&self, grid: &Grid, survey: &mut Survey) -> Result<(Vec<Role>, Filling)> {
        let (mut roles, Filling { shares, cut_cells }) = match &self.extent {
            Some(selector) => fill(grid, selector)?,
            None => (vec![Role::Free; grid.cell_count()], Filling::default()),
        };
        let count = roles.iter().filter(|&&role| role == Role::Free).count();
        let cut = cut_cells.len();
        let filled = if cut == 0 { count as f64 } else { shares.iter().copied().map(f64::from).sum() };
        let partly = if cut == 0 { String::new() } else { format!(" ({cut} in part)") };
        survey.note(
            "domain",
            format!("{}{partly}, volume {}", counted(count, "cell"), rounded(filled * grid.cell_volume())),
        );
        for (selector, role) in &self.kept {
            let kept = keep(grid, &mut roles, selector, *role)?;
            let state = if *role == Role::KeptVoid { "void" } else { "solid" };
            let share = rounded(100.0 * kept as f64 / count as f64);
            let subject = selector.place.key.trim_end_matches(".region");
            survey.note(subject, format!("{} kept {state}, {share} % of the domain", counted(kept, "cell")));
        }
        if let Some((selector, _)) = self.kept.last().filter(|_| !roles.iter().any(|role| role.may_hold_material())) {
            return Err(selector.place.refuse("the whole domain is kept void, so there is no material"));
        }
        for pad in &self.pads {
            let cells = pad.cells(self.solid(grid, &roles, &shares))?;
            survey.note(&format!("pad of {}", pad.label), format!("{} kept solid", counted(cells.len(), "cell")));
            cells.into_iter().for_each(|cell| roles[cell] = Role::KeptSolid);
        }
        Ok((roles, Filling { shares, cut_cells }))
    }
}

impl Pad {
    fn cells(&self, solid: Solid) -> Result<Vec<usize>> {
        let mut covers = vec![self.selector.contact(solid)?];
        if self.fills_volume {
            covers.extend(self.selector.volume(solid)?);
        }
        pad::cells(solid, &covers, self.thickness).map_err(|fault| self.selector.fault(fault))
    }
}

/// Solid that follows the first void fills the voids before the last solid again. Where entries alternate more often
/// this is only nearly what the cells show, but it does not nest as deeply as the list is long.
fn shape(extent: Option<&Selector>, kept: &[(Selector, Role)]) -> Region {
    let extent = extent.map_or(Region::ALL, |selector| selector.region.clone());
    let Some(first_void) = kept.iter().position(|entry| entry.1 == Role::KeptVoid) else { return extent };
    let last_solid = kept.iter().rposition(|entry| entry.1 == Role::KeptSolid).unwrap_or(0).max(first_void);
    let union = |entries: &[(Selector, Role)], role: Role| {
        Region::Union(entries.iter().filter(|entry| entry.1 == role).map(|entry| entry.0.region.clone()).collect())
    };
    let refilled = [union(&kept[..last_solid], Role::KeptVoid), union(&kept[first_void..], Role::KeptSolid)];
    let void = Region::Union(vec![Region::Difference(refilled.into()), union(&kept[last_solid..], Role::KeptVoid)]);
    Region::Difference([extent, void].into())
}

fn fill(grid: &Grid, selector: &Selector) -> Result<(Vec<Role>, Filling)> {
    let region = &selector.region;
    if region.has_formula() {
        // Only to find where it is not a number.
        paint_cells(grid, region, &mut vec![(); grid.cell_count()], |_, _| false)
            .map_err(|fault| selector.fault(fault))?;
    }
    let Filling { mut shares, mut cut_cells } = shares::of_region(grid, region);
    let roles = cut::roles(grid, &mut shares);
    if !roles.contains(&Role::Free) {
        return Err(selector.miss(Solid { includes: |_| true, ..Solid::new(grid, &roles, false) }, Sought::Volume));
    }
    cut_cells.retain(|cut| shares[cut.cell] > 0.0);
    if cut_cells.is_empty() {
        return Ok((roles, Filling::default()));
    }
    let thin = cut::thin_walls(grid, &shares);
    if let Some(&cell) = thin.get(thin.len() / 2) {
        let (count, at) =
            (counted(thin.len(), "cell"), vector(&grid.cell_center(grid.cell_at(cell))[..grid.dimension]));
        selector.place.warn(format_args!(
            "the domain has walls thinner than a cell, in {count}, one at {at}; they come out too stiff in bending, so use smaller cells"
        ));
    }
    Ok((roles, Filling { shares, cut_cells }))
}

/// Gives the domain's cells in a region a role, and counts them.
fn keep(grid: &Grid, roles: &mut [Role], selector: &Selector, role: Role) -> Result<usize> {
    let is_eligible: fn(Role) -> bool = |role| role != Role::Outside;
    let painted = paint_cells(grid, &selector.region, roles, |_, cell| {
        if is_eligible(*cell) {
            *cell = role;
        }
        is_eligible(*cell)
    });
    match painted.map_err(|fault| selector.fault(fault))? {
        0 => Err(selector.miss(Solid { includes: is_eligible, ..Solid::new(grid, roles, false) }, Sought::CellCenters)),
        count => Ok(count),
    }
}
