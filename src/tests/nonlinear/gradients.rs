//! Gradients through an equilibrium, against central differences.

use super::{CONCRETE_BEAM, FIVE_MATERIALS, INVERTER, OGDEN_LAYOUT, exact, gpu_without_f64, native};
use crate::optimize::check_gradients;
use crate::tests::{CANTILEVER, case};

const RUBBER: [&str; 3] = [
    "material=[{ law = 'neo_hookean', young = 6000, poisson = 0.3, density = 1 }]",
    "analysis={ kinematics = 'finite', steps = 2 }",
    "grid.cells=[6, 3, 3]",
];

fn variants() -> Vec<(&'static str, Vec<&'static str>)> {
    let weighed =
        ["load.1={ gravity = [0, 1, 0] }", "analysis.element='fbar'", "objective.maximize='potential_energy'"];
    let driven = [
        "load=[]",
        "support.1={ region = { x = 2 }, displacement.z = 0.4 }",
        "objective.maximize='strain_energy'",
        "analysis.element='vem'",
    ];
    let five = ["grid.cells=[10, 6]", "design.radius=0.6", "load.0={ region = { x = 4 }, force = [0, -0.01] }"];
    let inverter = ["grid.cells=[16, 8]", "design.radius=0.4", "load.0.force=[3, 0]"];
    vec![
        (OGDEN_LAYOUT, vec!["grid.cells=[8, 8]", "design.radius=0.2", "load.0.force=[0, -300]"]),
        (CONCRETE_BEAM, vec!["grid.cells=[16, 8]", "design.radius=0.1"]),
        (FIVE_MATERIALS, [&five[..], &["optimizer.method='zpr'"]].concat()),
        (FIVE_MATERIALS, [&five[..], &["optimizer.method='mma'", "objective={}"]].concat()),
        (INVERTER, inverter.to_vec()),
        (INVERTER, [&inverter[..], &["objective={ maximize = 'potential_energy' }"]].concat()),
        (CANTILEVER, RUBBER.to_vec()),
        (CANTILEVER, [&RUBBER[..], &weighed].concat()),
        (CANTILEVER, [&RUBBER[..], &driven].concat()),
    ]
}

#[test]
fn gradients_match_central_differences() {
    for (device, bound) in [(exact(), 1e-6), (native(), 1e-3), (gpu_without_f64(), 1e-2)] {
        for (text, overrides) in variants() {
            let (case, model) = case(text, &overrides);
            let rows = check_gradients(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
            assert!(rows.iter().any(|row| row.difference != 0.0));
            for row in rows {
                assert!(row.error < bound, "{overrides:?}: {} is off by {:e}", row.response, row.error);
            }
        }
    }
}
