//! A design's outline among the field data of design.vti.

use std::io;

use crate::formats::vti::Header;
use crate::geometry::outline::Outline;
use crate::grid::Grid;

const NAME: &str = "outline";
const CHECKSUM_KEY: &str = "outline_crc32";

pub fn lists(outline: Option<&Outline>) -> Vec<(&'static str, Vec<f64>)> {
    let lists =
        outline.map(Outline::to_numbers).map(|numbers| [(CHECKSUM_KEY, vec![checksum(&numbers)]), (NAME, numbers)]);
    lists.into_iter().flatten().collect()
}

pub fn read(header: &Header, grid: &Grid) -> io::Result<Option<Outline>> {
    let Some(expected) = header.constant(CHECKSUM_KEY) else { return Ok(None) };
    let refuse = |fault: &str| io::Error::other(format!("its outline {fault}"));
    let numbers = header.list(NAME).unwrap_or_default();
    // A tangle says more than a checksum.
    let outline = Outline::from_numbers(grid, numbers).map_err(|fault| refuse(&fault))?;
    if checksum(numbers) == expected { Ok(Some(outline)) } else { Err(refuse("is damaged")) }
}

fn checksum(numbers: &[f64]) -> f64 {
    crc32fast::hash(bytemuck::cast_slice(numbers)).into()
}
