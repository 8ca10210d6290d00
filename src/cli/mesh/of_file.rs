//! The mesh of a surface file, and a better one from a mesh file.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::{Finished, Mesh, refuse_flag, verdict};
use crate::case::doubts;
use crate::cli::Flags;
use crate::cli::log::print;
use crate::error::{Error, Result};
use crate::formats::labelled::Group;
use crate::formats::{mesh_file, surface_file};
use crate::geometry::bounds::Bounds;
use crate::geometry::polyhedron::Polyhedron;
use crate::geometry::region::Region;
use crate::geometry::signed::Signed;
use crate::grid::Grid;
use crate::mesh::curved::certify;
use crate::mesh::mold::{Method, Mold};
use crate::mesh::simplex::Simplices;
use crate::output::simplices::{Quality, deck, groups};

/// By default a surface's box has about so many cells, and at least so many across, but never more than so many.
const USUAL_CELLS: f64 = 1e5;
const LEAST_ACROSS: f64 = 10.0;
const MOST_CELLS: f64 = 4e6;

/// Sizes beyond these do not fit the single precision of a sampled distance.
const SIZES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

impl Mesh {
    fn unusable(&self, noun: &str, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("cannot use the {noun} {}: {cause}", self.input.display()))
    }

    pub(super) fn of_surface(&self, flags: &Flags, started: Instant) -> Result<()> {
        let (folder, unusable) = (self.folder(flags)?, |cause: &str| self.unusable("surface", cause));
        let polyhedron =
            Polyhedron::of_file(surface_file::read(&self.input).map_err(|error| unusable(&error.to_string()))?);
        let is_sound = |bounds: &Bounds| (0..3).all(|axis| SIZES.contains(&bounds.length(axis)));
        let bounds =
            polyhedron.bounds().filter(is_sound).ok_or_else(|| unusable("it is flat, or its size is out of range"))?;
        doubts(&polyhedron).for_each(|doubt| tracing::warn!("the surface {doubt}"));
        let sides = from_fn(|axis| bounds.length(axis));
        let whole = Grid { dimension: 3, cells: [1; 3], origin: bounds.low, spacing: sides, is_periodic: false };
        let of_count = |cells: f64| (whole.volume() / cells).cbrt();
        let usual = of_count(USUAL_CELLS).min(whole.shortest_edge() / LEAST_ACROSS).max(of_count(MOST_CELLS));
        let grid = whole.with_cell_size(usual.max(whole.longest_edge() / MOST_CELLS));
        let recipe = self.wishes().recipe_in(&grid, grid.cell_count() as f64).map_err(refuse_flag)?;
        let mold = Mold::new(&recipe.grid(&grid), recipe, &Region::Mesh(Arc::new(polyhedron)), &[], Vec::new());
        let mut cast =
            mold.cast(&Signed::ALL).map_err(|cause| unusable(&format!("{cause}; try a smaller --cell-size")))?;
        let groups = groups(&cast, &["solid".into()], &[]);
        self.move_surface(&mut cast.mesh);
        self.deliver_bare(&folder, (&cast.mesh, cast.pulled_back), groups, started)
    }

    pub(super) fn of_mesh(&self, flags: &Flags, started: Instant) -> Result<()> {
        let source = mesh_file::read(&self.input).map_err(|cause| self.unusable("mesh", cause))?;
        if self.check {
            let certificate = certify(&source.cells);
            if certificate.distortions.is_empty() {
                return Err(self.unusable("mesh", "it has no element of a known type"));
            }
            print(verdict::of_certificate(&certificate))?;
            let count = certificate.invalid.len();
            return if count == 0 { Ok(()) } else { Err(Error::Failed(format!("invalid elements: {count}"))) };
        }
        if self.void || self.cell_size.is_some() || self.method.is_some_and(|method| method != Method::Remesh) {
            return Err(Error::Input(
                "a mesh file is remeshed with no grid, so --method, --cell-size and --void do not apply".into(),
            ));
        }
        let folder = self.folder(flags)?;
        let mut mesh = Simplices::from_labelled(&source).map_err(|cause| self.unusable("mesh", cause))?;
        let of_faces = source.groups.iter().filter(|group| group.dimension + 1 == mesh.dimension);
        let grouped = BTreeSet::from_iter(of_faces.flat_map(|group| &group.labels));
        mesh.faces.labels.iter_mut().filter(|label| !grouped.contains(&**label)).for_each(|label| *label = 0);
        let volume: f64 = (0..mesh.cells.len()).map(|cell| mesh.straight_volume(cell)).sum();
        // So many elements fill a cube, or a square, of the size that the defaults go by.
        let cell = (volume * if mesh.dimension == 2 { 1.0 } else { 2.5 } / mesh.cells.len() as f64)
            .powf((mesh.dimension as f64).recip());
        let recipe = self.wishes().recipe(cell, mesh.dimension, volume).map_err(refuse_flag)?;
        let (mut mesh, pulled_back) = recipe.raise(recipe.remesh(&mesh, None, None), None);
        self.move_surface(&mut mesh);
        mesh.renumber();
        self.deliver_bare(&folder, (&mesh, pulled_back), source.groups, started)
    }

    /// With no model for the deck.
    fn deliver_bare(
        &self,
        folder: &Path,
        (mesh, pulled_back): (&Simplices, usize),
        groups: Vec<Group>,
        started: Instant,
    ) -> Result<()> {
        let (labelled, title) =
            (&mesh.to_labelled(groups), self.input.file_stem().unwrap_or_default().to_string_lossy());
        let (deck, quality) = (&deck(&title, labelled, None), Quality::of(mesh, 1.0));
        self.deliver(folder, Finished { mesh, labelled, deck, quality, pulled_back }, started)
    }
}
