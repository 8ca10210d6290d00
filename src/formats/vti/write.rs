//! Writes arrays straight from where they lie, without a copy.

use std::io::{self, Write};

use super::{BYTE_ORDER, FOOTER};
use crate::grid::Grid;

/// Of the length that precedes each array.
const LENGTH_BYTES: usize = size_of::<u64>();

pub struct Image<'a> {
    pub grid: &'a Grid,
    /// Named numbers that belong to the whole image.
    pub constants: Vec<(&'a str, f64)>,
    /// The first is the one that viewers show.
    pub cell_arrays: Vec<Array<'a>>,
    /// The first is the one that viewers warp by.
    pub point_arrays: Vec<Array<'a>>,
}

pub struct Array<'a> {
    name: String,
    number_type: &'static str,
    components: usize,
    bytes: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn singles(name: &str, values: &'a [f32]) -> Self {
        Self { name: escape(name), number_type: "Float32", components: 1, bytes: bytemuck::cast_slice(values) }
    }

    pub fn doubles(name: &str, values: &'a [f64]) -> Self {
        Self { name: escape(name), number_type: "Float64", components: 1, bytes: bytemuck::cast_slice(values) }
    }

    pub fn vectors(name: &str, values: &'a [[f64; 3]]) -> Self {
        Self { components: 3, ..Self::doubles(name, values.as_flattened()) }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

pub fn write(out: impl Write, image: &Image) -> io::Result<()> {
    write_with_lists(out, image, &[])
}

/// The lists belong to the whole image, as its constants do.
pub fn write_with_lists(mut out: impl Write, image: &Image, lists: &[(&str, Vec<f64>)]) -> io::Result<()> {
    let [x, y, z] = image.grid.nodes().map(|count| count - 1);
    let extent = format!("0 {x} 0 {y} 0 {z}");
    let [origin, spacing] = [image.grid.origin, image.grid.spacing].map(|[x, y, z]| format!("{x:?} {y:?} {z:?}"));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="ImageData" version="1.0" byte_order="{BYTE_ORDER}" header_type="UInt64">"#)?;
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
    let mut offset = 0;
    declare(&mut out, "CellData", &image.cell_arrays, &mut offset)?;
    declare(&mut out, "PointData", &image.point_arrays, &mut offset)?;
    write!(out, "    </Piece>\n  </ImageData>\n  <AppendedData encoding=\"raw\">\n_")?;
    for array in image.cell_arrays.iter().chain(&image.point_arrays) {
        out.write_all(&(array.bytes.len() as u64).to_ne_bytes())?;
        out.write_all(array.bytes)?;
    }
    out.write_all(FOOTER.as_bytes())
}

fn declare(out: &mut impl Write, element: &str, arrays: &[Array], offset: &mut usize) -> io::Result<()> {
    let Some(first) = arrays.first() else { return Ok(()) };
    let role = if first.components == 1 { "Scalars" } else { "Vectors" };
    writeln!(out, r#"      <{element} {role}="{}">"#, first.name)?;
    for Array { name, number_type, components, bytes } in arrays {
        let attributes = format!(r#"type="{number_type}" Name="{name}" NumberOfComponents="{components}""#);
        writeln!(out, r#"        <DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
        *offset += LENGTH_BYTES + bytes.len();
    }
    writeln!(out, "      </{element}>")
}

/// XML has no way to write most control characters, so those are spelled out.
fn escape(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    quick_xml::escape::escape(text).into_owned()
}
