//! Counting and listing the cells that the zero level crosses. Rows are numbered as the host's rows of nodes.

use std::ops::Range;

use rayon::prelude::*;

use crate::design::level_set::corners::{self, Corners, ones};
use crate::device::cpu::{View, with_real};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::Layout;

/// Rows per workgroup, and the least that a thread of the CPU takes.
const GROUP: usize = 64;

/// An entry of the list is a cell's place in its row, and the bits of the level at each corner.
pub fn words_per_entry(dimension: usize) -> usize {
    1 + (1 << dimension)
}

uniform! {
    struct Params { grid: LayoutUniform }
}

fn shader(name: &'static str, layout: &Layout, level: &Field) -> Shader {
    let [_, rows, layers] = layout.nodes();
    Shader::new(name, include_str!("../../../../shaders/design/level_set/crossed.wgsl"), level.number())
        .include(corners::SHADER)
        .on_grid(layout)
        .define("GROUP", GROUP)
        .params(Params { grid: layout.into() })
        .groups([rows.div_ceil(GROUP), layers, 1])
        .reads("level", level)
}

fn padded_row(layout: &Layout, row: usize) -> usize {
    layout.row(row % layout.nodes()[1], row / layout.nodes()[1])
}

/// Gives each row twice its number of crossed cells, plus one if its first node lies in the material.
pub struct Count {
    pub layout: Layout,
    pub level: Field,
    pub tallies: Field,
}

impl Kernel for Count {
    fn shader(&self) -> Shader {
        shader("count_crossed", &self.layout, &self.level).define("is_listing", false).writes("tallies", &self.tallies)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.level.clone(), [1, 1])]
    }

    fn run(&self) {
        with_real!(self.level.number(), T => self.twin(&self.level.view::<T>()));
    }
}

impl Count {
    fn twin<T: Real>(&self, level: &View<T>) {
        let mut tallies = self.tallies.view_mut::<u32>();
        tallies.values().par_iter_mut().enumerate().with_min_len(GROUP).for_each(|(row, tally)| {
            let row = padded_row(&self.layout, row);
            *tally = u32::from(level.row(row, 0)[1].wide() as f32 > 0.0);
            if self.layout.cell_row(row).is_some() {
                Corners::new(&self.layout, level, 0, row).classify(|_, _, crossed| *tally += 2 * crossed.count_ones());
            }
        });
    }
}

/// Lists the crossed cells of each row from its start on, unless the next row has the same start.
pub struct List {
    pub layout: Layout,
    pub level: Field,
    pub starts: Field,
    pub list: Field,
}

impl Kernel for List {
    fn shader(&self) -> Shader {
        let shader = shader("list_crossed", &self.layout, &self.level).define("is_listing", true);
        shader.reads("starts", &self.starts).writes("list", &self.list)
    }

    fn run(&self) {
        let (starts, mut list) = (self.starts.view::<u32>(), self.list.view_mut::<u32>());
        let rows = 0..starts.values().len() - 1;
        with_real!(self.level.number(), T => self.twin(&self.level.view::<T>(), starts.values(), rows, list.values()));
    }
}

impl List {
    /// `list` begins at the start of the first row.
    fn twin<T: Real>(&self, level: &View<T>, starts: &[u32], rows: Range<usize>, list: &mut [u32]) {
        let words = words_per_entry(self.layout.dimension);
        if rows.len() > 2 * GROUP {
            let middle = rows.start + rows.len() / 2;
            let (front, back) = list.split_at_mut((starts[middle] - starts[rows.start]) as usize * words);
            rayon::join(
                || self.twin(level, starts, rows.start..middle, front),
                || self.twin(level, starts, middle..rows.end, back),
            );
            return;
        }
        let mut entries = list.chunks_exact_mut(words);
        for row in rows.filter(|&row| starts[row] < starts[row + 1]) {
            let corners = Corners::new(&self.layout, level, 0, padded_row(&self.layout, row));
            corners.classify(|first, _, crossed| {
                for (cell, entry) in ones(crossed).zip(&mut entries) {
                    entry[0] = (first + cell) as u32;
                    corners.at(first + cell, |levels| entry[1..].copy_from_slice(bytemuck::cast_slice(levels)));
                }
            });
        }
    }
}
