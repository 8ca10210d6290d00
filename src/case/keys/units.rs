//! The units that bare numbers are in.

use super::Kind::*;
use super::*;

const LENGTHS: &[&str] = &["m", "cm", "mm", "um", "µm", "nm", "km", "in", "ft"];
const FORCES: &[&str] = &["N", "daN", "kN", "MN", "mN", "uN", "µN", "nN", "kgf", "lbf", "kip"];
pub const MASSES: &[&str] = &["kg", "t", "g", "mg", "lb", "slug"];
pub const POWERS: &[&str] = &["W", "kW", "MW", "mW", "uW", "µW"];
const TEMPERATURES: &[&str] = &["K", "degC", "°C", "degF", "°F", "degR"];

pub const UNITS: &[Key] = &[
    required("length", Choice(LENGTHS), "The unit of length."),
    optional("force", Choice(FORCES), "Default N."),
    optional("mass", Choice(MASSES), "Default force s^2 / length. Accelerations are in force / mass."),
    optional("power", Choice(POWERS), "Default force length / s."),
    optional("temperature", Choice(TEMPERATURES), "Default K."),
];
