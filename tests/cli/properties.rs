//! Seeded problems, each told in two frames. Units, mirrors, the order of the axes and the origin must not matter.

use std::array::from_fn;
use std::fs;

use serde_json::Value;

use crate::{Desk, number};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The solves reach 1e-6, on loads and stiffnesses of 7 digits. Design steps amplify that.
const ON_VOXELS: f64 = 1e-4;
/// A cut cell's part is found to a thousandth, by slices along one axis.
const ON_CUT_CELLS: f64 = 2e-3;

/// Knuth's linear congruential generator.
struct Dice(u64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }
}

/// How a problem's own coordinates and forces are written.
#[derive(Debug)]
struct Frame {
    /// The problem's axis that each written one is.
    axes: Vec<usize>,
    signs: [f64; 3],
    shift: [f64; 3],
    length: f64,
    force: f64,
}

impl Frame {
    fn plain(dimension: usize) -> Self {
        Self { axes: (0..dimension).collect(), signs: [1.0; 3], shift: [0.0; 3], length: 1.0, force: 1.0 }
    }

    /// Permuted, mirrored, shifted and in other units, all at once.
    fn random(dimension: usize, dice: &mut Dice) -> Self {
        let (turn, mask) = (1 + dice.below(dimension - 1), 1 + dice.below((1 << dimension) - 1));
        Self {
            axes: (0..dimension).map(|axis| (axis + turn) % dimension).collect(),
            signs: from_fn(|axis| if mask >> axis & 1 == 1 { -1.0 } else { 1.0 }),
            shift: from_fn(|_| dice.between(-1e4, 1e4)),
            length: 10f64.powf(dice.between(-6.0, 6.0)),
            force: 10f64.powf(dice.between(-6.0, 6.0)),
        }
    }

    fn each<T>(&self, of_axis: impl Fn(usize) -> T) -> Vec<T> {
        self.axes.iter().copied().map(of_axis).collect()
    }

    fn coordinate(&self, axis: usize, own: f64) -> f64 {
        (self.signs[axis] * own + self.shift[axis]) * self.length
    }

    fn point(&self, own: [f64; 3]) -> Vec<f64> {
        self.each(|axis| self.coordinate(axis, own[axis]))
    }

    fn region(&self, own: [[f64; 2]; 3]) -> String {
        let spans = self.each(|axis| match own[axis].map(|end| self.coordinate(axis, end)) {
            [a, b] if a == b => format!("{a:?}"),
            [a, b] => format!("{:?}", [a.min(b), a.max(b)]),
        });
        let entries = Vec::from_iter(AXES.iter().zip(spans).map(|(name, span)| format!("{name} = {span}")));
        format!("{{ {} }}", entries.join(", "))
    }

    /// Groups of figures that share a scale, back in the problem's own frame.
    fn figures(&self, results: &Value) -> Vec<(String, Vec<f64>)> {
        let scalar = |path: &str, unit: f64| (path.to_string(), vec![number(results, path) / unit]);
        let vector = |path: &str, unit: f64| {
            let mut own = vec![0.0; self.axes.len()];
            for (written, &axis) in self.axes.iter().enumerate() {
                own[axis] = self.signs[axis] * number(results, &format!("{path}.{written}")) / unit;
            }
            (path.to_string(), own)
        };
        let (work, rows) = (self.force * self.length, results["history"].as_array().map_or(0, Vec::len));
        let mut figures = vec![
            scalar("responses.compliance", work),
            scalar("responses.volume", self.length.powi(3)),
            scalar("probes.tip.von_mises", self.force / self.length.powi(2)),
            vector("probes.tip.displacement", self.length),
            vector("reactions.wall", self.force),
        ];
        figures.extend((0..rows).map(|row| scalar(&format!("history.{row}.objective"), work)));
        figures
    }
}

#[derive(Clone, Copy)]
struct Kind {
    dimension: usize,
    /// Whether a ball is cut out of the domain.
    is_bitten: bool,
    law: &'static str,
    /// Tables that hold no quantity.
    tables: &'static str,
    command: &'static str,
    device: &'static str,
    bound: f64,
}

const SOLVE: Kind = Kind {
    dimension: 2,
    is_bitten: false,
    law: "linear",
    tables: "",
    command: "solve",
    device: "cpu",
    bound: ON_VOXELS,
};
const RUN: Kind = Kind { command: "run", ..SOLVE };

/// A cantilever without any symmetry, on cells that are no cubes. A seed gives the same one in every frame.
fn case(kind: Kind, seed: u64, frame: &Frame) -> String {
    let dice = &mut Dice(seed);
    let cells = if kind.dimension == 2 { [14, 9, 1] } else { [8, 5, 4] }.map(|least| least + dice.below(3));
    let size = cells.map(|count| count as f64 * dice.between(0.8, 1.25));
    let mut within = |spans: [[f64; 2]; 3]| from_fn(|axis| size[axis] * dice.between(spans[axis][0], spans[axis][1]));
    let (low, high): ([f64; 3], [f64; 3]) = (within([[0.05, 0.2]; 3]), within([[0.5, 0.7]; 3]));
    let ball = within([[0.4, 0.6], [0.9, 1.0], [0.6, 0.9]]);
    let tip = within([[0.95, 0.99], [0.3, 0.45], [0.3, 0.45]]);
    let radius = size[1] * dice.between(0.25, 0.35) * frame.length;
    let force: [f64; 3] = from_fn(|_| dice.between(0.5, 1.5));
    let young = dice.between(500.0, 1000.0) * frame.force / frame.length.powi(2);
    let (poisson, limit) = (dice.between(0.1, 0.4), dice.between(0.4, 0.6));

    let origin = frame.each(|axis| frame.coordinate(axis, 0.0).min(frame.coordinate(axis, size[axis])));
    let (lengths, counts) = (frame.each(|axis| size[axis] * frame.length), frame.each(|axis| cells[axis]));
    let thickness = if kind.dimension == 2 { format!(", thickness = {:?}", frame.length) } else { String::new() };
    let bite = format!("{{ sphere = {{ center = {:?}, radius = {radius:?} }} }}", frame.point(ball));
    let domain = if kind.is_bitten { format!("{{ difference = ['all', {bite}] }}") } else { "'all'".into() };
    let wall = frame.region([[0.0; 2], [0.0, size[1]], [0.0, size[2]]]);
    let patch = frame.region([[size[0]; 2], [low[1], high[1]], [low[2], high[2]]]);
    let (force, tip) = (frame.each(|axis| frame.signs[axis] * force[axis] * frame.force), frame.point(tip));
    let Kind { law, tables, .. } = kind;
    format!(
        "grid = {{ origin = {origin:?}, size = {lengths:?}, cells = {counts:?}{thickness} }}
        domain.region = {domain}
        material = [{{ law = '{law}', young = {young:?}, poisson = {poisson} }}]
        support = [{{ name = 'wall', region = {wall} }}]
        load = [{{ region = {patch}, force = {force:?} }}]
        probe = [{{ name = 'tip', at = {tip:?} }}]
        constraint = [{{ response = 'volume_fraction', max = {limit} }}]
        optimizer.max_iterations = 4
        solver.tolerance = 1e-6
        output.reanalyze = false
        {tables}"
    )
}

fn figures(kind: Kind, seed: u64, frame: &Frame) -> Vec<(String, Vec<f64>)> {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), case(kind, seed, frame)).unwrap();
    desk.ok(&[kind.command, "case.toml", "--out", "out", "--device", kind.device, "--threads", "1"]);
    frame.figures(&desk.results("out"))
}

fn assert_no_frame_matters(kind: Kind, seed: u64) {
    let frame = Frame::random(kind.dimension, &mut Dice(!seed));
    let [expected, found] = [&Frame::plain(kind.dimension), &frame].map(|frame| figures(kind, seed, frame));
    assert_eq!(found.len(), expected.len(), "seed {seed}, {frame:?}");
    for ((name, found), (_, expected)) in found.iter().zip(&expected) {
        let scale = expected.iter().fold(0.0, |most, value| value.abs().max(most));
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= kind.bound * scale),
            "{name} is {found:?} and not {expected:?} for seed {seed}, {frame:?}"
        );
    }
}

macro_rules! properties {
    ($($name:ident: $seeds:expr, $kind:expr;)*) => {
        $(#[test]
        fn $name() {
            $seeds.for_each(|seed| assert_no_frame_matters($kind, seed));
        })*
    };
}

const LEVEL_SET: &str = "design.method = 'level_set'";
const FINITE: &str = "analysis.kinematics = 'finite'";

properties! {
    a_solve_in_2d: 1..=2, SOLVE;
    a_solve_in_3d: 3..=3, Kind { dimension: 3, ..SOLVE };
    cut_cells_in_2d: 4..=5, Kind { is_bitten: true, bound: ON_CUT_CELLS, ..SOLVE };
    cut_cells_in_3d: 6..=6, Kind { dimension: 3, is_bitten: true, bound: ON_CUT_CELLS, ..SOLVE };
    a_finite_strain_in_3d: 7..=7, Kind { dimension: 3, law: "neo_hookean", tables: FINITE, ..SOLVE };
    densities_in_3d: 8..=8, Kind { dimension: 3, ..RUN };
    densities_by_moving_asymptotes: 9..=9, Kind { tables: "optimizer.method = 'mma'", ..RUN };
    densities_on_cut_cells: 10..=10, Kind { is_bitten: true, bound: ON_CUT_CELLS, ..RUN };
    densities_at_finite_strain: 11..=11, Kind { law: "neo_hookean", tables: FINITE, ..RUN };
    a_level_set_in_2d: 12..=13, Kind { tables: LEVEL_SET, bound: ON_CUT_CELLS, ..RUN };
    a_level_set_in_3d: 14..=14, Kind { dimension: 3, tables: LEVEL_SET, bound: ON_CUT_CELLS, ..RUN };
    densities_on_the_gpu: 15..=15, Kind { device: "gpu", ..RUN };
    cut_cells_on_the_gpu: 16..=16, Kind { is_bitten: true, device: "gpu", bound: ON_CUT_CELLS, ..SOLVE };
}
