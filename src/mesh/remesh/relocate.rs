//! Where a vertex is better off: Newton's step on the sum of the reciprocal qualities about it (Freitag and Knupp 2002).

use nalgebra::Matrix3;

use super::change::Change;
use super::complex::{Each, corner_of};
use super::draft::{Draft, Role, Support};
use super::model::{Spot, unit};
use super::support::STRAIGHT;
use crate::geometry::triangle::Point;
use crate::mesh::quality::quality_from;

/// The share by which the sum must fall.
const GAIN: f64 = 0.0007;

/// A move may lower the worst quality only above this.
const FAIR: f64 = 0.45;

/// The shares of Newton's step that are tried.
const STEPS: [f64; 2] = [1.0, 0.35];

/// The least quality that a move onto the shape leaves.
const LEAST_PROJECTED: f64 = 0.03;

/// Of an edge, the farthest that a vertex slides at once.
const MOST_SLIDE: f64 = 0.4;

/// By corner, the others in an order that keeps the cell's orientation if the corner comes first.
const OTHERS: [[[usize; 3]; 4]; 2] =
    [[[1, 2, 2], [2, 0, 0], [0, 1, 1], [0; 3]], [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]];

/// The sum of the reciprocal qualities about a place, to second order.
pub struct Energy {
    value: f64,
    gradient: Point,
    hessian: Matrix3<f64>,
}

impl Energy {
    /// Newton's, within what a projector leaves.
    pub fn step(&self, projector: Matrix3<f64>) -> Option<Point> {
        let scale = self.hessian.trace();
        let hessian = projector * self.hessian * projector / scale + Matrix3::identity() - projector;
        Some(projector * (hessian.try_inverse()? * (projector * self.gradient)) / -scale)
    }
}

impl Draft<'_> {
    /// That of some cells, if the given vertex of each were at the place.
    pub fn energy(&self, cells: impl Each<(usize, u32)>, place: Point) -> Energy {
        let mut energy = Energy { value: 0.0, gradient: Point::zeros(), hessian: Matrix3::zeros() };
        let (dimension, mut diagonal) = (self.dimension as f64, 0.0);
        for (cell, vertex) in cells {
            let corners = &self.cells.corners[cell];
            let [a, b, c] = OTHERS[self.dimension - 2][corner_of(corners, vertex)];
            let [a, b, c] =
                [self.place(corners[a]) - place, self.place(corners[b]) - place, self.place(corners[c]) - place];
            let (mut squares, mut sum) = (a.norm_squared() + b.norm_squared() + (b - a).norm_squared(), a + b);
            let mut base = (b - a).cross(&Point::z());
            if self.dimension == 3 {
                squares += c.norm_squared() + (c - a).norm_squared() + (c - b).norm_squared();
                (sum, base) = (sum + c, (b - a).cross(&(c - a)));
            }
            let volume = base.dot(&a);
            let weight = quality_from(self.dimension, volume, squares).recip();
            // Of the logarithm. The Hessian drops the term that could make it indefinite, and makes up for it in part.
            let (height, stretch) = (base / volume, dimension / squares);
            let slope = height - sum * stretch;
            energy.value += weight;
            energy.gradient += slope * weight;
            energy.hessian += (slope * weight) * slope.transpose() + (height * (weight / 3.0)) * height.transpose();
            diagonal += weight * dimension * stretch;
        }
        energy.hessian += Matrix3::identity() * diagonal;
        energy
    }

    pub fn plan_move(&self, vertex: u32, slack: f64) -> Option<Change> {
        let (place, ball) = (self.place(vertex), self.cells.ball(vertex));
        let projector = match self.role(vertex) {
            Role::Corner => return None,
            Role::Curve => self.tangent(vertex) * self.tangent(vertex).transpose(),
            Role::Surface => {
                let normal = self.normal(self.faces.in_ball(vertex, 0), vertex);
                Matrix3::identity() - normal * normal.transpose()
            }
            Role::Inner => Matrix3::identity(),
        };
        let energy =
            (self.cells.degree(vertex) > 0).then(|| self.energy(ball.clone().map(|cell| (cell, vertex)), place))?;
        let step = energy.step(projector).filter(|step| -0.5 * step.dot(&energy.gradient) > GAIN * energy.value)?;
        let floor = self.worst(ball.clone()).min(FAIR);
        STEPS.iter().find_map(|&share| {
            let spot = self.spot_toward(vertex, step * share)?;
            let cost = |cell: usize| {
                Some(self.quality_with(cell, vertex, spot.place)).filter(|&now| now >= floor).map(f64::recip)
            };
            let is_better = ball.clone().map(cost).sum::<Option<f64>>()? < (1.0 - 0.5 * GAIN) * energy.value;
            (is_better && self.stays_faithful(vertex, &spot, slack)).then_some(Change::Move(vertex, spot))
        })
    }

    /// For a vertex that a straight split has left beside the shape. Part of the way makes the cells that
    /// hinder it bad enough to be swapped.
    pub fn plan_projection(&self, vertex: u32) -> Option<Change> {
        let face = self.faces.ball(vertex).find(|&face| self.faces.data[face].support == Support::Shape)?;
        let is_apart = |spot: &Spot| (spot.place - self.place(vertex)).norm() > STRAIGHT * self.facet(face).longest();
        let spot = self.spot_toward(vertex, Point::zeros()).filter(is_apart)?;
        let is_sound = |place: &Point| {
            self.cells.ball(vertex).all(|cell| self.quality_with(cell, vertex, *place) > LEAST_PROJECTED)
        };
        let part_way = STEPS.map(|share| spot.place + (self.place(vertex) - spot.place) * (1.0 - share));
        part_way.into_iter().find(is_sound).map(|place| Change::Move(vertex, Spot { place, ..spot }))
    }

    /// The place on the vertex's curve or surface that a tangential step leads to.
    fn spot_toward(&self, vertex: u32, step: Point) -> Option<Spot> {
        let (place, role) = (self.place(vertex), self.role(vertex));
        let slide = |ends: &mut dyn Iterator<Item = u32>| {
            let share = |end: u32| step.dot(&(self.place(end) - place)) / (self.place(end) - place).norm_squared();
            let end = ends.max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
            self.spot_on_edge([vertex, end], share(end).clamp(0.0, MOST_SLIDE))
        };
        match role {
            Role::Corner | Role::Inner => return Some(Spot::at(place + step)),
            Role::Curve => return slide(&mut self.curves.neighbors(vertex)),
            Role::Surface if self.dimension == 2 => return slide(&mut self.faces.neighbors(vertex)),
            Role::Surface => (),
        }
        let first = self.faces.in_ball(vertex, 0);
        let normal = self.normal(first, vertex);
        match self.faces.data[first].support {
            Support::Plane => Some(Spot::at(place + step)),
            Support::Shape => self.lifted(Spot::at(place + step), first, normal, self.facet(first).longest()),
            Support::Patch => self.faces.ball(vertex).find_map(|face| {
                let (facet, own) = (self.facet(face), corner_of(&self.faces.corners[face], vertex));
                let [u, v] = [1, 2].map(|turn| facet.chord([own, (own + turn) % 3]));
                let [along_u, along_v] =
                    [step.cross(&v), u.cross(&step)].map(|area| area.dot(&normal) / u.cross(&v).dot(&normal));
                let mut weights = [1.0 - along_u - along_v, along_u, along_v];
                weights.rotate_right(own);
                weights.iter().all(|&weight| weight >= 0.0).then(|| Spot {
                    normal: Some(unit(facet.normals.iter().zip(weights).map(|(normal, weight)| normal * weight).sum())),
                    ..Spot::at(place + u * along_u + v * along_v + facet.offset(weights))
                })
            }),
        }
    }

    fn stays_faithful(&self, vertex: u32, spot: &Spot, slack: f64) -> bool {
        if self.role(vertex) == Role::Inner {
            return true;
        }
        let normal = |face: usize| match (spot.normal, spot.along) {
            (Some(normal), _) => normal,
            (None, Some((toward, share))) => self.normal_along(face, [vertex, toward], share),
            (None, None) => self.normal(face, vertex),
        };
        let new = self.faces.ball(vertex).map(|face| self.facet_with(face, vertex, spot.place, normal(face)));
        let keeps_curve =
            |end: u32| self.curve_gap([spot.place, self.place(end)], [spot.tangent, self.tangent(end)]) <= slack;
        self.curves.neighbors(vertex).all(keeps_curve) && self.is_faithful(new, self.faces.ball(vertex), slack)
    }
}
