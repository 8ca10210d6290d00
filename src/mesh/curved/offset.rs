//! Grows or shrinks a body by moving its free faces along their normals, after the face offsetting of Jiao (2007).

use nalgebra::Matrix3;

use super::basis::Basis;
use super::motion::{Middles, displace};
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;
use crate::mesh::simplex::Simplices;

/// Normals that differ by less than this angle are those of one plane.
const FLAT: f64 = 1e-4;
/// The cosine of the least angle at which two faces of a patch meet in an edge, and do not sample a curved surface.
const CREASE: f64 = 0.8;
/// The faces at a node set its motion in a direction if the mean square of their normals along that is more than this.
const TELLING: f64 = 0.01;
/// In distances, the farthest that a node at a sharp edge goes.
const LONGEST_MITER: f64 = 3.0;
/// Of its length, the most that an edge's bulge changes. Only noise in the normals or a rim that stays asks for more.
const MOST_BEND: f64 = 0.05;
/// Of the averaging that spreads a rim's motion along the faces.
const SWEEPS: usize = 40;

/// How a node moves for a distance of 1.
#[derive(Clone, Copy, Default)]
struct Freedom {
    /// What the faces ask of it.
    needed: Point,
    /// Projects onto the directions in which it is free to follow its neighbors.
    slack: Matrix3<f64>,
}

/// Moves the faces of the material that have the label 0 outward. The other faces keep their surfaces: their nodes slide where
/// those are flat, and stay elsewhere. An edge is straightened where a cell would not be sound otherwise.
/// Returns the share of the distance that was reached.
pub fn offset(mesh: &mut Simplices, distance: f64) -> f64 {
    let (freedoms, faces) = (freedoms(mesh), &mesh.faces);
    let mut motion = Vec::from_iter(freedoms.iter().map(|freedom| freedom.needed));
    let ends = faces.iter().flat_map(|(nodes, _)| faces.edges().iter().map(|edge| edge.map(|corner| nodes[corner])));
    let mut neighbors = Ragged::default();
    neighbors.deal(motion.len(), ends.flat_map(|[a, b]| [(a as usize, b), (b as usize, a)]));
    let vertices = Vec::from_iter((0..motion.len()).filter(|&node| !neighbors[node].is_empty()));
    for &vertex in (0..SWEEPS).flat_map(|_| &vertices) {
        // The ends of a short edge move most alike, since that would collapse first.
        let (mut sum, mut weights) = (Point::zeros(), 0.0);
        for other in neighbors[vertex].iter().map(|&other| other as usize) {
            let weight = (mesh.nodes[other] - mesh.nodes[vertex]).norm_squared().recip();
            (sum, weights) = (sum + weight * motion[other], weights + weight);
        }
        motion[vertex] = freedoms[vertex].needed + freedoms[vertex].slack * sum / weights;
    }
    for (nodes, _) in faces.iter() {
        for (middle, ends) in face_basis(mesh).middles() {
            let (middle, [a, b]) = (nodes[middle] as usize, ends.map(|end| nodes[end] as usize));
            let (Freedom { needed, slack }, mean) = (freedoms[middle], 0.5 * (motion[a] + motion[b]));
            let length = (mesh.nodes[a] - mesh.nodes[b] + distance * (motion[a] - motion[b])).norm();
            motion[middle] = mean + (needed + slack * mean - mean).cap_magnitude(MOST_BEND * length / distance.abs());
        }
    }
    displace(mesh, &Vec::from_iter((0..).zip(motion.iter().map(|motion| distance * motion))), Middles::Yielding)
}

/// By node.
fn freedoms(mesh: &Simplices) -> Vec<Freedom> {
    let faces = &mesh.faces;
    let is_moved =
        Vec::from_iter(mesh.exposed().iter().zip(&faces.labels).map(|(&is_exposed, &label)| is_exposed && label == 0));
    let normals = normals(mesh);
    let mut uses = Ragged::default();
    uses.deal(mesh.nodes.len(), faces.nodes.iter().zip(0..).map(|(&node, at): (&u32, usize)| (node as usize, at)));
    let is_flat = Vec::from_iter((0..faces.len()).map(|face| {
        let own = normals[face * faces.width].normalize();
        let near = faces[face].iter().flat_map(|&node| &uses[node as usize]);
        let is_alike = |other: usize| !is_moved[other] && faces.labels[other] == faces.labels[face];
        near.filter(|&at| is_alike(at / faces.width)).all(|&at| {
            let other = normals[at].normalize();
            other.cross(&own).norm() < FLAT || (at / faces.width != face && other.dot(&own) < CREASE)
        })
    }));
    let of_node = |node: usize| {
        let mut allowed = Matrix3::from_diagonal(&Point::new(1.0, 1.0, f64::from(mesh.dimension == 3)));
        let (mut moment, mut sum, mut weights) = (Matrix3::zeros(), Point::zeros(), f64::MIN_POSITIVE);
        for (face, normal) in uses[node].iter().map(|&at| (at / faces.width, normals[at])) {
            let unit = normal.normalize();
            if is_moved[face] {
                (moment, sum, weights) = (moment + normal * unit.transpose(), sum + normal, weights + normal.norm());
            } else if !is_flat[face] {
                return Freedom::default();
            } else if let Some(barred) = (allowed * unit).try_normalize(2.0 * FLAT) {
                allowed -= barred * barred.transpose();
            }
        }
        Freedom::new(allowed, moment / weights, sum / weights)
    };
    let mut freedoms = vec![Freedom::default(); mesh.nodes.len()];
    (0..freedoms.len()).filter(|&node| !uses[node].is_empty()).for_each(|node| freedoms[node] = of_node(node));
    let marked = mesh.lines.iter().flat_map(|(nodes, _)| &nodes[..2]).chain(&mesh.points.nodes);
    marked.for_each(|&vertex| freedoms[vertex as usize].slack = Matrix3::zeros());
    freedoms
}

impl Freedom {
    /// The least squares of `normal · motion - 1` in the directions that `allowed` projects onto, from the means of the
    /// normals and of their outer squares.
    fn new(allowed: Matrix3<f64>, moment: Matrix3<f64>, mean: Point) -> Self {
        const MOST_ROTATIONS: usize = 100;
        let Some(modes) = (allowed * moment * allowed).try_symmetric_eigen(f64::EPSILON, MOST_ROTATIONS) else {
            return Self::default();
        };
        let (mut needed, mut slack) = (Point::zeros(), allowed);
        for (direction, &value) in
            modes.eigenvectors.column_iter().zip(&modes.eigenvalues).filter(|mode| *mode.1 > TELLING)
        {
            needed += direction * (direction.dot(&mean) / value);
            slack -= direction * direction.transpose();
        }
        Self { needed: needed.cap_magnitude(LONGEST_MITER), slack }
    }
}

fn face_basis(mesh: &Simplices) -> Basis {
    Basis { dimension: mesh.dimension - 1, order: mesh.order }
}

/// Of each face at each of its nodes. At a triangle's corner it is as long as the angle there, and otherwise 1.
fn normals(mesh: &Simplices) -> Vec<Point> {
    let (basis, mut normals) = (face_basis(mesh), Vec::new());
    for (nodes, _) in mesh.faces.iter() {
        let places = mesh.places(nodes);
        let angle = |at: usize| (places[(at + 1) % 3] - places[at]).angle(&(places[(at + 2) % 3] - places[at]));
        let weight = |node: usize| if basis.dimension == 2 && node < 3 { angle(node) } else { 1.0 };
        normals.extend(
            basis.sites().enumerate().map(|(node, site)| weight(node) * basis.normal(&places, site).normalize()),
        );
    }
    normals
}
