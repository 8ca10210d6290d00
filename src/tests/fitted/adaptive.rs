//! Analyses and designs on a tree (Zhang, Chi and Paulino 2020).

use super::cells;
use super::polytopes::{RUBBER, homogeneous, worst_error};
use crate::analysis::Given;
use crate::analysis::solution::Solution;
use crate::material::Simp;
use crate::mesh::Shapes;
use crate::optimize::check_gradients;
use crate::tests::nonlinear::{analyze, analyze_design, exact, gpu_without_f64, native};
use crate::tests::{CANTILEVER, assert_near, case, devices, noise, optimize};

const CASE: &str = include_str!("../../../cases/adaptive-cantilever.toml");
const ADAPTIVE: &str = "analysis.discretization='adaptive'";

/// The sizes of its leaves, in cells.
fn sizes(solution: &Solution) -> Vec<usize> {
    let edge = |volume: f64| {
        (volume / solution.grid.cell_volume()).powf((solution.grid.dimension as f64).recip()).round() as usize
    };
    let mut sizes = Vec::from_iter(Shapes::of(&cells(solution).mesh).volumes.into_iter().map(edge));
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

#[test]
fn the_patch_test_holds_across_the_levels() {
    for (dimension, grid) in [
        (2, "grid={ size = [1, 1], cells = [19, 17], plane = 'strain' }"),
        (3, "grid={ size = [1, 1, 1], cells = [13, 12, 12] }"),
    ] {
        let (gradient, support) = homogeneous(dimension, "{ on = 'all' }");
        for (device, tolerance, bound) in [(exact(), "1e-14", 1e-12), (gpu_without_f64(), "1e-6", 1e-5)] {
            let solution =
                analyze(&device, RUBBER, &[grid, ADAPTIVE, &support, &format!("solver.tolerance={tolerance}")]);
            assert_eq!(sizes(&solution), [1, 2, 4]);
            assert!(worst_error(&solution, gradient) < bound, "{:e}", worst_error(&solution, gradient));
        }
    }
}

#[test]
fn the_leaves_have_the_volume_of_each_material() {
    let overrides = ["grid.cells=[50, 21]", "load.0.force=[0, -0.1]"];
    let rough = |cell: usize, material: usize| {
        (0.2 + 0.2 * noise(cell, material) + 0.4 * f64::from(cell % 50 > 27 && material == 0)) as f32 * 0.8
    };
    let fractions = [0, 1].map(|material| Vec::from_iter((0..1050).map(|cell| rough(cell, material))));
    let density = |cell: usize| f64::from(fractions[0][cell] + fractions[1][cell]);
    for device in devices() {
        let design = Given {
            simp: Simp { penalty: 3.0, floor: 1e-6 },
            density: &density,
            fractions: &fractions,
            ..Given::SOLID
        };
        let solution = analyze_design(&device, CASE, &overrides, &design);
        let volumes = Shapes::of(&cells(&solution).mesh).volumes;
        for ((_, means), own) in cells(&solution).properties[1..].iter().zip(&fractions) {
            let on_mesh: f64 = volumes.iter().zip(means).map(|(volume, &mean)| volume * f64::from(mean)).sum();
            assert_near(
                on_mesh,
                own.iter().map(|&fraction| f64::from(fraction)).sum::<f64>() * solution.grid.cell_volume(),
                1e-6,
            );
        }
        assert_eq!((sizes(&solution), cells(&solution).properties.len()), (vec![1, 2, 4], 3));
    }
}

#[test]
fn gradients_match_central_differences() {
    let flat = [
        "grid.cells=[26, 12]",
        "design.radius=0.4",
        "load.0={ region = { x = 4 }, force = [0, -0.3] }",
        "analysis.density_variation=0.6",
    ];
    let mechanism = [
        "spring=[{ region = { x = 2, y = 1 }, stiffness = [1, 1] }]",
        "constraint.2={ response = 'displacement', region = { x = 3, y = [0.2, 0.7] }, component = 'x', max = 1 }",
        "optimizer.method='mma'",
    ];
    let solid = [
        "material=[{ law = 'neo_hookean', young = 6000, poisson = 0.3 }]",
        "analysis={ kinematics = 'finite', steps = 2, discretization = 'adaptive', density_variation = 1 }",
    ];
    for (device, bound) in [(exact(), 1e-6), (gpu_without_f64(), 1e-2)] {
        for (text, overrides) in [(CASE, [&flat[..], &mechanism].concat()), (CANTILEVER, solid.to_vec())] {
            let (case, model) = case(text, &overrides);
            let rows = check_gradients(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
            assert!(rows.iter().all(|row| row.difference != 0.0));
            rows.iter().for_each(|row| {
                assert!(row.error < bound, "{overrides:?}: {} is off by {:e}", row.response, row.error)
            });
        }
    }
}

#[test]
fn the_design_is_as_good_as_on_the_uniform_grid_with_far_fewer_cells() {
    let smaller = ["grid.cells=[144, 36]", "design.radius=0.12", "optimizer.max_iterations=80"];
    let [adaptive, uniform] = [ADAPTIVE, "analysis.discretization='voxel'"]
        .map(|kind| optimize(&native(), &case(CASE, &[&smaller[..], &[kind]].concat())));
    assert_near(adaptive.0.last().unwrap().objective, uniform.0.last().unwrap().objective, 0.03);
    assert_near(adaptive.1.volume_fraction, 0.5, 2e-3);
    assert!(cells(&adaptive.1).mesh.cell_count() < 144 * 36 * 3 / 4, "{}", cells(&adaptive.1).mesh.cell_count());
}

#[test]
fn the_steps_hardly_grow() {
    let steps = [16, 32, 64].map(|depth| {
        let solution = analyze(
            &native(),
            CASE,
            &[&format!("grid.cells=[{}, {depth}]", 4 * depth), "analysis.kinematics='small'", "analysis.steps=1"],
        );
        solution.load_cases[0].solver.iterations as f64
    });
    assert!(steps.windows(2).all(|pair| pair[1] < 1.5 * pair[0]), "{steps:?}");
}
