//! Which cells of a file's mesh are valid.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::jacobian::{Jacobian, Tangents};
use super::kinds::{KINDS, Shape, dimension_of};
use crate::formats::vtu::{Cells, part};
use crate::geometry::triangle::Point;

/// A mesh is planar if it leaves a plane by no more than this share of its size. That allows for single precision.
const PLANAR: f64 = 1e-5;

#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    /// The cells' numbers in the file.
    pub invalid: Vec<usize>,
    /// Cells of unknown types, or with the wrong number of nodes.
    pub skipped: usize,
    /// For each cell that was checked: 1 if it is regular, and infinite if it is not valid.
    pub distortions: Vec<f64>,
}

struct Cell<'a> {
    number: usize,
    jacobian: &'static Jacobian,
    nodes: &'a [i64],
    points: &'a [[f64; 3]],
}

/// Only the cells of the most dimensions count. Edges, and surfaces that are not planar, are valid if they nowhere turn
/// against their own mean direction.
pub fn certify(cells: &Cells) -> Certificate {
    let highest = cells.types.iter().filter_map(|&number| dimension_of(number)).max();
    let counts = |&cell: &usize| dimension_of(cells.types[cell]).is_none_or(|dimension| Some(dimension) == highest);
    let counted = (0..cells.types.len()).filter(counts);
    let known = Vec::from_iter(counted.clone().filter_map(|number| Cell::new(cells, number)));
    let normal = if highest == Some(2) { common_normal(&known) } else { None };
    // VTK's manual long gave prisms the other hand than its shape functions have, and files follow either.
    let prisms = || known.par_iter().filter(|cell| cell.is_prism());
    let is_mirrored = 2 * prisms().filter(|cell| cell.is_inside_out()).count() > prisms().count();
    let distortion = |cell: &Cell| {
        let mut tangents = cell.tangents();
        if is_mirrored && cell.is_prism() {
            tangents[2].iter_mut().for_each(|tangent| *tangent = -*tangent);
        }
        let up = if highest == Some(3) { Point::zeros() } else { normal.unwrap_or_else(|| cell.direction()) };
        cell.jacobian.distortion(&tangents, up)
    };
    let distortions: Vec<f64> = known.par_iter().map(distortion).collect();
    let invalid =
        known.iter().zip(&distortions).filter(|pair| pair.1.is_infinite()).map(|pair| pair.0.number).collect();
    Certificate { invalid, skipped: counted.count() - known.len(), distortions }
}

/// That of a planar mesh, on the side from which most of its cells run counterclockwise.
fn common_normal(cells: &[Cell]) -> Option<Point> {
    let normals: Vec<Point> = cells.par_iter().map(Cell::direction).collect();
    let first = normals.iter().position(|normal| *normal != Point::zeros())?;
    let agrees = |normal: &Point| normal.dot(&normals[first]) >= 0.0;
    let normal =
        normals.iter().map(|&normal| if agrees(&normal) { normal } else { -normal }).sum::<Point>().normalize();
    let origin = cells[first].places().next()?;
    let offsets =
        cells.iter().flat_map(Cell::places).map(|place| place - origin).filter(|offset| offset.norm().is_finite());
    let [height, size] = offsets
        .fold([0f64; 2], |[height, size], offset| [height.max(offset.dot(&normal).abs()), size.max(offset.amax())]);
    let is_outvoted = 2 * normals.iter().filter(|normal| !agrees(normal)).count() > normals.len();
    (height <= PLANAR * size).then_some(if is_outvoted { -normal } else { normal })
}

impl<'a> Cell<'a> {
    fn new(cells: &'a Cells, number: usize) -> Option<Self> {
        static JACOBIANS: [OnceLock<Jacobian>; KINDS.len()] = [const { OnceLock::new() }; KINDS.len()];
        let kind = KINDS.iter().position(|kind| kind.number == cells.types[number])?;
        let nodes = part(&cells.connectivity, &cells.ends, number).filter(|nodes| nodes.len() == KINDS[kind].nodes)?;
        let jacobian = JACOBIANS[kind].get_or_init(|| Jacobian::new(KINDS[kind]));
        let exists = |&node: &i64| (0..cells.points.len() as i64).contains(&node);
        nodes.iter().all(exists).then_some(Self { number, jacobian, nodes, points: &cells.points })
    }

    fn places(&self) -> impl Iterator<Item = Point> {
        self.nodes.iter().map(|&node| self.points[node as usize].into())
    }

    /// Of the cell at the origin and scaled to size 1, which keeps products of them in range.
    fn tangents(&self) -> Tangents {
        let origin = Point::from(self.points[self.nodes[0] as usize]);
        let size = self.places().map(|place| (place - origin).amax()).fold(0.0, f64::max);
        self.jacobian.tangents(self.places().map(|place| (place - origin) / size))
    }

    /// The unit vector along an edge's chord, or along a surface's mean normal. Zero if it has none.
    fn direction(&self) -> Point {
        let sum: Point = self.jacobian.directions(&self.tangents()).iter().sum();
        if sum.norm() > 0.0 { sum.normalize() } else { Point::zeros() }
    }

    fn is_prism(&self) -> bool {
        self.jacobian.kind.shape == Shape::Prism
    }

    fn is_inside_out(&self) -> bool {
        self.jacobian.determinant(&self.tangents(), Point::zeros()).iter().sum::<f64>() < 0.0
    }
}
