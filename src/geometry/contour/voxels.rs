//! Cells sorted into solid and void, inside one layer of padding.

use crate::grid::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voxel {
    Solid,
    Void,
    /// In the box, but closed to material.
    Barred,
    /// The padding.
    Beyond,
}

/// A node has the index of the lowest of the eight voxels around it.
pub struct Voxels<'a> {
    pub cells: [usize; 3],
    pub strides: [usize; 3],
    pub kinds: Vec<Voxel>,
    density: &'a [f32],
    level: f32,
}

impl<'a> Voxels<'a> {
    pub fn new(grid: &Grid, density: &'a [f32], level: f32, may_hold_material: impl Fn(usize) -> bool) -> Self {
        let [nx, ny, nz] = grid.cells;
        let strides = [1, nx + 2, (nx + 2) * (ny + 2)];
        let mut kinds = vec![Voxel::Beyond; strides[2] * (nz + 2)];
        for row in 0..ny * nz {
            let start = 1 + strides[1] * (row % ny + 1) + strides[2] * (row / ny + 1);
            for (kind, cell) in kinds[start..start + nx].iter_mut().zip(row * nx..) {
                *kind = match may_hold_material(cell) {
                    true if density[cell] >= level => Voxel::Solid,
                    true => Voxel::Void,
                    false => Voxel::Barred,
                };
            }
        }
        Self { cells: grid.cells, strides, kinds, density, level }
    }

    pub fn in_octant(&self, node: usize, octant: usize) -> usize {
        node + (0..3).map(|axis| (octant >> axis & 1) * self.strides[axis]).sum::<usize>()
    }

    /// A bit for each solid octant.
    pub fn pattern(&self, node: usize) -> u8 {
        (0..8).map(|octant| u8::from(self.kinds[self.in_octant(node, octant)] == Voxel::Solid) << octant).sum()
    }

    /// Where the density passes the level, as a share of the way from a solid voxel's center to its neighbor's.
    pub fn crossing(&self, solid: usize, neighbor: usize) -> f32 {
        if self.kinds[neighbor] != Voxel::Void {
            return 0.5;
        }
        let [inner, outer] = [solid, neighbor].map(|voxel| {
            let [i, j, k] =
                [voxel % self.strides[1], voxel % self.strides[2] / self.strides[1], voxel / self.strides[2]];
            self.density[i - 1 + self.cells[0] * (j - 1 + self.cells[1] * (k - 1))]
        });
        (inner - self.level) / (inner - outer)
    }

    /// Whether the face between a solid voxel and a barred one is a step one cell high in the domain's boundary.
    ///
    /// Such steps are how the grid draws a slanted or curved boundary, and not edges that anyone meant.
    pub fn is_step(&self, solid: usize, barred: usize, axis: usize) -> bool {
        let open = |voxel: usize| matches!(self.kinds[voxel], Voxel::Solid | Voxel::Void);
        [1, 2].map(|turn| self.strides[(axis + turn) % 3]).into_iter().any(|stride| {
            self.kinds[solid + stride] == Voxel::Barred && open(barred - stride)
                || self.kinds[solid - stride] == Voxel::Barred && open(barred + stride)
        })
    }
}
