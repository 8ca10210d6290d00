//! Periodic vectors, on a grid whose opposite faces have nodes of their own.
//!
//! The nodes that stand for the same hold the same displacement, and equal parts of a force. Taking their mean projects onto
//! such vectors. So an operator followed by that mean is the periodic one, and sums over all nodes need no weights.

use crate::device::cpu::with_real;
use crate::device::{Device, Field, Kernel, LayoutUniform, Program, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::Layout;

/// Prepares that mean, in place. The program is empty unless the grid is periodic.
pub fn wrap(device: &Device, layout: &Layout, values: &Field) -> Result<Program> {
    Wrap { layout: *layout, values: values.clone(), is_harmonic: false }.prepare(device)
}

/// The same for the inverse of a diagonal.
pub(super) fn wrap_inverse(device: &Device, layout: &Layout, values: &Field) -> Result<Program> {
    Wrap { layout: *layout, values: values.clone(), is_harmonic: true }.prepare(device)
}

struct Wrap {
    layout: Layout,
    values: Field,
    is_harmonic: bool,
}

uniform! {
    struct Params { grid: LayoutUniform }
}

impl Kernel for Wrap {
    fn shader(&self) -> Shader {
        Shader::new("wrap", include_str!("../../shaders/solver/wrap.wgsl"), self.values.number())
            .per_node(&self.layout)
            .define("is_harmonic", self.is_harmonic)
            .params(Params { grid: (&self.layout).into() })
            .writes("values", &self.values)
    }

    fn traffic(&self) -> usize {
        let nodes = self.layout.nodes();
        let on_faces: usize =
            nodes[..self.layout.dimension].iter().map(|along| 2 * nodes.iter().product::<usize>() / along).sum();
        2 * on_faces * self.values.components() * self.values.number().bytes()
    }

    fn run(&self) {
        with_real!(self.values.number(), T => self.twin(self.values.view_mut::<T>().values()));
    }
}

impl Wrap {
    fn prepare(self, device: &Device) -> Result<Program> {
        if self.layout.is_periodic { device.prepare(self) } else { Ok(Program::default()) }
    }

    /// The means along one axis after the other make that over all.
    fn twin<T: Real>(&self, values: &mut [T]) {
        let (layout, components, pitch) = (&self.layout, self.values.components(), self.layout.pitch());
        let counted = |value: T| if self.is_harmonic && value != T::ZERO { T::ONE / value } else { value };
        let strides = [1, components * pitch, layout.rows_per_plane() * components * pitch];
        for axis in 0..layout.dimension {
            let (mut face, gap) = (layout.nodes(), layout.cells[axis] * strides[axis]);
            face[axis] = 1;
            for (j, k) in (0..face[2]).flat_map(|k| (0..face[1]).map(move |j| (j, k))) {
                for start in (0..components).map(|c| (layout.row(j, k) * components + c) * pitch + 1) {
                    for at in start..start + face[0] {
                        let mean = counted(T::of(0.5) * (counted(values[at]) + counted(values[at + gap])));
                        (values[at], values[at + gap]) = (mean, mean);
                    }
                }
            }
        }
    }
}
