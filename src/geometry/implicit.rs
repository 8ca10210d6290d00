//! A shape as a function of the place, which a mesher can cut along and project onto.

use std::array::from_fn;

use super::triangle::Point;
use crate::grid::Grid;

const MOST_NEWTON_STEPS: usize = 12;

pub trait Implicit: Sync {
    /// Positive inside, and continuous. Near the surface it is about the distance to that, and on it zero up to rounding.
    fn level(&self, at: Point) -> f64;

    /// The level with its gradient, which points inward. In 2D that has no z.
    fn slope(&self, at: Point) -> (f64, Point);

    /// A point of the surface within `reach`, by Newton's steps. They keep to the directions that `allow` leaves of a vector.
    fn project(&self, start: Point, reach: f64, allow: &dyn Fn(Point) -> Point) -> Option<Point> {
        let mut at = start;
        for _ in 0..MOST_NEWTON_STEPS {
            let (level, slope) = self.slope(at);
            let direction = allow(slope);
            let step = direction * (level / direction.norm_squared());
            at -= if level == 0.0 { Point::zeros() } else { step };
            if !at.iter().all(|x| x.is_finite()) || (at - start).norm() > reach {
                return None;
            }
            if level == 0.0 || step.norm() <= 1e-7 * reach {
                return Some(at);
            }
        }
        None
    }
}

/// Any function, with its gradient from central differences over `step`.
pub struct Differenced<F> {
    pub function: F,
    pub dimension: usize,
    pub step: f64,
}

impl<F: Fn(Point) -> f64 + Sync> Implicit for Differenced<F> {
    fn level(&self, at: Point) -> f64 {
        (self.function)(at)
    }

    fn slope(&self, at: Point) -> (f64, Point) {
        let along = |axis: usize| {
            let step = Point::ith(axis, self.step);
            (self.level(at + step) - self.level(at - step)) / (2.0 * self.step)
        };
        (self.level(at), Point::from_fn(|axis, _| if axis < self.dimension { along(axis) } else { 0.0 }))
    }
}

/// Levels on a grid's nodes, joined by the cubics of Catmull and Rom (1974). So the normal is continuous, and a quadratic is exact.
pub struct Sampled<'a> {
    pub grid: Grid,
    pub levels: &'a [f32],
}

impl Sampled<'_> {
    /// Along one axis: four nodes, each with its weight in the value and in the derivative.
    fn stencil(&self, axis: usize, at: f64) -> [(usize, f64, f64); 4] {
        if axis >= self.grid.dimension {
            return from_fn(|node| (0, f64::from(node == 0), 0.0));
        }
        let (cells, spacing) = (self.grid.cells[axis], self.grid.spacing[axis]);
        let place = (at - self.grid.origin[axis]) / spacing;
        let cell = (place as usize).min(cells - 1);
        let t = place - cell as f64;
        let mut weights = [
            [t * (t * (2.0 - t) - 1.0), t * (4.0 - 3.0 * t) - 1.0],
            [t * t * (3.0 * t - 5.0) + 2.0, t * (9.0 * t - 10.0)],
            [t * (t * (4.0 - 3.0 * t) + 1.0), t * (8.0 - 9.0 * t) + 1.0],
            [t * t * (t - 1.0), t * (3.0 * t - 2.0)],
        ];
        // A node beyond the box continues the parabola, or the line, through those within.
        let factors = if cells > 1 { [3.0, -3.0, 1.0] } else { [2.0, -1.0, 0.0] };
        for (is_missing, outer, inner) in [(cell == 0, 0, [1, 2, 3]), (cell + 1 == cells, 3, [2, 1, 0])] {
            if is_missing {
                let taken = std::mem::take(&mut weights[outer]);
                for (node, factor) in inner.into_iter().zip(factors) {
                    weights[node] = from_fn(|part| weights[node][part] + factor * taken[part]);
                }
            }
        }
        from_fn(|node| {
            ((cell + node).saturating_sub(1).min(cells), 0.5 * weights[node][0], 0.5 * weights[node][1] / spacing)
        })
    }
}

impl Implicit for Sampled<'_> {
    fn level(&self, at: Point) -> f64 {
        self.slope(at).0
    }

    fn slope(&self, at: Point) -> (f64, Point) {
        let ([xs, ys, zs], nodes) = (from_fn(|axis| self.stencil(axis, at[axis])), self.grid.nodes());
        let (mut level, mut slope) = (0.0, Point::zeros());
        for &(k, z, dz) in &zs[..if self.grid.dimension == 3 { 4 } else { 1 }] {
            for &(j, y, dy) in &ys {
                let row = &self.levels[nodes[0] * (j + nodes[1] * k)..];
                let (sum, dx) = xs.iter().fold((0.0, 0.0), |(sum, dx), &(i, weight, derivative)| {
                    (sum + weight * f64::from(row[i]), dx + derivative * f64::from(row[i]))
                });
                level += sum * y * z;
                slope += Point::new(dx * y * z, sum * dy * z, sum * y * dz);
            }
        }
        (level, slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sampled_quadratic_is_exact_up_to_the_box_and_is_projected_onto() {
        let grid =
            Grid { dimension: 3, cells: [4, 5, 2], origin: [-1.0; 3], spacing: [0.5, 0.5, 1.0], is_periodic: false };
        let exact = |at: Point| 0.25 - at.norm_squared();
        let at_node = |node: usize| exact(grid.node_position(grid.node_at(node)).into()) as f32;
        let sampled = Sampled { grid, levels: &Vec::from_iter((0..grid.node_count()).map(at_node)) };
        for at in [Point::new(-0.9, 1.4, 0.3), Point::new(0.1, 0.2, -0.7), Point::new(1.0, -1.0, 1.0)] {
            let (level, slope) = sampled.slope(at);
            assert!((level - exact(at)).abs() < 1e-12 && (slope + 2.0 * at).norm() < 1e-12);
        }
        let start = Point::new(0.3, 0.3, 0.3);
        assert!((sampled.project(start, 0.2, &|slope| slope).unwrap().norm() - 0.5).abs() < 1e-9);
        assert_eq!(sampled.project(start, 0.001, &|slope| slope), None);
    }
}
