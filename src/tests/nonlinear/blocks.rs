//! Blocks that are bent to a half circle on virtual elements (Chi, Beirão da Veiga and Paulino 2017). They are too large for a
//! software GPU.

use std::f64::consts::SQRT_2;

use super::{analyze, mean_gradient, native, path};
use crate::analysis::solution::Solution;
use crate::tests::assert_near;

const BLOCK: &str = include_str!("../../../cases/bent-block.toml");

fn flat(width: usize) -> String {
    format!(
        "grid={{ origin = [-0.5, 0], size = [1, 3.141592653589793], cells = [{width}, {}], plane = 'strain' }}",
        3 * width
    )
}

/// Of a nodal field, by the trapezoidal rule.
fn norm(solution: &Solution, square: impl Fn(usize, [f64; 3]) -> f64) -> f64 {
    let grid = &solution.grid;
    let term = |node: usize| {
        let weight = grid.cells_around(grid.node_at(node)).count() as f64 / f64::from(1 << grid.dimension);
        weight * square(node, grid.node_position(grid.node_at(node)))
    };
    (grid.cell_volume() * (0..grid.node_count()).map(term).sum::<f64>()).sqrt()
}

/// Of the displacement and of its gradient: the norms, and those of their errors. A fiber at x ends on the circle of
/// `radius(x)`, and the one at -0.5 starts where it was.
fn norms(solution: &Solution, radius: impl Fn(f64) -> f64) -> [f64; 4] {
    let (grid, along) = (&solution.grid, solution.grid.dimension - 1);
    let exact = |at: [f64; 3]| {
        let mut displacement = [radius(at[0]) * at[along].cos() - radius(-0.5) - 0.5 - at[0], 0.0, 0.0];
        displacement[along] = radius(at[0]) * at[along].sin() - at[along];
        displacement
    };
    let of_nodes = |part: f64| {
        let found = |node: usize| solution.load_cases[0].fields.at_node(node);
        norm(solution, |node, at| (0..3).map(|c| (found(node)[c] - part * exact(at)[c]).powi(2)).sum())
    };
    let of_cell = |cell: usize, part: f64| {
        let (found, first) = (mean_gradient(solution, cell), grid.node_position(grid.cell_at(cell)));
        let term = |(point, c, axis): (usize, usize, usize)| {
            let gauss = |axis: usize| 0.5 + ((point >> axis & 1) as f64 - 0.5) / 3f64.sqrt();
            let [ahead, behind] = [1e-6, -1e-6].map(|step| {
                exact(std::array::from_fn(|a| first[a] + gauss(a) * grid.spacing[a] + step * f64::from(a == axis)))[c]
            });
            (found[c][axis] - part * (ahead - behind) / 2e-6).powi(2) / 8.0
        };
        (0..72).map(|at| (at / 9, at / 3 % 3, at % 3)).map(term).sum::<f64>()
    };
    let of_cells =
        |part: f64| (grid.cell_volume() * (0..grid.cell_count()).map(|cell| of_cell(cell, part)).sum::<f64>()).sqrt();
    [of_nodes(0.0), of_cells(0.0), of_nodes(1.0), of_cells(1.0)]
}

/// Each grid is twice as fine as the last.
fn assert_optimal(series: &[[f64; 4]], limits: [f64; 2]) {
    for pair in series.windows(2) {
        let [values, gradients] = [2, 3].map(|at| (pair[0][at] / pair[1][at]).log2());
        assert!((values - 2.0).abs() < 0.2 && (gradients - 1.0).abs() < 0.15, "{values} and {gradients}");
    }
    (0..2).for_each(|at| assert_near(series[series.len() - 1][at], limits[at], 2e-3));
}

#[test]
fn a_compressible_block_converges_at_the_optimal_rates() {
    let plane = [
        "support.0.displacement={ x = '(1 / t + x) * cos(t * y) - 1 / t - x', y = '(1 / t + x) * sin(t * y) - y' }",
        "load.0.body_force=['-28 / 3 * (1 + x) * cos(y)', '-28 / 3 * (1 + x) * sin(y)']",
        "probe=[]",
    ];
    let measure = |overrides: &[&str]| norms(&analyze(&native(), BLOCK, overrides), |x| 1.0 + x);
    assert_optimal(&[8, 16, 32, 64].map(|width| measure(&[&plane[..], &[&flat(width)]].concat())), [3.2953, 3.5816]);
    let solid = [4, 8, 16].map(|width| measure(&[&format!("grid.cells=[{width}, {width}, {}]", 3 * width)]));
    assert_optimal(&solid, [3.2953, 3.5816]);
}

#[test]
fn an_incompressible_block_converges_in_its_pressure_too() {
    let radius = |x: &str| format!("sqrt(2 * {x} / t + sqrt(1 / t^4 + 1 / t^2))");
    let support = format!(
        "support=[{{ region = {{ union = [{{ x = -0.5 }}, {{ y = 0 }}, {{ y = 3.141592653589793 }}] }}, \
         displacement = {{ x = '{0} * cos(t * y) - {1} - 0.5 - x', y = '{0} * sin(t * y) - y' }} }}]",
        radius("x"),
        radius("(-0.5)")
    );
    let rubber = "material=[{ law = 'custom', energy = '(I1^3 - 27) / 54', incompressible = true }]";
    let (mut series, mut pressures) = (Vec::new(), Vec::new());
    for width in [16, 32, 64] {
        let solution = analyze(&native(), BLOCK, &[&flat(width), &support, rubber, "load=[]", "probe=[]"]);
        series.push(norms(&solution, |x| (2.0 * x + SQRT_2).sqrt()));
        for h in (0..solution.grid.cell_count()).map(|cell| mean_gradient(&solution, cell)) {
            assert_near((1.0 + h[0][0]) * (1.0 + h[1][1]) - h[0][1] * h[1][0], 1.0, 1e-4);
        }
        // The paper's is the multiplier: the mean stress without that of the energy.
        let of_multiplier = |part: f64| {
            norm(&solution, |node, [x, ..]| {
                let square = 2.0 * x + SQRT_2;
                let i1 = square + 1.0 / square + 1.0;
                let exact = (i1.powi(3) - 22.0 * SQRT_2 - 25.0) / 54.0 - i1 * i1 / (9.0 * square);
                (-path(&solution).fields.pressure[node] - i1.powi(3) / 27.0 - part * exact).powi(2)
            })
        };
        pressures.push([of_multiplier(0.0), of_multiplier(1.0)]);
    }
    assert_optimal(&series, [3.4425, 3.6736]);
    assert!(pressures.windows(2).all(|pair| (pair[0][1] / pair[1][1]).log2() > 0.8), "{pressures:?}");
    assert_near(pressures[2][0], 2.7572, 0.02);
}
