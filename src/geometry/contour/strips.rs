//! Covers the bottom and the top of the box with long triangles, away from the rims of the material.
//!
//! A quad for each cell there would make the surface of a 2D design grow with its area, and not with its outline.

use super::voxels::{Voxel, Voxels};

/// The layer of cells on the bottom or on the top of the box.
pub struct Wall<'a> {
    voxels: &'a Voxels<'a>,
    /// In the padded numbering.
    layer: usize,
    faces_up: bool,
    /// The two vertices at which the strip in the current row of cells ends so far, the one of lower y first.
    end: Option<[u32; 2]>,
}

impl<'a> Wall<'a> {
    /// The wall in which the nodes of layer `k` lie, if any.
    pub fn at(voxels: &'a Voxels<'a>, k: usize) -> Option<Self> {
        (k == 0 || k == voxels.cells[2]).then_some(Self { voxels, layer: k.max(1), faces_up: k > 0, end: None })
    }

    /// Whether strips cover all four cells around a node, which then needs no vertex.
    pub fn spans(&self, [i, j]: [usize; 2]) -> bool {
        self.is_solid([i, j], 2)
    }

    /// Whether a strip covers the cell that has this node as its last corner.
    pub fn covers(&self, [i, j]: [usize; 2]) -> bool {
        self.is_solid([i, j], 1)
    }

    /// Carries a strip across a covered cell, given the vertices at its corners, with x running fastest.
    pub fn extend(&mut self, [i, j]: [usize; 2], corners: [u32; 4], triangles: &mut Vec<[u32; 3]>) {
        let mut end = self.end.unwrap_or([corners[0], corners[2]]);
        for side in (0..2).filter(|side| !self.spans([i, j - 1 + side])) {
            let ([lower, upper], next) = (end, corners[2 * side + 1]);
            triangles.push(if self.faces_up { [lower, next, upper] } else { [upper, next, lower] });
            end[side] = next;
        }
        self.end = self.covers([i + 1, j]).then_some(end);
    }

    /// Whether the voxels are solid from one before a node's own to `ahead` after it, along x and y.
    fn is_solid(&self, [i, j]: [usize; 2], ahead: usize) -> bool {
        let Voxels { cells, strides, kinds, .. } = self.voxels;
        let row_is_solid = |row: usize| {
            let start = row * strides[1] + self.layer * strides[2];
            kinds[start + i - 1..=start + i + ahead].iter().all(|&kind| kind == Voxel::Solid)
        };
        i > 1 && j > 1 && i + ahead <= cells[0] && j + ahead <= cells[1] && (j - 1..=j + ahead).all(row_is_solid)
    }
}
