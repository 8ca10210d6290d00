//! The regions that moved nodes are fitted to, and what lies at a point.

use super::model::{Model, Role};
use crate::geometry::region::Region;
use crate::geometry::triangle::Point;
use crate::material::magnetic::Magnetic;
use crate::mesh::Phases;

#[derive(Debug)]
pub struct Zones {
    pub domain: Region,
    /// By material. The later wins.
    pub materials: Vec<Region>,
    /// `None` unless the physics is magnetostatic.
    pub magnetism: Option<Magnetism>,
}

#[derive(Debug)]
pub struct Magnetism {
    /// The reluctivity of air, which is wherever no material is.
    pub air: f64,
    pub materials: Vec<Magnetic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filling {
    /// Beyond the domain, or kept void.
    Nothing,
    /// A design has taken this material away.
    Void(u8),
    Solid(u8),
}

/// The zones, with a design in them.
pub struct Scene<'a> {
    pub model: &'a Model,
    pub zones: &'a Zones,
    /// Per node. Empty for the solid domain.
    pub level: &'a [f32],
    /// The stiffness of a design's void, which has no triangles if that is 0.
    pub floor: f64,
}

impl Scene<'_> {
    pub fn has(&self, region: &Region, point: Point) -> bool {
        region.contains(point.into(), 1e-11 * self.model.grid.shortest_edge()) == Ok(true)
    }

    /// 1 without a design.
    pub fn level_at(&self, point: Point) -> f64 {
        let weights = self.model.grid.weights_at(point.into());
        weights.map(|(node, weight)| weight * self.level.get(node).map_or(1.0, |&level| level.into())).sum()
    }

    pub fn filling(&self, point: Point) -> Filling {
        let model = self.model;
        let cell = model.grid.cell_index(model.grid.locate(point.into()).0);
        if !model.cell_role[cell].may_hold_material() || model.share(cell) < 1.0 && !self.has(&self.zones.domain, point)
        {
            return Filling::Nothing;
        }
        let material = self.zones.materials.iter().rposition(|region| self.has(region, point));
        let material = material.map_or(model.cell_material[cell], |material| material as u8);
        match model.cell_role[cell] == Role::Free && !self.level.is_empty() && self.level_at(point) <= 0.0 {
            true if self.zones.magnetism.is_some() || self.floor == 0.0 => Filling::Nothing,
            true => Filling::Void(material),
            false => Filling::Solid(material),
        }
    }
}

impl Phases for Scene<'_> {
    /// With a mark of the sources that act there, since a coil has an outline too.
    type Phase = (Filling, u64);

    fn at(&self, point: Point) -> Self::Phase {
        let sources = self.model.load_cases.iter().flat_map(|case| &case.sources).zip(0..);
        let acting = sources.filter(|(source, _)| self.has(&source.region, point));
        (self.filling(point), acting.fold(0, |mark, (_, number)| mark ^ 1u64.rotate_left(number)))
    }

    fn is_meshed(&self, (filling, _): &Self::Phase) -> bool {
        *filling != Filling::Nothing || self.zones.magnetism.is_some()
    }
}

impl Scene<'_> {
    /// How many macro triangles hold a feature that they cannot follow, and a point of one.
    pub fn unseen(&self) -> Option<(usize, [f64; 2])> {
        let points = Vec::from_iter(crate::mesh::unseen(&self.model.grid, self));
        points.get(points.len() / 2).map(|point| (points.len(), [point.x, point.y]))
    }
}
