//! Which faces of a mesh lie on the shape or in a plane, and where they meet at a ridge.
//!
//! A hinge is what two faces share: an edge, or a vertex in 2D. A face numbers its hinges by their first corner.

use rayon::prelude::*;

use super::complex::has;
use super::draft::{Draft, Support};
use super::model::unit;
use crate::geometry::bounds::Bounds;
use crate::geometry::sets::DisjointSets;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::VOID;

/// The sine of an angle that counts as none. It allows for coordinates that a file has rounded.
pub const STRAIGHT: f64 = 1e-6;

/// Of the longest edge at a vertex, how far it may lie from the shape. One that was put on a flat face is off by the sag.
const NEAR_SHAPE: f64 = 0.15;

/// The cosine of the angle within which a face has the shape's normal.
const AGREEING: f64 = 0.93;

/// An axis-aligned region that is so many times as large as those about it is a plane, though no vertex lies within it.
const DOMINANT: f64 = 4.0;

pub struct Survey {
    /// By face.
    pub normals: Vec<Point>,
    pub supports: Vec<Support>,
    /// By face and hinge, the face that continues the same smooth surface.
    pub smooth: Vec<[Option<u32>; 3]>,
    pub walls: Bounds,
}

/// By face and hinge, the only other face there.
type Mates = [[Option<u32>; 3]];

fn pairs(mates: &Mates) -> impl Iterator<Item = [usize; 2]> {
    mates.iter().enumerate().flat_map(|(face, mates)| mates.iter().flatten().map(move |&mate| [face, mate as usize]))
}

/// By face, the least of those that it is joined to.
fn groups(mates: &Mates, joins: impl Fn([usize; 2]) -> bool) -> Vec<usize> {
    let mut sets = DisjointSets::new(mates.len());
    pairs(mates).filter(|&pair| pair[0] < pair[1] && joins(pair)).for_each(|[a, b]| sets.join(a, b));
    (0..mates.len()).map(|face| sets.root(face)).collect()
}

/// By face, whether some face of its group passes the test.
fn any_in(groups: &[usize], test: impl Fn(usize) -> bool + Sync) -> Vec<bool> {
    let (passes, mut any): (Vec<bool>, _) =
        ((0..groups.len()).into_par_iter().map(&test).collect(), vec![false; groups.len()]);
    groups.iter().zip(passes).for_each(|(&group, passes)| any[group] |= passes);
    groups.iter().map(|&group| any[group]).collect()
}

impl Draft<'_> {
    /// Its ends, which in 2D are the same.
    pub fn hinge(&self, face: usize, at: usize) -> [u32; 2] {
        let corners = self.faces.vertices(face);
        [corners[at], corners[(at + self.dimension - 2) % self.dimension]]
    }

    pub fn survey(&self) -> Survey {
        let faces = || (0..self.faces.slots()).into_par_iter();
        let normals: Vec<Point> = faces().map(|face| unit(self.facet(face).area())).collect();
        let mate = |face: usize, at: usize| {
            let mut others = self.faces.shell(self.hinge(face, at)).filter(|&other| other != face);
            others.next().filter(|_| others.next().is_none()).map(|other| other as u32)
        };
        let mates_of = |face: usize| std::array::from_fn(|at| (at < self.dimension).then(|| mate(face, at))?);
        let mut smooth: Vec<_> = faces().map(mates_of).collect();
        let cosine = |[a, b]: [usize; 2]| normals[a].dot(&normals[b]);
        let is_sharp = |pair: [usize; 2]| cosine(pair) < self.settings.ridge_angle.cos() - STRAIGHT;
        let is_coplanar = |[a, b]: [usize; 2]| (normals[a] - normals[b]).norm() <= STRAIGHT;
        let regions = groups(&smooth, is_coplanar);

        let bounds = Bounds::around(self.faces.corners.iter().flat_map(|corners| self.places(corners)));
        let wall_of = |face: usize| {
            let places = self.facet(face).places;
            let walls = (0..self.dimension).flat_map(|axis| [(axis, bounds.low[axis]), (axis, bounds.high[axis])]);
            walls.into_iter().find(|&(axis, wall)| places.iter().all(|place| place[axis] == wall))
        };
        let agrees = |face: usize| {
            let facet = self.facet(face);
            self.sided_normal(facet.centroid(), normals[face], facet.longest()).dot(&normals[face]) > AGREEING
        };
        let is_off = if self.guide.shape.is_some() {
            let is_near = self.vertices_near_shape();
            // A face with all corners on the rim of a wall or of an interface still belongs to that.
            let sheets = groups(&smooth, |pair| is_coplanar(pair) || self.is_between_solids(pair[0]));
            any_in(&sheets, |face| {
                // The outermost facet of a dome lies in a plane of the bounds too.
                let is_blunt = |mate: &Option<u32>| mate.is_some_and(|mate| !is_sharp([face, mate as usize]));
                let is_dome = || {
                    smooth[face][..self.dimension].iter().all(is_blunt)
                        && agrees(face)
                        && !self.has_inner_vertex(face, &regions)
                };
                self.faces.vertices(face).iter().any(|&vertex| !is_near[vertex as usize])
                    || wall_of(face).is_some() && !is_dome()
            })
        } else {
            vec![true; normals.len()]
        };
        let is_level = |face: usize| {
            let facet = self.facet(face);
            let mut samples = [facet.centroid()].into_iter().chain(facet.places);
            samples.all(|place| self.distance_to_shape(place) <= STRAIGHT * facet.longest())
        };
        let is_bent = any_in(&regions, |face| !is_off[face] && !is_level(face));
        let is_plane = self.planes(&smooth, &regions, &normals, is_sharp);

        // The facets of a curved shape meet at any angle, so a ridge there needs a flat side.
        let is_ridge = |pair @ [a, b]: [usize; 2]| match (is_off[a], is_off[b]) {
            _ if regions[a] == regions[b] => false,
            (true, true) => is_sharp(pair) || is_plane[a] || is_plane[b],
            (false, false) => is_sharp(pair) && !(is_bent[a] && is_bent[b]) && agrees(a) && agrees(b),
            _ => true,
        };
        smooth.par_iter_mut().enumerate().for_each(|(face, mates)| {
            mates.iter_mut().for_each(|mate| *mate = mate.filter(|&other| !is_ridge([face, other as usize])));
        });
        let patches = groups(&smooth, |_| true);
        let is_curved = any_in(&patches, |face| is_bent[face] || regions[face] != regions[patches[face]]);
        let support = |face: usize| match (is_curved[face], is_off[face]) {
            (false, _) => Support::Plane,
            (true, false) => Support::Shape,
            (true, true) => Support::Patch,
        };
        let mut walls = Bounds::ALL;
        for (axis, wall) in (0..normals.len()).filter(|&face| !is_curved[face]).filter_map(wall_of) {
            *if wall == bounds.low[axis] { &mut walls.low[axis] } else { &mut walls.high[axis] } = wall;
        }
        Survey { supports: faces().map(support).collect(), normals, smooth, walls }
    }

    fn vertices_near_shape(&self) -> Vec<bool> {
        let is_near = |vertex: u32| {
            let reach = self.faces.ball(vertex).map(|face| self.facet(face).longest()).fold(0.0, f64::max);
            reach > 0.0 && self.distance_to_shape(self.place(vertex)) <= NEAR_SHAPE * reach
        };
        (0..self.vertices.len() as u32).into_par_iter().map(is_near).collect()
    }

    fn is_between_solids(&self, face: usize) -> bool {
        let corners = self.faces.vertices(face);
        let cells = self.cells.shell([corners[0], corners[1]]).filter(|&cell| self.cells.data[cell].label != VOID);
        cells.filter(|&cell| has(&self.cells.corners[cell], corners[self.dimension - 1])).count() == 2
    }

    /// Whether all faces at one of its corners are in its region.
    fn has_inner_vertex(&self, face: usize, regions: &[usize]) -> bool {
        let is_inner = |&vertex: &u32| self.faces.ball(vertex).all(|other| regions[other] == regions[face]);
        self.faces.vertices(face).iter().any(is_inner)
    }

    /// By face, whether its region of coplanar faces is meant as a plane, and is not a facet of something curved.
    fn planes(
        &self,
        mates: &Mates,
        regions: &[usize],
        normals: &[Point],
        is_sharp: impl Fn([usize; 2]) -> bool,
    ) -> Vec<bool> {
        let (mut areas, mut rivals) = (vec![0.0; regions.len()], vec![0.0f64; regions.len()]);
        regions.iter().enumerate().for_each(|(face, &region)| areas[region] += self.facet(face).area().norm());
        for [own, other] in pairs(mates).filter(|&pair| !is_sharp(pair)).map(|pair| pair.map(|face| regions[face])) {
            rivals[own] = rivals[own].max(if own == other { 0.0 } else { areas[other] });
        }
        any_in(regions, |face| {
            let is_aligned = normals[face].iter().filter(|&&part| part != 0.0).count() == 1;
            is_aligned && areas[regions[face]] > DOMINANT * rivals[regions[face]]
                || self.has_inner_vertex(face, regions)
        })
    }
}
