//! The mesh while it is being changed.

use super::complex::{Complex, Corners, corner_of, padded};
use super::schedule::Visits;
use super::{Guide, Settings};
use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::Point;
use crate::mesh::quality::quality_of;
use crate::mesh::simplex::{Elements, NONE, Simplices};

/// What a vertex must stay on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Corner,
    Curve,
    Surface,
    Inner,
}

/// What a face stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Support {
    Plane,
    /// The zero level of the guide's shape.
    Shape,
    /// The cubic that its corners' normals define.
    Patch,
}

#[derive(Clone, Copy)]
pub struct Vertex {
    pub place: Point,
    /// The length that its edges should have.
    pub size: f64,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub label: u32,
    pub quality: f32,
}

#[derive(Clone, Copy)]
pub struct Face {
    pub label: u32,
    pub support: Support,
    /// By corner, so the two sides of a ridge each have their own.
    pub normals: [Point; 3],
}

pub struct Draft<'a> {
    pub dimension: usize,
    pub settings: Settings,
    pub guide: Guide<'a>,
    /// The planes of the box where the shape is cut off. No point is projected beyond them.
    pub walls: Bounds,
    /// By axis, ascending, the coordinates of flat parts of the shape that run into curved ones with no ridge.
    pub terraces: [Vec<f64>; 3],
    pub vertices: Vec<Vertex>,
    pub roles: Vec<Role>,
    /// By vertex. That of a curve, either way, and zero for the others.
    pub tangents: Vec<Point>,
    /// By vertex, the `clock` when its ball last changed.
    pub stamps: Vec<u32>,
    pub clock: u32,
    pub visits: Visits,
    pub free_vertices: Vec<u32>,
    /// How many vertices there were when they were last numbered.
    pub numbered: usize,
    pub cells: Complex<Cell>,
    pub faces: Complex<Face>,
    /// Ridges, borders of patches, edges with more than two faces, and the mesh's lines, which have a label.
    pub curves: Complex<Option<u32>>,
    pub points: Elements,
    #[cfg(test)]
    pub may_swap: bool,
}

impl<'a> Draft<'a> {
    /// From the corners of a mesh's elements. Its faces keep their numbers.
    pub fn new(mesh: &Simplices, settings: Settings, guide: Guide<'a>) -> Self {
        fn complex<T: Copy>(list: &Elements, vertices: usize, data: impl Fn(&[u32], u32) -> T) -> Complex<T> {
            let simplices = list.iter().map(|(nodes, label)| (padded(&nodes[..list.corners]), data(nodes, label)));
            Complex::new(list.corners, vertices, simplices)
        }
        let (count, dimension) = (mesh.nodes.len(), mesh.dimension);
        let cell = |nodes: &[u32], label| Cell { label, quality: quality_of(dimension, &mesh.places(nodes)) as f32 };
        let face = |_: &[u32], label| Face { label, support: Support::Patch, normals: [Point::zeros(); 3] };
        let mut draft = Self {
            dimension,
            settings,
            guide,
            walls: Bounds::ALL,
            terraces: Default::default(),
            vertices: mesh.nodes.iter().map(|&place| Vertex { place, size: settings.most_size }).collect(),
            roles: vec![Role::Inner; count],
            tangents: vec![Point::zeros(); count],
            stamps: vec![1; count],
            clock: 1,
            visits: Visits::default(),
            free_vertices: Vec::new(),
            numbered: count,
            cells: complex(&mesh.cells, count, cell),
            faces: complex(&mesh.faces, count, face),
            curves: complex(&mesh.lines, count, |_, label| Some(label)),
            points: mesh.points.clone(),
            #[cfg(test)]
            may_swap: true,
        };
        draft.points.retain(|point| draft.cells.degree(mesh.points[point][0]) > 0);
        draft.find_features();
        draft
    }

    pub fn mesh(&self) -> Simplices {
        fn fill<T: Copy>(list: &mut Elements, complex: &Complex<T>, label: impl Fn(T) -> Option<u32>) {
            for simplex in (0..complex.slots()).filter(|&simplex| complex.is_alive(simplex)) {
                label(complex.data[simplex]).into_iter().for_each(|label| list.push(complex.vertices(simplex), label));
            }
        }
        let mut mesh = Simplices::new(self.dimension, 1);
        mesh.nodes = self.vertices.iter().map(|vertex| vertex.place).collect();
        fill(&mut mesh.cells, &self.cells, |cell| Some(cell.label));
        fill(&mut mesh.faces, &self.faces, |face| Some(face.label));
        fill(&mut mesh.lines, &self.curves, |label| label);
        mesh.points.clone_from(&self.points);
        mesh.drop_unused_nodes();
        mesh
    }

    #[inline(always)]
    pub fn place(&self, vertex: u32) -> Point {
        self.vertices[vertex as usize].place
    }

    /// Where the corners run out, the last place repeats.
    #[inline(always)]
    pub fn places(&self, corners: &Corners) -> [Point; 4] {
        let third = if corners[2] == NONE { corners[1] } else { corners[2] };
        let fourth = if corners[3] == NONE { third } else { corners[3] };
        [self.place(corners[0]), self.place(corners[1]), self.place(third), self.place(fourth)]
    }

    pub fn role(&self, vertex: u32) -> Role {
        self.roles[vertex as usize]
    }

    /// What a vertex in its middle would have.
    pub fn role_of_edge(&self, edge: [u32; 2]) -> Role {
        if edge.iter().any(|&end| self.role(end) == Role::Inner) {
            Role::Inner
        } else if self.curves.has_edge(edge) {
            Role::Curve
        } else if self.faces.has_edge(edge) {
            Role::Surface
        } else {
            Role::Inner
        }
    }

    #[inline(always)]
    pub fn quality(&self, corners: &Corners) -> f64 {
        quality_of(self.dimension, &self.places(corners))
    }

    /// That of a cell if one of its vertices were elsewhere.
    #[inline(always)]
    pub fn quality_with(&self, cell: usize, vertex: u32, place: Point) -> f64 {
        let corners = &self.cells.corners[cell];
        let mut places = self.places(corners);
        places[corner_of(corners, vertex)] = place;
        quality_of(self.dimension, &places)
    }

    pub fn worst(&self, cells: impl Iterator<Item = usize>) -> f64 {
        cells.map(|cell| self.cells.data[cell].quality).fold(1.0, f32::min).into()
    }

    /// An edge's, in units of the mean size at its ends.
    #[inline(always)]
    pub fn squared_length(&self, [a, b]: [u32; 2]) -> f64 {
        let (a, b) = (&self.vertices[a as usize], &self.vertices[b as usize]);
        4.0 * (b.place - a.place).norm_squared() / (a.size + b.size).powi(2)
    }

    /// A face's at one of its vertices.
    pub fn normal(&self, face: usize, vertex: u32) -> Point {
        self.faces.data[face].normals[corner_of(&self.faces.corners[face], vertex)]
    }

    /// Whether the ball of one of the vertices has changed since the clock showed that time.
    pub fn has_changed(&self, vertices: &[u32], since: u32) -> bool {
        vertices.iter().any(|&vertex| self.stamps[vertex as usize] > since)
    }
}
