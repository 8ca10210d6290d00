//! The curves and corners of a mesh, and its normals and tangents (Dapogny et al. 2014, section 3.1).

use rayon::prelude::*;

use super::complex::{corner_of, padded};
use super::draft::{Draft, Role, Support};
use super::model::{ridge_tangent, unit};
use super::support::{STRAIGHT, Survey};
use crate::geometry::sets::DisjointSets;
use crate::geometry::triangle::Point;

impl Draft<'_> {
    pub fn find_features(&mut self) {
        let survey = self.survey();
        (self.walls, self.terraces) = (survey.walls, survey.terraces.clone());
        self.faces.data.iter_mut().zip(&survey.supports).for_each(|(face, &support)| face.support = support);

        // Both join the corners of faces about a vertex. A sector ends at ridges, and a fan at any curve.
        let [mut sectors, mut fans] = [(); 2].map(|()| DisjointSets::new(3 * self.faces.slots()));
        let hinges = self.dimension;
        for (face, at) in (0..self.faces.slots()).flat_map(|face| (0..hinges).map(move |at| (face, at))) {
            let (hinge, mate) = (self.hinge(face, at), survey.smooth[face][at].map(|mate| mate as usize));
            let is_known = self.dimension == 3 && self.curves.has_edge(hinge);
            let is_border = mate.is_none_or(|mate| self.faces.data[mate].label != self.faces.data[face].label);
            if is_border && self.dimension == 2 {
                self.roles[hinge[0] as usize] = Role::Corner;
            } else if is_border && !is_known {
                self.curves.add(padded(&hinge), None);
            }
            for (mate, vertex) in mate.into_iter().flat_map(|mate| hinge.map(|vertex| (mate, vertex))) {
                sectors.join(self.wedge(face, vertex), self.wedge(mate, vertex));
                if !is_border && !is_known {
                    fans.join(self.wedge(face, vertex), self.wedge(mate, vertex));
                }
            }
        }
        let [sectors, fans] =
            [sectors, fans].map(|mut sets| Vec::from_iter((0..3 * self.faces.slots()).map(|wedge| sets.root(wedge))));
        self.find_normals(&survey, &sectors);

        self.points.nodes.iter().for_each(|&vertex| self.roles[vertex as usize] = Role::Corner);
        let classify = |vertex: u32| self.classify(vertex, &survey, &fans);
        (self.roles, self.tangents) = (0..self.vertices.len() as u32).into_par_iter().map(classify).unzip();
    }

    /// The number of a face's corner.
    fn wedge(&self, face: usize, vertex: u32) -> usize {
        3 * face + corner_of(&self.faces.corners[face], vertex)
    }

    fn find_normals(&mut self, survey: &Survey, sectors: &[usize]) {
        // The weights of Max (1999) are exact on a sphere, however uneven the faces. On the shape the sum only tells the side.
        let mut sums = vec![Point::zeros(); sectors.len()];
        for face in 0..self.faces.slots() {
            let facet = self.facet(face);
            for corner in 0..facet.corners {
                let others = (0..facet.corners).filter(|&other| other != corner);
                let squares: f64 = others.map(|other| facet.chord([corner, other]).norm_squared()).product();
                sums[sectors[3 * face + corner]] +=
                    facet.area() / if facet.support == Support::Shape { 1.0 } else { squares };
            }
        }
        let of_sector = |wedge: usize| {
            let (face, sense) = (wedge / 3, unit(sums[wedge]));
            if sense == Point::zeros() || survey.supports[face] != Support::Shape {
                return sense;
            }
            let vertex = self.faces.corners[face][wedge % 3];
            if self.faces.ball(vertex).all(|other| sectors[self.wedge(other, vertex)] == wedge) {
                self.shape_normal(self.place(vertex), sense)
            } else {
                self.sided_normal(self.place(vertex), sense, self.facet(face).longest())
            }
        };
        let normals: Vec<Point> = (0..sectors.len()).into_par_iter().map(of_sector).collect();
        let least_cosine = self.settings.ridge_angle.cos();
        for (face, data) in self.faces.data.iter_mut().enumerate() {
            for corner in 0..self.dimension {
                let (own, shared) = (survey.normals[face], normals[sectors[3 * face + corner]]);
                let is_tip = data.support == Support::Patch && own.dot(&shared) < least_cosine;
                data.normals[corner] = if is_tip || data.support == Support::Plane { own } else { shared };
                if is_tip {
                    self.roles[self.faces.corners[face][corner] as usize] = Role::Corner;
                }
            }
        }
    }

    /// With its tangent.
    fn classify(&self, vertex: u32, survey: &Survey, fans: &[usize]) -> (Role, Point) {
        let wedges = self.faces.ball(vertex).map(|face| self.wedge(face, vertex));
        let fans = wedges.filter(|&wedge| fans[wedge] == wedge).count();
        let role = match (self.curves.degree(vertex), fans) {
            _ if self.role(vertex) == Role::Corner => Role::Corner,
            (0, 0) => Role::Inner,
            (0, 1) => Role::Surface,
            (2, _) => {
                return self
                    .curve_tangent(vertex, survey, fans)
                    .map_or((Role::Corner, Point::zeros()), |tangent| (Role::Curve, tangent));
            }
            _ => Role::Corner,
        };
        (role, Point::zeros())
    }

    /// At a vertex with two edges of curves, unless those do not continue each other.
    fn curve_tangent(&self, vertex: u32, survey: &Survey, fans: usize) -> Option<Point> {
        let [first, second] = [0, 1].map(|at| self.curves.data[self.curves.in_ball(vertex, at)]);
        let ends = self.curve_neighbors(vertex)?;
        if first != second || ends.iter().any(|&end| self.faces.shell([vertex, end]).count() != fans) {
            return None;
        }
        let [before, after] = [self.place(vertex) - self.place(ends[0]), self.place(ends[1]) - self.place(vertex)];
        let of_circle = unit(before * after.norm_squared() + after * before.norm_squared());
        let with = |support| self.faces.ball(vertex).find(|&face| survey.supports[face] == support);
        if let (Some(plane), Some(curved)) = (with(Support::Plane), with(Support::Shape))
            && !self.has_two_planes(self.faces.ball(vertex))
        {
            return Some(ridge_tangent([plane, curved].map(|face| self.normal(face, vertex)), of_circle));
        }
        // The end of a straight run is a corner, so that the run stays straight.
        let is_smooth = unit(before).dot(&unit(after)) >= self.settings.ridge_angle.cos() + STRAIGHT;
        let ends_run = !self.is_straight(vertex) && ends.iter().any(|&end| self.is_straight(end));
        (is_smooth && !(ends_run && with(Support::Shape).is_none())).then_some(of_circle)
    }

    /// Unless the vertex has more or fewer than two.
    pub fn curve_neighbors(&self, vertex: u32) -> Option<[u32; 2]> {
        let mut ends = self.curves.neighbors(vertex);
        Some([ends.next()?, ends.next()?]).filter(|_| ends.next().is_none())
    }

    fn is_straight(&self, vertex: u32) -> bool {
        let direction = |end: u32| unit(self.place(end) - self.place(vertex));
        self.curve_neighbors(vertex).is_some_and(|[a, b]| (direction(a) + direction(b)).norm() <= STRAIGHT)
    }
}
