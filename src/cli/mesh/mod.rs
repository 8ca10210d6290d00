//! `trabec mesh`

mod of_case;
mod of_file;
mod verdict;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Map, Value};

use super::Flags;
use super::log::print;
use crate::error::{Error, Result};
use crate::formats::inp::Deck;
use crate::formats::labelled::Labelled;
use crate::mesh::curved;
use crate::mesh::mold::{Method, Refusal, Wishes};
use crate::mesh::simplex::Simplices;
use crate::output::simplices::{Export, Format, Quality};

const REPORT_FORMAT: u32 = 1;

#[derive(Args)]
pub struct Mesh {
    /// A run's folder, a case, a surface (STL, OBJ, 3MF), or a mesh (.msh, .mesh, .vtu)
    input: PathBuf,
    /// With a case: mesh the design in this folder of results, and not the solid domain
    #[arg(long, value_name = "DIR")]
    design: Option<PathBuf>,
    /// 1 for straight elements, 2 for curved ones [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=2))]
    order: Option<u8>,
    /// How far the mesh's surface may lie from the shape's
    #[arg(long, value_name = "LENGTH", value_parser = within(1e-30, 1e30))]
    tolerance: Option<f64>,
    /// The edge length below which no curvature takes the elements
    #[arg(long, value_name = "LENGTH", value_parser = within(1e-30, 1e30))]
    min_size: Option<f64>,
    /// The edge length where nothing asks for less
    #[arg(long, value_name = "LENGTH", value_parser = within(1e-30, 1e30))]
    max_size: Option<f64>,
    /// Of the cells from which the mesher starts [default: the grid's]
    #[arg(long, value_name = "LENGTH", value_parser = within(1e-30, 1e30))]
    cell_size: Option<f64>,
    /// The most by which neighboring sizes differ [default: 1.3]
    #[arg(long, value_name = "RATIO", value_parser = within(1.05, 3.0))]
    gradation: Option<f64>,
    /// A sharper bend is kept as an edge [default: 45]
    #[arg(long, value_name = "DEGREES", value_parser = within(5.0, 175.0))]
    ridge_angle: Option<f64>,
    /// The last two keep the grid's cells, or merge them [default: remesh]
    #[arg(long, value_parser = PossibleValuesParser::new(Method::NAMES).try_map(|name| Method::named(&name).ok_or("unknown")))]
    method: Option<Method>,
    /// Solve the case, and place about so many vertices where the solution bends most
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    vertices: Option<u32>,
    /// Move the free surface outward by this much, as an allowance for finishing
    #[arg(long, value_name = "LENGTH", value_parser = within(-1e30, 1e30), allow_negative_numbers = true)]
    offset: Option<f64>,
    /// Mesh the void in the box too
    #[arg(long)]
    void: bool,
    /// The files to write [default: all]
    #[arg(long, value_delimiter = ',')]
    format: Vec<Format>,
    /// Only certify a mesh file's elements, which may be of any usual type
    #[arg(long)]
    check: bool,
}

fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("it must be a number from {least:?} to {most:?}"))
    }
}

/// A mesh that is ready to be written.
struct Finished<'a> {
    mesh: &'a Simplices,
    labelled: &'a Labelled,
    deck: &'a Deck<'a>,
    quality: Quality,
    pulled_back: usize,
}

impl Mesh {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let (input, started) = (&self.input, Instant::now());
        let extension = input.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let is_mesh = matches!(extension.as_str(), "msh" | "mesh" | "vtu") && !input.is_dir();
        if !input.exists() {
            return Err(Error::Input(format!("there is no file or folder {}", input.display())));
        }
        if self.check && !is_mesh {
            return Err(Error::Input("--check certifies a mesh file: .msh, .mesh or .vtu".into()));
        }
        if input.is_dir() || extension == "toml" {
            return self.of_case(flags, started);
        }
        let for_cases = [
            ("--design", self.design.is_some()),
            ("--vertices", self.vertices.is_some()),
            ("--set", !flags.set.is_empty()),
        ];
        if let Some((flag, _)) = for_cases.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Input(format!(
                "{flag} needs a case or the folder of a run, and {} is neither",
                input.display()
            )));
        }
        if is_mesh { self.of_mesh(flags, started) } else { self.of_surface(flags, started) }
    }

    fn wishes(&self) -> Wishes {
        let Self { method, cell_size, tolerance, min_size, max_size, gradation, ridge_angle, .. } = *self;
        let (order, vertices) = (self.order.map(usize::from), self.vertices.map(f64::from));
        Wishes {
            method,
            order,
            cell_size,
            tolerance,
            min_size,
            max_size,
            gradation,
            ridge_angle,
            vertices,
            keeps_void: self.void,
        }
    }

    /// A folder of its own keeps it apart from the results, which a later run replaces.
    fn folder(&self, flags: &Flags) -> Result<PathBuf> {
        let results = || Path::new("results").join(self.input.file_stem().unwrap_or_default());
        let beside =
            self.design.clone().unwrap_or_else(|| if self.input.is_dir() { self.input.clone() } else { results() });
        let folder = flags.out.clone().unwrap_or_else(|| beside.join("mesh"));
        let is_input = |format: &Format| {
            folder
                .join(format.file_name())
                .canonicalize()
                .is_ok_and(|path| Some(path) == self.input.canonicalize().ok())
        };
        if self.formats().iter().any(is_input) {
            return Err(Error::Input(format!(
                "the new mesh would replace {}; give another --out",
                self.input.display()
            )));
        }
        if folder.is_file() {
            return Err(Error::Input(format!(
                "cannot write the mesh to {}: it is a file, not a folder",
                folder.display()
            )));
        }
        Ok(folder)
    }

    fn formats(&self) -> Vec<Format> {
        let all = <Format as clap::ValueEnum>::value_variants().iter().copied();
        all.filter(|format| self.format.is_empty() || self.format.contains(format)).collect()
    }

    fn move_surface(&self, mesh: &mut Simplices) {
        if self.offset.is_some() && !mesh.faces.labels.contains(&0) {
            tracing::warn!("--offset moves nothing, since every face belongs to a group");
        }
        let reached = self.offset.map_or(1.0, |distance| curved::offset(mesh, distance));
        if reached < 1.0 {
            tracing::warn!("the surface has moved by {:.0} % of --offset; more would fold the mesh", 100.0 * reached);
        }
    }

    fn deliver(&self, folder: &Path, finished: Finished, started: Instant) -> Result<()> {
        let Finished { mesh, labelled, deck, quality, pulled_back } = finished;
        if quality.invalid > 0 {
            return Err(Error::Failed(format!("{} elements are not valid, so no mesh is written", quality.invalid)));
        }
        print(verdict::of_simplices(mesh, &quality, pulled_back))?;
        let mut report = Map::from_iter([("format".into(), REPORT_FORMAT.into())]);
        report.extend(quality.report);
        report.extend((mesh.order == 2).then(|| ("pulled_back".into(), pulled_back.into())));
        report.insert("groups".into(), verdict::groups(labelled));
        report.insert("seconds".into(), started.elapsed().as_secs_f64().into());
        let files = Export { mesh, labelled, deck, report: &Value::from(report) }.write(folder, &self.formats())?;
        crate::job::report(&files, Some(folder), started);
        Ok(())
    }
}

fn refuse_flag((key, reason): Refusal) -> Error {
    Error::Input(format!("--{} {reason}", key.replace('_', "-")))
}
