//! `[grid]`: the box and its cells.

use std::array::from_fn;

use super::document::Node;
use super::imported::MeshEntry;
use super::keys::{AXES, SMALLEST};
use super::meshes::Meshes;
use super::regions::RegionReader;
use super::validation::MAX_COUNT;
use super::words::{rounded, vector};
use crate::error::Result;
use crate::grid::Grid;
use crate::material::Plane;

const MAX_ASPECT: f64 = 1000.0;
/// In cell edges. Further out, rounding in a coordinate would reach the tolerance of regions.
const MAX_OFFSET: f64 = 1e9;

pub fn read(root: &Node, meshes: &Meshes, mesh: Option<&MeshEntry>) -> Result<(Grid, Option<Plane>)> {
    let table = root.require("grid")?;
    let planar = ["plane", "thickness"].into_iter().find_map(|key| table.get(key));
    let stated = ["size", "cells", "origin"].into_iter().find_map(|key| table.get(key)).map(|node| node.items().len());
    let dimension = mesh.map(MeshEntry::dimension).or(stated).unwrap_or_else(|| {
        let is_plane = planar.is_some() || extent(root, 3, meshes).is_err() && extent(root, 2, meshes).is_ok();
        if is_plane { 2 } else { 3 }
    });
    if let (3, Some(node)) = (dimension, planar) {
        return Err(node.place.reject("belongs to a 2D grid, and this one is 3D"));
    }
    let (origin, size) = mesh.map_or_else(|| extent(root, dimension, meshes), |mesh| Ok(mesh.extent()))?;
    let (resolution, counts) = match (table.get("cells"), table.get("cell_size")) {
        (Some(cells), None) => (cells, cells.vector(dimension)?),
        (None, Some(node)) => {
            let edge = table.required_number("cell_size")?;
            (node, size.map(|length| (length / edge).round()))
        }
        (Some(_), Some(node)) => return Err(node.place.reject("cannot be given together with `cells`")),
        (None, None) => {
            let edge = mesh.ok_or_else(|| table.place.reject("needs `cells` or `cell_size`"))?.cell_size();
            (table, size.map(|length| (length / edge).round()))
        }
    };
    let counts = counts.map(|count| count.max(1.0));
    if counts.iter().map(|count| count + 1.0).product::<f64>() > MAX_COUNT.min(usize::MAX as f64 / 4096.0) {
        let total = rounded(counts.iter().product());
        return Err(resolution.place.reject(format_args!("gives {total} cells, too many for any memory")));
    }
    let thickness = table.number("thickness").unwrap_or(1.0);
    let spacing = from_fn(|axis| if axis < dimension { size[axis] / counts[axis] } else { thickness });
    let edges = &spacing[..dimension];
    let shortest = edges.iter().copied().fold(f64::INFINITY, f64::min);
    if edges.iter().any(|edge| edge / shortest > MAX_ASPECT * (1.0 + 1e-12)) {
        let edges = vector(edges);
        return Err(resolution
            .place
            .reject(format_args!("gives cells of {edges}, past the limit of {MAX_ASPECT} on their aspect ratio")));
    }
    if origin.iter().any(|offset| offset.abs() > MAX_OFFSET * shortest) {
        let message = format!(
            "the grid's origin lies more than {MAX_OFFSET:e} cells from zero, where coordinates are too coarse"
        );
        return Err(table.nearest_place("origin").refuse(message));
    }
    let is_periodic = table.flag("periodic") == Some(true);
    let plane = if table.text("plane") == Some("strain") { Plane::Strain } else { Plane::Stress };
    Ok((
        Grid { dimension, cells: counts.map(|count| count as usize), origin, spacing, is_periodic },
        (dimension == 2).then_some(plane),
    ))
}

/// The origin and the size, from the domain where the grid does not give them.
fn extent(root: &Node, dimension: usize, meshes: &Meshes) -> Result<([f64; 3], [f64; 3])> {
    let origin = root.get("grid.origin").map(|node| node.vector(dimension)).transpose()?;
    if let Some(size) = root.get("grid.size") {
        return Ok((origin.unwrap_or_default(), size.vector(dimension)?));
    }
    let domain =
        root.get("domain").ok_or_else(|| root.nearest_place("grid").reject("needs `size`, or a bounded [domain]"))?;
    let selector = RegionReader::new(root, dimension, meshes)?.cell_selector(domain)?;
    let bounds =
        selector.region.bounds(0.0).ok_or_else(|| selector.place.reject("is empty: its parts do not overlap"))?;
    let origin = origin.unwrap_or(from_fn(|axis| if axis < dimension { bounds.low[axis] } else { 0.0 }));
    let size = from_fn(|axis| if axis < dimension { bounds.high[axis] - origin[axis] } else { 0.0 });
    match (0..dimension).find(|&axis| !(SMALLEST..f64::INFINITY).contains(&size[axis])) {
        Some(axis) => Err(selector
            .place
            .reject(format_args!("gives the grid no finite length along {}; give `grid.size`", AXES[axis]))),
        None => Ok((origin, size)),
    }
}
