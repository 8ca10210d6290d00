//! Writes an image.

use std::io::{self, Write};

use crate::formats::vtk::{self, Array, escape};
use crate::grid::{Grid, Piece};

/// Its arrays have this rank's [`Piece`] of the grid, and all ranks write it together.
pub struct Image<'a> {
    pub grid: &'a Grid,
    /// Named numbers that belong to the whole image.
    pub constants: Vec<(&'a str, f64)>,
    /// The first is the one that viewers show.
    pub cell_arrays: Vec<Array<'a>>,
    /// The first is the one that viewers warp by.
    pub point_arrays: Vec<Array<'a>>,
}

pub fn write(out: impl Write, image: &Image) -> io::Result<()> {
    write_with_lists(out, image, &[])
}

/// The lists belong to the whole image, as its constants do.
pub fn write_with_lists(mut out: impl Write, image: &Image, lists: &[(&str, Vec<f64>)]) -> io::Result<()> {
    let [x, y, z] = image.grid.nodes().map(|count| count - 1);
    let extent = format!("0 {x} 0 {y} 0 {z}");
    let [origin, spacing] = [image.grid.origin, image.grid.spacing].map(|[x, y, z]| format!("{x:?} {y:?} {z:?}"));
    vtk::begin(&mut out, "ImageData")?;
    writeln!(out, r#"  <ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">"#)?;
    writeln!(out, "    <FieldData>")?;
    let constants = image.constants.iter().map(|(name, value)| (name, std::slice::from_ref(value)));
    for (name, values) in constants.chain(lists.iter().map(|(name, values)| (name, &values[..]))) {
        let (count, text) = (values.len(), Vec::from_iter(values.iter().map(|value| format!("{value:?}"))).join(" "));
        let attributes = format!(r#"type="Float64" Name="{}" NumberOfTuples="{count}" format="ascii""#, escape(name));
        writeln!(out, "      <DataArray {attributes}>{text}</DataArray>")?;
    }
    writeln!(out, "    </FieldData>")?;
    writeln!(out, r#"    <Piece Extent="{extent}">"#)?;
    let Piece { cells, nodes, own_cells, own_nodes, .. } = Piece::of(image.grid);
    let [in_cells, at_nodes] =
        [(&image.cell_arrays, cells, own_cells), (&image.point_arrays, nodes, own_nodes)].map(|(arrays, all, own)| {
            Vec::from_iter(arrays.iter().map(|array| array.part(own.start - all.start..own.end - all.start, all.len())))
        });
    vtk::finish(&mut out, "ImageData", &[("CellData", &in_cells), ("PointData", &at_nodes)])
}
