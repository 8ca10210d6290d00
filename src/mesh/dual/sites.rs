//! The lattice with a layer of cells around it. A site is a node of that, and also the cell whose lowest corner the node is.

use std::array::from_fn;

use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::simplex::Lattice;

/// Where a mesh can have a node: at a site's node, or at the vertex in its cell.
pub type Slot = u32;

pub fn node_slot(site: usize) -> Slot {
    2 * site as Slot
}

pub fn vertex_slot(site: usize) -> Slot {
    node_slot(site) + 1
}

pub fn is_vertex(slot: Slot) -> bool {
    slot % 2 == 1
}

pub fn site_of(slot: Slot) -> usize {
    slot as usize / 2
}

pub struct Sites {
    pub dimension: usize,
    /// From a site to each corner of its cell. Bit `a` of a corner's number is its step along axis `a`.
    pub steps: [usize; 8],
    /// Of the lattice's edges.
    pub shortest: f64,
    padded: Lattice,
    numbering: Grid,
}

impl Sites {
    pub fn around(lattice: &Lattice) -> Self {
        let (dimension, mut padded) = (lattice.dimension, lattice.clone());
        for planes in &mut padded.planes[..dimension] {
            let last = planes.len() - 1;
            planes.push(2.0 * planes[last] - planes[last - 1]);
            planes.insert(0, 2.0 * planes[0] - planes[1]);
        }
        let numbering = padded.numbering();
        assert!(numbering.node_count() < Slot::MAX as usize / 2, "the lattice has more nodes than can be numbered");
        let edges = lattice.planes.iter().flat_map(|planes| planes.windows(2).map(|ends| ends[1] - ends[0]));
        let steps = from_fn(|corner| numbering.node_index(from_fn(|axis| corner >> axis & 1)));
        Self { dimension, steps, shortest: edges.fold(f64::INFINITY, f64::min), padded, numbering }
    }

    pub fn len(&self) -> usize {
        self.numbering.node_count()
    }

    /// Of a cell.
    pub fn corner_count(&self) -> usize {
        1 << self.dimension
    }

    /// Counts from the padding.
    pub fn place(&self, site: usize) -> [usize; 3] {
        self.numbering.node_at(site)
    }

    /// That of a node or a cell of the lattice itself.
    pub fn of_lattice(&self, place: [usize; 3]) -> usize {
        self.numbering.node_index(place) + self.steps[self.corner_count() - 1]
    }

    pub fn node(&self, site: usize) -> Point {
        self.padded.position(self.place(site))
    }

    /// `None` in the padding.
    pub fn node_in_box(&self, site: usize) -> Option<Point> {
        let place = self.place(site);
        let is_within = |axis: usize| (1..self.numbering.cells[axis]).contains(&place[axis]);
        (0..self.dimension).all(is_within).then(|| self.padded.position(place))
    }

    /// From 0 to 1 along each edge of a cell.
    pub fn point_in(&self, site: usize, shares: Point) -> Point {
        let low = self.place(site);
        let high = from_fn(|axis| low[axis] + usize::from(axis < self.dimension));
        let [low, high] = [low, high].map(|place| self.padded.position(place));
        low + (high - low).component_mul(&shares)
    }

    /// The last sites along an axis have no cell. What they get as corners all lies in the padding.
    pub fn corners(&self, site: usize) -> impl Iterator<Item = usize> {
        let count = self.len();
        self.steps[..self.corner_count()].iter().map(move |step| site + step).filter(move |&node| node < count)
    }

    /// Those that touch a node.
    pub fn cells_around(&self, site: usize) -> impl Iterator<Item = usize> {
        self.steps[..self.corner_count()].iter().filter_map(move |&step| site.checked_sub(step))
    }

    /// Marks at least the sites within so many steps along each axis of one that is marked.
    pub fn grow(&self, marks: &mut [bool], steps: usize) {
        let mut before = marks.to_vec();
        for stride in (0..self.dimension).flat_map(|axis| std::iter::repeat_n(self.steps[1 << axis], steps)) {
            before.copy_from_slice(marks);
            marks[stride..].iter_mut().zip(&before).for_each(|(mark, below)| *mark |= below);
            marks.iter_mut().zip(&before[stride..]).for_each(|(mark, above)| *mark |= above);
        }
    }
}
