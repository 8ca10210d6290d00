//! The stiffness of the fitted cells: Wachspress's element on a polygon, and the virtual one on a polyhedron. Both are the
//! energy of the mean gradient, and a term that no linear field notices.

use nalgebra::{Matrix2, Matrix3};

use super::Listing;
use crate::analysis::model::Model;
use crate::mesh::add_wachspress_excess;
use crate::solver::sparse::Rows;

/// In shear moduli times the cell's size, on the squares of what the linear projection leaves. A cube's hourglass modes then
/// have about their true energy.
const STABILIZATION: f64 = 0.5;

/// `moduli` are by material, and `excess` is scratch memory.
pub fn assemble(
    model: &Model,
    Listing { fit, shapes, points, order }: &Listing,
    moduli: &[[f64; 2]],
    (excess, starts): &mut (Vec<Matrix2<f64>>, Vec<usize>),
    rows: &mut Rows,
) {
    let (mesh, components) = (&fit.mesh, model.components());
    let thickness = if mesh.dimension == 2 { model.grid.spacing[2] } else { 1.0 };
    excess.clear();
    starts.clear();
    for cell in (0..mesh.cell_count()).filter(|_| mesh.dimension == 2) {
        starts.push(excess.len());
        add_wachspress_excess(mesh, cell, excess);
    }
    rows.clear();
    for &[point, vertex] in order {
        rows.begin(point);
        for [cell, a] in shapes.around[vertex].iter().map(|entry| entry.map(|number| number as usize)) {
            let (corners, volume) = (&shapes.corners[mesh.corners.range(cell)], shapes.volumes[cell]);
            let [lambda, mu] =
                moduli[usize::from(model.cell_material[fit.parents[cell] as usize])].map(|modulus| modulus * thickness);
            let stabilization = if mesh.dimension == 3 { STABILIZATION * volume.cbrt() } else { 0.0 };
            for (b, &other) in mesh.corners[cell].iter().enumerate().filter(|&(b, _)| b != a) {
                let mut product = volume * corners[a].slope * corners[b].slope.transpose();
                if let Some(start) = starts.get(cell) {
                    product += excess[start + a * corners.len() + b].fixed_resize::<3, 3>(0.0);
                }
                let laplacian = product.trace() + stabilization * corners[a].remainder(&corners[b], corners.len());
                let coupling =
                    if components == 1 { Matrix3::zeros() } else { lambda * product + mu * product.transpose() };
                let entry = |at: usize| {
                    coupling[(at / components % 3, at % components)]
                        + mu * laplacian * f64::from(at / components == at % components)
                };
                rows.add(points[other as usize], &std::array::from_fn::<_, 9, _>(entry)[..components * components]);
            }
        }
    }
}
