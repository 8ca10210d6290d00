//! What VTK's XML formats share: arrays that are appended as raw binary, straight from where they lie.

use std::io::{self, Write};
use std::ops::Range;

use quick_xml::events::BytesStart;

use crate::ranks;

/// Arrays go to the file as they lie in memory.
pub(super) const BYTE_ORDER: &str = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };

/// What follows the last array.
pub(super) const FOOTER: &str = "\n  </AppendedData>\n</VTKFile>\n";

/// Of the length that precedes each array.
const LENGTH_BYTES: usize = size_of::<u64>();

pub struct Array<'a> {
    name: String,
    number_type: &'static str,
    components: usize,
    bytes: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn singles(name: &str, values: &'a [f32]) -> Self {
        Self { name: name.into(), number_type: "Float32", components: 1, bytes: bytemuck::cast_slice(values) }
    }

    pub fn doubles(name: &str, values: &'a [f64]) -> Self {
        Self { name: name.into(), number_type: "Float64", components: 1, bytes: bytemuck::cast_slice(values) }
    }

    pub fn vectors(name: &str, values: &'a [[f64; 3]]) -> Self {
        Self { components: 3, ..Self::doubles(name, values.as_flattened()) }
    }

    pub(super) fn integers(name: &str, values: &'a [i64]) -> Self {
        Self { name: name.into(), number_type: "Int64", components: 1, bytes: bytemuck::cast_slice(values) }
    }

    pub(super) fn bytes(name: &str, bytes: &'a [u8]) -> Self {
        Self { name: name.into(), number_type: "UInt8", components: 1, bytes }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn components(&self) -> usize {
        self.components
    }

    /// The number at an index that counts components too.
    pub fn get(&self, index: usize) -> f64 {
        match self.number_type {
            "Float32" => bytemuck::cast_slice::<_, f32>(self.bytes)[index].into(),
            "Float64" => bytemuck::cast_slice(self.bytes)[index],
            "Int64" => bytemuck::cast_slice::<_, i64>(self.bytes)[index] as f64,
            _ => self.bytes[index].into(),
        }
    }

    /// Some of its `count` tuples.
    pub(super) fn part(&self, tuples: Range<usize>, count: usize) -> Self {
        let size = self.bytes.len() / count;
        Self { name: self.name.clone(), bytes: &self.bytes[tuples.start * size..tuples.end * size], ..*self }
    }

    /// With the parts of all ranks.
    fn length(&self) -> usize {
        ranks::sum(self.bytes.len() as f64) as usize
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

pub(super) fn begin(out: &mut impl Write, kind: &str) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="{kind}" version="1.0" byte_order="{BYTE_ORDER}" header_type="UInt64">"#)
}

/// Writes the only piece's elements, each with its arrays, and all that follows them. Among several ranks each has a part
/// of every array, and the first one's `out` gets them all.
pub(super) fn finish(out: &mut impl Write, kind: &str, elements: &[(&str, &[Array])]) -> io::Result<()> {
    let mut offset = 0;
    elements.iter().try_for_each(|(element, arrays)| declare(out, element, arrays, &mut offset))?;
    write!(out, "    </Piece>\n  </{kind}>\n  <AppendedData encoding=\"raw\">\n_")?;
    for array in elements.iter().flat_map(|element| element.1) {
        out.write_all(&(array.length() as u64).to_ne_bytes())?;
        let mut outcome = Ok(());
        ranks::funnel(array.bytes, |bytes| {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| out.write_all(bytes))
        });
        outcome?;
    }
    out.write_all(FOOTER.as_bytes())
}

fn declare(out: &mut impl Write, element: &str, arrays: &[Array], offset: &mut usize) -> io::Result<()> {
    let Some(first) = arrays.first() else { return Ok(()) };
    let role = if first.components == 1 { "Scalars" } else { "Vectors" };
    let shown = if element.ends_with("Data") { format!(r#" {role}="{}""#, escape(&first.name)) } else { String::new() };
    writeln!(out, "      <{element}{shown}>")?;
    for array @ Array { name, number_type, components, .. } in arrays {
        let name = escape(name);
        let attributes = format!(r#"type="{number_type}" Name="{name}" NumberOfComponents="{components}""#);
        writeln!(out, r#"        <DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
        *offset += LENGTH_BYTES + array.length();
    }
    writeln!(out, "      </{element}>")
}

/// XML has no way to write most control characters, so those are spelled out.
pub(super) fn escape(name: &str) -> String {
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

pub(super) fn attribute(tag: &BytesStart, key: &str) -> Option<String> {
    let attribute = tag.try_get_attribute(key).ok()??;
    Some(quick_xml::escape::unescape(&attribute.value).ok()?.into_owned())
}
