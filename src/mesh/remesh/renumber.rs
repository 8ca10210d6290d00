//! Numbers that keep neighbors near each other in memory. Without them, the time per cell grows with the mesh.

use rayon::prelude::*;

use super::draft::Draft;
use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::NONE;

/// Per axis, in a place's key on Morton's curve.
const BITS: u32 = 12;

/// The factor by which the count of vertices changes before they are numbered anew.
const CHURN: f64 = 1.5;

impl Draft<'_> {
    /// Counts only those in use.
    pub fn vertex_count(&self) -> usize {
        self.vertices.len() - self.free_vertices.len()
    }

    /// Does nothing until many vertices have come or gone.
    pub fn renumber(&mut self) {
        let (now, then) = (self.vertex_count() as f64, self.numbered as f64);
        if now.max(then) <= CHURN * now.min(then) {
            return;
        }
        let bounds = Bounds::around(self.vertices.iter().map(|vertex| vertex.place));
        let scale = f64::from((1 << BITS) - 1) / bounds.length(bounds.longest_axis());
        let key = |vertex: u32| {
            let steps = ((self.place(vertex) - Point::from(bounds.low)) * scale).map(|step| step as u64);
            (0..3 * BITS).map(|bit| (steps[bit as usize % 3] >> (bit / 3) & 1) << bit).sum::<u64>()
        };
        let mut order: Vec<_> =
            self.vertices_since(0).into_par_iter().map(|vertex| (key(vertex), vertex as usize)).collect();
        order.par_sort_unstable();
        let mut numbers = vec![NONE; self.vertices.len()];
        order.iter().zip(0..).for_each(|(&(_, vertex), number)| numbers[vertex] = number);

        fn reorder<T: Copy>(list: &mut Vec<T>, order: &[(u64, usize)]) {
            *list = order.iter().map(|&(_, vertex)| list[vertex]).collect();
        }
        reorder(&mut self.vertices, &order);
        reorder(&mut self.roles, &order);
        reorder(&mut self.tangents, &order);
        reorder(&mut self.stamps, &order);
        self.cells.renumber(&numbers, order.len());
        self.faces.renumber(&numbers, order.len());
        self.curves.renumber(&numbers, order.len());
        self.points.nodes.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
        self.free_vertices.clear();
        self.numbered = order.len();
    }
}
