//! Writing files that are not part of a result: beside their place and then renamed, so that none is ever half-written.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// It is removed when dropped, unless it has been placed.
pub struct Draft(NamedTempFile);

impl Draft {
    pub fn new(folder: &Path, write: impl FnOnce(&mut BufWriter<NamedTempFile>) -> io::Result<()>) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let mut out = BufWriter::new(tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?);
        write(&mut out)?;
        let file = out.into_inner()?;
        file.as_file().sync_all().map(|()| Self(file))
    }

    pub fn place(self, path: &Path) -> io::Result<()> {
        self.0.persist(path).map(drop).map_err(|refusal| refusal.error)
    }
}

pub fn write_whole(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    Draft::new(folder, |out| out.write_all(bytes))?.place(&folder.join(name))
}
