//! `discretization = "trimmed"`, and what cannot go with it.

use super::document::Node;
use super::domain::Domain;
use super::words::{counted, vector};
use crate::analysis::model::{Fitting, Model};
use crate::design::crisp::{CrispSettings, Evolution};
use crate::design::settings::DesignSettings;
use crate::error::Result;
use crate::geometry::moments::CutCell;
use crate::optimize::settings::Optimization;

/// Of a cell: the most of the domain, or of a gap in it, that may pass between the nodes without a word.
const UNSEEN: f32 = 0.15;

const KEY: &str = "analysis.discretization";

pub fn choice(root: &Node) -> Option<&Node> {
    root.get(KEY).filter(|node| node.as_text() == Some("trimmed"))
}

/// `None` if the case does not ask for it.
pub fn read(root: &Node, domain: &Domain, model: &Model) -> Result<Option<Fitting>> {
    let Some(choice) = choice(root) else { return Ok(None) };
    refuse_unfitted(root, model, choice, "trimmed cells")?;
    let (grid, region) = (&model.grid, domain.region());
    let is_inside = model.nodes_inside(&region);
    let is_unseen = |cut: &&CutCell| {
        let inside = grid.corners(grid.cell_at(cut.cell)).filter(|&node| is_inside[grid.node_index(node)]).count();
        let share = cut.moments.share;
        inside == 0 && share > UNSEEN || inside == 1 << grid.dimension && share < 1.0 - UNSEEN
    };
    let unseen =
        Vec::from_iter(model.cut_cells.iter().filter(is_unseen).map(|cut| grid.cell_center(grid.cell_at(cut.cell))));
    if let Some(at) = unseen.get(unseen.len() / 2) {
        let (count, at) = (counted(unseen.len(), "cell"), vector(&at[..grid.dimension]));
        choice.place.warn(format_args!(
            "a feature of the domain passes between the nodes in {count}, one at {at}; trimming loses it, so use smaller cells"
        ));
    }
    Ok(Some(Fitting::Trimmed(region)))
}

/// Refuses what only the grid's own cells can do.
pub fn refuse_unfitted(root: &Node, model: &Model, choice: &Node, noun: &str) -> Result<()> {
    let strains =
        root.list("load").iter().flat_map(|load| [load.get("temperature_change"), load.get("residual_strain")]);
    if let Some(node) = strains.chain([root.get("spring.0")]).flatten().next() {
        return Err(node.place.reject(format_args!("cannot go with {noun}; `discretization = \"cut\"` takes it")));
    }
    match model.modes.buckling + model.modes.vibration {
        0 => Ok(()),
        _ => Err(choice
            .place
            .reject(format_args!("gives {noun}, which have no modes of buckling or vibration; \"cut\" has"))),
    }
}

pub fn check_design(root: &Node, model: &Model, optimization: &Optimization) -> Result<()> {
    let (word, purpose) = match model.fitting {
        Some(Fitting::Trimmed(_)) => ("trimmed", "to trim the cells by"),
        Some(Fitting::Tetrahedra(_)) => ("tetrahedra", "to mesh in each iteration"),
        _ => return Ok(()),
    };
    if let Some(node) = root.get("mesh.vertices").filter(|_| word == "tetrahedra") {
        node.place.warn("`mesh.vertices` has no effect in a run; it is for `solve` and `mesh`");
    }
    let reason = match optimization.design {
        DesignSettings::Crisp(CrispSettings { evolution: Evolution::Beso { .. }, .. }) => {
            format!("needs a level set {purpose}")
        }
        DesignSettings::Crisp(CrispSettings { floor, .. }) if floor > 0.0 => {
            "removes the void, which must keep some stiffness here: for `design.floor`, a load throughout the domain, a peak displacement, or a stress on rollers. \"cut\" keeps it".into()
        }
        DesignSettings::Crisp(_) => return Ok(()),
        _ => format!("needs a level set {purpose}: `method = \"level_set\"` in [design]"),
    };
    Err(root.nearest_place(KEY).reject(format_args!("= \"{word}\" {reason}")))
}
