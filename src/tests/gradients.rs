//! Gradients against central differences.

use super::{CANTILEVER, FLAT, HEATED, case, gpu};
use crate::device::{Number, cpu};
use crate::optimize::check_gradients;

/// Kept cells, a cut domain, two materials, weighted cases and own weight.
const RICH: [&str; 5] = [
    "domain.region={ difference = ['all', { x = [1.0, 2.0], z = [0.75, 1.0] }] }",
    "keep=[{ region = { x = [0.0, 0.25] }, as = 'solid' }, { region = { x = [0.75, 1.0], y = [0.25, 0.5] }, as = 'void' }]",
    "material=[{ young = 1, poisson = 0.3, density = 2 }, { young = 5, poisson = 0.1, density = 1, region = { y = [0, 0.5] } }]",
    "load=[{ case = 'a', region = { x = 2, z = 0 }, force = [0, 0, -1] }, { case = 'b', gravity = [0, 3, 1] }]",
    "load_cases={ a = 0.5, b = 2 }",
];

/// Every kind of response, and more of them than the workspace holds.
const RESPONSES: [&str; 3] = [
    "probe=[{ name = 'p', at = [1.9, 0.3, 0.1] }]",
    "objective={ minimize = 'mass' }",
    "constraint=[{ response = 'compliance', case = 'b', max = 9 }, { response = 'displacement', probe = 'p', max = 9 }, \
     { response = 'displacement', region = { z = 0 }, case = 'a', max = 9 }, \
     { response = 'displacement', region = { x = 2 }, component = '-y', case = 'b', max = 9 }, \
     { response = 'volume_fraction', region = { x = [1, 2] }, max = 0.5 }]",
];

const SWELLING: [&str; 4] = [
    "material.0.expansion=0.01",
    "load.1={ temperature_change = 70, region = { z = [0.5, 1] } }",
    "spring=[{ region = { x = 2, z = 1 }, stiffness = [0.1, 0, 0.02] }]",
    "constraint.1={ response = 'displacement', region = { x = 2 }, component = 'z', aggregate = 'peak', max = 9 }",
];

/// Cut cells, a support that acts between nodes, and a residual strain.
const CUT: [&str; 4] = [
    "shapes.bore={ cylinder = { from = [0.6, 0, 0.45], to = [0.6, 1, 0.45], radius = 0.33 } }",
    "domain.region={ difference = ['all', 'bore'] }",
    "support=[{ region = { on = 'bore' } }]",
    "load.1={ residual_strain = { xx = '3 * z', xz = 2 } }",
];

const MODES: [&str; 2] = ["constraint.1={ response = 'buckling_factor', min = 9 }", "analysis.buckling_modes=3"];

/// Each with cells that are active and cells that are not.
const STRESSES: &str = "constraint=[{ response = 'stress', max = 150 }, { response = 'stress', max = 150, strength_ratio = 3 }, \
    { response = 'stress', max = 300, aggregate = 'ks', exponent = 8 }, { response = 'stress', max = 9, exponent = 8, region = { x = [0, 1] } }]";

const TEMPERATURES: &str = "constraint=[{ response = 'temperature', max = 900 }, \
    { response = 'temperature', region = { x = 2 }, aggregate = 'mean', max = 900 }]";

fn variants() -> Vec<Vec<&'static str>> {
    let driven = "support=[{ region = { x = 0 } }, { region = { x = 1, z = 0 }, displacement = { z = 3 } }]";
    vec![
        vec!["design.projection='none'"],
        vec!["design.filter='pde'", "design.penalty=2.5"],
        vec!["design.filter='sensitivity'"],
        vec!["design.radius=3", "grid.cells=[14, 8, 8]"],
        vec![driven],
        FLAT.to_vec(),
        [&FLAT[..], &["design.filter='pde'", "design.projection='none'"]].concat(),
        RICH.to_vec(),
        [&RICH[..], &["design.filter='pde'"]].concat(),
        [&RICH[..], &RESPONSES].concat(),
        SWELLING.to_vec(),
        CUT.to_vec(),
        [&FLAT[..], &MODES, &["material.0.density=1", "constraint.2={ response = 'frequency', min = 9 }"]].concat(),
        [&RICH[..3], &MODES, &["load.1={ residual_strain = { xx = 9, xz = 2 } }"]].concat(),
        [&CUT[..], &["design.method='level_set'", "support.1={ region = { x = 0 }, displacement = { z = 9 } }"]]
            .concat(),
        vec![STRESSES],
        [&FLAT[..], &[STRESSES, "design.filter='nodal'"]].concat(),
        [&RICH[..3], &[STRESSES, "design.filter='nodal'"]].concat(),
        [&CUT[..], &[STRESSES]].concat(),
        [&FLAT[..], &[STRESSES, "design={ method = 'level_set', update = 'spline' }"]].concat(),
        [&SWELLING[..], &[driven]].concat(),
        [&HEATED[..], &[TEMPERATURES]].concat(),
        [&FLAT[..], &HEATED, &["support.1={ region = { x = 2, y = 0 }, temperature = 301 }", TEMPERATURES]].concat(),
    ]
}

#[test]
fn gradients_match_central_differences() {
    for (device, bound) in [(cpu::open(Number::F64), 1e-6), (cpu::open(Number::F32), 1e-4), (gpu(), 1e-4)] {
        for overrides in variants() {
            let (case, model) = case(CANTILEVER, &overrides);
            let comparisons =
                check_gradients(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
            assert!(!comparisons.is_empty());
            for row in comparisons {
                // A mode, and a stress times its penalty, are less exact than the solves.
                let is_erratic = ["buckling", "frequency", "stress"].iter().any(|name| row.response.starts_with(name));
                let bound = if is_erratic && bound > 1e-6 { 1e-3 } else { bound };
                assert!(
                    row.difference != 0.0 && row.error < bound,
                    "{overrides:?}: {} is off by {:e}",
                    row.response,
                    row.error
                );
            }
        }
    }
}
