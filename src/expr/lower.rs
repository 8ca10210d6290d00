//! A graph made ready to run: without the nodes that only steer derivatives, and with equal terms merged.

use std::collections::HashMap;

use super::Expr;
use super::graph::{Binary, Graph, Node, NodeId};

pub struct Lowered {
    pub(super) graph: Graph,
    pub outputs: Vec<NodeId>,
}

impl Graph {
    pub fn lowered(&self, outputs: &[NodeId]) -> Lowered {
        let graph = Graph::default();
        let mut copier = Copier::new(self, &graph, false);
        let outputs = outputs.iter().map(|&id| copier.copy(id, None).id).collect();
        let mut arguments = |passes: &Vec<NodeId>| passes.iter().map(|&id| copier.copy(id, None).id).collect();
        let loops = self.loops.borrow().iter().map(|of_loop| of_loop.iter().map(&mut arguments).collect()).collect();
        graph.loops.replace(loops);
        Lowered { graph, outputs }
    }
}

impl Expr<'_> {
    /// In double precision. NaN if it depends on an input.
    pub fn evaluate(self) -> f64 {
        let graph = Graph::default();
        let mut copier = Copier::new(self.graph, &graph, true);
        copier.half_digits = Some(f64::EPSILON.sqrt());
        copier.copy(self.id, None).value().unwrap_or(f64::NAN)
    }
}

impl Lowered {
    /// The outcomes of loops that the outputs need, as loop, pass and node of the body, in that order.
    pub(super) fn outcomes(&self) -> Vec<(usize, usize, NodeId)> {
        let (graph, mut found) = (&self.graph, Vec::new());
        let (mut seen, mut open) = (vec![false; graph.size()], self.outputs.clone());
        while let Some(id) = open.pop() {
            if !std::mem::replace(&mut seen[id], true) {
                open.extend(graph.node(id).operands());
                match graph.node(id) {
                    Node::Outcome(number, pass, inner) => {
                        found.push((number, pass, inner));
                        open.push(inner);
                    }
                    Node::Argument(number, at) => open.extend(&graph.loops.borrow()[number][at]),
                    _ => {}
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// Without loops. The list has what they gave, a pass at a time: computed in that order, few values are alive at once.
    pub(super) fn unrolled(&self) -> (Self, Vec<NodeId>) {
        let graph = Graph::default();
        let mut copier = Copier::new(&self.graph, &graph, true);
        let outcomes = self.outcomes().into_iter().map(|(_, pass, inner)| copier.copy(inner, Some(pass)).id).collect();
        let outputs = self.outputs.iter().map(|&id| copier.copy(id, None).id).collect();
        (Self { graph, outputs }, outcomes)
    }
}

struct Copier<'a, 'g> {
    from: &'a Graph,
    to: &'g Graph,
    unrolls: bool,
    half_digits: Option<f64>,
    /// By node, and by pass of the loop that is being unrolled.
    copies: HashMap<(NodeId, Option<usize>), Expr<'g>>,
}

impl<'a, 'g> Copier<'a, 'g> {
    fn new(from: &'a Graph, to: &'g Graph, unrolls: bool) -> Self {
        Self { from, to, unrolls, half_digits: None, copies: HashMap::new() }
    }

    fn copy(&mut self, id: NodeId, pass: Option<usize>) -> Expr<'g> {
        if let Some(&copy) = self.copies.get(&(id, pass)) {
            return copy;
        }
        let copy = match (self.from.node(id), pass, self.half_digits) {
            (Node::Unary(op, a), ..) => self.copy(a, pass).unary(op),
            (Node::Binary(op, a, b), ..) => match self.copy(b, pass) {
                zero if op == Binary::Mul && zero.value() == Some(0.0) => zero,
                b => simplified(op, self.copy(a, pass), b),
            },
            (Node::Select(condition, yes, no), ..) => {
                self.copy(condition, pass).select(self.copy(yes, pass), self.copy(no, pass))
            }
            (Node::Variable(a, _) | Node::Frozen(a), ..) => self.copy(a, pass),
            (Node::Argument(number, at), Some(pass), _) => self.copy(self.from.loops.borrow()[number][at][pass], None),
            (Node::Outcome(_, pass, inner), ..) if self.unrolls => self.copy(inner, Some(pass)),
            (Node::Outcome(number, pass, inner), ..) => match self.copy(inner, None) {
                constant if constant.value().is_some() => constant,
                inner => self.to.intern(Node::Outcome(number, pass, inner.id)),
            },
            (Node::HalfDigits, _, Some(value)) => self.to.constant(value),
            (node, ..) => self.to.intern(node),
        };
        self.copies.insert((id, pass), copy);
        copy
    }
}

/// Moves signs outward and orders operands, neither of which changes how a result is rounded.
fn simplified<'g>(op: Binary, a: Expr<'g>, b: Expr<'g>) -> Expr<'g> {
    let graph = a.graph;
    let negated = |value: Expr<'g>| match graph.node(value.id) {
        Node::Binary(Binary::Sub, zero, rest) if graph.expr(zero).value() == Some(0.0) => Some(graph.expr(rest)),
        Node::Constant(bits) if f64::from_bits(bits) < 0.0 => Some(-value),
        _ => None,
    };
    let negative = |value: Expr<'g>| negated(value).unwrap_or_else(|| -value);
    match (op, negated(a), negated(b)) {
        _ if a.value().is_some() && b.value().is_some() => a.binary(op, b),
        (Binary::Sub, ..) if a.id == b.id => graph.constant(0.0),
        (Binary::Add, _, Some(b)) => simplified(Binary::Sub, a, b),
        (Binary::Sub, _, Some(b)) => simplified(Binary::Add, a, b),
        (Binary::Add, Some(a), _) => simplified(Binary::Sub, b, a),
        (Binary::Sub, Some(a), _) => negative(simplified(Binary::Add, a, b)),
        (Binary::Mul | Binary::Div, Some(a), _) => negative(simplified(op, a, b)),
        (Binary::Mul | Binary::Div, _, Some(b)) => negative(simplified(op, a, b)),
        (Binary::Add | Binary::Mul, ..) if b.id < a.id => b.binary(op, a),
        _ => a.binary(op, b),
    }
}
