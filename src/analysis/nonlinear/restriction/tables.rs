//! A mesh on the device, in two lists, so that no kernel needs more than eight bindings. Lengths are in shortest edges.

use crate::analysis::model::Model;
use crate::analysis::polytopes::Polytopes;
use crate::device::{Device, Field, Number, Shape, uniform};
use crate::error::Result;
use crate::grid::Layout;
use crate::mesh::{Corner, Mesh};

/// Values in a row of a list.
const PITCH: usize = 1024;

/// For a corner: three vectors.
pub const PER_CORNER: usize = 9;

uniform! {
    /// The counts, and where the parts of the lists begin.
    pub struct Params {
        cells: i32,
        corners: i32,
        vertices: i32,
        of_corners: i32,
        of_levers: i32,
        of_vertices: i32,
        corner_vectors: i32,
        lever_weights: i32,
    }
}

#[derive(Clone)]
pub struct Tables {
    pub dimension: usize,
    params: Params,
    /// For each cell its point and its first corner. For each corner its point, its cell and its first lever. For each lever two
    /// corners. For each vertex the place of its first corner, and then those corners. Each part but the levers ends in one
    /// entry more.
    pub topology: Field,
    /// The unit of displacement. For each cell the weight of its remainder. For each corner its [`Corner`]. The levers' weights.
    pub geometry: Field,
    /// For each corner, in the present state: the slopes of the last two measures, and its place.
    pub slopes: Field,
}

/// Where the parts of the lists lie, for a twin.
pub struct Places {
    pub counts: [usize; 3],
    pub of_corners: usize,
    pub of_levers: usize,
    pub of_vertices: usize,
    pub corner_vectors: usize,
    pub lever_weights: usize,
}

impl Tables {
    pub fn new(device: &Device, model: &Model, polytopes: &Polytopes, strain: f64) -> Result<Self> {
        let (Polytopes { mesh, shapes, .. }, grid, layout) = (polytopes, &model.grid, Layout::of(&model.grid));
        let (edge, dimension) = (grid.shortest_edge(), grid.dimension);
        let volume = |cell: usize| shapes.volumes[cell] / edge.powi(dimension as i32);
        let [mut of_cells, mut of_corners, mut of_levers]: [Vec<usize>; 3] = Default::default();
        let (mut weights, mut levers) = (Vec::new(), Vec::new());
        for (cell, vertices) in mesh.corners.iter().enumerate() {
            let first = mesh.corners.range(cell).start;
            of_cells.extend([layout.point(grid.cell_at(cell)), first]);
            if model.has_finite_strain() {
                find_levers(mesh, cell, &mut levers);
            }
            for (corner, &vertex) in vertices.iter().enumerate() {
                of_corners.extend([layout.point(grid.node_at(vertex as usize)), cell, weights.len()]);
                for ([_, b, c], weight) in levers.iter().filter(|lever| usize::from(lever.0[0]) == corner) {
                    of_levers.extend([b, c].map(|&other| first + usize::from(other)));
                    weights.push(weight / volume(cell));
                }
            }
        }
        let (cells, corners, vertices) = (mesh.cell_count(), shapes.corners.len(), mesh.vertices.len());
        of_cells.extend([0, corners]);
        of_corners.extend([0, 0, weights.len()]);
        let (at_corners, at_levers) = (of_cells.len(), of_cells.len() + of_corners.len());
        let (at_vertices, at_weights) = (at_levers + of_levers.len(), 1 + cells + PER_CORNER * corners);
        let ends = (0..vertices).map(|vertex| shapes.around.range(vertex).end);
        let starts = [0].into_iter().chain(ends).map(|place| at_vertices + vertices + 1 + place);
        let around = shapes
            .around
            .items()
            .iter()
            .map(|&[cell, corner]| mesh.corners.range(cell as usize).start + corner as usize);
        let topology = [of_cells, of_corners, of_levers].into_iter().flatten().chain(starts).chain(around);

        let vectors = shapes
            .corners
            .iter()
            .flat_map(|Corner { offset, slope, lever }| [offset / edge, slope * edge, lever / edge]);
        let sizes = (0..cells).map(|cell| volume(cell).powf(-2.0 / dimension as f64));
        let geometry = [strain].into_iter().chain(sizes).chain(vectors.flat_map(<[f64; 3]>::from)).chain(weights);
        let [cells, corners, vertices, of_corners, of_levers, of_vertices, lever_weights] =
            [cells, corners, vertices, at_corners, at_levers, at_vertices, at_weights].map(|count| count as i32);
        Ok(Self {
            dimension,
            params: Params {
                cells,
                corners,
                vertices,
                of_corners,
                of_levers,
                of_vertices,
                corner_vectors: 1 + cells,
                lever_weights,
            },
            topology: upload(device, Number::U32, &Vec::from_iter(topology.map(|entry| entry as f64)))?,
            geometry: upload(device, device.traits().real, &Vec::from_iter(geometry))?,
            slopes: device.field(shape(PER_CORNER * shapes.corners.len()), device.traits().finest())?,
        })
    }

    pub fn params(&self) -> Params {
        self.params
    }

    pub fn places(&self) -> Places {
        let Params { cells, corners, vertices, of_corners, of_levers, of_vertices, corner_vectors, lever_weights } =
            self.params;
        let [of_corners, of_levers, of_vertices, corner_vectors, lever_weights] =
            [of_corners, of_levers, of_vertices, corner_vectors, lever_weights].map(|place| place as usize);
        let counts = [cells, corners, vertices].map(|count| count as usize);
        Places { counts, of_corners, of_levers, of_vertices, corner_vectors, lever_weights }
    }
}

fn shape(length: usize) -> Shape {
    Shape::table(length.div_ceil(PITCH), PITCH, 1)
}

fn upload(device: &Device, number: Number, values: &[f64]) -> Result<Field> {
    let field = device.field(shape(values.len()), number)?;
    device
        .write(&field, |mut row| row.set_from(0, values[row.index * PITCH..].iter().take(PITCH).copied()))
        .map(|()| field)
}

/// The slope of a cell's volume by the place of corner a is a sum over its *levers*: a weight times the cross product of the
/// places of b and c. In 2D, c stands for the normal of the plane. The faces are fans about their means (eq. 41).
fn find_levers(mesh: &Mesh, cell: usize, levers: &mut Vec<([u16; 3], f64)>) {
    levers.clear();
    for face in mesh.faces(cell) {
        if let [a, b] = *face {
            levers.extend([([a, b, b], 0.5), ([b, a, a], -0.5)]);
            continue;
        }
        let weight = 1.0 / (6 * face.len()) as f64;
        for (from, to) in (0..face.len()).map(|side| (face[side], face[(side + 1) % face.len()])) {
            let triples = face
                .iter()
                .filter(|&&hub| hub != from && hub != to)
                .flat_map(|&hub| [[hub, from, to], [from, to, hub], [to, hub, from]]);
            levers.extend(triples.map(|[a, b, c]| if b < c { ([a, b, c], weight) } else { ([a, c, b], -weight) }));
        }
    }
    levers.sort_unstable_by_key(|lever| lever.0);
    levers.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
        later.0 == kept.0
    });
}
