//! A picture of a surface, rendered in software so that it needs no device and is the same everywhere.

pub mod camera;
pub mod canvas;
mod field;
pub mod font;
pub mod mesh;
mod raster;
mod shading;
mod shadow;
mod simplify;
#[cfg(test)]
mod tests;

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formats::png::{self, Picture};
use crate::geometry::surface::Surface;
use camera::{Camera, Stage};
pub use field::{of_field, of_mesh};
use raster::{Band, Projected};
use shading::Shading;

/// The most pixels across and down.
const FRAME: [usize; 2] = [1280, 860];
/// In pixels.
const MARGIN: usize = 30;
/// Per pixel, along each side.
const SAMPLES: usize = 3;
/// Rows of pixels drawn at a time, which keeps the samples in cache and out of the peak memory.
const BAND_ROWS: usize = 8;
/// Of the lines along the edges of the grid's box, in samples.
const LINE_WIDTH: f32 = 3.0;

/// What a sample shows where it shows no triangle.
const BACKGROUND: u32 = u32::MAX;
const LINE: u32 = u32::MAX - 1;

/// Linear light, red first.
type Color = Vector3<f32>;

const LINE_COLOR: Color = Color::new(0.33, 0.36, 0.40);
const FLAT_COLOR: Color = Color::new(0.015, 0.07, 0.19);

/// Shaded in 3D, with z up. Flat in 2D, with y up.
pub fn picture(surface: &Surface) -> Picture {
    painted(surface, |_| None)
}

/// Of surfaces on one grid, each with its color in sRGB.
pub fn picture_of_parts(parts: &[Surface], color: impl Fn(usize) -> [u8; 3]) -> Picture {
    let mut whole = Surface { grid: parts[0].grid, vertices: Vec::new(), triangles: Vec::new(), first_flat: 0 };
    let (mut flat, mut colors) = (Vec::new(), Vec::new());
    for (number, part) in parts.iter().enumerate() {
        let mut triangles = part.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + colors.len() as u32));
        whole.triangles.extend(triangles.by_ref().take(part.first_flat));
        flat.extend(triangles);
        whole.vertices.extend(&part.vertices);
        colors.resize(whole.vertices.len(), from_srgb(color(number)));
    }
    whole.first_flat = whole.triangles.len();
    whole.triangles.extend(flat);
    painted(&whole, |triangle| Some(colors[whole.triangles[triangle as usize][0] as usize]))
}

fn painted(surface: &Surface, paint: impl Fn(u32) -> Option<Color> + Sync) -> Picture {
    let stage = Stage::new(&surface.grid);
    let shading = (surface.grid.dimension == 3).then(|| Shading::new(surface, &stage));
    let shadow =
        shading.iter().flat_map(|shading| surface.vertices.iter().map(|&vertex| shading.on_floor(stage.place(vertex))));
    let (camera, size) = Camera::framing(stage.view, shadow.chain(stage.corners()), FRAME, MARGIN);
    let camera = camera.magnified(SAMPLES as f32);
    let color = |shown: u32, sample: Vector3<f32>| match (shown, &shading) {
        (LINE, _) => LINE_COLOR,
        (BACKGROUND, None) => Color::repeat(1.0),
        (triangle, None) => paint(triangle).unwrap_or(FLAT_COLOR),
        (BACKGROUND, Some(shading)) => shading.floor(camera.unproject(sample)),
        (triangle, Some(shading)) => shading.body(triangle, camera.unproject(sample), paint(triangle)),
    };
    rendered(surface, (&stage, &camera), size, &Vec::from_iter(stage.edges()), color)
}

/// With some lines on the stage. `color` gets what a sample shows, and where.
fn rendered(
    surface: &Surface,
    (stage, camera): (&Stage, &Camera),
    [width, height]: [usize; 2],
    lines: &[[Vector3<f32>; 2]],
    color: impl Fn(u32, Vector3<f32>) -> Color + Copy + Sync,
) -> Picture {
    let projected = Projected::new(surface, stage, camera, BAND_ROWS * SAMPLES, height.div_ceil(BAND_ROWS));
    let mut pixels = vec![[0; 3]; width * height];
    pixels.par_chunks_mut(width * BAND_ROWS).enumerate().for_each(|(index, pixels)| {
        let mut band = projected.draw(index, width * SAMPLES, BACKGROUND);
        for line in lines {
            band.draw_line(line.map(|end| camera.project(end)), LINE_WIDTH, LINE);
        }
        for (index, pixel) in pixels.iter_mut().enumerate() {
            *pixel = resolve(&band, [index % width, index / width], color).map(to_srgb).into();
        }
    });
    Picture { width, height, pixels }
}

/// As a PNG file.
pub fn encoded(picture: &Picture) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    png::write(&mut file, picture).map_err(|cause| Error::Failed(format!("cannot encode a picture: {cause}")))?;
    Ok(file)
}

/// The mean color of a pixel's samples. Each thing that shows in the pixel is shaded once.
fn resolve(band: &Band, [column, row]: [usize; 2], color: impl Fn(u32, Vector3<f32>) -> Color) -> Color {
    let mut sum = Color::zeros();
    let mut shaded = [(BACKGROUND, Color::zeros()); SAMPLES * SAMPLES];
    let mut count = 0;
    for sample in 0..SAMPLES * SAMPLES {
        let at = [column * SAMPLES + sample % SAMPLES, row * SAMPLES + sample / SAMPLES];
        let shown = band.shown(at);
        let known = shaded[..count].iter().position(|&(known, _)| known == shown).unwrap_or(count);
        if known == count {
            shaded[count] = (shown, color(shown, band.point(at)));
            count += 1;
        }
        sum += shaded[known].1;
    }
    sum / (SAMPLES * SAMPLES) as f32
}

fn from_srgb(color: [u8; 3]) -> Color {
    color.map(|level| (f32::from(level) / 255.0).powf(2.2)).into()
}

fn to_srgb(light: f32) -> u8 {
    match light {
        1.0.. => u8::MAX,
        ..0.003_130_8 => (255.0 * 12.92 * light + 0.5) as u8,
        _ => (255.0 * (1.055 * light.powf(1.0 / 2.4) - 0.055) + 0.5) as u8,
    }
}
