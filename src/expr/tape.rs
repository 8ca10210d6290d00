//! A graph as steps over registers that each hold a batch of points, so that interpreting a step costs little
//! beside its arithmetic.

use std::ops::Range;

use super::graph::{Binary, Graph, Node, NodeId, Unary};
use super::{Lowered, Real};

/// The first registers hold these.
const NEUTRAL: [f64; 2] = [1.0, -0.0];
const ONE: usize = 0;
const ZERO: usize = 1;

/// The processor cannot foresee the steps of a longer tape, and a wrong guess costs more than the arithmetic. So there
/// sums and plain products are [`Product`]s too.
const LONGEST_FORESEEN: usize = 500;

#[derive(Clone, Debug)]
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
    /// Some of [`Tape::products`].
    Products(Range<usize>),
}

/// Its operands are registers.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    node: Node,
    target: usize,
}

/// ±a b ± c, rounded as two steps would be.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    operands: [u32; 3],
    target: u32,
    signs: [i8; 2],
}

#[derive(Clone, Copy, Debug)]
enum Work {
    Plain(Node),
    /// A product of the first two that is used only once, with the third.
    Fused([i8; 2], [NodeId; 3]),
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
            (_, Some((a, b)), Binary::Add) => Self::Fused([1, 1], [a, b, left]),
            (_, Some((a, b)), _) => Self::Fused([-1, 1], [a, b, left]),
            (Some((a, b)), _, Binary::Add) => Self::Fused([1, 1], [a, b, right]),
            (Some((a, b)), ..) => Self::Fused([1, -1], [a, b, right]),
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
            Self::Fused(signs, operands) => Self::Fused(signs, operands.map(at)),
        }
    }

    /// Of one whose operands are registers. The result is the same to the bit.
    fn as_product(self) -> Self {
        match self {
            Self::Plain(Node::Binary(Binary::Add, a, b)) => Self::Fused([1, 1], [a, ONE, b]),
            Self::Plain(Node::Binary(Binary::Sub, a, b)) => Self::Fused([1, -1], [a, ONE, b]),
            Self::Plain(Node::Binary(Binary::Mul, a, b)) => Self::Fused([1, 1], [a, b, ZERO]),
            _ => self,
        }
    }
}

pub struct Tape {
    /// What is the same at every point. Its registers are never reused, so it serves any number of batches.
    pub prologue: Vec<Step>,
    pub body: Vec<Step>,
    pub products: Vec<Product>,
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
        let fill = |target: usize| Step::Compute(Operation { node: Node::Constant(NEUTRAL[target].to_bits()), target });
        let prologue = Vec::from_iter([ONE, ZERO].map(fill));
        let mut tape = Tape { prologue, body: Vec::new(), products: Vec::new(), registers: NEUTRAL.len() };
        let (mut homes, mut vacant) = (vec![0; graph.size()], Vec::new());
        for (position, &(id, work)) in works.iter().enumerate() {
            let target = if uniform[id] { None } else { vacant.pop() }.unwrap_or_else(|| {
                tape.registers += 1;
                tape.registers - 1
            });
            homes[id] = target;
            let on_registers = work.renamed(|operand| homes[operand]);
            let is_long = works.len() > LONGEST_FORESEEN;
            tape.push(if is_long { on_registers.as_product() } else { on_registers }, target, uniform[id]);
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

    fn push(&mut self, work: Work, target: usize, is_uniform: bool) {
        let (steps, next) = (if is_uniform { &mut self.prologue } else { &mut self.body }, self.products.len());
        match work {
            Work::Plain(Node::Input(number)) => steps.push(Step::Input { number, register: target }),
            Work::Plain(node) => steps.push(Step::Compute(Operation { node, target })),
            Work::Fused(signs, operands) => {
                self.products.push(Product { operands: operands.map(|at| at as u32), target: target as u32, signs });
                match steps.last_mut() {
                    Some(Step::Products(run)) if run.end == next => run.end += 1,
                    _ => steps.push(Step::Products(next..next + 1)),
                }
            }
        }
    }

    /// The operations on each point.
    pub fn length(&self) -> usize {
        self.body.len() + self.products.len()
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

impl Product {
    #[inline(always)]
    pub fn run<T: Real, const BATCH: usize>(&self, registers: &mut [[T; BATCH]]) {
        let Self { operands: [a, b, c], target, signs } = *self;
        let (product, term) = (T::of(signs[0].into()), T::of(signs[1].into()));
        let operands = [a as usize, b as usize, c as usize];
        combine(
            registers,
            operands,
            target as usize,
            #[inline(always)]
            |a, b, c| a * b * product + c * term,
        );
    }
}

impl Operation {
    #[inline(always)]
    pub fn run<T: Real, const BATCH: usize>(&self, registers: &mut [[T; BATCH]]) {
        // Naming the operation outside the loop is what lets the loop vectorize.
        macro_rules! each {
            ($op:ident, $kind:ident { $($name:ident)* }, $operands:tt) => {
                match $op {
                    $($kind::$name => each!(@ $kind::$name, $operands),)*
                }
            };
            (@ $op:path, ($a:ident)) => {
                combine(registers, [$a; 3], self.target, #[inline(always)] |a, _, _| $op.apply(a))
            };
            (@ $op:path, ($a:ident, $b:ident)) => {
                combine(registers, [$a, $b, $b], self.target, #[inline(always)] |a, b, _| $op.apply(a, b))
            };
        }
        match self.node {
            Node::Constant(bits) => registers[self.target].fill(T::of(f64::from_bits(bits))),
            Node::HalfDigits => registers[self.target].fill(T::EPSILON.sqrt()),
            Node::Unary(op, a) => each!(op, Unary { Abs Sqrt Exp Ln Expm1 ExpTail Ln1p }, (a)),
            Node::Binary(op, a, b) => each!(op, Binary { Add Sub Mul Div Min Max Less }, (a, b)),
            Node::Select(condition, yes, no) => combine(
                registers,
                [condition, yes, no],
                self.target,
                #[inline(always)]
                |condition, yes, no| if condition == T::ZERO { no } else { yes },
            ),
            _ => unreachable!("inputs are steps of their own, and lowering leaves no other node"),
        }
    }
}

/// A chunk of the operands waits in the processor's own registers. So no branch has to tell them from the target.
#[inline(always)]
fn combine<T: Real, const BATCH: usize>(
    registers: &mut [[T; BATCH]],
    [a, b, c]: [usize; 3],
    target: usize,
    value: impl Fn(T, T, T) -> T,
) {
    const CHUNK: usize = 32;
    for chunk in 0..BATCH / CHUNK {
        let a = registers[a].as_chunks::<CHUNK>().0[chunk];
        let b = registers[b].as_chunks::<CHUNK>().0[chunk];
        let c = registers[c].as_chunks::<CHUNK>().0[chunk];
        let results = &mut registers[target].as_chunks_mut::<CHUNK>().0[chunk];
        for lane in 0..CHUNK {
            results[lane] = value(a[lane], b[lane], c[lane]);
        }
    }
}
