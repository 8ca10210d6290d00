//! Forward and reverse differentiation, as transforms of the graph.

use super::Expr;
use super::graph::{Binary, Graph, Node, NodeId, Unary};

impl<'g> Expr<'g> {
    /// The derivative by `variable`, which may be any subexpression.
    pub fn derivative(self, variable: Self) -> Self {
        self.graph.forward(&[self], &[(variable, self.graph.constant(1.0))])[0]
    }

    pub fn gradient(self, variables: &[Self]) -> Vec<Self> {
        self.graph.reverse(&[(self, self.graph.constant(1.0))], variables)
    }
}

impl Graph {
    /// How the outputs change when each of some variables changes as given.
    pub fn forward<'g>(&'g self, outputs: &[Expr<'g>], changes: &[(Expr<'g>, Expr<'g>)]) -> Vec<Expr<'g>> {
        let zero = self.constant(0.0);
        let mut slopes = vec![zero; self.size()];
        changes.iter().for_each(|(variable, change)| slopes[variable.id] = *change);
        let variables = ids(changes.iter().map(|pair| pair.0));
        for id in self.schedule(&ids(outputs.iter().copied()), &variables) {
            let (node, value) = (self.node(id), self.expr(id));
            if node.operands().all(|operand| slopes[operand].id == zero.id) {
                continue;
            }
            slopes[id] = match node {
                Node::Unary(op, a) => chain(op, self.expr(a), value, slopes[a]),
                Node::Binary(op, a, b) => {
                    let (a, da, b, db) = (self.expr(a), slopes[a], self.expr(b), slopes[b]);
                    match op {
                        Binary::Add => da + db,
                        Binary::Sub => da - db,
                        Binary::Mul => da * b + a * db,
                        Binary::Div => (da - value * db) / b,
                        Binary::Min | Binary::Max => takes_second(op, a, b).select(db, da),
                        Binary::Less => zero,
                    }
                }
                Node::Select(condition, yes, no) => self.expr(condition).select(slopes[yes], slopes[no]),
                Node::Variable(a, _) => slopes[a],
                _ => zero,
            };
        }
        outputs.iter().map(|output| slopes[output.id]).collect()
    }

    /// The transpose: by each variable, the derivative of the sum of some outputs times their weights. The weights count
    /// as constants. Unlike a value, the slope in a branch that is not taken must be finite.
    pub fn reverse<'g>(&'g self, weighted: &[(Expr<'g>, Expr<'g>)], variables: &[Expr<'g>]) -> Vec<Expr<'g>> {
        let (zero, variables) = (self.constant(0.0), ids(variables.iter().copied()));
        let order = self.schedule(&ids(weighted.iter().map(|pair| pair.0)), &variables);
        let (mut varies, mut weights) = (vec![false; self.size()], vec![zero; self.size()]);
        variables.iter().for_each(|&id| varies[id] = true);
        order.iter().for_each(|&id| varies[id] = self.node(id).operands().any(|operand| varies[operand]));
        weighted.iter().for_each(|(output, weight)| weights[output.id] = weights[output.id] + *weight);
        for &id in order.iter().rev().filter(|&&id| varies[id]) {
            let (value, weight) = (self.expr(id), weights[id]);
            let mut add = |operand: NodeId, term: Expr<'g>| weights[operand] = weights[operand] + term;
            match self.node(id) {
                Node::Unary(op, a) => add(a, chain(op, self.expr(a), value, weight)),
                Node::Binary(op, first, second) => {
                    let (a, b) = (self.expr(first), self.expr(second));
                    let terms = match op {
                        Binary::Add => [weight, weight],
                        Binary::Sub => [weight, -weight],
                        Binary::Mul => [weight * b, weight * a],
                        Binary::Div => [weight / b, -(weight / b * value)],
                        Binary::Min | Binary::Max => {
                            let is_second = takes_second(op, a, b);
                            [is_second.select(0.0, weight), is_second.select(weight, 0.0)]
                        }
                        Binary::Less => [zero; 2],
                    };
                    add(first, terms[0]);
                    add(second, terms[1]);
                }
                Node::Select(condition, yes, no) => {
                    add(yes, self.expr(condition).select(weight, 0.0));
                    add(no, self.expr(condition).select(0.0, weight));
                }
                Node::Variable(a, _) => add(a, weight),
                _ => {}
            }
        }
        variables.into_iter().map(|id| weights[id]).collect()
    }

    /// By variable, then by output.
    pub fn jacobian<'g>(&'g self, outputs: &[Expr<'g>], variables: &[Expr<'g>]) -> Vec<Vec<Expr<'g>>> {
        let change = |varied: usize| {
            Vec::from_iter(
                variables.iter().enumerate().map(|(at, &variable)| (variable, self.constant((at == varied).into()))),
            )
        };
        (0..variables.len()).map(|varied| self.forward(outputs, &change(varied))).collect()
    }
}

fn ids<'g>(expressions: impl Iterator<Item = Expr<'g>>) -> Vec<NodeId> {
    expressions.map(Expr::id).collect()
}

/// `change` times the slope of a function whose `value` it has at `a`.
fn chain<'g>(op: Unary, a: Expr<'g>, value: Expr<'g>, change: Expr<'g>) -> Expr<'g> {
    match op {
        Unary::Abs => a.less(0.0).select(-change, change),
        Unary::Sqrt => change / (2.0 * value),
        Unary::Exp => change * value,
        Unary::Ln => change / a,
        Unary::Expm1 => change * a.exp(),
        Unary::ExpTail => change * a.exp_m1(),
        Unary::Ln1p => change / (1.0 + a),
    }
}

/// A tie follows the first operand, so a value clamped at its bound keeps its slope.
fn takes_second<'g>(op: Binary, a: Expr<'g>, b: Expr<'g>) -> Expr<'g> {
    if op == Binary::Min { b.less(a) } else { a.less(b) }
}
