//! Whether a region holds a face of a mesh, which only comes near the surface that it stands for.

use super::region::Region;
use super::triangle::Point;

/// Of the angle between a face's normal and that of a surface on which it lies.
const LEAST_COSINE: f64 = 0.7;

/// How far along its normal a face may lie from a surface.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// From a plane, or beyond a volume.
    pub flat: f64,
    /// From what `on` names.
    pub curved: f64,
    /// In any direction.
    pub rounding: f64,
}

impl Region {
    /// Given its center and its outward unit normal.
    pub fn holds_face(&self, at: Point, normal: Point, reach: Reach) -> bool {
        let holds = |part: &Region| part.holds_face(at, normal, reach);
        let has = |region: &Region, way: f64| region.contains((at + way * normal).into(), reach.rounding) == Ok(true);
        match self {
            Self::Union(parts) => parts.iter().any(holds),
            Self::Intersection(parts) => parts.iter().all(holds),
            Self::Difference(pair) => holds(&pair[0]) && !holds(&pair[1]),
            Self::On(inner) => match &**inner {
                _ if inner.is_all() => true,
                Self::Box(bounds) if bounds.rank() < 3 => holds(inner),
                Self::Mesh(polyhedron) => polyhedron.lies_across(at, normal, reach.curved, LEAST_COSINE),
                Self::Union(parts) if !inner.has_volume_only() => {
                    parts.iter().any(|part| holds(&Self::On(part.clone().into())))
                }
                _ => has(inner, -reach.curved) != has(inner, reach.curved),
            },
            Self::Box(bounds) => match (0..3).find(|&axis| bounds.is_flat(axis)) {
                Some(axis) => {
                    let gap = bounds.low[axis] - at[axis];
                    normal[axis].abs() >= LEAST_COSINE
                        && gap.abs() <= reach.flat
                        && bounds.contains((at + Point::ith(axis, gap)).into(), reach.rounding)
                }
                None => has(self, 0.0) || has(self, -reach.flat),
            },
            _ => has(self, 0.0) || has(self, -reach.flat),
        }
    }

    /// False if a part may be a sheet, which has no inside.
    fn has_volume_only(&self) -> bool {
        !self.has(|part| matches!(part, Self::Mesh(_)) || matches!(part, Self::Box(bounds) if bounds.rank() < 3))
    }
}
