//! The topological derivative, against closed forms and against real holes.

use std::f64::consts::PI;

use crate::analysis::statics::Statics;
use crate::design::level_set::cut_cells;
use crate::device::{Device, Number, cpu};
use crate::geometry::cube;
use crate::grid::Layout;
use crate::material::Simp;
use crate::response::{Compliance, Derivative, Response};
use crate::tests::{CANTILEVER, assert_near, case, devices};

const PLATE: [&str; 2] = [
    "grid={ size = [2, 1], cells = [8, 4] }",
    "support=[{ region = { x = 0, y = 0 } }, { region = { x = 2, y = 0 }, fix = ['y'] }]",
];
const BLOCK: [&str; 1] = ["support=[{ region = { x = 0 }, fix = ['x'] }, { region = { y = 0 }, fix = ['y'] }, \
    { region = { z = 0 }, fix = ['z'] }]"];

/// The compliance, and what a hole at the middle of the grid would add to it per volume. There is a real one of that
/// radius, in cells.
fn analyze(device: &Device, overrides: &[&str], radius: f64) -> [f64; 2] {
    let (case, model) = case(CANTILEVER, overrides);
    let grid = model.grid;
    let distance = |node: usize| {
        let offsets =
            (0..grid.dimension).map(|axis| grid.node_at(node)[axis] as f64 - 0.5 * grid.cells[axis] as f64 - 0.5);
        offsets.map(|offset| offset * offset).sum::<f64>().sqrt()
    };
    let level = Vec::from_iter((0..grid.node_count()).map(|node| (distance(node) - radius) as f32));
    let cuts = cut_cells(&model, &level);
    let mut statics =
        Statics::shaped(device, &model, &case.solver(), Simp { penalty: 1.0, floor: 0.0 }, cuts.len()).unwrap();
    statics.admit_holes(&model).unwrap();
    let corners = |cell| Vec::from_iter(grid.corners(grid.cell_at(cell)).map(|node| level[grid.node_index(node)]));
    statics.set_density(&model, |cell| cube::share(&corners(cell)).into()).unwrap();
    statics.reshape(&model, &cuts).unwrap();
    let gradient = device.reals(&Layout::of(&grid), 1).unwrap();
    let gauge = Response::Compliance(Compliance { case: None })
        .gauge(&model, &statics, [&statics.density; 2], &gradient.channel(0))
        .unwrap();
    statics.update().unwrap();
    statics.solve(1e-7).unwrap();
    let reading = gauge.read(&statics).unwrap();
    let unit = gauge.differentiate(&statics, &reading, Derivative::Topological).unwrap();
    let values = device.fetch_cells(&gradient, &Layout::of(&grid)).unwrap();
    [
        reading.total(),
        -unit * f64::from(values[grid.cell_index(grid.cells.map(|count| count / 2))]) / grid.cell_volume(),
    ]
}

/// The tractions of a uniform stress on the plate's four edges.
fn stressed([xx, yy, xy]: [f64; 3]) -> String {
    let edges = [("x = 0", -xx, -xy), ("x = 2", xx, xy), ("y = 0", -xy, -yy), ("y = 1", xy, yy)];
    format!(
        "load=[{}]",
        edges.map(|(edge, x, y)| format!("{{ region = {{ {edge} }}, traction = [{x}, {y}] }}")).join(", ")
    )
}

#[test]
fn uniform_stresses_have_their_closed_forms() {
    let pulled = "load=[{ region = { x = 2 }, traction = [1, 0, 0] }]";
    let squeezed = "load=[{ region = { union = [{ x = 2 }, { y = 1 }, { z = 1 }] }, pressure = 1 }]";
    for device in devices() {
        for (stress, expected) in [([1.0, 0.0, 0.0], 3.0), ([1.0, 1.0, 0.0], 4.0), ([0.0, 0.0, 1.0], 8.0)] {
            assert_near(analyze(&device, &[PLATE[0], PLATE[1], &stressed(stress)], 0.0)[1], expected, 1e-5);
        }
        // 3 (1 - nu) (9 + 5 nu) / (2 (7 - 5 nu)), and 9 (1 - nu) / 2.
        for (load, expected) in [(pulled, 3.0 * 0.7 * 10.5 / 11.0), (squeezed, 3.15)] {
            assert_near(analyze(&device, &[BLOCK[0], load], 0.0)[1], expected, 1e-5);
        }
    }
}

#[track_caller]
fn assert_foretold(overrides: &[&str], radius: f64, volume: f64, tolerance: f64) {
    let [[whole, derivative], [holed, _]] =
        [0.0, radius].map(|radius| analyze(&cpu::open(Number::F64), overrides, radius));
    assert_near(holed - whole, derivative * volume, tolerance);
}

#[test]
fn a_real_hole_costs_what_the_derivative_says() {
    let plate = [PLATE[0], PLATE[1], "grid.cells=[400, 200]"];
    let area = PI * 0.04f64.powi(2);
    assert_foretold(&[&plate[..], &[&stressed([1.0, 0.0, 0.0])]].concat(), 8.0, area, 0.1);
    let block = [
        BLOCK[0],
        "grid={ size = [1, 1, 1], cells = [50, 50, 50] }",
        "load=[{ region = { x = 1 }, traction = [1, 0, 0] }]",
    ];
    assert_foretold(&block, 5.0, 4.0 / 3.0 * PI * 1e-3, 0.15);
}

#[test]
fn a_hole_relieves_a_residual_stress() {
    let strained =
        ["grid={ size = [2, 1], cells = [400, 200] }", "load=[{ residual_strain = { xx = 1, yy = 0.3, xy = 0.4 } }]"];
    for supports in [PLATE[1], "support=[{ region = { x = 0 } }, { region = { x = 2 } }]"] {
        assert_foretold(&[strained[0], strained[1], supports], 8.0, PI * 0.04f64.powi(2), 0.1);
    }
}

#[test]
fn a_hole_in_a_conductor_costs_what_the_derivative_says() {
    let sheet = [
        "grid={ size = [2, 1], cells = [400, 200] }",
        "analysis.physics='heat'",
        "material=[{ conductivity = 2 }]",
        "load=[{ region = { x = 2 }, heat_flux = 3 }]",
    ];
    assert_foretold(&sheet, 8.0, PI * 0.04f64.powi(2), 0.03);
}
