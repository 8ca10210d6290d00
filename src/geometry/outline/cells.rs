//! From sets of cells to rings.

use super::tangle::turn;
use super::{Outline, Vertex, area, far_corner, outward, perimeter, sides};
use crate::grid::Grid;

/// The rounds of averaging that take the steps out of a staircase.
const SOFTENINGS: usize = 3;

impl Outline {
    /// Along their edges. Rings may touch at a corner.
    pub fn of_cells(grid: &Grid, has: impl Fn(usize) -> bool) -> Self {
        let (mut outline, [across, up, _]) = (Self::default(), grid.cells);
        for row in 0..up {
            let mut start = 0;
            for end in (0..=across).filter(|&column| column == across || !has(column + across * row)) {
                if start < end {
                    let [low, high] = [[start, row], [end, row + 1]].map(|[x, y]| Vertex::new(x as f64, y as f64));
                    outline.push_rectangle(low, high);
                }
                start = end + 1;
            }
        }
        outline.unite(grid, &Self::default());
        outline
    }
}

/// The ends of each cell's edge along a ring of [`Outline::of_cells`].
pub fn staircase_steps(ring: &[Vertex]) -> impl Iterator<Item = [Vertex; 2]> {
    sides(ring).flat_map(|[from, to]| {
        let count = (to - from).norm().round();
        (0..count as usize).map(move |step| [step, step + 1].map(|end| from + (to - from) / count * end as f64))
    })
}

/// A smooth ring along a staircase. What lies on the box's walls stays.
pub fn softened(grid: &Grid, staircase: &[Vertex]) -> Vec<Vertex> {
    let far = far_corner(grid);
    let is_on_wall = |vertex: Vertex| (0..2).any(|axis| vertex[axis] == 0.0 || vertex[axis] == far[axis]);
    let on_step = |[from, to]: [Vertex; 2]| {
        let middle = Some(0.5 * (from + to)).filter(|&middle| !is_on_wall(middle));
        is_on_wall(from).then_some(from).into_iter().chain(middle)
    };
    let mut ring: Vec<Vertex> = staircase_steps(staircase).flat_map(on_step).collect();
    for _ in 0..SOFTENINGS {
        ring = around(
            &ring,
            |before, here, after| {
                if is_on_wall(here) { here } else { 0.25 * (before + 2.0 * here + after) }
            },
        );
    }
    ring
}

/// Counterclockwise, by the monotone chain of Andrew (1979).
pub fn convex_hull(points: &[Vertex]) -> Vec<Vertex> {
    let mut sorted = points.to_vec();
    sorted.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull = Vec::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &sorted {
            while matches!(hull[start..], [.., a, b] if turn(a, b, point) <= 0.0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        sorted.reverse();
    }
    hull
}

/// The ring, moved along its normals until it has about that area.
pub fn inset_to(ring: &[Vertex], wanted: f64) -> Vec<Vertex> {
    let depth = (area(ring) - wanted) / perimeter(ring);
    let unit = |vector: Vertex| vector.try_normalize(0.0).unwrap_or_default();
    around(ring, |before, here, after| {
        let [one, other] = [outward(before, here), outward(here, after)].map(unit);
        // The miter of a sharp corner is cut short.
        here - depth * (one + other) / (1.0 + one.dot(&other)).max(0.5)
    })
}

fn around(ring: &[Vertex], new: impl Fn(Vertex, Vertex, Vertex) -> Vertex) -> Vec<Vertex> {
    let count = ring.len();
    (0..count).map(|at| new(ring[(at + count - 1) % count], ring[at], ring[(at + 1) % count])).collect()
}
