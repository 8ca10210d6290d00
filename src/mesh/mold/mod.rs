//! From a shape, with its materials and the patches of its supports and loads, to a labelled mesh of triangles or tetrahedra.

mod labels;
mod planes;
mod recipe;

use std::sync::{Mutex, PoisonError};

pub use labels::Marks;
pub use recipe::{Method, Recipe, Refusal, Wishes};

use super::simplex::{Lattice, NodalField, Simplices, VOID};
use super::{dual, remesh};
use crate::geometry::implicit::Implicit;
use crate::geometry::region::Region;
use crate::geometry::signed::Signed;
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// Teichmann's (2008) working values: a margin of a tenth of a cell, and smoothing.
const REACH: f64 = 0.4;
const SWEEPS: usize = 5;

/// Where a support or a load acts.
#[derive(Clone, Debug)]
pub struct Patch {
    pub name: String,
    pub region: Region,
    /// Whether it acts on faces of the surface, and whether on all the material in its region.
    pub is_on_surface: bool,
    pub fills: bool,
}

pub struct Mold {
    /// That in which shapes are sampled.
    pub grid: Grid,
    pub recipe: Recipe,
    pub patches: Vec<Patch>,
    /// Where each lies. The later wins.
    pub materials: Vec<Signed>,
    /// A further bound on the elements' sizes.
    pub sizes: Option<NodalField>,
    domain: Signed,
    lattice: Lattice,
    /// It rebuilds only what has changed.
    mesher: Mutex<dual::Mesher>,
}

/// A mesh whose cells have their materials' numbers.
#[derive(Clone)]
pub struct Cast {
    pub mesh: Simplices,
    pub marks: Marks,
    /// The middle nodes that fall short of the surface, since an element would be invalid.
    pub pulled_back: usize,
}

impl Mold {
    pub fn new(grid: &Grid, recipe: Recipe, domain: &Region, materials: &[Region], patches: Vec<Patch>) -> Self {
        let regions = [domain].into_iter().chain(patches.iter().map(|patch| &patch.region)).chain(materials);
        Self {
            grid: *grid,
            lattice: planes::through(grid, regions),
            domain: Signed::of_region(domain, grid),
            materials: materials.iter().map(|region| Signed::of_region(region, grid)).collect(),
            sizes: None,
            mesher: Mutex::default(),
            recipe,
            patches,
        }
    }

    /// Of the part of the domain that lies in a design.
    pub fn cast(&self, design: &Signed) -> Result<Cast, String> {
        let (shape, is_remeshed) = (self.domain.intersected(design), self.recipe.method == Method::Remesh);
        let mut mesh =
            if is_remeshed { remesh::cut(&self.lattice, &shape, self.recipe.keeps_void) } else { self.on_grid(&shape) };
        if mesh.cells.iter().all(|(_, label)| label == VOID) {
            return Err("no node of the grid lies in the material".into());
        }
        let zones = self.label_cells(&mut mesh).map_err(|flaw| flaw.to_string())?;
        let marks = self.label_patches(&mut mesh);
        if is_remeshed {
            let size = self.sizes.as_ref().map(|sizes| |at: Point| sizes.at(at));
            mesh = self.recipe.remesh(&mesh, Some(&shape), size.as_ref().map(|size| size as _));
        }
        let (mut mesh, pulled_back) = self.recipe.raise(mesh, is_remeshed.then_some(&shape as _));
        labels::merge_zones(&mut mesh, zones);
        mesh.renumber();
        Ok(Cast { mesh, marks, pulled_back })
    }

    fn on_grid(&self, shape: &dyn Implicit) -> Simplices {
        let settings = dual::Settings { reach: REACH, sweeps: SWEEPS, is_graded: self.recipe.method == Method::Octree };
        let is_fixed = |at: Point| {
            let mut partial = self.patches.iter().filter(|patch| !patch.region.is_all());
            partial.any(|patch| self.has(&patch.region, at))
        };
        let mut mesher = self.mesher.lock().unwrap_or_else(PoisonError::into_inner);
        mesher.mesh(&self.lattice, shape, &settings, &is_fixed)
    }

    /// How far a point may miss a region and still belong to it.
    pub fn rounding(&self) -> f64 {
        1e-5 * self.grid.shortest_edge()
    }

    pub fn has(&self, region: &Region, at: Point) -> bool {
        region.contains(at.into(), self.rounding()) == Ok(true)
    }
}
