//! Triangles with moved nodes: what each is made of, and the potentials or displacements that they were last solved for.

mod boundary;
mod sources;

use std::cell::RefCell;
use std::sync::Arc;

use nalgebra::{Matrix2, Vector2};

use super::Listing;
use super::assembly::Medium;
use crate::analysis::model::Model;
use crate::analysis::stiffness::Stiffness;
use crate::analysis::zones::{Filling, Scene, Zones};
use crate::device::{Device, Field};
use crate::error::Result;
use crate::geometry::root::extent;
use crate::geometry::triangle::Point;
use crate::grid::Layout;
use crate::material::magnetic::Magnetic;
use crate::mesh::{Fit, Slider, overlap};

/// Of a line search, which finds the step to a thousandth.
const HALVINGS: i32 = 10;

/// By vertex, in the case's units and from the model's datum.
pub type Values = Vec<[f64; 3]>;

pub struct Triangles {
    pub model: Arc<Model>,
    zones: Arc<Zones>,
    floor: f64,
    level: Vec<f32>,
    slider: Slider,
    /// By triangle: a point of its phase, and what lies there.
    samples: Vec<Point>,
    pub fillings: Vec<Filling>,
    /// By material, in the case's units.
    moduli: Vec<[f64; 2]>,
    /// By load case. Iron is linearized at those of the first.
    pub values: Vec<Values>,
    /// Of a solve that has not been taken yet.
    pub trial: RefCell<Values>,
    /// By cell of the grid: its coefficients, and sums of the boundary's.
    coefficients: Vec<[f64; 2]>,
    sums: RefCell<boundary::Sums>,
}

/// A triangle's law, near a gradient. Both that and the flux are by component and axis.
struct Tangent {
    medium: Medium,
    flux: Matrix2<f64>,
    is_scalar: bool,
}

impl Tangent {
    /// The change of the flux with one of the gradient.
    fn apply(&self, change: &Matrix2<f64>) -> Matrix2<f64> {
        let Medium { moduli: [lambda, mu], stiffening } = self.medium;
        match self.is_scalar {
            true => mu * change + change * stiffening * stiffening.transpose(),
            false => lambda * change.trace() * Matrix2::identity() + mu * (change + change.transpose()),
        }
    }
}

impl Triangles {
    pub fn new(model: &Model, zones: &Arc<Zones>, floor: f64, moduli: Vec<[f64; 2]>) -> Self {
        let zeros = vec![[0.0; 3]; model.grid.node_count()];
        Self {
            model: Arc::new(model.clone()),
            zones: zones.clone(),
            floor,
            level: Vec::new(),
            slider: Slider::default(),
            samples: Vec::new(),
            fillings: Vec::new(),
            moduli,
            values: vec![zeros.clone(); model.load_cases.len()],
            trial: RefCell::new(zeros),
            coefficients: vec![[0.0; 2]; model.grid.cell_count()],
            sums: RefCell::default(),
        }
    }

    pub fn scene(&self) -> Scene<'_> {
        Scene { model: &self.model, zones: &self.zones, level: &self.level, floor: self.floor }
    }

    pub fn fit(&mut self, level: &[f32], fit: &mut Fit) {
        self.level.clear();
        self.level.extend(level);
        let scene = Scene { model: &self.model, zones: &self.zones, level, floor: self.floor };
        self.slider.slide(&self.model.grid, &scene, fit, &mut self.samples);
        self.fillings.clear();
        self.fillings.extend(self.samples.iter().map(|&sample| scene.filling(sample)));
    }

    pub fn saturates(&self) -> bool {
        self.zones.magnetism.iter().flat_map(|magnetism| &magnetism.materials).any(Magnetic::saturates)
    }

    /// A triangle's material, and the share of that's stiffness that it has.
    pub fn share(&self, triangle: usize) -> (usize, f64) {
        match self.fillings[triangle] {
            Filling::Solid(material) => (material.into(), 1.0),
            Filling::Void(material) => (material.into(), self.floor),
            Filling::Nothing => (0, 0.0),
        }
    }

    fn tangent(&self, triangle: usize, gradient: &Matrix2<f64>) -> Tangent {
        let ((material, share), is_scalar) = (self.share(triangle), self.model.components() == 1);
        let Some(magnetism) = &self.zones.magnetism else {
            let medium = Medium::of(self.moduli[material].map(|modulus| share * modulus));
            let tangent = Tangent { medium, flux: Matrix2::zeros(), is_scalar };
            return Tangent { flux: tangent.apply(gradient), ..tangent };
        };
        let law = if share > 0.0 { magnetism.materials[material] } else { Magnetic::AIR };
        let driven = gradient.row(0).transpose() - law.rest_gradient();
        let [secant, slope] = law.reluctivities(driven.norm()).map(|relative| relative * magnetism.air);
        let stiffening = (slope - secant).max(0.0).sqrt() * driven.try_normalize(0.0).unwrap_or_default();
        let flux = Vector2::x() * secant * driven.transpose();
        Tangent { medium: Medium { moduli: [0.0, secant], stiffening }, flux, is_scalar }
    }

    /// At the values that it is linearized at.
    fn linearized(&self, listing: &Listing, triangle: usize) -> (Matrix2<f64>, Tangent) {
        let gradient = if self.saturates() { listing.gradient(triangle, &self.values[0]) } else { Matrix2::zeros() };
        (gradient, self.tangent(triangle, &gradient))
    }

    /// In the case's units.
    pub fn medium(&self, listing: &Listing, triangle: usize) -> Medium {
        self.linearized(listing, triangle).1.medium
    }

    /// Gives each cell of the grid the mean stiffness of its triangles. The grid is then nowhere much softer than they are,
    /// which its multigrid needs to precondition them.
    pub fn write_coefficients(
        &mut self,
        listing: &Listing,
        stiffness: &Stiffness,
        (device, field): (&Device, &Field),
    ) -> Result<()> {
        let mut coefficients = std::mem::take(&mut self.coefficients);
        coefficients.fill([0.0; 2]);
        for triangle in 0..self.fillings.len() {
            let (Medium { moduli, stiffening }, (material, share)) =
                (self.medium(listing, triangle), self.share(triangle));
            let terms = match &self.zones.magnetism {
                Some(_) => [(moduli[1] + stiffening.norm_squared()) / stiffness.laws[0].modulus(), 0.0],
                None => stiffness.shares[material].map(|term| share * term),
            };
            let corners = std::array::from_fn(|corner| listing.fit.mesh.position(triangle, corner));
            overlap(&self.model.grid, corners, |cell, part| {
                coefficients[cell] = [0, 1].map(|term| coefficients[cell][term] + part * terms[term]);
            });
        }
        self.coefficients = coefficients;
        device.write_cells(field, &Layout::of(&self.model.grid), |cell, term| self.coefficients[cell][term])
    }

    /// Linearizes at a field on the grid's nodes, which the trial holds.
    pub fn start_from_trial(&mut self, listing: &Listing) {
        let trial = self.trial.get_mut();
        for (value, &vertex) in self.values[0].iter_mut().zip(&listing.fit.mesh.vertices) {
            value[0] = self.model.grid.weights_at(vertex.into()).map(|(node, weight)| weight * trial[node][0]).sum();
        }
    }

    /// How far the true flux of the trial is from the linearized one, in the energy norm and relative to the flux.
    pub fn mismatch(&self, listing: &Listing) -> f64 {
        let (trial, mut sums) = (self.trial.borrow(), [0.0; 2]);
        for (triangle, area) in listing.shapes.volumes.iter().enumerate() {
            let ((before, tangent), gradient) =
                (self.linearized(listing, triangle), listing.gradient(triangle, &trial));
            let now = self.tangent(triangle, &gradient);
            let fluxes = [now.flux - tangent.flux - tangent.apply(&(gradient - before)), now.flux];
            sums = [0, 1].map(|at| sums[at] + area * fluxes[at].norm_squared() / now.medium.moduli[1]);
        }
        if sums[0] == 0.0 { 0.0 } else { (sums[0] / sums[1]).sqrt() }
    }

    /// Moves the point of linearization toward the trial: all the way, or as far as the energy falls. That is convex, and
    /// the loads do the work of the trial's linearized flux.
    pub fn advance(&mut self, listing: &Listing, is_searched: bool) {
        let trial = self.trial.take();
        let is_falling = |step: f64| {
            let slopes = listing.shapes.volumes.iter().enumerate().map(|(triangle, area)| {
                let (before, tangent) = self.linearized(listing, triangle);
                let change = listing.gradient(triangle, &trial) - before;
                area * (self.tangent(triangle, &(before + step * change)).flux - tangent.flux - tangent.apply(&change))
                    .dot(&change)
            });
            slopes.sum::<f64>() <= 0.0
        };
        let step = if is_searched && !is_falling(0.9) { extent(is_falling, HALVINGS).max(1e-3) } else { 1.0 };
        self.values[0].iter_mut().zip(&trial).for_each(|(value, trial)| value[0] += step * (trial[0] - value[0]));
        self.trial.replace(trial);
    }

    /// What the linearization has added to the work of the loads, once it has converged.
    pub fn added_work(&self, listing: &Listing) -> f64 {
        let works = listing.shapes.volumes.iter().enumerate().map(|(triangle, area)| {
            let (gradient, tangent) = self.linearized(listing, triangle);
            area * (gradient * tangent.medium.stiffening).norm_squared()
        });
        works.sum::<f64>() * self.model.grid.spacing[2]
    }
}

impl Listing {
    /// Of a triangle, by component and axis.
    fn gradient(&self, triangle: usize, values: &[[f64; 3]]) -> Matrix2<f64> {
        self.shapes.gradient(&self.fit.mesh, triangle, values).fixed_resize(0.0)
    }

    /// A triangle's vertices, each with the integral over it of its shape function's gradient.
    fn levers(&self, triangle: usize) -> impl Iterator<Item = (usize, Vector2<f64>)> {
        let (corners, area) =
            (&self.shapes.corners[self.fit.mesh.corners.range(triangle)], self.shapes.volumes[triangle]);
        self.fit.mesh.corners[triangle]
            .iter()
            .zip(corners)
            .map(move |(&vertex, corner)| (vertex as usize, area * corner.slope.xy()))
    }
}
