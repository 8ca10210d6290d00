//! Analyses and designs on triangles and tetrahedra.

mod designs;
mod labels;
mod statics;

use super::{CANTILEVER, case};
use crate::analysis::Given;
use crate::analysis::model::Model;
use crate::analysis::solution::{SimplexSolution, Solution};
use crate::case::Case;
use crate::device::Device;
use crate::mesh::curved;
use crate::mesh::simplex::Simplices;

/// The cantilever's box, on tetrahedra.
fn problem(overrides: &[&str]) -> (Case, Model) {
    case(CANTILEVER, &[&["analysis.discretization='tetrahedra'"], overrides].concat())
}

fn solve(device: &Device, (case, model): &(Case, Model), tolerance: f64) -> Solution {
    let mut analysis = Given::SOLID.open(device, model, &case.solver()).unwrap();
    analysis.update().unwrap();
    analysis.conclude(model, tolerance, true, &mut None).unwrap()
}

fn found(solution: &Solution) -> &SimplexSolution {
    solution.simplices.as_ref().unwrap()
}

fn mesh(solution: &Solution) -> &Simplices {
    &found(solution).meshed.cast.mesh
}

fn volume(mesh: &Simplices) -> f64 {
    (0..mesh.cells.len()).map(|cell| curved::volume(mesh, cell)).sum()
}

/// Of the surface: 2 for each piece and each cavity, less 2 for each handle.
fn euler_characteristic(mesh: &Simplices) -> isize {
    let corners = mesh.faces.iter().flat_map(|(nodes, _)| &nodes[..3]);
    let edges = mesh.faces.iter().flat_map(|(nodes, _)| [0, 1, 2].map(|at| [nodes[at], nodes[(at + 1) % 3]]));
    let (count, edges) = (edges.clone().count(), std::collections::BTreeSet::from_iter(edges));
    assert!(
        count == edges.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])),
        "it is not closed and manifold"
    );
    std::collections::BTreeSet::from_iter(corners).len() as isize - mesh.faces.len() as isize / 2
}
