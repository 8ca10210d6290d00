//! Writes meshes as a 3MF file. The same meshes always give the same bytes.

use std::io::{self, BufWriter, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use super::{MILLIMETER, MODEL_PART, MODEL_RELATIONSHIP, RELATIONSHIPS_PART, UNITS};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS_NAMESPACE: &str = "http://schemas.openxmlformats.org/package/2006/relationships";
const CORE_NAMESPACE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
/// With more triangles the model could pass 4 GiB. Below, ZIP64 is left out, since not every slicer reads it.
const ZIP64_TRIANGLES: usize = 10_000_000;

pub struct Object<'a, V> {
    pub name: &'a str,
    /// As in `#0072b2`. With one, it is of a material that has its name.
    pub color: Option<&'a str>,
    pub vertices: V,
    /// Each is counterclockwise seen from outside.
    pub triangles: &'a [[u32; 3]],
}

/// Several objects are the parts of one, so that a slicer keeps them together. Without a unit, lengths pass for millimeters.
pub fn write(
    out: impl Write + Seek,
    title: &str,
    meters_per_unit: Option<f64>,
    objects: Vec<Object<impl Iterator<Item = [f64; 3]>>>,
) -> io::Result<()> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(1))
        .last_modified_time(DateTime::default())
        .system(System::Dos);
    let mut archive = ZipWriter::new(out);
    archive.start_file("[Content_Types].xml", options)?;
    writeln!(archive, "{DECLARATION}\n{CONTENT_TYPES}")?;
    archive.start_file(RELATIONSHIPS_PART, options)?;
    writeln!(archive, "{DECLARATION}\n<Relationships xmlns=\"{RELATIONSHIPS_NAMESPACE}\">")?;
    writeln!(
        archive,
        "<Relationship Id=\"model\" Target=\"/{MODEL_PART}\" Type=\"{MODEL_RELATIONSHIP}\"/>\n</Relationships>"
    )?;
    let triangles: usize = objects.iter().map(|object| object.triangles.len()).sum();
    archive.start_file(MODEL_PART, options.large_file(triangles > ZIP64_TRIANGLES))?;
    let mut model = BufWriter::with_capacity(1 << 16, archive);
    write_model(&mut model, title, meters_per_unit.unwrap_or(MILLIMETER), objects)?;
    model.into_inner()?.finish()?.flush()
}

fn write_model(
    out: &mut impl Write,
    title: &str,
    meters_per_unit: f64,
    objects: Vec<Object<impl Iterator<Item = [f64; 3]>>>,
) -> io::Result<()> {
    let known = UNITS.iter().find(|(_, meters)| (meters_per_unit / meters - 1.0).abs() < 1e-12);
    let (unit, scale) = known.map_or(("millimeter", meters_per_unit / MILLIMETER), |&(unit, _)| (unit, 1.0));
    let (title, count) = (escaped(title), objects.len());
    writeln!(out, "{DECLARATION}\n<model unit=\"{unit}\" xml:lang=\"en-US\" xmlns=\"{CORE_NAMESPACE}\">")?;
    writeln!(out, "<metadata name=\"Title\">{title}</metadata>\n<metadata name=\"Application\">trabec</metadata>")?;
    writeln!(out, "<resources>")?;
    for (Object { name, color, vertices, triangles }, id) in objects.into_iter().zip(1..) {
        let (name, material) = (escaped(name), count + 1 + id);
        if let Some(color) = color {
            writeln!(
                out,
                "<basematerials id=\"{material}\">\n<base name=\"{name}\" displaycolor=\"{color}\"/>\n</basematerials>"
            )?;
        }
        let property = color.map_or(String::new(), |_| format!(" pid=\"{material}\" pindex=\"0\""));
        writeln!(out, "<object id=\"{id}\" type=\"model\" name=\"{name}\"{property}>")?;
        write_mesh(out, scale, vertices, triangles)?;
        writeln!(out, "</object>")?;
    }
    let whole = if count > 1 { count + 1 } else { 1 };
    if count > 1 {
        writeln!(out, "<object id=\"{whole}\" type=\"model\" name=\"{title}\">\n<components>")?;
        (1..=count).try_for_each(|id| writeln!(out, "<component objectid=\"{id}\"/>"))?;
        writeln!(out, "</components>\n</object>")?;
    }
    writeln!(out, "</resources>\n<build>\n<item objectid=\"{whole}\"/>\n</build>\n</model>")
}

/// XML has no way to write a control character, even escaped.
fn escaped(name: &str) -> String {
    quick_xml::escape::escape(
        name.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " "),
    )
    .into()
}

fn write_mesh(
    out: &mut impl Write,
    scale: f64,
    vertices: impl Iterator<Item = [f64; 3]>,
    triangles: &[[u32; 3]],
) -> io::Result<()> {
    writeln!(out, "<mesh>\n<vertices>")?;
    for vertex in vertices {
        // Single precision is all that readers keep, and halves the digits.
        let [x, y, z] = vertex.map(|coordinate| (scale * coordinate) as f32);
        if ![x, y, z].iter().all(|coordinate| coordinate.is_finite()) {
            return Err(io::Error::other("the coordinates are too large for 3MF"));
        }
        writeln!(out, "<vertex x=\"{x}\" y=\"{y}\" z=\"{z}\"/>")?;
    }
    writeln!(out, "</vertices>\n<triangles>")?;
    // The format forbids a triangle that has a vertex twice.
    for [a, b, c] in triangles.iter().filter(|[a, b, c]| a != b && b != c && c != a) {
        writeln!(out, "<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"/>")?;
    }
    writeln!(out, "</triangles>\n</mesh>")
}
