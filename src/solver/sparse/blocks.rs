//! The operator of a mesh: a block for each pair of vertices that share a cell, beside the regular kernel for the cells that
//! are whole. A block multiplies the difference of its two vertices, so a translation gives exactly no force.

use std::ops::Range;

use fearless_simd::Simd;

use super::{Pattern, Sparse, address, slices};
use crate::device::cpu::{View, vectorized, with_real};
use crate::device::{Device, Field, Kernel, Number, Program, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::{Action, CellOperator, Operator};

/// Its vectors begin with the rows of the regular operator's. Points that belong to no cell must hold zero.
#[derive(Clone)]
pub struct MeshOperator {
    pub regular: Option<CellOperator>,
    /// Entry `[c][d]` of a block is its value `c * components + d`.
    pub blocks: Sparse,
    /// Per point, a bit for each component. The regular operator has the same.
    pub held: Field,
}

impl MeshOperator {
    /// Like [`Operator::apply`], but with the rows of the held components too.
    pub fn apply_unheld(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        let regular = self.regular.as_ref().map(|regular| regular.apply_unheld(input, action.clone(), output));
        Ok(regular.transpose()?.unwrap_or_default().then(self.listed(Some((input, action)), output, false)?))
    }

    /// Prepares the inverse of a diagonal that lies above it.
    pub(in crate::solver) fn invert_diagonal(&self, output: &Field) -> Result<Program> {
        let mut program = self.blocks.device.clear(output)?;
        if let Some(regular) = &self.regular {
            let (inverse, fill, factors) = regular.invert_diagonal()?;
            program.push(fill.then(regular.device.overlap("scale_diagonal", |point| {
                for (c, factor) in factors.into_iter().enumerate().take(output.components()) {
                    point.store(&output.channel(c), factor * point.load(&inverse.channel(0)));
                }
            })?));
        }
        Ok(program.then(self.listed(None, output, false)?))
    }

    /// The same operator on a CPU device.
    pub fn copy_to_host(&self, host: &Device) -> Result<Self> {
        Ok(Self {
            regular: self.regular.as_ref().map(|regular| regular.copy_to_host(host)).transpose()?,
            blocks: self.blocks.copy_to_host(host)?,
            held: self.blocks.device.copy_to_host(host, &self.held)?,
        })
    }

    fn listed(&self, product: Option<(&Field, Action)>, output: &Field, is_held: bool) -> Result<Program> {
        self.blocks.device.prepare(Listed {
            blocks: self.blocks.clone(),
            held: is_held.then(|| self.held.clone()),
            regular: self.regular.as_ref().map_or(0, |regular| regular.coefficients.shape().points()),
            product: product.map(|(input, action)| (input.clone(), action)),
            output: output.clone(),
        })
    }
}

impl Operator for MeshOperator {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        let regular = self.regular.as_ref().map(|regular| regular.apply(input, action.clone(), output));
        Ok(regular.transpose()?.unwrap_or_default().then(self.listed(Some((input, action)), output, true)?))
    }
}

struct Listed {
    blocks: Sparse,
    held: Option<Field>,
    /// Before this point, the output has what the regular kernel has made of the action.
    regular: usize,
    /// `None` takes the sizes of a row's entries into the inverse diagonal in the output.
    product: Option<(Field, Action)>,
    output: Field,
}

uniform! {
    struct Params { damping: [f32; 3], regular: i32 }
}

impl Listed {
    fn real(&self) -> Number {
        self.product.as_ref().map_or(&self.output, |product| &product.0).number()
    }
}

impl Kernel for Listed {
    fn shader(&self) -> Shader {
        let shader = match &self.product {
            Some((input, action)) => {
                let source = include_str!("../../../shaders/solver/sparse_product.wgsl");
                let shader = Shader::new("sparse_product", source, self.real())
                    .define("is_held", self.held.is_some())
                    .params(Params { damping: action.damping(), regular: self.regular as i32 })
                    .reads("input", input);
                self.held.iter().fold(action.extend(shader), |shader, held| shader.reads("held", held))
            }
            None => Shader::new(
                "sparse_diagonal",
                include_str!("../../../shaders/solver/sparse_diagonal.wgsl"),
                self.real(),
            ),
        };
        let shader = self.blocks.extend(shader).define("C", self.output.components());
        shader.reads("values", &self.blocks.values).writes("output", &self.output)
    }

    fn traffic(&self) -> usize {
        self.blocks.traffic(3 * self.output.components() * self.real().bytes())
    }

    fn run(&self) {
        with_real!(self.real(), T => with_real!(self.output.number(), R => match self.output.components() {
            1 => self.twin::<T, R, 1>(),
            2 => self.twin::<T, R, 2>(),
            _ => self.twin::<T, R, 3>(),
        }));
    }
}

/// A value for each row of a slice.
type Lanes<T> = [T; LANES];

struct Twin<'a, R> {
    pattern: Pattern<'a>,
    values: View<'a, R>,
    shape: Shape,
}

impl Listed {
    /// `T` is the precision of the input and the arithmetic, `R` that of all other fields.
    fn twin<T: Real, R: Real, const C: usize>(&self) {
        let twin =
            Twin { pattern: self.blocks.pattern(), values: self.blocks.values.view::<R>(), shape: self.output.shape() };
        let Some((input, action)) = &self.product else {
            return twin.pattern.share_rows(&self.output, |rows, first, output| twin.bound::<C>(rows, first, output));
        };
        let (input, action, held) = (input.view::<T>(), action.view::<R>(), self.held.as_ref().map(Field::view::<u8>));
        let (points, pitch) = (twin.pattern.points(), twin.shape.pitch);
        twin.pattern.share_rows(&self.output, |rows, first, output: &mut [R]| {
            vectorized!(simd => for (slice, lanes) in slices(rows.clone()) {
                let sums = twin.product::<T, _, C>(simd, input.values(), slice);
                for lane in lanes {
                    let point = points[slice * LANES + lane];
                    let (start, flags) = (address(twin.shape, point), held.as_ref().map_or(0, |held| held.values()[point as usize]));
                    for (c, sums) in sums.iter().enumerate() {
                        let at = start + c * pitch;
                        let before = ((point as usize) < self.regular).then(|| T::of(output[at - first].wide()));
                        let value = action.at([at, c], input.values()[at], sums[lane], before);
                        output[at - first] = if flags >> c & 1 == 1 { R::ZERO } else { R::of(value.wide()) };
                    }
                }
            });
        });
    }
}

impl<R: Real> Twin<'_, R> {
    #[inline(always)]
    fn product<T: Real, S: Simd, const C: usize>(&self, _: S, input: &[T], slice: usize) -> [Lanes<T>; C] {
        let (pitch, values) = (self.shape.pitch, self.values.values().as_chunks::<LANES>().0);
        let fetch = |points: &[u32]| {
            let mut found = [[T::ZERO; LANES]; C];
            for (lane, &point) in points.iter().enumerate().take(LANES) {
                let source = &input[address(Shape { components: C, ..self.shape }, point)..][..(C - 1) * pitch + 1];
                (0..C).for_each(|c| found[c][lane] = source[c * pitch]);
            }
            found
        };
        let (own, mut sums) = (fetch(&self.pattern.points()[slice * LANES..]), [[T::ZERO; LANES]; C]);
        for slot in self.pattern.slots(slice) {
            let (other, block) = (fetch(self.pattern.columns(slot)), &values[slot * C * C..][..C * C]);
            for (c, d) in (0..C * C).map(|entry| (entry / C, entry % C)) {
                for lane in 0..LANES {
                    sums[c][lane] += T::of(block[c * C + d][lane].wide()) * (other[d][lane] - own[d][lane]);
                }
            }
        }
        sums
    }

    /// A row's own block is minus the sum of its others.
    fn bound<const C: usize>(&self, rows: Range<usize>, first: usize, output: &mut [R]) {
        let values = self.values.values().as_chunks::<LANES>().0;
        for (slice, lanes) in slices(rows) {
            for c in 0..C {
                let (mut own, mut sizes) = ([[R::ZERO; LANES]; C], [R::ZERO; LANES]);
                for (slot, d) in self.pattern.slots(slice).flat_map(|slot| (0..C).map(move |d| (slot, d))) {
                    for (lane, &value) in values[(slot * C + c) * C + d].iter().enumerate() {
                        own[d][lane] += value;
                        sizes[lane] += value.abs();
                    }
                }
                for lane in lanes.clone() {
                    let size = own.iter().fold(sizes[lane], |size, own| size + own[lane].abs());
                    let at =
                        address(self.shape, self.pattern.points()[slice * LANES + lane]) + c * self.shape.pitch - first;
                    let whole = if output[at] > R::ZERO { R::ONE / output[at] + size } else { size };
                    output[at] = if whole > R::of(1e-30) { R::ONE / whole } else { R::ZERO };
                }
            }
        }
    }
}
