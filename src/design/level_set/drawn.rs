//! The level set of a region.

use crate::analysis::selection::indices;
use crate::geometry::region::Region;
use crate::geometry::root::extent;
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// In the grid's longest edges.
const REACH: usize = 4;
const BISECTIONS: i32 = 12;

/// The signed distance from its outline, in those edges, as far as the ways to a node's neighbors find it.
pub fn level_of_region(grid: &Grid, region: &Region, node: [usize; 3]) -> f64 {
    let has = |point: Point| region.contains(point.into(), 0.0) == Ok(true);
    let from = Point::from(grid.node_position(node));
    let is_inside = has(from);
    let steps = indices([0..3, 0..3, if grid.dimension == 2 { 1..2 } else { 0..3 }]);
    let ways = steps.filter_map(|step| Point::from(step.map(|index| index as f64 - 1.0)).try_normalize(0.0));
    let distances = ways.filter_map(|way| {
        let stays = |distance: f64| has(from + way * distance * grid.longest_edge()) == is_inside;
        let whole = (0..REACH).map(|edges| edges as f64).find(|edges| !stays(edges + 1.0))?;
        Some(whole + extent(|more| stays(whole + more), BISECTIONS))
    });
    distances.fold(f64::from(f32::MAX), f64::min) * if is_inside { 1.0 } else { -1.0 }
}
