//! The surface of a mesh's material in flat triangles that follow its curved faces (Feuillet 2019, section 6.3.2).

use nalgebra::Vector3;

use crate::geometry::bounds::Bounds;
use crate::geometry::surface::Surface;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::curved::basis::{Basis, MOST_NODES};
use crate::mesh::simplex::{EDGES, Elements, Simplices, VOID};

/// How far a flat piece may leave a curved edge, as a share of the mesh's size: about a quarter of a pixel.
const SAG: f64 = 2e-4;
/// Of an edge.
const MOST_PIECES: usize = 32;

pub struct Tessellation {
    /// The mesh's triangles that are drawn: in 2D its cells, and in 3D the faces of its material.
    pub shown: Elements,
    /// On a grid of one cell.
    pub surface: Surface,
    /// By flat triangle, the shown one that it lies in.
    pub owners: Vec<u32>,
    /// By vertex, its barycentric coordinates there.
    pub shares: Vec<Vector3<f32>>,
}

impl Tessellation {
    pub fn new(mesh: &Simplices) -> Self {
        let (shown, basis) = (shown(mesh), Basis { dimension: 2, order: mesh.order });
        let bounds = match shown.is_empty() {
            true => Bounds::point([0.0; 3]),
            false => Bounds::around(shown.nodes.iter().map(|&node| mesh.nodes[node as usize])),
        };
        let size = Some(bounds.length(bounds.longest_axis())).filter(|size| size.is_normal()).unwrap_or(1.0);
        let spacing = std::array::from_fn(|axis| bounds.length(axis).max(SAG * size));
        let grid = Grid { dimension: mesh.dimension, cells: [1; 3], origin: bounds.low, spacing, is_periodic: false };
        let mut surface = Surface { grid, vertices: Vec::new(), triangles: Vec::new(), first_flat: 0 };
        let (mut owners, mut shares) = (Vec::new(), Vec::new());
        for ((nodes, _), owner) in shown.iter().zip(0..) {
            let mut places: [Point; MOST_NODES] = mesh.places(nodes);
            places.iter_mut().for_each(|place| *place -= Point::from(bounds.low));
            // Each edge decides alone, so its two triangles leave no crack.
            let mut pieces = [1; 3];
            for (pieces, (middle, [a, b])) in pieces.iter_mut().zip(basis.middles()) {
                let bulge = (places[middle] - 0.5 * (places[a] + places[b])).norm();
                *pieces = ((bulge / (SAG * size)).sqrt().ceil() as usize).clamp(1, MOST_PIECES);
            }
            let (first, count) = (shares.len(), pieces.into_iter().fold(1, usize::max));
            for [a, b, c] in
                (0..=count).flat_map(|c| (0..=count - c).map(move |b| snapped([count - b - c, b, c], pieces)))
            {
                let place: Point =
                    places.iter().zip(basis.values([a, b, c, 0.0])).map(|(place, value)| value * place).sum();
                surface.vertices.push(place.component_div(&Point::from(spacing)).cast());
                shares.push(Vector3::new(a, b, c).cast());
            }
            surface.triangles.extend(lattice(count).map(|triangle| triangle.map(|vertex| (first + vertex) as u32)));
            owners.resize(surface.triangles.len(), owner);
        }
        Self { shown, surface, owners, shares }
    }
}

fn shown(mesh: &Simplices) -> Elements {
    if mesh.dimension == 2 {
        let mut cells = mesh.cells.clone();
        cells.retain(|cell| mesh.cells.labels[cell] != VOID);
        return cells;
    }
    let (mut faces, is_exposed) = (mesh.faces.clone(), mesh.exposed());
    faces.retain(|face| is_exposed[face]);
    faces
}

/// The barycentric coordinates of a point of an even lattice. On an edge, those of the nearest end of its own pieces.
fn snapped(steps: [usize; 3], pieces: [usize; 3]) -> [f64; 3] {
    let count: usize = steps.iter().sum();
    let mut shares = steps.map(|steps| steps as f64 / count as f64);
    for ([a, b], pieces) in EDGES.into_iter().zip(pieces).filter(|&([a, b], _)| steps[a] + steps[b] == count) {
        let own = (2 * steps[a] * pieces + count) / (2 * count);
        (shares[a], shares[b]) = (own as f64 / pieces as f64, (pieces - own) as f64 / pieces as f64);
    }
    shares
}

/// The triangles of a triangle whose edges are split in so many, with the points numbered row by row.
fn lattice(count: usize) -> impl Iterator<Item = [usize; 3]> {
    let start = move |row: usize| row * (2 * count + 3 - row) / 2;
    (0..count).flat_map(move |row| {
        (0..2 * (count - row) - 1).map(move |at| {
            let [below, above] = [row, row + 1].map(|row| start(row) + at / 2);
            if at % 2 == 0 { [below, below + 1, above] } else { [below + 1, above + 1, above] }
        })
    })
}
