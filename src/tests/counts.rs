//! The counts that decide speed and memory on any hardware.

use super::{CANTILEVER, case, devices, gpu, optimize, solid_statics};
use crate::analysis::statics::Statics;
use crate::device::{Device, Number, Plan, cpu};
use crate::material::Simp;
use crate::optimize::Optimizer;

const BENCHMARK: &str = include_str!("../../benches/cantilever.toml");

fn steps(device: &Device, [x, y, z]: [usize; 3]) -> usize {
    let overrides = [
        format!("grid.cells=[{x}, {y}, {z}]"),
        format!("grid.size=[{x}, {y}, {z}]"),
        format!("load.0.region={{ x = {x}, z = 0 }}"),
    ];
    solid_statics(device, &case(CANTILEVER, &overrides.each_ref().map(String::as_str))).solve(1e-5).unwrap()
}

#[test]
fn a_uniform_cantilever_takes_at_most_twelve_steps_whatever_its_counts() {
    let pairs = [
        ([32, 16, 16], [31, 17, 13]),
        ([64, 32, 32], [61, 31, 29]),
        ([128, 64, 64], [127, 61, 67]),
        ([256, 32, 32], [257, 31, 37]),
    ];
    for device in devices() {
        // A software adapter is too slow for the others.
        for &(even, prime) in &pairs[..if device.traits().is_emulated { 1 } else { 4 }] {
            let (even, prime) = (steps(&device, even), steps(&device, prime));
            assert!(even <= 12 && 2 * prime <= 3 * even, "{even} and {prime} steps");
        }
    }
}

/// On the CPU only, for its length.
#[test]
fn crisp_designs_with_thin_members_take_at_most_25_steps() {
    let late = ["design.floor=1e-9", "solver.tolerance=1e-5", "optimizer.max_iterations=60"];
    for (text, grid) in [
        (include_str!("../../cases/cantilever.toml"), "grid.cells=[64, 32, 32]"),
        (include_str!("../../cases/bridge.toml"), "grid.cell_size=0.5"),
    ] {
        let history = optimize(&cpu::open(Number::F32), &case(text, &[&late[..], &[grid]].concat())).0;
        let last = &history[history.len() - 15..];
        let steps: usize = last.iter().map(|iteration| iteration.solver_iterations).sum();
        assert!(last[14].grayness < 0.03 && steps <= 25 * last.len(), "{steps} steps to {:?}", last[14]);
    }
}

#[test]
fn the_host_waits_once_in_four_steps() {
    let device = gpu();
    for (poisson, tolerance) in [("material.0.poisson=0.3", 1e-5), ("material.0.poisson=0.49", 1e-6)] {
        let mut statics = solid_statics(&device, &case(CANTILEVER, &["grid.cells=[24, 12, 12]", poisson]));
        let (before, dispatches) = (device.counts(), statics.solver.step(&statics.states[0].system).dispatches());
        statics.update().unwrap();
        let steps = statics.solve(tolerance).unwrap();
        let counts = device.counts().since(&before);
        // Without f64 a check may fail for its rounding, and the iteration then pauses twice more.
        let pauses = if device.traits().has_f64 { 4 } else { 8 };
        assert!(counts.waits <= steps / 4 + pauses, "{} waits in {steps} steps", counts.waits);
        // Steps that are launched after the end are wasted.
        assert!(counts.dispatches <= (steps + steps / 2 + pauses) * dispatches);
    }
}

#[test]
fn a_design_iteration_transfers_under_a_megabyte_and_allocates_no_field() {
    for device in devices() {
        let cells = if device.traits().is_emulated { "grid.cells=[24, 12, 12]" } else { "grid.cells=[128, 64, 64]" };
        let (case, model) = case(CANTILEVER, &[cells]);
        let mut optimizer =
            Optimizer::new(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
        let before = device.counts();
        for _ in 0..2 {
            optimizer.iterate(&model).unwrap();
        }
        let counts = device.counts().since(&before);
        assert!(counts.bytes_transferred < 2_000_000 && counts.bytes_allocated == 0, "{counts:?}");
    }
}

#[test]
fn the_benchmark_stays_within_its_budgets() {
    let (case, model) = case(BENCHMARK, &["grid.cells=[256, 128, 128]", "design.radius=0.75"]);
    let cells = model.grid.cell_count();
    for device in devices() {
        let counter = Plan::like(device.traits()).1;
        Optimizer::new(&counter, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
        assert!(
            counter.counts().bytes_allocated <= 145 * cells,
            "{} bytes per cell",
            counter.counts().bytes_allocated / cells
        );
        let statics = Statics::new(&counter, &model, &case.solver(), Simp::NONE).unwrap();
        let step = statics.solver.step(&statics.states[0].system);
        assert!(
            step.dispatches() <= 280 && step.traffic() <= 1300 * cells,
            "{} and {}",
            step.dispatches(),
            step.traffic() / cells
        );
    }
}
