//! How the cells of a mesh meet, and whether they meet as they must.

use std::fmt;

use rayon::prelude::*;

use super::{Simplices, VOID, sides};
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;

/// No node, or no cell.
pub const NONE: u32 = u32::MAX;

/// Why a mesh is not valid, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Inverted(Point),
    /// A side belongs to more than two cells, or to two on the same side of it.
    Overlap(Point),
}

impl fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (what, at) = match self {
            Self::Inverted(at) => ("an element is flat or inside out", at),
            Self::Overlap(at) => ("elements overlap", at),
        };
        write!(formatter, "{what} at [{:.6}, {:.6}, {:.6}]", at.x, at.y, at.z)
    }
}

impl Simplices {
    /// By node, the cells that have it as a corner, ascending.
    pub fn cells_around(&self) -> Ragged<u32> {
        let (mut around, corners) = (Ragged::default(), self.cells.corners);
        let uses = self
            .cells
            .iter()
            .zip(0..)
            .flat_map(|((nodes, _), cell)| nodes[..corners].iter().map(move |&node| (node as usize, cell)));
        around.deal(self.nodes.len(), uses);
        around
    }

    /// Each by its ends, the lower first. They ascend.
    pub fn edges(&self) -> Vec<[u32; 2]> {
        let around = self.cells_around();
        let from = |vertex: u32| {
            let corners =
                around[vertex as usize].iter().flat_map(|&cell| &self.cells[cell as usize][..self.cells.corners]);
            let mut ends = Vec::from_iter(corners.copied().filter(|&end| end > vertex));
            ends.sort_unstable();
            ends.dedup();
            ends.into_iter().map(move |end| [vertex, end])
        };
        (0..self.nodes.len() as u32).into_par_iter().flat_map_iter(from).collect()
    }

    /// By cell, the one beyond each of its [`sides`], or [`NONE`].
    pub fn neighbors(&self) -> Result<Vec<[u32; 4]>, Flaw> {
        let (around, sides) = (self.cells_around(), sides(self.dimension));
        let of_cell = |cell: usize| {
            let (own, mut found) = (&self.cells[cell][..self.cells.corners], [NONE; 4]);
            for (side, found) in sides.iter().zip(&mut found) {
                for &other in around[own[side[0]] as usize].iter().filter(|&&other| other as usize != cell) {
                    let theirs = &self.cells[other as usize][..own.len()];
                    if !side[1..].iter().all(|&corner| theirs.contains(&own[corner])) {
                        continue;
                    }
                    let is_reverse = |back: &&[usize]| {
                        let turns = if side.len() == 3 { 3 } else { 1 };
                        (0..turns).any(|turn| {
                            let mirrored = |at: usize| theirs[back[(turn + side.len() - 1 - at) % side.len()]];
                            side.iter().enumerate().all(|(at, &corner)| own[corner] == mirrored(at))
                        })
                    };
                    if *found != NONE || !sides.iter().any(is_reverse) {
                        return Err(Flaw::Overlap(self.nodes[own[side[0]] as usize]));
                    }
                    *found = other;
                }
            }
            Ok(found)
        };
        (0..self.cells.len()).into_par_iter().map(of_cell).collect()
    }

    /// By face: the cell with the lower label, and the other or [`NONE`].
    pub fn beside_faces(&self) -> Vec<[u32; 2]> {
        let around = self.cells_around();
        let beside = |face: usize| {
            let corners = &self.faces[face][..self.faces.corners];
            let has_all = |cell: &&u32| corners[1..].iter().all(|node| self.cells[**cell as usize].contains(node));
            let mut cells = around[corners[0] as usize].iter().filter(has_all);
            let mut pair = [(); 2].map(|()| cells.next().copied().unwrap_or(NONE));
            pair.sort_by_key(|&cell| (cell == NONE, self.cells.labels.get(cell as usize)));
            pair
        };
        (0..self.faces.len()).into_par_iter().map(beside).collect()
    }

    /// By face, whether it has material on one side only.
    pub fn exposed(&self) -> Vec<bool> {
        let is_solid = |cell: u32| cell != NONE && self.cells.labels[cell as usize] != VOID;
        self.beside_faces().into_iter().map(|[inner, beyond]| is_solid(inner) != is_solid(beyond)).collect()
    }

    /// Lists the faces anew from the cells, at order 1 and with no labels, and so checks that the mesh is valid.
    pub fn find_faces(&mut self) -> Result<(), Flaw> {
        let is_sound = |cell: usize| self.straight_volume(cell) > 0.0;
        if let Some(cell) = (0..self.cells.len()).find(|&cell| !is_sound(cell)) {
            return Err(Flaw::Inverted(self.nodes[self.cells[cell][0] as usize]));
        }
        let neighbors = self.neighbors()?;
        self.faces.retain(|_| false);
        for ((nodes, label), neighbors) in self.cells.iter().zip(neighbors) {
            for (side, other) in sides(self.dimension).iter().zip(neighbors) {
                if other == NONE || label < self.cells.labels[other as usize] {
                    self.faces.nodes.extend(side.iter().map(|&corner| nodes[corner]));
                    self.faces.labels.push(0);
                }
            }
        }
        Ok(())
    }
}
