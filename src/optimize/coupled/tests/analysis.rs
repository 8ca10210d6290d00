//! A given outline: its responses, their gradients, and the solver's steps.

use std::f64::consts::{PI, TAU};

use super::{BITTEN, HEAT, SHEET, TWO_CASES, body};
use crate::design::boundary::Step;
use crate::device::{Number, cpu};
use crate::geometry::outline::{Outline, Vertex, vertex_at};
use crate::grid::Grid;
use crate::optimize::check_gradients;
use crate::tests::{assert_near, case, devices, gpu, noise};

/// The outline is its rim. The domain reaches beyond that, and the planes of symmetry hold it.
const RING: &str = r#"
    grid = { size = [4.4, 4.4], cells = [88, 88] }
    shapes = { bore = { sphere = { center = [0, 0], radius = 1 } } }
    domain = { region = { difference = ["all", "bore"] } }
    material = [{ young = 1.0, poisson = 0.3 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }]
    load = [{ region = { on = "bore" }, pressure = 1 }]
    constraint = [{ response = "volume", max = 10 }]
    design = { method = "boundary" }
"#;

/// A negative radius makes it a hole.
fn circle(grid: &Grid, [x, y]: [f64; 2], radius: f64, count: usize) -> impl Iterator<Item = Vertex> {
    let angles = (0..count).map(move |at| TAU * at as f64 / count as f64);
    angles.map(move |angle| vertex_at(grid, [x + radius.abs() * angle.cos(), y + radius * angle.sin()]))
}

#[test]
fn a_ring_under_pressure_has_lames_compliance_and_its_slope() {
    // Of radii 1 and b = 2: C = 2 pi ((b^2 + 1) / (b^2 - 1) + nu), and dC/db = -8 pi b / (b^2 - 1)^2.
    let exact = [TAU * (5.0 / 3.0 + 0.3), -16.0 * PI / 9.0, 4.0 * PI];
    for device in devices() {
        let mut compliances = Vec::new();
        for [x, y] in [[0.0, 0.0], [0.5, 0.25], [0.13, 0.81]] {
            let origin = format!("grid.origin=[{}, {}]", -2.2 + 0.05 * x, -2.2 + 0.05 * y);
            let (model, mut body) = body(&device, RING, &[&origin]);
            let mut outline = Outline::default();
            outline.push(circle(&model.grid, [0.0; 2], 2.0, 170));
            body.densities.set(|_| 1.0).unwrap();
            body.realize(&outline, Step::default()).unwrap();
            body.analyze(&model, 1e-5).unwrap();
            body.differentiate(&model).unwrap();
            let (gradients, center) =
                (body.slopes.by_vertices(&outline, &body.cover, |_| true), vertex_at(&model.grid, [0.0; 2]));
            let [stiffening, growth] = [0, 1].map(|response| {
                let terms = gradients.iter().zip(&outline.vertices).map(|(by, at)| by[response].dot(&(at - center)));
                body.responses[response].unit * terms.sum::<f64>() / 2.0
            });
            let found = [body.responses[0].reading.total(), stiffening, growth];
            println!("{}: {found:?} against {exact:?}", device.traits().backend);
            (0..3).for_each(|at| assert_near(found[at], exact[at], [0.01, 0.05, 0.005][at]));
            compliances.push(found[0]);
        }
        compliances.sort_by(f64::total_cmp);
        assert_near(compliances[2], compliances[0], 0.005);
    }
}

#[test]
fn the_gradients_by_densities_and_by_vertices_match_differences() {
    let weight = ["load.1={ gravity = [0, -1] }", "constraint.0={ response = 'mass', max = 1 }", "grid.plane='strain'"];
    let problems: [&[&str]; 4] = [&[TWO_CASES], &HEAT, &BITTEN, &weight];
    let on_shaders = (gpu(), [1e-2; 2], 2);
    for (device, bounds, count) in [(cpu::open(Number::F64), [1e-6, 1e-4], problems.len()), on_shaders] {
        for overrides in &problems[..count] {
            let (case, model) = case(SHEET, &[overrides, &["grid.cells=[32, 24]"][..]].concat());
            let rows = check_gradients(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
            assert!(rows.iter().any(|row| row.response == "compliance by vertices"));
            for row in rows {
                let bound = bounds[usize::from(row.response.ends_with("vertices"))];
                assert!(row.error < bound && row.difference != 0.0, "{overrides:?}, {}: {}", row.response, row.error);
            }
        }
    }
}

#[test]
fn a_cell_that_becomes_inner_takes_the_mean_of_the_body_around_it() {
    for device in devices() {
        let (model, mut body) = body(&device, SHEET, &[]);
        let (grid, mut outline) = (&model.grid, Outline::of_box(&model.grid));
        outline.push(circle(grid, [1.0, 0.5], -0.07, 9));
        body.densities.set(|cell| 0.2 + 0.6 * noise(cell, 0)).unwrap();
        body.realize(&outline, Step::default()).unwrap();
        body.analyze(&model, 1e-3).unwrap();
        body.differentiate(&model).unwrap();
        body.densities.accept();
        let (shares, was_inner) = (body.cover.shares.clone(), body.cover.is_inner.clone());
        let before = |cell: usize| if was_inner[cell] { 0.2 + 0.6 * noise(cell, 0) } else { 1.0 };

        body.realize(&Outline::of_box(grid), Step::default()).unwrap();
        body.fetch_fill().unwrap();
        let cells = || 0..grid.cell_count();
        for cell in cells().filter(|&cell| body.cover.is_inner[cell]) {
            let weight = |other: usize| {
                let [a, b] = [cell, other].map(|cell| Vertex::new((cell % 48) as f64, (cell / 48) as f64));
                shares[other] * (3.0 - (a - b).norm()).max(0.0)
            };
            let mean =
                || cells().map(|other| weight(other) * before(other)).sum::<f64>() / cells().map(weight).sum::<f64>();
            assert_near(body.fill[cell].into(), if was_inner[cell] { before(cell) } else { mean() }, 1e-5);
        }
    }
}

#[test]
fn halving_the_cells_under_an_outline_adds_few_steps() {
    let steps = [48, 96, 192, 384].map(|across| {
        let cells = format!("grid.cells=[{across}, {}]", across / 2);
        let (model, mut body) = body(&cpu::open(Number::F32), SHEET, &[&cells]);
        let mut outline = Outline::of_box(&model.grid);
        [0.37, 1.03, 1.66].into_iter().for_each(|x| outline.push(circle(&model.grid, [x, 0.52], -0.27, 40)));
        body.densities.set(|_| 1.0).unwrap();
        body.realize(&outline, Step::default()).unwrap();
        body.analyze(&model, 1e-6).unwrap()
    });
    println!("steps: {steps:?}");
    assert!(steps.windows(2).all(|pair| 2 * pair[1] < 3 * pair[0]), "{steps:?}");
}
