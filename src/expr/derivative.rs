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
