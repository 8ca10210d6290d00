//! Forward differentiation, as a transform of the graph.

use std::collections::HashMap;

use super::graph::{Binary, Expr, Node, Unary};

impl Expr<'_> {
    /// The derivative by `variable`, which may be any subexpression.
    pub fn derivative(self, variable: Self) -> Self {
        let graph = self.graph;
        let mut slopes: HashMap<usize, Self> = HashMap::new();
        for id in graph.schedule(&[self.id()]) {
            let value = graph.expr(id);
            let pair = |operand: usize| (graph.expr(operand), slopes[&operand]);
            let slope = match graph.node(id) {
                _ if id == variable.id() => graph.constant(1.0),
                Node::Constant(_) | Node::Input(_) => graph.constant(0.0),
                Node::Unary(op, a) => {
                    let (a, da) = pair(a);
                    match op {
                        Unary::Abs => a.less(0.0).select(-da, da),
                        Unary::Sqrt => da / (2.0 * value),
                        Unary::Exp => da * value,
                        Unary::Ln => da / a,
                    }
                }
                Node::Binary(op, a, b) => {
                    let ((a, da), (b, db)) = (pair(a), pair(b));
                    match op {
                        Binary::Add => da + db,
                        Binary::Sub => da - db,
                        Binary::Mul => da * b + a * db,
                        Binary::Div => (da - value * db) / b,
                        // A tie follows the first operand, so a value clamped at its bound keeps its slope.
                        Binary::Min => b.less(a).select(db, da),
                        Binary::Max => a.less(b).select(db, da),
                        Binary::Less => graph.constant(0.0),
                    }
                }
                Node::Select(condition, yes, no) => graph.expr(condition).select(slopes[&yes], slopes[&no]),
            };
            slopes.insert(id, slope);
        }
        slopes[&self.id()]
    }
}

#[cfg(test)]
mod tests {
    use crate::device::Shape;
    use crate::tests::{assert_all_near, devices};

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
            let field =
                device.field(Shape { rows: 1, pitch: points.len(), components: 2 }, device.traits().real).unwrap();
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
}
