//! report.html and setup.html: pages that need nothing but themselves.

mod coloring;
mod curves;
mod figures;
mod history;
mod limits;
mod page;
mod plot;
pub mod scale;
mod scene;
mod shell;
#[cfg(test)]
mod tests;
mod units;

use serde_json::{Value, json};

use super::picture::mesh::Mesh;
use super::picture::{encoded, picture, picture_of_parts};
use super::sketch::{Sketch, sheet};
use super::store::{self, Store};
use super::{materials, shape};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::case::{Case, Origin, Survey};
use crate::error::Result;
use crate::geometry::surface::Surface;
use crate::ranks;
use coloring::{Coloring, colorings};
use history::History;
use page::Assets;
pub use shell::shell_setup_files;
use units::Units;

/// Bounds the size of a page, and the work of the browser.
const DESIGN_TRIANGLES: usize = 400_000;

/// What pages and files say of a case that its model does not know.
#[derive(Clone, Debug, Default)]
pub struct Caption {
    pub name: String,
    pub survey: Survey,
    pub meters_per_length: Option<f64>,
    /// The unit of each kind of result. Empty if the case names none.
    pub units: Vec<(&'static str, String)>,
    pub origin: Option<Origin>,
}

impl Caption {
    pub fn new(case: &Case, survey: &Survey) -> Self {
        Self { origin: Some(case.origin().clone()), ..Self::of(case.name(), case.units(), survey) }
    }

    pub fn of(name: &str, units: Option<&crate::case::Units>, survey: &Survey) -> Self {
        let meters_per_length = units.map(|units| units.meters_per_length());
        let units = units.map(|units| units.labels()).unwrap_or_default();
        Self { name: name.into(), survey: survey.clone(), meters_per_length, units, origin: None }
    }
}

/// The names and the contents of the files that show a case before it is run.
pub fn setup_files(model: &Model, caption: &Caption) -> Result<[(&'static str, Vec<u8>); 2]> {
    files_of(&Sketch::new(model, None), caption)
}

fn files_of(sketch: &Sketch, caption: &Caption) -> Result<[(&'static str, Vec<u8>); 2]> {
    let setup = encoded(&sheet(sketch, &caption.name))?;
    let assets = Assets { scene: scene::encode(sketch, None, &[]), setup, design: None };
    let page = page::render("setup.html", setup_words(sketch, caption), &assets)?;
    Ok([("setup.png", assets.setup), ("setup.html", page.into_bytes())])
}

/// All that takes time is done before the summary reads the clock.
pub struct Report {
    words: Value,
    colorings: Vec<Coloring>,
    assets: Assets,
}

impl Report {
    /// Draws a solution. If it is a design, and not just the solid domain, its surface and picture are staged too.
    /// Ranks but the first only help to find the surfaces and their colors.
    pub fn draw(
        store: &mut Store,
        model: &Model,
        solution: &Solution,
        surface: Surface,
        caption: &Caption,
        is_design: bool,
    ) -> Result<Self> {
        let parts = shape::of_materials(model, solution);
        let draw = || if parts.is_empty() { picture(&surface) } else { picture_of_parts(&parts, materials::color) };
        let design = (is_design && ranks::is_first()).then(|| encoded(&draw())).transpose()?;
        if let Some(picture) = &design {
            shape::warn_of_flaws(&surface, solution.volume);
            shape::stage(store, model, (&surface, &parts), picture, caption)?;
        }
        let sketch = Sketch::new(model, (!is_design).then_some(&surface));
        let mesh = Mesh::of(&surface);
        drop(surface);
        let mut words = setup_words(&sketch, caption);
        words["is_design"] = is_design.into();
        words["is_simplified"] = (mesh.triangles.len() > DESIGN_TRIANGLES).into();
        let mesh = mesh.simplified(DESIGN_TRIANGLES);
        let colorings = colorings(model, solution, &mesh.nodes(&model.grid));
        let parts = Vec::from_iter(
            parts.iter().map(|part| Mesh::of(part).simplified(DESIGN_TRIANGLES / parts.len()).placed(&sketch.stage)),
        );
        let scene = scene::encode(&sketch, Some((&mesh.placed(&sketch.stage), &colorings)), &parts);
        let setup = ranks::is_first().then(|| encoded(&sheet(&sketch, &caption.name))).transpose()?.unwrap_or_default();
        Ok(Self { words, colorings, assets: Assets { scene, setup, design } })
    }

    /// `history` is the text of history.csv, or empty.
    pub fn stage(self, store: &mut Store, summary: &Value, history: &str) -> Result<()> {
        if !ranks::is_first() {
            return Ok(());
        }
        let page = self.page(summary, history)?;
        store.stage(store::REPORT, |out| std::io::Write::write_all(out, page.as_bytes()))
    }

    fn page(mut self, summary: &Value, history: &str) -> Result<String> {
        let units = Units::of(summary);
        let choice = |coloring: &Coloring| json!({ "name": coloring.name, "unit": units.label(coloring.quantity) });
        self.words["colorings"] = self.colorings.iter().map(choice).collect();
        self.words["summary"] = summary.clone();
        self.words["headlines"] = json!(figures::headlines(summary));
        self.words["figures"] = json!(figures::groups(summary));
        self.words["limits"] = json!(limits::limits(summary));
        self.words["rules"] = json!(limits::rules(summary));
        self.words["plots"] = json!(History::parse(history).plots(summary));
        self.words["curves"] = json!(curves::curves(summary));
        page::render("report.html", self.words, &self.assets)
    }
}

fn setup_words(sketch: &Sketch, caption: &Caption) -> Value {
    let parts = sketch.parts.iter().map(|part| {
        let (color, is_mark) = (materials::hex(part.color), part.anchor.is_some());
        json!({ "name": part.name, "note": part.note, "color": color, "is_mark": is_mark })
    });
    json!({
        "name": caption.name,
        "version": env!("CARGO_PKG_VERSION"),
        "dimension": sketch.grid.dimension,
        "parts": parts.collect::<Value>(),
        "survey": caption.survey.rows(),
    })
}
