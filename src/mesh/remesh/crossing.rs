//! Where a level's zero crosses the edges of a mesh, and the mesh with a node at each such place.

use rayon::prelude::*;

use crate::geometry::bounds::Bounds;
use crate::geometry::root::{extent, root};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::{EDGES, Elements, Simplices};

/// A zero within this share of an edge from a node counts as passing through the node.
pub const SNAP: f64 = 1e-3;

/// Of the mesh's extent. A smaller level is zero.
const ROUNDING: f64 = 1e-11;

/// A level that is flat leaves only bisection.
pub const BISECTIONS: i32 = 44;

pub struct Level<'a> {
    function: &'a (dyn Fn(Point) -> f64 + Sync),
    zero: f64,
    extent: f64,
}

#[derive(Clone, Copy)]
pub struct Crossing {
    /// The lower first.
    pub ends: [u32; 2],
    pub share: f64,
    /// The level is zero all the way from one end to here: the edge lies in a flat face of the shape, and leaves it.
    pub is_rim: bool,
}

impl Crossing {
    /// A coordinate that both ends have is kept to the bit.
    pub fn place(&self, nodes: &[Point]) -> Point {
        let [from, to] = self.ends.map(|end| nodes[end as usize]);
        from + (to - from) * self.share
    }

    /// The nearer end, with the share of the edge up to that.
    pub fn nearer(&self) -> (usize, f64) {
        (self.ends[usize::from(self.share > 0.5)] as usize, self.share.min(1.0 - self.share))
    }
}

/// By node, whether one of its edges crosses a rim.
pub fn ends_of_rims(crossings: &[Crossing], nodes: usize) -> Vec<bool> {
    let mut is_end = vec![false; nodes];
    crossings.iter().filter(|at| at.is_rim).flat_map(|at| at.ends).for_each(|end| is_end[end as usize] = true);
    is_end
}

impl<'a> Level<'a> {
    pub fn new(function: &'a (dyn Fn(Point) -> f64 + Sync), bounds: Bounds) -> Self {
        let (low, high) = (Point::from(bounds.low), Point::from(bounds.high));
        let extent = (high - low).norm();
        Self { function, zero: ROUNDING * extent + 16.0 * f64::EPSILON * low.amax().max(high.amax()), extent }
    }

    /// Finite, and exactly zero where it is so up to rounding. What is not a number lies outside.
    pub fn at(&self, place: Point) -> f64 {
        let level = self.finite(place);
        if level.abs() <= self.zero { 0.0 } else { level }
    }

    fn finite(&self, place: Point) -> f64 {
        match (self.function)(place) {
            level if level.is_finite() => level,
            level if level > 0.0 => self.extent,
            _ => -self.extent,
        }
    }

    /// Those on the edges of some elements, ascending by their ends. `levels` has the nodes'.
    pub fn crossings(&self, nodes: &[Point], levels: &[f64], elements: &Elements) -> Vec<Crossing> {
        let sign = |node: u32| levels[node as usize].partial_cmp(&0.0);
        let mut edges = Vec::new();
        for (corners, _) in elements.iter() {
            let ends = elements.edges().iter().map(|edge| edge.map(|corner| corners[corner]));
            edges.extend(ends.filter(|&[a, b]| sign(a) != sign(b)).map(|[a, b]| [a.min(b), a.max(b)]));
        }
        edges.par_sort_unstable();
        edges.dedup();
        let mut found: Vec<_> = edges.par_iter().filter_map(|&ends| self.crossing(nodes, levels, ends)).collect();

        // From a node on a smooth surface, an edge that dips under it would only cut off slivers.
        let is_at_rim = ends_of_rims(&found, nodes.len());
        found.retain(|at| at.ends.iter().all(|&end| levels[end as usize] != 0.0 || is_at_rim[end as usize]));
        found
    }

    fn crossing(&self, nodes: &[Point], levels: &[f64], ends: [u32; 2]) -> Option<Crossing> {
        let is_reversed = levels[ends[1] as usize] == 0.0;
        let [from, to] = if is_reversed { [ends[1], ends[0]] } else { ends }.map(|end| end as usize);
        let (place, sign) = (|share: f64| nodes[from] + (nodes[to] - nodes[from]) * share, levels[to].signum());
        let (start, first) = if levels[from] == 0.0 { (SNAP, self.at(place(SNAP))) } else { (0.0, levels[from]) };
        let share = if sign * first > 0.0 {
            return None;
        } else if first == 0.0 {
            start
                + (1.0 - start) * extent(|part| sign * self.at(place(start + (1.0 - start) * part)) <= 0.0, BISECTIONS)
        } else {
            let along = |part: f64| sign * self.finite(place(start + (1.0 - start) * part));
            start + (1.0 - start) * root(along, [sign * first, sign * levels[to]])
        };
        Some(Crossing { ends, share: if is_reversed { 1.0 - share } else { share }, is_rim: first == 0.0 })
    }
}

/// Splits the edges that the zero of `level` crosses, or only those of the faces. Every part keeps its whole's label.
pub fn split_along(mesh: &mut Simplices, level: &(dyn Fn(Point) -> f64 + Sync), only_faces: bool) {
    let level = Level::new(level, Bounds::around(mesh.nodes.iter().copied()));
    let elements = if only_faces { &mesh.faces } else { &mesh.cells };
    let mut is_used = vec![false; mesh.nodes.len()];
    elements.nodes.iter().for_each(|&node| is_used[node as usize] = true);
    let at_node = |(&place, &is_used): (&Point, &bool)| if is_used { level.at(place) } else { 0.0 };
    let levels: Vec<f64> = mesh.nodes.par_iter().zip(&is_used).map(at_node).collect();
    let mut crossings = level.crossings(&mesh.nodes, &levels, elements);
    let mut is_met = vec![false; mesh.nodes.len()];
    for (node, share) in crossings.iter().map(Crossing::nearer) {
        is_met[node] |= share < SNAP;
    }
    crossings.retain(|crossing| crossing.ends.iter().all(|&end| !is_met[end as usize]));
    subdivide(mesh, &crossings);
}

/// Adds a node for each crossing, in their order, which must ascend by their ends.
///
/// Every element halves its crossed edges in one order, so neighbors agree with no table of patterns. Rims come first, which
/// leaves the fewest parts with all corners on the surface.
pub fn subdivide(mesh: &mut Simplices, crossings: &[Crossing]) {
    let first = mesh.nodes.len();
    let mut starts = vec![0; first + 1];
    for crossing in crossings {
        starts[crossing.ends[0] as usize + 1] += 1;
        mesh.nodes.push(crossing.place(&mesh.nodes));
    }
    (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
    let crossing_of = |a: u32, b: u32| {
        let (low, high) = (a.min(b) as usize, a.max(b));
        ((high as usize) < first).then(|| (starts[low]..starts[low + 1]).find(|&at| crossings[at].ends[1] == high))?
    };
    let mut pending = Vec::new();
    for list in mesh.lists_mut() {
        let (mut parts, edges) = (Elements::new(list.corners, 1), list.edges().len());
        for (corners, label) in list.iter() {
            pending.push(std::array::from_fn::<_, 4, _>(|corner| corners[corner % corners.len()]));
            while let Some(part) = pending.pop() {
                let crossed =
                    EDGES[..edges].iter().filter_map(|&[a, b]| Some((crossing_of(part[a], part[b])?, [a, b])));
                let Some((crossing, ends)) = crossed.min_by_key(|&(at, _)| (!crossings[at].is_rim, at)) else {
                    parts.push(&part[..corners.len()], label);
                    continue;
                };
                pending.extend(ends.map(|end| {
                    let mut half = part;
                    half[end] = (first + crossing) as u32;
                    half
                }));
            }
        }
        *list = parts;
    }
}
