//! One cell alone.

use nalgebra::{DMatrix, Matrix3};

use super::element::{Cell, Element, Weighing};
use crate::device::{Number, cpu};
use crate::expr::Expr;
use crate::material::Mixture;
use crate::solver::matrix_size;
use crate::tests::{CANTILEVER, FLAT, assert_all_near, assert_near, case, evaluate, gpu, noise};

fn element(overrides: &[&str]) -> Element {
    let model =
        case(CANTILEVER, &[&["analysis.kinematics='finite'", "material.0.law='neo_hookean'"], overrides].concat()).1;
    Element {
        grid: model.grid,
        plane: model.plane,
        settings: model.nonlinear.unwrap(),
        modulus: 1.0,
        is_polytope: false,
    }
}

fn cell<'g>(amplitudes: &[Expr<'g>]) -> Cell<'g> {
    let [zero, one] = [0.0, 1.0].map(|value| amplitudes[0].graph.constant(value));
    Cell {
        amplitudes: amplitudes.iter().map(|amplitude| amplitude.variable()).collect(),
        mixture: Mixture {
            densities: vec![one],
            weights: vec![one],
            ersatz: zero,
            activation: one,
            strength: one,
            solidity: one,
        },
        nonlocal: Vec::new(),
        duration: zero,
        multipliers: vec![zero],
        history: Vec::new(),
    }
}

/// Amplitudes leave out the translations.
#[test]
fn only_rotations_cost_a_cell_at_rest_nothing() {
    for name in ["full", "bbar", "fbar", "vem"] {
        let name = format!("analysis.element='{name}'");
        for (space, rotations) in [(&[][..], 3), (&[FLAT[0], FLAT[1], FLAT[2], "grid.plane='strain'"], 1)] {
            let element = element(&[space, &[&name]].concat());
            let size = matrix_size(element.grid.dimension);
            let tangent = evaluate(&cpu::open(Number::F64), Number::F64, &[vec![0.0; size]], |amplitudes| {
                let cell = cell(amplitudes);
                amplitudes[0].graph.jacobian(&element.respond(&cell).forces, &cell.amplitudes).concat()
            });
            let values = DMatrix::from_row_slice(size, size, &tangent[0]).symmetric_eigenvalues();
            assert_eq!(values.iter().filter(|&&value| value < 1e-9).count(), rotations, "{name}");
            assert!(values.min() > -1e-12);
        }
    }
}

/// Simpson's rule is exact for its Jacobian.
#[test]
fn a_distorted_hexahedron_has_its_true_volume() {
    let amplitudes = Vec::from_iter((0..21).map(|at| 2.0 * noise(at, 2) - 1.0));
    let jacobian = |at: [f64; 3]| {
        let slope = |c: usize, axis: usize| {
            let others =
                |mode: usize| (0..3).filter(|&a| a != axis && mode >> a & 1 == 1).map(|a| at[a]).product::<f64>();
            (1..8)
                .filter(|mode| mode >> axis & 1 == 1)
                .map(|mode| amplitudes[7 * c + mode - 1] * others(mode) / 4.0)
                .sum()
        };
        (Matrix3::<f64>::identity() + Matrix3::from_fn(slope)).determinant()
    };
    let points = (0..27).map(|number| [number % 3, number / 3 % 3, number / 9].map(|at| f64::from(at - 1)));
    let volume: f64 =
        points.map(|at| at.iter().map(|x| (4.0 - 3.0 * x * x) / 6.0).product::<f64>() * jacobian(at)).sum();
    let element = element(&["analysis.element='vem'"]);
    for (device, number, bound) in [(cpu::open(Number::F64), Number::F64, 1e-12), (gpu(), Number::F32, 1e-5)] {
        let found = evaluate(&device, number, std::slice::from_ref(&amplitudes), |x| vec![element.dilation(&cell(x))]);
        assert_near(1.0 + found[0][0], volume, bound);
    }
}

/// Flow at finite strain has no potential, so the stored tangent, of which one triangle stands for both, is only near.
#[test]
fn the_tangent_and_its_transpose_are_the_slopes_of_the_forces() {
    let soft = "material.0={ law = 'viscoplastic', young = 1, poisson = 0.33, yield_stress = 0.03, hardening = 0.1, viscosity = 1 }";
    let timed = ["analysis.element='fbar'", "analysis.times=[0, 1]", "analysis.inertia=false"];
    for (law, bound) in [("material.0.poisson=0.49", 1e-6), (soft, 0.02)] {
        for space in [&[][..], &[FLAT[0], FLAT[1], FLAT[2], "grid.plane='strain'"]] {
            let element = element(&[space, &timed, &[law]].concat());
            let (size, step) = (matrix_size(element.grid.dimension), 1e-6);
            let at = |moved: usize, by: f64| {
                Vec::from_iter((0..size).map(|i| 0.4 * (noise(i, 3) - 0.5) + by * f64::from(i == moved)))
            };
            let points =
                Vec::from_iter((0..size).flat_map(|moved| [at(moved, step), at(moved, -step)]).chain([at(0, 0.0)]));
            let found = evaluate(&cpu::open(Number::F64), Number::F64, &points, |amplitudes| {
                let (graph, zero) = (amplitudes[0].graph, amplitudes[0].graph.constant(0.0));
                let history = vec![zero; element.settings.state_size() << element.grid.dimension];
                let cell = Cell { history, duration: graph.constant(1.0), ..cell(amplitudes) };
                let motion = Some(Vec::from_iter((0..size).map(|i| graph.constant(noise(i, 4) - 0.5))));
                let weighing =
                    Weighing { motion, nonlocal: Vec::new(), history: Vec::new(), energy: zero, plastic_work: zero };
                let forces = element.respond(&cell).forces;
                let tangent = graph.jacobian(&forces, &cell.amplitudes).concat();
                [forces, element.weigh(&cell, &weighing).gradient(&cell.amplitudes), tangent].concat()
            });
            let slopes = DMatrix::from_fn(size, size, |i, j| (found[2 * j][i] - found[2 * j + 1][i]) / (2.0 * step));
            let transposed = slopes.transpose() * DMatrix::from_fn(size, 1, |i, _| noise(i, 4) - 0.5);
            assert_all_near(&found[2 * size][size..2 * size], transposed.as_slice(), 1e-6);
            assert_all_near(&found[2 * size][2 * size..], slopes.as_slice(), bound);
        }
    }
}
