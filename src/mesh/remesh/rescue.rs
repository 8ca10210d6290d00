//! The last resorts for a bad cell, which put its shape before the sizes.

use nalgebra::Matrix3;

use super::change::Change;
use super::collapse::Limits;
use super::draft::{Draft, Role};
use super::model::Spot;

/// The factor by which the worst quality must grow.
const GAIN: f64 = 1.05;

/// The share of the worst quality that a collapse keeps.
const KEPT: f64 = 0.9;

/// The quality below which a cell is worth a corner.
const SLIVER: f32 = 0.1;

/// In sizes.
const LONGEST: f64 = 2.0;

/// Those by which the middle of an inner edge seeks a better place.
const NEWTON_STEPS: usize = 6;

impl Draft<'_> {
    pub fn plan_rescue(&self, cell: usize, slack: f64) -> Option<Change> {
        let edges = self.cells.edges(cell);
        let collapse = |edge: [u32; 2]| {
            // The sum lets a collapse do away with one bad cell while it leaves another as it is.
            let before: f64 =
                self.cells.ball(edge[0]).map(|cell| f64::from(self.cells.data[cell].quality).powi(-2)).sum();
            let after =
                self.cells.beside(edge).map(|cell| self.quality_with(cell, edge[0], self.place(edge[1])).powi(-2));
            let floor = KEPT * self.worst(self.cells.ball(edge[0]));
            let limits =
                Limits { floor, longest: slack * LONGEST, slack, merges: self.cells.data[cell].quality < SLIVER };
            (self.can_collapse(edge, limits) && GAIN * after.sum::<f64>() < before).then_some(Change::Collapse(edge))
        };
        self.plan_swap(cell, slack * LONGEST, slack)
            .or_else(|| edges.clone().flat_map(|[a, b]| [[a, b], [b, a]]).find_map(collapse))
            .or_else(|| self.cells.vertices(cell).iter().find_map(|&vertex| self.plan_move(vertex, slack)))
            .or_else(|| edges.clone().find_map(|edge| self.plan_insertion(edge)))
    }

    /// A split that betters the edge's shell.
    fn plan_insertion(&self, edge: [u32; 2]) -> Option<Change> {
        if self.role_of_edge(edge) != Role::Inner {
            return self.plan_split(edge, |worst| GAIN * worst);
        }
        let halves = self.cells.shell(edge).flat_map(|cell| edge.map(|end| (cell, end)));
        let worst_at =
            |place| halves.clone().map(|(cell, end)| self.quality_with(cell, end, place)).fold(1.0, f64::min);
        let mut place = self.spot_on_edge(edge, 0.5)?.place;
        for _ in 0..NEWTON_STEPS {
            place += self.energy(halves.clone(), place).step(Matrix3::identity())?;
            if !place.sum().is_finite() || worst_at(place) <= 0.0 {
                return None;
            }
        }
        (worst_at(place) > GAIN * self.worst(self.cells.shell(edge))).then_some(Change::Split(edge, Spot::at(place)))
    }
}
