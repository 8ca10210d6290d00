//! Reads a surface file, whose format is told from its content first and its name second.

use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use super::text::{self, Lines};
use super::triangles::{MAX_BYTES, Triangles, invalid};
use super::{file, obj, stl, three_mf};

/// The format is told from so many bytes.
const HEAD: u64 = 4096;

/// What people take for a surface file, by how it begins.
const OTHER_FORMATS: [(&str, &str); 5] = [
    ("ISO-10303", "a STEP file"),
    ("ply\n", "a PLY file"),
    ("ply\r", "a PLY file"),
    ("glTF", "a glTF file"),
    ("version https://git-lfs", "a Git LFS pointer, whose content has not been fetched"),
];

enum Format {
    BinaryStl,
    TextStl,
    Obj,
    ThreeMf,
}

/// An error gives the cause, and leaves it to the caller to name the file.
pub fn read(path: &Path) -> io::Result<Triangles> {
    let mut file = BufReader::with_capacity(1 << 16, file::open(path, MAX_BYTES)?);
    let length = file.get_ref().metadata()?.len();
    let mut head = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    file.rewind()?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let mut surface = match Format::of(&head, length, &extension)? {
        Format::BinaryStl => stl::read_binary(file, length)?,
        Format::TextStl => stl::read_text(Lines::new(file)?)?,
        Format::Obj => obj::read(Lines::new(file)?)?,
        Format::ThreeMf => three_mf::read(file, length)?,
    };
    if surface.triangles.is_empty() {
        return Err(invalid("it has no triangles"));
    }
    surface.body_starts.retain(|&start| start < surface.triangles.len());
    Ok(surface)
}

impl Format {
    fn of(head: &[u8], length: u64, extension: &str) -> io::Result<Self> {
        if head.is_empty() {
            return Err(invalid("it is empty"));
        }
        // Comes first, because the title of a binary STL may say anything, and often begins with "solid".
        if stl::has_binary_length(head, length) {
            return Ok(Self::BinaryStl);
        }
        if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            return Ok(Self::ThreeMf);
        }
        if let Some((_, what)) = OTHER_FORMATS.iter().find(|(start, _)| head.starts_with(start.as_bytes())) {
            return Err(invalid(format!("it is {what}; STL, OBJ and 3MF can be read")));
        }
        let mut decoded = Vec::new();
        text::utf8(head)?.read_to_end(&mut decoded)?;
        decoded.make_ascii_lowercase();
        let lines = || decoded.split(|byte| b"\r\n".contains(byte));
        let has_line = |keyword: &[u8]| lines().any(|line| text::words(line).next() == Some(keyword));
        let has_word = |keyword: &[u8]| text::words(&decoded).any(|word| word == keyword);
        let is_text = !decoded.iter().any(|byte| matches!(byte, 0..=8 | 0xff));
        match extension {
            _ if is_text && has_line(b"v") => Ok(Self::Obj),
            // Some programs pad the name of a solid with zeros.
            _ if has_word(b"facet") && has_word(b"vertex") => Ok(Self::TextStl),
            _ if is_text && decoded.trim_ascii_start().starts_with(b"solid") => Ok(Self::TextStl),
            "obj" if is_text => Ok(Self::Obj),
            "stl" if is_text => Ok(Self::TextStl),
            "stl" => Ok(Self::BinaryStl),
            "3mf" => Err(invalid("it is not a ZIP archive, as a 3MF file must be")),
            _ => Err(invalid("it is not an STL, OBJ or 3MF file")),
        }
    }
}
