//! An energy that the case file spells out, in the invariants or in the principal stretches.

use crate::expr::{Expr, Graph};
use crate::geometry::formula::Formula;
use crate::material::deformation::CRUSHED;
use crate::material::{Argument, Deformation, Energy, soft_ln_1p};

const INVARIANTS: [&str; 4] = ["I1", "I2", "I3", "J"];
const STRETCHES: [&str; 3] = ["l1", "l2", "l3"];

#[derive(Debug)]
pub struct Typed {
    formula: Formula,
    constants: Vec<f64>,
    bulk: f64,
}

impl Typed {
    /// The error says what is wrong with the text.
    pub fn new(text: &str, constants: &[(&str, f64)], bulk: f64) -> Result<Self, String> {
        let mut names = [&INVARIANTS[..], &STRETCHES].concat();
        if let Some((name, _)) = constants.iter().find(|(name, _)| names.contains(name)) {
            return Err(format!("`{name}` is a variable, and cannot name a constant"));
        }
        names.extend(constants.iter().map(|constant| constant.0));
        let law = Self {
            formula: Formula::parse_in(text, &names)?,
            constants: constants.iter().map(|constant| constant.1).collect(),
            bulk,
        };
        let graph = Graph::default();
        recorded(&law.formula, &vec![graph.input(0); names.len()])?;
        let at =
            |stretches: [f64; 3]| law.formula.at(&[&[3.01, 3.02, 1.0, 1.0][..], &stretches, &law.constants].concat());
        let [first, swapped, turned] = [[1.07, 0.98, 1.02], [0.98, 1.07, 1.02], [0.98, 1.02, 1.07]].map(at);
        if (first - swapped).abs().max((first - turned).abs()) > 1e-9 * first.abs() {
            return Err("it changes with the order of l1, l2 and l3, which have none".into());
        }
        Ok(law)
    }
}

impl Energy for Typed {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let Deformation { dilation, first, second, strain, .. } = *deformation;
        let graph = strain.graph();
        // A crushed or inverted cell still has a positive volume here, and positive stretches.
        let positive = |x: Expr<'g>| x.greater(CRUSHED - 1.0).select(1.0 + x, soft_ln_1p(x).max(-10.0).exp());
        let invariants = [3.0 + first, 3.0 + 2.0 * first + second, positive(dilation).square(), positive(dilation)];
        let energy = |stretches: [Expr<'g>; 3]| {
            let constants = self.constants.iter().map(|&value| graph.constant(value));
            let variables = Vec::from_iter(invariants.into_iter().chain(stretches).chain(constants));
            recorded(&self.formula, &variables).expect("it was recorded when the law was made")
        };
        match self.argument() {
            Argument::Stretches => {
                strain.isotropic(0.1, |strains| energy(strains.map(|strain| positive(2.0 * strain).sqrt())))
            }
            _ => energy([graph.constant(1.0); 3]),
        }
    }

    fn argument(&self) -> Argument {
        let has_stretch = (0..STRETCHES.len()).any(|number| self.formula.uses(INVARIANTS.len() + number));
        if has_stretch { Argument::Stretches } else { Argument::Invariants }
    }

    fn bulk(&self) -> f64 {
        self.bulk
    }
}

fn recorded<'g>(formula: &Formula, variables: &[Expr<'g>]) -> Result<Expr<'g>, String> {
    let unknown =
        |name: &str| format!("an energy cannot use `{name}`; it has abs, sqrt, exp, ln, sinh, cosh, tanh, min and max");
    Ok(match formula {
        Formula::Number(number) => variables[0].graph.constant(*number),
        Formula::Variable(number) => variables[*number],
        Formula::Unary((name, _), argument) => match (*name, recorded(argument, variables)?) {
            ("-", x) => -x,
            ("^2", x) => x.square(),
            ("abs", x) => x.abs(),
            ("sqrt", x) => x.max(TINY).sqrt(),
            ("exp", x) => x.min(LARGEST_EXPONENT).exp(),
            ("ln" | "log", x) => x.max(TINY).ln(),
            ("sinh", x) => 0.5 * (x.exp_m1() - (-x).exp_m1()),
            ("cosh", x) => 0.5 * (x.exp() + (-x).exp()),
            ("tanh", x) => 1.0 - 2.0 / (1.0 + (2.0 * x).min(LARGEST_EXPONENT).exp()),
            (name, _) => return Err(unknown(name)),
        },
        Formula::Binary((name, _), arguments) => {
            match (*name, recorded(&arguments[0], variables)?, recorded(&arguments[1], variables)?) {
                ("+", a, b) => a + b,
                ("-", a, b) => a - b,
                ("*", a, b) => a * b,
                ("/", a, b) => a / b,
                ("min", a, b) => a.min(b),
                ("max", a, b) => a.max(b),
                ("^", a, b) => match b.value() {
                    Some(exponent) if exponent < 0.0 => 1.0 / a.powf(-exponent),
                    Some(exponent) => a.powf(exponent),
                    None => (a.max(TINY).ln() * b).exp(),
                },
                (name, ..) => return Err(unknown(name)),
            }
        }
    })
}

/// These keep a trial state's energy within single precision.
const TINY: f64 = 1e-20;
const LARGEST_EXPONENT: f64 = 40.0;
