//! A quadtree or an octree whose smallest leaves are the grid's cells. Leaves that touch differ by at most one level. A node that
//! hangs on a larger leaf is one more of its vertices (Zhang, Chi and Paulino 2020, section 5).

use std::array::from_fn;

use super::Mesh;
use crate::geometry::cube::{FACES, RING};
use crate::grid::Grid;

#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    grid: Grid,
    /// Per cell: its leaf spans 2 to this power of cells along each axis.
    pub levels: Vec<u8>,
}

/// The cells of a box: from the first, and up to the second.
pub type Block = [[usize; 3]; 2];

impl Tree {
    pub fn uniform(grid: &Grid) -> Self {
        Self { grid: *grid, levels: vec![0; grid.cell_count()] }
    }

    /// Becomes the coarsest whose leaves have at most so many levels, and are blocks that `may_merge`. That gets each block with
    /// the cells that touch it, after all its parts have merged.
    pub fn coarsen(&mut self, most: u8, may_merge: impl Fn(Block, Block) -> bool) {
        let grid = self.grid;
        self.levels.fill(0);
        for level in 1..=most {
            let size = self.size(level);
            for place in cells_of([[0; 3], from_fn(|axis| grid.cells[axis] / size[axis])]) {
                let block = [0, 1].map(|end| from_fn(|axis| (place[axis] + end) * size[axis]));
                let wider = [
                    from_fn(|axis| block[0][axis].saturating_sub(1)),
                    from_fn(|axis| (block[1][axis] + 1).min(grid.cells[axis])),
                ];
                if cells_of(wider).all(|cell| self.levels[grid.cell_index(cell)] + 1 >= level)
                    && may_merge(block, wider)
                {
                    cells_of(block).for_each(|cell| self.levels[grid.cell_index(cell)] = level);
                }
            }
        }
    }

    fn size(&self, level: u8) -> [usize; 3] {
        from_fn(|axis| if axis < self.grid.dimension { 1 << level } else { 1 })
    }

    /// That which holds a cell.
    pub fn leaf_at(&self, cell: [usize; 3]) -> Block {
        let size = self.size(self.levels[self.grid.cell_index(cell)]);
        [0, 1].map(|end| from_fn(|axis| (cell[axis] / size[axis] + end) * size[axis]))
    }

    pub fn leaves(&self) -> impl Iterator<Item = Block> {
        cells_of([[0; 3], self.grid.cells]).filter_map(|cell| Some(self.leaf_at(cell)).filter(|leaf| leaf[0] == cell))
    }

    pub fn leaf_count(&self) -> f64 {
        self.levels.iter().map(|&level| 0.5f64.powi(i32::from(level) * self.grid.dimension as i32)).sum()
    }

    /// A leaf's, in the order of a cell's.
    pub fn corners(&self, leaf: Block) -> impl Iterator<Item = [usize; 3]> + use<> {
        (0..1 << self.grid.dimension).map(move |corner: usize| from_fn(|axis| leaf[corner >> axis & 1][axis]))
    }

    /// The cells of some of its leaves, and the node that each vertex is.
    pub fn mesh(&self, leaves: &[Block]) -> (Mesh, Vec<usize>) {
        let (grid, mut mesh) = (&self.grid, Mesh::new(self.grid.dimension));
        let mut vertices = vec![None; grid.node_count()];
        self.leaves().flat_map(|leaf| self.corners(leaf)).for_each(|node| vertices[grid.node_index(node)] = Some(0));
        let nodes = Vec::from_iter((0..vertices.len()).filter(|&node| vertices[node].is_some()));
        nodes.iter().zip(0..).for_each(|(&node, vertex)| vertices[node] = Some(vertex));
        mesh.vertices.extend(nodes.iter().map(|&node| nalgebra::Vector3::from(grid.node_position(grid.node_at(node)))));
        for &leaf in leaves {
            // The vertex halfway between two corners, if there is one.
            let between = |a: usize, b: usize| {
                let twice: [usize; 3] = from_fn(|axis| leaf[a >> axis & 1][axis] + leaf[b >> axis & 1][axis]);
                twice
                    .iter()
                    .all(|place| place % 2 == 0)
                    .then(|| vertices[grid.node_index(twice.map(|place| place / 2))])
                    .flatten()
            };
            let ring = |square: &[usize; 4]| {
                Vec::from_iter(
                    (0..4)
                        .flat_map(|side| {
                            [between(square[side], square[side]), between(square[side], square[(side + 1) % 4])]
                        })
                        .flatten(),
                )
            };
            if grid.dimension == 2 {
                mesh.add_polygon(&ring(&RING));
                continue;
            }
            let faces = FACES.iter().flat_map(|face| match (between(face[0], face[2]), ring(face)) {
                (Some(center), ring) => {
                    (0..4).map(|at| vec![center, ring[(2 * at + 7) % 8], ring[2 * at], ring[2 * at + 1]]).collect()
                }
                (None, ring) => vec![ring],
            });
            mesh.add_polyhedron(Vec::from_iter(faces).iter().map(Vec::as_slice));
        }
        let kept = mesh.drop_unused_vertices();
        (mesh, kept.into_iter().map(|vertex| nodes[vertex]).collect())
    }
}

/// With x running fastest.
pub fn cells_of([low, high]: Block) -> impl Iterator<Item = [usize; 3]> {
    (low[2]..high[2]).flat_map(move |k| (low[1]..high[1]).flat_map(move |j| (low[0]..high[0]).map(move |i| [i, j, k])))
}
