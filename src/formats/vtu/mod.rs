//! VTK's XML unstructured grid.

mod decode;
mod labels;
mod read;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

pub(super) use labels::parse_labelled;
pub use labels::write_labelled;
pub use read::read;
pub(super) use read::{MAX_CELLS, MAX_POINTS};

use super::vtk::{self, Array};

/// The points and the cells, as the format has them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cells {
    pub points: Vec<[f64; 3]>,
    /// By cell: its type, and where its points end in the connectivity.
    pub types: Vec<u8>,
    pub ends: Vec<i64>,
    pub connectivity: Vec<i64>,
    /// For each polyhedron: the number of its faces, and then each face's number of points and those points.
    pub faces: Vec<i64>,
    /// By cell, where that ends, or -1 if it is no polyhedron. Empty if none is.
    pub face_ends: Vec<i64>,
}

/// One of the lists that lie in a row, given where each ends. `None` if those are damaged.
pub fn part<'a>(items: &'a [i64], ends: &[i64], number: usize) -> Option<&'a [i64]> {
    let start = number.checked_sub(1).map_or(Some(&0), |before| ends.get(before))?;
    items.get(usize::try_from(*start).ok()?..usize::try_from(*ends.get(number)?).ok()?)
}

/// Of each kind of array, the first is the one that viewers show.
pub fn write(mut out: impl Write, cells: &Cells, cell_arrays: &[Array], point_arrays: &[Array]) -> io::Result<()> {
    let mut topology = vec![
        Array::integers("connectivity", &cells.connectivity),
        Array::integers("offsets", &cells.ends),
        Array::bytes("types", &cells.types),
    ];
    if !cells.faces.is_empty() {
        topology.extend([Array::integers("faces", &cells.faces), Array::integers("faceoffsets", &cells.face_ends)]);
    }
    vtk::begin(&mut out, "UnstructuredGrid")?;
    writeln!(out, "  <UnstructuredGrid>")?;
    writeln!(out, r#"    <Piece NumberOfPoints="{}" NumberOfCells="{}">"#, cells.points.len(), cells.types.len())?;
    let points = [Array::vectors("Points", &cells.points)];
    let elements = [("PointData", point_arrays), ("CellData", cell_arrays), ("Points", &points), ("Cells", &topology)];
    vtk::finish(&mut out, "UnstructuredGrid", &elements)
}
