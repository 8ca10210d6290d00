//! One computation done for several sets of arguments, as a law is at the points of a cell.

use super::Expr;
use super::graph::{Graph, Node};

impl Graph {
    /// What `body` makes of each set of arguments. It is recorded once, and is a loop in WGSL. The results have first
    /// derivatives through the first `varied` arguments, and none through anything else that the body uses. Loops do not nest.
    pub fn for_each<'g>(
        &'g self,
        passes: &[Vec<Expr<'g>>],
        varied: usize,
        body: impl FnOnce(&[Expr<'g>]) -> Vec<Expr<'g>>,
    ) -> Vec<Vec<Expr<'g>>> {
        let (number, count) = (self.loops.borrow().len(), passes[0].len());
        self.loops.borrow_mut().push((0..count).map(|at| passes.iter().map(|pass| pass[at].id).collect()).collect());
        let arguments = Vec::from_iter((0..count).map(|at| self.intern(Node::Argument(number, at))));
        let results = body(&arguments);
        let slopes = match results[..] {
            [result] => result.gradient(&arguments[..varied]).into_iter().map(|slope| vec![slope]).collect(),
            _ => self.jacobian(&results, &arguments[..varied]),
        };
        let results_of = |(pass, values): (usize, &Vec<Expr<'g>>)| {
            let after = |inner: Expr<'g>| match inner.value() {
                Some(_) => inner,
                None => self.intern(Node::Outcome(number, pass, inner.id)),
            };
            // Each offset is zero, and is left out when the graph is lowered. Until then it carries the derivative.
            let offsets = Vec::from_iter(values.iter().map(|&value| value - value.frozen()));
            let expanded = |(at, &result): (usize, &Expr<'g>)| {
                after(result)
                    + self.total(slopes.iter().zip(&offsets).map(|(slopes, &offset)| after(slopes[at]) * offset))
            };
            results.iter().enumerate().map(expanded).collect()
        };
        passes.iter().enumerate().map(results_of).collect()
    }
}
