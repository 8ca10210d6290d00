//! The multigrid's parts, on coefficients of high contrast with scattered supports.

use super::multigrid::{Effort, Multigrid};
use super::stencil::Stencil;
use super::transfer::{Pair, Prolong, Restrict};
use super::{Action, CellOperator, Convolution, Element, Iterate, Operator, Solver, Workspace, gradient_product};
use crate::device::{Device, Field, Number, cpu};
use crate::grid::{Grid, Layout, Ratio};
use crate::tests::{assert_all_near, assert_near, devices, nodal_values, noise};

fn grid(cells: [usize; 3]) -> Grid {
    Grid {
        dimension: if cells[2] == 1 { 2 } else { 3 },
        cells,
        origin: [0.0; 3],
        spacing: [1.0, 1.1, 0.9],
        is_periodic: false,
    }
}

/// A vector Laplacian with a penalty on the divergence, in two strengths.
fn operator(device: &Device, grid: &Grid) -> (CellOperator, Vec<u8>) {
    let term = |penalty: f64| {
        Element::new(grid.dimension, grid.dimension, |[c, m], [d, n]| {
            let laplacian: f64 =
                (0..3).filter(|_| c == d).map(|axis| gradient_product(grid, [axis, m], [axis, n])).sum();
            laplacian + penalty * gradient_product(grid, [c, m], [d, n])
        })
    };
    let bits = |node: usize| {
        if grid.node_at(node)[0] == 0 {
            7
        } else if node.is_multiple_of(37) {
            node / 37
        } else {
            0
        }
    };
    let held: Vec<u8> = (0..grid.node_count()).map(|node| (bits(node) % (1 << grid.dimension)) as u8).collect();
    let operator = CellOperator::new(device, Layout::of(grid), vec![term(0.5), term(4.0)], &held).unwrap();
    device
        .write_cells(&operator.coefficients, &operator.layout, |cell, term| 1e-6 + noise(cell, term).powi(6))
        .unwrap();
    (operator, held)
}

fn random(device: &Device, layout: &Layout, held: &[u8], seed: usize) -> Field {
    let field = device.reals(layout, layout.dimension).unwrap();
    let is_held = |node: usize, c: usize| held.get(node).is_some_and(|bits| bits >> c & 1 == 1);
    device
        .write_nodes(&field, layout, |node, c| if is_held(node, c) { 0.0 } else { noise(node, seed + c) - 0.5 })
        .unwrap();
    field
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn assert_is_galerkin(
    device: &Device,
    (fine, layout, held): (&dyn Operator, Layout, Option<&Field>),
    ratio: Ratio,
    coarse: &Stencil,
) {
    let input = random(device, &coarse.layout, &[], 0);
    let [direct, composed] = [(); 2].map(|_| device.reals(&coarse.layout, layout.dimension).unwrap());
    let [spread, product] = [(); 2].map(|_| device.reals(&layout, layout.dimension).unwrap());
    let pair = |fine: &Field, coarse: &Field| Pair::new(&layout, ratio, fine, coarse);
    device.run(&coarse.apply(&input, Action::Product, &direct).unwrap());
    device.run(&device.prepare(Prolong { pair: pair(&spread, &input), held: held.cloned() }).unwrap());
    device.run(&fine.apply(&spread, Action::Product, &product).unwrap());
    device.run(&device.prepare(Restrict(pair(&product, &composed))).unwrap());
    assert_all_near(
        &nodal_values(device, &direct, &coarse.layout),
        &nodal_values(device, &composed, &coarse.layout),
        1e-5,
    );
}

#[test]
fn each_coarse_operator_is_the_galerkin_product() {
    for device in devices() {
        for (cells, ratios) in [
            ([67, 14, 1], [[3, 2, 1], [2, 2, 1]]),
            ([22, 10, 7], [[3, 3, 2], [2, 1, 2]]),
            ([9, 5, 13], [[1, 2, 3], [2, 2, 2]]),
        ] {
            let (fine, held) = operator(&device, &grid(cells));
            let (first, assemble) = Stencil::below_cells(&device, &fine, &held, ratios[0]).unwrap();
            let (second, coarsen) = first.below(ratios[1]).unwrap();
            device.run(&assemble.then(coarsen));
            assert_is_galerkin(&device, (&fine, fine.layout, Some(&fine.held)), ratios[0], &first);
            assert_is_galerkin(&device, (&first, first.layout, None), ratios[1], &second);
        }
    }
}

/// By the power method.
fn largest_eigenvalue(
    device: &Device,
    operator: &dyn Operator,
    layout: &Layout,
    inverse: &Field,
    factors: [f64; 3],
) -> f64 {
    let [vector, product] = [0, 3].map(|seed| random(device, layout, &[], seed));
    let scale = device.pointwise("scale", |point| {
        for (c, factor) in factors.into_iter().enumerate().take(layout.dimension) {
            let inverse = point.load(&inverse.channel(c % inverse.components())) * factor;
            point.store(&vector.channel(c), inverse * point.load(&product.channel(c)));
        }
    });
    let step = operator.apply(&vector, Action::Product, &product).unwrap().then(scale.unwrap());
    let norm_after = |steps: usize| {
        (0..steps).for_each(|_| device.run(&step));
        nodal_values(device, &vector, layout).iter().map(|value| value * value).sum::<f64>().sqrt()
    };
    let before = norm_after(200);
    norm_after(1) / before
}

#[test]
fn the_diagonals_lie_just_above_their_operators() {
    let device = cpu::open(Number::F64);
    for cells in [[20, 15, 1], [9, 8, 7]] {
        let (fine, held) = operator(&device, &grid(cells));
        let (coarse, assemble) = Stencil::below_cells(&device, &fine, &held, [2, 2, cells[2].min(2)]).unwrap();
        let by_component = device.reals(&coarse.layout, coarse.components).unwrap();
        let (scalar, invert, factors) = fine.invert_diagonal().unwrap();
        device.run(&invert.then(assemble).then(coarse.invert_diagonal(&by_component).unwrap()));
        for largest in [
            largest_eigenvalue(&device, &fine, &fine.layout, &scalar, factors),
            largest_eigenvalue(&device, &coarse, &coarse.layout, &by_component, [1.0; 3]),
        ] {
            assert!((0.6..1.0 + 1e-6).contains(&largest), "{largest}");
        }
    }
}

/// A cycle runs every kernel of the multigrid, so this also compares each with its twin.
#[test]
fn the_cycle_is_symmetric_and_positive_and_the_same_on_both_back_ends() {
    for (grid, effort) in [(grid([170, 125, 1]), Effort::Heavy), (grid([44, 23, 22]), Effort::Light)] {
        let [on_cpu, on_gpu] = devices().map(|device| {
            let (operator, held) = operator(&device, &grid);
            let (layout, workspace) =
                (operator.layout, Workspace::new(&device, &operator.layout, grid.dimension).unwrap());
            let mut multigrid = Multigrid::new(&device, &operator, &held, grid.spacing, &workspace).unwrap();
            multigrid.update().unwrap();
            let [(a, of_a), (b, of_b)] = [0, 3].map(|seed| {
                let load = nodal_values(&device, &random(&device, &layout, &held, seed), &layout);
                device.write_nodes(&workspace.residual, &layout, |node, c| load[node * grid.dimension + c]).unwrap();
                device.run(multigrid.cycle(effort));
                (load, nodal_values(&device, &workspace.preconditioned, &layout))
            });
            let size = dot(&a, &of_a);
            assert!(size > 0.0);
            assert_near(size + dot(&a, &of_b), size + dot(&b, &of_a), 1e-6);
            of_a
        });
        assert_all_near(&on_gpu, &on_cpu, 1e-5);
    }
}

#[test]
fn a_convolution_may_come_in_pieces() {
    for (device, grid) in
        [grid([9, 20, 1]), grid([5, 4, 7])].into_iter().flat_map(|grid| devices().map(|device| (device, grid)))
    {
        let layout = Layout::of(&grid);
        let [input, output] = [(); 2].map(|_| device.reals(&layout, 1).unwrap());
        device.write_cells(&input, &layout, noise).unwrap();
        device.run(
            &Convolution::cells_to_nodes(&device, &layout, |_| 1.0 / f64::from(1 << grid.dimension))
                .unwrap()
                .apply_in_pieces(&input.channel(0), &output.channel(0), 3)
                .unwrap(),
        );
        let share = |(cell, _)| noise(grid.cell_index(cell), 0) / f64::from(1 << grid.dimension);
        let expected: Vec<f64> =
            (0..grid.node_count()).map(|node| grid.cells_around(grid.node_at(node)).map(share).sum()).collect();
        assert_all_near(&nodal_values(&device, &output, &layout), &expected, 1e-6);
    }
}

#[test]
fn a_breakdown_is_not_taken_for_convergence() {
    for device in devices() {
        let grid = grid([6, 5, 1]);
        let (operator, held) = operator(&device, &grid);
        let (layout, load) = (operator.layout, random(&device, &operator.layout, &held, 0));
        let mut solver = Solver::new(&device, operator, &held, grid.spacing, 100).unwrap();
        solver.update().unwrap();
        // With no stiffness left, no direction has any curvature.
        device.run(&device.clear(&solver.operator.coefficients).unwrap());
        let load = device
            .valuewise("copy", |point| point.store(&solver.workspace.spare.channel(0), point.load(&load.channel(0))));
        let system = solver.system(Iterate::zero(&device, &layout, 2).unwrap(), load.unwrap(), false).unwrap();
        assert!(solver.solve(&system, 1e-6).is_err_and(|error| error.to_string().contains("did not converge")));
    }
}
