//! Distributed loads as consistent nodal forces: the integrals of each shape function times the load.

use std::array::from_fn;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::cover::{Cover, Measure, Patch};
use super::selection::{from_grid, indices};
use crate::geometry::formula::Formula;
use crate::geometry::region::Region;
use crate::geometry::region::RegionFault;
use crate::grid::Grid;

pub type NodalForces = Vec<(usize, [f64; 3])>;

/// Force per unit of a cover's size.
#[derive(Clone, Copy, Debug)]
pub enum Intensity {
    Uniform(Vector3<f64>),
    /// Against the outward normal.
    Pressure(f64),
    /// `rate` × (x - `center`).
    Turning {
        center: Vector3<f64>,
        rate: Vector3<f64>,
    },
}

impl Intensity {
    /// The linear distribution with this moment and no net force. `None` where the cover has no lever for it.
    pub fn of_moment(moment: Vector3<f64>, measure: &Measure) -> Option<Self> {
        let scale = measure.spread.trace();
        if scale <= 0.0 {
            return None;
        }
        let inertia = Matrix3::identity() - measure.spread / scale;
        let rate = inertia.pseudo_inverse(1e-12).ok()? * moment;
        ((inertia * rate - moment).norm() <= 1e-6 * moment.norm())
            .then(|| Self::Turning { center: measure.centroid, rate: rate / scale })
    }

    pub fn at(&self, place: Vector3<f64>, normal: Vector3<f64>) -> Vector3<f64> {
        match self {
            Self::Uniform(intensity) => *intensity,
            Self::Pressure(pressure) => -pressure * normal,
            Self::Turning { center, rate } => rate.cross(&(place - center)),
        }
    }

    /// The force that a patch puts on each corner of its cell.
    fn share_out(&self, grid: &Grid, patch: &Patch, mut add: impl FnMut([usize; 3], Vector3<f64>)) {
        let (size, center) = (patch.size(grid), patch.span.center());
        for node in grid.corners(patch.cell) {
            // They run on beyond the cell, so a facet that a neighbor carries keeps its moment.
            let means: [f64; 3] = from_fn(|axis| {
                let offset = center[axis] - node[axis] as f64;
                if node[axis] > patch.cell[axis] { 1.0 + offset } else { 1.0 - offset }
            });
            let weight = size * means.iter().product::<f64>();
            if weight == 0.0 {
                continue;
            }
            // A linear load is integrated exactly at the centroid of the shape function over the patch.
            let centroid = from_fn(|axis| {
                let shift = (patch.span.high[axis] - patch.span.low[axis]).powi(2) / (12.0 * means[axis]);
                center[axis] + if node[axis] > patch.cell[axis] { shift } else { -shift }
            });
            let intensity = self.at(from_grid(grid, centroid).into(), patch.normal);
            add(node, weight * intensity);
        }
    }
}

/// Ascending by node, without zeros.
pub fn nodal_forces(cover: &Cover, intensity: Intensity) -> Result<NodalForces, RegionFault> {
    /// Layers of nodes in work at once, which bounds the memory held besides the result.
    const BATCH: usize = 16;
    let (grid, cells) = (cover.grid(), cover.window());
    let last = grid.dimension - 1;
    // Each layer of nodes gathers from the cells on its two sides, so that no sum depends on the threads.
    let gather = |layer: usize| {
        let window: [_; 3] = from_fn(|axis| match axis {
            _ if axis == last => layer..layer + 1,
            2 => 0..1,
            _ => cells[axis].start..cells[axis].end + 1,
        });
        let mut sums = vec![Vector3::zeros(); window[0].len() * window[1].len()];
        for side in layer.saturating_sub(1)..=layer {
            cover.visit(side, &mut |patch| {
                intensity.share_out(grid, &patch, |node, force| {
                    if node[last] == layer {
                        sums[node[0] - window[0].start + window[0].len() * (node[1] - window[1].start)] += force;
                    }
                });
            })?;
        }
        let loaded = indices(window).zip(sums).filter(|(_, force)| *force != Vector3::zeros());
        Ok(loaded.map(|(node, force)| (grid.node_index(node), force.into())).collect())
    };
    let mut forces = Vec::new();
    for first in (cells[last].start..=cells[last].end).step_by(BATCH) {
        let layers = first..(first + BATCH).min(cells[last].end + 1);
        for layer in layers.into_par_iter().map(gather).collect::<Vec<Result<NodalForces, RegionFault>>>() {
            forces.extend(layer?);
        }
    }
    forces.shrink_to_fit();
    Ok(forces)
}

/// A load on a patch of the surface in a cut cell. Cells that are fitted to that surface share it out among other nodes.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceLoad {
    pub cell: usize,
    pub at: Vector3<f64>,
    pub normal: Vector3<f64>,
    /// By corner of the cell, what the nodal forces have of it.
    pub forces: [Vector3<f64>; 8],
}

/// Adds those of the cells that `is_cut`.
pub fn add_surface_loads(
    cover: &Cover,
    intensity: Intensity,
    is_cut: impl Fn([usize; 3]) -> bool,
    loads: &mut Vec<SurfaceLoad>,
) -> Result<(), RegionFault> {
    let grid = cover.grid();
    cover.window()[grid.dimension - 1].clone().try_for_each(|layer| {
        let mut add = |patch: Patch| {
            if patch.normal != Vector3::zeros() && is_cut(patch.cell) {
                let (mut forces, at) = ([Vector3::zeros(); 8], from_grid(grid, patch.span.center()).into());
                let corner =
                    |node: [usize; 3]| (0..3).map(|axis| (node[axis] - patch.cell[axis]) << axis).sum::<usize>();
                intensity.share_out(grid, &patch, |node, force| forces[corner(node)] = force);
                loads.push(SurfaceLoad { cell: grid.cell_index(patch.cell), at, normal: patch.normal, forces });
            }
        };
        cover.visit(layer, &mut add).map(drop)
    })
}

/// Sorts by node and adds up the entries of each.
pub fn merge(forces: &mut NodalForces) {
    if !forces.is_sorted_by_key(|entry| entry.0) {
        forces.sort_by_key(|entry| entry.0);
    }
    forces.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 = from_fn(|axis| kept.1[axis] + later.1[axis]);
        }
        later.0 == kept.0
    });
}

/// The same for weights.
pub fn merged_weights(weights: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut forces = weights.map(|(node, weight)| (node, [weight; 3])).collect();
    merge(&mut forces);
    forces.into_iter().map(|(node, force)| (node, force[0])).collect()
}

/// A load on a volume, as it is given.
#[derive(Clone, Debug)]
pub struct Source {
    pub region: Region,
    /// Per volume, and by component a factor on that.
    pub density: Vector3<f64>,
    pub profile: [Option<Formula>; 3],
    /// What the grid has made of it.
    pub forces: NodalForces,
}

impl Source {
    /// A formula that has a value at every node may lack one between them, and counts as zero there.
    pub fn at(&self, point: [f64; 3]) -> Vector3<f64> {
        let factor = |c: usize| self.profile[c].as_ref().map_or(1.0, |formula| formula.value(&point));
        Vector3::from_fn(|c, _| Some(self.density[c] * factor(c)).filter(|value| value.is_finite()).unwrap_or(0.0))
    }
}

/// The net force, and the net moment about the zero of the coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resultant {
    force: Vector3<f64>,
    moment: Vector3<f64>,
    /// The sums of magnitudes, against which rounding is judged.
    gross: [f64; 2],
}

impl Resultant {
    pub fn of(forces: impl Iterator<Item = ([f64; 3], [f64; 3])>) -> Self {
        forces.fold(Self::default(), |sum, (at, force)| {
            let (at, force) = (Vector3::from(at), Vector3::from(force));
            let gross = [sum.gross[0] + force.amax(), sum.gross[1] + force.amax() * at.amax()];
            Self { force: sum.force + force, moment: sum.moment + at.cross(&force), gross }
        })
    }

    /// The force and the moment, with what is only rounding set to zero.
    pub fn parts(&self) -> [[f64; 3]; 2] {
        let clean = |sum: Vector3<f64>, gross: f64| sum.map(|x| if x.abs() > 1e-10 * gross { x } else { 0.0 }).into();
        [clean(self.force, self.gross[0]), clean(self.moment, self.gross[1])]
    }
}
