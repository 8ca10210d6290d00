//! The list of cut cells against plain assembly, for cells of which a box is left.

use std::array::from_fn;

use nalgebra::DMatrix;

use crate::analysis::elasticity::element;
use crate::device::{Number, Shape};
use crate::geometry::moments::Moments;
use crate::grid::Layout;
use crate::solver::{Action, CellOperator, CutList, Gram, Operator, Order};
use crate::tests::operator::{GRIDS, LAME, by_quadrature};
use crate::tests::{assert_all_near, devices, nodal_values, noise};

/// From -1/2 to 1/2 along each axis. Every third cell is cut, and one in three is void.
fn part(cell: usize, dimension: usize) -> Option<[[f64; 2]; 3]> {
    let span = |axis: usize| [0.4 * noise(cell, axis) - 0.5, 0.5 - 0.55 * noise(cell, 3 + axis)];
    cell.is_multiple_of(3).then(|| from_fn(|axis| if axis < dimension { span(axis) } else { [-0.5, 0.5] }))
}

fn moments(part: [[f64; 2]; 3]) -> Moments {
    let integral = |[low, high]: [f64; 2], power: usize| {
        (high.powi(power as i32 + 1) - low.powi(power as i32 + 1)) / (power + 1) as f64
    };
    Moments::of(from_fn(|n| integral(part[0], n % 3) * integral(part[1], n / 3 % 3) * integral(part[2], n / 9)))
}

#[test]
fn products_and_energies_match_quadrature_over_the_parts() {
    for grid in &GRIDS {
        let (d, layout) = (grid.dimension, Layout::of(grid));
        // Whole rows and their ends are void, so that the sweep has something to skip.
        let is_void = |[i, j, k]: [usize; 3]| (j + k) % 7 < 3 || i < 3 * (j % 5) || i > grid.cells[0] - k % 11;
        let cuts = Vec::from_iter((0..grid.cell_count()).filter_map(|cell| Some((cell, moments(part(cell, d)?)))));
        let share = |cell: usize| match is_void(grid.cell_at(cell)) {
            true => 0.0,
            false => part(cell, d).map_or(1.0, |part| moments(part).share.into()),
        };
        let whole = by_quadrature(grid, LAME[0], [[-0.5, 0.5]; 3]);
        let hourglass = &whole - by_quadrature(grid, LAME[0], [[0.0; 2]; 3]);
        let (mut forces, mut energies) = (vec![0.0; d * grid.node_count()], vec![0.0; grid.node_count()]);
        for cell in 0..grid.cell_count() {
            let matrix = part(cell, d).map_or(whole.clone(), |part| {
                by_quadrature(grid, LAME[0], part) + &hourglass * Gram::hourglass(moments(part).share.into())
            });
            let nodes: Vec<usize> = grid.corners(grid.cell_at(cell)).map(|node| grid.node_index(node)).collect();
            let values = DMatrix::from_fn(d << d, 1, |i, _| noise(nodes[i / d], i % d));
            let local = matrix * &values * share(cell);
            local.iter().enumerate().for_each(|(i, force)| forces[nodes[i / d] * d + i % d] += force);
            energies[nodes[0]] = local.dot(&values);
        }

        for device in devices() {
            let mut operator =
                CellOperator::new(&device, layout, vec![element(grid, LAME[0])], &vec![0; grid.node_count()]).unwrap();
            let list = CutList::new(&device, &layout, cuts.len() + 40).unwrap();
            let cells = (cuts.len(), |entry: usize| cuts[entry].0);
            list.write((&device, &layout), cells, &mut Order::default(), |entry| Gram::of(&cuts[entry].1)).unwrap();
            operator.cuts = Some(list);
            device.write_cells(&operator.coefficients, &layout, |cell, _| share(cell)).unwrap();
            let [input, output, energy] = [d, d, 1].map(|components| device.reals(&layout, components).unwrap());
            [&input, &output].iter().for_each(|field| device.write_nodes(field, &layout, noise).unwrap());

            device.run(&operator.apply(&input, Action::Product, &output).unwrap());
            assert_all_near(&nodal_values(&device, &output, &layout), &forces, 2e-6);
            let number = if device.traits().has_f64 { Number::F64 } else { Number::F32 };
            let wide = device.field(Shape::on(&layout, d), number).unwrap();
            device.write_nodes(&wide, &layout, noise).unwrap();
            device.run(&operator.energy(&wide, &wide, &energy.channel(0)).unwrap());
            assert_all_near(&nodal_values(&device, &energy, &layout), &energies, 2e-6);
        }
    }
}
