//! A graph as WGSL statements.

use super::Lowered;
use super::graph::{Binary, Graph, Node, NodeId, Unary};

/// What the statements call.
pub const FUNCTIONS: &str = include_str!("../../shaders/expr/functions.wgsl");

/// A number as WGSL of the type `real`, which the shader declares.
pub fn literal(value: f64) -> String {
    format!("real({value:e})")
}

impl Lowered {
    /// Statements that define `v<id>` for each of the outputs, given WGSL for each input. `after` has the statement that
    /// follows each output, which comes as early as it can. If those `must_wait`, all inputs come first.
    pub fn wgsl(&self, input: impl Fn(usize) -> String, after: &[String], must_wait: bool) -> Vec<String> {
        let graph = &self.graph;
        let is_defined = vec![false; graph.size()];
        let mut printer = Printer { graph, input: &input, outcomes: self.outcomes(), is_defined, lines: Vec::new() };
        if must_wait {
            (0..graph.size()).filter(|&id| matches!(graph.node(id), Node::Input(_))).for_each(|id| printer.define(id));
        }
        for (&output, after) in self.outputs.iter().zip(after) {
            printer.define(output);
            printer.lines.push(after.clone());
        }
        printer.lines
    }

    /// Whether it calls any of the [`FUNCTIONS`].
    pub fn calls_functions(&self) -> bool {
        let is_call = |node| matches!(node, Node::Unary(op, _) if !matches!(op, Unary::Abs | Unary::Sqrt));
        (0..self.graph.size()).map(|id| self.graph.node(id)).any(|node| is_call(node) || node == Node::HalfDigits)
    }
}

struct Printer<'a> {
    graph: &'a Graph,
    input: &'a dyn Fn(usize) -> String,
    /// Of the loops that are not printed yet.
    outcomes: Vec<(usize, usize, NodeId)>,
    is_defined: Vec<bool>,
    lines: Vec<String>,
}

impl Printer<'_> {
    fn define(&mut self, id: NodeId) {
        if !std::mem::replace(&mut self.is_defined[id], true) {
            let node = self.graph.node(id);
            node.operands().for_each(|operand| self.define(operand));
            if let Node::Outcome(number, ..) = node {
                self.print_loop(number);
            }
            self.lines.push(format!("let v{id} = {};", self.value(node)));
        }
    }

    /// What does not change from pass to pass is defined before it.
    fn print_loop(&mut self, number: usize) {
        let graph = self.graph;
        let mut results =
            Vec::from_iter(self.outcomes.extract_if(.., |outcome| outcome.0 == number).map(|outcome| outcome.2));
        results.sort_unstable();
        results.dedup();
        if results.is_empty() {
            return;
        }
        let (arguments, order) = (&graph.loops.borrow()[number], graph.schedule(&results, &[]));
        let (passes, mut varies) = (arguments[0].len(), vec![false; graph.size()]);
        for &id in &order {
            varies[id] = graph.node(id).operands().any(|operand| varies[operand]);
            if let Node::Argument(_, at) = graph.node(id) {
                let values = &arguments[at];
                values.iter().for_each(|&value| self.define(value));
                varies[id] = values.iter().any(|&value| value != values[0]);
                let list = Vec::from_iter(values.iter().map(|value| format!("v{value}"))).join(", ");
                self.is_defined[id] = true;
                self.lines.push(match varies[id] {
                    true => format!("var arguments{number}_{at} = array({list});"),
                    false => format!("let v{id} = v{};", values[0]),
                });
            } else if !varies[id] {
                self.define(id);
            }
        }
        self.lines.extend(results.iter().map(|id| format!("var outcomes{number}_{id}: array<real, {passes}>;")));
        self.lines.push(format!("for (var turn = 0; turn < {passes}; turn++) {{"));
        for id in order.into_iter().filter(|&id| varies[id]) {
            self.lines.push(format!("    let v{id} = {};", self.value(graph.node(id))));
        }
        self.lines.extend(results.iter().map(|id| format!("    outcomes{number}_{id}[turn] = v{id};")));
        self.lines.push("}".into());
    }

    fn value(&self, node: Node) -> String {
        match node {
            // Only a branch that is not taken can hold what WGSL has no literal for.
            Node::Constant(bits) => {
                literal(Some(f64::from_bits(bits)).filter(|value| value.abs() <= f32::MAX.into()).unwrap_or(0.0))
            }
            Node::HalfDigits => "HALF_DIGITS".into(),
            Node::Input(number) => (self.input)(number),
            Node::Unary(op, a) => match op {
                Unary::Abs => format!("abs(v{a})"),
                Unary::Sqrt => format!("sqrt(v{a})"),
                Unary::Exp => format!("exponential(v{a})"),
                Unary::Ln => format!("logarithm(v{a})"),
                Unary::Expm1 => format!("exp_m1(v{a})"),
                Unary::ExpTail => format!("exp_tail(v{a})"),
                Unary::Ln1p => format!("ln_1p(v{a})"),
            },
            Node::Binary(op, a, b) => match op {
                Binary::Add => format!("v{a} + v{b}"),
                Binary::Sub => format!("v{a} - v{b}"),
                Binary::Mul => format!("v{a} * v{b}"),
                Binary::Div => format!("v{a} / v{b}"),
                Binary::Min => format!("min(v{a}, v{b})"),
                Binary::Max => format!("max(v{a}, v{b})"),
                Binary::Less => format!("select(real(0), real(1), v{a} < v{b})"),
            },
            Node::Select(condition, yes, no) => format!("select(v{no}, v{yes}, v{condition} != real(0))"),
            Node::Argument(number, at) => format!("arguments{number}_{at}[turn]"),
            Node::Outcome(number, pass, inner) => format!("outcomes{number}_{inner}[{pass}]"),
            Node::Variable(..) | Node::Frozen(_) => unreachable!("lowering leaves none"),
        }
    }
}
