//! A sparse direct solve by the multifrontal method (Duff and Reid 1983): factorized on the host in double precision, and
//! applied on the device. Its vectors are those of a [`Net`](super::net).

mod dense;
mod dissection;
mod sweep;

use super::net::{WIDTH, list};
use crate::device::{Device, Field, Number, Program};
use crate::error::Result;
use crate::mesh::Ragged;
use dense::{BAND, Dense};
use dissection::{Front, dissect};

/// By rows.
pub type Block = [[f64; WIDTH]; WIDTH];

/// Stands for a child that does not have a node.
const NONE: u32 = u32::MAX;

pub struct Frontal {
    device: Device,
    /// By node, in order: those that it is coupled to, itself included.
    neighbors: Ragged<u32>,
    /// One for each of those. Only the ones up to the diagonal are used.
    blocks: Vec<Block>,
    fronts: Vec<Front>,
    /// For the fronts that wait for their parent, and more.
    stack: Vec<Dense>,
    /// Of each node's first unknown in the present front.
    rows: Vec<usize>,
    tables: sweep::Tables,
    /// What the device gets: by front, the transposed inverse of its factor, and then the factor's rows of the border.
    staged: Vec<f64>,
}

/// The columns of a front's rows.
fn padded(nodes: usize) -> usize {
    (WIDTH * nodes).next_multiple_of(BAND)
}

impl Frontal {
    /// See [`dissect`] for the keys.
    pub fn new<const K: usize>(device: &Device, neighbors: Ragged<u32>, keys: &[[f64; K]]) -> Result<Self> {
        let fronts = dissect(&neighbors, keys);
        let (mut headers, mut slots, mut entries) = (Vec::<[usize; 4]>::new(), Vec::new(), 0);
        for Front { own, border, children, .. } in &fronts {
            let first = slots.len();
            for &node in own.iter().chain(border) {
                let in_child = |which: usize| {
                    let child = *children.get(which)?;
                    let place = fronts[child].border.iter().position(|&other| other == node)?;
                    Some((headers[child][2] + headers[child][0] + place) as u32)
                };
                slots.push([node, in_child(0).unwrap_or(NONE), in_child(1).unwrap_or(NONE)]);
            }
            headers.push([own.len(), border.len(), first, entries]);
            entries += padded(own.len()) * WIDTH * (own.len() + border.len());
        }
        let mut order = Vec::from_iter(0..fronts.len());
        order.sort_by_key(|&front| fronts[front].height);
        let stages = order.chunk_by(|&a, &b| fronts[a].height == fronts[b].height).map(<[usize]>::len).collect();
        let real = device.traits().real;
        let tables = sweep::Tables {
            stages,
            headers: list::of(device, Number::U32, order.iter().flat_map(|&front| headers[front]).map(|n| n as f64))?,
            slots: list::of(device, Number::U32, slots.as_flattened().iter().map(|&number| number.into()))?,
            factors: list::zeros(device, real, entries)?,
            work: list::zeros(device, real, 2 * WIDTH * slots.len())?,
        };
        let (blocks, rows) = (vec![Block::default(); neighbors.items().len()], vec![0; neighbors.len()]);
        let staged = Vec::with_capacity(entries);
        Ok(Self { device: device.clone(), neighbors, blocks, fronts, stack: Vec::new(), rows, tables, staged })
    }

    /// Of the factors on the device, and roughly of all that the host holds.
    pub fn bytes(&self) -> [usize; 2] {
        let widest =
            self.fronts.iter().map(|front| WIDTH * (2 * front.own.len() + front.border.len())).max().unwrap_or(0);
        let on_host = size_of_val(&self.blocks[..]) + size_of::<f64>() * (self.staged.capacity() + 2 * widest * widest);
        [self.tables.factors.bytes(), on_host]
    }

    pub fn clear(&mut self) {
        self.blocks.fill(Block::default());
    }

    /// Those above the diagonal are passed over. The nodes must be neighbors.
    pub fn add(&mut self, [row, column]: [usize; 2], weight: f64, block: &Block) {
        if column <= row {
            let place = self.neighbors[row].binary_search(&(column as u32)).expect("the nodes are neighbors");
            let sums = self.blocks[self.neighbors.range(row).start + place].as_flattened_mut();
            sums.iter_mut().zip(block.as_flattened()).for_each(|(sum, value)| *sum += weight * value);
        }
    }

    /// Leaves out the unknowns that have a bit in `held`.
    pub fn factorize(&mut self, held: &[u8]) -> Result<()> {
        let Self { neighbors, blocks, fronts, stack, rows, staged, .. } = self;
        staged.clear();
        let mut waiting = 0;
        for Front { own, border, children, .. } in fronts.iter() {
            if stack.len() == waiting {
                stack.push(Dense::default());
            }
            let ((before, rest), width) = (stack.split_at_mut(waiting), padded(own.len()));
            let matrix = &mut rest[0];
            matrix.reset(width, width + padded(border.len()));
            (0..).zip(own).for_each(|(place, &node)| rows[node as usize] = WIDTH * place);
            (0..).zip(border).for_each(|(place, &node)| rows[node as usize] = width + WIDTH * place);
            for node in own.iter().map(|&node| node as usize) {
                for (place, other) in neighbors.range(node).zip(neighbors[node].iter().map(|&other| other as usize)) {
                    // A node that is eliminated already keeps no row.
                    if rows[other] == usize::MAX || rows[other] < rows[node] {
                        continue;
                    }
                    let mirrored =
                        || neighbors.range(other).start + neighbors[other].partition_point(|&n| (n as usize) < node);
                    let block = &blocks[if other <= node { place } else { mirrored() }];
                    for (c, d) in (0..WIDTH * WIDTH).map(|entry| (entry / WIDTH, entry % WIDTH)) {
                        if (held[other] >> c | held[node] >> d) & 1 == 0 && rows[other] + c >= rows[node] + d {
                            *matrix.entry(rows[other] + c, rows[node] + d) +=
                                if other <= node { block[d][c] } else { block[c][d] };
                        }
                    }
                }
            }
            waiting -= children.len();
            for (child, update) in children.iter().map(|&child| &fronts[child]).zip(&before[waiting..]) {
                let (skipped, count) = (padded(child.own.len()), WIDTH * child.border.len());
                let row = |unknown: usize| rows[child.border[unknown / WIDTH] as usize] + unknown % WIDTH;
                for unknown in 0..count {
                    let (target, values) = (row(unknown), update.row(skipped + unknown).skip(skipped));
                    (0..=unknown).zip(values).for_each(|(other, value)| *matrix.entry(target, row(other)) += value);
                }
            }
            matrix.eliminate();
            (0..WIDTH * own.len()).for_each(|row| staged.extend(matrix.inverse_row(row)));
            (0..WIDTH * border.len()).for_each(|row| staged.extend(matrix.row(width + row).take(width)));
            own.iter().for_each(|&node| rows[node as usize] = usize::MAX);
            stack.swap(waiting, waiting + children.len());
            waiting += 1;
        }
        list::write(&self.device, &self.tables.factors, &self.staged)
    }

    /// It leaves alone the nodes that have no neighbors.
    pub fn solve(&self, load: &Field, solution: &Field) -> Result<Program> {
        self.tables.prepare(&self.device, load, solution)
    }
}
