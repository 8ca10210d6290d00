//! Closed axis-aligned boxes, which may be flat or unbounded along any axis.

use std::array::from_fn;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Bounds {
    pub const ALL: Self = Self { low: [f64::NEG_INFINITY; 3], high: [f64::INFINITY; 3] };

    pub fn point(at: [f64; 3]) -> Self {
        Self { low: at, high: at }
    }

    pub fn contains(&self, point: [f64; 3], tolerance: f64) -> bool {
        (0..3).all(|axis| self.low[axis] - tolerance <= point[axis] && point[axis] <= self.high[axis] + tolerance)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: from_fn(|a| self.low[a].min(other.low[a])), high: from_fn(|a| self.high[a].max(other.high[a])) }
    }

    /// An overlap or a gap no wider than `tolerance` comes out exactly flat.
    pub fn overlap(self, other: Self, tolerance: f64) -> Option<Self> {
        let low: [f64; 3] = from_fn(|a| self.low[a].max(other.low[a]));
        let high: [f64; 3] = from_fn(|a| self.high[a].min(other.high[a]));
        (0..3)
            .all(|a| low[a] <= high[a] + tolerance)
            .then(|| Self { low, high: from_fn(|a| if high[a] - low[a] <= tolerance { low[a] } else { high[a] }) })
    }

    pub fn is_flat(&self, axis: usize) -> bool {
        self.low[axis] == self.high[axis]
    }

    /// 0 for a point, 1 for a line, 2 for a rectangle, 3 for a box.
    pub fn rank(&self) -> usize {
        (0..3).filter(|&axis| !self.is_flat(axis)).count()
    }

    pub fn center(&self) -> [f64; 3] {
        from_fn(|axis| 0.5 * (self.low[axis] + self.high[axis]))
    }

    /// Bit `a` of `number` picks the high end of axis `a`.
    pub fn corner(&self, number: usize) -> [f64; 3] {
        from_fn(|axis| if number >> axis & 1 == 1 { self.high[axis] } else { self.low[axis] })
    }
}
