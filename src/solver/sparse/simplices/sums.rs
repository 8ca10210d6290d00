//! Each node sums the forces that its elements put on it.

use crate::device::cpu::{unroll, with_real};
use crate::device::{Field, Kernel, Shader, Shape, uniform};
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::Action;
use crate::solver::sparse::{Sparse, address, slices};

pub struct Sums {
    pub sums: Sparse,
    pub held: Option<Field>,
    /// Both in the precision of the arithmetic.
    pub forces: Field,
    pub input: Field,
    pub action: Action,
    pub output: Field,
}

uniform! {
    struct Params { damping: [f32; 3], unused: i32 }
}

impl Kernel for Sums {
    fn shader(&self) -> Shader {
        let source = include_str!("../../../../shaders/solver/simplex_sums.wgsl");
        let shader = Shader::new("simplex_sums", source, self.input.number())
            .define("is_held", self.held.is_some())
            .params(Params { damping: self.action.damping(), unused: 0 })
            .reads("input", &self.input)
            .reads("forces", &self.forces);
        let shader = self.held.iter().fold(self.action.extend(shader), |shader, held| shader.reads("held", held));
        self.sums.extend(shader).reads("values", &self.sums.values).writes("output", &self.output)
    }

    fn traffic(&self) -> usize {
        self.forces.bytes() + self.sums.traffic(3 * self.output.components() * self.input.number().bytes())
    }

    fn run(&self) {
        with_real!(self.input.number(), T => with_real!(self.output.number(), R => match self.output.components() {
            1 => self.twin::<T, R, 1>(),
            2 => self.twin::<T, R, 2>(),
            _ => self.twin::<T, R, 3>(),
        }));
    }
}

impl Sums {
    fn twin<T: Real, R: Real, const C: usize>(&self) {
        let (pattern, weights, forces) = (self.sums.pattern(), self.sums.values.view::<R>(), self.forces.view::<T>());
        let (input, action) = (self.input.view::<T>(), self.action.view::<R>());
        let held = self.held.as_ref().map(Field::view::<u8>);
        let to = Shape { components: C, ..self.output.shape() };
        let (weights, forces, points) =
            (weights.values().as_chunks::<LANES>().0, forces.values().as_chunks::<C>().0, pattern.points());
        pattern.share_rows(&self.output, |rows, first, output: &mut [R]| {
            for (slice, lanes) in slices(rows) {
                let mut sums = [[T::ZERO; C]; LANES];
                for slot in pattern.slots(slice) {
                    let entries = sums.iter_mut().zip(pattern.columns(slot)).zip(&weights[slot]);
                    for ((sums, &column), weight) in entries {
                        let (source, weight) = (&forces[column as usize], T::of(weight.wide()));
                        unroll!(c < C; 3 => sums[c] += weight * source[c]);
                    }
                }
                for lane in lanes {
                    let point = points[slice * LANES + lane];
                    let (start, flags) =
                        (address(to, point), held.as_ref().map_or(0, |held| held.values()[point as usize]));
                    for (c, at) in (0..C).map(|c| (c, start + c * to.pitch)) {
                        let value = action.at([at, c], input.values()[at], sums[lane][c], None);
                        output[at - first] = if flags >> c & 1 == 1 { R::ZERO } else { R::of(value.wide()) };
                    }
                }
            }
        });
    }
}
