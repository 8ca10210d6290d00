//! The fields of a result as design.vti, and the design that a later analysis reads from it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::Path;

use super::materials::leader;
use super::{outline_field, store};
use crate::analysis::nonlinear::MOST_MATERIALS;
use crate::analysis::solution::{Fields, Frame, PathFields, Solution};
use crate::error::{Error, Result};
use crate::formats::vti::{self, Array, Image};
use crate::geometry::outline::Outline;
use crate::grid::{Grid, Piece};
use crate::material::Simp;
use crate::ranks;

const FORMAT: f64 = 1.0;
const FORMAT_KEY: &str = "trabec_format";
const CHECKSUM_KEY: &str = "density_crc32";
const LEVEL_CHECKSUM_KEY: &str = "level_set_crc32";
/// How far rounding may have taken a density past 0 or 1.
const DENSITY_SLACK: f32 = 1e-3;
/// How far a node may lie from the one that it stands for, as a share of a cell.
const GRID_SLACK: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct StoredDesign {
    pub grid: Grid,
    /// What the arrays have of it: all that this rank needs.
    pub piece: Piece,
    /// Per cell, from 0 to 1.
    pub density: Vec<f32>,
    /// The same by material, if the design chooses among them.
    pub fractions: Vec<Vec<f32>>,
    /// Per node, if the design is a level set.
    pub level_set: Option<Vec<f32>>,
    pub outline: Option<Outline>,
    pub simp: Option<Simp>,
}

pub fn write(out: impl Write, solution: &Solution, simp: Option<Simp>) -> io::Result<()> {
    let lists = outline_field::lists(solution.outline.as_ref());
    with_image(solution, simp, |image| vti::write_with_lists(out, image, &lists))
}

pub(super) fn with_image<T>(solution: &Solution, simp: Option<Simp>, take: impl FnOnce(&Image) -> T) -> T {
    let (count, cells) =
        (solution.fractions.len(), 0..if solution.fractions.is_empty() { 0 } else { solution.density.len() });
    let leaders = Vec::from_iter(
        cells.map(|cell| if solution.density[cell] < 0.5 { -1.0 } else { leader(&solution.fractions, cell) as f32 }),
    );
    let piece = Piece::of(&solution.grid);
    let in_cells = |values| checksum(&piece.by_cell(values)[piece.own_cells.clone()]);
    let keys = Vec::from_iter((0..count).map(|material| checksum_key(&fraction_name(material))));
    let mut image = Image {
        grid: &solution.grid,
        constants: vec![(FORMAT_KEY, FORMAT), (CHECKSUM_KEY, in_cells(&solution.density))],
        cell_arrays: vec![Array::singles("density", &solution.density)],
        point_arrays: Vec::new(),
    };
    image.constants.extend(simp.iter().flat_map(|simp| [("penalty", simp.penalty), ("floor", simp.floor)]));
    for (material, (fractions, key)) in solution.fractions.iter().zip(&keys).enumerate() {
        image.constants.push((key, in_cells(fractions)));
        image.cell_arrays.push(Array::singles(&fraction_name(material), fractions));
    }
    image.cell_arrays.extend((count > 0).then(|| Array::singles("material", &leaders)));
    let cases = &solution.load_cases;
    for (case, suffix) in suffixes(solution).map(|(number, suffix)| (&cases[number], suffix)) {
        let name = |field: &str| format!("{field}{suffix}");
        add_fields(&mut image, &case.fields, case.path.as_ref().map(|path| &path.fields), &suffix);
        let modes = case.buckling.iter().zip(1..).filter(|_| cases.len() == 1 || !suffix.is_empty());
        image
            .point_arrays
            .extend(modes.map(|(mode, number)| Array::vectors(&name(&format!("buckling_mode_{number}")), &mode.shape)));
    }
    let modes = solution.vibration.iter().zip(1..);
    image
        .point_arrays
        .extend(modes.map(|(mode, number)| Array::vectors(&format!("vibration_mode_{number}"), &mode.shape)));
    if let Some(level) = &solution.level_set {
        image.constants.push((LEVEL_CHECKSUM_KEY, checksum(&piece.by_node(level)[piece.own_nodes.clone()])));
        image.point_arrays.push(Array::singles("level_set", level));
    }
    take(&image)
}

/// The load cases that a file has, each with what follows the names of its arrays. The first stands there once more without.
pub(super) fn suffixes(solution: &Solution) -> impl Iterator<Item = (usize, String)> {
    suffixes_of(solution.load_cases.iter().map(|case| &case.name))
}

pub(super) fn suffixes_of<'a>(
    names: impl ExactSizeIterator<Item = &'a Option<String>>,
) -> impl Iterator<Item = (usize, String)> {
    let count = names.len();
    let named = |(index, name): (usize, &Option<String>)| {
        (index, format!(":{}", name.clone().unwrap_or_else(|| index.to_string())))
    };
    (count > 0).then(|| (0, String::new())).into_iter().chain(names.enumerate().filter(move |_| count > 1).map(named))
}

/// That of the cells, and that of the nodes.
pub(super) fn arrays_of<'a>(fields: &'a Fields, suffix: &str) -> (Array<'a>, Array<'a>) {
    let name = |field: &str| format!("{field}{suffix}");
    match fields {
        Fields::Solid { displacement, von_mises } => {
            (Array::doubles(&name("von_mises"), von_mises), Array::vectors(&name("displacement"), displacement))
        }
        Fields::Heat { temperature, heat_flux } => {
            (Array::vectors(&name("heat_flux"), heat_flux), Array::doubles(&name("temperature"), temperature))
        }
        Fields::Magnetic { potential, flux_density } => {
            (Array::vectors(&name("flux_density"), flux_density), Array::doubles(&name("potential"), potential))
        }
    }
}

/// A step of a time series.
pub fn of_frame<'a>(frame: &Frame<'a>) -> Image<'a> {
    let Solution { grid, density, fractions, .. } = frame.design;
    let mut cell_arrays = vec![Array::singles("density", density)];
    cell_arrays
        .extend(fractions.iter().enumerate().map(|(material, own)| Array::singles(&fraction_name(material), own)));
    let mut image = Image { grid, constants: Vec::new(), cell_arrays, point_arrays: Vec::new() };
    add_fields(&mut image, frame.fields, Some(frame.more), "");
    image
}

fn add_fields<'a>(image: &mut Image<'a>, fields: &'a Fields, more: Option<&'a PathFields>, suffix: &str) {
    let name = |field: &str| format!("{field}{suffix}");
    let (in_cells, at_nodes) = arrays_of(fields, suffix);
    image.cell_arrays.push(in_cells);
    image.point_arrays.push(at_nodes);
    let Some(PathFields { pressure, plastic_strain, damage, nonlocal_strain, velocity }) = more else { return };
    let in_cells = [Array::singles(&name("plastic_strain"), plastic_strain), Array::singles(&name("damage"), damage)];
    let at_nodes = [
        Array::doubles(&name("pressure"), pressure),
        Array::doubles(&name("nonlocal_plastic_strain"), nonlocal_strain),
        Array::vectors(&name("velocity"), velocity),
    ];
    image.cell_arrays.extend(in_cells.into_iter().filter(|array| !array.is_empty()));
    image.point_arrays.extend(at_nodes.into_iter().filter(|array| !array.is_empty()));
}

/// How an earlier design's grid must stand to the case's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    Same,
    /// Any cells, in a box that has some of the case's.
    Overlapping,
}

/// The design in an earlier run's output folder.
pub fn read_design(folder: &Path, grid: &Grid, fit: Fit) -> Result<StoredDesign> {
    let path = store::finished_file(folder, store::FIELDS);
    let design = File::open(&path).and_then(|file| read(BufReader::new(file), grid, fit));
    ranks::agree(design.map_err(|error| {
        let hint = if folder.is_file() { "; name the folder of a run, not a file in it" } else { "" };
        Error::Input(format!("cannot use the design in {}: {error}{hint}", path.display()))
    }))
}

pub(super) fn read(file: impl BufRead + Seek, grid: &Grid, fit: Fit) -> io::Result<StoredDesign> {
    let refuse = |reason: String| Err(io::Error::other(reason));
    let mut reader = vti::Reader::new(file)?;
    let header = &reader.header;
    match header.constant(FORMAT_KEY) {
        Some(FORMAT) => {}
        Some(format) if format > FORMAT => {
            return refuse(format!("it has format {format}, from a later version of trabec; this one reads {FORMAT}"));
        }
        _ => return refuse("it was not written by trabec, or another program has saved it since".into()),
    }
    let dimension = if header.cells[2] == 0 { 2 } else { 3 };
    let cells = header.cells.map(|count| count.max(1));
    let stored = Grid { dimension, cells, origin: header.origin, spacing: header.spacing, is_periodic: false };
    if !if fit == Fit::Same { same_nodes(&stored, grid) } else { overlap(&stored, grid) } {
        return refuse(format!("its grid has {}, but the case's has {}", describe(&stored), describe(grid)));
    }
    let simp = match ["penalty", "floor"].map(|key| header.constant(key)) {
        [None, None] => None,
        [Some(penalty), Some(floor)] if penalty.is_finite() && penalty > 0.0 && (0.0..=1.0).contains(&floor) => {
            Some(Simp { penalty, floor })
        }
        _ => return refuse("its penalty or floor is damaged".into()),
    };
    let count = cells.into_iter().fold(1, usize::saturating_mul);
    // The file's size bounds the count, which is then safe to work with.
    reader.singles("density", count, 0..0)?;
    let piece = if fit == Fit::Same { Piece::of(&stored) } else { covering(&stored, grid) };
    let density = densities(&mut reader, "density", count, &piece)?;
    let names =
        (0..MOST_MATERIALS).map(fraction_name).take_while(|name| reader.header.constant(&checksum_key(name)).is_some());
    let fractions = Vec::from_iter(names)
        .iter()
        .map(|name| densities(&mut reader, name, count, &piece))
        .collect::<io::Result<_>>()?;
    let has_level = reader.header.constant(LEVEL_CHECKSUM_KEY).is_some();
    let level_set =
        has_level.then(|| reader.singles("level_set", stored.node_count(), piece.nodes.clone())).transpose()?;
    if has_level && is_damaged(&mut reader, "level_set", stored.node_count())?
        || level_set.iter().flatten().any(|level| !level.is_finite())
    {
        return refuse("its level set is damaged".into());
    }
    let outline = outline_field::read(&reader.header, &stored)?;
    Ok(StoredDesign { grid: stored, piece, density, fractions, level_set, outline, simp })
}

pub(super) fn fraction_name(material: usize) -> String {
    format!("density_{material}")
}

fn checksum_key(array: &str) -> String {
    format!("{array}_crc32")
}

fn densities(
    reader: &mut vti::Reader<impl BufRead + Seek>,
    name: &str,
    count: usize,
    piece: &Piece,
) -> io::Result<Vec<f32>> {
    let mut density = reader.singles(name, count, piece.cells.clone())?;
    if is_damaged(reader, name, count)? {
        return Err(io::Error::other("its densities are damaged: they do not match their checksum"));
    }
    for value in &mut density {
        if !(-DENSITY_SLACK..=1.0 + DENSITY_SLACK).contains(value) {
            return Err(io::Error::other(format!("it holds a density of {value}")));
        }
        *value = value.clamp(0.0, 1.0);
    }
    Ok(density)
}

/// The first rank looks for all.
fn is_damaged(reader: &mut vti::Reader<impl BufRead + Seek>, name: &str, count: usize) -> io::Result<bool> {
    Ok(ranks::is_first() && Some(reader.checksum(name, count)?.into()) != reader.header.constant(&checksum_key(name)))
}

/// Of the parts of all ranks, one after the other.
fn checksum(own: &[f32]) -> f64 {
    let (own, mut parts, mut whole) = (bytemuck::cast_slice(own), Vec::new(), crc32fast::Hasher::new());
    ranks::share(&[[crc32fast::hash(own).into(), own.len() as u64]], &mut parts);
    for [hash, length] in parts {
        whole.combine(&crc32fast::Hasher::new_with_initial_len(hash as u32, length));
    }
    whole.finalize().into()
}

/// The layers of a stored grid that lie around this rank's piece of the case's.
fn covering(stored: &Grid, grid: &Grid) -> Piece {
    if !ranks::are_several() {
        return Piece::of(stored);
    }
    let (near, last) = (Piece::of(grid).grid, grid.dimension - 1);
    let [first, end] = [[0; 3], near.cells].map(|node| stored.locate(near.node_position(node)).0[last]);
    Piece::of_layers(stored, first..end + 2, first..first)
}

/// The thickness of a 2D grid moves no node, and may differ.
fn same_nodes(one: &Grid, other: &Grid) -> bool {
    let agree = |axis: usize| {
        let near = |node| {
            let distance = one.node_position(node)[axis] - other.node_position(node)[axis];
            distance.abs() <= GRID_SLACK * other.spacing[axis]
        };
        one.cells[axis] == other.cells[axis] && near([0; 3]) && near(other.cells)
    };
    one.dimension == other.dimension && (0..one.dimension).all(agree)
}

fn overlap(one: &Grid, other: &Grid) -> bool {
    let [end, other_end] = [one, other].map(|grid| grid.node_position(grid.cells));
    let meet =
        |axis: usize| one.spacing[axis] > 0.0 && one.origin[axis] < other_end[axis] && other.origin[axis] < end[axis];
    one.dimension == other.dimension && (0..one.dimension).all(meet)
}

fn describe(grid: &Grid) -> String {
    let axes = ..grid.dimension;
    let end = grid.node_position(grid.cells);
    format!("{:?} cells from {:?} to {:?}", &grid.cells[axes], &grid.origin[axes], &end[axes])
}
