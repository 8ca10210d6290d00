//! Reads a file of finite elements, whose format is told from its name.

use std::io::{self, BufReader, Read};
use std::path::Path;

use super::labelled::Labelled;
use super::text::Lines;
use super::triangles::invalid;
use super::{file, medit, msh, vtu};

pub(super) const MAX_BYTES: u64 = 2 << 30;

/// An error gives the cause, and leaves it to the caller to name the file.
pub fn read(path: &Path) -> Result<Labelled, String> {
    parse(path).map_err(|error| error.to_string())
}

fn parse(path: &Path) -> io::Result<Labelled> {
    let mut file = BufReader::with_capacity(1 << 16, file::open(path, MAX_BYTES)?);
    if file.get_ref().metadata()?.len() == 0 {
        return Err(invalid("it is empty"));
    }
    let mesh = match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
        "msh" => msh::read(Lines::new(file)?)?,
        "mesh" => medit::read(Lines::new(file)?)?,
        "vtu" => {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            vtu::parse_labelled(&bytes)?
        }
        "meshb" => return Err(invalid("Medit's binary format cannot be read; save the mesh as .mesh")),
        _ => return Err(invalid("its name does not end in .msh, .mesh or .vtu")),
    };
    if mesh.labels.is_empty() {
        return Err(invalid("it has no elements"));
    }
    Ok(mesh)
}
