//! A graph as steps over registers that each hold a batch of points, so that interpreting a step costs little
//! beside its arithmetic.

use std::collections::HashMap;

use super::Real;
use super::graph::{Binary, Graph, Node, NodeId, Unary};

/// Points per register: small enough that the registers of a usual graph stay in the first-level cache.
pub const BATCH: usize = 512;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// The caller fills a register with an input.
    Input {
        number: usize,
        register: usize,
    },
    /// The caller takes an output from a register.
    Output {
        number: usize,
        register: usize,
    },
    Compute(Operation),
}

/// A node whose operands are registers.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    node: Node,
    target: usize,
}

pub struct Tape {
    /// What is the same at every point. Its registers are never reused, so it serves any number of batches.
    pub prologue: Vec<Step>,
    pub body: Vec<Step>,
    pub registers: usize,
}

impl Tape {
    /// An input is read before the output that `overwrites` it is handed over.
    pub fn new(
        graph: &Graph,
        outputs: &[NodeId],
        is_uniform: impl Fn(usize) -> bool,
        overwrites: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let order = graph.schedule(outputs);
        let mut uses: HashMap<NodeId, usize> = HashMap::new();
        for id in order.iter().flat_map(|&id| graph.node(id).operands()).chain(outputs.iter().copied()) {
            *uses.entry(id).or_default() += 1;
        }
        let mut tape = Tape { prologue: Vec::new(), body: Vec::new(), registers: 0 };
        // Per node: its register, and whether it is uniform.
        let mut homes: HashMap<NodeId, (usize, bool)> = HashMap::new();
        let mut vacant: Vec<usize> = Vec::new();
        let mut waiting: Vec<usize> = (0..outputs.len()).collect();
        for (position, &id) in order.iter().enumerate() {
            let node = graph.node(id);
            let uniform = match node {
                Node::Input(number) => is_uniform(number),
                _ => node.operands().all(|operand| homes[&operand].1),
            };
            let target = if uniform { None } else { vacant.pop() }.unwrap_or_else(|| {
                tape.registers += 1;
                tape.registers - 1
            });
            homes.insert(id, (target, uniform));
            let at = |operand: NodeId| homes[&operand].0;
            let compute = |node: Node| Step::Compute(Operation { node, target });
            let step = match node {
                Node::Input(number) => Step::Input { number, register: target },
                Node::Constant(_) => compute(node),
                Node::Unary(op, a) => compute(Node::Unary(op, at(a))),
                Node::Binary(op, a, b) => compute(Node::Binary(op, at(a), at(b))),
                Node::Select(a, b, c) => compute(Node::Select(at(a), at(b), at(c))),
            };
            if uniform { &mut tape.prologue } else { &mut tape.body }.push(step);

            let mut released: Vec<NodeId> = node.operands().collect();
            waiting.retain(|&number| {
                let is_still_read =
                    |&later: &NodeId| matches!(graph.node(later), Node::Input(input) if overwrites(number, input));
                let ready = homes.contains_key(&outputs[number]) && !order[position + 1..].iter().any(is_still_read);
                if ready {
                    tape.body.push(Step::Output { number, register: at(outputs[number]) });
                    released.push(outputs[number]);
                }
                !ready
            });
            for id in released {
                let left = uses.entry(id).or_default();
                *left -= 1;
                if *left == 0 && !homes[&id].1 {
                    vacant.push(at(id));
                }
            }
        }
        tape
    }
}

impl Operation {
    #[inline(always)]
    pub fn run<T: Real>(self, registers: &mut [[T; BATCH]]) {
        let (below, rest) = registers.split_at_mut(self.target);
        let (target, above) = rest.split_first_mut().expect("the tape counts its registers");
        let at = |register: usize| below.get(register).unwrap_or_else(|| &above[register - below.len() - 1]);
        // Naming the operation outside the loop is what lets the loop vectorize.
        macro_rules! each {
            ($op:ident, $kind:ident { $($name:ident)* }, $operands:tt) => {
                match $op {
                    $($kind::$name => each!(@ $kind::$name, $operands),)*
                }
            };
            (@ $op:path, ($($operand:ident),*)) => {{
                $(let $operand = at($operand);)*
                for (i, value) in target.iter_mut().enumerate() {
                    *value = $op.apply($($operand[i]),*);
                }
            }};
        }
        match self.node {
            Node::Constant(bits) => target.fill(T::of(f64::from_bits(bits))),
            Node::Input(_) => unreachable!("inputs are steps of their own"),
            Node::Unary(op, a) => each!(op, Unary { Abs Sqrt Exp Ln }, (a)),
            Node::Binary(op, a, b) => each!(op, Binary { Add Sub Mul Div Min Max Less }, (a, b)),
            Node::Select(condition, yes, no) => {
                let (condition, yes, no) = (at(condition), at(yes), at(no));
                for (i, value) in target.iter_mut().enumerate() {
                    let (yes, no) = (yes[i], no[i]);
                    *value = if condition[i] == T::ZERO { no } else { yes };
                }
            }
        }
    }
}
