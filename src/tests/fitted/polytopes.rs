//! Virtual elements on polygons and polyhedra from a file (Chi, Beirão da Veiga and Paulino 2017).

use std::f64::consts::{PI, SQRT_2};

use nalgebra::Matrix3;

use super::meshes::{Saved, dented};
use super::{cells, errors, order, values, von_mises};
use crate::analysis::solution::{Reading, Solution};
use crate::case::Case;
use crate::device::Device;
use crate::formats::vtu::Cells;
use crate::geometry::triangle::Point;
use crate::mesh::{Mesh, Shapes};
use crate::tests::nonlinear::{analyze, exact, gpu_without_f64, native, path};
use crate::tests::{assert_all_near, assert_near, gpu, probed};

const POLYGON_BLOCK: &str = include_str!("../../../cases/polygon-block.toml");
const BLOCK: &str = include_str!("../../../cases/bent-block.toml");

pub const RUBBER: &str = r#"
    grid = { size = [1, 1], cells = [1, 1] }
    material = [{ law = "neo_hookean", shear = 1, bulk = 10 }]
    analysis = { kinematics = "finite", steps = 2 }
"#;

fn on_mesh(device: &Device, mesh: &Mesh, text: &str, overrides: &[&str]) -> Solution {
    let saved = Saved::new(&mesh.to_vtk());
    analyze(device, text, &[&[saved.grid(mesh.dimension).as_str()], overrides].concat())
}

/// A large homogeneous gradient, and the support that puts it on the whole surface.
pub fn homogeneous(dimension: usize, region: &str) -> (Matrix3<f64>, String) {
    let gradient = Matrix3::new(0.3, 0.4, -0.1, -0.2, -0.1, 0.2, 0.1, 0.15, 0.05)
        .map_with_location(|i, j, entry| entry * f64::from(i.max(j) < dimension));
    let component = |c: usize| {
        format!(
            "{} = '{} * x + {} * y + {} * z'",
            ["x", "y", "z"][c],
            gradient[(c, 0)],
            gradient[(c, 1)],
            gradient[(c, 2)]
        )
    };
    (
        gradient,
        format!(
            "support=[{{ region = {region}, displacement = {{ {} }} }}]",
            Vec::from_iter((0..dimension).map(component)).join(", ")
        ),
    )
}

pub fn worst_error(solution: &Solution, gradient: Matrix3<f64>) -> f64 {
    cells(solution)
        .mesh
        .vertices
        .iter()
        .zip(values(solution))
        .map(|(at, found)| (gradient * at - Point::from(found)).amax())
        .fold(0.0, f64::max)
}

#[test]
fn concave_and_warped_cells_pass_the_patch_test_at_finite_strain() {
    for counts in [&[4, 3][..], &[3, 3, 3]] {
        let (mesh, (gradient, support)) =
            (dented(counts, [0.0; 3], [1.0; 3], 0.3), homogeneous(counts.len(), "{ on = 'all' }"));
        for (device, tolerance, bound) in [
            (exact(), "1e-14", 1e-12),
            (native(), "1e-6", 1e-5),
            (gpu(), "1e-6", 1e-5),
            (gpu_without_f64(), "1e-6", 1e-5),
        ] {
            let error = worst_error(
                &on_mesh(&device, &mesh, RUBBER, &[&support, &format!("solver.tolerance={tolerance}")]),
                gradient,
            );
            assert!(error < bound, "{error:e} on {counts:?}");
        }
    }
}

#[test]
fn loads_reactions_and_probes_are_those_of_a_bar() {
    for counts in [&[5, 3][..], &[4, 2, 2]] {
        let (mesh, vector) =
            (dented(counts, [0.0; 3], [2.0, 1.0, 1.0], 0.3), |x: f64| format!("{:?}", &[x, 0.4, 0.4][..counts.len()]));
        let along = |x: f64| format!("{:?}", &[x, 0.0, 0.0][..counts.len()]);
        let overrides = [
            "material=[{ young = 100, poisson = 0, density = 2 }]",
            "analysis={}",
            "support=[{ region = { x = 0 } }]",
            &format!("probe=[{{ at = {} }}]", vector(1.3)),
            &format!(
                "load=[{{ region = {{ x = 2 }}, force = {0}, case = 'a' }}, {{ region = {{ x = 2 }}, pressure = -5, case = 'b' }}, {{ gravity = {1}, case = 'c' }}]",
                along(5.0),
                along(3.0)
            ),
        ];
        let solution = on_mesh(&native(), &mesh, RUBBER, &overrides);
        von_mises(&solution).iter().for_each(|&stress| assert_near(stress, 5.0, 1e-4));
        for case in &solution.load_cases[..2] {
            let Reading::Solid { displacement, stress, .. } = case.probes[0].1 else { panic!("not a solid") };
            assert_all_near(
                &[displacement[0] * 100.0, stress[0], case.reactions[0].1[0], case.compliance],
                &[6.5, 5.0, -5.0, 0.5],
                1e-4,
            );
        }
        assert_near(solution.load_cases[2].reactions[0].1[0], -12.0, 1e-4);
        assert_near(solution.volume, 2.0, 1e-6);
    }
}

#[test]
fn a_mesh_of_bricks_is_the_grid_of_virtual_elements() {
    let beam = [
        "support=[{ region = { x = 0 } }]",
        "load=[{ region = { x = 4 }, force = [0, 0.01, 0.03] }]",
        "probe=[{ at = [4, 1, 1] }]",
        "analysis.element='vem'",
    ];
    let of_grid = analyze(&native(), RUBBER, &[&beam[..], &["grid={ size = [4, 1, 1], cells = [12, 3, 4] }"]].concat());
    for device in [native(), gpu()] {
        let of_mesh = on_mesh(&device, &dented(&[12, 3, 4], [0.0; 3], [4.0, 1.0, 1.0], 0.0), RUBBER, &beam);
        assert_all_near(&probed(&of_mesh, 0), &probed(&of_grid, 0), 1e-5);
        assert!(
            probed(&of_grid, 0)[2] > 1.0 && path(&of_mesh).newton_iterations <= path(&of_grid).newton_iterations + 3
        );
    }
}

/// A fiber at x ends on the circle of `radius(x)`, and the one at -0.5 starts where it was.
fn bent(along: usize, radius: fn(f64) -> f64) -> impl Fn(Point) -> Point {
    move |at| {
        Point::ith(0, radius(at.x) * at[along].cos() - radius(-0.5) - 0.5 - at.x)
            + Point::ith(along, radius(at.x) * at[along].sin() - at[along])
    }
}

fn block(width: usize, dimension: usize) -> Mesh {
    match dimension {
        2 => dented(&[width, 3 * width], [-0.5, 0.0, 0.0], [1.0, PI, 0.0], 0.25),
        _ => dented(&[width, width, 3 * width], [-0.5, -0.5, 0.0], [1.0, 1.0, PI], 0.25),
    }
}

#[track_caller]
fn assert_optimal(solutions: &[Solution], exact: impl Fn(Point) -> Point) {
    let found = Vec::from_iter(solutions.iter().map(|solution| errors(solution, &exact)));
    let orders = [0, 1].map(|norm| order(found.iter().map(|errors| errors[norm])));
    assert!((orders[0] - 2.0).abs() < 0.2 && (orders[1] - 1.0).abs() < 0.15, "{orders:?}");
}

#[test]
fn a_compressible_block_converges_at_the_optimal_rates() {
    let solutions = [8, 16, 32].map(|width| on_mesh(&native(), &block(width, 2), POLYGON_BLOCK, &[]));
    assert_optimal(&solutions, bent(1, |x| 1.0 + x));
    assert_all_near(&errors(&solutions[2], |_| Point::zeros()), &[3.2953, 3.5816], 2e-3);
    assert_optimal(&[6, 12].map(|width| on_mesh(&native(), &block(width, 3), BLOCK, &[])), bent(2, |x| 1.0 + x));
}

#[test]
fn an_incompressible_block_keeps_each_cells_volume_and_converges_in_its_pressure() {
    let radius = |x: &str| format!("sqrt(2 * {x} / t + sqrt(1 / t^4 + 1 / t^2))");
    let support = format!(
        "support=[{{ region = {{ union = [{{ x = -0.5 }}, {{ y = 0 }}, {{ y = {PI} }}] }}, displacement = {{ x = '{0} * cos(t * y) - {1} - 0.5 - x', y = '{0} * sin(t * y) - y' }} }}]",
        radius("x"),
        radius("(-0.5)")
    );
    let rubber = "material=[{ law = 'custom', energy = '(I1^3 - 27) / 54', incompressible = true }]";
    let solutions =
        [8, 16, 32].map(|width| on_mesh(&native(), &block(width, 2), POLYGON_BLOCK, &[&support, rubber, "load=[]"]));
    assert_optimal(&solutions, bent(1, |x| (2.0 * x + SQRT_2).sqrt()));
    let pressures = solutions.each_ref().map(|solution| {
        let (mut mesh, shapes) = (cells(solution).mesh.clone(), Shapes::of(&cells(solution).mesh));
        // The paper's is the multiplier: the mean stress without that of the energy.
        let square = |vertex: usize, part: f64| {
            let square = 2.0 * mesh.vertices[vertex].x + SQRT_2;
            let i1 = square + 1.0 / square + 1.0;
            let exact = (i1.powi(3) - 22.0 * SQRT_2 - 25.0) / 54.0 - i1 * i1 / (9.0 * square);
            let weight: f64 = shapes.around[vertex].iter().map(|entry| shapes.volumes[entry[0] as usize] / 8.0).sum();
            weight * (-cells(solution).load_cases[0].pressure[vertex] - i1.powi(3) / 27.0 - part * exact).powi(2)
        };
        let norms =
            [0.0, 1.0].map(|part| (0..mesh.vertices.len()).map(|vertex| square(vertex, part)).sum::<f64>().sqrt());
        mesh.vertices.iter_mut().zip(values(solution)).for_each(|(vertex, motion)| *vertex += Point::from(motion));
        (0..mesh.cell_count()).for_each(|cell| assert_near(mesh.volume(cell), shapes.volumes[cell], 1e-4));
        norms
    });
    assert!(order(pressures.map(|norms| norms[1])) > 0.8, "{pressures:?}");
    assert_near(pressures[2][0], 2.7572, 0.02);
}

#[test]
fn they_do_not_lock_and_their_steps_hardly_grow() {
    let bend = |depth: usize, bulk: f64| {
        let material = format!("material.0.bulk={bulk}");
        let beam = [
            "support=[{ region = { x = 0 } }]",
            "load=[{ region = { x = 5 }, force = [0, 0.005] }]",
            "probe=[{ at = [5, 0.5] }]",
            &material,
        ];
        on_mesh(&native(), &dented(&[5 * depth, depth], [0.0; 3], [5.0, 1.0, 0.0], 0.25), RUBBER, &beam)
    };
    assert_near(probed(&bend(8, 1000.0), 0)[1], probed(&bend(8, 100.0), 0)[1], 0.03);
    let steps = [8, 16, 32].map(|depth| bend(depth, 3.0).load_cases[0].solver.iterations as f64);
    assert!(steps.windows(2).all(|pair| pair[1] < 1.5 * pair[0]), "{steps:?}");
}

#[test]
fn an_invalid_cell_is_refused_with_its_place() {
    let (flat, solid) = (
        dented(&[2, 1], [0.0; 3], [2.0, 1.0, 0.0], 0.0).to_vtk(),
        dented(&[2, 1, 1], [0.0; 3], [2.0, 1.0, 1.0], 0.2).to_vtk(),
    );
    let changed = |cells: &Cells, change: fn(&mut Cells)| {
        let mut cells = cells.clone();
        change(&mut cells);
        cells
    };
    let faults = [
        (changed(&flat, |cells| cells.connectivity.swap(4, 5)), "its cell 1, at [1.5, 0.5, 0], crosses itself"),
        (changed(&flat, |cells| cells.connectivity[5] = cells.connectivity[4]), "repeats a point"),
        (changed(&flat, |cells| cells.connectivity[5] = 99), "its cell 1 has a damaged list"),
        (changed(&flat, |cells| cells.points[0][0] = f64::NAN), "its cell 0 has a damaged list"),
        (changed(&flat, |cells| cells.points[2][2] = 0.5), "its cell 1, at [1.5, 0.5, 0.125], lies off the plane"),
        (
            changed(&flat, |cells| [2, 5].into_iter().for_each(|point| cells.points[point][0] = 1.0)),
            "its cell 1, at [1, 0.5, 0], has no area",
        ),
        (
            changed(&flat, |cells| [2, 5].into_iter().for_each(|point| cells.points[point][0] = 0.5)),
            "its cell 1, at [0.75, 0.5, 0], overlaps cell 0",
        ),
        (changed(&flat, |cells| cells.types[1] = 10), "has no volume"),
        (changed(&solid, |cells| cells.types[1] = 25), "has the type 25"),
        (changed(&solid, |cells| cells.faces[2] = cells.faces[8]), "is not closed"),
        (changed(&solid, |cells| cells.face_ends[1] += 1), "has a damaged list"),
    ];
    for (cells, reason) in faults {
        let saved = Saved::new(&cells);
        let message = Case::parse(RUBBER, "test.toml", &[saved.grid(3)]).err().unwrap().to_string();
        assert!(message.contains(reason), "{message}");
    }
}
