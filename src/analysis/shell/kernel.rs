//! The forces of all tiles from the nodes' values, with no matrix: sums along each line, and then at each point of it.
//!
//! Tiles lie in batches of `LANES`, in which like values stand together. A thread or a lane takes one tile.

use std::array::from_fn;

use fearless_simd::{Simd, SimdBase};
use rayon::prelude::*;

use super::membrane::MODES;
use super::twin::forces;
use super::{Cell, Shell, Space, Station, Tile};
use crate::device::cpu::{Vector, in_slabs, vectorized, with_real};
use crate::device::{Device, Field, Kernel, Number, Program, RowMut, Shader, Shape};
use crate::error::Result;
use crate::expr::Real;
use crate::geometry::spline::{NODES, ORDER};
use crate::grid::LANES;
use crate::solver::net::{WIDTH, list};

// A tile's values are its nodes' weights and its law, and then those of each line. A line has its functions and their
// slopes, and then the values of each point. A point has its functions and their slopes, both over the denominator; the
// denominator's relative slope across the line; two unit tangents; the inverse Jacobian; and the weight.
// Where a level has eased cells, the rows of the modes follow. They are zero in all but the first tile of such a cell.
pub const HEADER: usize = NODES + 6;
pub const POINT: usize = 2 * ORDER + 12;
pub const LINE: usize = 2 * ORDER + ORDER * POINT;
pub const SIZE: usize = HEADER + ORDER * LINE;
pub const ROW: usize = 3 * NODES;
const EASED_SIZE: usize = SIZE + MODES * ROW;

/// The node whose displacement is subtracted from all first, so that a translation gives exactly no force.
pub const CENTER: usize = ORDER + 1;

const GROUP: usize = 64;
const MOST_GROUPS: usize = 1 << 14;

/// The values of so many batches are worked out together, on all threads.
const STAGED_BATCHES: usize = 32;
pub type Staged = Vec<[f64; EASED_SIZE]>;

#[derive(Clone)]
pub struct Tiles {
    device: Device,
    count: Field,
    nodes: Field,
    pub values: Field,
    /// Of a tile's values.
    size: usize,
}

/// A tile's nodes, with those across its lines running fastest.
pub fn nodes_of(space: &Space, tile: &Tile) -> [usize; NODES] {
    let nodes = space.patches[tile.patch].nodes(tile.cell);
    let local = |slot: usize| if tile.rule.axis == 1 { slot } else { slot % ORDER * ORDER + slot / ORDER };
    from_fn(|slot| space.first_nodes[tile.patch] + nodes[local(slot)])
}

impl Tiles {
    pub fn new(device: &Device, space: &Space, room: usize) -> Result<Self> {
        let size = if space.easings.iter().any(|easing| easing.share < 1.0) { EASED_SIZE } else { SIZE };
        let shape = |size: usize| Shape::table(room.div_ceil(LANES), size * LANES, 1);
        Ok(Self {
            device: device.clone(),
            count: list::zeros(device, Number::U32, 1)?,
            nodes: device.field(shape(NODES), Number::U32)?,
            values: device.field(shape(size), device.traits().real)?,
            size,
        })
    }

    pub fn room(&self) -> usize {
        self.nodes.shape().rows * LANES
    }

    /// `scale` is on the stiffness.
    pub fn write(&self, shell: &Shell, space: &Space, tiles: &[Tile], scale: f64, staged: &mut Staged) -> Result<()> {
        let (device, batches) = (&self.device, tiles.len().div_ceil(LANES));
        let batch = |row: &RowMut| tiles[row.index * LANES..].iter().take(LANES).enumerate();
        list::write(device, &self.count, &[tiles.len() as f64])?;
        device.write_first(&self.nodes, batches, |mut row| {
            for (lane, tile) in batch(&row) {
                (0..).zip(nodes_of(space, tile)).for_each(|(slot, node)| row.set(slot * LANES + lane, node as f64));
            }
        })?;
        let mut present = None;
        staged.resize(STAGED_BATCHES * LANES, [0.0; EASED_SIZE]);
        device.write_first(&self.values, batches, |mut row| {
            let first = row.index / STAGED_BATCHES * staged.len();
            if present.replace(first) != Some(first) {
                staged.par_iter_mut().zip(first..tiles.len()).for_each(|(values, number)| {
                    lay_out(shell, space, tiles, number, scale, &mut values[..self.size]);
                });
            }
            for (lane, _) in batch(&row) {
                let values = &staged[row.index * LANES + lane - first][..self.size];
                (0..).zip(values).for_each(|(at, &value)| row.set(at * LANES + lane, value));
            }
        })
    }

    /// The output is in the input's precision, and has a vector for each node of each tile.
    pub fn forces(&self, input: &Field, output: &Field) -> Result<Program> {
        self.device.prepare(Forces { tiles: self.clone(), input: input.clone(), output: output.clone() })
    }
}

/// The values of one of the tiles.
fn lay_out(shell: &Shell, space: &Space, tiles: &[Tile], number: usize, scale: f64, values: &mut [f64]) {
    let tile @ Tile { cell, rule, .. } = &tiles[number];
    let is_own = |other: &&Tile| tile.shares_cell(other);
    let [before, after] =
        [tiles[..number].iter().rev().take_while(is_own).count(), tiles[number..].iter().take_while(is_own).count()];
    let (patch, whole) = (&space.patches[tile.patch], Cell::new(shell, space, &tiles[number - before..number + after]));
    let ((stiffness, law), (along, across), mut count) = (whole.pointwise(tile), (rule.axis, 1 - rule.axis), 0);
    let mut put = |more: &[f64]| {
        values[count..][..more.len()].copy_from_slice(more);
        count += more.len();
    };
    let weights = nodes_of(space, tile).map(|node| patch.weights[node - space.first_nodes[tile.patch]]);
    put(&weights);
    put(&[law.poisson, law.shear, law.bending, law.transverse, law.drilling, law.drilling_slope]);
    for line in 0..ORDER {
        put(patch.knots[across].basis(cell[across], rule.lines[line])[..2].as_flattened());
        for point in 0..ORDER {
            let station = Station::new(patch, *cell, rule.place(line, point), rule.weights[line][point], shell.extent);
            let ([own, slopes, _], denominator) =
                (patch.knots[along].basis(cell[along], station.place[along]), station.shapes.denominator);
            put(&own.map(|value| value / denominator[0]));
            put(&from_fn::<_, ORDER, _>(|j| (slopes[j] - own[j] * denominator[1 + along]) / denominator[0]));
            put(&[denominator[1 + across]]);
            station.frame[..2].iter().for_each(|tangent| put(tangent.as_slice()));
            station.inverse.iter().for_each(|slopes| put(&[slopes[across], slopes[along]]));
            put(&[scale * stiffness * station.area]);
        }
    }
    // A cell's first tile is whole, so it has the nodes in the cell's order.
    for row in (before == 0).then(|| whole.rows()).flatten().iter().flatten() {
        row.iter().zip(weights).for_each(|(part, weight)| put((part * (scale.sqrt() / weight)).as_slice()));
    }
    values[count..].fill(0.0);
}

struct Forces {
    tiles: Tiles,
    input: Field,
    output: Field,
}

impl Kernel for Forces {
    fn shader(&self) -> Shader {
        let Tiles { count, nodes, values, size, .. } = &self.tiles;
        Shader::new("shell_forces", include_str!("../../../shaders/analysis/shell_forces.wgsl"), self.input.number())
            .define("sizes", [HEADER, POINT, LINE, SIZE, *size])
            .define("CENTER", CENTER)
            .define("LANES", LANES)
            .define("GROUP", GROUP)
            .groups([self.tiles.room().div_ceil(GROUP).min(MOST_GROUPS), 1, 1])
            .reads("count", count)
            .reads("nodes", nodes)
            .reads("values", values)
            .reads("input", &self.input)
            .writes("output", &self.output)
    }

    fn run(&self) {
        match (self.input.number(), self.tiles.values.number()) {
            (Number::F64, Number::F32) => self.twin::<f64, f32>(),
            (number, _) => with_real!(number, T => self.twin::<T, T>()),
        }
    }
}

impl Forces {
    fn twin<T: Real, R: Real>(&self) {
        let (nodes, values, input) =
            (self.tiles.nodes.view::<u32>(), self.tiles.values.view::<R>(), self.input.view::<T>());
        let (batches, unit) =
            ((self.tiles.count.view::<u32>().values()[0] as usize).div_ceil(LANES), LANES * NODES * WIDTH);
        let (input, mut output) = (input.values().as_chunks::<WIDTH>().0, self.output.view_mut::<T>());
        in_slabs(&mut output.values()[..batches * unit], unit, batches * unit * ORDER, |first, part| {
            vectorized!(simd => for (batch, output) in (first..).zip(part.chunks_exact_mut(unit)) {
                let mut local = [[T::ZERO; LANES]; NODES * WIDTH];
                for (place, &node) in nodes.row(batch, 0).iter().enumerate().take(NODES * LANES) {
                    for (c, &value) in input[node as usize].iter().enumerate() {
                        local[place / LANES * WIDTH + c][place % LANES] = value;
                    }
                }
                for lane in (0..LANES).step_by(lanes::<T, _>(simd)) {
                    forces(simd, &values.row(batch, 0)[..self.tiles.size * LANES], lane, &mut local);
                }
                for (lane, output) in output.chunks_exact_mut(NODES * WIDTH).enumerate() {
                    output.iter_mut().zip(&local).for_each(|(output, local)| *output = local[lane]);
                }
            });
        });
    }
}

#[inline(always)]
fn lanes<T: Real, S: Simd>(_: S) -> usize {
    Vector::<T, S>::LEN
}
