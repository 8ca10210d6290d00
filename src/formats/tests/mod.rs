//! Surface and mesh files, from their bytes to elements or a refusal.

mod inp;
mod mesh_file;
mod obj;
mod stl;
mod three_mf;

use std::io;

use nalgebra::Vector3;

use super::surface_file;
use super::triangles::Triangles;

/// A tetrahedron of volume 2 · 3 · 4 / 6.
const VERTICES: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 4.0]];
const FACES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
const VOLUME: f64 = 4.0;

fn read(name: &str, bytes: impl AsRef<[u8]>) -> io::Result<Triangles> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(name);
    std::fs::write(&path, bytes)?;
    surface_file::read(&path)
}

fn corners(surface: &Triangles) -> impl Iterator<Item = [Vector3<f64>; 3]> {
    surface.triangles.iter().map(|triangle| triangle.map(|index| surface.vertices[index as usize].into()))
}

fn volume(surface: &Triangles) -> f64 {
    corners(surface).map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = read(name, bytes).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

/// The text with other line endings and in other encodings.
fn as_editors_save(text: &str) -> [Vec<u8>; 7] {
    let marked = format!("\u{feff}{text}");
    [
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn what_is_no_surface_file_is_named() {
    assert_refused("a.stl", "", "empty");
    assert_refused("a.stl", "ISO-10303-21;\nHEADER;", "STEP");
    assert_refused("a.3mf", "<model/>", "not a ZIP");
    assert_refused("a.txt", "some notes", "not an STL, OBJ or 3MF");
    assert_refused("a.obj", "#".repeat(2 << 20), "line 1: the line is longer");
    assert!(surface_file::read(&std::env::temp_dir()).unwrap_err().to_string().contains("folder"));
    #[cfg(unix)]
    assert!(surface_file::read("/dev/null".as_ref()).unwrap_err().to_string().contains("not a regular file"));
}
