//! How the unit of each quantity follows from those of `[units]`.

use crate::case::keys::Quantity::{self, *};

pub struct Definition {
    pub noun: &'static str,
    /// Of length, force, mass, power, temperature, the second and the degree of angle.
    pub exponents: [i32; 7],
    /// Better names than the product, where one has the right size.
    pub names: &'static [&'static str],
}

/// Those that results have, by their keys in the summary.
pub const REPORTED: [(&str, Quantity); 14] = [
    ("length", Length),
    ("volume", Volume),
    ("mass", Mass),
    ("density", Density),
    ("force", Force),
    ("moment", Moment),
    ("stress", Stress),
    ("acceleration", Acceleration),
    ("energy", Energy),
    ("power", Power),
    ("temperature", Temperature),
    ("compliance", Compliance),
    ("frequency", Frequency),
    ("time", Time),
];

pub fn define(quantity: Quantity, is_heat: bool) -> Definition {
    let (noun, exponents) = match quantity {
        Length => ("a length", [1, 0, 0, 0, 0, 0, 0]),
        Area => ("an area", [2, 0, 0, 0, 0, 0, 0]),
        Volume => ("a volume", [3, 0, 0, 0, 0, 0, 0]),
        Mass => ("a mass", [0, 0, 1, 0, 0, 0, 0]),
        Density => ("a mass per volume", [-3, 0, 1, 0, 0, 0, 0]),
        Force => ("a force", [0, 1, 0, 0, 0, 0, 0]),
        Moment => ("a moment", [1, 1, 0, 0, 0, 0, 0]),
        Stress => ("a force per area", [-2, 1, 0, 0, 0, 0, 0]),
        ForcePerVolume => ("a force per volume", [-3, 1, 0, 0, 0, 0, 0]),
        Stiffness => ("a force per length", [-1, 1, 0, 0, 0, 0, 0]),
        // Statics has no time of its own, so mass may have any unit as long as weight is mass times this.
        Acceleration => ("an acceleration", [0, 1, -1, 0, 0, 0, 0]),
        Compliance if is_heat => ("a power times a temperature", [0, 0, 0, 1, 1, 0, 0]),
        Energy | Compliance => ("an energy", [1, 1, 0, 0, 0, 0, 0]),
        Power => ("a power", [0, 0, 0, 1, 0, 0, 0]),
        Temperature => ("a temperature", [0, 0, 0, 0, 1, 0, 0]),
        TemperatureChange => ("a change of temperature", [0, 0, 0, 0, 1, 0, 0]),
        Expansion => ("a strain per degree", [0, 0, 0, 0, -1, 0, 0]),
        Conductivity => ("a thermal conductivity", [-1, 0, 0, 1, -1, 0, 0]),
        HeatSource => ("a power per volume", [-3, 0, 0, 1, 0, 0, 0]),
        HeatFlux => ("a power per area", [-2, 0, 0, 1, 0, 0, 0]),
        Time => ("a time", [0, 0, 0, 0, 0, 1, 0]),
        Frequency => ("a frequency", [0, 0, 0, 0, 0, -1, 0]),
        Angle => ("an angle", [0, 0, 0, 0, 0, 0, 1]),
        OfResponse => ("a pure number", [0; 7]),
    };
    let names: &[&str] = match quantity {
        Stress => &["Pa", "kPa", "MPa", "GPa", "psi", "ksi"],
        Energy | Compliance => &["J", "kJ", "mJ", "uJ", "nJ"],
        Acceleration => &["m/s^2", "cm/s^2", "mm/s^2", "um/s^2", "ft/s^2", "gn"],
        Frequency => &["Hz"],
        _ => &[],
    };
    Definition { noun, exponents, names }
}
