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
    pub terraces: [Vec<f64>; 3],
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
        let surface = Surface::of(self);
        let Surface { regions, bounds, .. } = &surface;
        let (is_off, is_plane) = (surface.faces_off_shape(), surface.planes());
        // One face is enough, since a chord of a rim may lead the others astray.
        let is_flat = any_in(regions, |face| is_off[face] || self.is_flat_on_shape(face));

        // The facets of a curved shape meet at any angle, so a ridge there needs a flat side.
        let is_ridge = |pair @ [a, b]: [usize; 2]| match (is_off[a], is_off[b]) {
            _ if regions[a] == regions[b] => false,
            (true, true) => surface.is_sharp(pair) || is_plane[a] || is_plane[b],
            (false, false) => is_flat[a] && surface.is_rim(pair) || is_flat[b] && surface.is_rim([b, a]),
            _ => true,
        };
        let without_ridges = |(face, mates): (usize, &[Option<u32>; 3])| {
            mates.map(|mate| mate.filter(|&other| !is_ridge([face, other as usize])))
        };
        let smooth: Vec<_> = surface.mates.par_iter().enumerate().map(without_ridges).collect();
        let patches = groups(&smooth, |_| true);
        let is_curved = any_in(&patches, |face| !is_flat[face] || regions[face] != regions[patches[face]]);
        let support = |face: usize| match (is_curved[face], is_off[face]) {
            (false, _) => Support::Plane,
            (true, false) => Support::Shape,
            (true, true) => Support::Patch,
        };
        let mut walls = Bounds::ALL;
        for (axis, wall) in (0..smooth.len()).filter(|&face| !is_curved[face]).filter_map(|face| surface.wall_of(face))
        {
            *if wall == bounds.low[axis] { &mut walls.low[axis] } else { &mut walls.high[axis] } = wall;
        }
        let mut terraces: [Vec<f64>; 3] = Default::default();
        for face in
            (0..smooth.len()).filter(|&face| regions[face] == face && is_curved[face] && is_flat[face] && !is_off[face])
        {
            let [a, b, c] = self.facet(face).places;
            (0..self.dimension)
                .filter(|&axis| a[axis] == b[axis] && a[axis] == c[axis])
                .for_each(|axis| terraces[axis].push(a[axis]));
        }
        for planes in &mut terraces {
            planes.sort_by(f64::total_cmp);
            planes.dedup();
        }
        Survey { terraces, supports: (0..smooth.len()).map(support).collect(), normals: surface.normals, smooth, walls }
    }

    fn is_flat_on_shape(&self, face: usize) -> bool {
        let facet = self.facet(face);
        let mut samples = [facet.centroid()].into_iter().chain(facet.places);
        samples.all(|place| self.distance_to_shape(place) <= STRAIGHT * facet.longest())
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
}

/// The faces as they are, before anything is made of them.
struct Surface<'a> {
    draft: &'a Draft<'a>,
    normals: Vec<Point>,
    mates: Vec<[Option<u32>; 3]>,
    /// The [`groups`] of coplanar faces.
    regions: Vec<usize>,
    bounds: Bounds,
}

impl<'a> Surface<'a> {
    fn of(draft: &'a Draft) -> Self {
        let faces = || (0..draft.faces.slots()).into_par_iter();
        let normals: Vec<Point> = faces().map(|face| unit(draft.facet(face).area())).collect();
        let mate = |face: usize, at: usize| {
            let mut others = draft.faces.shell(draft.hinge(face, at)).filter(|&other| other != face);
            others.next().filter(|_| others.next().is_none()).map(|other| other as u32)
        };
        let mates_of = |face: usize| std::array::from_fn(|at| (at < draft.dimension).then(|| mate(face, at))?);
        let mates: Vec<_> = faces().map(mates_of).collect();
        let regions = groups(&mates, |[a, b]| (normals[a] - normals[b]).norm() <= STRAIGHT);
        let bounds = Bounds::around(draft.faces.corners.iter().flat_map(|corners| draft.places(corners)));
        Self { draft, normals, mates, regions, bounds }
    }

    fn is_sharp(&self, [a, b]: [usize; 2]) -> bool {
        self.is_apart(self.normals[a], self.normals[b])
    }

    fn is_apart(&self, first: Point, second: Point) -> bool {
        first.dot(&second) < self.draft.settings.ridge_angle.cos() - STRAIGHT
    }

    /// Whether the shape itself breaks away from a flat face, at both ends of the hinge with another.
    fn is_rim(&self, [flat, other]: [usize; 2]) -> bool {
        let draft = self.draft;
        let length = draft.facet(flat).longest().max(draft.facet(other).longest());
        let mut ends = draft.faces.vertices(flat).iter().filter(|&&end| has(&draft.faces.corners[other], end));
        ends.all(|&end| {
            self.is_apart(self.normals[flat], draft.sided_normal(draft.place(end), self.normals[other], length))
        })
    }

    /// Whether it has the shape's normal.
    fn agrees(&self, face: usize) -> bool {
        let (facet, own) = (self.draft.facet(face), self.normals[face]);
        self.draft.sided_normal(facet.centroid(), own, facet.longest()).dot(&own) > AGREEING
    }

    /// The plane of the bounds that it lies in, by its axis and its coordinate.
    fn wall_of(&self, face: usize) -> Option<(usize, f64)> {
        let (places, Bounds { low, high }) = (self.draft.facet(face).places, self.bounds);
        let mut walls = (0..self.draft.dimension).flat_map(|axis| [(axis, low[axis]), (axis, high[axis])]);
        walls.find(|&(axis, wall)| places.iter().all(|place| place[axis] == wall))
    }

    /// Whether all faces at one of its corners are in its region.
    fn has_inner_vertex(&self, face: usize) -> bool {
        let faces = &self.draft.faces;
        faces
            .vertices(face)
            .iter()
            .any(|&vertex| faces.ball(vertex).all(|other| self.regions[other] == self.regions[face]))
    }

    fn faces_off_shape(&self) -> Vec<bool> {
        let draft = self.draft;
        if draft.guide.shape.is_none() {
            return vec![true; self.mates.len()];
        }
        // The outermost facet of a dome lies in a plane of the bounds too.
        let is_dome = |face: usize| {
            let is_blunt = |mate: &Option<u32>| mate.is_some_and(|mate| !self.is_sharp([face, mate as usize]));
            self.mates[face][..draft.dimension].iter().all(is_blunt)
                && self.agrees(face)
                && !self.has_inner_vertex(face)
        };
        // A face with all corners on the rim of a wall or of an interface still belongs to that.
        let sheets = groups(&self.mates, |[a, b]| self.regions[a] == self.regions[b] || draft.is_between_solids(a));
        let is_near = draft.vertices_near_shape();
        any_in(&sheets, |face| {
            draft.faces.vertices(face).iter().any(|&vertex| !is_near[vertex as usize])
                || self.wall_of(face).is_some() && !is_dome(face)
        })
    }

    /// By face, whether its region is meant as a plane, and is not a facet of something curved.
    fn planes(&self) -> Vec<bool> {
        let regions = &self.regions;
        let (mut areas, mut rivals) = (vec![0.0; regions.len()], vec![0.0f64; regions.len()]);
        regions.iter().enumerate().for_each(|(face, &region)| areas[region] += self.draft.facet(face).area().norm());
        for [own, other] in
            pairs(&self.mates).filter(|&pair| !self.is_sharp(pair)).map(|pair| pair.map(|face| regions[face]))
        {
            rivals[own] = rivals[own].max(if own == other { 0.0 } else { areas[other] });
        }
        any_in(regions, |face| {
            let is_aligned = self.normals[face].iter().filter(|&&part| part != 0.0).count() == 1;
            is_aligned && areas[regions[face]] > DOMINANT * rivals[regions[face]] || self.has_inner_vertex(face)
        })
    }
}
