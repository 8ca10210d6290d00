//! Writes trimmed NURBS surfaces as IGES 5.3.

use std::io::{self, Write};

/// The first direction runs fastest through the control points.
pub struct Surface<'a> {
    pub degrees: [usize; 2],
    /// From 0 to 1.
    pub knots: [&'a [f64]; 2],
    pub points: Vec<[f64; 3]>,
    pub weights: &'a [f64],
    /// Each with its outer loop first, in the surface's parameters. Material lies to the left.
    pub faces: Vec<Vec<Vec<[f64; 2]>>>,
}

// The types of entities.
const COMPOSITE_CURVE: usize = 102;
const SPLINE_CURVE: usize = 126;
const SPLINE_SURFACE: usize = 128;
const CURVE_ON_SURFACE: usize = 142;
const TRIMMED_SURFACE: usize = 144;

// Their status: on their own, a part of another, and such a part in parameters.
const INDEPENDENT: &str = "00000000";
const DEPENDENT: &str = "00010000";
const PARAMETRIC: &str = "00010500";

/// The most chords that one curve follows. CAD kernels integrate along an edge with few points, however long it is.
const PIECE: usize = 16;

/// The flag and the name of each unit, with its meters.
const UNITS: [(usize, &str, f64); 6] =
    [(2, "MM", 1e-3), (1, "INCH", 0.0254), (4, "FT", 0.3048), (6, "M", 1.0), (9, "UM", 1e-6), (10, "CM", 1e-2)];

#[derive(Default)]
struct Entities {
    directory: Vec<String>,
    parameters: Vec<String>,
}

/// Lengths without a unit are called millimeters, and those in a unit that IGES lacks are converted to them.
pub fn write(mut out: impl Write, surfaces: &[Surface], meters_per_length: Option<f64>) -> io::Result<()> {
    let meters = meters_per_length.unwrap_or(UNITS[0].2);
    let (flag, unit, size) = UNITS.into_iter().find(|unit| (unit.2 / meters - 1.0).abs() < 1e-9).unwrap_or(UNITS[0]);
    let (scale, mut entities, mut reach) = (meters / size, Entities::default(), 0.0f64);
    for surface in surfaces.iter().filter(|surface| !surface.faces.is_empty()) {
        let [p, q] = surface.degrees;
        let last = [surface.knots[0].len() - p - 2, surface.knots[1].len() - q - 2];
        let points = Vec::from_iter(surface.points.as_flattened().iter().map(|value| value * scale));
        reach = points.iter().fold(reach, |reach, value| reach.max(value.abs()));
        let reals = [surface.knots[0], surface.knots[1], surface.weights, &points, &[0.0, 1.0, 0.0, 1.0]].concat();
        for loops in &surface.faces {
            let base = entities.add(SPLINE_SURFACE, DEPENDENT, &[last[0], last[1], p, q, 0, 0, 0, 0, 0], &reals);
            let mut numbers = vec![base, 1, loops.len() - 1];
            for ring in loops {
                let curve = entities.ring(ring);
                numbers.push(entities.add(CURVE_ON_SURFACE, DEPENDENT, &[0, base, curve, 0, 1], &[]));
            }
            entities.add(TRIMMED_SURFACE, INDEPENDENT, &numbers, &[]);
        }
    }
    let text = |text: &str| format!("{}H{text}", text.len());
    // A fixed date keeps equal designs equal as files.
    let (name, date) = (text("trabec"), text("20000101.000000"));
    let global =
        [text(","), text(";"), name.clone(), text("design.igs"), name.clone(), text(env!("CARGO_PKG_VERSION"))]
            .into_iter()
            .chain([32, 38, 6, 308, 15].map(|number| number.to_string()))
            .chain([name.clone(), real(1.0), flag.to_string(), text(unit), "1".into(), real(1.0), date.clone()])
            .chain([real(1e-8 * reach), real(reach), name.clone(), name, "11".into(), "0".into(), date]);
    let start = vec!["The trimmed mid-surfaces of a shell".into()];
    let sections = [('S', start), ('G', lines(global, 72)), ('D', entities.directory), ('P', entities.parameters)];
    let mut counts = String::new();
    for (letter, lines) in &sections {
        (1..).zip(lines).try_for_each(|(number, line)| writeln!(out, "{line:72}{letter}{number:7}"))?;
        counts += &format!("{letter}{:7}", lines.len());
    }
    writeln!(out, "{counts:72}T{:7}", 1)
}

impl Entities {
    /// Returns the pointer to it.
    fn add(&mut self, kind: usize, status: &str, integers: &[usize], reals: &[f64]) -> usize {
        let (pointer, first) = (self.directory.len() + 1, self.parameters.len() + 1);
        let fields = [kind].iter().chain(integers).map(usize::to_string).collect::<Vec<_>>();
        let lines = lines(fields.into_iter().chain(reals.iter().copied().map(real)), 64);
        self.parameters.extend(lines.iter().map(|line| format!("{line:64}{pointer:8}")));
        let columns = |numbers: &[usize]| numbers.iter().map(|number| format!("{number:8}")).collect::<String>();
        self.directory
            .extend([columns(&[kind, first, 0, 0, 0, 0, 0, 0]) + status, columns(&[kind, 0, 0, lines.len(), 0])]);
        pointer
    }

    /// A straight piece for each stretch along the patch's edge, and smooth ones for each stretch between those.
    fn ring(&mut self, ring: &[[f64; 2]]) -> usize {
        let point = |number: usize| ring[number % ring.len()];
        let edge = |number: usize| {
            let (from, to) = (point(number), point(number + 1));
            (0..2).find(|&axis| from[axis] == to[axis] && (to[axis] == 0.0 || to[axis] == 1.0))
        };
        let middle = |number: usize| std::array::from_fn(|axis| (point(number)[axis] + point(number + 1)[axis]) / 2.0);
        let mut corners = Vec::from_iter((1..=ring.len()).filter(|&number| edge(number - 1) != edge(number)));
        let is_closed = corners.is_empty();
        corners.extend(is_closed.then_some(0));
        corners.push(corners[0] + ring.len());
        let mut numbers = vec![0];
        for ends in corners.windows(2) {
            let [first, last] = [ends[0], ends[1]];
            if edge(first).is_some() {
                numbers.push(self.curve(&[point(first), point(last)]));
                continue;
            }
            // Pieces meet in the middle of a chord, which is their common tangent.
            let pieces = (last - first).div_ceil(PIECE).max(1 + usize::from(is_closed));
            for piece in 0..pieces {
                let [from, to] = [piece, piece + 1].map(|piece| first + (last - first) * piece / pieces);
                let start = if from == first && !is_closed { point(from) } else { middle(from) };
                let end = (to < last || is_closed).then(|| middle(to));
                numbers.push(
                    self.curve(&Vec::from_iter([start].into_iter().chain((from + 1..=to).map(point)).chain(end))),
                );
            }
        }
        numbers[0] = numbers.len() - 1;
        self.add(COMPOSITE_CURVE, PARAMETRIC, &numbers, &[])
    }

    /// The quadratic spline that has these control points, with knots by their distances. It touches each chord.
    fn curve(&mut self, points: &[[f64; 2]]) -> usize {
        let (degree, mut length, mut knots) = (points.len().min(3) - 1, 0.0, Vec::new());
        for (number, pair) in points.windows(2).enumerate() {
            let chord = (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
            knots.extend((number > 0 && number + 2 < points.len()).then_some(length + chord / 2.0));
            length += chord;
        }
        let knots = [vec![0.0; degree + 1], knots.iter().map(|knot| knot / length).collect(), vec![1.0; degree + 1]];
        let places = Vec::from_iter(points.iter().flat_map(|&[u, v]| [u, v, 0.0]));
        let reals = [knots.concat(), vec![1.0; points.len()], places, vec![0.0, 1.0, 0.0, 0.0, 1.0]].concat();
        self.add(SPLINE_CURVE, PARAMETRIC, &[points.len() - 1, degree, 1, 0, 1, 0], &reals)
    }
}

fn real(value: f64) -> String {
    format!("{value:.14E}")
}

/// A record, in lines of at most this width.
fn lines(fields: impl Iterator<Item = String>, width: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for field in fields {
        if line.len() + field.len() >= width {
            lines.push(std::mem::take(&mut line));
        }
        line += &(field + ",");
    }
    line.pop();
    lines.push(line + ";");
    lines
}
