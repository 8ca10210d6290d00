//! Tests through the interface that the commands use, on made-up solutions.

mod contents;
mod replacement;
mod stored;
mod surface;

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Instant;

use super::*;
use crate::analysis::model::{Discretization, Model, Physics, Role};
use crate::analysis::solution::{CaseSolution, Fields, Reading, Solution, SolveReport};
use crate::design::settings::{DensitySettings, DesignSettings};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::material::Simp;
use crate::optimize::progress::Iteration;
use crate::optimize::settings::{NamedResponse, Optimization, OptimizerSettings};
use crate::response::{Compliance, Response};

/// Slender, so that its picture is small.
const STRIP: Grid =
    Grid { dimension: 2, cells: [4, 2, 1], origin: [1.0, -2.0, 0.0], spacing: [8.0, 0.125, 0.5], is_periodic: false };
const DENSITY: [f32; 8] = [1.0, 1.0, 0.75, 0.0, 1.0, 1.0, 0.25, 0.0];
const SIMP: Simp = Simp { penalty: 3.0, floor: 1e-6 };

fn model(grid: Grid) -> Model {
    Model {
        fitting: None,
        grid,
        physics: Physics::Solid,
        discretization: Discretization::Voxel,
        plane: None,
        materials: Vec::new(),
        cell_material: Vec::new(),
        cell_role: vec![Role::Free; grid.cell_count()],
        cell_share: Vec::new(),
        cut_cells: Vec::new(),
        supports: Vec::new(),
        springs: Vec::new(),
        pins: Vec::new(),
        load_cases: Vec::new(),
        stages: Vec::new(),
        probes: Vec::new(),
        has_stress_response: false,
        modes: Default::default(),
        nonlinear: None,
    }
}

/// Each node moves by `scale` times its position, and each cell's stress is `scale` times its index.
fn load_case(grid: &Grid, name: Option<&str>, scale: f64) -> CaseSolution {
    let stress = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    CaseSolution {
        name: name.map(str::to_owned),
        compliance: scale,
        fields: Fields::Solid {
            displacement: (0..grid.node_count())
                .map(|n| grid.node_position(grid.node_at(n)).map(|x| scale * x))
                .collect(),
            von_mises: (0..grid.cell_count()).map(|cell| scale * cell as f64).collect(),
        },
        probes: vec![("tip".into(), Reading::Solid { displacement: [0.5, -scale, 0.0], stress, von_mises: 7.0 })],
        reactions: vec![("wall".into(), [0.0, 10.0 * scale, 0.0])],
        invariants: Vec::new(),
        buckling: Vec::new(),
        path: None,
        solver: SolveReport { iterations: 9, residual: 4e-7, stopped_on_energy: false },
    }
}

fn solution(grid: Grid, density: &[f32]) -> Solution {
    let cells: f64 = density.iter().map(|&value| f64::from(value)).sum();
    Solution {
        mesh: None,
        simplices: None,
        grid,
        density: density.to_vec(),
        fractions: Vec::new(),
        level_set: None,
        outline: None,
        is_sharp: false,
        vibration: Vec::new(),
        stiffness: Vec::new(),
        volume: cells * grid.cell_volume(),
        volume_fraction: cells / density.len() as f64,
        mass: None,
        compliance: 2.0,
        load_cases: vec![load_case(&grid, None, 2.0)],
    }
}

static LEAST_COMPLIANCE: LazyLock<Optimization> = LazyLock::new(|| {
    let response = Response::Compliance(Compliance { case: None });
    let design = DesignSettings::Density(DensitySettings::defaults(&STRIP, 0.5));
    Optimization {
        design,
        objective: NamedResponse { name: "compliance".into(), kind: "compliance".into(), response },
        draft: None,
        first_shape: None,
        is_maximized: false,
        constraints: Vec::new(),
        optimizer: OptimizerSettings::defaults(&design, false, false),
    }
});

fn outcome(status: Status) -> Outcome<'static> {
    let optimized = status != Status::Solved;
    Outcome {
        best_iteration: None,
        is_approximate: false,
        status,
        backend: "cpu",
        device_name: "2 threads".into(),
        iterations: optimized.then_some(1),
        optimization: optimized.then_some(&LEAST_COMPLIANCE),
        simp: Some(SIMP),
        reanalysis: None,
        started: Instant::now(),
        caption: Caption::default(),
    }
}

fn iteration(objective: f64) -> Iteration {
    Iteration {
        number: 1,
        objective,
        compliance: 1e-20,
        volume: 2.5,
        volume_fraction: 0.625,
        mass: None,
        change: 0.2,
        solver_iterations: 9,
        seconds: 0.25,
        grayness: 0.1875,
        coarsenings: 0,
    }
}

/// A history of one iteration.
fn lines(objective: f64) -> String {
    let history = history::History::new([].into_iter(), false);
    history.header() + &history.row(&iteration(objective), [].into_iter()).unwrap()
}

/// An optimization of one iteration.
fn run(path: &Path, solution: &Solution) -> Result<()> {
    let mut folder = Folder::open(path)?;
    folder.record(&lines(solution.compliance))?;
    folder.finish(&model(solution.grid), solution.clone(), &outcome(Status::Converged)).map(drop)
}

/// Sorted.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn refusal<T: std::fmt::Debug>(result: Result<T>) -> String {
    match result {
        Err(Error::Input(message)) => message,
        other => panic!("not refused as bad input: {other:?}"),
    }
}
