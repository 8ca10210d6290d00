//! `discretization = "moved"`, which magnetostatics always has, and what cannot go with it.

use std::sync::Arc;

use super::Case;
use super::document::Node;
use super::trimming::refuse_unfitted;
use super::words::{counted, vector};
use crate::analysis::model::{Fitting, Model, Physics};
use crate::analysis::zones::{Magnetism, Scene, Zones};
use crate::design::crisp::{CrispSettings, Evolution, UpwindSettings};
use crate::design::settings::DesignSettings;
use crate::error::Result;
use crate::optimize::settings::Optimization;

const KEY: &str = "analysis.discretization";

/// The key that asks for it.
pub fn choice(root: &Node) -> Option<&Node> {
    let with = |key: &str, word: &str| root.get(key).filter(|node| node.as_text() == Some(word));
    with(KEY, "moved").or(with("analysis.physics", "magnetostatic"))
}

impl Case {
    /// It comes before anything is put on the grid.
    pub(super) fn check_macro_cells(&self) -> Result<()> {
        let Some(choice) = choice(&self.root) else { return Ok(()) };
        let word = choice.as_text().unwrap_or_default();
        if let Some(node) = self.root.get(KEY).filter(|node| node.as_text() != Some("moved")) {
            return Err(node.place.reject("must be \"moved\" in magnetostatics"));
        }
        if self.grid.dimension != 2 || self.mesh.is_some() {
            return Err(choice.place.reject(format_args!("= \"{word}\" needs a 2D grid")));
        }
        match self.grid.cells[..2].iter().all(|count| count % 2 == 0) {
            true => Ok(()),
            false => Err(choice.place.reject(format_args!(
                "= \"{word}\" moves nodes in blocks of 2 x 2 cells, so it needs even counts, not {}",
                self.grid.counts_text()
            ))),
        }
    }

    /// `None` if the case does not ask for it.
    pub(super) fn zones(&self, model: &Model) -> Result<Option<Fitting>> {
        let Some(choice) = choice(&self.root) else { return Ok(None) };
        refuse_unfitted(&self.root, model, choice, "moved nodes")?;
        let magnetism = (self.physics == Physics::Magnetostatic).then(|| Magnetism {
            air: super::magnetics::reluctivity_of_air(&self.root),
            materials: self.materials.iter().filter_map(|entry| entry.magnetic).collect(),
        });
        let mut curves = self.root.list("material").iter().filter_map(|entry| entry.get("saturation"));
        if let Some(node) = curves.next().filter(|_| model.load_cases.len() > 1) {
            return Err(node.place.reject("allows only one load case"));
        }
        let materials = self.materials.iter().map(|entry| entry.selector.region.clone()).collect();
        let zones = Zones { domain: self.domain.region(), materials, magnetism };
        if let Some((count, at)) = (Scene { model, zones: &zones, level: &[], floor: 0.0 }).unseen() {
            choice.place.warn(format_args!(
                "a feature is too thin or too sharp for the moved nodes in {}, one at {}; they need it to be over two cells wide",
                counted(count, "macro triangle"),
                vector(&at)
            ));
        }
        Ok(Some(Fitting::Moved(Arc::new(zones))))
    }
}

pub fn check_design(root: &Node, model: &Model, optimization: &Optimization) -> Result<()> {
    let Some(choice) = choice(root) else { return Ok(()) };
    let gravity = root.list("load").iter().find_map(|load| load.get("gravity"));
    if let Some(node) = gravity {
        return Err(node.place.reject("cannot go with a design on moved nodes; `discretization = \"cut\"` takes it"));
    }
    let reason = match optimization.design {
        _ if optimization.has_stress() => {
            "has linear triangles, whose stresses are too rough to design for; \"cut\" is for that"
        }
        DesignSettings::Crisp(CrispSettings { evolution, .. }) => match evolution {
            Evolution::Spline { .. } | Evolution::Upwind(UpwindSettings { nucleation: None, .. }) => return Ok(()),
            _ if model.is_magnetic() => "opens no holes: set `update = \"spline\"` in [design]",
            Evolution::Beso { .. } => "needs a level set to move the nodes to",
            _ => return Ok(()),
        },
        _ => "needs a level set to move the nodes to: `method = \"level_set\"` in [design]",
    };
    Err(choice.place.reject(format_args!("= \"{}\" {reason}", choice.as_text().unwrap_or_default())))
}
