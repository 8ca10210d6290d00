//! Graphs against closed forms, on both back ends.

use super::{Expr, Graph, Tensor};
use crate::device::{Number, Shape, cpu};
use crate::tests::{assert_all_near, assert_near, devices, evaluate, gpu};

#[test]
fn every_operation_has_its_value_and_its_slope_on_both_back_ends() {
    let points: Vec<f64> = (0..700).map(|step| 0.005 + 0.01 * f64::from(step)).collect();
    let exact = |x: f64| {
        let (kink, kink_slope) = if x < 2.0 { (2.0 - x, -1.0) } else { (x.min(5.0), f64::from(x < 5.0)) };
        let value = x.sqrt() * (-x).exp() + x.powf(1.5) / (1.0 + x * x) + kink + x.max(3.0);
        let quotient = (1.5 * x.sqrt() * (1.0 + x * x) - 2.0 * x.powf(2.5)) / (1.0 + x * x).powi(2);
        [value, (0.5 / x.sqrt() - x.sqrt()) * (-x).exp() + quotient + kink_slope + f64::from(x > 3.0)]
    };
    for device in devices() {
        let field = device.field(Shape::table(1, points.len(), 2), device.traits().real).unwrap();
        device.write(&field, |mut row| row.set_from(0, points.iter().copied())).unwrap();
        let program = device.pointwise("test", |point| {
            let x = point.load(&field.channel(0));
            let kink = x.less(2.0).select((x - 2.0).abs(), x.min(5.0));
            let value = x.sqrt() * (-x).exp() + x.powf(1.5) / (1.0 + x.powf(2.0)) + kink + x.max(3.0);
            point.store(&field.channel(0), value);
            point.store(&field.channel(1), value.derivative(x));
        });
        device.run(&program.unwrap());
        let compare = |row: crate::device::Row| {
            let (found, expected): (Vec<f64>, Vec<f64>) =
                points.iter().enumerate().map(|(at, &x)| (row.get(at), exact(x)[row.component])).unzip();
            assert_all_near(&found, &expected, 1e-5);
        };
        device.read(&field, compare).unwrap();
    }
}

#[test]
fn the_functions_keep_their_digits_near_zero_in_both_precisions() {
    let sizes = (-60..6).map(|step| 1.4f64.powi(step) as f32).map(f64::from);
    let points: Vec<_> = sizes.flat_map(|x| [x, -x]).filter(|&x| x > -0.99).map(|x| vec![x]).collect();
    let tail = |x: f64| (2..60).rev().fold(0.0, |sum, order| (1.0 + sum) * x / f64::from(order)) * x;
    for device in devices() {
        for (number, bound) in
            [(Number::F32, 4e-6), (Number::F64, 1e-14)].into_iter().take(1 + usize::from(device.traits().has_f64))
        {
            let found = evaluate(&device, number, &points, |x| vec![x[0].exp_m1(), x[0].exp_tail(), x[0].ln_1p()]);
            for (found, &x) in found.iter().zip(points.as_slice().concat().iter()) {
                found
                    .iter()
                    .zip([x.exp_m1(), tail(x), x.ln_1p()])
                    .for_each(|(&got, exact)| assert_near(got, exact, bound));
            }
        }
    }
}

#[test]
fn reverse_derivatives_are_the_transpose_of_forward_ones() {
    let graph = Graph::default();
    let [x, y] = [0.7, -0.4].map(|value| graph.constant(value).variable());
    let value =
        (x * y).exp_tail() / x.sqrt() + y.abs().ln_1p() * x.max(y) - x.less(y).select(y, x.ln() * y.exp_m1().min(x));
    for (slope, variable) in value.gradient(&[x, y]).into_iter().zip([x, y]) {
        assert_near(slope.evaluate(), value.derivative(variable).evaluate(), 1e-14);
    }
}

#[test]
fn a_loop_has_the_values_and_the_slopes_of_its_passes() {
    for device in [cpu::open(Number::F32), gpu()] {
        let found = evaluate(&device, Number::F32, &[vec![0.5, 3.0]], |x| {
            let passes = [1.0, 2.0, 4.0].map(|factor| vec![factor * x[0], x[1]]);
            let results = x[0].graph.for_each(&passes, 2, |x| vec![x[0].square() * x[1], x[0]]);
            let sum = x[0].graph.total(results.iter().map(|result| result[0]));
            [vec![sum, results[2][1]], sum.gradient(x)].concat()
        });
        assert_eq!(found[0], [21.0 * 0.25 * 3.0, 2.0, 21.0 * 3.0, 21.0 * 0.25]);
    }
}

#[test]
fn a_root_has_the_derivative_of_the_inverse_function() {
    let graph = Graph::default();
    let target = graph.constant(30.0).variable();
    let bracket = [-50.0, 50.0].map(|end| graph.constant(end));
    // The first step would overshoot to 1e10.
    let root = graph.constant(-20.0).root(bracket, 30, |x| x.exp() - target);
    assert_near(root.evaluate(), 30f64.ln(), 1e-14);
    assert_near(root.derivative(target).evaluate(), 1.0 / 30.0, 1e-14);
}

#[test]
fn a_function_of_eigenvalues_has_the_derivatives_of_its_polynomial() {
    let general = [0.3, -0.2, 0.5, 0.4, -0.1, 0.25];
    for values in [general, [0.0; 6], [0.2, 0.2, 0.2, 0.0, 0.0, 0.0], [0.3, 0.3, 0.3, 0.1, 0.1, 0.1]] {
        let graph = Graph::default();
        let x = values.map(|value| graph.constant(value).variable());
        let tensor = Tensor::from_fn(|i, j| x[if i == j { i } else { 2 + i + j }]);
        let spectral = tensor
            .isotropic(1.0, |[a, b, c]| a * b * c + (a + 1.0).powf(3.0) + (b + 1.0).powf(3.0) + (c + 1.0).powf(3.0));
        let shifted = tensor + Tensor::identity(&graph);
        let [found, expected] = [spectral, tensor.determinant() + (shifted * shifted * shifted).trace()].map(|value| {
            let slopes = value.gradient(&x);
            let all = [vec![value], graph.jacobian(&slopes, &x).concat(), slopes].concat();
            Vec::from_iter(all.into_iter().map(Expr::evaluate))
        });
        assert_all_near(&found, &expected, 1e-9);
    }
}
