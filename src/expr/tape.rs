//! A graph as steps over registers that each hold a batch of points, so that interpreting a step costs little
//! beside its arithmetic.

use super::graph::{Binary, Graph, Node, NodeId, Unary};
use super::{Lowered, Real};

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

/// Its operands are registers.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    work: Work,
    target: usize,
}

#[derive(Clone, Copy, Debug)]
enum Work {
    Plain(Node),
    /// A product of the first two that is used only once, with the third. It is rounded as two steps would be.
    Fused(Fusion, [NodeId; 3]),
}

#[derive(Clone, Copy, Debug)]
enum Fusion {
    Plus,
    Minus,
    TakenFrom,
}

impl Fusion {
    #[inline(always)]
    fn apply<T: Real>(self, a: T, b: T, other: T) -> T {
        match self {
            Self::Plus => a * b + other,
            Self::Minus => a * b - other,
            Self::TakenFrom => other - a * b,
        }
    }
}

impl Work {
    fn of(graph: &Graph, id: NodeId, is_spare: impl Fn(NodeId) -> bool) -> Self {
        let Node::Binary(op @ (Binary::Add | Binary::Sub), left, right) = graph.node(id) else {
            return Self::Plain(graph.node(id));
        };
        let factors = |id: NodeId| match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) if is_spare(id) => Some((a, b)),
            _ => None,
        };
        match (factors(left), factors(right), op) {
            (_, Some((a, b)), Binary::Add) => Self::Fused(Fusion::Plus, [a, b, left]),
            (_, Some((a, b)), _) => Self::Fused(Fusion::TakenFrom, [a, b, left]),
            (Some((a, b)), _, Binary::Add) => Self::Fused(Fusion::Plus, [a, b, right]),
            (Some((a, b)), ..) => Self::Fused(Fusion::Minus, [a, b, right]),
            _ => Self::Plain(graph.node(id)),
        }
    }

    fn operands(self) -> Vec<NodeId> {
        match self {
            Self::Plain(node) => node.operands().collect(),
            Self::Fused(_, operands) => operands.into(),
        }
    }

    fn renamed(self, at: impl Fn(NodeId) -> usize) -> Self {
        match self {
            Self::Plain(Node::Unary(op, a)) => Self::Plain(Node::Unary(op, at(a))),
            Self::Plain(Node::Binary(op, a, b)) => Self::Plain(Node::Binary(op, at(a), at(b))),
            Self::Plain(Node::Select(a, b, c)) => Self::Plain(Node::Select(at(a), at(b), at(c))),
            Self::Plain(_) => self,
            Self::Fused(fusion, operands) => Self::Fused(fusion, operands.map(at)),
        }
    }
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
        lowered: &Lowered,
        is_uniform: impl Fn(usize) -> bool,
        overwrites: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let (Lowered { graph, outputs }, first) = lowered.unrolled();
        let order = graph.schedule(&[&first[..], &outputs].concat(), &[]);
        let (mut uses, mut uniform) = (vec![0; graph.size()], vec![false; graph.size()]);
        order
            .iter()
            .flat_map(|&id| graph.node(id).operands())
            .chain(outputs.iter().copied())
            .for_each(|id| uses[id] += 1);
        for &id in &order {
            uniform[id] = match graph.node(id) {
                Node::Input(number) => is_uniform(number),
                node => node.operands().all(|operand| uniform[operand]),
            };
        }
        let works =
            order.iter().map(|&id| (id, Work::of(&graph, id, |product| uses[product] == 1 && !uniform[product])));
        let mut works: Vec<(NodeId, Work)> = works.collect();
        uses.fill(0);
        outputs.iter().for_each(|&id| uses[id] += 1);
        for (id, work) in works.iter().rev() {
            if uses[*id] > 0 {
                work.operands().into_iter().for_each(|operand| uses[operand] += 1);
            }
        }
        works.retain(|(id, _)| uses[*id] > 0);

        let mut due = due_outputs(&works, &outputs, overwrites).into_iter().peekable();
        let mut tape = Tape { prologue: Vec::new(), body: Vec::new(), registers: 0 };
        let (mut homes, mut vacant) = (vec![0; graph.size()], Vec::new());
        for (position, &(id, work)) in works.iter().enumerate() {
            let target = if uniform[id] { None } else { vacant.pop() }.unwrap_or_else(|| {
                tape.registers += 1;
                tape.registers - 1
            });
            homes[id] = target;
            if uniform[id] { &mut tape.prologue } else { &mut tape.body }.push(match work {
                Work::Plain(Node::Input(number)) => Step::Input { number, register: target },
                _ => Step::Compute(Operation { work: work.renamed(|operand| homes[operand]), target }),
            });
            let mut released = work.operands();
            while let Some((_, number)) = due.next_if(|due| due.0 == position) {
                tape.body.push(Step::Output { number, register: homes[outputs[number]] });
                released.push(outputs[number]);
            }
            for id in released {
                uses[id] -= 1;
                if uses[id] == 0 && !uniform[id] {
                    vacant.push(homes[id]);
                }
            }
        }
        tape
    }
}

/// Each output's number behind the position after which it is handed over, ascending.
fn due_outputs(
    works: &[(NodeId, Work)],
    outputs: &[NodeId],
    overwrites: impl Fn(usize, usize) -> bool,
) -> Vec<(usize, usize)> {
    let due = |(number, &output): (usize, &NodeId)| {
        let must_precede = |&(id, work): &(NodeId, Work)| {
            id == output || matches!(work, Work::Plain(Node::Input(input)) if overwrites(number, input))
        };
        (works.iter().rposition(must_precede).expect("every output is scheduled"), number)
    };
    let mut due: Vec<_> = outputs.iter().enumerate().map(due).collect();
    due.sort_unstable();
    due
}

impl Operation {
    #[inline(always)]
    pub fn run<T: Real, const BATCH: usize>(&self, registers: &mut [[T; BATCH]]) {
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
                fill(target, #[inline(always)] |i| $op.apply($($operand[i]),*));
            }};
        }
        match self.work {
            Work::Fused(op, [a, b, c]) => each!(op, Fusion { Plus Minus TakenFrom }, (a, b, c)),
            Work::Plain(Node::Constant(bits)) => target.fill(T::of(f64::from_bits(bits))),
            Work::Plain(Node::HalfDigits) => target.fill(T::EPSILON.sqrt()),
            Work::Plain(Node::Unary(op, a)) => each!(op, Unary { Abs Sqrt Exp Ln Expm1 ExpTail Ln1p }, (a)),
            Work::Plain(Node::Binary(op, a, b)) => each!(op, Binary { Add Sub Mul Div Min Max Less }, (a, b)),
            Work::Plain(Node::Select(condition, yes, no)) => {
                let (condition, yes, no) = (at(condition), at(yes), at(no));
                fill(
                    target,
                    #[inline(always)]
                    |i| {
                        let (yes, no) = (yes[i], no[i]);
                        if condition[i] == T::ZERO { no } else { yes }
                    },
                );
            }
            Work::Plain(_) => unreachable!("inputs are steps of their own, and lowering leaves no other node"),
        }
    }
}

#[inline(always)]
fn fill<T: Real, const BATCH: usize>(target: &mut [T; BATCH], value: impl Fn(usize) -> T) {
    for (i, slot) in target.iter_mut().enumerate() {
        *slot = value(i);
    }
}
