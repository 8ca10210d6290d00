//! The peak stress in a region. In the gradient, a term with a multiplier for each cell stands in for it, or a smooth maximum
//! that is rescaled to it (Le et al. 2010).
//!
//! A cell's stress is that of the solid under the cell's strain. It is relaxed, so that a cell can vanish however much it
//! strains (Cheng and Guo 1997).

mod gauge;
mod local;
mod maximum;

pub use maximum::SmoothMaximum;

use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::grid::Piece;
use crate::material::Failure;
use crate::ranks;

/// The relaxation of a cell that is solid in part. It only hides slivers.
const SHARP_RELAXATION: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Stress {
    pub case: usize,
    /// Per cell, whether it is counted. `None` counts all.
    pub cells: Option<Vec<bool>>,
    pub failure: Failure,
    /// Of a gray cell.
    pub relaxation: f64,
    pub aggregate: StressAggregate,
}

#[derive(Clone, Copy, Debug)]
pub enum StressAggregate {
    /// A multiplier for each cell.
    Local { limit: f64, first_penalty: f64 },
    Smooth {
        maximum: SmoothMaximum,
        /// Whether the response is the true peak, or else the smooth maximum itself.
        is_rescaled: bool,
    },
}

/// A cell that is counted.
struct Stressed {
    cell: usize,
    stress: f64,
    /// Its weight in a smooth maximum.
    size: f64,
}

impl Stress {
    pub(super) fn of(&self, model: &Model, solution: &Solution) -> f64 {
        let peak = ranks::largest(self.in_cells(model, solution).fold(0.0, |peak, cell| cell.stress.max(peak)));
        match self.aggregate {
            StressAggregate::Smooth { maximum, is_rescaled: false } if peak > 0.0 => {
                let terms = self.in_cells(model, solution).map(|cell| cell.size * maximum.term(cell.stress, peak));
                maximum.of_sum(ranks::sum(terms.sum()), peak)[0]
            }
            _ => peak,
        }
    }

    /// The center of the cell in which it peaks.
    pub(super) fn place(&self, model: &Model, solution: &Solution) -> Option<[f64; 3]> {
        let (cell, _) = ranks::peak(self.in_cells(model, solution).map(|cell| (cell.cell, cell.stress)))?;
        Some(model.grid.cell_center(model.grid.cell_at(cell)))
    }

    pub(super) fn coarser(&self, model: &Model) -> Self {
        Self { cells: self.cells.as_ref().map(|cells| model.coarser_cells(cells)), ..*self }
    }

    /// A cell's share of the domain, or zero if it is not counted.
    fn share(&self, model: &Model, cell: usize) -> f64 {
        let is_counted =
            self.cells.as_ref().is_none_or(|cells| cells[cell]) && model.cell_role[cell].may_hold_material();
        f64::from(is_counted) * model.share(cell)
    }

    /// This rank's own.
    fn in_cells(&self, model: &Model, solution: &Solution) -> impl Iterator<Item = Stressed> {
        let (relaxation, Piece { cells, own_cells, .. }) = (self.relaxation(solution.is_sharp), Piece::of(&model.grid));
        let values = cells.zip(solution.load_cases[self.case].invariants.iter().zip(&solution.density));
        values.filter(move |(cell, _)| own_cells.contains(cell)).filter_map(
            move |(cell, (&[von_mises, trace], &density))| {
                let (share, density) = (self.share(model, cell), f64::from(density).min(1.0));
                let easing = easing(share) * relaxed(density, relaxation);
                (share > 0.0).then(|| Stressed {
                    cell,
                    stress: easing * self.failure.of_invariants(von_mises, trace),
                    size: if solution.is_sharp { share * density } else { share },
                })
            },
        )
    }

    fn relaxation(&self, is_sharp: bool) -> f64 {
        if is_sharp { SHARP_RELAXATION } else { self.relaxation }
    }
}

/// On the stress of a cell of which this share is solid. A sliver's strain is more the grid's than its own.
pub fn easing(share: f64) -> f64 {
    relaxed(share.min(1.0), SHARP_RELAXATION)
}

fn relaxed(density: f64, relaxation: f64) -> f64 {
    density / (density + relaxation * (1.0 - density))
}
