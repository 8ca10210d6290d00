//! What a bit of material is worth to the objective at each place in a boundary cell.
//!
//! At fixed displacements a cell's gradient is affine in the moments of its material. So the gradients of the whole cell
//! and of five others, each with one moment raised, give the energy density as a polynomial, whatever the physics.

use std::array::from_fn;

use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::device::{Channel, Field, Program};
use crate::error::Result;
use crate::geometry::moments::{CutCell, Moments, WHOLE_EDGE};
use crate::geometry::outline::{Cover, Outline, Piece, Vertex, outward};

/// The numbers among the moments of 1, x, y, x^2, y^2 and x y.
const POWERS: [usize; 6] = [0, 1, 3, 2, 6, 4];

pub struct Slopes {
    /// The objective's gradient for each power, and then the amount's.
    field: Field,
    keep: Vec<Program>,
    /// The same on the host, per cell.
    values: Vec<[f64; POWERS.len() + 1]>,
    probes: Vec<CutCell>,
    /// The part of a cell's stiffness that follows its shape.
    shaped: f64,
}

impl Slopes {
    pub fn new(model: &Model, statics: &Statics, [objective, amount]: [&Channel; 2]) -> Result<Self> {
        let field = statics.device.reals(&statics.layout, POWERS.len() + 1)?;
        let keep = |number: usize| {
            statics.device.pointwise("keep_slopes", |point| {
                point.store(&field.channel(number), point.load(objective));
                point.store(&field.channel(POWERS.len()), point.load(amount));
            })
        };
        Ok(Self {
            keep: (0..POWERS.len()).map(keep).collect::<Result<_>>()?,
            field,
            values: vec![Default::default(); model.grid.cell_count()],
            probes: Vec::new(),
            shaped: 1.0 - statics.simp.floor,
        })
    }

    /// `differentiate` leaves the gradients of the solved statics. Their cut cells are to be set again afterward.
    pub fn find(
        &mut self,
        model: &Model,
        statics: &mut Statics,
        cover: &Cover,
        mut differentiate: impl FnMut(&Statics) -> Result<()>,
    ) -> Result<()> {
        for (raised, keep) in POWERS.into_iter().zip(&self.keep) {
            let moments = Moments::of(from_fn(|power| whole(power) + f64::from(power == raised && power > 0)));
            self.probes.clear();
            self.probes.extend(cover.boundary_cells.iter().map(|cut| CutCell { cell: cut.cell, moments }));
            statics.reshape(model, &self.probes)?;
            differentiate(statics)?;
            statics.device.run(keep);
        }
        statics.device.read_cells(&self.field, &statics.layout, |cell, number, value| self.values[cell][number] = value)
    }

    /// The objective's and the amount's, for a whole cell.
    pub fn of_cell(&self, cell: usize) -> [f64; 2] {
        [self.values[cell][0], self.values[cell][POWERS.len()]]
    }

    /// The same for material that is added at a place from the center of a boundary cell (Stankiewicz, Dev and
    /// Steinmann 2021, eq. A.42 and A.44).
    pub fn at(&self, cover: &Cover, cell: usize, place: Vertex) -> [f64; 2] {
        let ([mean, cost], share, [x, y]) = (self.of_cell(cell), cover.shares[cell], [place.x, place.y]);
        // The slope of s (1 - s)^2, which steadies a small cut.
        let steadying = (1.0 - share) * (1.0 - 3.0 * share);
        let terms = [x, y, x * x, y * y, x * y].into_iter().zip(&POWERS[1..]).zip(&self.values[cell][1..]);
        let varying = terms.map(|((term, &power), probed)| (probed - mean) * (term - (1.0 - steadying) * whole(power)));
        [mean + varying.sum::<f64>() / self.shaped, cost]
    }

    /// The gradients by the vertices, from the pieces that `count`.
    pub fn by_vertices(&self, outline: &Outline, cover: &Cover, counts: impl Fn(&Piece) -> bool) -> Vec<[Vertex; 2]> {
        let (segments, mut gradients) =
            (Vec::from_iter(outline.segments()), vec![[Vertex::zeros(); 2]; outline.vertices.len()]);
        for piece in cover.pieces.iter().filter(|piece| counts(piece)) {
            for (place, along, weight) in piece.points() {
                let slopes = self.at(cover, piece.cell, place);
                for (vertex, hat) in segments[piece.segment].into_iter().zip([1.0 - along, along]) {
                    let swept = weight * hat * outward(piece.ends[0], piece.ends[1]);
                    (0..2).for_each(|response| gradients[vertex][response] += slopes[response] * swept);
                }
            }
        }
        gradients
    }
}

fn whole(power: usize) -> f64 {
    WHOLE_EDGE[power % 3] * WHOLE_EDGE[power / 3 % 3] * WHOLE_EDGE[power / 9]
}
