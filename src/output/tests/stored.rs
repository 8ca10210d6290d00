//! Files that earlier runs left: the samples in tests/formats, sound and damaged.

use crate::output::stored_design::StoredDesign;
use std::io::Cursor;
use std::path::PathBuf;

use serde_json::Value;

use super::*;
use crate::grid::Piece;
use crate::output::summary::{stamp, summary};

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1")
}

fn sample_design() -> Vec<u8> {
    fs::read(samples().join("design.vti")).unwrap()
}

#[test]
fn a_design_in_format_1_is_read() {
    assert_eq!(
        read_design(&samples(), &STRIP, Fit::Same).unwrap(),
        StoredDesign {
            piece: Piece::of(&STRIP),
            fractions: Vec::new(),
            grid: STRIP,
            density: DENSITY.into(),
            level_set: None,
            outline: None,
            simp: Some(SIMP)
        }
    );
}

#[test]
fn a_summary_still_has_everything_of_format_1() {
    let stored: Value = serde_json::from_slice(&fs::read(samples().join("summary.json")).unwrap()).unwrap();
    let mut current = summary(&model(STRIP), &solution(STRIP, &DENSITY), &outcome(Status::Converged));
    stamp(&mut current, Instant::now());
    for (key, value) in stored.as_object().unwrap() {
        if ["seconds", "peak_memory_bytes"].contains(&key.as_str()) {
            assert!(current[key].as_f64().unwrap() >= 0.0);
        } else {
            assert_eq!(&current[key], value, "{key}");
        }
    }
}

#[test]
fn a_design_on_another_grid_is_refused() {
    let others = [
        Grid { cells: [2, 4, 1], ..STRIP },
        Grid { dimension: 3, ..STRIP },
        Grid { origin: [1.0, -2.01, 0.0], ..STRIP },
        Grid { spacing: [8.0, 0.25, 0.5], ..STRIP },
    ];
    for grid in others {
        let message = refusal(read_design(&samples(), &grid, Fit::Same));
        assert!(message.contains("[4, 2] cells from [1.0, -2.0] to [33.0, -1.75]"), "{message}");
    }
    assert!(read_design(&samples(), &Grid { spacing: [8.0, 0.125, 9.0], ..STRIP }, Fit::Same).is_ok());
}

#[test]
fn a_start_may_have_other_cells_but_must_overlap() {
    let start = |grid| read_design(&samples(), &grid, Fit::Overlapping);
    assert_eq!(start(Grid { cells: [9, 3, 1], origin: [30.0, -2.0, 0.0], ..STRIP }).unwrap().grid, STRIP);
    for grid in [Grid { dimension: 3, ..STRIP }, Grid { origin: [33.0, -2.0, 0.0], ..STRIP }] {
        assert!(refusal(start(grid)).contains("its grid has [4, 2] cells"));
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let temporary = tempfile::tempdir().unwrap();
    assert!(refusal(read_design(temporary.path(), &STRIP, Fit::Same)).contains("design.vti"));
    let edits: [(&[u8], &[u8], &str); 6] = [
        (b">1.0<", b">2.0<", "later version"),
        (b"trabec_format", b"other", "not written by trabec"),
        (b">3.0<", b">NaN<", "penalty"),
        (b"offset=\"0\"", b"offset=\"18446744073709551615\"", "8 values"),
        (b"\"0 4 0", b"\"0 18446744073709551615 0", "its grid"),
        (&0.75f32.to_le_bytes(), &0.5f32.to_le_bytes(), "checksum"),
    ];
    for (old, new, cause) in edits {
        let mut file = sample_design();
        let start = file.windows(old.len()).position(|window| window == old).unwrap();
        file.splice(start..start + old.len(), new.iter().copied());
        fs::write(temporary.path().join("design.vti"), file).unwrap();
        let message = refusal(read_design(temporary.path(), &STRIP, Fit::Same));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn no_cut_or_changed_byte_gives_other_densities() {
    let file = sample_design();
    for position in 0..file.len() {
        assert!(stored_design::read(Cursor::new(&file[..position]), &STRIP, Fit::Same).is_err(), "cut at {position}");
        for flipped in [0x01, 0x80] {
            let mut changed = file.clone();
            changed[position] ^= flipped;
            if let Ok(design) = stored_design::read(Cursor::new(changed), &STRIP, Fit::Same) {
                assert_eq!(design.density, DENSITY);
            }
        }
    }
}

#[test]
fn a_level_set_is_read_back_unless_it_is_damaged() {
    let level: Vec<f32> = (0..STRIP.node_count()).map(|node| node as f32 - 6.5).collect();
    let mut bytes = Vec::new();
    let solution = Solution { level_set: Some(level.clone()), ..solution(STRIP, &DENSITY) };
    crate::output::design_file::write(&mut bytes, &solution, None).unwrap();
    let read = |bytes: &[u8]| crate::output::stored_design::read(std::io::Cursor::new(bytes), &STRIP, Fit::Same);
    assert_eq!(read(&bytes).unwrap().level_set, Some(level));
    let last = bytes.windows(4).rposition(|window| window == 7.5f32.to_ne_bytes()).unwrap();
    bytes[last] ^= 1;
    assert!(read(&bytes).unwrap_err().to_string().contains("level set is damaged"));
}
