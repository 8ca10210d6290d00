//! Simplices of one dimension, which know their vertices and are known to them. Cells, faces and curves are each one.

use std::array::from_fn;

use crate::mesh::Ragged;
use crate::mesh::simplex::{EDGES, NONE};

/// The vertices of a simplex, and then [`NONE`].
pub type Corners = [u32; 4];

/// Items that can be gone through again, so they need no list.
pub trait Each<T>: Iterator<Item = T> + Clone {}

impl<T, I: Iterator<Item = T> + Clone> Each<T> for I {}

pub fn padded(corners: &[u32]) -> Corners {
    from_fn(|corner| corners.get(corner).copied().unwrap_or(NONE))
}

/// With no branch, since none could be foreseen.
#[inline(always)]
pub fn has(corners: &Corners, vertex: u32) -> bool {
    corners.iter().fold(false, |found, &corner| found | (corner == vertex))
}

/// The vertex must be among them.
#[inline(always)]
pub fn corner_of(corners: &Corners, vertex: u32) -> usize {
    (1..4).map(|corner| corner * usize::from(corners[corner] == vertex)).sum::<usize>() & 3
}

#[inline(always)]
pub fn replaced(corners: &Corners, old: u32, new: u32) -> Corners {
    corners.map(|corner| if corner == old { new } else { corner })
}

pub struct Complex<T> {
    /// How many corners each has.
    pub width: usize,
    /// A slot that is free has only [`NONE`].
    pub corners: Vec<Corners>,
    pub data: Vec<T>,
    balls: Vec<Vec<u32>>,
    free: Vec<u32>,
}

impl<T: Copy> Complex<T> {
    pub fn new(width: usize, vertices: usize, simplices: impl Iterator<Item = (Corners, T)>) -> Self {
        let (corners, data): (Vec<_>, _) = simplices.unzip();
        let mut counts = vec![0usize; vertices];
        corners.iter().flat_map(|corners| &corners[..width]).for_each(|&vertex| counts[vertex as usize] += 1);
        let mut balls = Vec::from_iter(counts.into_iter().map(|count| Vec::with_capacity(count + count / 2)));
        for (corners, simplex) in corners.iter().zip(0..) {
            corners[..width].iter().for_each(|&vertex| balls[vertex as usize].push(simplex));
        }
        Self { width, corners, data, balls, free: Vec::new() }
    }

    /// Gives the vertices new numbers, of which there are `count`. The simplices follow in the order of their lowest.
    pub fn renumber(&mut self, numbers: &[u32], count: usize) {
        let renamed = |vertex: u32| if vertex == NONE { NONE } else { numbers[vertex as usize] };
        self.corners.iter_mut().for_each(|corners| *corners = corners.map(renamed));
        let lowest =
            (0..self.slots()).map(|simplex| (self.corners[simplex].into_iter().fold(NONE, u32::min), simplex as u32));
        let mut order = Ragged::default();
        order.deal(count, lowest.filter(|pair| pair.0 != NONE).map(|(vertex, simplex)| (vertex as usize, simplex)));
        self.balls = Vec::new();
        *self = Self::new(
            self.width,
            count,
            order.items().iter().map(|&old| (self.corners[old as usize], self.data[old as usize])),
        );
    }

    pub fn add_vertex(&mut self) {
        self.balls.push(Vec::new());
    }

    /// Counts the free ones too.
    pub fn slots(&self) -> usize {
        self.corners.len()
    }

    pub fn is_alive(&self, simplex: usize) -> bool {
        self.corners[simplex][0] != NONE
    }

    pub fn vertices(&self, simplex: usize) -> &[u32] {
        &self.corners[simplex][..self.width]
    }

    pub fn edges(&self, simplex: usize) -> impl Each<[u32; 2]> + use<T> {
        let corners = self.corners[simplex];
        EDGES[..self.width * (self.width - 1) / 2].iter().map(move |edge| edge.map(|corner| corners[corner]))
    }

    /// Those that have the vertex.
    #[inline(always)]
    pub fn ball(&self, vertex: u32) -> impl Each<usize> {
        self.balls[vertex as usize].iter().map(|&simplex| simplex as usize)
    }

    /// The size of its ball.
    pub fn degree(&self, vertex: u32) -> usize {
        self.balls[vertex as usize].len()
    }

    /// One of the ball, for a loop that changes the data.
    #[inline(always)]
    pub fn in_ball(&self, vertex: u32, at: usize) -> usize {
        self.balls[vertex as usize][at] as usize
    }

    /// Those that have the edge.
    #[inline(always)]
    pub fn shell(&self, [a, b]: [u32; 2]) -> impl Each<usize> {
        self.ball(a).filter(move |&simplex| has(&self.corners[simplex], b))
    }

    /// Those that outlive the collapse of one vertex onto another.
    #[inline(always)]
    pub fn beside(&self, [from, onto]: [u32; 2]) -> impl Each<usize> {
        self.ball(from).filter(move |&simplex| !has(&self.corners[simplex], onto))
    }

    pub fn has_edge(&self, edge: [u32; 2]) -> bool {
        self.shell(edge).next().is_some()
    }

    /// The other corners of a vertex's ball, with repeats.
    pub fn neighbors(&self, vertex: u32) -> impl Each<u32> {
        self.ball(vertex).flat_map(|simplex| self.vertices(simplex)).copied().filter(move |&other| other != vertex)
    }

    /// The link condition (Dey et al. 1999): whatever is joined to both ends of the edge is joined to the edge. Then its
    /// collapse keeps the topology.
    pub fn is_collapsible(&self, [from, onto]: [u32; 2]) -> bool {
        self.beside([from, onto]).all(|simplex| {
            let own = &self.corners[simplex];
            // Sets of its corners are masks. Bit `m` of a family tells whether it holds the set `m`.
            const SUBSETS: [u16; 16] = [
                0x1, 0x3, 0x5, 0xf, 0x11, 0x33, 0x55, 0xff, 0x101, 0x303, 0x505, 0xf0f, 0x1111, 0x3333, 0x5555, 0xffff,
            ];
            let (mut at_end, mut at_edge) = (0, 0);
            for other in self.ball(onto).map(|other| &self.corners[other]) {
                let is_shared = |corner: usize| own[corner] != from && has(other, own[corner]);
                let subsets =
                    SUBSETS[(0..self.width).map(|corner| usize::from(is_shared(corner)) << corner).sum::<usize>()];
                at_end |= subsets;
                at_edge |= if has(other, from) { subsets } else { 0 };
            }
            at_end == at_edge
        })
    }

    /// Halves the edge's shell. `adapt(data, moved, kept)` is told which corner of a half is new, and which is the edge's end.
    pub fn split(&mut self, [a, b]: [u32; 2], middle: u32, adapt: impl Fn(&mut T, usize, usize)) {
        for at in 0..self.balls[a as usize].len() {
            let first = self.balls[a as usize][at];
            let (corners, mut data) = (self.corners[first as usize], self.data[first as usize]);
            if !has(&corners, b) {
                continue;
            }
            let [at_a, at_b] = [a, b].map(|end| corner_of(&corners, end));
            adapt(&mut self.data[first as usize], at_b, at_a);
            adapt(&mut data, at_a, at_b);
            self.corners[first as usize][at_b] = middle;
            self.unlink(b, first);
            self.balls[middle as usize].push(first);
            self.add(replaced(&corners, a, middle), data);
        }
    }

    pub fn collapse(&mut self, [from, onto]: [u32; 2]) {
        let mut ball = std::mem::take(&mut self.balls[from as usize]);
        for simplex in ball.drain(..) {
            let corners = self.corners[simplex as usize];
            if has(&corners, onto) {
                corners[..self.width]
                    .iter()
                    .filter(|&&other| other != from)
                    .for_each(|&other| self.unlink(other, simplex));
                self.corners[simplex as usize] = [NONE; 4];
                self.free.push(simplex);
            } else {
                self.corners[simplex as usize] = replaced(&corners, from, onto);
                self.balls[onto as usize].push(simplex);
            }
        }
        self.balls[from as usize] = ball;
    }

    pub fn add(&mut self, corners: Corners, data: T) {
        let simplex = self.free.pop().unwrap_or_else(|| {
            self.corners.push(corners);
            self.data.push(data);
            self.corners.len() as u32 - 1
        });
        (self.corners[simplex as usize], self.data[simplex as usize]) = (corners, data);
        corners[..self.width].iter().for_each(|&vertex| self.balls[vertex as usize].push(simplex));
    }

    fn unlink(&mut self, vertex: u32, simplex: u32) {
        let ball = &mut self.balls[vertex as usize];
        if let Some(at) = ball.iter().position(|&known| known == simplex) {
            ball.swap_remove(at);
        }
    }
}
