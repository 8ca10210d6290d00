//! The host's view of a level set on the device. Work and transfers grow with its surface and with the number of rows.

#[cfg(test)]
mod cavities;
mod cuts;
mod erase;
mod kernels;
mod listing;
mod pieces;
mod runs;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use cavities::cavities;
pub use cuts::cut_cells;
pub use pieces::Verdict;

use crate::analysis::model::Model;
use crate::device::{Device, Field};
use crate::error::Result;
use crate::geometry::moments::CutCell;
use crate::grid::{Grid, Layout};
use cuts::Cuts;
use erase::Eraser;
use listing::Listing;
use pieces::Pieces;

pub struct Boundary {
    listing: Listing,
    pieces: Pieces,
    eraser: Eraser,
    /// Present if moments are wanted.
    cuts: Option<Cuts>,
}

impl Boundary {
    /// `level` has one component, on the nodes.
    pub fn new(device: &Device, model: &Model, level: &Field, wants_moments: bool) -> Result<Self> {
        let room = Self::room(&model.grid);
        Ok(Self {
            listing: Listing::new(device, &model.grid, level, room)?,
            pieces: Pieces::new(model, room),
            eraser: Eraser::new(device, &model.grid, level)?,
            cuts: wants_moments.then(|| Cuts::new(room)),
        })
    }

    /// How many cut cells to provide for. Only on a small grid can a useful design cut most cells.
    pub fn room(grid: &Grid) -> usize {
        const SMALL: usize = 1 << 16;
        let cells: usize = Layout::of(grid).extent().iter().product();
        cells.min(SMALL).max(cells / 3)
    }

    /// Catches up with the level set. What it finds does not depend on earlier surveys.
    pub fn survey(&mut self, model: &Model) -> Result<()> {
        self.listing.read()?;
        self.pieces.find(&self.listing);
        if let Some(cuts) = &mut self.cuts {
            cuts.update(model, self.listing.crossed());
        }
        Ok(())
    }

    /// The free cells that the material fills in part, ascending. Empty unless moments are wanted.
    pub fn cut_cells(&self) -> &[CutCell] {
        self.cuts.as_ref().map_or(&[], Cuts::cells)
    }

    pub fn verdict(&self) -> Verdict {
        self.pieces.verdict()
    }

    /// Turns the sign of the level on the islands that the last survey found. Another survey must follow.
    pub fn drop_islands(&mut self) -> Result<()> {
        self.eraser.erase(self.pieces.islands())
    }
}
