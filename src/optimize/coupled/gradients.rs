//! Compares the gradients by the densities and by the vertices with central differences.

use std::f64::consts::TAU;

use super::Body;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::design::boundary::{BoundarySettings, Densities, Site, Step};
use crate::design::settings::FLOOR;
use crate::device::{Device, Number, cpu};
use crate::error::Result;
use crate::geometry::outline::{Outline, Vertex, far_corner};
use crate::grid::random;
use crate::material::Simp;
use crate::optimize::gradients::{Comparison, DOUBLE_TOLERANCE, direction, gray, tolerance};
use crate::optimize::settings::Optimization;

const DIRECTIONS: u64 = 3;

/// Of a density, or of a vertex in cells. A longer one would take more pieces of the outline across the cells' edges, and a
/// shorter one would see the single precision of the moments.
const STEP: f64 = 5e-4;

/// The most holes along the box's longer side, and the least cells from one to the next.
const HOLES: f64 = 5.0;
const LEAST_SPACING: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
enum Variables {
    Densities,
    Vertices,
}

/// A box with round holes.
struct Specimen {
    outline: Outline,
    /// Per vertex. Where the domain cuts a cell too, the gradient is only a mean.
    is_movable: Vec<bool>,
}

/// The gradients come from `device`. The differences are taken in double precision.
pub fn compare(
    device: &Device,
    model: &Model,
    optimization: &Optimization,
    settings: &BoundarySettings,
    solver: &SolverSettings,
) -> Result<Vec<Comparison>> {
    // The holes may cut a load off.
    let settings =
        &BoundarySettings { simp: Simp { floor: settings.simp.floor.max(FLOOR), ..settings.simp }, ..*settings };
    let mut body = Body::new(device, model, optimization, settings, solver)?;
    let mut oracle = Body::new(&cpu::open(Number::F64), model, optimization, settings, solver)?;
    let (specimen, mut comparisons) = (Specimen::new(model, &mut body), Vec::new());
    for (variables, label) in [(Variables::Densities, "densities"), (Variables::Vertices, "vertices")] {
        specimen.visit(&mut body, variables, 0, 0.0)?;
        body.analyze(model, tolerance(device))?;
        body.differentiate(model)?;
        for seed in 0..DIRECTIONS {
            let mut values = [[0.0; 2]; 4];
            for (values, multiple) in values.iter_mut().zip([-2.0, -1.0, 1.0, 2.0]) {
                specimen.visit(&mut oracle, variables, seed, multiple * STEP)?;
                oracle.analyze(model, DOUBLE_TOLERANCE)?;
                *values = [0, oracle.budget].map(|response| oracle.responses[response].reading.smooth);
            }
            for (which, response) in [0, body.budget].into_iter().enumerate() {
                let terms = specimen.terms(&body, settings, variables, which, seed)?;
                let unit = body.responses[response].unit;
                let sums = [1, 2].map(|power| terms.iter().map(|term| (unit * term).powi(power)).sum());
                let [a, b, c, d] = values.map(|values| values[which]);
                let difference = (8.0 * (c - b) - (d - a)) / (12.0 * STEP);
                let name = optimization.responses().nth(response).map_or("", |named| &named.name);
                comparisons.push(Comparison::new(format!("{name} by {label}"), sums, difference));
            }
        }
    }
    Ok(comparisons)
}

impl Specimen {
    fn new(model: &Model, body: &mut Body) -> Self {
        let (mut outline, far) = (Outline::of_box(&model.grid), far_corner(&model.grid));
        let spacing = (far.max() / HOLES).max(LEAST_SPACING).min(far.min());
        let counts = (far / spacing).map(f64::floor);
        for hole in 0..counts.product() as usize {
            let place = Vertex::new(hole as f64 % counts.x, (hole as f64 / counts.x).floor()).add_scalar(0.5);
            let (center, radius) =
                (place.component_mul(&far).component_div(&counts), (0.2 + 0.1 * random(hole, 7)) * spacing);
            let count = (4.0 * radius).max(5.0) as usize;
            outline.push((0..count).map(|vertex| {
                let angle = random(hole, 8) - TAU * vertex as f64 / count as f64;
                center + radius * Vertex::new(angle.cos(), angle.sin())
            }));
        }
        let mut is_movable = Vec::from_iter((0..outline.vertices.len()).map(|vertex| vertex >= 4));
        let segments = Vec::from_iter(outline.segments());
        body.cover.draw(&outline);
        for piece in body.cover.pieces.iter().filter(|piece| model.share(piece.cell) < 1.0) {
            segments[piece.segment].into_iter().for_each(|vertex| is_movable[vertex] = false);
        }
        Self { outline, is_movable }
    }

    /// Realizes the design that lies some way along a direction. The vertices move in a solid body, since a gray cell
    /// jumps to solid when the outline enters it.
    fn visit(&self, body: &mut Body, variables: Variables, seed: u64, distance: f64) -> Result<()> {
        let mut outline = self.outline.clone();
        if variables == Variables::Vertices {
            outline.vertices.iter_mut().enumerate().for_each(|(number, at)| *at += distance * self.way(number, seed));
        }
        body.densities.set(|cell| match variables {
            Variables::Densities => gray(cell) + distance * direction(cell, seed),
            Variables::Vertices => 1.0,
        })?;
        body.realize(&outline, Step::default()).map(drop)
    }

    /// What each variable adds to the derivative of the objective or of the amount along a direction.
    fn terms(
        &self,
        body: &Body,
        settings: &BoundarySettings,
        variables: Variables,
        which: usize,
        seed: u64,
    ) -> Result<Vec<f64>> {
        let Body { sites, cover, slopes, .. } = body;
        if variables == Variables::Vertices {
            let gradients = slopes.by_vertices(&self.outline, cover, |piece| sites.cells[piece.cell] == Site::Free);
            return Ok(gradients
                .iter()
                .enumerate()
                .map(|(vertex, by)| by[which].dot(&self.way(vertex, seed)))
                .collect());
        }
        let Simp { penalty, floor } = Densities::simp(settings);
        let chain =
            |cell: usize| if which == 0 { (1.0 - floor) * penalty * gray(cell).powf(penalty - 1.0) } else { 1.0 };
        let inner = (0..sites.cells.len()).filter(|&cell| sites.has_density(cover, cell));
        Ok(inner.map(|cell| slopes.of_cell(cell)[which] * chain(cell) * direction(cell, seed)).collect())
    }

    fn way(&self, vertex: usize, seed: u64) -> Vertex {
        Vertex::from_fn(|axis, _| f64::from(self.is_movable[vertex]) * direction(2 * vertex + axis, seed + 1))
    }
}
