//! Tests that span the layers, and what all tests share. Each runs on both back ends unless it says why not.

mod allocation;
mod asymptotes;
mod counts;
mod crisp;
mod cut;
mod endings;
mod filters;
pub mod fitted;
mod fuzz;
mod gradients;
mod loads;
mod loss;
mod manufacturing;
mod modes;
mod nonlinear;
mod operator;
mod plastic;
mod precision;
mod shaders;
mod shell;
mod spline;
mod starts;
mod stress;
mod tetrahedra;

use crate::analysis::model::Model;
use crate::analysis::solution::{Reading, Solution};
use crate::analysis::statics::Statics;
use crate::case::Case;
use crate::device::gpu::{Restrictions, adapters};
use crate::device::{Device, Field, Number, Row, RowMut, Shape, cpu};
use crate::expr::Expr;
use crate::grid::Layout;
use crate::material::Simp;
use crate::optimize::Sequence;
use crate::optimize::progress::Iteration;

/// A cantilever of 2 x 1 x 1 with a volume limit.
pub const CANTILEVER: &str = r#"
    grid = { size = [2.0, 1.0, 1.0], cells = [8, 4, 4] }
    material = [{ young = 1.0, poisson = 0.3 }]
    support = [{ region = { x = 0.0 } }]
    load = [{ region = { x = 2.0, z = 0.0 }, force = [0.0, 0.0, -1.0] }]
    constraint = [{ response = "volume_fraction", max = 0.3 }]
"#;

/// The same in 2D.
pub const FLAT: [&str; 3] =
    ["grid.size=[2.0, 1.0]", "grid.cells=[14, 7]", "load=[{ region = { x = 2.0, y = 0.0 }, force = [0.0, -1.0] }]"];

/// The same box, heated throughout and cooled at one end.
pub const HEATED: [&str; 4] = [
    "analysis.physics='heat'",
    "material=[{ conductivity = 4, density = 2 }]",
    "support=[{ region = { x = 0 }, temperature = 300 }]",
    "load=[{ heat_source = 6 }]",
];

/// The same box in a nonlocal metal, with nodal densities and the forward adjoint.
pub const SUBLOADING: [&str; 4] = [
    "material=[{ law = 'subloading', young = 1, poisson = 0.3, yield_stress = 20, hardening = 0.2, nonlocal_modulus = 0.1, nonlocal_length = 0.1 }]",
    "objective.minimize='path_compliance'",
    "optimizer.method='reaction_diffusion'",
    "solver.adjoint='forward'",
];

pub fn restricted_gpu(restrictions: Restrictions) -> Device {
    let adapters = adapters();
    adapters
        .first()
        .expect("the tests need a GPU adapter: tests/run installs a software one")
        .open(restrictions)
        .unwrap()
}

pub fn gpu() -> Device {
    restricted_gpu(Restrictions::default())
}

pub fn devices() -> [Device; 2] {
    [cpu::open(Number::F32), gpu()]
}

/// For what only double precision can reach.
pub fn devices_with_f64() -> impl Iterator<Item = Device> {
    devices().into_iter().filter(|device| device.traits().has_f64)
}

pub fn case(text: &str, overrides: &[&str]) -> (Case, Model) {
    let case =
        Case::parse(text, "test.toml", &overrides.iter().map(|text| text.to_string()).collect::<Vec<_>>()).unwrap();
    let model = case.model().unwrap().0;
    (case, model)
}

pub fn solid_statics(device: &Device, (case, model): &(Case, Model)) -> Statics {
    let mut statics = Statics::new(device, model, &case.solver(), Simp::NONE).unwrap();
    statics.set_density(model, |_| 1.0).unwrap();
    statics.update().unwrap();
    statics
}

pub fn solve(device: &Device, problem: &(Case, Model), tolerance: f64) -> Solution {
    let mut statics = solid_statics(device, problem);
    statics.solve(tolerance).unwrap();
    statics.into_solution(&problem.1, tolerance).unwrap()
}

/// The displacement at a probe in the first load case, or the temperature followed by zeros.
pub fn probed(solution: &Solution, probe: usize) -> [f64; 3] {
    match solution.load_cases[0].probes[probe].1 {
        Reading::Solid { displacement, .. } => displacement,
        Reading::Heat { temperature: value, .. } | Reading::Magnetic { potential: value, .. } => [value, 0.0, 0.0],
    }
}

pub fn optimize(device: &Device, (case, model): &(Case, Model)) -> (Vec<Iteration>, Solution) {
    let optimization = case.optimization(model).unwrap();
    let mut sequence = Sequence::new(device, model, &optimization, case.solver(), None);
    let mut history = Vec::new();
    while sequence.ending().is_none() {
        history.push(sequence.iterate().unwrap());
    }
    (history, sequence.into_solution(&mut None).unwrap())
}

/// What a device makes of each set of arguments, in one precision.
pub fn evaluate(
    device: &Device,
    number: Number,
    points: &[Vec<f64>],
    function: impl for<'g> Fn(&[Expr<'g>]) -> Vec<Expr<'g>>,
) -> Vec<Vec<f64>> {
    let field = |components| device.field(Shape::table(1, points.len() + 1, components), number).unwrap();
    let (arguments, mut results) = (field(points[0].len()), None);
    let fill = |mut row: RowMut| {
        let component = row.component;
        row.set_from(0, points.iter().chain(points.last()).map(|point| point[component]));
    };
    device.write(&arguments, fill).unwrap();
    let program = device.pointwise("test", |point| {
        let values = function(&point.load_all(&arguments));
        let results = results.insert(field(values.len()));
        values.into_iter().enumerate().for_each(|(at, value)| point.store(&results.channel(at), value));
    });
    device.run(&program.unwrap());
    let mut found = vec![Vec::new(); points.len()];
    let take = |row: Row| found.iter_mut().enumerate().for_each(|(at, values)| values.push(row.get(at)));
    device.read(&results.unwrap(), take).unwrap();
    found
}

/// From 0 to 1, and exact in single precision.
pub fn noise(index: usize, seed: usize) -> f64 {
    let mixed = ((index * 8 + seed + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 44) as f64 / f64::from(1 << 20)
}

/// Indexed by `node * components + component`.
pub fn nodal_values(device: &Device, field: &Field, layout: &Layout) -> Vec<f64> {
    let mut values = vec![0.0; layout.nodes().iter().product::<usize>() * field.components()];
    device.read_nodes(field, layout, |node, c, value| values[node * field.components() + c] = value).unwrap();
    values
}

#[track_caller]
pub fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance * expected.abs(), "got {got:e}, expected {expected:e}");
}

/// Relative to the largest expected value.
#[track_caller]
pub fn assert_all_near(got: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    assert!(got.len() == expected.len() && size > 0.0);
    for (index, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!((got - expected).abs() <= tolerance * size, "entry {index}: got {got:e}, expected {expected:e}");
    }
}
