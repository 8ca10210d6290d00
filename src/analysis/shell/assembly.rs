//! What the preconditioner needs of a tile: its matrix on the coarsest level, and on the others blocks that lie above it.

use std::array::from_fn;

use fearless_simd::Simd;
use nalgebra::Matrix3;

use super::law::strains;
use super::{Cell, Local, Nodal, Shell, Space, Sweep, Tile};
use crate::device::cpu::vectorized;
use crate::geometry::spline::NODES;
use crate::solver::frontal::{Block, Frontal};
use crate::solver::net::WIDTH;

/// The blocks of a cell's matrix, up to the diagonal.
pub type Blocks = Local<Local<Block>>;

/// Adds the matrix of some tiles, which are in the order of their cells.
pub fn assemble(
    shell: &Shell,
    space: &Space,
    tiles: &[Tile],
    scale: f64,
    sweep: &mut Sweep<Blocks>,
    matrix: &mut Frontal,
) {
    let integrate = |tiles: &[Tile], blocks: &mut Blocks| {
        let cell = Cell::new(shell, space, tiles);
        vectorized!(simd => for tile in tiles { add_tile(simd, &cell, tile, blocks) });
        for row in cell.rows().iter().flatten() {
            for (a, b) in (0..NODES).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                (0..9).for_each(|entry| blocks[a][b][entry / 3][entry % 3] += row[a][entry / 3] * row[b][entry % 3]);
            }
        }
    };
    sweep.run(tiles, integrate, |tiles, blocks| {
        let nodes = tiles[0].nodes(space);
        for (a, b) in (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b))) {
            let block = if b <= a { blocks[a][b] } else { from_fn(|c| from_fn(|d| blocks[b][a][d][c])) };
            for &(row, left) in &space.ties[nodes[a]] {
                for &(column, right) in &space.ties[nodes[b]] {
                    matrix.add([row as usize, column as usize], scale * left * right, &block);
                }
            }
        }
    });
}

#[inline(always)]
fn add_tile<S: Simd>(_: S, cell: &Cell, tile: &Tile, blocks: &mut Blocks) {
    let (stiffness, law) = cell.pointwise(tile);
    for station in tile.stations(cell.shell, cell.space) {
        // Between the two slopes and the value of one function, and those of another.
        let mut tangent = [[Block::default(); 3]; 3];
        for (n, d) in (0..3 * WIDTH).map(|unit| (unit / WIDTH, unit % WIDTH)) {
            let mut unit = [Nodal::default(); 3];
            unit[n][d] = stiffness * station.area;
            let forces = station.global(&law.resultants(&strains(&station.local(&unit), 0.0)));
            (0..3).for_each(|m| tangent[n][m][d] = forces[m]);
        }
        let functions =
            |node: usize| [station.gradients[0][node], station.gradients[1][node], station.shapes.values[node]];
        for (a, row) in blocks.iter_mut().enumerate() {
            let mut halves = [Block::default(); 3];
            for (m, half) in halves.iter_mut().enumerate() {
                combine(half, functions(a), [&tangent[0][m], &tangent[1][m], &tangent[2][m]]);
            }
            for (b, block) in row.iter_mut().enumerate().take(a + 1) {
                combine(block, functions(b), halves.each_ref());
            }
        }
    }
}

#[inline(always)]
fn combine(sum: &mut Block, weights: [f64; 3], [a, b, c]: [&Block; 3]) {
    let (a, b, c) = (a.as_flattened(), b.as_flattened(), c.as_flattened());
    for (entry, sum) in sum.as_flattened_mut().iter_mut().enumerate() {
        *sum += weights[0] * a[entry] + weights[1] * b[entry] + weights[2] * c[entry];
    }
}

/// For a node's displacement, and for its rotation.
pub type Bounds = [Matrix3<f64>; 2];

/// Adds blocks that together lie above a tile's matrix, so that the smoother needs no estimate of an eigenvalue.
///
/// At each point, the square of a sum over the nodes is at most the sum of their squares, each divided by its share of
/// all the slopes, or of all the values. The strains that mix both are split in two, which doubles them. Easing the
/// membrane only lowers the matrix.
pub fn bound(shell: &Shell, space: &Space, tile: &Tile, blocks: &mut Local<Bounds>) {
    let (stiffness, law) = tile.law(shell, space);
    let mut sums = [[[0.0; NODES]; 6]; 2];
    for station in tile.stations(shell, space) {
        let ([e1, e2, normal], [g1, g2], weight) = (station.frame, station.gradients, stiffness * station.area);
        let lengths: [f64; NODES] = from_fn(|node| (g1[node] * g1[node] + g2[node] * g2[node]).sqrt());
        let total = weight * lengths.iter().sum::<f64>();
        // By vector, then for 11, 22, 12 and the normal, then by node.
        let mut local = [[[0.0; NODES]; 4]; 2];
        for node in 0..NODES {
            let (share, value) =
                (total / (lengths[node] + f64::MIN_POSITIVE.sqrt()), weight * station.shapes.values[node]);
            let (a, b, c) = (share * g1[node] * g1[node], share * g2[node] * g2[node], share * g1[node] * g2[node]);
            let (across, mixed) = (law.shear + 2.0 * law.drilling, law.poisson + law.shear);
            local[0][0][node] = a + across * b;
            local[0][1][node] = b + across * a;
            local[0][2][node] = (mixed - 2.0 * law.drilling) * c;
            local[0][3][node] = 2.0 * law.transverse * (a + b);
            local[1][0][node] = law.bending * (b + law.shear * a) + 2.0 * law.transverse * value;
            local[1][1][node] = law.bending * (a + law.shear * b) + 2.0 * law.transverse * value;
            local[1][2][node] = -law.bending * mixed * c;
            local[1][3][node] = law.drilling_slope * (a + b) + 8.0 * law.drilling * value;
        }
        for (entry, (i, j)) in PAIRS.into_iter().enumerate() {
            let parts = [e1[i] * e1[j], e2[i] * e2[j], e1[i] * e2[j] + e2[i] * e1[j], normal[i] * normal[j]];
            for (sums, [a, b, c, d]) in sums.iter_mut().zip(&local) {
                for (node, sum) in sums[entry].iter_mut().enumerate() {
                    *sum += parts[0] * a[node] + parts[1] * b[node] + parts[2] * c[node] + parts[3] * d[node];
                }
            }
        }
    }
    for (local, pair) in blocks.iter_mut().enumerate() {
        for (block, sums) in pair.iter_mut().zip(&sums) {
            *block += Matrix3::from_fn(|i, j| sums[if i == j { i } else { 2 + i + j }][local]);
        }
    }
}

const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];
