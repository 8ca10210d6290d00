//! One level of the multigrid. A coarser one has every second knot, and integrates with the finer one's mean stiffness.

use std::array::from_fn;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::assembly::{Bounds, bound};
use super::kernel::{Staged, Tiles, nodes_of};
use super::{Local, Shell, Space, Sweep, Tile};
use crate::device::{Device, Field, Number, Program};
use crate::error::{Error, Result};
use crate::geometry::spline::{NODES, ORDER};
use crate::mesh::Ragged;
use crate::solver::frontal::Frontal;
use crate::solver::net::{Finish, Gather, NetOperator, WIDTH, Weights, list};

pub struct Level {
    pub space: Space,
    /// By node, a bit for each unknown that is not free. On the device, a byte for each unknown.
    pub held: Vec<u8>,
    pub held_field: Field,
    pub tiles: Vec<Tile>,
    /// By cell, its mean share of the material's stiffness.
    shares: Vec<f64>,
}

impl Level {
    pub fn new(device: &Device, space: Space, held: Vec<u8>) -> Result<Self> {
        let bytes = held.iter().flat_map(|bits| (0..WIDTH).map(move |c| f64::from(bits >> c & 1)));
        let (held_field, shares) = (list::of(device, Number::U8, bytes)?, vec![0.0; space.sizes.len()]);
        Ok(Self { space, held, held_field, tiles: Vec::new(), shares })
    }

    /// A held unknown holds the coarse one that it follows most.
    pub fn coarser(&self, device: &Device, space: Space) -> Result<(Self, Weights)> {
        let (prolongation, mut held) = (space.prolongation(&self.space), space.tied_bits());
        for (row, bits) in prolongation.iter().zip(&self.held) {
            row.iter().max_by(|a, b| a.1.total_cmp(&b.1)).inspect(|entry| held[entry.0 as usize] |= bits);
        }
        Ok((Self::new(device, space, held)?, prolongation))
    }

    /// After the finer level's tiles have changed.
    pub fn follow(&mut self, finer: &mut Self) {
        finer.shares.fill(0.0);
        for tile in &finer.tiles {
            finer.shares[finer.space.cell_number(tile.patch, tile.cell)] += tile.share * tile.rule.share();
        }
        self.tiles.clear();
        self.tiles.extend(self.space.cells().map(|(patch, cell)| Tile::whole(patch, cell)));
        self.tiles.par_iter_mut().for_each(|tile| {
            let Tile { patch, cell, .. } = *tile;
            for (line, point) in (0..NODES).map(|number| (number / ORDER, number % ORDER)) {
                let at = self.space.patches[patch].parameters(cell, tile.rule.place(line, point));
                let child = finer.space.cell_number(patch, finer.space.patches[patch].locate(at).0);
                tile.rule.weights[line][point] *= finer.shares[child];
            }
        });
    }

    /// With room for its matrix.
    pub fn frontal(&self, device: &Device, extent: f64) -> Result<Frontal> {
        let (space, mut lists) = (&self.space, vec![Vec::new(); self.held.len()]);
        for (patch, cell) in space.cells() {
            let nodes = space.untied(patch, space.patches[patch].nodes(cell).into_iter().map(|node| (node, 1.0)));
            for list in nodes.iter().map(|entry| entry.0 as usize) {
                lists[list].extend(nodes.iter().map(|entry| entry.0));
                lists[list].sort();
                lists[list].dedup();
            }
        }
        let mut neighbors = Ragged::default();
        lists.into_iter().for_each(|list| neighbors.push(list));
        let keys = (0..).zip(space.places()).map(|(node, place)| {
            let (patch, local) = space.owner(node);
            // Rounded, so that a row of nodes is not split by noise.
            let ([u, v], place) = (space.patches[patch].greville(local), (place * (1e6 / extent)).map(f64::round));
            [place.x, place.y, place.z, 2.0 * patch as f64 + u, 2.0 * patch as f64 + v]
        });
        Frontal::new(device, neighbors, &Vec::from_iter(keys))
    }
}

/// A level's stiffness on the device.
pub struct Stiffness {
    tiles: Tiles,
    /// Gives the tied nodes their values, and sums the tiles' forces at the others.
    ties: Gather,
    sums: Gather,
    entries: Weights,
    room: usize,
    /// All nodes' values and the tiles' forces: in the working precision, and then in any finer one.
    scratch: Vec<[Field; 2]>,
    pub inverse_blocks: Field,
    blocks: Vec<Bounds>,
    bounds: Sweep<Local<Bounds>>,
    staged: Staged,
}

impl Stiffness {
    /// With room for so many tiles in a mean cell, and for inputs of these precisions.
    pub fn new(device: &Device, space: &Space, tiles_per_cell: usize, numbers: &[Number]) -> Result<Self> {
        let (tiles, nodes) =
            (Tiles::new(device, space, tiles_per_cell * space.sizes.len() + SPARE_TILES)?, space.node_count());
        let entries = |(patch, cell)| nodes_of(space, &Tile::whole(patch, cell)).map(|node| space.ties[node].len());
        let room = tiles_per_cell * space.cells().flat_map(entries).sum::<usize>() + 4 * NODES * SPARE_TILES;
        let scratch = |&number| {
            Ok([
                list::zeros(device, number, WIDTH * nodes)?,
                list::zeros(device, number, WIDTH * NODES * tiles.room())?,
            ])
        };
        Ok(Self {
            ties: Gather::of(device, &space.ties)?,
            sums: Gather::new(device, nodes, room)?,
            entries: Weights::with_capacity(room),
            room,
            scratch: numbers.iter().map(scratch).collect::<Result<_>>()?,
            inverse_blocks: list::zeros(device, device.traits().real, 3 * WIDTH * nodes)?,
            blocks: Vec::new(),
            bounds: Sweep::default(),
            staged: Staged::new(),
            tiles,
        })
    }

    pub fn tile_room(&self) -> usize {
        self.tiles.room()
    }

    pub fn largest_bytes(&self) -> usize {
        self.tiles.values.bytes()
    }

    /// `scale` is on the stiffness.
    pub fn update(&mut self, shell: &Shell, Level { space, tiles, .. }: &Level, scale: f64) -> Result<()> {
        let slots = tiles.iter().flat_map(|tile| nodes_of(space, tile)).enumerate();
        let entries = slots
            .flat_map(|(slot, node)| space.ties[node].iter().map(move |tie| (tie.0 as usize, (slot as u32, tie.1))));
        self.entries.deal(space.node_count(), entries);
        if tiles.len() > self.tiles.room() || self.entries.items().len() > self.room {
            return Err(Error::Failed("the design's boundary cuts nearly every cell; it needs smaller cells".into()));
        }
        self.sums.write(&self.entries)?;
        self.tiles.write(shell, space, tiles, scale, &mut self.staged)
    }

    /// Brings the smoother's blocks up to date.
    pub fn invert_blocks(&mut self, device: &Device, shell: &Shell, level: &Level, scale: f64) -> Result<()> {
        let (Level { space, tiles, held, .. }, blocks) = (level, &mut self.blocks);
        blocks.clear();
        blocks.resize(held.len(), Bounds::default());
        let integrate = |tiles: &[Tile], local: &mut _| tiles.iter().for_each(|tile| bound(shell, space, tile, local));
        self.bounds.run(tiles, integrate, |tiles, local| {
            for (node, part) in tiles[0].nodes(space).into_iter().zip(local) {
                blocks[node] = from_fn(|v| blocks[node][v] + part[v]);
            }
        });
        for node in (0..held.len()).filter(|&node| space.is_tied(node)) {
            let total: f64 = space.ties[node].iter().map(|tie| tie.1.abs()).sum();
            for &(other, weight) in &space.ties[node] {
                blocks[other as usize] =
                    from_fn(|v| blocks[other as usize][v] + blocks[node][v] * (total * weight.abs()));
            }
        }
        for (pair, bits) in blocks.iter_mut().zip(held) {
            for (block, bits) in pair.iter_mut().zip([*bits, bits >> 3]) {
                let (size, is_free) = (block.trace(), |i: usize, j: usize| (bits >> i | bits >> j) & 1 == 0);
                let free = Matrix3::from_fn(|i, j| if is_free(i, j) { block[(i, j)] / size } else { (i == j).into() });
                let inverse = free.try_inverse().unwrap_or_default();
                *block = Matrix3::from_fn(|i, j| if is_free(i, j) { inverse[(i, j)] / (size * scale) } else { 0.0 });
            }
        }
        let (all, pitch) = (blocks.as_flattened(), self.inverse_blocks.shape().pitch);
        device.write(&self.inverse_blocks, |mut row| {
            row.set_from(0, (row.index * pitch..9 * all.len()).take(pitch).map(|at| all[at / 9][at % 9]));
        })
    }
}

/// Lets a small shell be cut in every cell.
const SPARE_TILES: usize = 1024;

impl NetOperator for Stiffness {
    fn finished(&self, input: Option<&Field>, finish: Finish, output: &Field) -> Result<Program> {
        let Some(input) = input else { return self.sums.apply(None, finish, output) };
        let [all, forces] = &self.scratch[usize::from(self.scratch[0][0].number() != input.number())];
        let program = self.ties.apply(Some(input), Finish::default(), all)?.then(self.tiles.forces(all, forces)?);
        Ok(program.then(self.sums.apply(Some(forces), finish, output)?))
    }
}
