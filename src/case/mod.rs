//! The case file: parsing it, checking it, and building a problem from it.
//!
//! Reading a case takes no memory per cell. Whatever needs the cells is checked when the model is built.

mod adaptivity;
mod amounts;
mod boundary;
mod building;
mod choices;
mod crisp;
mod densities;
mod displacements;
mod document;
mod domain;
mod dynamics;
mod fingerprint;
mod flux;
mod forces;
mod goals;
mod grid;
mod grounds;
mod imported;
mod keys;
mod laws;
mod load_cases;
mod loads;
mod magnetics;
mod manufacturing;
mod materials;
mod meshes;
mod misses;
mod modes;
mod motions;
mod moved;
mod names;
mod nonlinear;
mod nonlinear_design;
mod optimization;
mod origin;
mod overrides;
mod path_responses;
mod periodic;
mod physics;
mod plasticity;
mod probes;
mod reaction;
mod regions;
mod residual_strain;
mod responses;
mod schema;
mod shell;
mod source;
mod springs;
mod stages;
mod stresses;
mod supports;
mod survey;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod trimming;
mod units;
mod validation;
mod walk;
mod weights;
mod words;
mod yield_surfaces;

use std::path::Path;

use document::Node;
use domain::Domain;
pub use fingerprint::Fingerprint;
use imported::MeshEntry;
use load_cases::LoadGroup;
use materials::MaterialEntry;
use meshes::Meshes;
pub use meshes::doubts;
pub use origin::Origin;
use probes::ProbeEntry;
use regions::RegionReader;
use responses::ResponseReader;
pub use schema::schema;
pub use shell::{AnyCase, ShellCase};
pub use source::read_text;
use springs::SpringEntry;
use stages::StageEntry;
use supports::SupportEntry;
pub use survey::Survey;
pub use units::{Units, unit_key};

use crate::analysis::model::{Model, Physics};
use crate::analysis::nonlinear::Nonlinear;
use crate::analysis::settings::{Precision, SolverSettings};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::material::Plane;
use crate::optimize::settings::Optimization;

/// What a run writes beside its result.
#[derive(Clone, Copy, Debug)]
pub struct OutputSettings {
    pub reanalyze: bool,
    /// The iterations between snapshots.
    pub snapshots: Option<usize>,
    /// The steps of a path between two of its time series.
    pub time_series: Option<usize>,
    /// `None` leaves it to the run.
    pub checkpoint_seconds: Option<f64>,
}

#[derive(Debug)]
pub struct Case {
    name: String,
    origin: Origin,
    root: Node,
    units: Option<Units>,
    grid: Grid,
    physics: Physics,
    plane: Option<Plane>,
    meshes: Meshes,
    /// In place of the domain.
    mesh: Option<MeshEntry>,
    domain: Domain,
    materials: Vec<MaterialEntry>,
    supports: Vec<SupportEntry>,
    springs: Vec<SpringEntry>,
    load_groups: Vec<LoadGroup>,
    stages: Vec<StageEntry>,
    probes: Vec<ProbeEntry>,
    nonlinear: Option<Nonlinear>,
}

impl Case {
    /// Each override is the KEY=VALUE of a `--set` flag.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::parse(&source::read_text(path)?, &path.to_string_lossy(), overrides)
    }

    /// With its overrides, and with all names and the values of an analysis checked.
    fn document(text: &str, file_name: &str, overrides: &[String]) -> Result<Node> {
        let mut root = Node::parse(text, file_name)?;
        for assignment in overrides {
            overrides::apply(&mut root, assignment)?;
        }
        validation::check_case(&mut root).map(|()| root)
    }

    /// The name becomes a folder's, so it must not be `.` or `..`.
    fn name_of(file_name: &str) -> String {
        let stem = Path::new(file_name).file_stem().map(|stem| stem.to_string_lossy());
        stem.filter(|stem| !stem.trim_matches('.').is_empty()).unwrap_or("case".into()).into_owned()
    }

    pub fn parse(text: &str, file_name: &str, overrides: &[String]) -> Result<Self> {
        let root = Self::document(text, file_name, overrides)?;
        shell::refuse_keys(&root)?;
        let meshes = Meshes::new(&root, file_name);
        let mesh = MeshEntry::read(&root, &meshes)?;
        let (grid, plane) = grid::read(&root, &meshes, mesh.as_ref())?;
        let physics = physics::read(&root)?;
        periodic::check(&root, grid.is_periodic)?;
        let regions = &mut RegionReader::new(&root, grid.dimension, &meshes)?;
        let domain = Domain::read(&root, regions)?;
        let materials = materials::read(&root, physics, plane, regions)?;
        let supports = supports::read(&root, physics, regions)?;
        Ok(Self {
            name: Self::name_of(file_name),
            origin: Origin::new(file_name, text, overrides),
            units: Units::read(&root),
            grid,
            physics,
            plane,
            nonlinear: nonlinear::read(&root, physics, (&grid, plane), &materials, &supports)?,
            domain,
            materials,
            supports,
            springs: springs::read(&root, regions)?,
            load_groups: load_cases::read(&root, regions)?,
            stages: stages::read(&root, nonlinear::default_steps(&root))?,
            probes: probes::read(&root, grid.dimension)?,
            meshes,
            mesh,
            root,
        })
    }

    /// The file's name without its folder and extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn units(&self) -> Option<&Units> {
        self.units.as_ref()
    }

    pub fn grid(&self) -> Grid {
        self.grid
    }

    pub fn solver(&self) -> SolverSettings {
        Self::solver_of(&self.root)
    }

    fn solver_of(root: &Node) -> SolverSettings {
        let default = SolverSettings::default();
        SolverSettings {
            step_cuts: default.step_cuts,
            is_history_on_host: root.text("solver.history") == Some("host"),
            is_adjoint_forward: root.text("solver.adjoint") == Some("forward"),
            tolerance: root.number("solver.tolerance"),
            precision: if root.text("solver.precision") == Some("double") {
                Precision::Double
            } else {
                Precision::Mixed
            },
            max_iterations: root.number("solver.max_iterations").map_or(default.max_iterations, |count| count as usize),
        }
    }

    /// Whether it leaves open where the steps of a path are kept.
    pub fn may_move_history(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.is_traced)
            && self.root.get("solver.history").is_none()
    }

    pub fn output(&self) -> OutputSettings {
        Self::output_of(&self.root)
    }

    fn output_of(root: &Node) -> OutputSettings {
        OutputSettings {
            reanalyze: root.flag("output.reanalyze").unwrap_or(true),
            snapshots: root.number("output.snapshots").map(|count| count as usize),
            time_series: root.number("output.time_series").map(|count| count as usize),
            checkpoint_seconds: root.number("output.checkpoint_seconds"),
        }
    }

    /// Whether the cells that a level set cuts are integrated exactly.
    pub fn cuts_cells(&self) -> bool {
        crisp::cuts_cells(&self.root)
    }

    /// Unknowns per node.
    pub fn components(&self) -> usize {
        self.physics.components(self.grid.dimension)
    }

    pub fn load_case_count(&self) -> usize {
        self.load_groups.len()
    }

    /// Whether it has any of the tables that only an optimization reads.
    pub fn is_optimization(&self) -> bool {
        keys::is_optimization(&self.root)
    }

    /// An error that points at a dotted key, or at the nearest table that the case has of it.
    pub fn refuse(&self, key: &str, message: &str) -> Error {
        let key = if key == "grid.cells" && self.root.get(key).is_none() { "grid.cell_size" } else { key };
        self.root.nearest_place(key).refuse(message)
    }

    /// Refuses a case that has no place for a design.
    pub fn check_designable(&self) -> Result<()> {
        match self.root.get(imported::KEY) {
            Some(node) => {
                Err(node.place.reject("is for `solve` alone: a design lives on a grid. Give the shape as a [domain]"))
            }
            None => Ok(()),
        }
    }

    pub fn optimization(&self, model: &Model) -> Result<Optimization> {
        let root = &self.root;
        validation::check_optimization(root)?;
        self.check_designable()?;
        let solid = self.domain.solid(&model.grid, &model.cell_role, &model.cell_share);
        optimization::read(&mut ResponseReader {
            root,
            model,
            solid,
            regions: RegionReader::new(root, self.grid.dimension, &self.meshes)?,
        })
    }

    /// Comes after [`Self::optimization`], which may read surface files.
    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.root, &self.meshes)
    }
}
