//! Gradients at a point, fitted to those at the centroids of the cells around it, where they are most accurate
//! (Zienkiewicz and Zhu 1992).

use std::array::from_fn;

use nalgebra::DMatrix;

use super::sampling::Sampler;

/// In cells, how far a patch reaches.
const RADIUS: f64 = 3.5;

/// A fit that magnifies the samples' errors by more has too few of them, or too little depth.
const MOST_GAIN: f64 = 8.0;

impl Sampler<'_> {
    /// At a place in grid coordinates that touches the cell. `None` where the material is too thin for a fit.
    pub(super) fn recover_gradient(&self, cell: [usize; 3], place: [f64; 3]) -> Option<[[f64; 3]; 3]> {
        let grid = &self.model.grid;
        let (mut offsets, mut weights, mut gradients) = (Vec::new(), Vec::new(), Vec::new());
        for cell in self.patch(cell, place) {
            let (index, centroid) = (grid.cell_index(cell), self.centroid(grid.cell_index(cell)));
            let offset = self.offset(cell, centroid, place);
            let stiffness: f64 = self.mixture(index).map(|(_, share)| share).sum();
            let nearness = (1.0 - offset.iter().map(|part| part * part).sum::<f64>()).max(0.0);
            weights.push(nearness.powi(2) * stiffness * self.model.share(index) * f64::from(self.density(index)));
            offsets.push(offset);
            gradients.push(self.sample(cell, centroid).gradient);
        }
        let shares = [2, 1].into_iter().find_map(|degree| fit(grid.dimension, degree, &offsets, &weights))?;
        Some(from_fn(|c| from_fn(|axis| shares.iter().zip(&gradients).map(|(share, of)| share * of[c][axis]).sum())))
    }

    /// From a place to a point of a cell, in radii.
    fn offset(&self, cell: [usize; 3], within: [f64; 3], place: [f64; 3]) -> [f64; 3] {
        from_fn(|a| if a < self.model.grid.dimension { (cell[a] as f64 + within[a] - place[a]) / RADIUS } else { 0.0 })
    }

    /// The cells nearby that join this one by faces, with no jump in the material or in its eigenstrain.
    fn patch(&self, first: [usize; 3], place: [f64; 3]) -> Vec<[usize; 3]> {
        let (model, grid, own) = (self.model, &self.model.grid, self.model.grid.cell_index(first));
        let is_alike = |index: usize| {
            let mut strains = model.load_cases.iter().flat_map(|case| &case.eigenstrains);
            self.density(index) > 0.0
                && model.cell_material[index] == model.cell_material[own]
                && strains.all(|strain| strain.cells[index] == strain.cells[own])
        };
        let (mut cells, mut done) = (vec![first], 0);
        while let Some(&cell) = cells.get(done) {
            for (axis, step) in (0..grid.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut next = cell;
                next[axis] = next[axis].wrapping_add_signed(step);
                let is_near = || self.offset(next, [0.5; 3], place).iter().map(|part| part * part).sum::<f64>() < 1.0;
                if next[axis] < grid.cells[axis]
                    && is_near()
                    && is_alike(grid.cell_index(next))
                    && !cells.contains(&next)
                {
                    cells.push(next);
                }
            }
            done += 1;
        }
        cells
    }
}

/// Each sample's share in the value at zero of the polynomial that fits them best.
fn fit(dimension: usize, degree: usize, offsets: &[[f64; 3]], weights: &[f64]) -> Option<Vec<f64>> {
    // A term is a product of two factors, each 1 or a coordinate.
    let pairs = (0..=dimension).flat_map(|a| (0..=if degree == 2 { a } else { 0 }).map(move |b| [a, b]));
    let (terms, factor): (Vec<_>, _) =
        (pairs.collect(), |sample: usize, a: usize| if a == 0 { 1.0 } else { offsets[sample][a - 1] });
    let basis = DMatrix::from_fn(terms.len(), offsets.len(), |term, sample| {
        terms[term].map(|a| factor(sample, a)).iter().product()
    });
    let weighted = basis.map_with_location(|_, sample, value: f64| weights[sample] * value);
    let normal = &weighted * basis.transpose();
    let spectrum = normal.symmetric_eigenvalues();
    if spectrum.min() <= 1e-6 * spectrum.max() {
        return None;
    }
    let shares: Vec<f64> = normal.cholesky()?.solve(&weighted).row(0).iter().copied().collect();
    (shares.iter().map(|share| share.abs()).sum::<f64>() <= MOST_GAIN).then_some(shares)
}
