//! Closed polygons on a 2D grid, as the boundary of a body.

mod booleans;
mod cells;
mod cover;
mod prism;
mod tangle;
#[cfg(test)]
mod tests;

use std::ops::Range;

use nalgebra::Vector2;

pub use cells::{convex_hull, inset_to, softened, staircase_steps};
pub use cover::{Cover, Piece};
pub use tangle::Comb;

use crate::grid::Grid;

/// In cells from the grid's origin, so that the box's walls lie at whole numbers.
pub type Vertex = Vector2<f64>;

/// Material lies to the left of each ring. A segment has the number of the vertex at which it begins.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outline {
    pub vertices: Vec<Vertex>,
    /// Where each ring's vertices end.
    ends: Vec<usize>,
}

impl Outline {
    pub fn of_box(grid: &Grid) -> Self {
        let mut outline = Self::default();
        outline.push_rectangle(Vertex::zeros(), far_corner(grid));
        outline
    }

    /// From polygons in the case's coordinates.
    pub fn of_polygons(grid: &Grid, polygons: &[Vec<[f64; 2]>]) -> Self {
        let mut outline = Self::default();
        polygons.iter().for_each(|ring| outline.push(ring.iter().map(|&position| vertex_at(grid, position))));
        outline
    }

    /// Adds a ring, unless it has fewer than three vertices.
    pub fn push(&mut self, ring: impl IntoIterator<Item = Vertex>) {
        let start = self.vertices.len();
        self.vertices.extend(ring);
        if self.vertices.len() < start + 3 {
            self.vertices.truncate(start);
        } else {
            self.ends.push(self.vertices.len());
        }
    }

    pub fn clear(&mut self) {
        self.vertices.clear();
        self.ends.clear();
    }

    /// Keeps its memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.vertices.clone_from(&other.vertices);
        self.ends.clone_from(&other.ends);
    }

    /// The numbers of each ring's vertices.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        std::iter::once(&0).chain(&self.ends).zip(&self.ends).map(|(&start, &end)| start..end)
    }

    pub fn rings(&self) -> impl Iterator<Item = &[Vertex]> {
        self.ranges().map(|range| &self.vertices[range])
    }

    /// The numbers of each segment's ends.
    pub fn segments(&self) -> impl Iterator<Item = [usize; 2]> {
        self.corners().map(|[_, from, to]| [from, to])
    }

    /// The number of each vertex, between those of its neighbors.
    pub fn corners(&self) -> impl Iterator<Item = [usize; 3]> {
        self.ranges().flat_map(|Range { start, end }| {
            (start..end)
                .map(move |at| [if at == start { end } else { at } - 1, at, if at + 1 == end { start } else { at + 1 }])
        })
    }

    pub fn area(&self) -> f64 {
        self.rings().map(area).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.rings().map(perimeter).sum()
    }

    /// For each ring, the count of its vertices and then their coordinates.
    pub fn to_numbers(&self) -> Vec<f64> {
        let of_ring = |ring: &[Vertex]| {
            Vec::from_iter([ring.len() as f64].into_iter().chain(ring.iter().flat_map(|vertex| [vertex.x, vertex.y])))
        };
        self.rings().flat_map(of_ring).collect()
    }

    /// Undoes [`Self::to_numbers`], or says what is wrong with them.
    pub fn from_numbers(grid: &Grid, mut numbers: &[f64]) -> Result<Self, String> {
        let (mut outline, far) = (Self::default(), far_corner(grid));
        while let [count, rest @ ..] = numbers {
            if count.fract() != 0.0 || !(3.0..=0.5 * rest.len() as f64).contains(count) {
                return Err("is damaged".into());
            }
            let coordinates;
            (coordinates, numbers) = rest.split_at(2 * *count as usize);
            outline.push(coordinates.chunks_exact(2).map(Vertex::from_column_slice));
        }
        let is_in_box = |vertex: &Vertex| (0..2).all(|axis| (0.0..=far[axis]).contains(&vertex[axis]));
        if grid.dimension != 2 || !outline.vertices.iter().all(is_in_box) {
            return Err("does not lie in the grid".into());
        }
        Comb::default().tangle(&outline).map_or(Ok(outline), |place| Err(tangled(grid, place)))
    }

    fn push_rectangle(&mut self, low: Vertex, high: Vertex) {
        self.push([low, Vertex::new(high.x, low.y), high, Vertex::new(low.x, high.y)]);
    }
}

pub fn far_corner(grid: &Grid) -> Vertex {
    Vertex::new(grid.cells[0] as f64, grid.cells[1] as f64)
}

/// In the case's coordinates.
pub fn position(grid: &Grid, vertex: Vertex) -> [f64; 2] {
    [0, 1].map(|axis| grid.origin[axis] + vertex[axis] * grid.spacing[axis])
}

pub fn vertex_at(grid: &Grid, position: [f64; 2]) -> Vertex {
    Vertex::from_fn(|axis, _| (position[axis] - grid.origin[axis]) / grid.spacing[axis])
}

/// The cell that holds a point, if the grid has one.
pub fn cell_at(grid: &Grid, point: Vertex) -> Option<usize> {
    let is_in_box = (0..2).all(|axis| (0.0..grid.cells[axis] as f64).contains(&point[axis]));
    is_in_box.then(|| point.x as usize + grid.cells[0] * point.y as usize)
}

/// What is said of an outline that crosses itself at a place.
pub fn tangled(grid: &Grid, place: Vertex) -> String {
    let decimals = (2.0 - grid.shortest_edge().log10()).ceil().max(0.0) as usize;
    let [x, y] = position(grid, place);
    format!("is tangled at [{x:.decimals$}, {y:.decimals$}]")
}

/// The normal out of the material, as long as the segment.
pub fn outward(from: Vertex, to: Vertex) -> Vertex {
    Vertex::new(to.y - from.y, from.x - to.x)
}

/// Of a ring. That of a hole is negative.
pub fn area(ring: &[Vertex]) -> f64 {
    0.5 * sides(ring).map(|[from, to]| (from - ring[0]).perp(&(to - ring[0]))).sum::<f64>()
}

pub fn perimeter(ring: &[Vertex]) -> f64 {
    sides(ring).map(|[from, to]| (to - from).norm()).sum()
}

fn sides(ring: &[Vertex]) -> impl Iterator<Item = [Vertex; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}
