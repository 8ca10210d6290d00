//! A sparse matrix of weights between nets, with what becomes of its product.

use std::array::from_fn;

use super::{WIDTH, Weights, list};
use crate::device::cpu::{in_slabs, with_real};
use crate::device::{Device, Field, Kernel, Number, Program, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;

const GROUP: usize = 64;
const MOST_GROUPS: usize = 1 << 14;

/// What a node gets, where `sum` is its row of the product. A part that is `None` is zero, or does nothing.
#[derive(Clone, Default)]
pub struct Finish {
    /// The sum is subtracted from it.
    pub load: Option<Field>,
    /// Then come two 3 by 3 blocks for each node, and a factor on them.
    pub blocks: Option<(Field, f64)>,
    /// Then this is added. It may be the output itself.
    pub base: Option<Field>,
    /// Where it is not zero, the result is.
    pub held: Option<Field>,
}

#[derive(Clone)]
pub struct Gather {
    device: Device,
    rows: usize,
    starts: Field,
    columns: Field,
    weights: Field,
}

impl Gather {
    /// With room for so many entries.
    pub fn new(device: &Device, rows: usize, room: usize) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            rows,
            starts: list::zeros(device, Number::U32, rows + 1)?,
            columns: list::zeros(device, Number::U32, room)?,
            // Rounded weights would not hand a translation on exactly.
            weights: list::zeros(device, device.traits().finest(), room)?,
        })
    }

    pub fn of(device: &Device, matrix: &Weights) -> Result<Self> {
        let gather = Self::new(device, matrix.len(), matrix.items().len())?;
        gather.write(matrix).map(|()| gather)
    }

    pub fn write(&self, matrix: &Weights) -> Result<()> {
        let fill = |field: &Field, length: usize, value: &dyn Fn(usize) -> f64| {
            let pitch = field.shape().pitch;
            self.device.write_first(field, length.div_ceil(pitch), |mut row| {
                row.set_from(0, (row.index * pitch..length).take(pitch).map(value));
            })
        };
        let entries = matrix.items();
        fill(&self.starts, self.rows + 1, &|row| row.checked_sub(1).map_or(0, |last| matrix.range(last).end) as f64)?;
        fill(&self.columns, entries.len(), &|entry| entries[entry].0.into())?;
        fill(&self.weights, entries.len(), &|entry| entries[entry].1)
    }

    /// Without an input the sums are zero. The arithmetic has the input's precision, and the finish's fields the output's.
    pub fn apply(&self, input: Option<&Field>, finish: Finish, output: &Field) -> Result<Program> {
        let is_in_place = finish.base.as_ref().is_some_and(|base| base.is(output));
        let finish = Finish { base: finish.base.filter(|_| !is_in_place), ..finish };
        self.device.prepare(Product {
            matrix: self.clone(),
            input: input.cloned(),
            finish,
            is_in_place,
            output: output.clone(),
        })
    }
}

struct Product {
    matrix: Gather,
    input: Option<Field>,
    finish: Finish,
    is_in_place: bool,
    output: Field,
}

uniform! {
    struct Params { rows: i32, factor: f32 }
}

impl Product {
    fn real(&self) -> Number {
        self.input.as_ref().unwrap_or(&self.output).number()
    }
}

impl Kernel for Product {
    fn shader(&self) -> Shader {
        let (Gather { rows, starts, columns, weights, .. }, Finish { load, blocks, base, held }) =
            (&self.matrix, &self.finish);
        let factor = blocks.as_ref().map_or(1.0, |blocks| blocks.1 as f32);
        let mut shader = Shader::new("gather", include_str!("../../../shaders/solver/gather.wgsl"), self.real())
            .define("WIDTH", WIDTH)
            .define("GROUP", GROUP)
            .define("is_in_place", self.is_in_place)
            .define("result", if self.output.number() == Number::F64 { "f64" } else { "f32" })
            .params(Params { rows: *rows as i32, factor })
            .groups([rows.div_ceil(GROUP).min(MOST_GROUPS), 1, 1]);
        if self.input.is_some() {
            shader = shader.reads("starts", starts).reads("columns", columns).reads("weights", weights);
        }
        let blocks = blocks.as_ref().map(|blocks| blocks.0.clone());
        let parts = [("input", &self.input), ("load", load), ("blocks", &blocks), ("base", base), ("held", held)];
        let given = Vec::from_iter(parts.into_iter().filter_map(|(name, field)| Some((name, field.as_ref()?))));
        shader = shader.define("given", Vec::from_iter(given.iter().map(|part| part.0)));
        given.iter().fold(shader, |shader, (name, field)| shader.reads(name, field)).writes("output", &self.output)
    }

    fn run(&self) {
        with_real!(self.real(), T => with_real!(self.output.number(), R => self.twin::<T, R>()));
    }
}

impl Product {
    fn twin<T: Real, R: Real>(&self) {
        let (Gather { rows, starts, columns, weights, .. }, Finish { load, blocks, base, held }) =
            (&self.matrix, &self.finish);
        let (starts, columns, weights) = (starts.view::<u32>(), columns.view::<u32>(), weights.view::<f64>());
        let (starts, columns, weights) = (starts.values(), columns.values(), weights.values());
        let (input, held) = (self.input.as_ref().map(Field::view::<T>), held.as_ref().map(Field::view::<u8>));
        let (load, base) = (load.as_ref().map(Field::view::<R>), base.as_ref().map(Field::view::<R>));
        let blocks = blocks.as_ref().map(|(blocks, factor)| (blocks.view::<R>(), R::of(*factor)));
        let (input, held) = (
            input.as_ref().map(|input| input.values().as_chunks::<WIDTH>().0),
            held.as_ref().map(|held| held.values()),
        );
        let [load, base] = [&load, &base].map(|view| view.as_ref().map(|view| view.values().as_chunks::<WIDTH>().0));
        let blocks = blocks.as_ref().map(|(blocks, factor)| (blocks.values().as_chunks::<{ 3 * WIDTH }>().0, *factor));
        let mut output = self.output.view_mut::<R>();
        in_slabs(&mut output.values()[..WIDTH * rows], WIDTH, starts[*rows] as usize, |first, part| {
            for (row, target) in (first..).zip(part.as_chunks_mut::<WIDTH>().0) {
                let (entries, mut sum) = (starts[row] as usize..starts[row + 1] as usize, [T::ZERO; WIDTH]);
                if let Some(input) = input {
                    for (&column, &weight) in columns[entries.clone()].iter().zip(&weights[entries]) {
                        let (values, weight) = (&input[column as usize], T::of(weight));
                        (0..WIDTH).for_each(|c| sum[c] += weight * values[c]);
                    }
                }
                let mut value: [R; WIDTH] = match load {
                    Some(load) => from_fn(|c| R::of(load[row][c].wide() - sum[c].wide())),
                    None => from_fn(|c| R::of(sum[c].wide())),
                };
                if let Some((blocks, factor)) = blocks {
                    let term = |c: usize, d: usize| blocks[row][3 * c + d] * value[c - c % 3 + d];
                    value = from_fn(|c| factor * (term(c, 0) + term(c, 1) + term(c, 2)));
                }
                if let Some(base) = base.map(|base| base[row]).or(self.is_in_place.then_some(*target)) {
                    value = from_fn(|c| value[c] + base[c]);
                }
                if let Some(held) = held {
                    value = from_fn(|c| if held[WIDTH * row + c] == 0 { value[c] } else { R::ZERO });
                }
                *target = value;
            }
        });
    }
}
