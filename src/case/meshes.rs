//! `{ mesh = "part.stl" }`: surface files, each read and mended once however often the case names it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::document::Node;
use super::keys::LARGEST;
use super::source::Place;
use super::units::meters_per_length;
use super::words::{counted, vector};
use crate::error::Result;
use crate::formats::surface_file;
use crate::formats::triangles::Triangles;
use crate::geometry::bounds::Bounds;
use crate::geometry::polyhedron::Polyhedron;

/// Of all files, counted once for each place that a file is put in.
const MAX_TRIANGLES: usize = 20_000_000;

/// The path, the bits of the scale and the translation, and the dimension.
type Placement = (String, [u64; 4], usize);

#[derive(Debug)]
pub struct Meshes {
    folder: PathBuf,
    meters_per_length: Option<f64>,
    known: Mutex<BTreeMap<Placement, Mesh>>,
}

#[derive(Debug)]
struct Mesh {
    polyhedron: Arc<Polyhedron>,
    triangles: usize,
    /// Of what the file holds.
    checksum: u32,
    /// Where it was first named, until its doubts have been told.
    place: Option<Place>,
}

impl Meshes {
    pub fn new(root: &Node, case_file: &str) -> Self {
        let folder = Path::new(case_file).parent().map(Path::to_owned).unwrap_or_default();
        Self { folder, meters_per_length: meters_per_length(root), known: Mutex::default() }
    }

    fn known(&self) -> MutexGuard<'_, BTreeMap<Placement, Mesh>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// In 2D it is moved along z until its middle lies in the grid's plane.
    pub fn read(&self, table: &Node, dimension: usize) -> Result<Arc<Polyhedron>> {
        let node = table.require("mesh")?;
        let (name, scale) = (node.as_text().unwrap_or_default(), table.number("scale").unwrap_or(1.0));
        let mut shift = table.get("translate").map(|node| node.vector(dimension)).transpose()?.unwrap_or_default();
        let key = (name.to_owned(), [scale, shift[0], shift[1], shift[2]].map(f64::to_bits), dimension);
        let mut known = self.known();
        if let Some(mesh) = known.get(&key) {
            return Ok(mesh.polyhedron.clone());
        }
        let path = self.locate(name);
        let refuse = |cause: &dyn std::fmt::Display| {
            node.place.refuse(format_args!("cannot read the surface file {}: {cause}", path.display()))
        };
        let mut surface = surface_file::read(&path).map_err(|error| refuse(&error))?;
        let triangles = surface.triangles.len();
        if known.values().map(|mesh| mesh.triangles).sum::<usize>() + triangles > MAX_TRIANGLES {
            return Err(refuse(&format_args!("the case would have more than the limit of {MAX_TRIANGLES} triangles")));
        }
        let checksum = checksum(&surface);
        let factor =
            scale * surface.meters_per_unit.zip(self.meters_per_length).map_or(1.0, |(file, case)| file / case);
        surface.vertices.as_flattened_mut().iter_mut().for_each(|x| *x = factor * as_drawn(*x));
        if dimension == 2 {
            shift[2] = -Bounds::around(surface.vertices.iter().copied()).center()[2];
        }
        surface.vertices.iter_mut().for_each(|vertex| (0..3).for_each(|axis| vertex[axis] += shift[axis]));
        if !surface.vertices.as_flattened().iter().all(|x| x.abs() <= LARGEST) {
            return Err(refuse(&format_args!("it has coordinates past the limit of {LARGEST:e}")));
        }
        let polyhedron = Arc::new(Polyhedron::of_file(surface));
        known
            .insert(key, Mesh { polyhedron: polyhedron.clone(), triangles, checksum, place: Some(node.place.clone()) });
        Ok(polyhedron)
    }

    /// Of a file that has been read.
    pub fn checksum(&self, name: &str) -> Option<u32> {
        self.known().iter().find(|((known, ..), _)| known == name).map(|(_, mesh)| mesh.checksum)
    }

    /// A case written on Windows may part its folders by backslashes.
    pub fn locate(&self, name: &str) -> PathBuf {
        let path = self.folder.join(name);
        if path.exists() { path } else { self.folder.join(name.replace('\\', "/")) }
    }

    /// Warns, once, of what was guessed about the inside.
    pub fn tell_doubts(&self, polyhedron: &Arc<Polyhedron>) {
        let mut known = self.known();
        let Some(((name, ..), mesh)) = known.iter_mut().find(|(_, mesh)| Arc::ptr_eq(&mesh.polyhedron, polyhedron))
        else {
            return;
        };
        let Some(place) = mesh.place.take() else { return };
        doubts(polyhedron).for_each(|doubt| place.warn(format_args!("{name} {doubt}")));
    }
}

/// What was guessed about the inside of a surface, which is the subject of each.
pub fn doubts(polyhedron: &Polyhedron) -> impl Iterator<Item = String> {
    let holes = polyhedron.doubts.holes.map(|(count, near)| {
        let (edges, near) = (counted(count, "open edge"), vector(&near));
        format!("has {edges}, one at {near}; the gaps were closed, and the inside is in doubt there")
    });
    let cavities = Some(polyhedron.doubts.cavities).filter(|&count| count > 0).map(|count| {
        let shells = counted(count, "inner shell");
        format!("has {shells} facing the same way as the surface around; each is taken for a cavity")
    });
    holes.into_iter().chain(cavities)
}

fn checksum(surface: &Triangles) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(bytemuck::cast_slice(&surface.vertices));
    hasher.update(bytemuck::cast_slice(&surface.triangles));
    hasher.update(&surface.meters_per_unit.unwrap_or(0.0).to_le_bytes());
    hasher.finalize()
}

/// Undoes single precision where it hides a round number, so that a face drawn at 100.1 lies on the plane `x = 100.1`.
fn as_drawn(coordinate: f64) -> f64 {
    let unit = 10f64.powf(5.0 - coordinate.abs().log10().floor());
    let round = (coordinate * unit).round() / unit;
    if f64::from(round as f32) == coordinate { round } else { coordinate }
}
