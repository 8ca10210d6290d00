//! The traction method on an outline (Stankiewicz, Dev and Steinmann 2021, eq. B.46 and B.47): loads on the vertices move a
//! string that lies on springs, within the box.

use nalgebra::{Matrix2, Matrix2x3};

use crate::geometry::outline::{Outline, Vertex, outward};

/// The springs along the outline over those across it. Weak ones let the vertices follow a corner that moves.
const TANGENTIAL: f64 = 0.3;

/// The penalty on leaving the box, over the string's own stiffness.
const WALL: f64 = 1e4;
const MOST_CONTACT_ROUNDS: usize = 12;

pub struct Traction {
    /// The box's far corner.
    far: Vertex,
    /// The square of the smoothing length.
    tension: f64,
    /// Per vertex of one ring.
    rows: Vec<Row>,
}

#[derive(Clone, Copy)]
struct Row {
    diagonal: Matrix2<f64>,
    /// The stiffness toward the next vertex.
    link: f64,
    /// Per axis, the displacement to the wall that it presses on.
    contact: [Option<f64>; 2],
    /// After the elimination: the displacement for the loads and for unit ones of the ring's last vertex.
    solution: Matrix2x3<f64>,
    inverse: Matrix2<f64>,
}

impl Traction {
    /// `length` is in cells.
    pub fn new(far: Vertex, length: f64) -> Self {
        Self { far, tension: length * length, rows: Vec::new() }
    }

    /// A uniform pressure on a straight outline moves it by as much.
    pub fn solve(&mut self, outline: &Outline, loads: &[Vertex], moves: &mut Vec<Vertex>) {
        moves.resize(loads.len(), Vertex::zeros());
        for range in outline.ranges() {
            let (ring, loads, moves) = (&outline.vertices[range.clone()], &loads[range.clone()], &mut moves[range]);
            self.assemble(ring);
            for _ in 0..MOST_CONTACT_ROUNDS {
                self.eliminate(loads, moves);
                if !self.update_contacts(ring, loads, moves) {
                    break;
                }
            }
            for ((vertex, shift), row) in ring.iter().zip(moves).zip(&self.rows) {
                let stopped = Vertex::from_fn(|axis, _| row.contact[axis].unwrap_or(shift[axis]));
                *shift = stopped.sup(&-vertex).inf(&(self.far - vertex));
            }
        }
    }

    fn assemble(&mut self, ring: &[Vertex]) {
        let (zero, count) = (Matrix2::zeros(), ring.len());
        self.rows.clear();
        self.rows.resize(
            count,
            Row { diagonal: zero, link: 0.0, contact: [None; 2], solution: Matrix2x3::zeros(), inverse: zero },
        );
        for (from, to) in (0..count).map(|at| (at, (at + 1) % count)) {
            let length = (ring[to] - ring[from]).norm().max(1e-6);
            let normal = outward(ring[from], ring[to]) / length;
            let springs = Matrix2::identity() * TANGENTIAL + (1.0 - TANGENTIAL) * normal * normal.transpose();
            self.rows[from].link = self.tension / length;
            let stiffness = 0.5 * length * springs + Matrix2::identity() * self.rows[from].link;
            self.rows[from].diagonal += stiffness;
            self.rows[to].diagonal += stiffness;
        }
    }

    /// Thomas's algorithm in blocks, with the last vertex's displacement as two more loads.
    fn eliminate(&mut self, loads: &[Vertex], moves: &mut [Vertex]) {
        let (rows, last) = (&mut self.rows, loads.len() - 1);
        let penalized = |row: &Row, mut load: Vertex| {
            let mut diagonal = row.diagonal;
            for (axis, gap) in (0..2).filter_map(|axis| Some((axis, row.contact[axis]?))) {
                let stiffness = WALL * row.diagonal[(axis, axis)];
                diagonal[(axis, axis)] += stiffness;
                load[axis] += stiffness * gap;
            }
            (diagonal, load)
        };
        let inverse = |matrix: Matrix2<f64>| matrix.try_inverse().unwrap_or_default();
        for at in 0..last {
            let (mut diagonal, load) = penalized(&rows[at], loads[at]);
            let tie = f64::from(at == 0) * rows[last].link + f64::from(at + 1 == last) * rows[at].link;
            let mut right = Matrix2x3::new(load.x, tie, 0.0, load.y, 0.0, tie);
            if let Some(before) = rows[..at].last() {
                diagonal -= before.link * before.link * before.inverse;
                right += before.link * before.solution;
            }
            rows[at].inverse = inverse(diagonal);
            rows[at].solution = rows[at].inverse * right;
        }
        for at in (0..last - 1).rev() {
            let carried = rows[at].link * rows[at].inverse * rows[at + 1].solution;
            rows[at].solution += carried;
        }
        let (diagonal, load) = penalized(&rows[last], loads[last]);
        let neighbors = rows[last].link * rows[0].solution + rows[last - 1].link * rows[last - 1].solution;
        let closing = inverse(diagonal - neighbors.fixed_columns::<2>(1)) * (load + neighbors.column(0));
        for (shift, row) in moves.iter_mut().zip(&rows[..last]) {
            *shift = row.solution.column(0) + row.solution.fixed_columns::<2>(1) * closing;
        }
        moves[last] = closing;
    }

    /// A vertex that its own load presses on a wall stays there, however its neighbors pull. Returns whether any contact
    /// has changed.
    fn update_contacts(&mut self, ring: &[Vertex], loads: &[Vertex], moves: &[Vertex]) -> bool {
        let mut has_changed = false;
        for (((row, vertex), load), shift) in self.rows.iter_mut().zip(ring).zip(loads).zip(moves) {
            let contact = [0, 1].map(|axis| {
                let gaps = [-vertex[axis], self.far[axis] - vertex[axis]];
                let is_pressed = load[axis] != 0.0 && gaps[usize::from(load[axis] > 0.0)] == 0.0;
                let stop = Some(shift[axis].clamp(gaps[0], gaps[1])).filter(|&stop| stop != shift[axis]);
                if is_pressed { Some(0.0) } else { stop }
            });
            has_changed |= std::mem::replace(&mut row.contact, contact) != contact;
        }
        has_changed
    }
}
