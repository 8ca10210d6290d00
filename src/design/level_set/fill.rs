//! The share of each cell in which a level set is positive.

use rayon::prelude::*;

use super::corners::{self, Corners, ones};
use crate::device::cpu::with_real;
use crate::device::{Channel, Device, Field, Kernel, LayoutUniform, Program, Reach, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::geometry::cube::{EDGES, FACES, Loops, SLIVER, share};
use crate::grid::Layout;

/// The values that a thread takes at a time. Cut cells cluster, so equal slabs would be unequal work.
pub(super) const BATCH: usize = 1 << 13;

/// Points that are no cells get zero. The channels belong to different fields.
pub fn fill(device: &Device, layout: &Layout, level: &Channel, output: &Channel) -> Result<Program> {
    device.prepare(Fill { layout: *layout, level: level.clone(), output: output.clone() })
}

/// Gives a shader what it needs to find shares.
pub(super) fn shader(shader: Shader, layout: &Layout) -> Shader {
    shader
        .include(include_str!("../../../shaders/geometry/cube.wgsl"))
        .include(corners::SHADER)
        .per_node(layout)
        .define("EDGES", EDGES)
        .define("FACES", FACES)
        .define("SIDES", Loops::SIDES)
        .define("SLIVER", SLIVER)
}

struct Fill {
    layout: Layout,
    level: Channel,
    output: Channel,
}

uniform! {
    struct Params { grid: LayoutUniform, level: i32, output: i32 }
}

impl Kernel for Fill {
    fn shader(&self) -> Shader {
        let Self { layout, level, output } = self;
        let source = include_str!("../../../shaders/design/level_set/fill.wgsl");
        shader(Shader::new("fill", source, output.field.number()), layout)
            .params(Params { grid: layout.into(), level: level.component as i32, output: output.component as i32 })
            .reads("level", &level.field)
            .writes("output", &output.field)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.level.field.clone(), [0, 1])]
    }

    fn traffic(&self) -> usize {
        [&self.level.field, &self.output.field].iter().map(|field| field.bytes() / field.components()).sum()
    }

    fn run(&self) {
        with_real!(self.output.field.number(), T => self.twin::<T>());
    }
}

impl Fill {
    fn twin<T: Real>(&self) {
        let (layout, level, mut output) =
            (&self.layout, self.level.field.view::<T>(), self.output.field.view_mut::<T>());
        let pitch = layout.pitch();
        let lines = output.values().par_chunks_mut(self.output.field.components() * pitch).enumerate();
        lines.with_min_len(BATCH.div_ceil(pitch)).for_each(|(row, line)| {
            let line = &mut line[self.output.component * pitch..][..pitch];
            line.fill(T::ZERO);
            if layout.cell_row(row).is_some() {
                let corners = Corners::new(layout, &level, self.level.component, row);
                corners.classify(|first, full, crossed| {
                    let shares = &mut line[1 + first..];
                    ones(full).for_each(|cell| shares[cell] = T::ONE);
                    ones(crossed).for_each(|cell| shares[cell] = T::of(corners.at(first + cell, share).into()));
                });
            }
        });
    }
}
