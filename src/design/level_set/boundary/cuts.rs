//! The moments of the cut cells, which are computed again only where the level has changed.

use rayon::prelude::*;

use super::listing::Crossed;
use crate::analysis::model::{Model, Role};
use crate::geometry::cube;
use crate::geometry::moments::{CutCell, Moments};
use crate::grid::{Layout, Piece};

/// The cells that pay for waking another thread.
const BATCH: usize = 256;

/// Stands for moments that are still to be found, and for those of a cell that turned out empty.
const UNKNOWN: Moments = Moments { share: 0.0, means: [0.0; 27] };

/// What a survey lists, for the piece of a level set that is on the host.
pub fn cut_cells(model: &Model, level: &[f32]) -> Vec<CutCell> {
    let (grid, piece) = (&model.grid, Piece::of(&model.grid));
    let cut = |cell: usize| {
        let corners = cube::corners_in(&piece.grid, level, cell - piece.cells.start);
        let corners = Some(&corners[..1 << grid.dimension]).filter(|corners| cube::share(corners) < 1.0)?;
        Some(CutCell { cell, moments: cube::moments(corners)? })
    };
    Layout::of(grid)
        .touching_cells()
        .into_par_iter()
        .filter(|&cell| model.cell_role[cell] == Role::Free)
        .filter_map(cut)
        .collect()
}

pub struct Cuts {
    cells: Vec<CutCell>,
    /// The free cells that were crossed when `cells` was made.
    sources: Vec<Crossed>,
}

impl Cuts {
    pub fn new(room: usize) -> Self {
        Self { cells: Vec::with_capacity(room), sources: Vec::with_capacity(room) }
    }

    pub fn cells(&self) -> &[CutCell] {
        &self.cells
    }

    /// Works in place, since a second list would take much memory.
    pub fn update(&mut self, model: &Model, crossed: &[Crossed]) {
        let Self { cells, sources } = self;
        let (mut before, mut now) = (sources.as_slice(), crossed);
        cells.retain(|cut| seek(&mut before, cut.cell) == seek(&mut now, cut.cell));

        sources.clear();
        sources.extend(crossed.iter().filter(|crossed| model.cell_role[crossed.cell] == Role::Free));
        let mut kept = cells.len();
        cells.resize(sources.len(), CutCell { cell: 0, moments: UNKNOWN });
        for (entry, source) in sources.iter().enumerate().rev() {
            if kept > 0 && cells[kept - 1].cell == source.cell {
                kept -= 1;
                cells[entry] = cells[kept];
            } else {
                (cells[entry].cell, cells[entry].moments.share) = (source.cell, 0.0);
            }
        }

        cells.par_iter_mut().zip(&*sources).with_min_len(BATCH).for_each(|(cut, source)| {
            if cut.moments.share == 0.0 {
                cut.moments = cube::moments(&source.corners[..1 << model.grid.dimension]).unwrap_or(UNKNOWN);
            }
        });
        cells.retain(|cut| cut.moments.share > 0.0 && cut.moments.share < 1.0);
    }
}

/// Drops the entries before a cell, and gives the next.
fn seek<'a>(list: &mut &'a [Crossed], cell: usize) -> Option<&'a Crossed> {
    *list = &list[list.iter().take_while(|crossed| crossed.cell < cell).count()..];
    list.first()
}
