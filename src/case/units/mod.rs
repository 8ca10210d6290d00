//! `[units]`: what bare numbers mean, and the conversion of quantities such as "210 GPa" to them.

mod parse;
mod quantities;
mod symbols;
#[cfg(test)]
mod tests;

use parse::Measure;
use quantities::{REPORTED, define};
use symbols::Unit;

use super::document::{Node, Value};
use super::keys::{Kind, MASSES, POWERS, Quantity};
use super::walk::each_value;
use crate::analysis::support::Support;
use crate::error::Result;
use crate::geometry::formula::Formula;

/// Symbols with their exponents.
type Product = Vec<(String, i32)>;

#[derive(Clone, Debug)]
pub struct Units {
    /// In the order of a definition's exponents.
    bases: [Product; 7],
    is_heat: bool,
}

/// Turns every quantity of the case into a bare number. `[units]` must have been checked.
pub(super) fn convert(root: &mut Node) -> Result<()> {
    let units = Units::read(root);
    each_value(root, &mut |node, kind, quantity| {
        let (Kind::Number(..) | Kind::NumberOrFormula, Some(quantity), Value::Text(text)) =
            (kind, quantity, &node.value)
        else {
            return Ok(());
        };
        if matches!(kind, Kind::NumberOrFormula) && Formula::parse_in(text, &Support::VARIABLES).is_ok() {
            return Ok(());
        }
        if matches!(kind, Kind::NumberOrFormula) && parse::measure(text).is_err() && text.contains(['*', '(']) {
            // A formula with a fault, which its reader names.
            return Ok(());
        }
        let number = parse::measure(text).and_then(|measure| match &units {
            Some(units) => units.express(&measure, quantity),
            None => Err("a unit needs a [units] table, such as one with length = \"mm\" and force = \"N\"".into()),
        });
        let shown: String = text.chars().filter(|c| !c.is_control()).take(60).collect();
        let number = number.map_err(|cause| node.place.reject(format_args!("cannot be \"{shown}\": {cause}")))?;
        node.value = Value::Number(number);
        Ok(())
    })
}

/// None without `[units]`.
pub(super) fn meters_per_length(root: &Node) -> Option<f64> {
    Units::read(root).map(|units| units.meters_per_length())
}

impl Units {
    pub(super) fn read(root: &Node) -> Option<Self> {
        let table = root.get("units")?;
        let (length, force) = (table.text("length")?, table.text("force").unwrap_or("N"));
        let plain = |symbol: &str| vec![(symbol.to_string(), 1)];
        let derived = |key, names: &[&'static str], of_length, of_time| {
            let product = vec![(force.into(), 1), (length.into(), of_length), ("s".into(), of_time)];
            table.text(key).or_else(|| name_of(size(&product), names)).map_or(product, plain)
        };
        let (mass, power) = (derived("mass", MASSES, -1, 2), derived("power", POWERS, 1, -1));
        let temperature = plain(table.text("temperature").unwrap_or("K"));
        Some(Self {
            bases: [plain(length), plain(force), mass, power, temperature, plain("s"), plain("deg")],
            is_heat: root.text("analysis.physics") == Some("heat"),
        })
    }

    pub fn meters_per_length(&self) -> f64 {
        size(&self.product(Quantity::Length)).size
    }

    /// The root of a stiffness of 1 over a mass of 1, per second. It is not 1 if the mass has a unit of its own.
    pub(super) fn hertz(&self) -> f64 {
        (size(&self.product(Quantity::Acceleration)).size / self.meters_per_length()).sqrt()
    }

    /// The name of the unit of each kind of result, such as `("stress", "MPa")`.
    pub fn labels(&self) -> Vec<(&'static str, String)> {
        REPORTED.into_iter().map(|(key, quantity)| (key, self.label(quantity))).collect()
    }

    /// What `check` shows, since the units of density and acceleration surprise people.
    pub(super) fn describe(&self) -> String {
        use Quantity::*;
        let shown: &[_] = match self.is_heat {
            true => &[Length, Power, Temperature, Conductivity],
            false => &[Length, Force, Stress, Mass, Density, Acceleration],
        };
        shown.iter().map(|&quantity| self.label(quantity)).collect::<Vec<_>>().join(", ")
    }

    fn label(&self, quantity: Quantity) -> String {
        let product = self.product(quantity);
        name_of(size(&product), define(quantity, self.is_heat).names).map_or_else(|| spell(&product), String::from)
    }

    fn product(&self, quantity: Quantity) -> Product {
        let exponents = define(quantity, self.is_heat).exponents;
        let mut product = Product::new();
        // Length follows force and the others, as in N mm and mW/(mm K).
        for base in [1, 2, 3, 0, 4, 5, 6].into_iter().filter(|&base| exponents[base] != 0) {
            for (symbol, own) in &self.bases[base] {
                match product.iter_mut().find(|(known, _)| known == symbol) {
                    Some((_, total)) => *total += own * exponents[base],
                    None => product.push((symbol.clone(), own * exponents[base])),
                }
            }
        }
        product
    }

    /// The error is a clause about the measure.
    fn express(&self, measure: &Measure, quantity: Quantity) -> Result<f64, String> {
        let unit = size(&self.product(quantity));
        if measure.unit.dimension != unit.dimension {
            return Err(self.mismatch(measure.unit, quantity));
        }
        let ratio = measure.unit.size / unit.size;
        let number = match (quantity, measure.freezing_point, symbols::freezing_point(&self.label(quantity))) {
            (Quantity::Temperature, Some(from), Some(to)) => (measure.number - from) * ratio + to,
            (Quantity::Temperature, ..) => return Err("a temperature is in K, degC, degF or degR alone".into()),
            _ => measure.number * ratio,
        };
        // The factors are not exact in binary, and "0.1 m" must be the very number that 100 is in millimeters.
        Ok(format!("{number:.13e}").parse().unwrap_or(number))
    }

    fn mismatch(&self, given: Unit, quantity: Quantity) -> String {
        let noun = |quantity| define(quantity, self.is_heat).noun;
        let needed = format!("it must be {}, in a unit such as {}", noun(quantity), self.label(quantity));
        let mut known = REPORTED.into_iter().map(|(_, other)| other);
        match (known.find(|&other| size(&self.product(other)).dimension == given.dimension), quantity) {
            (Some(Quantity::Mass), Quantity::Acceleration) => format!("{needed}; standard gravity is gn"),
            (Some(Quantity::Mass), Quantity::Force) => format!("{needed}; the weights of kg and lb are kgf and lbf"),
            (Some(other), _) => format!("{needed}, and is {}", noun(other)),
            (None, _) => needed,
        }
    }
}

/// Under which a summary's `units` have that of a response.
pub fn unit_key(response: &str) -> Option<&'static str> {
    let own = Quantity::of_response(response)?;
    REPORTED.into_iter().find(|(_, quantity)| *quantity == own).map(|(key, _)| key)
}

/// Every symbol is a choice of `[units]`, all of which are known.
fn size(product: &Product) -> Unit {
    let factors = product.iter().filter_map(|(symbol, exponent)| Some(symbols::find(symbol).ok()?.pow(*exponent)));
    factors.fold(Unit::ONE, |product, factor| product * factor)
}

fn name_of(unit: Unit, names: &[&'static str]) -> Option<&'static str> {
    names.iter().copied().find(|name| parse::unit(name).is_ok_and(|named| named.is(unit)))
}

fn spell(product: &Product) -> String {
    let [above, below] = [1, -1].map(|sign| {
        let factors = product.iter().filter_map(|(symbol, exponent)| match sign * exponent {
            ..=0 => None,
            1 => Some(symbol.clone()),
            exponent => Some(format!("{symbol}^{exponent}")),
        });
        factors.collect::<Vec<_>>()
    });
    let above = if above.is_empty() { "1".into() } else { above.join(" ") };
    match &below[..] {
        [] => above,
        [single] => format!("{above}/{single}"),
        several => format!("{above}/({})", several.join(" ")),
    }
}
