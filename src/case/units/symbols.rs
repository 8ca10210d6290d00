//! The units that a case can name. Factors are the exact definitions of NIST Special Publication 811.

use std::array::from_fn;
use std::f64::consts::PI;
use std::ops::Mul;

use crate::case::words::listed;

/// Exponents of meter, kilogram, second, kelvin and degree of angle.
pub type Dimension = [i32; 5];

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// In the base units of its dimension.
    pub size: f64,
    pub dimension: Dimension,
}

impl Unit {
    pub const ONE: Self = unit(1.0, [0; 5]);

    pub fn pow(self, exponent: i32) -> Self {
        unit(self.size.powi(exponent), self.dimension.map(|own| own.saturating_mul(exponent)))
    }

    pub fn is(self, other: Self) -> bool {
        self.dimension == other.dimension && (self.size / other.size - 1.0).abs() < 1e-12
    }
}

impl Mul for Unit {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        unit(self.size * other.size, from_fn(|base| self.dimension[base].saturating_add(other.dimension[base])))
    }
}

const fn unit(size: f64, dimension: Dimension) -> Unit {
    Unit { size, dimension }
}

const LENGTH: Dimension = [1, 0, 0, 0, 0];
const MASS: Dimension = [0, 1, 0, 0, 0];
const TIME: Dimension = [0, 0, 1, 0, 0];
const TEMPERATURE: Dimension = [0, 0, 0, 1, 0];
const ANGLE: Dimension = [0, 0, 0, 0, 1];
const FORCE: Dimension = [1, 1, -2, 0, 0];
const STRESS: Dimension = [-1, 1, -2, 0, 0];
const ENERGY: Dimension = [2, 1, -2, 0, 0];

const INCH: f64 = 0.0254;
const FOOT: f64 = 0.3048;
const POUND: f64 = 0.453_592_37;
const GRAVITY: f64 = 9.806_65;
const POUND_FORCE: f64 = POUND * GRAVITY;
const PSI: f64 = POUND_FORCE / (INCH * INCH);

/// The micro sign and the Greek letter are two characters.
const PREFIXES: [(&str, f64); 14] = [
    ("", 1.0),
    ("T", 1e12),
    ("G", 1e9),
    ("M", 1e6),
    ("k", 1e3),
    ("h", 1e2),
    ("da", 1e1),
    ("d", 1e-1),
    ("c", 1e-2),
    ("m", 1e-3),
    ("u", 1e-6),
    ("\u{b5}", 1e-6),
    ("\u{3bc}", 1e-6),
    ("n", 1e-9),
];

const PREFIXED: &[(&[&str], Unit)] = &[
    (&["m"], unit(1.0, LENGTH)),
    (&["g"], unit(1e-3, MASS)),
    (&["s"], unit(1.0, TIME)),
    (&["Hz"], unit(1.0, [0, 0, -1, 0, 0])),
    (&["N"], unit(1.0, FORCE)),
    (&["Pa"], unit(1.0, STRESS)),
    (&["bar"], unit(1e5, STRESS)),
    (&["J", "Nm"], unit(1.0, ENERGY)),
    (&["Nmm"], unit(1e-3, ENERGY)),
    (&["W"], unit(1.0, [2, 1, -3, 0, 0])),
    (&["L", "l"], unit(1e-3, [3, 0, 0, 0, 0])),
];

const PLAIN: &[(&[&str], Unit)] = &[
    (&["in", "inch"], unit(INCH, LENGTH)),
    (&["ft"], unit(FOOT, LENGTH)),
    (&["t"], unit(1e3, MASS)),
    (&["lb", "lbm"], unit(POUND, MASS)),
    (&["slug"], unit(POUND_FORCE / FOOT, MASS)),
    (&["min"], unit(60.0, TIME)),
    (&["h", "hr"], unit(3600.0, TIME)),
    (&["kgf"], unit(GRAVITY, FORCE)),
    (&["lbf"], unit(POUND_FORCE, FORCE)),
    (&["kip"], unit(1e3 * POUND_FORCE, FORCE)),
    (&["psi"], unit(PSI, STRESS)),
    (&["ksi"], unit(1e3 * PSI, STRESS)),
    (&["Msi"], unit(1e6 * PSI, STRESS)),
    (&["atm"], unit(101_325.0, STRESS)),
    (&["Btu", "BTU"], unit(1_055.055_852_62, ENERGY)),
    (&["gn"], unit(GRAVITY, [1, 0, -2, 0, 0])),
    // Data sheets write W/mK for W/(m K), and never mean a millikelvin.
    (&["mK"], unit(1.0, [1, 0, 0, 1, 0])),
    (&["ppm"], unit(1e-6, [0; 5])),
    (&["deg", "°"], unit(1.0, ANGLE)),
    (&["rad"], unit(180.0 / PI, ANGLE)),
];

/// Each with the size of its degree, and its reading where water freezes.
const TEMPERATURE_SCALES: [(&[&str], f64, f64); 4] = [
    (&["K"], 1.0, 273.15),
    (&["degC", "°C", "℃", "C"], 1.0, 0.0),
    (&["degF", "°F", "℉", "F"], 5.0 / 9.0, 32.0),
    (&["degR", "°R"], 5.0 / 9.0, 491.67),
];

/// The symbols of each unit, after a prefix.
fn all() -> impl Iterator<Item = (&'static str, &'static [&'static str], Unit)> {
    let plain = PLAIN.iter().map(|&(symbols, unit)| ("", symbols, unit));
    let degrees = TEMPERATURE_SCALES.into_iter().map(|(symbols, size, _)| ("", symbols, unit(size, TEMPERATURE)));
    let prefixed = PREFIXES.into_iter().flat_map(|(prefix, factor)| {
        PREFIXED.iter().map(move |&(symbols, base)| (prefix, symbols, unit(factor * base.size, base.dimension)))
    });
    plain.chain(degrees).chain(prefixed)
}

/// The error is a clause about the symbol.
pub fn find(symbol: &str) -> Result<Unit, String> {
    let found = all().find(|(prefix, symbols, _)| symbol.strip_prefix(prefix).is_some_and(|s| symbols.contains(&s)));
    found.map(|(.., unit)| unit).ok_or_else(|| {
        // Only suggested, since a billion lies between mPa and MPa.
        let spelled = all().flat_map(|(prefix, symbols, _)| symbols.iter().map(move |base| format!("{prefix}{base}")));
        let alike: Vec<String> = spelled.filter(|known| known.eq_ignore_ascii_case(symbol)).collect();
        match listed(alike.iter().map(String::as_str), "or") {
            alike if alike.is_empty() => format!("`{symbol}` is not a known unit"),
            alike => format!("`{symbol}` is not a known unit; letter case matters, as in {alike}"),
        }
    })
}

/// What a thermometer with this scale reads where water freezes.
pub fn freezing_point(symbol: &str) -> Option<f64> {
    TEMPERATURE_SCALES.iter().find(|(symbols, ..)| symbols.contains(&symbol)).map(|&(.., reading)| reading)
}
