//! The level set that a spline of velocities moves (Deng and Saitou 2023).

use super::stress::Run;
use super::{CANTILEVER, FLAT, assert_near, case, devices, nodal_values, noise};
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::case::Case;
use crate::design::crisp::Crisp;
use crate::design::level_set::{LevelSet, Velocity};
use crate::design::settings::DesignSettings;
use crate::device::{Device, Field, Number, cpu};
use crate::grid::Layout;
use crate::response::Derivative;

const SPLINE: &str = "design={ method = 'level_set', update = 'spline', floor = 1e-3 }";
const BRACKET: &str = include_str!("../../cases/l-bracket-stress-buckling.toml");

struct Bench {
    device: Device,
    layout: Layout,
    statics: Statics,
    design: LevelSet,
    velocity: Velocity,
    field: Field,
}

impl Bench {
    fn new(device: &Device, (case, model): &(Case, Model)) -> Self {
        let DesignSettings::Crisp(settings) = case.optimization(model).unwrap().design else { panic!() };
        let (statics, layout) =
            (Statics::new(device, model, &case.solver(), settings.simp()).unwrap(), Layout::of(&model.grid));
        let design = LevelSet::new(model, &statics, &settings, &[], 4.0).unwrap();
        let velocity = Velocity::new(&design, &statics, &model.grid, 3.0 * model.grid.longest_edge()).unwrap();
        Self { device: device.clone(), field: device.reals(&layout, 1).unwrap(), layout, statics, design, velocity }
    }

    /// Runs the spline or its transpose on a value per node. The spline takes those at its knots.
    fn apply(&self, is_transposed: bool, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let (Self { device, layout, field, .. }, Velocity { spline, coefficients, .. }) = (self, &self.velocity);
        device.write_nodes(field, layout, |node, _| value(node)).unwrap();
        let load = device.pointwise("copy", |point| {
            let value = point.load(&field.channel(0));
            point.store(coefficients, if is_transposed { value } else { spline.is_knot(point) * value });
        });
        let map = if is_transposed { spline.pull_back(&field.channel(0)) } else { spline.evaluate(&field.channel(0)) };
        device.run(&load.unwrap().then(map.unwrap()));
        nodal_values(device, field, layout)
    }
}

fn dot(values: &[f64], other: impl Fn(usize) -> f64) -> f64 {
    values.iter().enumerate().map(|(node, value)| value * other(node)).sum()
}

#[test]
fn the_basis_sums_to_one_and_has_its_transpose() {
    for grid in [&FLAT[..], &["grid.cells=[13, 8, 5]"]] {
        for device in devices() {
            let bench = Bench::new(&device, &case(CANTILEVER, &[grid, &[SPLINE]].concat()));
            bench.apply(false, |_| 0.2).into_iter().for_each(|velocity| assert_near(velocity, 0.2, 1e-6));
            let (first, second) = (|node| noise(node, 0), |node| noise(node, 1));
            assert_near(dot(&bench.apply(false, first), second), dot(&bench.apply(true, second), first), 1e-5);
        }
    }
}

/// The column is square and its hole is on its axis, so in 3D its lowest factor is double.
#[test]
fn gradients_by_the_coefficients_match_central_differences() {
    const STEP: f64 = 3e-3;
    let limits = "constraint=[{ response = 'stress', max = 9, exponent = 8, rescale = false }, { response = 'buckling_factor', min = 9 }]";
    let goals =
        [SPLINE, "objective.minimize='volume'", limits, "analysis={ discretization = 'voxel', buckling_modes = 2 }"];
    for column in [
        ["grid={ size = [24, 12], cells = [24, 12] }", "load=[{ region = { x = 24 }, force = [-1, 0] }]"],
        ["grid={ size = [14, 9, 9], cells = [14, 9, 9] }", "load=[{ region = { x = 14 }, force = [-1, 0, 0] }]"],
    ] {
        let problem = case(CANTILEVER, &[&goals[..], &column].concat());
        let (model, optimization) = (&problem.1, problem.0.optimization(&problem.1).unwrap());
        let grid = &model.grid;
        let hole = |node: [usize; 3]| {
            (0..grid.dimension)
                .map(|axis| (node[axis] as f64 - 0.5 * grid.cells[axis] as f64).powi(2))
                .sum::<f64>()
                .sqrt()
                - 2.71
        };
        // Each response's smooth value and its slope along the coefficients, some way along them.
        let visit = |device: &Device, distance: f64, tolerance: f64| -> Vec<[f64; 2]> {
            let mut bench = Bench::new(device, &problem);
            let speeds = bench.apply(false, |node| noise(node, 2));
            let Bench { statics, design, velocity, field, layout, .. } = &mut bench;
            design.start(model, &|node| hole(node) + distance * speeds[grid.node_index(node)]).unwrap();
            design.realize();
            statics.update().and_then(|()| statics.solve(tolerance)).unwrap();
            let of_response = |named: &crate::optimize::settings::NamedResponse| {
                let gauge = named.response.gauge(model, statics, [&statics.density; 2], &field.channel(0)).unwrap();
                let reading = gauge.prepare(statics).and_then(|_| gauge.read(statics)).unwrap();
                for system in gauge.adjoints() {
                    statics.solver.solve(system, tolerance).unwrap();
                }
                let unit = gauge.differentiate(statics, &reading, Derivative::Density).unwrap();
                // With this Lagrangian no wall opens.
                let close = device
                    .pointwise("copy", |point| point.store(&velocity.lagrangian, -statics.roles.is_in_domain(point)));
                let pull_back = velocity.pull_back(design, (grid, optimization.design.rules()), 1.0, &field.channel(0));
                device.run(&close.unwrap().then(velocity.linearize.clone()).then(pull_back.unwrap()));
                [reading.smooth, unit * dot(&nodal_values(device, field, layout), |node| noise(node, 2))]
            };
            optimization.responses().map(of_response).collect()
        };
        let oracle = cpu::open(Number::F64);
        let [lowest, below, exact, above, highest] =
            [-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps| visit(&oracle, steps * STEP, 1e-11));
        for number in 0..3 {
            let [near, far] = [above[number][0] - below[number][0], highest[number][0] - lowest[number][0]];
            assert_near(exact[number][1], (8.0 * near - far) / (12.0 * STEP), 1e-4);
        }
        for device in devices() {
            visit(&device, 0.0, 1e-6)
                .iter()
                .zip(&exact)
                .for_each(|(single, exact)| assert_near(single[1], exact[1], 1e-2));
        }
    }
}

#[test]
fn a_bracket_under_both_limits_is_no_lighter_than_under_either() {
    let alone = ["constraint=[{ response = 'buckling_factor', min = 0.3 }]", "optimizer.max_iterations=60"];
    let [both, stressed, stable] = [&[][..], &["constraint.1.min=1e-4"], &alone].map(|extra| Run::of(BRACKET, extra));
    [&both, &stressed, &stable].iter().for_each(|run| run.assert_feasible());
    let volumes = [&both, &stressed, &stable].map(|run| run.solution.volume);
    assert!(volumes[0] > 0.98 * volumes[1].max(volumes[2]), "{volumes:?}");
    assert!(stressed.values()[2] < 0.3 && both.corner() < 0.7, "{:?}", stressed.values());
}

#[test]
fn closer_knots_give_no_heavier_design() {
    let volume = |spacing: &str| {
        let run = Run::of(
            BRACKET,
            &["constraint=[{ response = 'stress', max = 0.65, exponent = 10, rescale = false }]", spacing],
        );
        run.assert_feasible();
        run.solution.volume
    };
    let volumes = ["design.knot_spacing=4", "design.knot_spacing=1"].map(volume);
    assert!(volumes[1] < 1.02 * volumes[0], "{volumes:?}");
}
