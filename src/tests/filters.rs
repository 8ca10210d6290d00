//! The map from variables to density, against its definitions.

use std::f64::consts::PI;

use super::{CANTILEVER, assert_all_near, case, devices, noise};
use crate::analysis::model::{Model, Role};
use crate::analysis::statics::Statics;
use crate::design::Density;
use crate::device::Device;
use crate::grid::Layout;

const PLAIN: &str = "design.projection='none'";

/// The model, and the physical density of some variables.
pub fn realize(
    device: &Device,
    overrides: &[&str],
    sharpness: f64,
    variable: impl Fn(&Model, usize) -> f64,
) -> (Model, Vec<f64>) {
    let (case, model) = case(CANTILEVER, overrides);
    let (settings, layout) =
        (case.optimization(&model).unwrap().design.as_density(&model.grid), Layout::of(&model.grid));
    let statics = Statics::new(device, &model, &case.solver(), settings.simp).unwrap();
    let mut design = Density::new(&model, &statics, settings).unwrap();
    design.start().unwrap();
    device.write_cells(&design.variables, &layout, |cell, _| variable(&model, cell)).unwrap();
    device.run(&design.propose_variables().unwrap());
    design.realize(sharpness).unwrap();
    let mut density = vec![0.0; model.grid.cell_count()];
    device.read_cells(&statics.density, &layout, |cell, _, value| density[cell] = value).unwrap();
    (model, density)
}

fn x_of(model: &Model, cell: usize) -> f64 {
    model.grid.cell_center(model.grid.cell_at(cell))[0]
}

#[test]
fn the_cone_is_normalized_over_the_domain_and_then_projected() {
    let overrides = [
        "grid.cells=[19, 6, 8]",
        "design.radius=0.4",
        "domain.region={ difference = ['all', { x = [1.0, 2.0], z = [0.5, 1.0] }] }",
        "keep=[{ region = { x = [0.0, 0.2] }, as = 'solid' }, { region = { x = [0.6, 0.8], y = [0, 0.5] }, as = 'void' }]",
    ];
    let variable = |model: &Model, cell: usize| match model.cell_role[cell] {
        Role::Free => noise(cell, 0),
        role => f64::from(role == Role::KeptSolid),
    };
    for device in devices() {
        let (model, density) = realize(&device, &overrides, 6.0, variable);
        let center = |cell: usize| nalgebra::Vector3::from(model.grid.cell_center(model.grid.cell_at(cell)));
        let expected = |cell: usize| {
            let domain = (0..density.len()).filter(|&other| model.cell_role[other] != Role::Outside);
            let weights =
                domain.map(|other| ((0.4 - (center(cell) - center(other)).norm()).max(0.0), variable(&model, other)));
            let (sum, total) =
                weights.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
            let projected = (3f64.tanh() + (6.0 * (sum / total - 0.5)).tanh()) / (2.0 * 3f64.tanh());
            if model.cell_role[cell] == Role::Free { projected } else { variable(&model, cell) }
        };
        assert_all_near(&density, &(0..density.len()).map(expected).collect::<Vec<_>>(), 3e-6);
    }
}

#[test]
fn the_pde_filter_damps_a_cosine_by_its_symbol() {
    let (wave, edge, length) = (1.5 * PI, 2.0 / 48.0, 0.5 / (2.0 * 3f64.sqrt()));
    // Two averages between cells and nodes, and the three-point Laplacian.
    let gain = (wave * edge / 2.0).cos().powi(2) / (1.0 + (2.0 * length / edge * (wave * edge / 2.0).sin()).powi(2));
    for device in devices() {
        let overrides = [PLAIN, "grid.cells=[48, 5, 4]", "design.filter='pde'", "design.radius=0.5"];
        let (model, density) =
            realize(&device, &overrides, 1.0, |model, cell| 0.5 + 0.4 * (wave * x_of(model, cell)).cos());
        let expected: Vec<f64> =
            (0..density.len()).map(|cell| 0.5 + 0.4 * gain * (wave * x_of(&model, cell)).cos()).collect();
        assert_all_near(&density, &expected, 1e-4);
    }
}

#[test]
fn a_large_default_filter_blurs_an_edge_as_the_cone_does() {
    for device in devices() {
        let overrides = [PLAIN, "grid.cells=[32, 16, 16]", "design.radius=0.45"];
        let (model, density) = realize(&device, &overrides, 1.0, |model, cell| f64::from(x_of(model, cell) > 1.0));
        // The share of a cone in 3D that lies behind a plane at t radii from its center.
        let share = |t: f64| 0.5 + t - t.powi(3) + 0.5 * t.powi(3) * t.abs();
        let expected: Vec<f64> =
            (0..density.len()).map(|cell| share(((x_of(&model, cell) - 1.0) / 0.45).clamp(-1.0, 1.0))).collect();
        assert_all_near(&density, &expected, 3e-3);
    }
}
