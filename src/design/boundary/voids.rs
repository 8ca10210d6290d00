//! The void among the densities: how far it reaches behind the outline, and the holes that take its place.

use super::sites::{Site, Sites};
use crate::geometry::outline::{
    Cover, Outline, Vertex, area, cell_at, convex_hull, inset_to, outward, perimeter, softened, staircase_steps,
};

/// A density between these is gray, and one below the middle belongs to a hole (Stankiewicz, Dev and Steinmann 2021,
/// section 3.3.4).
const GRAY: [f32; 2] = [0.01, 0.99];
const HOLLOW: f32 = 0.5;

/// In cells: the least cluster that becomes a hole, and the mean depth of solid that its hull may take.
const LEAST_CLUSTER: f64 = 4.0;
const MOST_SWALLOWED: f64 = 0.3;

/// In cells: the steps of a ray, and how far it may go before it meets void.
const STRIDE: f64 = 0.5;
const SKIN: f64 = 3.0;

/// Counts of the cells that have a density.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub inner: usize,
    pub gray: usize,
    pub hollow: usize,
    /// Those that are gray or void.
    pub unfilled: usize,
}

/// A design on the host.
pub struct Voids<'a> {
    pub sites: &'a Sites,
    pub cover: &'a Cover,
    /// Per cell.
    pub fill: &'a [f32],
}

impl Voids<'_> {
    pub fn census(&self) -> Census {
        let mut census = Census::default();
        for density in (0..self.fill.len()).filter_map(|cell| self.density(cell)) {
            census.inner += 1;
            census.gray += usize::from((GRAY[0]..=GRAY[1]).contains(&density));
            census.hollow += usize::from(density < HOLLOW);
            census.unfilled += usize::from(density <= GRAY[1]);
        }
        census
    }

    /// How far void reaches from a vertex, in cells. If the outline lies beyond it too, each side gets half.
    pub fn depth(&self, from: Vertex, inward: Vertex) -> f64 {
        let mut depth = 0.0;
        for distance in (1..).map(|strides| STRIDE * f64::from(strides)) {
            let Some(cell) = cell_at(&self.sites.grid, from + distance * inward) else { break };
            match self.density(cell) {
                Some(density) if density < GRAY[0] => depth = distance,
                None if self.sites.cells[cell] != Site::Solid && depth > 0.0 => break,
                None if self.sites.cells[cell] != Site::Solid && distance < SKIN => {}
                _ => return depth,
            }
        }
        0.5 * depth
    }

    /// A ring around each cluster of void, with as much area. Those that touch the outline count only `with_open`.
    pub fn holes(&self, with_open: bool) -> Outline {
        let (grid, mut holes) = (&self.sites.grid, Outline::default());
        let clusters = Outline::of_cells(grid, |cell| self.density(cell).is_some_and(|density| density < HOLLOW));
        for cluster in clusters.rings().filter(|cluster| area(cluster).abs() >= LEAST_CLUSTER) {
            let mut beyond = staircase_steps(cluster).map(|[from, to]| 0.5 * (from + to + outward(from, to)));
            let is_inside = |cell: usize| self.density(cell).is_some() || self.sites.cells[cell] == Site::Solid;
            if with_open || beyond.all(|center| cell_at(grid, center).is_some_and(is_inside)) {
                let contour = softened(grid, cluster);
                let hull = convex_hull(&contour);
                // The hull of a bent cluster would swallow members.
                let is_convex = area(cluster) > 0.0 && area(&hull) - area(&contour) < MOST_SWALLOWED * perimeter(&hull);
                holes.push(inset_to(if is_convex { &hull } else { &contour }, area(cluster)));
            }
        }
        holes
    }

    fn density(&self, cell: usize) -> Option<f32> {
        self.sites.has_density(self.cover, cell).then(|| self.fill[cell])
    }
}
