//! What is asked of a mesh of triangles or tetrahedra, and the steps that every such mesh takes.

use crate::geometry::implicit::Implicit;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::remesh::{self, Guide, Settings};
use crate::mesh::simplex::Simplices;
use crate::mesh::{curved, sizes};

/// By order, in cells: the default tolerance, and the default sizes with that.
const TOLERANCES: [f64; 2] = [0.04, 0.02];
const LEAST_SIZES: [f64; 2] = [0.6, 0.9];
const MOST_SIZES: [f64; 2] = [1.5, 2.0];

/// How much further the default sizes range where they follow a solution.
const ADAPTED_RANGE: f64 = 4.0;

/// In cells. Below these a mesh would only follow the rounding of its shape.
const FINEST_TOLERANCE: f64 = 1e-5;
const FINEST_SIZE: f64 = 0.01;

/// Of the elements that the sizes call for at the least, and of the cells from which a mesher starts.
const MOST_ELEMENTS: f64 = 5e7;

/// In cells: how far from a shape's zero level a vertex lies that belongs to it.
const ON_SHAPE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Dapogny, Dobrzynski and Frey (2014).
    Remesh,
    /// Teichmann (2008), with or without his octree.
    Grid,
    Octree,
}

impl Method {
    pub const NAMES: [&str; 3] = ["remesh", "grid", "octree"];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES
            .into_iter()
            .zip([Self::Remesh, Self::Grid, Self::Octree])
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }
}

/// The name of the key at fault, and what it must be.
pub type Refusal = (&'static str, String);

/// What a user has said. Lengths are in the case's units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wishes {
    pub method: Option<Method>,
    pub order: Option<usize>,
    pub cell_size: Option<f64>,
    pub tolerance: Option<f64>,
    pub min_size: Option<f64>,
    pub max_size: Option<f64>,
    pub gradation: Option<f64>,
    /// In degrees.
    pub ridge_angle: Option<f64>,
    /// About how many a mesh shall have whose sizes follow a solution.
    pub vertices: Option<f64>,
    pub keeps_void: bool,
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub method: Method,
    pub order: usize,
    /// That of the cells in which the shape is given.
    pub cell: f64,
    is_regridded: bool,
    pub settings: Settings,
    pub vertices: Option<f64>,
    pub keeps_void: bool,
}

impl Wishes {
    /// Whether it has the value that a [`Refusal`] names.
    pub fn names(&self, key: &str) -> bool {
        let numbers = [self.cell_size, self.tolerance, self.min_size, self.max_size, self.vertices];
        let mut numbers = ["cell_size", "tolerance", "min_size", "max_size", "vertices"].into_iter().zip(numbers);
        numbers.any(|(own, number)| own == key && number.is_some()) || key == "method" && self.method.is_some()
    }

    /// For a shape that fills so many of a grid's cells.
    pub fn recipe_in(&self, grid: &Grid, filled: f64) -> Result<Recipe, Refusal> {
        let (dimension, edges) = (grid.dimension as i32, &grid.spacing[..grid.dimension]);
        let own = edges.iter().map(|edge| edge.powf(f64::from(dimension).recip())).product::<f64>();
        let cell = self.cell_size.unwrap_or(own);
        let key = if self.cell_size.is_some() { "cell_size" } else { "max_size" };
        check_count(key, "cells to start from", grid.cell_count() as f64 * (own / cell).powi(dimension))?;
        self.recipe(cell, grid.dimension, filled * edges.iter().product::<f64>())
    }

    /// With the defaults for cells of that size, and for a shape of that volume, or in 2D that area.
    pub fn recipe(&self, cell: f64, dimension: usize, volume: f64) -> Result<Recipe, Refusal> {
        let order = self.order.unwrap_or(2);
        if order > 2 {
            return Err(("order", "must be 1 or 2".into()));
        }
        let [usual, least, most] = [TOLERANCES, LEAST_SIZES, MOST_SIZES].map(|by_order| by_order[order - 1] * cell);
        let tolerance = self.tolerance.unwrap_or(usual);
        let [least, most] =
            if self.vertices.is_some() { [least / ADAPTED_RANGE, most * ADAPTED_RANGE] } else { [least, most] };
        let most_size = self.max_size.unwrap_or(most.max(self.min_size.unwrap_or(0.0)));
        let least = least * (tolerance / usual).powf(1.0 / (order + 1) as f64).min(1.0);
        let least_size = self.min_size.unwrap_or(least.min(0.5 * most_size).max(FINEST_SIZE * cell).min(most_size));
        let lengths = [
            ("tolerance", tolerance, FINEST_TOLERANCE),
            ("max_size", most_size, FINEST_SIZE),
            ("min_size", least_size, FINEST_SIZE),
        ];
        if let Some((key, _, share)) = lengths.into_iter().find(|(_, length, share)| *length < share * cell) {
            return Err((key, format!("must be at least {:.3e}, which is {share} of the cell size", share * cell)));
        }
        if least_size > most_size {
            return Err(("min_size", format!("must not exceed the largest size, which is {most_size}")));
        }
        let (method, per_cube) = (self.method.unwrap_or(Method::Remesh), if dimension == 2 { 2.0 } else { 6.0 });
        check_count("max_size", "elements", per_cube * volume / most_size.powi(dimension as i32))?;
        check_count("vertices", "elements", per_cube * self.vertices.unwrap_or(0.0))?;
        if method != Method::Remesh && (self.vertices.is_some() || self.keeps_void) {
            return Err(("method", "must be \"remesh\" for sizes that follow a solution, and to mesh the void".into()));
        }
        let (gradation, ridge_angle) = (self.gradation.unwrap_or(1.3), self.ridge_angle.unwrap_or(45.0).to_radians());
        Ok(Recipe {
            method,
            is_regridded: self.cell_size.is_some(),
            settings: Settings { tolerance, least_size, most_size, gradation, ridge_angle },
            vertices: self.vertices,
            keeps_void: self.keeps_void,
            order,
            cell,
        })
    }
}

fn check_count(key: &'static str, things: &str, count: f64) -> Result<(), Refusal> {
    let reason = || (key, format!("calls for {count:.1e} {things}, past the limit of {MOST_ELEMENTS:e}"));
    if count <= MOST_ELEMENTS { Ok(()) } else { Err(reason()) }
}

impl Recipe {
    /// That from which a mesher starts, given the model's.
    pub fn grid(&self, grid: &Grid) -> Grid {
        if self.is_regridded { grid.with_cell_size(self.cell) } else { *grid }
    }

    /// `size` bounds the elements' further.
    pub fn remesh(
        &self,
        mesh: &Simplices,
        shape: Option<&dyn Implicit>,
        size: Option<&(dyn Fn(Point) -> f64 + Sync)>,
    ) -> Simplices {
        let of_surface = |at: Point| match shape.filter(|shape| shape.level(at).abs() < ON_SHAPE * self.cell) {
            Some(shape) => sizes::of_surface(shape, mesh.dimension, at, self.order, self.settings.tolerance, self.cell),
            None => f64::INFINITY,
        };
        let curvature = (self.order == 2 && shape.is_some()).then_some(&of_surface as _);
        remesh::remesh(mesh, &self.settings, Guide { shape, size, curvature })
    }

    /// Gives a mesh of order 1 the order that is asked for. Also returns how many middle nodes fall short of the surface.
    pub fn raise(&self, mesh: Simplices, shape: Option<&dyn Implicit>) -> (Simplices, usize) {
        if self.order == 1 {
            return (mesh, 0);
        }
        let mut mesh = mesh.quadratic();
        let targets = remesh::surface_middles(&mesh, self.settings.ridge_angle, shape);
        let pulled_back = curved::curve(&mut mesh, &targets).pulled_back;
        (mesh, pulled_back)
    }
}
