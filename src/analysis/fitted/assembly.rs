//! The stiffness of the fitted cells: Wachspress's element on a polygon, and the virtual one on a polyhedron. Both are the
//! energy of the mean gradient, and a term that no linear field notices.

use nalgebra::{Matrix2, Matrix3, Vector2};

use super::Listing;
use crate::analysis::model::Model;
use crate::mesh::add_wachspress_excess;
use crate::solver::sparse::Rows;

/// In shear moduli times the cell's size, on the squares of what the linear projection leaves. A cube's hourglass modes then
/// have about their true energy.
const STABILIZATION: f64 = 0.5;

/// What a cell is made of.
#[derive(Clone, Copy)]
pub struct Medium {
    /// Lamé's, or zero and a conductivity.
    pub moduli: [f64; 2],
    /// A conductivity in a plane is higher along this, by its length squared.
    pub stiffening: Vector2<f64>,
}

impl Medium {
    pub fn of(moduli: [f64; 2]) -> Self {
        Self { moduli, stiffening: Vector2::zeros() }
    }
}

/// `medium` is by cell, `unit` is the stiffness that counts as 1, and `excess` is scratch memory.
pub fn assemble(
    model: &Model,
    Listing { fit, shapes, points, order }: &Listing,
    (medium, unit): (impl Fn(usize) -> Medium, f64),
    (excess, starts): &mut (Vec<Matrix2<f64>>, Vec<usize>),
    rows: &mut Rows,
) {
    let (mesh, components) = (&fit.mesh, model.components());
    let scale = model.grid.thickness() / unit;
    excess.clear();
    starts.clear();
    for cell in (0..mesh.cell_count()).filter(|_| mesh.dimension == 2) {
        starts.push(excess.len());
        if mesh.corners[cell].len() > 3 {
            add_wachspress_excess(mesh, cell, excess);
        }
    }
    rows.clear();
    // Beside moved nodes no regular kernel writes the points that no cell has, so those get empty rows.
    let is_complete = model.has_moved_nodes();
    for row in 0..if is_complete { points.len() } else { order.len() } {
        let [point, vertex] = if is_complete { [points[row], row] } else { order[row] };
        rows.begin(point);
        for [cell, a] in shapes.around[vertex].iter().map(|entry| entry.map(|number| number as usize)) {
            let (corners, volume) = (&shapes.corners[mesh.corners.range(cell)], shapes.volumes[cell]);
            let Medium { moduli, stiffening } = medium(cell);
            let ([lambda, mu], along) =
                (moduli.map(|modulus| modulus * scale), |corner: usize| corners[corner].slope.xy().dot(&stiffening));
            let stabilization = if mesh.dimension == 3 { STABILIZATION * volume.cbrt() } else { 0.0 };
            for (b, &other) in mesh.corners[cell].iter().enumerate().filter(|&(b, _)| b != a) {
                let mut product = volume * corners[a].slope * corners[b].slope.transpose();
                if let Some(start) = starts.get(cell).filter(|_| corners.len() > 3) {
                    product += excess[start + a * corners.len() + b].fixed_resize::<3, 3>(0.0);
                }
                let laplacian = product.trace() + stabilization * corners[a].remainder(&corners[b], corners.len());
                let coupling = match components {
                    1 => Matrix3::repeat(scale * volume * along(a) * along(b)),
                    _ => lambda * product + mu * product.transpose(),
                };
                let entry = |at: usize| {
                    coupling[(at / components % 3, at % components)]
                        + mu * laplacian * f64::from(at / components == at % components)
                };
                rows.add(points[other as usize], &std::array::from_fn::<_, 9, _>(entry)[..components * components]);
            }
        }
    }
}
