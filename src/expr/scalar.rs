//! The symbolic scalar that records a graph.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::graph::{Binary, Graph, Node, NodeId, Unary};

/// A symbolic real number.
#[derive(Clone, Copy)]
pub struct Expr<'g> {
    pub graph: &'g Graph,
    pub(super) id: NodeId,
}

/// An expression or a plain number.
pub trait Operand<'g> {
    fn in_graph(self, graph: &'g Graph) -> Expr<'g>;
}

impl<'g> Operand<'g> for Expr<'g> {
    fn in_graph(self, _: &'g Graph) -> Expr<'g> {
        self
    }
}

impl<'g> Operand<'g> for f64 {
    fn in_graph(self, graph: &'g Graph) -> Expr<'g> {
        graph.constant(self)
    }
}

impl<'g> Expr<'g> {
    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    pub fn exp(self) -> Self {
        self.unary(Unary::Exp)
    }

    pub fn ln(self) -> Self {
        self.unary(Unary::Ln)
    }

    /// e^x - 1, with all its digits near zero.
    pub fn exp_m1(self) -> Self {
        self.unary(Unary::Expm1)
    }

    /// e^x - 1 - x, with all its digits near zero.
    pub fn exp_tail(self) -> Self {
        self.unary(Unary::ExpTail)
    }

    /// ln(1 + x), with all its digits near zero.
    pub fn ln_1p(self) -> Self {
        self.unary(Unary::Ln1p)
    }

    pub fn square(self) -> Self {
        self * self
    }

    /// The same value as something to differentiate by, even if it is a constant or equals another variable.
    pub fn variable(self) -> Self {
        self.graph.intern(Node::Variable(self.id, self.graph.size()))
    }

    /// The same value, which derivatives take for a constant.
    pub fn frozen(self) -> Self {
        if self.value().is_some() { self } else { self.graph.intern(Node::Frozen(self.id)) }
    }

    pub fn min(self, other: impl Operand<'g>) -> Self {
        self.binary(Binary::Min, other)
    }

    pub fn max(self, other: impl Operand<'g>) -> Self {
        self.binary(Binary::Max, other)
    }

    pub fn clamp(self, low: impl Operand<'g>, high: impl Operand<'g>) -> Self {
        self.max(low).min(high)
    }

    /// 1 where it holds, else 0.
    pub fn less(self, other: impl Operand<'g>) -> Self {
        self.binary(Binary::Less, other)
    }

    /// 1 where it holds, else 0.
    pub fn greater(self, other: impl Operand<'g>) -> Self {
        other.in_graph(self.graph).less(self)
    }

    /// `yes` where this is not zero, else `no`. A NaN in the branch not taken does no harm.
    pub fn select(self, yes: impl Operand<'g>, no: impl Operand<'g>) -> Self {
        let (yes, no) = (yes.in_graph(self.graph), no.in_graph(self.graph));
        match self.value() {
            Some(0.0) => no,
            Some(_) => yes,
            None if yes.id == no.id => yes,
            None => self.graph.intern(Node::Select(self.id, yes.id, no.id)),
        }
    }

    /// A power of a number that is not negative. Small whole powers become products.
    pub fn powf(self, exponent: f64) -> Self {
        if exponent.fract() == 0.0 && (1.0..=32.0).contains(&exponent) {
            let bits = (0..(exponent as u32).ilog2()).rev().map(|bit| exponent as u32 >> bit & 1);
            bits.fold(self, |power, bit| if bit == 1 { power * power * self } else { power * power })
        } else {
            // The floor keeps the logarithm and its slope finite in single precision.
            (self.max(1e-30).unary(Unary::Ln) * exponent).exp()
        }
    }

    /// If it is a constant.
    pub fn value(self) -> Option<f64> {
        match self.graph.node(self.id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(super) fn unary(self, op: Unary) -> Self {
        match self.value() {
            Some(a) => self.graph.constant(op.apply(a)),
            None => self.graph.intern(Node::Unary(op, self.id)),
        }
    }

    /// Folds constants and identities, which keeps derivatives small.
    pub(super) fn binary(self, op: Binary, other: impl Operand<'g>) -> Self {
        let other = other.in_graph(self.graph);
        match (op, self.value(), other.value()) {
            (_, Some(a), Some(b)) => self.graph.constant(op.apply(a, b)),
            (Binary::Add | Binary::Sub, _, Some(0.0))
            | (Binary::Mul | Binary::Div, _, Some(1.0))
            | (Binary::Mul | Binary::Div, Some(0.0), _) => self,
            (Binary::Add, Some(0.0), _) | (Binary::Mul, Some(1.0), _) | (Binary::Mul, _, Some(0.0)) => other,
            _ => self.graph.intern(Node::Binary(op, self.id, other.id)),
        }
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl<'g, O: Operand<'g>> $name<O> for Expr<'g> {
            type Output = Expr<'g>;
            fn $method(self, other: O) -> Expr<'g> {
                self.binary(Binary::$name, other)
            }
        }

        impl<'g> $name<Expr<'g>> for f64 {
            type Output = Expr<'g>;
            fn $method(self, other: Expr<'g>) -> Expr<'g> {
                other.graph.constant(self).binary(Binary::$name, other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Expr<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        0.0 - self
    }
}

impl Graph {
    pub fn total<'g>(&'g self, terms: impl IntoIterator<Item = Expr<'g>>) -> Expr<'g> {
        terms.into_iter().fold(self.constant(0.0), |sum, term| sum + term)
    }

    /// As far as the shorter goes.
    pub fn dot<'g>(&'g self, left: &[Expr<'g>], right: &[Expr<'g>]) -> Expr<'g> {
        self.total(left.iter().zip(right).map(|(&left, &right)| left * right))
    }

    /// The size of a number that has half the digits of 1, in the precision that the graph is run in.
    pub fn half_digits(&self) -> Expr<'_> {
        self.intern(Node::HalfDigits)
    }
}
