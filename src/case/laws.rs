//! A material's `law`, from its constants.

use std::sync::Arc;

use super::document::Node;
use super::words::{listed, rounded};
use crate::error::Result;
use crate::material::laws::*;
use crate::material::{Argument, Energy, Kinematics, LinearElastic, Plane, Solid};

const ELASTIC: [&str; 4] = ["young", "poisson", "shear", "bulk"];

const METAL: [&str; 5] = ["yield_stress", "hardening", "kinematic_hardening", "saturation_stress", "saturation_rate"];

/// The laws that take those.
pub const METALS: [&str; 4] = ["j2", "subloading", "damage", "viscoplastic"];

/// Those that belong to no law.
const COMMON: [&str; 8] = ["name", "law", "density", "price", "co2", "region", "expansion", "conductivity"];

/// Whether a law takes the [`ELASTIC`] constants, and its others beside those of a [`METAL`].
fn keys_of(law: &str) -> (bool, &'static [&'static str]) {
    match law {
        "bilinear" => (false, &["young_tension", "young_compression", "shear"]),
        "small_strain_ogden" => (true, &["exponents", "shares"]),
        "j2" => (true, &[]),
        "subloading" => (true, &["elastic_ratio", "subloading_rate", "nonlocal_modulus", "nonlocal_length"]),
        "damage" => (true, &["damage_rate", "damage_threshold", "damage_onset", "nonlocal_length"]),
        "viscoplastic" => (true, &["viscosity", "rate_sensitivity"]),
        "drucker_prager_surrogate" | "drucker_prager" => {
            (true, &["tensile_strength", "compressive_strength", "cohesion", "friction_angle"])
        }
        "mooney_rivlin" => (false, &["coefficients", "bulk", "incompressible"]),
        "ogden" => (true, &["exponents", "shares", "incompressible"]),
        "porous" => (false, &["shear", "porosity"]),
        "custom" => (false, &["energy", "constants", "bulk", "incompressible"]),
        _ => (true, &["incompressible"]),
    }
}

/// With its constants near rest.
pub fn read(entry: &Node, kinematics: Kinematics, plane: Option<Plane>) -> Result<(Solid, LinearElastic)> {
    let name = entry.text("law").unwrap_or("linear");
    let (is_elastic, own) = keys_of(name);
    let known =
        [if is_elastic { &ELASTIC[..] } else { &[] }, if METALS.contains(&name) { &METAL } else { &[] }, own].concat();
    if let Some((_, node)) = entry.entries().into_iter().find(|(key, _)| !known.contains(key) && !COMMON.contains(key))
    {
        return Err(node
            .place
            .reject(format_args!("does not apply to the law `{name}`, which takes {}", listed(known, "and"))));
    }
    let law = law(entry, name, kinematics, plane)?;
    if kinematics == Kinematics::Small && law.argument() != Argument::Strain {
        let advice = "set `kinematics = \"finite\"` in [analysis]";
        entry.nearest_place("law").warn(format_args!("at small strain `{name}` is a linear law; {advice}"));
    }
    let solid = Solid::new(law, kinematics, plane);
    let (rest, place) = (solid.at_rest(), entry.nearest_place(if name == "custom" { "energy" } else { "law" }));
    if !(solid.shear() > 0.0 && rest.young > 0.0 && rest.young.is_finite() && rest.poisson < 0.5) {
        return Err(place.reject("gives a material that does not resist every small strain: its shear and bulk moduli at rest must be positive"));
    }
    if solid.rest_stress.abs() > 1e-9 * solid.shear() && !solid.is_incompressible() {
        let stress = rounded(solid.rest_stress);
        return Err(place.reject(format_args!(
            "has a stress of {stress} at rest; subtract that times (J - 1), or use J^(-2/3) * I1 for I1"
        )));
    }
    let given =
        entry.number("young").zip(entry.number("poisson")).map(|(young, poisson)| LinearElastic { young, poisson });
    Ok((solid, given.unwrap_or(rest)))
}

fn law(entry: &Node, name: &str, kinematics: Kinematics, plane: Option<Plane>) -> Result<Arc<dyn Energy>> {
    let lame = || moduli(entry).map(|[shear, bulk]| (shear, bulk - 2.0 / 3.0 * shear));
    Ok(match name {
        "bilinear" => Arc::new(bilinear(entry)?),
        "small_strain_ogden" => {
            let (shear, lambda) = lame()?;
            Arc::new(SmallOgden { terms: terms(entry, shear)?, poisson: 0.5 * lambda / (lambda + shear) })
        }
        "drucker_prager_surrogate" => {
            let [shear, bulk] = moduli(entry)?;
            Arc::new(DruckerPrager { shear, bulk, cone: cone(entry)? })
        }
        "neo_hookean" => moduli(entry).map(|[shear, bulk]| Arc::new(NeoHookean { shear, bulk }))?,
        "mooney_rivlin" => {
            let [first, second, _] = entry.require("coefficients")?.vector(2)?;
            Arc::new(MooneyRivlin {
                coefficients: [first, second],
                bulk: bulk(entry)?.ok_or_else(|| entry.lacks("bulk"))?,
            })
        }
        "st_venant" => lame().map(|(shear, lambda)| Arc::new(StVenant { shear, lambda }))?,
        "ogden" => {
            let (shear, lambda) = lame()?;
            Arc::new(Ogden { terms: terms(entry, shear)?, lambda })
        }
        "porous" if plane != Some(Plane::Strain) => {
            return Err(entry
                .nearest_place("law")
                .reject("= \"porous\" has cylindrical pores, and needs a 2D grid with `plane = \"strain\"`"));
        }
        "porous" => {
            Arc::new(Porous { shear: entry.required_number("shear")?, porosity: entry.required_number("porosity")? })
        }
        "custom" => {
            let (node, named) =
                (entry.require("energy")?, entry.get("constants").map(Node::entries).unwrap_or_default());
            let constants =
                Vec::from_iter(named.into_iter().map(|(name, node)| (name, node.as_number().unwrap_or_default())));
            let law = Typed::new(node.as_text().unwrap_or_default(), &constants, bulk(entry)?.unwrap_or(0.0));
            Arc::new(law.map_err(|cause| node.place.reject(format_args!("is not an energy: {cause}")))?)
        }
        // Their flow is read apart.
        _ if METALS.contains(&name) || name == "drucker_prager" => {
            moduli(entry).map(|[shear, bulk]| Arc::new(Hooke { shear, bulk }))?
        }
        "linear" => match (kinematics, lame()?) {
            (Kinematics::Small, _) => moduli(entry).map(|[shear, bulk]| Arc::new(Hooke { shear, bulk }))?,
            (_, (shear, f64::INFINITY)) => Arc::new(StVenant { shear, lambda: f64::INFINITY }),
            (_, (shear, lambda)) => Arc::new(Kirchhoff { shear, lambda }),
        },
        _ => return Err(entry.nearest_place("law").reject("has no energy")),
    })
}

fn bulk(entry: &Node) -> Result<Option<f64>> {
    if entry.flag("incompressible") != Some(true) {
        return Ok(entry.number("bulk"));
    }
    match entry.get("bulk").or(entry.get("poisson")) {
        Some(node) => Err(node.place.reject("cannot stand beside `incompressible`")),
        None => Ok(Some(f64::INFINITY)),
    }
}

/// The shear and the bulk modulus, from those or from Young's modulus and Poisson's ratio.
pub fn moduli(entry: &Node) -> Result<[f64; 2]> {
    let bulk = bulk(entry)?;
    if let Some(node) = entry.get("young").or(entry.get("poisson")).and(entry.get("shear").or(entry.get("bulk"))) {
        return Err(node.place.reject("is one constant too many: give `young` and `poisson`, or `shear` and `bulk`"));
    }
    if entry.get("shear").or(entry.get("bulk")).is_some() {
        return Ok([entry.required_number("shear")?, bulk.ok_or_else(|| entry.lacks("bulk"))?]);
    }
    let young = entry.required_number("young")?;
    let poisson = if bulk.is_some() { 0.5 } else { entry.required_number("poisson")? };
    Ok([young / (2.0 + 2.0 * poisson), young / (3.0 - 6.0 * poisson)])
}

fn terms(entry: &Node, shear: f64) -> Result<Vec<Term>> {
    let exponents = entry.require("exponents")?.items();
    let share = |term: usize| entry.number(&format!("shares.{term}")).unwrap_or(1.0);
    let whole: f64 = (0..exponents.len()).map(share).sum();
    if let Some(node) = entry.get("shares").filter(|node| node.items().len() != exponents.len() || whole <= 0.0) {
        return Err(node.place.reject("needs one number for each exponent, and a positive sum"));
    }
    let term = |(number, node): (usize, &Node)| match node.as_number().unwrap_or_default() {
        exponent if exponent.abs() < 1e-3 => Err(node.place.reject("must be at least 0.001 in size")),
        exponent => Ok(Term { shear: shear * share(number) / whole, exponent }),
    };
    exponents.iter().enumerate().map(term).collect()
}

fn bilinear(entry: &Node) -> Result<Bilinear> {
    let shear = entry.required_number("shear")?;
    let young = |key: &str| match entry.required_number(key)? {
        young if young < 3.0 * shear => Ok(young),
        _ => Err(entry
            .nearest_place(key)
            .reject(format_args!("must be below three times `shear`, which is {}", rounded(3.0 * shear)))),
    };
    Ok(Bilinear { young_tension: young("young_tension")?, young_compression: young("young_compression")?, shear })
}

pub fn cone(entry: &Node) -> Result<Cone> {
    let of_soil = entry.get("cohesion").or(entry.get("friction_angle"));
    match (of_soil, entry.get("tensile_strength").or(entry.get("compressive_strength"))) {
        (Some(node), Some(_)) => Err(node.place.reject("cannot stand beside the strengths, which say the same")),
        (Some(_), None) => {
            Ok(Cone::of_cohesion(entry.required_number("cohesion")?, entry.required_number("friction_angle")?))
        }
        (None, _) => {
            let tension = entry.required_number("tensile_strength")?;
            match entry.number("compressive_strength").unwrap_or(tension) {
                compression if compression >= tension => Ok(Cone::of_strengths(tension, compression)),
                _ => Err(entry.nearest_place("compressive_strength").reject("must be at least `tensile_strength`")),
            }
        }
    }
}
