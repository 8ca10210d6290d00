//! The rigid motions that a set of constraints leaves to one body, or to several hinged ones.
//!
//! A displacement whose components are each multiplied by their cell edge is rigid in grid coordinates exactly
//! when it was rigid in space. So the ranks found here depend on neither units nor cell shape.

use std::array::from_fn;

use nalgebra::Vector3;

use super::selection::from_grid;
use crate::geometry::bounds::Bounds;
use crate::grid::Grid;

/// Below this share of a motion's size a component is rounding.
pub const NEGLIGIBLE: f64 = 1e-10;

/// Three translations, then three rotations.
pub type Twist = [f64; 6];

/// Coordinates in which the translations and rotations of a body are of like size.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    center: [f64; 3],
    size: f64,
}

/// A rigid motion as a person would name it. Directions have unit length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Translation { direction: [f64; 3] },
    Rotation { axis: [f64; 3], through: [f64; 3] },
}

impl Frame {
    pub fn of(bounds: &Bounds) -> Self {
        Self { center: bounds.center(), size: (0..3).map(|a| bounds.high[a] - bounds.low[a]).fold(0.0, f64::max) }
    }

    /// How one component at a point in grid coordinates depends on the twist.
    pub fn row(&self, point: [f64; 3], axis: usize) -> Twist {
        let (next, previous) = ((axis + 1) % 3, (axis + 2) % 3);
        let mut row = [0.0; 6];
        row[axis] = 1.0;
        row[3 + next] = (point[previous] - self.center[previous]) / self.size;
        row[3 + previous] = (self.center[next] - point[next]) / self.size;
        row
    }

    pub fn name(&self, grid: &Grid, twist: &Twist) -> Motion {
        let twist = twist.map(|part| if part.abs() > NEGLIGIBLE { part } else { 0.0 });
        let shift = Vector3::from_fn(|a, _| twist[a] / grid.spacing[a]);
        let turn = Vector3::from_fn(|a, _| twist[3 + a] * grid.spacing[a] / (self.size * grid.cell_volume()));
        let direction = |vector: Vector3<f64>| (vector.normalize() * vector[vector.iamax()].signum()).into();
        if turn == Vector3::zeros() {
            return Motion::Translation { direction: direction(shift) };
        }
        let through = Vector3::from(from_grid(grid, self.center)) + turn.cross(&shift) / turn.norm_squared();
        Motion::Rotation { axis: direction(turn), through: through.into() }
    }
}

pub fn dot(a: &Twist, b: &Twist) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A basis of the motions still free. Each has a twist per body, with entries of at most 1.
#[derive(Clone, Debug, Default)]
pub struct Freedoms(pub Vec<Vec<Twist>>);

impl Freedoms {
    pub fn of_one_body(dimension: usize) -> Self {
        let modes: &[usize] = if dimension == 2 { &[0, 1, 5] } else { &[0, 1, 2, 3, 4, 5] };
        Self(modes.iter().map(|&mode| vec![from_fn(|entry| f64::from(entry == mode))]).collect())
    }

    /// Single bodies side by side, not yet joined.
    pub fn of_bodies(bodies: &[&Self]) -> Self {
        let widen = |place: usize, twist: Twist| {
            (0..bodies.len()).map(|at| if at == place { twist } else { [0.0; 6] }).collect()
        };
        let all = bodies
            .iter()
            .enumerate()
            .flat_map(|(place, body)| body.0.iter().map(move |motion| widen(place, motion[0])));
        Self(all.collect())
    }

    pub fn is_held(&self) -> bool {
        self.0.is_empty()
    }

    /// Keeps the motions on which the linear function `constraint` is zero. Returns whether any was lost.
    pub fn constrain(&mut self, constraint: impl Fn(&[Twist]) -> f64) -> bool {
        let values = self.0.iter().map(|motion| constraint(motion)).enumerate();
        let largest = values.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some((index, pivot)) = largest.filter(|(_, value)| value.abs() > NEGLIGIBLE) else { return false };
        let lost = self.0.remove(index);
        for motion in &mut self.0 {
            let factor = constraint(motion) / pivot;
            let entries = motion.as_flattened_mut();
            entries.iter_mut().zip(lost.as_flattened()).for_each(|(entry, lost)| *entry -= factor * lost);
            let largest = entries.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
            entries.iter_mut().for_each(|entry| *entry /= largest);
        }
        true
    }
}
