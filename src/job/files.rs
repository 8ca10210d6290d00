//! Writing a file that is not part of a result.

use std::io::Write;
use std::path::Path;

/// Beside its place and then renamed, so that it is never half-written.
pub fn write_whole(folder: &Path, name: &str, bytes: &[u8]) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    file.persist(folder.join(name)).map(drop).map_err(|failure| failure.error)
}
