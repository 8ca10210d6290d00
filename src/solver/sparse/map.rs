//! A sparse matrix of weights, which treats all components alike: from one set of points to another.

use super::{Rows, Sparse, address, slices};
use crate::device::cpu::with_real;
use crate::device::{Channel, Device, Field, Kernel, Number, Program, Shader};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::LANES;

/// With its transpose.
#[derive(Clone)]
pub struct Interpolation {
    pub forward: Sparse,
    pub back: Sparse,
    /// Whether the points that are not listed keep their values. Otherwise they get none.
    pub is_identity: bool,
}

impl Interpolation {
    /// The rows that are not listed are zero.
    pub fn of(device: &Device, rows: &Rows) -> Result<Self> {
        let mut transposed = Rows::default();
        transposed.transpose(rows, 0);
        Ok(Self {
            forward: Sparse::of(device, rows, 1)?,
            back: Sparse::of(device, &transposed, 1)?,
            is_identity: false,
        })
    }

    /// Prepares it for all components of a vector.
    pub fn apply(&self, input: &Field, output: &Field) -> Result<Program> {
        self.forward.map_all(input, output, self.is_identity)
    }

    pub fn apply_back(&self, input: &Field, output: &Field) -> Result<Program> {
        self.back.map_all(input, output, self.is_identity)
    }
}

impl Sparse {
    /// Prepares setting its rows of the output, for so many components from these on. It leaves the other points alone.
    pub fn map(&self, input: &Channel, output: &Channel, components: usize) -> Result<Program> {
        self.device.prepare(Map { matrix: self.clone(), input: input.clone(), output: output.clone(), components })
    }

    fn map_all(&self, input: &Field, output: &Field, is_identity: bool) -> Result<Program> {
        let mut program = Program::default();
        if !is_identity || output.shape().rows > input.shape().rows {
            program.push(self.device.clear(output)?);
        }
        if is_identity {
            program.push(self.device.overlap("copy", |point| {
                (0..).zip(point.load_all(input)).for_each(|(c, value)| point.store(&output.channel(c), value));
            })?);
        }
        Ok(program.then(self.map(&input.channel(0), &output.channel(0), input.components())?))
    }
}

struct Map {
    matrix: Sparse,
    input: Channel,
    output: Channel,
    components: usize,
}

impl Kernel for Map {
    fn shader(&self) -> Shader {
        let (input, output) = (&self.input.field, &self.output.field);
        let shader = Shader::new("sparse_map", include_str!("../../../shaders/solver/sparse_map.wgsl"), input.number())
            .define("C", self.components)
            .define("firsts", [self.input.component, self.output.component])
            .define("result", if output.number() == Number::F64 { "f64" } else { "f32" });
        self.matrix.extend(shader).reads("values", &self.matrix.values).reads("input", input).writes("output", output)
    }

    fn traffic(&self) -> usize {
        self.matrix.traffic(self.components * (self.input.field.number().bytes() + self.output.field.number().bytes()))
    }

    fn run(&self) {
        with_real!(self.input.field.number(), T => with_real!(self.matrix.values.number(), R => {
            with_real!(self.output.field.number(), O => self.twin::<T, R, O>())
        }));
    }
}

impl Map {
    fn twin<T: Real, R: Real, O: Real>(&self) {
        let (pattern, weights, input) =
            (self.matrix.pattern(), self.matrix.values.view::<R>(), self.input.field.view::<T>());
        let (from, to, points) = (self.input.field.shape(), self.output.field.shape(), pattern.points());
        let (weights, input) = (weights.values(), &input.values()[self.input.component * from.pitch..]);
        pattern.share_rows(&self.output.field, |rows, first, output: &mut [O]| {
            for (slice, lane) in slices(rows).flat_map(|(slice, lanes)| lanes.map(move |lane| (slice, lane))) {
                let target = address(to, points[slice * LANES + lane]) - first + self.output.component * to.pitch;
                for start in (0..self.components).step_by(4) {
                    let sums = &mut [T::ZERO; 4][..(self.components - start).min(4)];
                    for slot in pattern.slots(slice) {
                        let weight = T::of(weights[slot * LANES + lane].wide());
                        if weight != T::ZERO {
                            let source = address(from, pattern.columns(slot)[lane]) + start * from.pitch;
                            (0..).zip(&mut *sums).for_each(|(c, sum)| *sum += weight * input[source + c * from.pitch]);
                        }
                    }
                    (start..).zip(sums).for_each(|(c, sum)| output[target + c * to.pitch] = O::of(sum.wide()));
                }
            }
        });
    }
}
