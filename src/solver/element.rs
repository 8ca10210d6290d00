//! The matrix of a bilinear or trilinear cell, in the basis where it is sparse.
//!
//! A mode is a set of axes, written as bits. Its shape is the product of those coordinates, each running from -1/2 to
//! 1/2, and its amplitude is the centered difference of the nodal values along those axes. Mode 0 is the mean. For an
//! isotropic material 45 of a hexahedron's 576 entries remain, and none of them involves the mean, so a translation
//! gives exactly no force however the entries are rounded.

use nalgebra::DMatrix;

use crate::grid::Grid;

#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub dimension: usize,
    /// 1, or the dimension.
    pub components: usize,
    /// `[c][mode][d]` couples that mode of component `c` with its [`partner`] in component `d`.
    pub(super) weights: [[[f64; 3]; 8]; 3],
    /// What the matrix of a part of the cell follows from. Zero in an element that is never cut.
    pub medium: Medium,
}

/// An isotropic law, and the cell that it fills.
#[derive(Clone, Copy, Debug, Default)]
pub struct Medium {
    /// The flux is the first times the gradient's trace, plus the second times the gradient and its transpose. With one
    /// component it is the second times the gradient.
    pub moduli: [f64; 2],
    pub spacing: [f64; 3],
}

impl Medium {
    /// Of the cell's faces across each axis.
    pub fn areas(&self) -> [f64; 3] {
        self.spacing.map(|edge| self.spacing.iter().product::<f64>() / edge)
    }
}

/// What a unit value at a corner adds to a mode's amplitude.
pub fn amplitude(dimension: usize, mode: usize, corner: usize) -> f64 {
    (0..dimension).map(|axis| if mode >> axis & 1 == 1 { sign(corner, axis) } else { 0.5 }).product()
}

/// The one mode of component `d` that can couple with a mode of component `c`.
#[inline(always)]
pub(super) const fn partner(c: usize, mode: usize, d: usize) -> Option<usize> {
    if c == d || (mode >> c ^ mode >> d) & 1 == 1 { Some(mode ^ 1 << c ^ 1 << d) } else { None }
}

/// The integral over a cell of the slope of mode `m` along axis `a` times that of mode `n` along axis `b`.
pub fn gradient_product(grid: &Grid, [a, m]: [usize; 2], [b, n]: [usize; 2]) -> f64 {
    let rest = m ^ 1 << a;
    if m >> a & n >> b & 1 == 0 || rest != n ^ 1 << b {
        return 0.0;
    }
    grid.cell_volume() / (grid.spacing[a] * grid.spacing[b]) / 12f64.powi(rest.count_ones() as i32)
}

/// The square of a mode, integrated with the corners as points.
pub fn lumped_mass(grid: &Grid, mode: usize) -> f64 {
    grid.cell_volume() / 4f64.powi(mode.count_ones() as i32)
}

/// A diagonal that lies above an assembled matrix. At a node it is `mean` times the sum of the cells' coefficients,
/// plus `skew` times the imbalance of those coefficients between the diagonals of each coordinate plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Majorant {
    pub mean: f64,
    pub skew: f64,
}

impl Element {
    /// `form([c, m], [d, n])` is the bilinear form between mode `m` of component `c` and mode `n` of component `d`.
    pub fn new(dimension: usize, components: usize, form: impl Fn([usize; 2], [usize; 2]) -> f64) -> Self {
        let mut element = Self { dimension, components, weights: Default::default(), medium: Medium::default() };
        for [c, m, d, n] in element.couplings() {
            element.weights[c][m][d] = form([c, m], [d, n]);
        }
        element
    }

    pub fn of_medium(self, grid: &Grid, moduli: [f64; 2]) -> Self {
        Self { medium: Medium { moduli, spacing: grid.spacing }, ..self }
    }

    pub fn corners(&self) -> usize {
        1 << self.dimension
    }

    /// Each `[c, m, d, n]` for which mode `m` of component `c` can couple with mode `n` of component `d`.
    pub(super) fn couplings(&self) -> impl Iterator<Item = [usize; 4]> + use<> {
        let (components, modes) = (self.components, self.corners());
        let pairs = (0..components).flat_map(move |c| (0..modes).map(move |m| (c, m)));
        pairs.flat_map(move |(c, m)| (0..components).filter_map(move |d| Some([c, m, d, partner(c, m, d)?])))
    }

    /// The weights that give modal forces from which nodal ones follow by sums and differences alone.
    pub(super) fn force_weights(&self) -> [[[f64; 3]; 8]; 3] {
        let halves = |mode: usize| 0.5f64.powi(self.dimension as i32 - mode.count_ones() as i32);
        self.weights.map(|modes| std::array::from_fn(|mode| modes[mode].map(|weight| weight * halves(mode))))
    }

    /// The nodal matrix, indexed by `corner * components + component`.
    pub fn dense(&self) -> DMatrix<f64> {
        let amplitude = |mode: usize, corner: usize| amplitude(self.dimension, mode, corner);
        let (size, components) = (self.corners() * self.components, self.components);
        let mut matrix = DMatrix::zeros(size, size);
        for [c, m, d, n] in self.couplings() {
            for (a, b) in (0..self.corners()).flat_map(|a| (0..self.corners()).map(move |b| (a, b))) {
                matrix[(a * components + c, b * components + d)] +=
                    amplitude(m, a) * self.weights[c][m][d] * amplitude(n, b);
            }
        }
        matrix
    }

    /// The diagonal entry of each component, relative to the largest.
    pub(super) fn diagonal_shares(&self) -> [f64; 3] {
        let diagonal = self.dense().diagonal();
        std::array::from_fn(|c| diagonal[c.min(self.components - 1)] / diagonal.max())
    }

    /// The least majorant, for a diagonal that is split among the components by `shares`.
    ///
    /// The stiffest mode of a lone cell is its dilation, which a cell among equals cannot take. A block per corner that
    /// is stiffer along the cell's diagonal covers that mode, and the blocks' extra terms cancel between equal cells.
    /// So the bound is tight in the bulk and holds for every design, with no eigenvalue to estimate.
    pub(super) fn majorant(&self, shares: [f64; 3]) -> Majorant {
        let (components, dense) = (self.components, self.dense());
        let scaled =
            dense.map_with_location(|i, j, entry| entry / (shares[i % components] * shares[j % components]).sqrt());
        let radial = dense.map_with_location(|i, j, _| {
            let is_coupled = i != j && i / components == j / components;
            if is_coupled { sign(i / components, i % components) * sign(j / components, j % components) } else { 0.0 }
        });
        let mean = |skew: f64| (&scaled - &radial * skew).symmetric_eigenvalues().max();
        // The largest eigenvalue is convex in the skew.
        let (mut low, mut high) = (0.0, if components == 1 { 0.0 } else { mean(0.0) });
        for _ in 0..24 {
            let [left, right] = [0.49, 0.51].map(|part| low + part * (high - low));
            if mean(left) <= mean(right) { high = right } else { low = left }
        }
        Majorant { mean: mean(low), skew: low }
    }
}

/// The side of the cell's center on which a corner lies.
pub(super) fn sign(corner: usize, axis: usize) -> f64 {
    if corner >> axis & 1 == 1 { 1.0 } else { -1.0 }
}
