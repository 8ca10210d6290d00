//! The tangent of a mesh, and its likeness on the grid that preconditions it. A cell of that grid is a virtual element with the
//! moduli of the polytopes over it, so it turns and softens as they do.

use super::body::Body;
use super::element::Element;
use super::restriction::measure_count;
use crate::device::{Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::solver::{matrix_entry, matrix_size};

/// A polytope's matrix is followed by its forces on the last two measures, and then by its moduli: those of the mean gradient,
/// and that of the remainder.
fn first_modulus(dimension: usize) -> usize {
    matrix_entry(0, measure_count(dimension)) + 2
}

fn modulus_count(dimension: usize) -> usize {
    matrix_entry(0, dimension * dimension) + 1
}

pub fn channel_count(dimension: usize) -> usize {
    first_modulus(dimension) + modulus_count(dimension)
}

/// Stores all that follows a polytope's matrix, which is the derivative of these forces.
pub fn store_moduli<'p>(
    body: &Body,
    point: &'p Point,
    matrix: &[Vec<Expr<'p>>],
    forces: &[Expr<'p>],
    amplitudes: &[Expr<'p>],
) {
    let (count, slopes) = (body.dimension().pow(2), body.element.dilation_slopes(amplitudes));
    let (curvatures, entry) =
        (point.graph.jacobian(&slopes, &amplitudes[..count]), |i: usize, j: usize| matrix[i.max(j)][i.min(j)]);
    let modulus = |i: usize, j: usize| {
        let along = |row: usize| entry(row, j) + entry(row, count + 1) * slopes[j];
        along(i) + slopes[i] * along(count + 1) + forces[count + 1] * curvatures[j][i]
    };
    let moduli = (0..count).flat_map(|j| (0..=j).map(move |i| (i, j))).map(|(i, j)| modulus(i, j));
    for (at, value) in (first_modulus(body.dimension()) - 2..)
        .zip(forces[count..].iter().copied().chain(moduli).chain([forces[count]]))
    {
        point.store(&body.tangent.matrices.channel(at), value * body.cells.cell_share(point));
    }
}

/// Prepares both from the cells' matrices. On a grid it does nothing.
pub fn assemble(body: &Body) -> Result<Program> {
    let Some((restriction, listed)) = body.restriction.as_ref().zip(body.tangent.listed.as_ref()) else {
        return Ok(Program::default());
    };
    let (device, matrices, grid) = (&body.cells.device, &body.tangent.matrices, restriction.polytopes.background);
    let (layout, count) = (Layout::of(&grid), modulus_count(grid.dimension));
    let (moduli, element) =
        (device.reals(&layout, count)?, Element { grid, is_polytope: false, ..body.element.clone() });
    let gather =
        restriction.overlaps.map(&matrices.channel(first_modulus(grid.dimension)), &moduli.channel(0), count)?;
    let shape = device.cellwise("background_tangents", &layout, |point| {
        let (moduli, size) = (point.load_all(&moduli), grid.dimension);
        let variables = Vec::from_iter((0..matrix_size(size)).map(|_| point.constant(0.0).variable()));
        let amplitudes = Vec::from_iter(
            variables.iter().map(|&own| own * (body.element.grid.shortest_edge() / grid.shortest_edge())),
        );
        let gradient = element.mean_gradient(&amplitudes);
        let stress = |i: usize| point.total(size * size, |j| moduli[matrix_entry(i, j)] * gradient[j / size][j % size]);
        let energy = 0.5 * point.total(size * size, |i| stress(i) * gradient[i / size][i % size])
            + moduli[count - 1] * element.remainder(&amplitudes);
        for (j, column) in point.graph.jacobian(&energy.gradient(&variables), &variables).into_iter().enumerate() {
            column[..=j]
                .iter()
                .enumerate()
                .for_each(|(i, &entry)| point.store(&listed.background.channel(matrix_entry(i, j)), entry));
        }
    })?;
    Ok(restriction.assemble(matrices, &listed.operator.blocks)?.then(gather).then(shape))
}
