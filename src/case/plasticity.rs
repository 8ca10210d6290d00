//! The laws with a history, each for all the materials that name it.

use std::sync::Arc;

use super::document::Node;
use super::laws::{METALS, cone, moduli};
use super::words::exact;
use super::yield_surfaces;
use crate::design::settings::PENALTY;
use crate::error::Result;
use crate::grid::Grid;
use crate::material::laws::DruckerPrager;
use crate::material::plastic::{FiniteJ2, Frictional, Metal, Plasticity, SmallJ2};
use crate::material::{Inelastic, Interpolation, Kinematics, Plane};

/// By default, how far the yield stress's exponent lies below the stiffness's (Jia and Zhang).
const YIELD_LAG: f64 = 0.5;

/// The least strain at yield that single precision can square twice.
const LEAST_YIELD_STRAIN: f64 = 1e-8;

/// Materials share a state, and a cell mixes their constants, if their strains at yield lie within this factor. A blend of
/// unlike ones would have the stiffness of one and the strength of the other, so those act side by side.
const KINDRED: f64 = 10.0;

pub fn read(root: &Node, grid: &Grid, kinematics: Kinematics, plane: Option<Plane>) -> Result<Vec<Inelastic>> {
    let dimension = grid.dimension;
    let of_law = |name: &'static str| {
        root.list("material").iter().enumerate().filter(move |(_, entry)| entry.text("law") == Some(name))
    };
    if let Some((_, entry)) = of_law("drucker_prager").next().filter(|_| kinematics == Kinematics::Finite) {
        let reason = "= \"drucker_prager\" is for small strain, and this case has `kinematics = \"finite\"`";
        return Err(entry.nearest_place("law").reject(reason));
    }
    let soils =
        of_law("drucker_prager").map(|(number, entry)| Ok((number, frictional(entry)?))).collect::<Result<_>>()?;
    let inelastic = |members, law: Arc<dyn Plasticity>| Inelastic { law, members, kinematics, plane };
    let mut laws = Vec::new();
    for name in METALS {
        let metals = of_law(name).map(|(number, entry)| Ok((number, metal(entry)?))).collect::<Result<_>>()?;
        for (members, metals) in kindred(metals, |metal: &Metal| metal.yield_stress / metal.shear) {
            let surface = yield_surfaces::read(root, name, &members, grid.extent())?;
            laws.push(match kinematics {
                Kinematics::Small => inelastic(members, Arc::new(SmallJ2 { metals, surface, dimension })),
                Kinematics::Finite => inelastic(members, Arc::new(FiniteJ2 { metals, surface, dimension })),
            });
        }
    }
    let soils = kindred(soils, |soil: &DruckerPrager| soil.cone.strength / soil.shear)
        .map(|(members, materials)| inelastic(members, Arc::new(Frictional { materials, dimension })));
    Ok(laws.into_iter().chain(soils).collect())
}

/// Groups of materials, each with their numbers.
fn kindred<M>(mut materials: Vec<(usize, M)>, strain: fn(&M) -> f64) -> impl Iterator<Item = (Vec<usize>, Vec<M>)> {
    materials.sort_by(|a, b| strain(&a.1).total_cmp(&strain(&b.1)));
    std::iter::from_fn(move || {
        let most = KINDRED * strain(&materials.first()?.1);
        Some(materials.drain(..materials.partition_point(|(_, material)| strain(material) <= most)).unzip())
    })
}

/// The table has not been checked yet, and `solve` never does.
pub fn interpolation(root: &Node) -> Interpolation {
    let penalty = root.number("design.penalty").unwrap_or(PENALTY);
    let lag = root.number("design.yield_penalty").map_or(YIELD_LAG, |own| penalty - own);
    let easing =
        Some(lag / (penalty - 1.0)).filter(|share| share.is_finite()).map_or(0.0, |share| share.clamp(0.0, 1.0));
    Interpolation { easing, is_nested: matches!(root.text("design.mixing"), Some("nested" | "filled")) }
}

fn metal(entry: &Node) -> Result<Metal> {
    let ([shear, bulk], yield_stress) = (moduli(entry)?, entry.required_number("yield_stress")?);
    check_strength(entry, "yield_stress", yield_stress / shear)?;
    let (saturation, saturation_rate) = match (entry.number("saturation_stress"), entry.number("saturation_rate")) {
        (None, None) => (0.0, 1.0),
        (Some(stress), _) if stress < yield_stress => {
            let reason =
                format_args!("must be at least `yield_stress`, {}: the law does not soften", exact(yield_stress));
            return Err(entry.nearest_place("saturation_stress").reject(reason));
        }
        _ => (entry.required_number("saturation_stress")? - yield_stress, entry.required_number("saturation_rate")?),
    };
    let [hardening, kinematic_hardening] =
        ["hardening", "kinematic_hardening"].map(|key| entry.number(key).unwrap_or(0.0));
    Ok(Metal { shear, bulk, yield_stress, hardening, kinematic_hardening, saturation, saturation_rate })
}

fn frictional(entry: &Node) -> Result<DruckerPrager> {
    let ([shear, bulk], cone) = (moduli(entry)?, cone(entry)?);
    check_strength(
        entry,
        if entry.get("cohesion").is_some() { "cohesion" } else { "tensile_strength" },
        cone.strength / shear,
    )?;
    Ok(DruckerPrager { shear, bulk, cone })
}

fn check_strength(entry: &Node, key: &str, strain: f64) -> Result<()> {
    if (LEAST_YIELD_STRAIN..=LEAST_YIELD_STRAIN.recip()).contains(&strain) {
        return Ok(());
    }
    Err(entry.nearest_place(key).reject(format_args!(
        "must lie between {LEAST_YIELD_STRAIN:e} and {:e} times the shear modulus; are both in the same unit?",
        LEAST_YIELD_STRAIN.recip()
    )))
}
