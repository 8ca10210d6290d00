//! What a page's viewers draw, as JSON for `web/scene.js`. It holds no name from the case.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::coloring::Coloring;
use crate::output::materials::color;
use crate::output::picture::mesh::Mesh;
use crate::output::sketch::Sketch;

/// Along the longest side of the grid's box.
const PLACES: f32 = (1 << 18) as f32;
/// From a coloring's least value to its greatest.
const SHADES: f64 = ((1 << 14) - 1) as f64;

pub fn encode(sketch: &Sketch, body: Option<(&Mesh, &[Coloring])>, materials: &[Mesh]) -> String {
    let parts = sketch.parts.iter().map(|part| {
        json!({
            "color": part.color,
            "opacity": part.opacity(),
            "loadCase": part.case,
            "anchor": part.anchor.map(<[f32; 3]>::from),
            "skin": mesh(&part.skin),
            "glyphs": mesh(&part.glyphs),
        })
    });
    let scene = json!({
        "dimension": sketch.grid.dimension,
        "size": sketch.stage.size.as_slice(),
        "view": sketch.stage.view.as_slice(),
        "places": PLACES,
        "shades": SHADES,
        "parts": parts.collect::<Value>(),
        "body": body.map(|(body, _)| mesh(body)),
        "materials": materials.iter().enumerate().map(|(number, part)| json!({ "color": color(number), "skin": mesh(part) })).collect::<Value>(),
        "colorings": body.iter().flat_map(|(_, colorings)| colorings.iter().map(coloring)).collect::<Value>(),
    });
    scene.to_string()
}

fn mesh(mesh: &Mesh) -> Value {
    let coordinates = mesh.vertices.iter().flat_map(|vertex| vertex.iter().map(|at| (at * PLACES).round() as i32));
    let indices = |corners: &[u32]| packed::<1>(corners.iter().map(|&vertex| vertex as i32));
    json!({
        "vertices": packed::<3>(coordinates),
        "triangles": indices(mesh.triangles.as_flattened()),
        "creases": indices(mesh.creases.as_flattened()),
        "firstFlat": mesh.first_flat,
    })
}

fn coloring(coloring: &Coloring) -> Value {
    let [low, top, high] = coloring.range();
    let shades = coloring.values.iter().map(|value| ((value - low) / (high - low) * SHADES).round() as i32);
    json!({ "loadCase": coloring.case, "low": low, "top": top, "high": high, "values": packed::<1>(shades) })
}

/// Each number's difference from the one `STRIDE` before it, as a zigzag varint, in Base64. Neighbors are alike, so
/// this takes under half of the plain size.
fn packed<const STRIDE: usize>(numbers: impl Iterator<Item = i32>) -> String {
    let (mut bytes, mut last) = (Vec::new(), [0; STRIDE]);
    for (index, number) in numbers.enumerate() {
        let step = number.wrapping_sub(std::mem::replace(&mut last[index % STRIDE], number));
        let mut rest = (step << 1 ^ step >> 31) as u32;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    BASE64_STANDARD.encode(bytes)
}
