//! The graph: its kinds of node, and their order.

use std::cell::RefCell;
use std::collections::HashMap;

use super::{Expr, Real};

/// A node's place in its graph. Operands always come before the nodes that use them.
pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Abs,
    Sqrt,
    Exp,
    Ln,
    /// e^x - 1
    Expm1,
    /// e^x - 1 - x
    ExpTail,
    /// ln(1 + x)
    Ln1p,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// 1 where the first is less than the second, else 0.
    Less,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Input(usize),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// The second where the first is not zero, else the third.
    Select(NodeId, NodeId, NodeId),
    /// The root of the gap between 1 and the next number, in the precision that the graph is run in.
    HalfDigits,
    /// Its operand under a name of its own, which the number makes unique.
    Variable(NodeId, usize),
    /// Its operand, without a derivative.
    Frozen(NodeId),
    /// Inside a loop: the loop's number, and the argument's.
    Argument(usize, usize),
    /// After a loop: the loop's number, a pass, and a node of its body.
    Outcome(usize, usize, NodeId),
}

impl Unary {
    #[inline(always)]
    pub(super) fn apply<T: Real>(self, a: T) -> T {
        match self {
            Unary::Abs => a.abs(),
            Unary::Sqrt => a.sqrt(),
            Unary::Exp => a.exp(),
            Unary::Ln => a.ln(),
            Unary::Expm1 => a.exp_m1(),
            Unary::ExpTail => a.exp_tail(),
            Unary::Ln1p => a.ln_1p(),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub(super) fn apply<T: Real>(self, a: T, b: T) -> T {
        let pick = |first: bool, x: T, y: T| if first { x } else { y };
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Min => pick(a < b, a, b),
            Binary::Max => pick(b < a, a, b),
            Binary::Less => pick(a < b, T::ONE, T::ZERO),
        }
    }
}

impl Node {
    /// Those that a derivative passes through.
    pub(super) fn operands(self) -> impl Iterator<Item = NodeId> {
        let (operands, count) = match self {
            Node::Unary(_, a) | Node::Variable(a, _) => ([a, 0, 0], 1),
            Node::Binary(_, a, b) => ([a, b, 0], 2),
            Node::Select(a, b, c) => ([a, b, c], 3),
            _ => ([0; 3], 0),
        };
        operands.into_iter().take(count)
    }
}

/// Expressions over numbered inputs. Equal subexpressions are one node.
#[derive(Default)]
pub struct Graph {
    nodes: RefCell<Vec<Node>>,
    known: RefCell<HashMap<Node, NodeId>>,
    /// By loop, argument and pass.
    pub(super) loops: RefCell<Vec<Vec<Vec<NodeId>>>>,
}

impl Graph {
    pub fn input(&self, number: usize) -> Expr<'_> {
        self.intern(Node::Input(number))
    }

    pub fn constant(&self, value: f64) -> Expr<'_> {
        self.intern(Node::Constant(value.to_bits()))
    }

    pub(super) fn node(&self, id: NodeId) -> Node {
        self.nodes.borrow()[id]
    }

    pub(super) fn expr(&self, id: NodeId) -> Expr<'_> {
        Expr { graph: self, id }
    }

    pub(super) fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    /// The nodes that the outputs depend on, each after its operands and as late as that allows. It does not look
    /// behind the `leaves`.
    pub(super) fn schedule(&self, outputs: &[NodeId], leaves: &[NodeId]) -> Vec<NodeId> {
        fn visit(nodes: &[Node], id: NodeId, seen: &mut [bool], order: &mut Vec<NodeId>) {
            if !std::mem::replace(&mut seen[id], true) {
                nodes[id].operands().for_each(|operand| visit(nodes, operand, seen, order));
                order.push(id);
            }
        }
        let (nodes, mut order) = (self.nodes.borrow(), Vec::new());
        let mut seen = vec![false; nodes.len()];
        leaves.iter().for_each(|&leaf| seen[leaf] = true);
        outputs.iter().for_each(|&output| visit(&nodes, output, &mut seen, &mut order));
        order
    }

    pub(super) fn intern(&self, node: Node) -> Expr<'_> {
        let id = *self.known.borrow_mut().entry(node).or_insert_with(|| {
            let mut nodes = self.nodes.borrow_mut();
            nodes.push(node);
            nodes.len() - 1
        });
        self.expr(id)
    }
}
