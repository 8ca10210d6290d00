//! A weighted sum over each point's neighborhood, with zeros beyond the grid unless it wraps.

use std::ops::Range;

use fearless_simd::Simd;

use crate::device::cpu::{View, add_scaled, in_slabs, vectorized, with_real, with_scratch};
use crate::device::{
    Channel, Device, EFFORT_PER_SUBMISSION, Field, Kernel, LayoutUniform, Program, Reach, Shader, Shape, uniform,
};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::{LANES, Layout};

/// A step from the point, and the weight of the value there.
pub type Tap = ([isize; 3], f64);

#[derive(Clone)]
pub struct Convolution {
    device: Device,
    layout: Layout,
    /// The points along each axis that get a result: the cells or the nodes. Other nodes get zero.
    extent: [usize; 3],
    /// Each tap's steps and its weight.
    taps: Field,
    sheets: Vec<Sheet>,
    wraps: bool,
    reach: Reach,
}

/// The taps in one plane across x. Planes that are alike, as in a symmetric kernel, are summed once.
#[derive(Clone)]
struct Sheet {
    shifts: Vec<isize>,
    rows: Vec<([isize; 2], f64)>,
}

impl Convolution {
    /// From cells to cells. In a periodic box it wraps, and no step may be longer than that.
    pub fn on_cells(device: &Device, layout: &Layout, taps: &[Tap]) -> Result<Self> {
        Ok(Self { wraps: layout.is_periodic, ..Self::new(device, layout, layout.extent(), taps)? })
    }

    /// From nodes to nodes.
    pub fn on_nodes(device: &Device, layout: &Layout, taps: &[Tap]) -> Result<Self> {
        Self::new(device, layout, layout.nodes(), taps)
    }

    /// Gives each cell the sum of its corners, each times `weight(corner)`.
    pub fn nodes_to_cells(device: &Device, layout: &Layout, weight: impl Fn(usize) -> f64) -> Result<Self> {
        Self::new(device, layout, layout.extent(), &corner_taps(layout, 1, weight))
    }

    /// The transpose: gives each corner of a cell the cell's value times `weight(corner)`.
    pub fn cells_to_nodes(device: &Device, layout: &Layout, weight: impl Fn(usize) -> f64) -> Result<Self> {
        Self::new(device, layout, layout.nodes(), &corner_taps(layout, -1, weight))
    }

    /// The channels belong to different fields.
    pub fn apply(&self, input: &Channel, output: &Channel) -> Result<Program> {
        let depth = self.reach[0].max(self.reach[1]);
        if self.layout.slab.is_split() && depth > self.layout.slab.halo {
            return self.apply_widely(input, output, depth);
        }
        let layers = self.layout.nodes()[self.layout.dimension - 1];
        let per_piece = if self.device.traits().is_queued {
            (EFFORT_PER_SUBMISSION / self.effort_per_layer()).max(1)
        } else {
            layers
        };
        self.apply_in_pieces(input, output, per_piece)
    }

    /// On copies with a halo of this depth.
    fn apply_widely(&self, input: &Channel, output: &Channel, depth: usize) -> Result<Program> {
        let (layout, last, mut extent) = (self.layout.widened(depth), self.layout.dimension - 1, self.extent);
        extent[last] += layout.cells[last] - self.layout.cells[last];
        let ((input, [there, _]), (output, [_, back])) =
            (self.device.widen(input, 1, &layout)?, self.device.widen(output, 1, &layout)?);
        Ok(there.then(Self { layout, extent, ..self.clone() }.apply(&input.channel(0), &output.channel(0))?).then(back))
    }

    pub(super) fn apply_in_pieces(&self, input: &Channel, output: &Channel, per_piece: usize) -> Result<Program> {
        let own = self.layout.own_layers();
        // A rank without a layer of its own still takes part in the exchange.
        let end = own.end.max(own.start + 1);
        (own.start..end).step_by(per_piece).try_fold(Program::default(), |program, first| {
            let (convolution, input, output) = (self.clone(), input.clone(), output.clone());
            let layers = first..end.min(first + per_piece);
            Ok(program.then(self.device.prepare(Convolve { convolution, input, output, layers })?))
        })
    }

    /// A tap's loads come from the cache, and together take about as long as four bytes from memory.
    fn effort_per_layer(&self) -> usize {
        self.layout.rows_per_layer() * self.layout.pitch() * self.taps.shape().pitch
    }

    fn new(device: &Device, layout: &Layout, extent: [usize; 3], taps: &[Tap]) -> Result<Self> {
        let field = device.field(Shape::list(4 * taps.len()), device.traits().real)?;
        let values = taps.iter().flat_map(|&([x, y, z], weight)| [x as f64, y as f64, z as f64, weight]);
        device.write(&field, |mut row| row.set_from(0, values.clone()))?;
        let reach = taps.iter().map(|(step, _)| step[0].abs()).max().unwrap_or(0);
        let mut sheets: Vec<Sheet> = Vec::new();
        for shift in -reach..=reach {
            let rows: Vec<_> =
                taps.iter().filter(|(step, _)| step[0] == shift).map(|&([_, y, z], weight)| ([y, z], weight)).collect();
            match sheets.iter_mut().find(|sheet| sheet.rows == rows) {
                Some(sheet) => sheet.shifts.push(shift),
                None if rows.is_empty() => (),
                None => sheets.push(Sheet { shifts: vec![shift], rows }),
            }
        }
        let farthest = |sign: isize| taps.iter().fold(0, |most, tap| most.max(sign * tap.0[layout.dimension - 1]));
        let reach = [-1, 1].map(|sign| farthest(sign) as usize);
        Ok(Self { device: device.clone(), layout: *layout, extent, taps: field, sheets, wraps: false, reach })
    }
}

fn corner_taps(layout: &Layout, direction: isize, weight: impl Fn(usize) -> f64) -> Vec<Tap> {
    let step = |corner: usize| std::array::from_fn(|axis| direction * (corner >> axis & 1) as isize);
    (0..1 << layout.dimension).map(|corner| (step(corner), weight(corner))).collect()
}

struct Convolve {
    convolution: Convolution,
    input: Channel,
    output: Channel,
    /// Along the last axis.
    layers: Range<usize>,
}

uniform! {
    struct Params { grid: LayoutUniform, extent: [i32; 3], taps: i32, input: i32, output: i32, first_layer: i32 }
}

impl Kernel for Convolve {
    fn shader(&self) -> Shader {
        let Convolution { layout, extent, taps, wraps, .. } = &self.convolution;
        let params = Params {
            grid: layout.into(),
            extent: extent.map(|count| count as i32),
            taps: taps.shape().pitch as i32 / 4,
            input: self.input.component as i32,
            output: self.output.component as i32,
            first_layer: self.layers.start as i32,
        };
        Shader::new("convolve", include_str!("../../shaders/solver/convolve.wgsl"), taps.number())
            .per_node_in(layout, &self.layers)
            .define("wraps", wraps)
            .params(params)
            .reads("taps", taps)
            .reads("input", &self.input.field)
            .writes("output", &self.output.field)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.input.field.clone(), self.convolution.reach)]
    }

    fn traffic(&self) -> usize {
        let Convolution { layout, taps, .. } = &self.convolution;
        2 * self.layers.len() * layout.rows_per_layer() * layout.pitch() * taps.number().bytes()
    }

    fn effort(&self) -> usize {
        self.layers.len() * self.convolution.effort_per_layer()
    }

    fn run(&self) {
        let Convolution { layout, taps, .. } = &self.convolution;
        let (pitch, line) = (layout.pitch(), self.output.field.components() * layout.pitch());
        with_real!(taps.number(), T => {
            let (input, work) = (self.input.field.view::<T>(), layout.rows() * pitch / LANES * taps.shape().pitch / 4);
            in_slabs(self.output.field.view_mut::<T>().values(), line, work, |first, output| {
                with_scratch(pitch, |sums: &mut [T]| {
                    for (row, output) in (first..).zip(output.chunks_exact_mut(line)) {
                        if let Some(place) = layout.node_row(row).filter(|place| self.layers.contains(&place[layout.dimension - 2])) {
                            let output = &mut output[self.output.component * pitch..][..pitch];
                            vectorized!(simd => self.row::<T, _>(simd, &input, place, sums, output));
                        }
                    }
                });
            });
        });
    }
}

impl Convolve {
    #[inline(always)]
    fn row<T: Real, S: Simd>(&self, simd: S, input: &View<T>, [j, k]: [usize; 2], sums: &mut [T], output: &mut [T]) {
        let Convolution { layout, extent, sheets, wraps, .. } = &self.convolution;
        output.fill(T::ZERO);
        if j >= extent[1] || k >= extent[2] {
            return;
        }
        let beside = |axis: usize, at: usize, step: isize| match wraps {
            true => (at + extent[axis]).wrapping_add_signed(step) % extent[axis],
            false => at.wrapping_add_signed(step),
        };
        for Sheet { shifts, rows } in sheets {
            sums.fill(T::ZERO);
            for &([dy, dz], weight) in rows {
                let (j, k) = (beside(1, j, dy), beside(2, k, dz));
                if j <= layout.cells[1] && k <= layout.cells[2] {
                    add_scaled(simd, sums, T::of(weight), input.row(layout.row(j, k), self.input.component));
                }
            }
            let images = |shift: isize| {
                [Some(shift), (*wraps && shift != 0).then(|| shift - shift.signum() * extent[0] as isize)]
            };
            for shift in shifts.iter().flat_map(|&shift| images(shift)).flatten() {
                let (targets, sources) = (output[1..=extent[0]].iter_mut(), sums[1..].iter());
                let pairs = targets.skip((-shift).max(0) as usize).zip(sources.skip(shift.max(0) as usize));
                pairs.for_each(|(total, &value)| *total += value);
            }
        }
    }
}
