//! `[[material]]`: the laws, and the cells in which each lies.

use super::document::Node;
use super::misses::Sought;
use super::regions::{RegionReader, Selector};
use super::source::Place;
use super::survey::{Survey, label};
use super::words::{counted, rounded, vector};
use super::{laws, magnetics, nonlinear};
use crate::analysis::model::{Material, Physics, Role};
use crate::analysis::selection::Solid;
use crate::error::Result;
use crate::material::magnetic::Magnetic;
use crate::material::{self, Law, Plane};

const MAX_STIFFNESS_RATIO: f64 = 1e9;
/// One past the index of the last material that a case may have.
const UNASSIGNED: u8 = u8::MAX;

#[derive(Debug)]
pub struct MaterialEntry {
    pub material: Material,
    /// Each is `None` in any other physics.
    pub solid: Option<material::Solid>,
    pub magnetic: Option<Magnetic>,
    pub place: Place,
    pub label: String,
    pub selector: Selector,
}

pub fn read<'a>(
    root: &'a Node,
    physics: Physics,
    plane: Option<Plane>,
    regions: &mut RegionReader<'a>,
) -> Result<Vec<MaterialEntry>> {
    let mut entries = Vec::new();
    let (mut softest, mut stiffest) = (f64::INFINITY, 0.0f64);
    for entry in root.list("material") {
        let magnetic = (physics == Physics::Magnetostatic).then(|| magnetics::read(entry)).transpose()?;
        let (law, solid, modulus) = match physics {
            Physics::Solid => {
                let (solid, at_rest) = laws::read(entry, nonlinear::kinematics(root), plane)?;
                (Law::Elastic(at_rest), Some(solid), "young")
            }
            Physics::Heat => (Law::Conductor(entry.required_number("conductivity")?), None, "conductivity"),
            Physics::Magnetostatic => {
                let permeability = magnetic.unwrap_or(Magnetic::AIR).permeability;
                (Law::Conductor(magnetics::reluctivity_of_air(root) / permeability), None, "permeability")
            }
        };
        (softest, stiffest) = (softest.min(law.modulus()), stiffest.max(law.modulus()));
        if stiffest / softest > MAX_STIFFNESS_RATIO * (1.0 + 1e-12) {
            return Err(entry.nearest_place(modulus).reject(format_args!(
                "makes the stiffness ratio between materials {}, past the limit of {MAX_STIFFNESS_RATIO:e}",
                rounded(stiffest / softest)
            )));
        }
        let [density, expansion, price, carbon] = ["density", "expansion", "price", "co2"].map(|key| entry.number(key));
        let material = Material { law, density, expansion, price, carbon };
        let selector = regions.cell_selector(entry)?;
        entries.push(MaterialEntry {
            material,
            solid,
            magnetic,
            place: entry.place.clone(),
            label: label(entry),
            selector,
        });
    }
    Ok(entries)
}

/// Per cell, the index of its material. It is 0 where a cell can hold none and none was given.
pub fn assign(entries: &[MaterialEntry], solid: Solid, are_candidates: bool, survey: &mut Survey) -> Result<Vec<u8>> {
    let Solid { grid, roles, .. } = solid;
    let mut indices = vec![UNASSIGNED; grid.cell_count()];
    for (MaterialEntry { selector, .. }, index) in entries.iter().zip(0..UNASSIGNED) {
        let painted = solid.paint(&selector.region, &mut indices, |cell, material| {
            *material = index;
            roles[cell] != Role::Outside
        });
        if painted.map_err(|fault| selector.fault(fault))? == 0 {
            return Err(selector.miss(solid, Sought::CellCenters));
        }
    }
    let mut counts = vec![0; entries.len()];
    for (cell, (index, role)) in indices.iter_mut().zip(roles).enumerate() {
        match (*index, role.may_hold_material()) {
            (UNASSIGNED, true) if !are_candidates && solid.share(grid.cell_at(cell)) > 0.5 => {
                let at = vector(&grid.cell_center(grid.cell_at(cell))[..grid.dimension]);
                let advice = "leave out the first material's `region` to let it fill the rest";
                return Err(entries[0]
                    .selector
                    .place
                    .refuse(format_args!("no material lies in the cell at {at}; {advice}")));
            }
            (UNASSIGNED, _) => *index = 0,
            (index, is_solid) => counts[usize::from(index)] += usize::from(is_solid),
        }
    }
    for (entry, count) in entries.iter().zip(counts) {
        if are_candidates {
            survey.note(&entry.label, "a candidate in every free cell".into());
            continue;
        }
        if count == 0 {
            entry
                .place
                .warn(format_args!("{} lies nowhere: later materials or kept void cover all of it", entry.label));
        }
        survey.note(&entry.label, counted(count, "cell"));
    }
    Ok(indices)
}
