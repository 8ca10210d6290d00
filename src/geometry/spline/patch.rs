//! A NURBS surface over the unit square.

use std::array::from_fn;

use nalgebra::{Matrix2, Vector2};

use super::{Knots, ORDER, Vector};

/// The control points of a cell.
pub const NODES: usize = ORDER * ORDER;

const PROJECTION_STEPS: usize = 30;

/// Control points are numbered with the first direction running fastest.
#[derive(Clone, Debug)]
pub struct Patch {
    pub knots: [Knots; 2],
    pub points: Vec<Vector>,
    pub weights: Vec<f64>,
}

/// One of the four edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side {
    /// The direction in which it runs.
    pub along: usize,
    /// Whether the other parameter is 1 on it, and not 0.
    pub is_high: bool,
}

impl Side {
    pub fn all() -> [Self; 4] {
        from_fn(|number| Self { along: number / 2, is_high: number % 2 == 1 })
    }

    pub fn at(self, place: f64) -> [f64; 2] {
        from_fn(|axis| if axis == self.along { place } else { self.is_high.into() })
    }
}

/// The rational functions of a cell at one place. Slopes and tangents are by the place in the cell.
pub struct Shapes {
    pub nodes: [usize; NODES],
    pub values: [f64; NODES],
    pub slopes: [[f64; NODES]; 2],
    /// The denominator, and the slopes of its logarithm.
    pub denominator: [f64; 3],
    pub position: Vector,
    pub tangents: [Vector; 2],
}

impl Shapes {
    /// As long as the area that a whole cell would have.
    pub fn area(&self) -> Vector {
        self.tangents[0].cross(&self.tangents[1])
    }

    /// The gradients of the place in the cell.
    pub fn duals(&self) -> [Vector; 2] {
        let across = self.area() / self.area().norm_squared();
        [self.tangents[1].cross(&across), across.cross(&self.tangents[0])]
    }
}

impl Patch {
    pub fn counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(Knots::count)
    }

    pub fn cell_counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(Knots::cells)
    }

    pub fn cells(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [across, up] = self.cell_counts();
        (0..across * up).map(move |cell| [cell % across, cell / across])
    }

    pub fn nodes(&self, cell: [usize; 2]) -> [usize; NODES] {
        let ([across, up], pitch) = (from_fn(|axis| self.knots[axis].functions(cell[axis])), self.knots[0].count());
        from_fn(|node| across[node % ORDER] + pitch * up[node / ORDER])
    }

    pub fn nodes_on(&self, side: Side) -> Vec<usize> {
        let (counts, other) = (self.counts(), 1 - side.along);
        let (strides, row) = ([1, counts[0]], if side.is_high { counts[other] - 1 } else { 0 });
        (0..counts[side.along]).map(|step| step * strides[side.along] + row * strides[other]).collect()
    }

    pub fn greville(&self, node: usize) -> [f64; 2] {
        let pitch = self.knots[0].count();
        [self.knots[0].greville(node % pitch), self.knots[1].greville(node / pitch)]
    }

    pub fn locate(&self, at: [f64; 2]) -> ([usize; 2], [f64; 2]) {
        let found: [_; 2] = from_fn(|axis| self.knots[axis].locate(at[axis]));
        (found.map(|found| found.0), found.map(|found| found.1))
    }

    pub fn parameters(&self, cell: [usize; 2], place: [f64; 2]) -> [f64; 2] {
        from_fn(|axis| self.knots[axis].start(cell[axis]) + place[axis] * self.knots[axis].width(cell[axis]))
    }

    pub fn at(&self, at: [f64; 2]) -> Shapes {
        let (cell, place) = self.locate(at);
        self.shapes(cell, place)
    }

    pub fn shapes(&self, cell: [usize; 2], place: [f64; 2]) -> Shapes {
        let ([across, up], nodes) = (from_fn(|axis| self.knots[axis].basis(cell[axis], place[axis])), self.nodes(cell));
        let weights: [f64; NODES] = from_fn(|node| self.weights[nodes[node]]);
        let weighted = |a: usize, b: usize| -> [f64; NODES] {
            from_fn(|node| weights[node] * across[a][node % ORDER] * up[b][node / ORDER])
        };
        let (mut values, mut slopes) = (weighted(0, 0), [weighted(1, 0), weighted(0, 1)]);
        let total: f64 = values.iter().sum();
        let (inverse, mut rates) = (total.recip(), [0.0; 2]);
        values.iter_mut().for_each(|value| *value *= inverse);
        for (slopes, rate) in slopes.iter_mut().zip(&mut rates) {
            *rate = slopes.iter().sum::<f64>() * inverse;
            slopes.iter_mut().zip(&values).for_each(|(slope, value)| *slope = *slope * inverse - value * *rate);
        }
        let (origin, mut sums) = (self.points[nodes[0]], [Vector::zeros(); 3]);
        for node in 0..NODES {
            let offset = self.points[nodes[node]] - origin;
            sums[0] += offset * values[node];
            sums[1] += offset * slopes[0][node];
            sums[2] += offset * slopes[1][node];
        }
        let (position, tangents) = (origin + sums[0], [sums[1], sums[2]]);
        Shapes { nodes, values, slopes, denominator: [total, rates[0], rates[1]], position, tangents }
    }

    /// The slopes of the unit normal by the place in the cell, from Weingarten's equations.
    pub fn normal_slopes(&self, cell: [usize; 2], place: [f64; 2], shapes: &Shapes) -> [Vector; 2] {
        let [across, up] = from_fn(|axis| self.knots[axis].basis(cell[axis], place[axis]));
        let (normal, mut second) = (shapes.area().normalize() / shapes.denominator[0], [0.0; 3]);
        for (local, &node) in shapes.nodes.iter().enumerate() {
            let height = self.weights[node] * (self.points[node] - shapes.position).dot(&normal);
            (0..3).for_each(|order| {
                second[order] += height * across[2 - order][local % ORDER] * up[order][local / ORDER]
            });
        }
        let duals = shapes.duals();
        from_fn(|axis| -duals[0] * second[axis] - duals[1] * second[axis + 1])
    }

    /// For each control point on knots that hold ours, its homogeneous coordinates as a sum of ours.
    pub fn refinement(&self, finer: &[Knots; 2]) -> Vec<Vec<(usize, f64)>> {
        let ([across, up], pitch) = (from_fn(|axis| self.knots[axis].refinement(&finer[axis])), self.knots[0].count());
        let row = |across: &[(usize, f64)], up: &[(usize, f64)]| {
            Vec::from_iter(up.iter().flat_map(|&(j, b)| across.iter().map(move |&(i, a)| (i + pitch * j, a * b))))
        };
        up.iter().flat_map(|up| across.iter().map(|across| row(across, up))).collect()
    }

    /// The same surface.
    pub fn refined(&self, knots: [Knots; 2]) -> Self {
        let point = |row: &Vec<(usize, f64)>| {
            let terms = row.iter().map(|&(node, share)| (self.points[node], share * self.weights[node]));
            let (sum, weight) = terms.fold((Vector::zeros(), 0.0), |sums, (at, w)| (sums.0 + at * w, sums.1 + w));
            (sum / weight, weight)
        };
        let (points, weights) = self.refinement(&knots).iter().map(point).unzip();
        Self { knots, points, weights }
    }

    /// Of each cell along a direction: the greatest of three curves across the patch.
    pub fn lengths(&self, axis: usize) -> Vec<f64> {
        let length = |cell: usize, other: f64| {
            let speed = |t: f64| {
                let along = self.knots[axis].start(cell) + t * self.knots[axis].width(cell);
                self.at(from_fn(|own| if own == axis { along } else { other })).tangents[axis].norm()
            };
            super::GAUSS.iter().map(|&(t, weight)| weight * speed(t)).sum::<f64>()
        };
        let longest = |cell| [0.0, 0.5, 1.0].map(|other| length(cell, other)).into_iter().fold(0.0, f64::max);
        (0..self.knots[axis].cells()).map(longest).collect()
    }

    /// The parameters of the nearest point, on a side or anywhere, and its distance.
    pub fn nearest(&self, target: Vector, side: Option<Side>) -> ([f64; 2], f64) {
        // No start lies on an edge, since a seam is two of them.
        let starts = |axis: usize| {
            let count = (4 * self.knots[axis].cells()).min(48);
            (0..count).map(move |step| (step as f64 + 0.5) / count as f64)
        };
        let distance = |at: [f64; 2]| (at, (self.at(at).position - target).norm());
        let nearer = |a: &([f64; 2], f64), b: &([f64; 2], f64)| a.1.total_cmp(&b.1);
        let start = match side {
            Some(side) => starts(side.along).map(|place| distance(side.at(place))).min_by(nearer),
            None => starts(1).flat_map(|v| starts(0).map(move |u| distance([u, v]))).min_by(nearer),
        };
        let mut at = start.map_or([0.5; 2], |start| start.0);
        for _ in 0..PROJECTION_STEPS {
            let (cell, place) = self.locate(at);
            let Shapes { position, tangents, .. } = self.shapes(cell, place);
            let pull = Vector2::from_fn(|axis, _| tangents[axis].dot(&(target - position)));
            let metric = Matrix2::from_fn(|a, b| tangents[a].dot(&tangents[b]));
            let step = match side {
                Some(Side { along, .. }) => Vector2::ith(along, pull[along] / metric[(along, along)]),
                None => metric.try_inverse().unwrap_or_default() * pull,
            };
            let next = self.parameters(cell, from_fn(|axis| place[axis] + step[axis])).map(|at| at.clamp(0.0, 1.0));
            if !(1e-14..=2.0).contains(&((next[0] - at[0]).abs() + (next[1] - at[1]).abs())) {
                break;
            }
            at = next;
        }
        distance(at)
    }

    /// A place at which the surface has no normal, or folds over.
    pub fn degeneracy(&self) -> Option<Vector> {
        const STEPS: usize = 12;
        const LEAST_AREA: f64 = 1e-6;
        self.cells().find_map(|cell| {
            let sample = |i: usize, j: usize| self.shapes(cell, [i, j].map(|step| step as f64 / STEPS as f64));
            let [a, b] = sample(STEPS / 2, STEPS / 2).tangents.map(|tangent| tangent.norm());
            (0..=STEPS).flat_map(|j| (0..=STEPS).map(move |i| (i, j))).find_map(|(i, j)| {
                let here = sample(i, j);
                let before = [sample(i.saturating_sub(1), j), sample(i, j.saturating_sub(1))];
                let is_sound = here.area().norm() > LEAST_AREA * a * b
                    && a.min(b) > LEAST_AREA * a.max(b)
                    && before.iter().all(|other| other.area().dot(&here.area()) > 0.0);
                (!is_sound).then_some(here.position)
            })
        })
    }
}
