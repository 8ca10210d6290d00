//! Regions and designs as signed distances, which a mesher can follow between the nodes.

use std::sync::Arc;

use super::formula::Formula;
use super::implicit::{Differenced, Implicit, Sampled};
use super::region::Region;
use super::triangle::Point;
use crate::grid::Grid;

/// The level where there is no surface at all.
const FAR: f64 = 1e100;

/// In cells: how far from its surface a formula or a surface file is followed.
pub const BAND: f64 = 3.0;

#[derive(Clone, Debug)]
pub enum Signed {
    /// The side to which the normal points.
    Half {
        through: Point,
        normal: Point,
    },
    /// A ball, or with an axis a cylinder that has no ends.
    Round {
        center: Point,
        axis: Point,
        radius: f64,
    },
    Formula(Arc<Formula>, Grid),
    /// On the nodes.
    Sampled(Grid, Arc<[f32]>),
    Intersection(Vec<Signed>),
    Complement(Box<Signed>),
}

impl Signed {
    pub const ALL: Self = Self::Intersection(Vec::new());

    /// Within a grid's box. Faces that lie on that are left out, so that the others meet it in sharp edges.
    pub fn of_region(region: &Region, grid: &Grid) -> Self {
        let each = |parts: &[Region]| Vec::from_iter(parts.iter().map(|part| Self::of_region(part, grid)));
        match region {
            Region::Box(bounds) => {
                let axes = (0..grid.dimension)
                    .flat_map(|axis| [(axis, bounds.low[axis], 1.0), (axis, bounds.high[axis], -1.0)]);
                let sides = axes.filter(|side| side.1.is_finite());
                Self::of_halves(grid, sides.map(|(axis, end, sign)| (Point::ith(axis, end), Point::ith(axis, sign))))
            }
            &Region::Sphere { center, radius } => Self::Round { center: center.into(), axis: Point::zeros(), radius },
            &Region::Cylinder { from, to, radius } => {
                let (from, to) = (Point::from(from), Point::from(to));
                let axis = (to - from).normalize();
                let caps = Self::of_halves(grid, [(from, axis), (to, -axis)].into_iter());
                Self::Intersection(vec![Self::Round { center: from, axis, radius }, caps])
            }
            Region::Implicit(formula) => Self::Formula(formula.clone(), *grid),
            Region::Mesh(polyhedron) => {
                Self::Sampled(*grid, polyhedron.distances(grid, |at| grid.has(at.into())).into())
            }
            Region::On(_) => Self::ALL.complement(),
            Region::Union(parts) => {
                Self::Intersection(each(parts).into_iter().map(Self::complement).collect()).complement()
            }
            Region::Intersection(parts) => Self::Intersection(each(parts)),
            Region::Difference(pair) => {
                Self::Intersection(vec![Self::of_region(&pair[0], grid), Self::of_region(&pair[1], grid).complement()])
            }
        }
    }

    /// Each a point and a normal.
    fn of_halves(grid: &Grid, halves: impl Iterator<Item = (Point, Point)>) -> Self {
        let far = grid.nodes().map(|count| count - 1);
        let corner = |number: usize| grid.node_position(std::array::from_fn(|axis| far[axis] * (number >> axis & 1)));
        let cuts_box = |(through, normal): &(Point, Point)| {
            (0..8).any(|number| normal.dot(&(Point::from(corner(number)) - through)) < -1e-5 * grid.shortest_edge())
        };
        Self::Intersection(halves.filter(cuts_box).map(|(through, normal)| Self::Half { through, normal }).collect())
    }

    /// Two that are sampled alike become one, since surfaces that nearly coincide would leave flakes between the nodes.
    pub fn intersected(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Sampled(grid, own), Self::Sampled(theirs, others)) if grid == theirs => {
                Self::Sampled(*grid, own.iter().zip(&**others).map(|(own, other)| own.min(*other)).collect())
            }
            _ => Self::Intersection(vec![self.clone(), other.clone()]),
        }
    }

    /// Visits the smooth surfaces that it is made of.
    pub fn each_face(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Intersection(parts) => parts.iter().for_each(|part| part.each_face(visit)),
            Self::Complement(inner) => inner.each_face(visit),
            _ => visit(self),
        }
    }

    pub fn complement(self) -> Self {
        Self::Complement(self.into())
    }
}

impl Implicit for Signed {
    fn level(&self, at: Point) -> f64 {
        self.slope(at).0
    }

    fn slope(&self, at: Point) -> (f64, Point) {
        match self {
            Self::Half { through, normal } => (normal.dot(&(at - through)), *normal),
            Self::Round { center, axis, radius } => {
                let inward = center - at - axis * axis.dot(&(center - at));
                (radius - inward.norm(), inward.try_normalize(0.0).unwrap_or_default())
            }
            Self::Formula(formula, grid) => {
                let (edge, function) = (grid.longest_edge(), |at: Point| -formula.value(&at.into()));
                let (value, slope) = Differenced { function, dimension: grid.dimension, step: 1e-4 * edge }.slope(at);
                match value / slope.norm() {
                    level if level.abs() < BAND * edge && slope.norm().is_finite() => (level, slope.normalize()),
                    _ if value == 0.0 => (0.0, Point::zeros()),
                    _ => (if value > 0.0 { BAND } else { -BAND } * edge, Point::zeros()),
                }
            }
            Self::Sampled(grid, levels) => Sampled { grid: *grid, levels }.slope(at),
            Self::Intersection(parts) => {
                let slopes = parts.iter().map(|part| part.slope(at));
                slopes.fold((FAR, Point::zeros()), |least, next| if next.0 < least.0 { next } else { least })
            }
            Self::Complement(inner) => {
                let (level, slope) = inner.slope(at);
                (0.0 - level, -slope)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::bounds::Bounds;

    #[test]
    fn a_bore_that_ends_on_the_box_has_no_caps() {
        let grid = Grid { dimension: 3, cells: [4; 3], origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };
        let block = Region::Box(Bounds { low: [0.0; 3], high: [4.0, 3.5, 4.0] });
        let bore = Region::Cylinder { from: [2.0, 2.0, 0.0], to: [2.0, 2.0, 4.0], radius: 1.0 };
        let signed = Signed::of_region(&Region::Difference([block, bore].into()), &grid);
        assert_eq!(signed.slope(Point::new(2.5, 2.0, 0.0)), (-0.5, Point::x()));
        assert_eq!(signed.slope(Point::new(0.0, 3.25, 4.0)), (0.25, -Point::y()));
    }
}
