//! The matrix-free operator against plain assembly by Gauss quadrature.

use nalgebra::DMatrix;

use super::{assert_all_near, devices, nodal_values, noise};
use crate::analysis::elasticity::element;
use crate::device::{Number, Shape, Tile};
use crate::grid::{Grid, Layout};
use crate::material::{LinearElastic, Plane};
use crate::solver::{Action, CellOperator, Operator};

pub const LAME: [[f64; 2]; 2] = [[0.4, 1.0], [9.0, 0.7]];

/// Each spans several tiles and vectors along every axis.
pub const GRIDS: [Grid; 2] = [
    Grid { dimension: 2, cells: [70, 19, 1], origin: [0.0; 3], spacing: [0.5, 0.8, 1.5], is_periodic: false },
    Grid { dimension: 3, cells: [18, 16, 17], origin: [0.0; 3], spacing: [0.5, 0.8, 1.1], is_periodic: false },
];

/// The matrix of a cell that is all like the box `part`, in coordinates from -1/2 to 1/2.
pub fn by_quadrature(grid: &Grid, [lambda, mu]: [f64; 2], part: [[f64; 2]; 3]) -> DMatrix<f64> {
    let (d, corners) = (grid.dimension, 1usize << grid.dimension);
    let side = |number: usize, axis: usize| (number >> axis & 1) as f64 * 2.0 - 1.0;
    let slope = |corner: usize, axis: usize, point: usize| -> f64 {
        let place = |[low, high]: [f64; 2], side: f64| (low + high + side * (high - low) / 3f64.sqrt()) / 2.0;
        let value = |other: usize| 0.5 + side(corner, other) * place(part[other], side(point, other));
        (0..d).map(|other| if other == axis { side(corner, axis) / grid.spacing[axis] } else { value(other) }).product()
    };
    DMatrix::from_fn(d * corners, d * corners, |i, j| {
        let integrand = |point: usize| {
            let product = |a: usize, b: usize| slope(i / d, a, point) * slope(j / d, b, point);
            let laplacian: f64 = (0..d).filter(|_| i % d == j % d).map(|axis| product(axis, axis)).sum();
            lambda * product(i % d, j % d) + mu * (product(j % d, i % d) + laplacian)
        };
        (0..corners).map(integrand).sum::<f64>() * grid.cell_volume() / corners as f64
    })
}

#[test]
fn the_square_has_the_closed_form_of_the_88_line_code() {
    let (nu, grid) = (0.3, Grid { spacing: [1.0; 3], ..GRIDS[0] });
    let matrix = element(&grid, LinearElastic { young: 1.0, poisson: nu }.lame(Some(Plane::Stress))).dense();
    // Sigmund 2001, with the corners counterclockwise.
    let first_row = [
        12.0 - 4.0 * nu,
        3.0 + 3.0 * nu,
        -6.0 - 2.0 * nu,
        9.0 * nu - 3.0,
        2.0 * nu - 6.0,
        -3.0 - 3.0 * nu,
        4.0 * nu,
        3.0 - 9.0 * nu,
    ];
    let expected = first_row.map(|entry| entry / (24.0 * (1.0 - nu * nu)));
    assert_all_near(&[0, 1, 2, 3, 6, 7, 4, 5].map(|column| matrix[(0, column)]), &expected, 1e-14);
}

#[test]
fn products_residuals_and_energies_match_assembly() {
    for (grid, terms) in GRIDS.iter().flat_map(|grid| [(grid, 1), (grid, 2)]) {
        let (d, layout) = (grid.dimension, Layout::of(grid));
        let held: Vec<u8> =
            (0..grid.node_count()).map(|node| if node % 11 == 0 { (node / 11 % (1 << d)) as u8 } else { 0 }).collect();
        let coefficient = |cell: usize, term: usize| noise(cell, 6 + term);
        let matrices = LAME.map(|lame| by_quadrature(grid, lame, [[-0.5, 0.5]; 3]));
        let (mut forces, mut energies) = (vec![0.0; d * grid.node_count()], vec![0.0; grid.node_count()]);
        for (cell, term) in (0..grid.cell_count()).flat_map(|cell| (0..terms).map(move |term| (cell, term))) {
            let nodes: Vec<usize> = grid.corners(grid.cell_at(cell)).map(|node| grid.node_index(node)).collect();
            let values = DMatrix::from_fn(d << d, 1, |i, _| noise(nodes[i / d], i % d));
            let local = &matrices[term] * &values * coefficient(cell, term);
            local.iter().enumerate().for_each(|(i, force)| forces[nodes[i / d] * d + i % d] += force);
            energies[nodes[0]] += local.dot(&values);
        }
        let residuals: Vec<f64> = forces.iter().enumerate().map(|(i, force)| noise(i / d, 3 + i % d) - force).collect();
        (0..forces.len()).filter(|i| held[i / d] >> (i % d) & 1 == 1).for_each(|i| forces[i] = 0.0);

        let narrow = Tile { width: 32, height: 8, depth: 5 };
        for device in devices().map(|device| if terms == 2 { device.with_tile(narrow) } else { device }) {
            let elements = LAME[..terms].iter().map(|&lame| element(grid, lame)).collect();
            let operator = CellOperator::new(&device, layout, elements, &held).unwrap();
            device.write_cells(&operator.coefficients, &layout, coefficient).unwrap();
            let [input, load, output] = [(); 3].map(|_| device.reals(&layout, d).unwrap());
            let wide = device
                .field(Shape::on(&layout, d), if device.traits().has_f64 { Number::F64 } else { Number::F32 })
                .unwrap();
            [&input, &wide].iter().for_each(|field| device.write_nodes(field, &layout, noise).unwrap());
            device.write_nodes(&load, &layout, |node, c| noise(node, 3 + c)).unwrap();

            device.run(&operator.apply(&input, Action::Product, &output).unwrap());
            assert_all_near(&nodal_values(&device, &output, &layout), &forces, 1e-6);
            device.run(&operator.apply_unheld(&wide, Action::Residual { load }, &output).unwrap());
            assert_all_near(&nodal_values(&device, &output, &layout), &residuals, 1e-6);
            let energy = device.reals(&layout, 1).unwrap();
            device.run(&operator.energy(&wide, &wide, &energy.channel(0)).unwrap());
            assert_all_near(&nodal_values(&device, &energy, &layout), &energies, 1e-6);
        }
    }
}

#[test]
fn a_translation_gives_exactly_no_force() {
    for (grid, device) in GRIDS.iter().flat_map(|grid| devices().map(|device| (grid, device))) {
        let (layout, held) = (Layout::of(grid), vec![0; grid.node_count()]);
        let operator = CellOperator::new(&device, layout, vec![element(grid, LAME[0])], &held).unwrap();
        device.write_cells(&operator.coefficients, &layout, noise).unwrap();
        let [input, output] = [(); 2].map(|_| device.reals(&layout, grid.dimension).unwrap());
        device.write_nodes(&input, &layout, |_, c| [1234.567, -0.001, 7e9][c]).unwrap();
        device.write_nodes(&output, &layout, noise).unwrap();
        device.run(&operator.apply(&input, Action::Product, &output).unwrap());
        assert!(nodal_values(&device, &output, &layout).iter().all(|&force| force == 0.0));
    }
}
