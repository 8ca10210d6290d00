//! Which zeros on a cell's edges the chords on its faces join.

use std::sync::LazyLock;

use super::signs;

/// The corners of a square, counterclockwise. Side `s` leads from the one at `s` to the next.
pub const RING: [usize; 4] = [0, 1, 3, 2];

/// The ends of each edge. Four in a row run along one axis.
pub const EDGES: [[usize; 2]; 12] =
    [[0, 1], [2, 3], [4, 5], [6, 7], [0, 2], [1, 3], [4, 6], [5, 7], [0, 4], [1, 5], [2, 6], [3, 7]];

/// The corners of each face, counterclockwise from outside. The lower and the upper face across each axis alternate.
pub const FACES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// Where the signs alternate around a face, whether the material reaches across it: the sign of the bilinear interpolant
/// at its saddle point (Nielson and Hamann 1991). The sign of the mean would join a corner as soon as it turns positive,
/// and the area would jump. The products are exact, so both cells of a face agree.
#[inline]
pub fn is_joined(ring: &[f32; 4]) -> bool {
    let [a, b, c, d] = ring.map(f64::from);
    if a > 0.0 { a * c > b * d } else { b * d > a * c }
}

/// The sides at which each chord of a square starts and ends, with the material to its left. `signs` follow the ring.
#[inline]
pub fn chords(signs: usize, is_joined: bool) -> impl Iterator<Item = [usize; 2]> {
    let next = (signs >> 1 | signs << 3) & 15;
    let (mut exits, entries) = (signs & !next, next & !signs);
    std::iter::from_fn(move || {
        let exit = (exits != 0).then(|| exits.trailing_zeros() as usize)?;
        exits &= exits - 1;
        let is_saddle = entries & (entries - 1) != 0;
        let beside = (exit + if is_joined { 1 } else { 3 }) % 4;
        Some([exit, if is_saddle { beside } else { entries.trailing_zeros() as usize }])
    })
}

/// The edges that each loop crosses, counterclockwise seen from the void.
#[derive(Clone, Copy, Default)]
pub struct Loops {
    edges: [u8; 12],
    lengths: [u8; 4],
}

/// By the signs: a bit for each face on which they alternate, and the loops if the material reaches across none of them.
static TABLE: LazyLock<[(u8, Loops); 256]> = LazyLock::new(|| {
    std::array::from_fn(|signs| {
        let saddles = (0..6).filter(|&face| matches!(face_signs(signs, face), 0b0101 | 0b1010));
        (saddles.map(|face| 1 << face).sum(), Loops::trace(signs, 0))
    })
});

impl Loops {
    #[inline]
    pub fn of(corners: &[f32; 8]) -> Self {
        let signs = signs(corners);
        let (saddles, loops) = TABLE[signs];
        if saddles == 0 {
            return loops;
        }
        let joined = (0..6).filter(|&face| saddles >> face & 1 == 1 && is_joined(&FACES[face].map(|at| corners[at])));
        Self::trace(signs, joined.map(|face| 1 << face).sum())
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.edges[..];
        self.lengths.iter().take_while(|&&length| length > 0).map(move |&length| {
            let edges;
            (edges, rest) = rest.split_at(length.into());
            edges
        })
    }

    /// The edge along each side of each face.
    pub const SIDES: [[u8; 4]; 6] =
        [[8, 6, 10, 4], [5, 11, 7, 9], [0, 9, 2, 8], [10, 3, 11, 1], [4, 1, 5, 0], [2, 7, 3, 6]];

    fn trace(signs: usize, joined: usize) -> Self {
        let mut following = [None; 12];
        for (face, sides) in Self::SIDES.iter().enumerate() {
            // A fan runs along a chord the other way than the face does.
            for [from, to] in chords(face_signs(signs, face), joined >> face & 1 == 1) {
                following[usize::from(sides[to])] = Some(sides[from]);
            }
        }
        let (mut loops, mut count, mut number) = (Self::default(), 0, 0);
        for mut edge in 0..12 {
            let before = count;
            while let Some(next) = following[usize::from(edge)].take() {
                (loops.edges[count], count, edge) = (edge, count + 1, next);
            }
            if count > before {
                (loops.lengths[number], number) = ((count - before) as u8, number + 1);
            }
        }
        loops
    }
}

fn face_signs(signs: usize, face: usize) -> usize {
    (0..4).map(|place| (signs >> FACES[face][place] & 1) << place).sum()
}
