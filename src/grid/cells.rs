//! The user's box of cells. Host arrays follow its numbering: x runs fastest, and nothing is padded.

/// A box of equal cells.
///
/// A 2D grid is one layer of cells, as deep as the thickness, with a single layer of nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// 2 or 3.
    pub dimension: usize,
    pub cells: [usize; 3],
    pub origin: [f64; 3],
    pub spacing: [f64; 3],
    /// Whether the box repeats along every axis. Both ends of an axis then have nodes of their own, which stand for the same.
    pub is_periodic: bool,
}

impl Grid {
    pub fn nodes(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.cells[axis] + usize::from(axis < self.dimension))
    }

    pub fn cell_count(&self) -> usize {
        self.cells.iter().product()
    }

    pub fn node_count(&self) -> usize {
        self.nodes().iter().product()
    }

    /// As in `128 x 64 x 64`.
    pub fn counts_text(&self) -> String {
        self.cells[..self.dimension].iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
    }

    /// Includes the thickness in 2D.
    pub fn cell_volume(&self) -> f64 {
        self.spacing.iter().product()
    }

    /// 1 in 3D.
    pub fn thickness(&self) -> f64 {
        if self.dimension == 2 { self.spacing[2] } else { 1.0 }
    }

    /// The box's longest side.
    pub fn extent(&self) -> f64 {
        (0..self.dimension).map(|axis| self.cells[axis] as f64 * self.spacing[axis]).fold(0.0, f64::max)
    }

    /// Of the whole box.
    pub fn volume(&self) -> f64 {
        self.cell_count() as f64 * self.cell_volume()
    }

    pub fn longest_edge(&self) -> f64 {
        self.spacing[..self.dimension].iter().copied().fold(0.0, f64::max)
    }

    pub fn shortest_edge(&self) -> f64 {
        self.spacing[..self.dimension].iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The same box with half as many cells along each axis, rounded up.
    pub fn halved(&self) -> Self {
        let cells = self.cells.map(|count| count.div_ceil(2));
        let spacing = std::array::from_fn(|axis| self.spacing[axis] * self.cells[axis] as f64 / cells[axis] as f64);
        Self { cells, spacing, ..*self }
    }

    /// The cell that holds the center of a cell of another grid on the same box.
    pub fn cell_over(&self, other: &Grid, cell: [usize; 3]) -> [usize; 3] {
        std::array::from_fn(|axis| (2 * cell[axis] + 1) * self.cells[axis] / (2 * other.cells[axis]))
    }

    /// Whether a point lies in the box. In 2D its z does not count.
    pub fn has(&self, point: [f64; 3]) -> bool {
        let far = self.node_position(self.cells);
        (0..self.dimension).all(|axis| (self.origin[axis]..=far[axis]).contains(&point[axis]))
    }

    /// The same box in cells about this long.
    pub fn with_cell_size(&self, size: f64) -> Self {
        let length = |axis: usize| self.cells[axis] as f64 * self.spacing[axis];
        let cells = std::array::from_fn(|axis| {
            if axis < self.dimension { ((length(axis) / size).round() as usize).max(1) } else { 1 }
        });
        Self { cells, spacing: std::array::from_fn(|axis| length(axis) / cells[axis] as f64), ..*self }
    }

    /// The cell that holds a point, or the nearest, and the place in it from 0 to 1 along each edge.
    pub fn locate(&self, point: [f64; 3]) -> ([usize; 3], [f64; 3]) {
        let place = |axis: usize| (point[axis] - self.origin[axis]) / self.spacing[axis];
        let cell = std::array::from_fn(|axis| (place(axis) as usize).min(self.cells[axis] - 1));
        (cell, std::array::from_fn(|axis| (place(axis) - cell[axis] as f64).clamp(0.0, 1.0)))
    }

    /// The corners of the cell that holds a point, each with the value of its shape function there.
    pub fn weights_at(&self, point: [f64; 3]) -> impl Iterator<Item = (usize, f64)> {
        let (cell, place) = self.locate(point);
        self.corners(cell).map(move |node| {
            let along = |axis: usize| if node[axis] > cell[axis] { place[axis] } else { 1.0 - place[axis] };
            (self.node_index(node), (0..self.dimension).map(along).product())
        })
    }

    pub fn cell_index(&self, cell: [usize; 3]) -> usize {
        flatten(cell, self.cells)
    }

    pub fn node_index(&self, node: [usize; 3]) -> usize {
        flatten(node, self.nodes())
    }

    pub fn cell_at(&self, index: usize) -> [usize; 3] {
        unflatten(index, self.cells)
    }

    pub fn node_at(&self, index: usize) -> [usize; 3] {
        unflatten(index, self.nodes())
    }

    pub fn node_position(&self, node: [usize; 3]) -> [f64; 3] {
        std::array::from_fn(|axis| self.origin[axis] + node[axis] as f64 * self.spacing[axis])
    }

    /// In 2D the center lies in the plane of the nodes.
    pub fn cell_center(&self, cell: [usize; 3]) -> [f64; 3] {
        let mut center = self.node_position(cell);
        for (coordinate, spacing) in center.iter_mut().zip(self.spacing).take(self.dimension) {
            *coordinate += 0.5 * spacing;
        }
        center
    }

    /// The 4 or 8 nodes of a cell. Bit `a` of a corner's number is its step along axis `a`.
    pub fn corners(&self, cell: [usize; 3]) -> impl Iterator<Item = [usize; 3]> + use<> {
        (0..1usize << self.dimension).map(move |corner| std::array::from_fn(|axis| cell[axis] + (corner >> axis & 1)))
    }

    /// The cells that touch a node, each with the number of the corner at which it does.
    pub fn cells_around(&self, node: [usize; 3]) -> impl Iterator<Item = ([usize; 3], usize)> + use<> {
        let cells = self.cells;
        (0..1usize << self.dimension).filter_map(move |corner| {
            let cell: [usize; 3] = std::array::from_fn(|axis| node[axis].wrapping_sub(corner >> axis & 1));
            (0..3).all(|axis| cell[axis] < cells[axis]).then_some((cell, corner))
        })
    }
}

fn flatten([i, j, k]: [usize; 3], counts: [usize; 3]) -> usize {
    i + counts[0] * (j + counts[1] * k)
}

fn unflatten(index: usize, counts: [usize; 3]) -> [usize; 3] {
    [index % counts[0], index / counts[0] % counts[1], index / (counts[0] * counts[1])]
}
