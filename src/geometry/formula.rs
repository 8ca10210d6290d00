//! Arithmetic as typed in a case file: on the coordinates, or on other named variables.
//!
//! Precedence is that of written mathematics: `-x^2` is `-(x^2)`, and `2^3^2` is `2^9`.

use std::f64::consts::{E, PI};

const MAX_LENGTH: usize = 2000;
/// Bounds the recursion of the parser, and with `MAX_LENGTH` that of evaluation.
const MAX_DEPTH: usize = 64;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: &[(&str, Unary)] = &[
    ("abs", f64::abs),
    ("sqrt", f64::sqrt),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
];

// Unlike `f64::min` and `f64::max`, these let a NaN through to be reported.
const BINARY: &[(&str, Binary)] = &[
    ("min", |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", |a, b| if a > b || a.is_nan() { a } else { b }),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
];

#[derive(Clone, Debug)]
pub enum Formula {
    Number(f64),
    Variable(usize),
    /// Each function has its name or its symbol.
    Unary((&'static str, Unary), Box<Formula>),
    Binary((&'static str, Binary), Box<[Formula; 2]>),
}

impl Formula {
    /// The error says what is wrong with the text.
    pub fn parse(text: &str, dimension: usize) -> Result<Self, String> {
        Self::parse_in(text, &["x", "y", "z"][..dimension])
    }

    pub fn parse_in(text: &str, variables: &[&str]) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("it is longer than the limit of {MAX_LENGTH} characters"));
        }
        let mut parser = Parser { rest: text.trim(), variables, depth: 0 };
        let formula = parser.sum()?;
        if parser.rest.is_empty() { Ok(formula) } else { Err(parser.expected("one of + - * / ^")) }
    }

    pub fn value(&self, point: &[f64; 3]) -> f64 {
        self.at(point)
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(number) => point[*number],
            Self::Unary((_, function), argument) => function(argument.at(point)),
            Self::Binary((_, function), arguments) => function(arguments[0].at(point), arguments[1].at(point)),
        }
    }

    pub fn uses(&self, variable: usize) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Variable(number) => *number == variable,
            Self::Unary(_, argument) => argument.uses(variable),
            Self::Binary(_, arguments) => arguments.iter().any(|argument| argument.uses(variable)),
        }
    }

    fn join(self, function: (&'static str, Binary), right: Self) -> Self {
        Self::Binary(function, Box::new([self, right]))
    }
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [&'a str],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        token
    }

    fn accept(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    fn require(&mut self, symbol: &str) -> Result<(), String> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what} at its end"),
            rest => format!("expected {what} before `{}`", rest.chars().take(16).collect::<String>()),
        }
    }

    fn sum(&mut self) -> Result<Formula, String> {
        self.chain(Self::product, [("+", |a, b| a + b), ("-", |a, b| a - b)])
    }

    fn product(&mut self) -> Result<Formula, String> {
        self.chain(Self::signed, [("*", |a, b| a * b), ("/", |a, b| a / b)])
    }

    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Result<Formula, String>,
        operators: [(&'static str, Binary); 2],
    ) -> Result<Formula, String> {
        let mut left = operand(self)?;
        while let Some(&function) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            left = left.join(function, operand(self)?);
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here.
    fn signed(&mut self) -> Result<Formula, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("it is nested deeper than the limit of {MAX_DEPTH} levels"));
        }
        let formula = if self.accept("-") {
            Formula::Unary(("-", |a| -a), Box::new(self.signed()?))
        } else if self.accept("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(formula)
    }

    fn power(&mut self) -> Result<Formula, String> {
        let base = self.atom()?;
        if !(self.accept("^") || self.accept("**")) {
            return Ok(base);
        }
        Ok(match self.signed()? {
            // By far the commonest power, and several times faster than `powf`.
            Formula::Number(2.0) => Formula::Unary(("^2", |a| a * a), Box::new(base)),
            exponent => base.join(("^", f64::powf), exponent),
        })
    }

    fn atom(&mut self) -> Result<Formula, String> {
        if self.accept("(") {
            let inner = self.sum()?;
            self.require(")")?;
            return Ok(inner);
        }
        match self.rest.chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(),
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Result<Formula, String> {
        let run = self.rest.bytes().take_while(|byte| b"0123456789.eE+-".contains(byte)).count();
        match (1..=run).rev().find_map(|length| Some((length, self.rest[..length].parse::<f64>().ok()?))) {
            Some((length, number)) if number.is_finite() => {
                self.take(length);
                Ok(Formula::Number(number))
            }
            _ => Err(self.expected("a finite number")),
        }
    }

    fn name(&mut self) -> Result<Formula, String> {
        let name = self.take(self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len()));
        if let Some(number) = self.variables.iter().position(|known| *known == name) {
            return Ok(Formula::Variable(number));
        }
        if let Some(&function) = UNARY.iter().find(|(known, _)| *known == name) {
            self.require("(")?;
            let argument = self.sum()?;
            self.require(")")?;
            return Ok(Formula::Unary(function, Box::new(argument)));
        }
        if let Some(&function) = BINARY.iter().find(|(known, _)| *known == name) {
            self.require("(")?;
            let first = self.sum()?;
            self.require(",")?;
            let mut formula = first.join(function, self.sum()?);
            while name != "atan2" && self.accept(",") {
                formula = formula.join(function, self.sum()?);
            }
            self.require(")")?;
            return Ok(formula);
        }
        match name {
            "pi" | "PI" => Ok(Formula::Number(PI)),
            "e" => Ok(Formula::Number(E)),
            _ if self.rest.starts_with('(') => {
                let known: Vec<_> =
                    UNARY.iter().map(|entry| entry.0).chain(BINARY.iter().map(|entry| entry.0)).collect();
                Err(format!("unknown function `{name}`; the functions are {}", known.join(", ")))
            }
            _ => Err(format!("unknown variable `{name}`; the variables are {}", self.variables.join(", "))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, expected) in [
            ("-x^2", -9.0),
            ("2^3^2", 512.0),
            ("2^-y", 0.25),
            ("x-y-1", 0.0),
            ("12/x/y", 2.0),
            ("1e1-2*x**2", -8.0),
            ("max(x, y, 4) + cos(pi)", 3.0),
        ] {
            assert_eq!(Formula::parse(text, 3).unwrap().value(&[3.0, 2.0, 1.0]), expected, "{text}");
        }
    }

    #[test]
    fn faults_are_named() {
        let deep = "(".repeat(1000);
        for (text, cause) in [("z", "unknown variable"), ("2x", "before `x`"), ("x +", "at its end"), (&deep, "nested")]
        {
            assert!(Formula::parse(text, 2).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn the_longest_chain_fits_on_the_stack() {
        let text = format!("x{}", "+x".repeat(999));
        assert_eq!(Formula::parse(&text, 2).unwrap().value(&[1.0; 3]), 1000.0);
    }
}
