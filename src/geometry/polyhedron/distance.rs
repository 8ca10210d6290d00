//! The signed distance from a polyhedron's outer surface, and where a short way crosses that.

use rayon::prelude::*;

use super::Polyhedron;
use crate::geometry::bounds::Bounds;
use crate::geometry::signed::BAND;
use crate::geometry::triangle::{Point, Triangle, area_vector, nearest};
use crate::grid::Grid;

/// In cells: a step off a surface.
const NUDGE: f64 = 1e-3;

impl Polyhedron {
    /// Per node, positive inside and no more than [`BAND`] cells. Only those parts of the surface count that face an open
    /// place: not what lies inside another body, or against a wall.
    pub fn distances(&self, grid: &Grid, is_open: impl Fn(Point) -> bool + Sync) -> Vec<f32> {
        let (band, nudge) = (BAND * grid.longest_edge(), NUDGE * grid.shortest_edge());
        let distance = |node: [usize; 3]| {
            let at = Point::from(grid.node_position(node));
            let centers = grid.cells_around(node).map(|(cell, _)| Point::from(grid.cell_center(cell)));
            let center = centers.into_iter().find(|&center| is_open(center));
            let is_inside = self.contains(at.lerp(&center.unwrap_or(at), NUDGE).into(), 0.0);
            let is_exposed = |foot: Point, normal: Point| {
                let mut way = (foot - at).try_normalize(nudge).unwrap_or(normal);
                way.z *= f64::from(grid.dimension == 3);
                let beyond =
                    Point::new(foot.x, foot.y, if grid.dimension == 2 { at.z } else { foot.z }) + 2.0 * nudge * way;
                is_open(beyond) && !self.contains(beyond.into(), 0.0)
            };
            let least = |counts: &dyn Fn(Point, Point) -> bool| {
                let mut best = (band, None);
                self.near(&Bounds::point(at.into()).grown(band), |triangle, _| {
                    let bounds = Bounds::around(*triangle);
                    if (at.sup(&bounds.low.into()).inf(&bounds.high.into()) - at).norm() < best.0 {
                        let (foot, normal) = (nearest(triangle, at), area_vector(triangle).normalize());
                        let is_side = grid.dimension == 3 || normal.z.abs() < 0.99;
                        if (foot - at).norm() < best.0 && is_side && counts(foot, normal) {
                            best = ((foot - at).norm(), Some((foot, normal)));
                        }
                    }
                });
                best
            };
            match least(&|_, _| true) {
                (distance, _) if !is_inside => -distance,
                (_, Some((foot, normal))) if !is_exposed(foot, normal) => least(&is_exposed).0,
                (distance, _) => distance,
            }
        };
        (0..grid.node_count()).into_par_iter().map(|node| distance(grid.node_at(node)) as f32).collect()
    }

    /// Whether a triangle of the file lies within `reach` of a point along a normal, and about square to that (Teichmann 2008).
    pub fn lies_across(&self, at: Point, normal: Point, reach: f64, least_cosine: f64) -> bool {
        let mut is_found = false;
        self.near(&Bounds::point(at.into()).grown(reach), |triangle: &Triangle, is_lid| {
            let own = area_vector(triangle).normalize();
            let way = own.dot(&(triangle[0] - at)) / own.dot(&normal);
            if !is_lid && own.dot(&normal).abs() >= least_cosine && way.abs() <= reach {
                let hit = at + way * normal;
                is_found |= (nearest(triangle, hit) - hit).norm() <= 1e-6 * reach;
            }
        });
        is_found
    }
}
