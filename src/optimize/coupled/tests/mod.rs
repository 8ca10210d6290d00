//! Whole runs are on the CPU alone, and shorter ones show that the shaders follow it.

mod analysis;
mod runs;

use super::Body;
use crate::analysis::model::Model;
use crate::design::boundary::BoundarySettings;
use crate::design::settings::DesignSettings;
use crate::device::Device;
use crate::optimize::settings::Optimization;
use crate::tests::case;

const SHEET: &str = r#"
    grid = { size = [2.0, 1.0], cells = [48, 24] }
    material = [{ young = 1.0, poisson = 0.3, density = 1.0 }]
    support = [{ region = { x = 0 } }]
    load = [{ region = { x = 2, y = 0 }, force = [0, -1] }]
    constraint = [{ response = "volume_fraction", max = 0.5 }]
    design = { method = "boundary" }
"#;

const TWO_CASES: &str = "load=[{ case = 'down', region = { x = 2, y = 0 }, force = [0, -1] }, \
    { case = 'up', region = { x = 1, y = 1 }, force = [0, 2] }]";

const HEAT: [&str; 4] = [
    "analysis.physics='heat'",
    "material=[{ conductivity = 3 }]",
    "support=[{ region = { x = 0, y = [0.375, 0.625] }, temperature = 20 }]",
    "load=[{ region = { x = 2, y = [0.75, 1] }, heat_flux = 1 }, { region = { x = [1, 1.25], y = 0 }, heat_flux = 1 }]",
];

/// A bite out of the top, and a kept ring.
const BITTEN: [&str; 2] = [
    "domain.region={ difference = ['all', { sphere = { center = [1.3, 1.1], radius = 0.4 } }] }",
    "keep=[{ region = { sphere = { center = [0.6, 0.5], radius = 0.25 } }, as = 'solid' }, \
        { region = { sphere = { center = [0.6, 0.5], radius = 0.15 } }, as = 'void' }]",
];

fn settings_of(optimization: &Optimization) -> BoundarySettings {
    let DesignSettings::Boundary(settings) = optimization.design else { unreachable!() };
    settings
}

fn body(device: &Device, text: &str, overrides: &[&str]) -> (Model, Body) {
    let (case, model) = case(text, overrides);
    let optimization = case.optimization(&model).unwrap();
    let body = Body::new(device, &model, &optimization, &settings_of(&optimization), &case.solver()).unwrap();
    (model, body)
}
