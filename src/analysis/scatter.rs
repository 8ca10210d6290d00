//! Forces on a list of nodes. Most loads touch few nodes, so a field for each load case would waste memory.

use crate::device::cpu::with_real;
use crate::device::{Device, Field, Kernel, Number, Program, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::{Grid, Layout, Piece};
use crate::ranks;

/// Entries per row of the list, and threads per workgroup.
const GROUP: usize = 256;

/// Workgroups along x, well within what any GPU allows.
const GROUPS_PER_LINE: usize = 1024;

/// Prepares setting a field to these forces over `unit`, and to zero elsewhere. Among several ranks they must ascend.
pub fn scatter(
    device: &Device,
    grid: &Grid,
    forces: &[(usize, [f64; 3])],
    unit: f64,
    output: &Field,
) -> Result<Program> {
    let (clear, own) = (device.clear(output)?, Piece::of(grid).own_nodes);
    let [first, end] = [own.start, own.end].map(|bound| forces.partition_point(|&(node, _)| node < bound));
    let forces = if ranks::are_several() { &forces[first..end] } else { forces };
    if forces.is_empty() {
        return Ok(clear);
    }
    let (layout, shape) = (Layout::of(grid), Shape::table(forces.len().div_ceil(GROUP), GROUP, 1));
    let in_row = |row: usize| forces[row * GROUP..].iter().take(GROUP);
    let points = device.field(shape, Number::U32)?;
    device.write(&points, |mut row| {
        row.set_from(0, in_row(row.index).map(|&(node, _)| layout.point(grid.node_at(node)) as f64))
    })?;
    let values = device.field(Shape { components: output.components(), ..shape }, output.number())?;
    device.write(&values, |mut row| {
        let component = row.component;
        row.set_from(0, in_row(row.index).map(|(_, force)| force[component] / unit));
    })?;
    Ok(clear.then(device.prepare(Scatter { count: forces.len(), points, values, output: output.clone() })?))
}

struct Scatter {
    count: usize,
    points: Field,
    values: Field,
    output: Field,
}

uniform! {
    struct Params { count: i32 }
}

impl Kernel for Scatter {
    fn shader(&self) -> Shader {
        let groups = self.points.shape().rows;
        Shader::new("scatter", include_str!("../../shaders/analysis/scatter.wgsl"), self.output.number())
            .define("GROUP", GROUP)
            .define("GROUPS_PER_LINE", GROUPS_PER_LINE)
            .params(Params { count: self.count as i32 })
            .groups([groups.min(GROUPS_PER_LINE), groups.div_ceil(GROUPS_PER_LINE), 1])
            .reads("points", &self.points)
            .reads("values", &self.values)
            .writes("output", &self.output)
    }

    fn traffic(&self) -> usize {
        self.points.bytes() + 2 * self.values.bytes()
    }

    fn run(&self) {
        with_real!(self.output.number(), T => self.twin::<T>());
    }
}

impl Scatter {
    fn twin<T: Real>(&self) {
        let Shape { pitch, components, .. } = self.output.shape();
        let (points, values, mut output) =
            (self.points.view::<u32>(), self.values.view::<T>(), self.output.view_mut::<T>());
        for (entry, point) in points.values()[..self.count].iter().map(|&point| point as usize).enumerate() {
            for c in 0..components {
                output.values()[(point / pitch * components + c) * pitch + point % pitch] =
                    values.row(entry / GROUP, c)[entry % GROUP];
            }
        }
    }
}
