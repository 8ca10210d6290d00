//! Opens a file that the user has named.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::triangles::invalid;

pub fn open(path: &Path, max_bytes: u64) -> io::Result<File> {
    // Asked before opening, which would wait forever on a pipe.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(invalid(if metadata.is_dir() { "it is a folder" } else { "it is not a regular file" }));
    }
    if metadata.len() > max_bytes {
        return Err(invalid(format!("it is larger than the limit of {} GiB", max_bytes >> 30)));
    }
    File::open(path)
}
