//! A price on gray material, for when the penalty on stiffness does not drive it out.
//!
//! That penalty works only where material is scarce and stiffness is wanted. Under a change of temperature, or where a
//! faint brace stops buckling, that may not hold, and a design settles gray. Its objective then gets a concave term (Allaire and Kohn 1993), which grows for as
//! long as the design is much grayer than its projection's edges explain.

use crate::analysis::cells::Cells;
use crate::device::{Archive, Channel, Field, Program, Scalars, scalars};
use crate::error::Result;
use crate::response::Fill;

/// Blunter projections leave any design gray.
const LEAST_SHARPNESS: f64 = 4.0;
/// Over the root of the sharpness, the grayness per material that is let pass. Designs that need no price have half.
const TOLERATED: f64 = 1.6;
/// On the objective's size, per grayness per material.
const PRICE_RANGE: [f64; 2] = [0.02, 2.0];
const GROWTH: f64 = 1.15;

scalars! {
    struct Slope { factor }
}

pub struct GrayPrice {
    price: f64,
    /// The same, per grayness of one cell.
    per_cell: f64,
    slope: Scalars<Slope>,
    add: Program,
}

impl GrayPrice {
    /// `gradient` is the objective's, by `density`.
    pub fn new(cells: &Cells, density: &Field, gradient: &Channel) -> Result<Self> {
        let slope = Scalars::<Slope>::new(&cells.device)?;
        let add = cells.device.pointwise("price_gray", |point| {
            let rise = cells.cell_share(point) * 4.0 * (1.0 - 2.0 * point.load(&density.channel(0)));
            point.store(gradient, point.load(gradient) + slope.load(point).factor * rise);
        })?;
        Ok(Self { price: 0.0, per_cell: 0.0, slope, add })
    }

    /// Follows a design of so many cells, and returns whether the price rose.
    pub fn follow(&mut self, fill: &Fill, count: f64, sharpness: f64) -> bool {
        let is_gray =
            sharpness >= LEAST_SHARPNESS && fill.grayness > TOLERATED / sharpness.sqrt() * fill.volume_fraction;
        let before = self.price;
        if is_gray {
            self.price = (GROWTH * before).clamp(PRICE_RANGE[0], PRICE_RANGE[1]);
        }
        self.per_cell = self.price / (fill.volume_fraction * count).max(1.0);
        self.price > before
    }

    /// Adds to the gradient of an objective of this size in the gradient's units, negative if it is maximized.
    pub fn add(&self, cells: &Cells, size: f64) -> Result<()> {
        if self.price > 0.0 && size.is_normal() {
            self.slope.write(Slope { factor: self.per_cell * size })?;
            cells.device.run(&self.add);
        }
        Ok(())
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("gray_price", &mut self.price)
    }
}
