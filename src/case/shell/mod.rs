//! `physics = "shell"`: a case whose body is patches, and not a box of cells.

mod goals;
mod keeps;
mod loads;
mod patches;
mod scope;
mod selection;
mod supports;

use std::path::Path;
use std::sync::Arc;

use super::document::Node;
use super::meshes::Meshes;
use super::regions::RegionReader;
use super::survey::label;
use super::words::vector;
use super::{Case, Fingerprint, OutputSettings, Survey, Units, keys, names, source, validation};
use crate::analysis::settings::SolverSettings;
use crate::analysis::shell::{Probe, Settings, Sheet, Shell, Space};
use crate::error::{Error, Result};
use crate::geometry::bounds::Bounds;
use crate::geometry::spline::Vector;
use crate::optimize::shell::Goals;
use crate::response::shell::Gauge;
pub use scope::refuse_keys;

/// Points that are nearer than this share of the shell's extent are the same.
const TOLERANCE: f64 = 1e-6;

/// A wide void that bends is a stiff spring beside a narrow member, so it must be far softer than in a solid.
const FLOOR: f64 = 1e-5;

#[derive(Clone)]
pub enum AnyCase {
    Grid(Arc<Case>),
    Shell(Arc<ShellCase>),
}

impl AnyCase {
    /// Each override is the KEY=VALUE of a `--set` flag.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::parse(&source::read_text(path)?, &path.to_string_lossy(), overrides)
    }

    pub fn parse(text: &str, file_name: &str, overrides: &[String]) -> Result<Self> {
        Ok(match Case::document(text, file_name, overrides)?.text("analysis.physics") {
            Some("shell") => Self::Shell(ShellCase::parse(text, file_name, overrides)?.into()),
            _ => Self::Grid(Case::parse(text, file_name, overrides)?.into()),
        })
    }
}

pub struct ShellCase {
    pub name: String,
    root: Node,
    meshes: Meshes,
    sheets: Vec<Sheet>,
    /// For each sheet, its entry among the patches.
    entries: Vec<usize>,
}

impl ShellCase {
    pub fn parse(text: &str, file_name: &str, overrides: &[String]) -> Result<Self> {
        let root = Case::document(text, file_name, overrides)?;
        scope::check(&root, false)?;
        let (entries, sheets) = patches::read(&root)?.into_iter().unzip();
        Ok(Self { name: Case::name_of(file_name), meshes: Meshes::new(&root, file_name), root, sheets, entries })
    }

    pub fn units(&self) -> Option<Units> {
        Units::read(&self.root)
    }

    pub fn solver(&self) -> SolverSettings {
        Case::solver_of(&self.root)
    }

    pub fn output(&self) -> OutputSettings {
        Case::output_of(&self.root)
    }

    pub fn settings(&self, has_design: bool) -> Settings {
        Settings {
            max_iterations: self.solver().max_iterations,
            direct_points: self.root.number("solver.direct_points").map(|points| points as usize),
            floor: has_design.then(|| {
                self.root.number("design.floor").filter(|floor| (1e-12..1.0).contains(floor)).unwrap_or(FLOOR)
            }),
        }
    }

    pub fn gauge(&self) -> Gauge {
        goals::gauge(&self.root)
    }

    pub fn cell_count(&self) -> usize {
        self.sheets.iter().map(|sheet| patches::cells(sheet).iter().product::<usize>()).sum()
    }

    pub fn is_optimization(&self) -> bool {
        keys::is_optimization(&self.root)
    }

    /// An error that points at a dotted key, or at the nearest table that the case has of it.
    pub fn refuse(&self, key: &str, message: &str) -> Error {
        self.root.nearest_place(key).refuse(message)
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.root, &self.meshes)
    }

    pub fn shell(&self) -> Result<(Shell, Survey)> {
        let (root, sheets, mut survey) = (&self.root, self.sheets.clone(), Survey::default());
        let bounds = Bounds::around(sheets.iter().flat_map(|sheet| sheet.geometry.points.iter().copied()));
        let (extent, degree) = (bounds.length(bounds.longest_axis()), patches::degree(root));
        let joints = patches::joints(root, &sheets, &self.entries, TOLERANCE * extent)?;
        patches::warn_of_piercing(root, &sheets, &self.entries, TOLERANCE * extent);
        let space = Space::new(&sheets, &joints, degree, 1)?;
        patches::note(&sheets, &joints, &mut survey);
        let (is_singular, (supports, load_cases, probes, voids)) =
            (vec![false; space.node_count()], Default::default());
        let is_loaded = is_singular.clone();
        let mut shell = Shell {
            sheets,
            joints,
            degree,
            extent,
            space,
            supports,
            load_cases,
            probes,
            is_singular,
            is_loaded,
            voids,
        };
        let regions = &mut RegionReader::new(root, 3, &self.meshes)?;
        supports::add(root, regions, &mut shell, &mut survey)?;
        loads::add(root, regions, &mut shell, &mut survey)?;
        keeps::add(root, regions, &mut shell, &mut survey)?;
        if !shell.voids.is_empty() {
            self.check_designable()?;
        }
        for (entry, name) in root.list("probe").iter().zip(names::of_entries(root, "probe")?) {
            let point = Vector::from(entry.require("at")?.vector(3)?);
            let (spot, distance) = selection::nearest(&shell, point);
            if distance > selection::reach(&shell, spot.patch) {
                let nearest = vector(spot.position(&shell).as_slice());
                return Err(entry
                    .nearest_place("at")
                    .reject(format_args!("is not on the shell, whose nearest point is {nearest}")));
            }
            survey.note(&label(entry), format!("at {}", vector(point.as_slice())));
            shell.probes.push(Probe { name, patch: spot.patch, at: spot.at });
        }
        Ok((shell, survey))
    }

    /// Refuses loads that would have to follow a design.
    pub fn check_designable(&self) -> Result<()> {
        match self.root.list("load").iter().find_map(|load| load.get("gravity")) {
            Some(node) => {
                Err(node.place.reject("cannot load a shell with holes, since the weight would not follow them"))
            }
            None => Ok(()),
        }
    }

    pub fn goals(&self, shell: &Shell) -> Result<Goals> {
        validation::check_optimization(&self.root)?;
        scope::check(&self.root, true)?;
        self.check_designable()?;
        goals::read(&self.root, &mut RegionReader::new(&self.root, 3, &self.meshes)?, shell)
    }
}
