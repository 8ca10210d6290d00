//! The slopes of each cell's share by the levels at its corners. They take the place of a smoothed delta function.

use rayon::prelude::*;

use super::corners::{Corners, ones};
use super::fill::{BATCH, shader};
use crate::device::cpu::with_real;
use crate::device::{Channel, Device, Field, Kernel, LayoutUniform, Program, Reach, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::geometry::cube::share;
use crate::grid::Layout;

/// Of the central differences, over the largest level in the cell. Their error and single precision's are then alike.
const STEP: f32 = 1.0 / 1024.0;

/// `output` has a component for each corner.
pub fn fill_slopes(device: &Device, layout: &Layout, level: &Channel, output: &Field) -> Result<Program> {
    device.prepare(FillSlopes { layout: *layout, level: level.clone(), output: output.clone() })
}

struct FillSlopes {
    layout: Layout,
    level: Channel,
    output: Field,
}

uniform! {
    struct Params { grid: LayoutUniform, level: i32 }
}

impl Kernel for FillSlopes {
    fn shader(&self) -> Shader {
        let Self { layout, level, output } = self;
        let source = include_str!("../../../shaders/design/level_set/fill_slopes.wgsl");
        shader(Shader::new("fill_slopes", source, output.number()), layout)
            .define("STEP", STEP)
            .params(Params { grid: layout.into(), level: level.component as i32 })
            .reads("level", &level.field)
            .writes("output", output)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.level.field.clone(), [0, 1])]
    }

    fn traffic(&self) -> usize {
        self.level.field.bytes() / self.level.field.components() + self.output.bytes()
    }

    fn run(&self) {
        with_real!(self.output.number(), T => self.twin::<T>());
    }
}

impl FillSlopes {
    fn twin<T: Real>(&self) {
        let (layout, level, mut output) = (&self.layout, self.level.field.view::<T>(), self.output.view_mut::<T>());
        let pitch = layout.pitch();
        let lines = output.values().par_chunks_mut(self.output.components() * pitch).enumerate();
        lines.with_min_len(BATCH.div_ceil(pitch)).for_each(|(row, line)| {
            line.fill(T::ZERO);
            if layout.cell_row(row).is_some() {
                let corners = Corners::new(layout, &level, self.level.component, row);
                corners.classify(|first, _, crossed| {
                    for cell in ones(crossed).map(|cell| first + cell) {
                        for (corner, slopes) in line.chunks_exact_mut(pitch).enumerate() {
                            slopes[1 + cell] = T::of(corners.at(cell, |levels| slope(levels, corner)).into());
                        }
                    }
                });
            }
        });
    }
}

fn slope(levels: &[f32], corner: usize) -> f32 {
    let step = STEP * levels.iter().fold(0.0, |size: f32, level| size.max(level.abs()));
    let moved = |by: f32| {
        let mut moved = [0.0; 8];
        moved[..levels.len()].copy_from_slice(levels);
        moved[corner] += by;
        share(&moved[..levels.len()])
    };
    (moved(step) - moved(-step)) / (2.0 * step)
}
