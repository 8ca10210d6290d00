//! The sizes that minimize a field's error of interpolation: the metric of Loseille and Alauzet (2011), as in chapter 1 of
//! Feuillet (2019), with the same size in all directions.

use nalgebra::SMatrix;
use rayon::prelude::*;

use crate::geometry::root::root;
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;
use crate::mesh::curved::basis::{Basis, straight_gradients};
use crate::mesh::simplex::{Simplices, VOID};

/// The `p` of the norm in which the error is least.
const NORM: f64 = 2.0;

/// A second derivative below this share of the values over the square of the mesh's size is rounding.
const ROUNDING: f64 = 1e-6;

/// Sizes are sought within this logarithm of the mesh's own, also where the limits are zero and infinite.
const WIDEST: f64 = 20.0;

/// Derivatives, with a row for each axis.
type Block<const COLUMNS: usize> = SMatrix<f64, 3, COLUMNS>;

/// By node, the edge lengths within `limits` at which a mesh has about so many vertices, if the limits allow that.
/// The field in void cells does not count.
pub fn from_hessian(mesh: &Simplices, values: &[[f64; 3]], vertices: f64, limits: [f64; 2]) -> Vec<f64> {
    let (around, dimension) = (mesh.cells_around(), mesh.dimension as f64);
    let volumes = Vec::from_iter((0..mesh.cells.len()).map(|cell| mesh.straight_volume(cell)));
    let bends = bends(&Averager { mesh, around: &around, volumes: &volumes }, values);
    // In logarithms: the sizes up to a factor, and that factor's range between the two limits.
    let shapes = Vec::from_iter(bends.iter().map(|bend| -NORM / (2.0 * NORM + dimension) * bend.ln()));
    let whole = volumes.iter().sum::<f64>().ln() / dimension;
    let [least, most] = limits.map(|limit| limit.ln().max(whole - WIDEST).min(whole + WIDEST));
    let first = least - shapes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let last = most - shapes.iter().copied().fold(f64::INFINITY, f64::min);
    let size = |node: usize, place: f64| (shapes[node] + first + place * (last - first)).max(least).min(most);
    // The vertices per volume of the densest lattices whose edges have the length 1.
    let packing = if mesh.dimension == 2 { 2.0 / 3f64.sqrt() } else { 2f64.sqrt() };
    let share = |node: usize| around[node].iter().map(|&cell| volumes[cell as usize]).sum::<f64>() / (dimension + 1.0);
    let shares = Vec::from_iter((0..shapes.len()).map(|node| (node, share(node))).filter(|own| own.1 > 0.0));
    let lack = |place: f64| {
        let count: f64 = shares.iter().map(|&(node, share)| share * (-dimension * size(node, place)).exp()).sum();
        (vertices / (packing * count)).ln()
    };
    let place = match [0.0, 1.0].map(lack) {
        [fine, _] if fine >= 0.0 => 0.0,
        ends @ [_, coarse] if coarse > 0.0 => root(lack, ends),
        _ => 1.0,
    };
    let mut sizes = Vec::from_iter((0..shapes.len()).map(|node| size(node, place).exp().max(limits[0]).min(limits[1])));
    for (nodes, _) in mesh.cells.iter() {
        for (middle, ends) in Basis::of(mesh).middles() {
            sizes[nodes[middle] as usize] = ends.iter().map(|&end| 0.5 * sizes[nodes[end] as usize]).sum();
        }
    }
    sizes
}

/// By vertex, the Frobenius norm of the Hessians of all components. It is never zero.
fn bends(averager: &Averager, values: &[[f64; 3]]) -> Vec<f64> {
    let (mesh, basis) = (averager.mesh, Basis::of(averager.mesh));
    let value = |node: u32| values.get(node as usize).map_or(Point::zeros(), |&value| value.into());
    let sites = Vec::from_iter(basis.sites());
    // By axis and component.
    let own_gradient = |cell: usize, corner: usize| {
        let nodes = &mesh.cells[cell];
        let (gradients, _) = basis.gradients(&mesh.places(nodes), sites[corner]);
        let terms =
            nodes.iter().zip(gradients).map(|(&node, gradient)| gradient * (value(node) - value(nodes[0])).transpose());
        terms.sum::<Block<3>>()
    };
    // A linear cell has no second derivative of its own.
    let recovered = if mesh.order == 1 { averager.means(|cell| own_gradient(cell, 0)) } else { Vec::new() };
    let hessians = averager.means(|cell| {
        let mut hessians = Block::<9>::zeros();
        for (corner, slope) in straight_gradients(mesh, cell).0.iter().enumerate().take(mesh.cells.corners) {
            let gradient =
                recovered.get(mesh.cells[cell][corner] as usize).copied().unwrap_or_else(|| own_gradient(cell, corner));
            for (component, gradient) in gradient.column_iter().enumerate() {
                let mut hessian = hessians.fixed_columns_mut::<3>(3 * component);
                hessian += 0.5 * (gradient * slope.transpose() + slope * gradient.transpose());
            }
        }
        hessians
    });
    let finite = |number: f64| if number.is_finite() { number } else { 0.0 };
    let greatest = values.as_flattened().iter().fold(0.0, |most, value| finite(value.abs()).max(most));
    let extent = mesh.nodes.iter().map(|node| (node - mesh.nodes[0]).norm_squared()).fold(0.0, f64::max);
    let floor = finite(ROUNDING * greatest / extent).max(f64::MIN_POSITIVE);
    hessians.iter().map(|hessians| finite(hessians.norm()).max(floor)).collect()
}

struct Averager<'a> {
    mesh: &'a Simplices,
    around: &'a Ragged<u32>,
    volumes: &'a [f64],
}

impl Averager<'_> {
    /// By vertex, the mean by volume of something in the cells of material around it.
    fn means<const COLUMNS: usize>(&self, of_cell: impl Fn(usize) -> Block<COLUMNS> + Sync) -> Vec<Block<COLUMNS>> {
        let is_solid = |&cell: &usize| self.mesh.cells.labels[cell] != VOID;
        let own: Vec<_> = (0..self.volumes.len()).into_par_iter().map(&of_cell).collect();
        let mean = |node: usize| {
            let cells = self.around[node].iter().map(|&cell| cell as usize).filter(is_solid);
            let volume: f64 = cells.clone().map(|cell| self.volumes[cell]).sum();
            cells.map(|cell| own[cell] * (self.volumes[cell] / volume)).sum()
        };
        (0..self.around.len()).into_par_iter().map(mean).collect()
    }
}
