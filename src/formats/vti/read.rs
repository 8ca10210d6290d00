//! Reads back the form that [`super::write()`] gives a file. Nothing is allocated on the file's word.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::str::FromStr;

use quick_xml::events::{BytesStart, Event};

use crate::formats::triangles::invalid;
use crate::formats::vtk::{BYTE_ORDER, FOOTER, attribute};

/// The search for the end of the XML stops here. Enough for thousands of arrays.
const LONGEST_HEADER: u64 = 4 << 20;

/// What the XML before the arrays says.
#[derive(Debug, Default)]
pub struct Header {
    /// Along each axis; zero across a 2D image.
    pub cells: [usize; 3],
    pub origin: [f64; 3],
    pub spacing: [f64; 3],
    constants: Vec<(String, Vec<f64>)>,
    /// Name and offset of each array in single precision.
    singles: Vec<(String, u64)>,
    /// Whether the arrays are uncompressed, unencoded and in this machine's byte order.
    raw: bool,
}

pub struct Reader<R> {
    pub header: Header,
    file: R,
    header_length: u64,
}

impl Header {
    pub fn constant(&self, name: &str) -> Option<f64> {
        if let &[value] = self.list(name)? { Some(value) } else { None }
    }

    pub fn list(&self, name: &str) -> Option<&[f64]> {
        self.constants.iter().find(|(known, _)| known == name).map(|(_, values)| &values[..])
    }

    /// Also gives the length of the header in bytes.
    fn parse(file: impl BufRead) -> io::Result<(Self, u64)> {
        let mut xml = quick_xml::Reader::from_reader(file.take(LONGEST_HEADER));
        let mut header = Self::default();
        let (mut buffer, mut section, mut constant) = (Vec::new(), String::new(), None);
        loop {
            buffer.clear();
            match xml.read_event_into(&mut buffer).map_err(|_| invalid("it does not begin with sound XML"))? {
                Event::Start(tag) | Event::Empty(tag) => match tag.name().0 {
                    "VTKFile" => {
                        header.raw = has(&tag, "byte_order", BYTE_ORDER)
                            && has(&tag, "header_type", "UInt64")
                            && attribute(&tag, "compressor").is_none();
                    }
                    "ImageData" => {
                        let [_, x, _, y, _, z] = numbers(&tag, "WholeExtent")?;
                        header.cells = [x, y, z];
                        header.origin = numbers(&tag, "Origin")?;
                        header.spacing = numbers(&tag, "Spacing")?;
                    }
                    "DataArray" if section == "FieldData" => constant = attribute(&tag, "Name"),
                    "DataArray" if matches!(&*section, "CellData" | "PointData") && has(&tag, "type", "Float32") => {
                        let offset = numbers(&tag, "offset").ok().map(|[offset]| offset);
                        header.singles.extend(attribute(&tag, "Name").zip(offset));
                    }
                    "DataArray" => {}
                    "AppendedData" => {
                        header.raw &= has(&tag, "encoding", "raw");
                        return Ok((header, xml.buffer_position()));
                    }
                    other => other.clone_into(&mut section),
                },
                Event::Text(text) => {
                    let values = text.split_whitespace().map(|word| word.parse().ok()).collect();
                    header.constants.extend(constant.take().zip(values));
                }
                Event::Eof => return Err(invalid("it has no appended arrays")),
                _ => {}
            }
        }
    }
}

impl<R: BufRead + Seek> Reader<R> {
    pub fn new(mut file: R) -> io::Result<Self> {
        let (header, header_length) = Header::parse(&mut file)?;
        Ok(Self { header, file, header_length })
    }

    /// A part of an array in single precision, which must have `count` values.
    pub fn singles(&mut self, name: &str, count: usize, part: Range<usize>) -> io::Result<Vec<f32>> {
        if !self.header.raw {
            return Err(invalid("its arrays are not plain binary in this machine's byte order"));
        }
        let array = self.header.singles.iter().find(|(known, _)| known == name);
        let &(_, offset) = array.ok_or_else(|| invalid(format!("it has no array `{name}`")))?;
        let end = self.file.seek(SeekFrom::End(0))?.saturating_sub(FOOTER.len() as u64);
        if self.bytes_at::<{ FOOTER.len() }>(end)? != FOOTER.as_bytes() {
            return Err(invalid("it is cut short"));
        }
        // A line break and an underscore lie between the header and the arrays.
        let start = (self.header_length + 2).saturating_add(offset);
        let length = (count as u64).saturating_mul(size_of::<f32>() as u64);
        if start.saturating_add(length).saturating_add(8) > end || u64::from_ne_bytes(self.bytes_at(start)?) != length {
            return Err(invalid(format!("its array `{name}` does not have {count} values")));
        }
        self.file.seek_relative((part.start * size_of::<f32>()) as i64)?;
        let mut values = vec![0.0; part.len()];
        self.file.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }

    /// The CRC-32 of all of such an array.
    pub fn checksum(&mut self, name: &str, count: usize) -> io::Result<u32> {
        self.singles(name, count, 0..0)?;
        let mut bytes = flate2::CrcReader::new(self.file.by_ref().take((count * size_of::<f32>()) as u64));
        io::copy(&mut bytes, &mut io::sink())?;
        Ok(bytes.crc().sum())
    }

    fn bytes_at<const N: usize>(&mut self, position: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.file.seek(SeekFrom::Start(position))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

fn has(tag: &BytesStart, key: &str, value: &str) -> bool {
    attribute(tag, key).is_some_and(|found| found == value)
}

fn numbers<T: FromStr, const N: usize>(tag: &BytesStart, key: &str) -> io::Result<[T; N]> {
    let text = attribute(tag, key).unwrap_or_default();
    let numbers: Option<Vec<T>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| invalid(format!("its {key} is not {N} numbers")))
}
