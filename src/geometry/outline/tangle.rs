//! Whether an outline bounds a body, and if not, where it fails to.

use robust::{Coord, orient2d};

use super::{Outline, Vertex, sides};

/// The memory in which segments are sorted.
#[derive(Default)]
pub struct Comb {
    /// Each with its least x.
    segments: Vec<(f64, [usize; 2])>,
}

impl Comb {
    /// A place where it crosses or touches itself, or where a ring has material on its wrong side.
    pub fn tangle(&mut self, outline: &Outline) -> Option<Vertex> {
        self.crossing(outline).or_else(|| inverted(outline))
    }

    fn crossing(&mut self, outline: &Outline) -> Option<Vertex> {
        let at = |ends: [usize; 2]| ends.map(|vertex| outline.vertices[vertex]);
        self.segments.clear();
        self.segments.extend(outline.segments().map(|ends| (at(ends)[0].x.min(at(ends)[1].x), ends)));
        self.segments.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.segments.iter().enumerate().find_map(|(number, &(_, one))| {
            let [a, b] = at(one);
            let mut others = self.segments[number + 1..].iter().take_while(|(least, _)| *least <= a.x.max(b.x));
            others.find_map(|&(_, other)| match at(other) {
                [c, d] if c.y.min(d.y) > a.y.max(b.y) || c.y.max(d.y) < a.y.min(b.y) => None,
                [_, d] if one[1] == other[0] => fold(a, b, d),
                [c, _] if other[1] == one[0] => fold(c, a, b),
                [c, d] => meeting([a, b], [c, d]),
            })
        })
    }
}

/// Positive if they turn left. Its sign is exact.
pub(super) fn turn(a: Vertex, b: Vertex, c: Vertex) -> f64 {
    let [a, b, c] = [a, b, c].map(|vertex| Coord { x: vertex.x, y: vertex.y });
    orient2d(a, b, c)
}

fn fold(before: Vertex, here: Vertex, after: Vertex) -> Option<Vertex> {
    (turn(before, here, after) == 0.0 && (here - before).dot(&(after - here)) <= 0.0).then_some(here)
}

/// Of two segments whose boxes meet.
fn meeting([a, b]: [Vertex; 2], [c, d]: [Vertex; 2]) -> Option<Vertex> {
    let (of_a, of_b) = (turn(c, d, a), turn(c, d, b));
    if of_a * of_b > 0.0 || turn(a, b, c) * turn(a, b, d) > 0.0 {
        return None;
    }
    let along =
        if of_a == of_b { (0.5 * (c + d) - a).dot(&(b - a)) / (b - a).norm_squared() } else { of_a / (of_a - of_b) };
    Some(a + (b - a) * if along.is_finite() { along.clamp(0.0, 1.0) } else { 0.0 })
}

/// Where no rings meet, the others must wind once around a hole, and not at all around a body.
fn inverted(outline: &Outline) -> Option<Vertex> {
    outline.rings().enumerate().find_map(|(number, ring)| {
        let others = outline.rings().enumerate().filter(|(other, _)| *other != number);
        let around: i32 = others.map(|(_, other)| winding(other, ring[0])).sum();
        (around != i32::from(super::area(ring) < 0.0)).then_some(ring[0])
    })
}

fn winding(ring: &[Vertex], point: Vertex) -> i32 {
    let passing = |[from, to]: [Vertex; 2]| match (from.y <= point.y, to.y <= point.y) {
        (true, false) => i32::from(turn(from, to, point) > 0.0),
        (false, true) => -i32::from(turn(from, to, point) < 0.0),
        _ => 0,
    };
    sides(ring).map(passing).sum()
}
