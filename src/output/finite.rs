//! No result holds a value that is infinite or not a number.

use crate::analysis::solution::{Fields, Path, PathFields, Reading, Solution};
use crate::error::{Error, Result};
use crate::ranks;

pub fn check_finite(solution: &Solution) -> Result<()> {
    ranks::agree(match first_not_finite(solution) {
        Some(quantity) => Err(Error::Failed(format!("the analysis gave a {quantity} that is not a finite number"))),
        None => Ok(()),
    })
}

/// The name of the first quantity that is infinite or not a number.
fn first_not_finite(solution: &Solution) -> Option<&'static str> {
    let check = |name, values: &[f64]| values.iter().any(|value| !value.is_finite()).then_some(name);
    let singles = |name, values: &[f32]| values.iter().any(|value| !value.is_finite()).then_some(name);
    let mut faults = vec![
        singles("density", &solution.density),
        solution.fractions.iter().find_map(|fraction| singles("density", fraction)),
        singles("level set", solution.level_set.as_deref().unwrap_or_default()),
        check("volume", &[solution.volume, solution.volume_fraction]),
        check("mass", solution.mass.as_slice()),
        check("homogenized stiffness", &solution.stiffness.concat()),
    ];
    for mode in solution.load_cases.iter().flat_map(|case| &case.buckling).chain(&solution.vibration) {
        faults.push(check("mode", &[mode.value]).or(check("mode", mode.shape.as_flattened())));
    }
    let on_mesh = solution.mesh.iter().flat_map(|mesh| &mesh.load_cases).map(|case| &case.fields);
    let on_simplices = solution.simplices.iter().flat_map(|own| &own.load_cases).map(|case| &case.fields);
    for fields in solution.load_cases.iter().map(|case| &case.fields).chain(on_mesh).chain(on_simplices) {
        faults.extend(match fields {
            Fields::Solid { displacement, von_mises } => {
                [check("displacement", displacement.as_flattened()), check("stress", von_mises)]
            }
            Fields::Heat { temperature, heat_flux } => {
                [check("temperature", temperature), check("heat flux", heat_flux.as_flattened())]
            }
            Fields::Magnetic { potential, flux_density } => {
                [check("potential", potential), check("flux density", flux_density.as_flattened())]
            }
        });
    }
    for case in &solution.load_cases {
        if let Some(Path { fields, strain_energy, figures, .. }) = &case.path {
            let PathFields { pressure, plastic_strain, damage, nonlocal_strain, velocity } = fields;
            faults.extend([
                check("pressure", pressure),
                singles("plastic strain", plastic_strain),
                singles("damage", damage),
                check("nonlocal strain", nonlocal_strain),
                check("velocity", velocity.as_flattened()),
                check("energy", &[*strain_energy]),
                figures.and_then(|figures| check("figure of the path", &figures.0)),
            ]);
        }
        faults.push(check("compliance", &[case.compliance]));
        faults.push(check("residual", &[case.solver.residual]));
        faults.extend(case.reactions.iter().map(|(_, force)| check("reaction", force)));
        for (_, reading) in &case.probes {
            let values = match *reading {
                Reading::Solid { displacement, stress, von_mises } => {
                    [&displacement[..], &stress, &[von_mises]].concat()
                }
                Reading::Heat { temperature: value, heat_flux: flux }
                | Reading::Magnetic { potential: value, flux_density: flux } => [&flux[..], &[value]].concat(),
            };
            faults.push(check("probe reading", &values));
        }
    }
    faults.into_iter().flatten().next().or(check("compliance", &[solution.compliance]))
}
