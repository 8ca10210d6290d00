//! Sets of points, built from boxes, balls, cylinders, formulas and surface files by set operations.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Vector3;

use super::bounds::Bounds;
use super::formula::Formula;
use super::polyhedron::Polyhedron;

/// The most pairs of planes, lines and points that one intersection may cross.
const MAX_CROSSINGS: usize = 1_000_000;

/// In 2D every point has z = 0.
#[derive(Clone, Debug)]
pub enum Region {
    Box(Bounds),
    Sphere {
        center: [f64; 3],
        radius: f64,
    },
    Cylinder {
        from: [f64; 3],
        to: [f64; 3],
        radius: f64,
    },
    /// Where the formula is not positive.
    Implicit(Arc<Formula>),
    Mesh(Arc<Polyhedron>),
    /// The material's surface where it lies on this region's. It holds no point by itself.
    On(Box<Region>),
    Union(Vec<Region>),
    Intersection(Vec<Region>),
    /// The first without the second.
    Difference(Box<[Region; 2]>),
}

/// Why a region cannot tell what it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RegionFault {
    /// A formula gives NaN at this point.
    Undefined([f64; 3]),
    TooManyCrossings,
}

impl Region {
    pub const ALL: Self = Self::Box(Bounds::ALL);

    /// Primitives are closed and reach `tolerance` further, so a difference lacks the boundary of what it cuts away.
    pub fn contains(&self, point: [f64; 3], tolerance: f64) -> Result<bool, RegionFault> {
        let offset = |from: &[f64; 3]| Vector3::from(point) - Vector3::from(*from);
        Ok(match self {
            Self::Box(bounds) => bounds.contains(point, tolerance),
            Self::Sphere { center, radius } => offset(center).norm() <= radius + tolerance,
            Self::Cylinder { from, to, radius } => {
                let axis = Vector3::from(*to) - Vector3::from(*from);
                let length = axis.norm();
                let along = offset(from).dot(&axis) / length;
                (-tolerance..=length + tolerance).contains(&along)
                    && (offset(from) - axis * (along / length)).norm() <= radius + tolerance
            }
            Self::Implicit(formula) => {
                let value = formula.value(&point);
                if value.is_nan() {
                    return Err(RegionFault::Undefined(point));
                }
                // A formula has no scale of its own. One skew step tells how much it changes over the tolerance.
                const SKEW: [f64; 3] = [0.737, 0.541, 0.405];
                let change = || (formula.value(&from_fn(|a| point[a] + tolerance * SKEW[a])) - value).abs();
                value <= 0.0 || (value.is_finite() && value <= change())
            }
            Self::Mesh(polyhedron) => polyhedron.contains(point, tolerance),
            Self::On(_) => false,
            Self::Union(parts) => Self::any_answers(parts, true, point, tolerance)?,
            Self::Intersection(parts) => !Self::any_answers(parts, false, point, tolerance)?,
            Self::Difference(pair) => pair[0].contains(point, tolerance)? && !pair[1].contains(point, tolerance)?,
        })
    }

    fn any_answers(parts: &[Self], answer: bool, point: [f64; 3], tolerance: f64) -> Result<bool, RegionFault> {
        for part in parts {
            if part.contains(point, tolerance)? == answer {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A box around the region, or `None` if it is plainly empty.
    pub fn bounds(&self, tolerance: f64) -> Option<Bounds> {
        let around = |center: [f64; 3], reach: [f64; 3]| Bounds {
            low: from_fn(|a| center[a] - reach[a]),
            high: from_fn(|a| center[a] + reach[a]),
        };
        match self {
            Self::Box(bounds) => Some(*bounds),
            Self::Sphere { center, radius } => Some(around(*center, [*radius; 3])),
            Self::Cylinder { from, to, radius } => {
                let axis = (Vector3::from(*to) - Vector3::from(*from)).normalize();
                let reach = from_fn(|a| radius * axis[(a + 1) % 3].hypot(axis[(a + 2) % 3]));
                Some(around(*from, reach).hull(around(*to, reach)))
            }
            Self::Implicit(_) => Some(Bounds::ALL),
            Self::Mesh(polyhedron) => polyhedron.bounds(),
            Self::On(inner) => Some(inner.bounds(tolerance)?.grown(tolerance)),
            Self::Union(parts) => parts.iter().filter_map(|part| part.bounds(tolerance)).reduce(Bounds::hull),
            Self::Intersection(parts) => {
                parts.iter().try_fold(Bounds::ALL, |common, part| common.overlap(part.bounds(tolerance)?, tolerance))
            }
            Self::Difference(pair) => pair[0].bounds(tolerance),
        }
    }

    /// Boxes that cover the region inside `within`: one for its volume, and one for each plane, line and point
    /// on which it has parts of lower rank.
    pub fn flats(&self, within: Bounds, tolerance: f64) -> Result<Vec<Bounds>, RegionFault> {
        let merged = |flats: Vec<Bounds>| {
            let mut by_place = BTreeMap::<[Option<i64>; 3], Bounds>::new();
            for flat in flats {
                let place = from_fn(|a| flat.is_flat(a).then(|| (flat.low[a] / tolerance).round() as i64));
                by_place.entry(place).and_modify(|known| *known = known.hull(flat)).or_insert(flat);
            }
            by_place.into_values().filter_map(|flat| flat.overlap(within, tolerance)).collect()
        };
        match self {
            Self::Union(parts) => {
                let mut flats = Vec::new();
                for part in parts {
                    flats.extend(part.flats(within, tolerance)?);
                    if flats.len() > MAX_CROSSINGS {
                        return Err(RegionFault::TooManyCrossings);
                    }
                }
                Ok(merged(flats))
            }
            Self::Intersection(parts) => parts.iter().try_fold(vec![within], |common, part| {
                let flats = part.flats(within, tolerance)?;
                if common.len().saturating_mul(flats.len()) > MAX_CROSSINGS {
                    return Err(RegionFault::TooManyCrossings);
                }
                Ok(merged(common.iter().flat_map(|a| flats.iter().filter_map(|b| a.overlap(*b, tolerance))).collect()))
            }),
            Self::Difference(pair) => pair[0].flats(within, tolerance),
            Self::On(_) => Ok(Vec::new()),
            _ => Ok(self.bounds(tolerance).and_then(|bounds| bounds.overlap(within, tolerance)).into_iter().collect()),
        }
    }

    /// Calls `visit` on this region and on all that it is made of, but does not enter an `On`.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Union(parts) | Self::Intersection(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Difference(pair) => pair.iter().for_each(|part| part.walk(visit)),
            _ => {}
        }
    }

    pub fn is_all(&self) -> bool {
        matches!(self, Self::Box(Bounds::ALL))
    }

    pub fn is_curved(&self) -> bool {
        self.has(|part| matches!(part, Self::Sphere { .. } | Self::Cylinder { .. } | Self::Implicit(_) | Self::Mesh(_)))
    }

    pub fn has_difference(&self) -> bool {
        self.has(|part| matches!(part, Self::Difference(_)))
    }

    pub fn has_on(&self) -> bool {
        self.has(|part| matches!(part, Self::On(_)))
    }

    pub fn has_formula(&self) -> bool {
        self.has(|part| matches!(part, Self::Implicit(_)))
    }

    pub(super) fn has(&self, test: fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= test(part));
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slanted_cylinder_is_capped_and_tightly_bounded() {
        let cylinder = Region::Cylinder { from: [0.0; 3], to: [3.0, 4.0, 0.0], radius: 1.0 };
        assert_eq!(cylinder.contains([3.0, 4.0, 1.0], 1e-9), Ok(true));
        assert_eq!(cylinder.contains([3.06, 4.08, 0.0], 1e-9), Ok(false));
        let bounds = cylinder.bounds(0.0).unwrap();
        assert!((Vector3::from(bounds.high) - Vector3::new(3.8, 4.6, 1.0)).norm() < 1e-12);
    }

    #[test]
    fn crossing_planes_leave_a_line() {
        let plane = |axis: usize| {
            let mut bounds = Bounds::ALL;
            (bounds.low[axis], bounds.high[axis]) = (1.0, 1.0);
            Region::Box(bounds)
        };
        let within = Bounds { low: [0.0; 3], high: [2.0; 3] };
        let flats = Region::Intersection(vec![plane(0), plane(2)]).flats(within, 1e-9).unwrap();
        assert_eq!(flats, [Bounds { low: [1.0, 0.0, 1.0], high: [1.0, 2.0, 1.0] }]);
    }

    #[test]
    fn a_formula_forgives_rounding_and_reports_nan() {
        let implicit = |text| Region::Implicit(Arc::new(Formula::parse(text, 3).unwrap()));
        assert_eq!(implicit("x - 0.3").contains([0.1 + 0.2, 0.0, 0.0], 1e-9), Ok(true));
        assert_eq!(implicit("sqrt(x)").contains([-1.0; 3], 1e-9), Err(RegionFault::Undefined([-1.0; 3])));
    }
}
