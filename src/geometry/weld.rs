//! Joining the parts of a surface that the ranks have made. The first rank gets the whole, and the others nothing.

use bytemuck::Pod;

use crate::grid::Piece;
use crate::ranks;

/// What names a vertex on every rank: a node or a cell of the whole grid, and its number there.
pub type Key = [u32; 4];

/// Four vertices, of which a triangle repeats the last, and a word of the caller's.
pub type Face = [u32; 5];

/// The step from a piece's own indices to those of the whole grid.
pub fn shift(piece: &Piece) -> [u32; 3] {
    std::array::from_fn(|axis| if axis + 1 == piece.grid.dimension { piece.first_layer as u32 } else { 0 })
}

/// Each face must come from one rank. The vertices end in the order of their nodes.
pub fn weld<V: Pod>(mut faces: Vec<Face>, vertex: impl Fn(usize) -> (Key, V)) -> (Vec<(Key, V)>, Vec<Face>) {
    let mut used = Vec::from_iter(faces.iter().flat_map(|face| &face[..4]).copied());
    used.sort_unstable();
    used.dedup();
    let mut counts = Vec::new();
    ranks::share(&[used.len() as u32], &mut counts);
    let first: u32 = counts.iter().take(ranks::place().rank).sum();
    renumber(&mut faces, |corner| first + used.partition_point(|&other| other < corner) as u32);
    let (keys, values): (Vec<Key>, Vec<V>) = used.into_iter().map(|number| vertex(number as usize)).unzip();
    let (keys, values, mut faces) = (ranks::gather(&keys), ranks::gather(&values), ranks::gather(&faces));

    let mut order = Vec::from_iter(0..values.len());
    order.sort_by_key(|&entry| [2, 1, 0, 3].map(|part| keys[entry][part]));
    let (mut vertices, mut numbers) = (Vec::new(), vec![0; order.len()]);
    for alike in order.chunk_by(|&a, &b| keys[a] == keys[b]) {
        alike.iter().for_each(|&entry| numbers[entry] = vertices.len() as u32);
        vertices.push((keys[alike[0]], values[alike[0]]));
    }
    renumber(&mut faces, |corner| numbers[corner as usize]);
    (vertices, faces)
}

fn renumber(faces: &mut [Face], number: impl Fn(u32) -> u32) {
    faces.iter_mut().flat_map(|face| &mut face[..4]).for_each(|corner| *corner = number(*corner));
}
