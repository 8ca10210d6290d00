use std::io::Cursor;

use super::*;
use crate::grid::Grid;

const GRID: Grid = Grid {
    dimension: 2,
    cells: [2, 1, 1],
    origin: [0.1, -3e20, 0.0],
    spacing: [1.0 / 3.0, 1e-9, 2.0],
    is_periodic: false,
};

fn file_with(name: &str) -> Vec<u8> {
    let image = Image {
        grid: &GRID,
        constants: vec![("floor", 1e-9)],
        cell_arrays: vec![Array::doubles("first", &[7.0, 8.0]), Array::singles(name, &[0.25, 1.0])],
        point_arrays: vec![Array::vectors("motion", &[[1.0, 2.0, 0.0]; 6])],
    };
    let mut file = Vec::new();
    write(&mut file, &image).unwrap();
    file
}

#[test]
fn what_is_written_is_read_back_exactly() {
    let mut reader = Reader::new(Cursor::new(file_with("density"))).unwrap();
    let header = &reader.header;
    assert_eq!((header.cells, header.origin, header.spacing), ([2, 1, 0], GRID.origin, GRID.spacing));
    assert_eq!(header.constant("floor"), Some(1e-9));
    assert_eq!(reader.singles("density", 2, 0..2).unwrap(), [0.25, 1.0]);
}

#[test]
fn a_name_stays_text() {
    let name = "\"/><AppendedData> & 'é'";
    assert!(Reader::new(Cursor::new(file_with(name))).unwrap().singles(name, 2, 0..2).is_ok());
    assert!(Reader::new(Cursor::new(file_with("a\n\0"))).unwrap().singles(r"a\n\u{0}", 2, 0..2).is_ok());
}

#[test]
fn a_wrong_count_is_refused_before_it_is_allocated() {
    let mut reader = Reader::new(Cursor::new(file_with("density"))).unwrap();
    for count in [1, 3, usize::MAX] {
        assert!(reader.singles("density", count, 0..count).is_err());
    }
}
