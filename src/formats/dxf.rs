//! Outlines as closed polylines in DXF. It is release 12, which needs no handles and which every CAD program reads.

use std::io::{self, Write};

/// The values of `$INSUNITS`, by the unit's length in meters.
const UNITS: [(f64, u8); 7] = [(0.0254, 1), (0.3048, 2), (1e-3, 4), (1e-2, 5), (1.0, 6), (1e-9, 12), (1e-6, 13)];

/// Each layer has a name of capitals, digits and underscores. The polygons lie in the rectangle from `low` to `high`.
pub fn write(
    mut out: impl Write,
    [low, high]: [[f64; 2]; 2],
    meters_per_length: Option<f64>,
    layers: &[(String, Vec<Vec<[f64; 2]>>)],
) -> io::Result<()> {
    let out = &mut out;
    groups(out, &[(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009")])?;
    for (name, corner) in [("$EXTMIN", low), ("$EXTMAX", high)] {
        groups(out, &[(9, name)])?;
        point(out, corner)?;
    }
    let unit = meters_per_length.and_then(|meters| UNITS.iter().find(|(known, _)| (meters / known - 1.0).abs() < 1e-9));
    if let Some((_, code)) = unit {
        groups(out, &[(9, "$INSUNITS"), (70, &code.to_string())])?;
    }
    groups(out, &[(0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")])?;
    for (layer, polygon) in layers.iter().flat_map(|(layer, polygons)| polygons.iter().map(move |one| (layer, one))) {
        // Vertices follow, and the last is joined to the first.
        groups(out, &[(0, "POLYLINE"), (8, layer), (66, "1"), (70, "1")])?;
        point(out, [0.0; 2])?;
        for &vertex in polygon {
            groups(out, &[(0, "VERTEX"), (8, layer)])?;
            point(out, vertex)?;
        }
        groups(out, &[(0, "SEQEND"), (8, layer)])?;
    }
    groups(out, &[(0, "ENDSEC"), (0, "EOF")])
}

fn groups(out: &mut impl Write, groups: &[(u8, &str)]) -> io::Result<()> {
    groups.iter().try_for_each(|(code, value)| writeln!(out, "{code:3}\n{value}"))
}

fn point(out: &mut impl Write, [x, y]: [f64; 2]) -> io::Result<()> {
    writeln!(out, " 10\n{x:?}\n 20\n{y:?}\n 30\n0.0")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygon_is_a_closed_polyline_in_the_cases_unit() {
        let (mut file, triangle) = (Vec::new(), vec![[0.0, 0.0], [2.5, 0.0], [0.1, 1.0]]);
        write(&mut file, [[0.0; 2], [3.0, 1.0]], Some(1e-3), &[("DESIGN".into(), vec![triangle])]).unwrap();
        let text = String::from_utf8(file).unwrap();
        let lines = Vec::from_iter(text.lines().map(str::trim));
        let with_code = |code: &str| Vec::from_iter(lines.chunks(2).filter(|pair| pair[0] == code).map(|pair| pair[1]));
        let entities =
            ["SECTION", "ENDSEC", "SECTION", "POLYLINE", "VERTEX", "VERTEX", "VERTEX", "SEQEND", "ENDSEC", "EOF"];
        assert_eq!(with_code("0"), entities);
        assert_eq!(with_code("70"), ["4", "1"]);
        assert_eq!(with_code("10")[3..], ["0.0", "2.5", "0.1"]);
    }
}
