//! How the faces between solid and void cells join up around one node.
//!
//! Bit `a` of an octant's number is its side of the node along axis `a`, and a pattern has a bit for each solid
//! octant. Solid cells that share only an edge or a corner get separate sheets, each with a vertex of its own, as in
//! dual marching cubes (Nielson 2004).

use std::sync::LazyLock;

/// The cell faces that meet at a node.
pub const FACES: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Sheets {
    pub count: u8,
    /// `None` for a face between two cells of a kind.
    pub of_face: [Option<u8>; FACES],
    /// Axis and side of the grid edge along which one sheet runs twice. No pattern has two.
    pub pinch: Option<(usize, usize)>,
}

/// By pattern.
pub static SHEETS: LazyLock<[Sheets; 256]> = LazyLock::new(|| std::array::from_fn(Sheets::of));

/// The face of an octant that is normal to an axis.
pub fn face(octant: usize, axis: usize) -> usize {
    4 * axis + (octant >> ((axis + 1) % 3) & 1) + 2 * (octant >> ((axis + 2) % 3) & 1)
}

/// A face's normal axis, and the octant on its lower side.
pub fn axis_and_lower_octant(face: usize) -> (usize, usize) {
    let axis = face / 4;
    (axis, (face & 1) << ((axis + 1) % 3) | (face >> 1 & 1) << ((axis + 2) % 3))
}

impl Sheets {
    fn of(pattern: usize) -> Self {
        let solid = |octant: usize| pattern >> octant & 1 == 1;
        let parts = |face: usize| {
            let (axis, lower) = axis_and_lower_octant(face);
            solid(lower) != solid(lower | 1 << axis)
        };
        let mut labels: [usize; FACES] = std::array::from_fn(|face| face);
        let mut doubled_edges = Vec::new();
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let [b, c] = [(axis + 1) % 3, (axis + 2) % 3];
            let ring = [0, 1 << b, 1 << b | 1 << c, 1 << c].map(|octant| octant | side << axis);
            // Face `i` follows octant `i` around the edge. Starting behind a void pairs the faces across solids.
            let first = ring.iter().position(|&octant| !solid(octant)).unwrap_or(0);
            let around = (first..first + 4).map(|i| face(ring[i % 4], [b, c][i % 2]));
            let faces: Vec<usize> = around.filter(|&face| parts(face)).collect();
            for pair in faces.chunks_exact(2) {
                let [kept, merged] = [labels[pair[0]], labels[pair[1]]];
                labels = labels.map(|label| if label == merged { kept } else { label });
            }
            if let [one, _, other, _] = faces[..] {
                doubled_edges.push(((axis, side), one, other));
            }
        }
        let mut distinct: Vec<usize> = (0..FACES).filter(|&face| parts(face)).map(|face| labels[face]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        Self {
            count: distinct.len() as u8,
            of_face: labels.map(|label| distinct.binary_search(&label).ok().map(|sheet| sheet as u8)),
            pinch: doubled_edges.iter().find(|&&(_, one, other)| labels[one] == labels[other]).map(|edge| edge.0),
        }
    }
}
