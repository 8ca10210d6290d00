//! Which points a distant lamp reaches: a shadow map (Williams 1978), filtered for soft edges.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::camera::{Camera, Stage};
use super::raster::Projected;
use crate::geometry::surface::Surface;

/// The most texels along a side. Few enough that the filter blurs visibly.
const SIZE: usize = 512;
/// Texels along a side of the filter.
const TAPS: usize = 4;
/// How far from a surface it is tested, in texels, so that the filter's outer taps do not find the surface itself.
const LIFT: f32 = 3.0;
const BAND_ROWS: usize = 32;

pub struct Shadow {
    camera: Camera,
    size: [usize; 2],
    /// From the lamp to the first surface.
    depths: Vec<f32>,
}

impl Shadow {
    /// `lamp` is the unit vector toward the lamp.
    pub fn new(surface: &Surface, stage: &Stage, lamp: Vector3<f32>) -> Self {
        let (camera, [width, height]) = Camera::framing(lamp, stage.corners().into_iter(), [SIZE; 2], 2 * TAPS);
        let projected = Projected::new(surface, stage, &camera, BAND_ROWS, height.div_ceil(BAND_ROWS));
        let mut depths = vec![0.0; width * height];
        depths.par_chunks_mut(width * BAND_ROWS).enumerate().for_each(|(band, depths)| {
            depths.copy_from_slice(&projected.draw(band, width, 0).depths[..depths.len()]);
        });
        Self { camera, size: [width, height], depths }
    }

    /// From 0 in full shadow to 1 in full light, at a point of a surface with that normal.
    pub fn light(&self, point: Vector3<f32>, normal: Vector3<f32>) -> f32 {
        let seen = self.camera.project(point + normal * (LIFT / self.camera.scale));
        let first = [seen.x, seen.y].map(|coordinate| coordinate - (TAPS - 1) as f32 / 2.0);
        if (0..2).any(|axis| first[axis] < 0.0 || first[axis] as usize + TAPS > self.size[axis]) {
            return 1.0;
        }
        let [column, row] = first.map(|coordinate| coordinate as usize);
        let [across, down] = [first[0] - column as f32, first[1] - row as f32].map(cubic_b_spline);
        let mut shade = 0.0;
        for (depths, down) in self.depths[row * self.size[0] + column..].chunks(self.size[0]).zip(down) {
            let covered = depths.iter().zip(across).map(|(&depth, across)| if depth < seen.z { across } else { 0.0 });
            shade += down * covered.sum::<f32>();
        }
        1.0 - shade
    }
}

/// The weights of four texels for a point that lies `t` of the way from the second to the third.
fn cubic_b_spline(t: f32) -> [f32; TAPS] {
    let outer = |t: f32| t * t * t / 6.0;
    let inner = |t: f32| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
}
