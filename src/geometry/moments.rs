//! What a bilinear or trilinear element needs to know of the part of its cell that holds material.

/// The means of 1, x and x^2 along a whole edge.
pub const WHOLE_EDGE: [f64; 3] = [1.0, 0.0, 1.0 / 12.0];

/// Coordinates run from -1/2 to 1/2 across the cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    /// Of the cell's volume.
    pub share: f32,
    /// Over the part, the mean of x^a y^b z^c at `a + 3 b + 9 c`. A stiffness needs none whose degree is above 4, and in
    /// 2D none with z, so those may be left at anything finite.
    pub means: [f32; 27],
}

impl Moments {
    /// `integrals` are numbered as the means, and the first is positive.
    pub fn of(integrals: [f64; 27]) -> Self {
        Self { share: integrals[0] as f32, means: integrals.map(|integral| (integral / integrals[0]) as f32) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CutCell {
    /// In the host's numbering.
    pub cell: usize,
    pub moments: Moments,
}
