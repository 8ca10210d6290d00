//! Reads the points and the cells. Nothing is allocated on the file's word.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;

use quick_xml::events::Event;

use super::Cells;
use super::decode::{Encoding, Source};
use crate::formats::file;
use crate::formats::mesh_file::MAX_BYTES;
use crate::formats::triangles::{invalid, too_many};
use crate::formats::vtk::attribute;

pub const MAX_CELLS: usize = 5_000_000;
pub const MAX_POINTS: usize = 4 * MAX_CELLS;

/// Of an array, for each cell.
const MAX_ENTRIES: usize = 2000;

/// An array as the XML declares it.
#[derive(Default)]
struct Declared {
    number_type: String,
    format: String,
    offset: usize,
    text: Vec<u8>,
}

#[derive(Default)]
struct Header {
    encoding: Encoding,
    /// Of the points and the cells.
    counts: Option<[usize; 2]>,
    /// Those of the points and the cells, and the one that is wanted, by name.
    arrays: BTreeMap<String, Declared>,
    /// Of all that are appended.
    offsets: Vec<usize>,
}

/// An error gives the cause, and leaves it to the caller to name the file.
pub fn read(path: &Path) -> io::Result<Cells> {
    let mut bytes = Vec::new();
    file::open(path, MAX_BYTES)?.read_to_end(&mut bytes)?;
    parse(&bytes)
}

pub(super) fn parse(bytes: &[u8]) -> io::Result<Cells> {
    Ok(parse_with(bytes, None)?.0)
}

/// With one array of the cells, if the file has that.
pub(super) fn parse_with(bytes: &[u8], wanted: Option<&str>) -> io::Result<(Cells, Option<Vec<f64>>)> {
    let (header, appended, is_raw) = Header::parse(bytes, wanted)?;
    let [points, cells] = header.counts.ok_or_else(|| invalid("it is not an unstructured grid in VTK's XML format"))?;
    if let Some((_, limit, things)) =
        [(points, MAX_POINTS, "points"), (cells, MAX_CELLS, "cells")].into_iter().find(|entry| entry.0 > entry.1)
    {
        return Err(too_many(limit, things));
    }
    let reals = |name: &str, most: usize| {
        let array = header.arrays.get(name).ok_or_else(|| invalid(format!("it has no array `{name}`")))?;
        let end =
            header.offsets.iter().copied().filter(|&offset| offset > array.offset).min().unwrap_or(appended.len());
        let block = appended.get(array.offset..end).unwrap_or_default();
        let source = match array.format.as_str() {
            "ascii" => Source::Text(&array.text),
            "appended" if is_raw => Source::Raw(block),
            "appended" => Source::Base64(block),
            _ => Source::Base64(&array.text),
        };
        header
            .encoding
            .decode(source, &array.number_type, most)
            .map_err(|cause| invalid(format!("its array `{name}` {cause}")))
    };
    let whole = |name: &str| {
        reals(name, MAX_ENTRIES * cells).map(|values| Vec::from_iter(values.into_iter().map(|value| value as i64)))
    };
    let (coordinates, types, ends) = (reals("Points", 3 * points)?, whole("types")?, whole("offsets")?);
    if coordinates.len() != 3 * points || types.len() != cells || ends.len() != cells {
        return Err(invalid(format!("its arrays do not have its {points} points and {cells} cells")));
    }
    let (faces, face_ends) = match ["faces", "face_connectivity"].map(|name| header.arrays.contains_key(name)) {
        [true, _] => (whole("faces")?, whole("faceoffsets")?),
        [_, true] => {
            let [a, b, c, d] =
                ["face_connectivity", "face_offsets", "polyhedron_to_faces", "polyhedron_offsets"].map(whole);
            list_faces([&a?, &b?, &c?, &d?]).ok_or_else(|| invalid("the faces of its polyhedra are damaged"))?
        }
        _ => Default::default(),
    };
    let types = types.into_iter().map(|kind| u8::try_from(kind).unwrap_or(u8::MAX)).collect();
    let values = wanted.filter(|&name| header.arrays.contains_key(name)).map(|name| reals(name, cells)).transpose()?;
    let cells = Cells {
        points: coordinates.as_chunks().0.to_vec(),
        types,
        ends,
        connectivity: whole("connectivity")?,
        faces,
        face_ends,
    };
    Ok((cells, values))
}

/// From the form of VTK 9.4 and later, in which a polyhedron names its faces.
fn list_faces([points, point_ends, named, named_ends]: [&[i64]; 4]) -> Option<(Vec<i64>, Vec<i64>)> {
    let (mut faces, mut ends) = (Vec::new(), Vec::new());
    for cell in 0..named_ends.len() {
        let own = super::part(named, named_ends, cell)?;
        faces.extend((!own.is_empty()).then_some(own.len() as i64));
        for &face in own {
            let face = super::part(points, point_ends, usize::try_from(face).ok()?)?;
            faces.extend([face.len() as i64].iter().chain(face));
        }
        ends.push(if own.is_empty() { -1 } else { faces.len() as i64 });
        if faces.len() > MAX_ENTRIES * (cell + 1) {
            return None;
        }
    }
    Some((faces, ends))
}

impl Header {
    /// With the appended data, and whether that is raw.
    fn parse<'a>(bytes: &'a [u8], wanted: Option<&str>) -> io::Result<(Self, &'a [u8], bool)> {
        let (mut xml, mut header) = (quick_xml::Reader::from_reader(bytes), Self::default());
        let (mut section, mut open) = (String::new(), None);
        loop {
            match xml.read_event().map_err(|_| invalid("it is not sound XML"))? {
                Event::Start(tag) | Event::Empty(tag) => {
                    let text = |key: &str| attribute(&tag, key).unwrap_or_default();
                    open = None;
                    match tag.name().0 {
                        "VTKFile" => {
                            header.encoding =
                                Encoding::of(&text("byte_order"), &text("header_type"), &text("compressor"))?
                        }
                        "Piece" if header.counts.is_some() => {
                            return Err(invalid("it has several pieces; merge them into one"));
                        }
                        "Piece" => {
                            let [points, cells] =
                                ["NumberOfPoints", "NumberOfCells"].map(|key| text(key).trim().parse().ok());
                            header.counts = points.zip(cells).map(Into::into);
                        }
                        "DataArray" => {
                            let offset = text("offset").trim().parse().ok();
                            header.offsets.extend(offset);
                            open = match section.as_str() {
                                "Points" => Some("Points".into()),
                                "Cells" => Some(text("Name")),
                                "CellData" => Some(text("Name")).filter(|name| Some(name.as_str()) == wanted),
                                _ => None,
                            };
                            let array = Declared {
                                number_type: text("type"),
                                format: text("format"),
                                offset: offset.unwrap_or(0),
                                text: Vec::new(),
                            };
                            header.arrays.extend(open.clone().map(|name| (name, array)));
                        }
                        "AppendedData" => {
                            let rest = &bytes[xml.buffer_position() as usize..];
                            let start =
                                rest.iter().position(|&byte| byte == b'_').map_or(rest.len(), |start| start + 1);
                            return Ok((header, &rest[start..], text("encoding") == "raw"));
                        }
                        name @ ("Points" | "Cells" | "PointData" | "CellData" | "FieldData") => section = name.into(),
                        _ => {}
                    }
                }
                Event::Text(text) => open.iter().for_each(|name| {
                    header.arrays.get_mut(name).into_iter().for_each(|array| array.text.extend(text.as_bytes()));
                }),
                Event::End(_) => open = None,
                Event::Eof => return Ok((header, &[], false)),
                _ => {}
            }
        }
    }
}
