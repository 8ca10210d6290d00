//! Local mesh modification (Gangl and Langer 2016).

use std::f64::consts::PI;

use super::{cells, order, values};
use crate::analysis::solution::{Fields, Solution};
use crate::device::{Number, cpu};
use crate::geometry::triangle::Point;
use crate::mesh::{Cut, Mesh, Shapes};
use crate::tests::crisp::Run;
use crate::tests::nonlinear::{analyze, native};
use crate::tests::{CANTILEVER, FLAT, assert_near, case, devices, optimize};

const INCLUSION: &str = include_str!("../../../cases/inclusion.toml");

/// Of the inclusion, on the inner or the outer branch, with its gradient.
fn temperature(at: Point, is_inside: bool) -> (f64, Point) {
    let square = at.norm_squared();
    if is_inside { (-20.0 * square * square, -80.0 * square * at) } else { (-1.0 - square, -2.0 * at) }
}

fn materials(solution: &Solution) -> &[f32] {
    &cells(solution).properties[0].1
}

/// In L2 and H1, by Dunavant's six points.
fn errors(solution: &Solution) -> [f64; 2] {
    let (mesh, values) = (&cells(solution).mesh, values(solution));
    let (shapes, mut squares) = (Shapes::of(mesh), [0.0; 2]);
    for (cell, corner) in (0..mesh.cell_count()).flat_map(|cell| [0, 1, 2].map(|corner| (cell, corner))) {
        for (share, weight) in [(0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322)] {
            let at = 3.0 * share * shapes.centroids[cell] + (1.0 - 3.0 * share) * mesh.position(cell, corner);
            let (value, slope) = temperature(at, materials(solution)[cell] == 1.0);
            let found: f64 = shapes.weights_at(mesh, cell, at).map(|(vertex, weight)| weight * values[vertex][0]).sum();
            let misses = [
                (found - value).powi(2),
                (shapes.gradient(mesh, cell, &values).row(0).transpose() - slope).norm_squared(),
            ];
            squares = [0, 1].map(|norm| squares[norm] + weight * shapes.volumes[cell] * misses[norm]);
        }
    }
    squares.map(f64::sqrt)
}

fn largest_angle([a, b, c]: [Point; 3]) -> f64 {
    [(a, b, c), (b, c, a), (c, a, b)]
        .map(|(own, next, last)| (next - own).angle(&(last - own)))
        .into_iter()
        .fold(0.0, f64::max)
        .to_degrees()
}

fn triangles(mesh: &Mesh) -> impl Iterator<Item = [Point; 3]> {
    (0..mesh.cell_count()).map(|cell| [0, 1, 2].map(|corner| mesh.position(cell, corner)))
}

#[test]
fn the_inclusion_converges_at_full_order_and_does_not_without_fitting() {
    let sizes = [16, 32, 64, 128, 256].map(|count| format!("grid.cells=[{count}, {count}]"));
    let solutions = sizes.each_ref().map(|size| analyze(&native(), INCLUSION, &[size]));
    let found = solutions.each_ref().map(errors);
    // From an independent implementation in double precision.
    for (found, expected) in found.iter().zip([[0.126, 1.384], [0.0307, 0.764], [0.00755, 0.373]]) {
        [0, 1].into_iter().for_each(|norm| assert_near(found[norm], expected[norm], 0.05));
    }
    let orders = [0, 1].map(|norm| order(found.map(|errors| errors[norm])));
    assert!((orders[0] - 2.0).abs() < 0.15 && (orders[1] - 1.0).abs() < 0.1, "{found:?}");
    let steps = solutions.each_ref().map(|solution| solution.load_cases[0].solver.iterations as f64);
    assert!(steps.windows(2).all(|pair| pair[1] < 1.5 * pair[0]), "{steps:?}");
    for device in &devices()[1..] {
        assert_near(errors(&analyze(device, INCLUSION, &[&sizes[1]]))[0], found[1][0], 1e-2);
    }

    let unfitted = sizes.each_ref().map(|size| {
        let Solution { grid, load_cases, .. } =
            analyze(&native(), INCLUSION, &[size, "analysis.discretization='voxel'"]);
        let Fields::Heat { temperature: nodal, heat_flux } = &load_cases[0].fields else { panic!("not heat") };
        let squares = (0..grid.cell_count()).map(|cell| {
            let at = Point::from(grid.cell_center(grid.cell_at(cell))).xy().push(0.0);
            let (is_inside, corners) = (at.norm() < 0.5, grid.corners(grid.cell_at(cell)));
            let ((value, slope), conductivity) = (temperature(at, is_inside), if is_inside { 1.0 } else { 10.0 });
            let mean = corners.map(|node| nodal[grid.node_index(node)] / 4.0).sum::<f64>();
            [(mean - value).powi(2), (Point::from(heat_flux[cell]) / conductivity + slope).norm_squared()]
        });
        squares
            .fold([0.0; 2], |sums, squares| [sums[0] + squares[0], sums[1] + squares[1]])
            .map(|sum| (sum * grid.cell_volume()).sqrt())
    });
    let orders = [0, 1].map(|norm| order(unfitted.map(|errors| errors[norm])));
    assert!(orders[0] < 1.3 && orders[1] < 0.7, "{unfitted:?}");
}

#[test]
fn no_angle_of_any_cut_passes_its_bound() {
    let shares = Vec::from_iter((0..=200).map(|step| (f64::from(step) / 200.0).clamp(1e-3, 1.0 - 1e-3)));
    for (apex, bound) in [(Point::new(0.5, 0.75f64.sqrt(), 0.0), 150.0), (Point::new(1.0, 1.0, 0.0), 162.0)] {
        let (corners, mut widest) = ([Point::zeros(), Point::x(), apex], 0.0f64);
        for (turn, r, s) in (0..3).flat_map(|turn| {
            shares.iter().flat_map(|&r| shares.iter().map(move |&s| (r, s))).map(move |(r, s)| (turn, r, s))
        }) {
            for (cut, mut along) in [(Cut::Around(turn), [s, 0.5, r]), (Cut::Across(turn), [r, 0.5, 0.5])] {
                along.rotate_right(turn);
                cut.request(along).into_iter().for_each(|(edge, share)| along[edge] = share);
                let point = |number: usize| {
                    corners[number % 3].lerp(&corners[(number + 1) % 3], along[number % 3] * (number / 3) as f64)
                };
                let areas = cut.triangles().map(|points| points.map(point)).map(|[a, b, c]| {
                    widest = widest.max(largest_angle([a, b, c]));
                    (b - a).cross(&(c - a)).z
                });
                assert!(areas.iter().all(|&area| area > 0.0) && (areas.iter().sum::<f64>() - apex.y).abs() < 1e-12);
            }
        }
        assert!(widest <= bound, "{widest}");
    }
}

/// The field is linear on each side, and its flux is normal to the interface.
#[test]
fn two_layers_are_exact_at_any_angle_and_offset() {
    for (angle, offset) in [
        (0.0, 0.25),
        (0.0, 0.125),
        (0.3, 0.07),
        (PI / 4.0, 0.0),
        (-PI / 4.0, 0.0),
        (1.1, -0.113),
        (2.0, 0.31),
        (0.5f64.atan(), 0.0),
    ] {
        let (sin, cos): (f64, f64) = f64::sin_cos(angle);
        let depth = format!("({cos} * x + {sin} * y - {offset})");
        let (field, side) = (format!("({depth} + 9 * min({depth}, 0))"), format!("region.implicit = '{depth}'"));
        let heat = format!(
            "material = [{{ conductivity = 10 }}, {{ conductivity = 1, {side} }}]\n\
             support = [{{ region.on = 'all', temperature = '{field}' }}]\nanalysis.physics = 'heat'"
        );
        let solid = format!(
            "material = [{{ young = 10, poisson = 0 }}, {{ young = 1, poisson = 0, {side} }}]\n\
             support = [{{ region.on = 'all', displacement = {{ x = '{cos} * {field}', y = '{sin} * {field}' }} }}]"
        );
        let settings =
            ["grid={ size = [2, 2], origin = [-1, -1], cells = [16, 16] }", "analysis.discretization='moved'"];
        let double = ["solver={ precision = 'double', tolerance = 1e-13 }", settings[0], settings[1]];
        let [single, gpu] = devices();
        for (device, overrides, bound) in
            [(&single, &settings[..], 1e-4), (&gpu, &settings, 1e-4), (&cpu::open(Number::F64), &double, 1e-10)]
        {
            for (text, direction) in [(&heat, Point::x()), (&solid, Point::new(cos, sin, 0.0))] {
                let solution = analyze(device, text, overrides);
                let misses = cells(&solution).mesh.vertices.iter().zip(values(&solution)).map(|(at, value)| {
                    let depth = cos * at.x + sin * at.y - offset;
                    (Point::from(value) - direction * (depth + 9.0 * depth.min(0.0))).norm() / 10.0
                });
                let worst = misses.fold(0.0, f64::max);
                assert!(worst < bound, "{worst:e} at {angle} and {offset}");
            }
        }
    }
}

#[test]
fn a_circle_slides_across_a_macro_cell_with_the_same_unknowns_and_steps() {
    let mut steps = Vec::from_iter((0..100).map(|step| {
        let shift = 0.125 * f64::from(step) / 100.0 + 2e-4;
        let disc = format!("shapes.disc.sphere.center=[{shift}, {}]", 0.5 * shift);
        let solution = analyze(&native(), INCLUSION, &["grid.cells=[32, 32]", "material.0.conductivity=1000", &disc]);
        let mesh = &cells(&solution).mesh;
        assert_eq!((mesh.vertices.len(), mesh.cell_count()), (33 * 33, 2 * 32 * 32));
        // A hanging node would leave edges without a neighbor.
        assert_eq!(mesh.surface().unwrap().len(), 4 * 32);
        assert!(triangles(mesh).all(|corners| largest_angle(corners) < 162.0), "at {shift}");
        solution.load_cases[0].solver.iterations
    }));
    steps.sort_unstable();
    assert!(steps[99] <= 2 * steps[50] && 2 * steps[0] >= steps[50], "{steps:?}");
}

#[test]
fn the_area_of_a_circle_converges_at_second_order_and_a_box_is_exact() {
    let area = |overrides: &[&str]| {
        let solution = analyze(&native(), INCLUSION, overrides);
        let areas = Shapes::of(&cells(&solution).mesh).volumes;
        areas.iter().zip(materials(&solution)).map(|(area, &material)| area * f64::from(material)).sum::<f64>()
    };
    let misses = [32, 64, 128, 256].map(|count| PI / 4.0 - area(&[&format!("grid.cells=[{count}, {count}]")]));
    assert!((order(misses) - 2.0).abs() < 0.15, "{misses:?}");
    for [low, high] in [[-0.5, 0.5], [-0.375, 0.375], [-0.375, 0.5]] {
        let disc = format!("shapes.disc={{ x = [{low}, {high}], y = [-0.375, 0.625] }}");
        assert_near(area(&["grid.cells=[16, 16]", &disc]), high - low, 1e-9);
    }
}

#[test]
fn a_design_has_its_edges_on_the_zero_level_and_is_as_stiff_as_on_cut_cells() {
    let settings = [FLAT[0], "grid.cells=[96, 48]", FLAT[2], "design={ method = 'level_set' }", "constraint.0.max=0.5"];
    let [moved, cut] = ["moved", "cut"]
        .map(|word| Run::of(CANTILEVER, &[&settings[..], &[&format!("analysis.discretization='{word}'")]].concat()));
    moved.assert_sound();
    assert_near(moved.solution.compliance, cut.solution.compliance, 0.05);
    let (grid, level, mesh) =
        (moved.solution.grid, moved.solution.level_set.as_ref().unwrap(), &cells(&moved.solution).mesh);
    let ends = mesh
        .surface()
        .unwrap()
        .into_iter()
        .flat_map(|(cell, edge)| edge.iter().map(move |&corner| mesh.position(cell, corner.into())));
    let inner = Vec::from_iter(ends.filter(|at| {
        (0..2).all(|axis| (0.5..grid.cells[axis] as f64 - 0.5).contains(&(at[axis] / grid.spacing[axis])))
    }));
    assert!(inner.len() > 300);
    for at in inner {
        let level: f64 = grid.weights_at(at.into()).map(|(node, weight)| weight * f64::from(level[node])).sum();
        assert!(level.abs() < 0.01, "{level} at {at}");
    }
}

#[test]
fn a_heat_sink_takes_the_same_steps_on_both_back_ends() {
    let text = "grid = { size = [1, 1], cells = [48, 48] }\nmaterial = [{ conductivity = 1 }]\nload = [{ heat_source = 1 }]\n\
        support = [{ region = { x = 0, y = [0.375, 0.625] } }]\nanalysis = { physics = 'heat', discretization = 'moved' }\n\
        constraint = [{ response = 'volume_fraction', max = 0.6 }]\ndesign = { method = 'level_set' }\n\
        optimizer.max_iterations = 6";
    let [native, gpu] = devices().map(|device| optimize(&device, &case(text, &[])));
    assert!(native.0[5].volume_fraction < 0.92 && materials(&native.1).contains(&-1.0));
    assert_near(gpu.0[2].objective, native.0[2].objective, 1e-2);
}
