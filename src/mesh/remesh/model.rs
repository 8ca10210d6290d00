//! The surface that the faces stand for: cubics from normals and tangents (Dapogny et al. 2014, section 3.2), or the shape.
//!
//! Every place is a vertex plus an offset, and an offset within an axis-aligned plane has an exact zero across it.

use super::complex::{Each, has};
use super::crossing::BISECTIONS;
use super::draft::{Draft, Role, Support};
use super::support::STRAIGHT;
use crate::geometry::root::extent;
use crate::geometry::triangle::Point;

/// Of an edge's length. A point nearer to the shape than this is on it, and a curve that strays less lies in a plane.
pub const ROUNDING: f64 = 1e-9;

/// Of an edge's length, how far from a sharp edge of the shape its sides are looked at.
const PROBE: f64 = 0.05;

/// Of an edge's length, how far a point may move to reach the shape.
const REACH: f64 = 0.5;

/// The least cosine between the normal that is expected and the one that is found. Else the point has left its own surface.
const ALIKE: f64 = 0.3;

/// The sine of the angle from which on two normals tell the direction of their ridge.
const TRANSVERSE: f64 = 0.05;

/// A place for a vertex, with what the surface is like there.
#[derive(Clone, Copy)]
pub struct Spot {
    pub place: Point,
    pub tangent: Point,
    /// That of all its faces, unless it is on a curve or a plane.
    pub normal: Option<Point>,
    /// The vertex toward which it has slid, and by what share of their edge.
    pub along: Option<(u32, f64)>,
}

impl Spot {
    pub fn at(place: Point) -> Self {
        Self { place, tangent: Point::zeros(), normal: None, along: None }
    }
}

/// Or zero.
pub fn unit(vector: Point) -> Point {
    vector.try_normalize(0.0).unwrap_or_default()
}

/// Between two unit vectors.
pub fn blend(from: Point, to: Point, share: f64) -> Point {
    if from == to { from } else { unit(from + (to - from) * share) }
}

/// The vector or its opposite, whichever is nearer to `sense`.
fn oriented(vector: Point, sense: Point) -> Point {
    if vector.dot(&sense) < 0.0 { -vector } else { vector }
}

/// Where surfaces with these normals meet. If they only graze each other, the guess is better.
pub fn ridge_tangent([first, second]: [Point; 2], guess: Point) -> Point {
    first.cross(&second).try_normalize(TRANSVERSE).unwrap_or(guess)
}

/// A cubic along an edge, by how far its inner control points lie from the thirds of the chord.
#[derive(Clone, Copy)]
pub struct Arc {
    chord: Point,
    pub bends: [Point; 2],
}

impl Arc {
    /// An end with a zero for its tangent mirrors the other's.
    pub fn with_tangents(chord: Point, tangents: [Point; 2]) -> Self {
        let length = chord.norm();
        let bend = |end: usize| {
            let (own, other) = (tangents[end], tangents[1 - end]);
            let mirrored = || chord * (2.0 * other.dot(&chord) / (length * length)) - other;
            let tangent = if own == Point::zeros() { mirrored() } else { own };
            if tangent == Point::zeros() { tangent } else { (oriented(tangent, chord) * length - chord) / 3.0 }
        };
        Self { chord, bends: [bend(0), -bend(1)] }
    }

    pub fn with_normals(chord: Point, normals: [Point; 2]) -> Self {
        Self::with_tangents(chord, normals.map(|normal| unit(chord - normal * normal.dot(&chord))))
    }

    /// From the same share of the chord.
    fn offset(&self, share: f64) -> Point {
        (self.bends[0] * (1.0 - share) + self.bends[1] * share) * (3.0 * share * (1.0 - share))
    }

    fn tangent(&self, share: f64) -> Point {
        let [first, second] = [(1.0 - share) * (1.0 - 3.0 * share), share * (2.0 - 3.0 * share)];
        unit(self.chord + (self.bends[0] * first + self.bends[1] * second) * 3.0)
    }

    /// How far it strays from the chord. The quarters see an inflection, which the middle misses.
    pub fn gap(&self) -> f64 {
        let across = |share: f64| self.offset(share).cross(&self.chord).norm_squared();
        (across(0.25).max(across(0.5)).max(across(0.75)) / self.chord.norm_squared()).sqrt()
    }
}

impl Draft<'_> {
    pub fn curve_arc(&self, [a, b]: [u32; 2]) -> Arc {
        Arc::with_tangents(self.place(b) - self.place(a), [a, b].map(|end| self.tangent(end)))
    }

    pub fn tangent(&self, vertex: u32) -> Point {
        if self.role(vertex) == Role::Curve { self.tangents[vertex as usize] } else { Point::zeros() }
    }

    /// The normal that a face has at a vertex which has slid along an edge. It follows the edge's face on its own side.
    pub fn normal_along(&self, face: usize, edge @ [from, toward]: [u32; 2], share: f64) -> Point {
        let (own, support) = (self.normal(face, from), self.faces.data[face].support);
        let twins = self.faces.shell(edge).filter(|&twin| self.faces.data[twin].support == support);
        let likeness = |&twin: &usize| self.normal(twin, from).dot(&own);
        let twin = match has(&self.faces.corners[face], toward) {
            _ if support == Support::Plane => None,
            true => Some(face),
            false => twins.max_by(|a, b| likeness(a).total_cmp(&likeness(b))),
        };
        twin.map_or(own, |twin| blend(own, self.normal(twin, toward), share))
    }

    /// A share of the way along an edge. There is none if the edge follows the shape, and that cannot be reached.
    pub fn spot_on_edge(&self, edge @ [a, b]: [u32; 2], share: f64) -> Option<Spot> {
        let (role, chord) = (self.role_of_edge(edge), self.place(b) - self.place(a));
        let mut spot = Spot { along: Some((b, share)), ..Spot::at(self.place(a) + chord * share) };
        let with = |support| self.faces.shell(edge).filter(move |&face| self.faces.data[face].support == support);
        let normal = |face: usize| self.normal_along(face, edge, share);
        if role == Role::Inner {
            return Some(spot);
        }
        if role == Role::Surface {
            let Some(face) = with(Support::Shape).chain(with(Support::Patch)).next() else { return Some(spot) };
            spot.place += Arc::with_normals(chord, edge.map(|end| self.normal(face, end))).offset(share);
            return self.lifted(spot, face, normal(face), chord.norm());
        }
        let (arc, length) = (self.curve_arc(edge), chord.norm());
        (spot.place, spot.tangent) = (spot.place + arc.offset(share), arc.tangent(share));
        let (Some(face), false) = (with(Support::Shape).next(), self.has_two_planes(self.faces.shell(edge))) else {
            return Some(spot);
        };

        // A curve stays in the plane that it borders, or in one across an axis if it lies in such.
        let strays = arc.bends.iter().fold(chord.abs(), |most, bend| most.sup(&bend.abs()));
        let plane = with(Support::Plane).next().map(normal);
        let allow = |vector: Point| match plane {
            Some(normal) => vector - normal * normal.dot(&vector),
            None => vector.zip_map(&strays, |part, stray| if stray > ROUNDING * length { part } else { 0.0 }),
        };
        let aside = unit(allow(normal(face)).cross(&spot.tangent).cross(&spot.tangent));
        spot.place = self.onto_rim(spot.place, aside * length, length, &allow)?;
        if let Some(plane) = plane {
            spot.tangent = ridge_tangent([plane, self.sided_normal(spot.place, normal(face), length)], spot.tangent);
        }
        Some(spot)
    }

    /// Then a curve between the faces is straight, whatever else meets it.
    pub fn has_two_planes(&self, faces: impl Each<usize>) -> bool {
        let mut normals = faces
            .map(|face| &self.faces.data[face])
            .filter(|face| face.support == Support::Plane)
            .map(|face| face.normals[0]);
        normals.next().is_some_and(|first| normals.any(|other| first.cross(&other).norm() > STRAIGHT))
    }

    /// Completes a spot that lies on a face's cubic, with about that normal.
    pub fn lifted(&self, spot: Spot, face: usize, normal: Point, length: f64) -> Option<Spot> {
        if self.faces.data[face].support != Support::Shape {
            return Some(Spot { normal: Some(normal), ..spot });
        }
        let place = self.projected(spot.place, length, &|slope| slope)?;

        let found = self.shape_normal(place, normal);
        (found.dot(&normal) > ALIKE).then_some(Spot { place, normal: Some(found), ..spot })
    }

    /// Within a flat face of the shape the level is zero throughout, so its rim must be approached from beyond.
    fn onto_rim(&self, guess: Point, aside: Point, length: f64, allow: &dyn Fn(Point) -> Point) -> Option<Point> {
        let shape = self.guide.shape?;
        let is_off = |place: &Point| shape.level(*place).abs() > ROUNDING * length;
        let starts = [0.0, PROBE, -PROBE, 0.5 * REACH, -0.5 * REACH].map(|shift| guess + aside * shift);
        let Some(start) = starts.into_iter().find(is_off) else { return Some(guess) };
        let mut place = self.projected(start, length, allow)?;
        if !is_off(&(place + unit(start - place) * (STRAIGHT * length))) {
            // Newton's step has gone past the rim.
            let share = extent(|share| is_off(&(start + (place - start) * share)), BISECTIONS);
            place = start + (place - start) * (share + 0.5f64.powi(BISECTIONS));
        }
        Some(if (place - guess).norm() > ROUNDING * length { place } else { guess })
    }

    fn projected(&self, start: Point, length: f64, allow: &dyn Fn(Point) -> Point) -> Option<Point> {
        let place = self.guide.shape?.project(start, REACH * length, allow)?;
        let mut place = if (place - start).norm() > ROUNDING * length { place } else { start };
        for (planes, part) in self.terraces.iter().zip(&mut place) {
            let next = planes.get(planes.partition_point(|&plane| plane < *part - STRAIGHT * length));
            *part = next.copied().filter(|&plane| plane < *part + STRAIGHT * length).unwrap_or(*part);
        }
        self.walls.contains(place.into(), 0.0).then_some(place)
    }

    /// To the side of `sense`, which also stands in where the shape has none.
    pub fn shape_normal(&self, place: Point, sense: Point) -> Point {
        let slope = self.guide.shape.and_then(|shape| shape.slope(place).1.try_normalize(0.0));
        slope.filter(|slope| slope.sum().is_finite()).map_or(sense, |slope| oriented(slope, sense))
    }

    /// At a sharp edge of the shape, that of the side which faces most nearly as `sense` does.
    pub fn sided_normal(&self, place: Point, sense: Point, length: f64) -> Point {
        let [over, under] = [PROBE, -PROBE].map(|shift| self.shape_normal(place + sense * (shift * length), sense));
        if over.dot(&sense) > under.dot(&sense) { over } else { under }
    }

    /// To first order.
    pub fn distance_to_shape(&self, place: Point) -> f64 {
        match self.guide.shape.map(|shape| shape.slope(place)) {
            Some((level, slope)) if level != 0.0 => (level.abs() / slope.norm()).min(f64::MAX),
            _ => 0.0,
        }
    }
}
