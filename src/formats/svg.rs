//! Filled outlines as SVG.

use std::io::{self, Write};

/// Of the drawing's longer side, in pixels.
const SHOWN_SIZE: f64 = 1200.0;

/// Draws layers of closed polygons, each with its color, in the rectangle from `low` to `high`. A polygon inside another is a hole.
///
/// The path holds the coordinates as given, and a transform turns y upward.
pub fn write<'a>(
    mut out: impl Write,
    low: [f64; 2],
    high: [f64; 2],
    layers: impl Iterator<Item = (&'a str, Vec<Vec<[f64; 2]>>)>,
) -> io::Result<()> {
    let [width, height] = [high[0] - low[0], high[1] - low[1]];
    let longer = width.max(height);
    let decimals = (7.0 - longer.log10()).ceil().max(0.0) as usize;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{:.3}" height="{:.3}" viewBox="{} {} {width} {height}">"#,
        SHOWN_SIZE * width / longer,
        SHOWN_SIZE * height / longer,
        low[0],
        -high[1],
    )?;
    for (color, polygons) in layers {
        write!(out, r#"<path transform="scale(1 -1)" fill="{color}" fill-rule="evenodd" d=""#)?;
        for polygon in polygons {
            for (index, [x, y]) in polygon.iter().enumerate() {
                write!(out, "{}{x:.decimals$} {y:.decimals$} ", if index == 0 { 'M' } else { 'L' })?;
            }
            writeln!(out, "Z")?;
        }
        writeln!(out, "\"/>")?;
    }
    writeln!(out, "</svg>")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_view_covers_the_mirrored_rectangle() {
        let mut file = Vec::new();
        write(
            &mut file,
            [1e3, 2e3],
            [2.1e4, 1.2e4],
            [("black", vec![vec![[1e3, 2e3], [5e3, 2e3], [1e3, 3e3]]])].into_iter(),
        )
        .unwrap();
        let text = String::from_utf8(file).unwrap();
        assert!(text.contains(r#"width="1200.000" height="600.000" viewBox="1000 -12000 20000 10000""#), "{text}");
        assert!(text.contains("M1000.000 2000.000 L5000.000 2000.000 L1000.000 3000.000 Z"), "{text}");
    }
}
