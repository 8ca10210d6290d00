//! How the results tell the materials of a design apart.

use crate::analysis::nonlinear::MOST_MATERIALS;

/// In sRGB. The first eight are told apart with any color vision (Okabe and Ito 2008).
const COLORS: [[u8; 3]; MOST_MATERIALS] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [230, 159, 0],
    [204, 121, 167],
    [86, 180, 233],
    [200, 190, 40],
    [70, 70, 70],
    [90, 50, 140],
    [140, 60, 40],
    [130, 200, 120],
    [240, 150, 140],
    [20, 70, 90],
    [170, 170, 200],
    [110, 110, 20],
    [180, 20, 90],
];

pub fn color(material: usize) -> [u8; 3] {
    COLORS[material]
}

/// As in `#0072b2`.
pub fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn surface_file(material: usize) -> String {
    format!("material_{material}.stl")
}

/// The one that has the most of a cell.
pub fn leader(fractions: &[Vec<f32>], cell: usize) -> usize {
    (0..fractions.len()).max_by(|&a, &b| fractions[a][cell].total_cmp(&fractions[b][cell])).unwrap_or(0)
}
