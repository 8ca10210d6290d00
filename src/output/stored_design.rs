//! The design that a later command reads from design.vti.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::Path;

use super::design_file::{FORMAT, FORMAT_KEY, checksum_key, fraction_name};
use super::{outline_field, store};
use crate::analysis::nonlinear::MOST_MATERIALS;
use crate::error::{Error, Result};
use crate::formats::vti;
use crate::geometry::outline::Outline;
use crate::grid::{Grid, Piece};
use crate::material::Simp;
use crate::ranks;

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
    if design
        .as_ref()
        .is_ok_and(|design| design.simp.is_none() && design.level_set.is_none() && design.outline.is_none())
    {
        let folder = folder.display();
        tracing::warn!(
            "{folder} holds a `solve` of the solid domain, and no design; a run before it is in its previous/"
        );
    }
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
    let fits = if fit == Fit::Same { same_nodes } else { overlap };
    if dimension != grid.dimension || !fits(&stored, grid) {
        let cause = if dimension == grid.dimension { String::new() } else { format!("it is in {dimension}D: ") };
        return refuse(format!("{cause}its grid has {}, but the case's has {}", describe(&stored), describe(grid)));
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
    let has_level = reader.header.constant(&checksum_key("level_set")).is_some();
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
    (0..one.dimension).all(agree)
}

fn overlap(one: &Grid, other: &Grid) -> bool {
    let [end, other_end] = [one, other].map(|grid| grid.node_position(grid.cells));
    let meet =
        |axis: usize| one.spacing[axis] > 0.0 && one.origin[axis] < other_end[axis] && other.origin[axis] < end[axis];
    (0..one.dimension).all(meet)
}

fn describe(grid: &Grid) -> String {
    let axes = ..grid.dimension;
    let end = grid.node_position(grid.cells);
    format!("{:?} cells from {:?} to {:?}", &grid.cells[axes], &grid.origin[axes], &end[axes])
}
