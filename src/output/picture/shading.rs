//! The colors of a body and of the floor under it, lit by a lamp and a white sky.

use nalgebra::Vector3;

use super::Color;
use super::camera::Stage;
use super::shadow::Shadow;
use crate::geometry::surface::Surface;

const BODY_COLOR: Color = Color::new(0.13, 0.33, 0.62);
/// Of the floor in full shadow. In the light it is white, like the page around it.
const SHADOW_COLOR: Color = Color::new(0.72, 0.75, 0.80);

pub struct Shading<'a> {
    surface: &'a Surface,
    stage: &'a Stage,
    /// Per vertex, of the curved triangles around it and weighted by their areas. Walls do not round off their rims.
    normals: Vec<Vector3<f32>>,
    /// The unit vector toward the lamp.
    lamp: Vector3<f32>,
    /// The normal that mirrors the lamp to the viewer.
    halfway: Vector3<f32>,
    shadow: Shadow,
}

impl<'a> Shading<'a> {
    pub fn new(surface: &'a Surface, stage: &'a Stage) -> Self {
        // High over the viewer's left shoulder, so that the three sides of a box differ.
        let right = Vector3::z().cross(&stage.view).normalize();
        let lamp = (0.55 * right.cross(&Vector3::z()) - 0.3 * right + Vector3::z()).normalize();
        let shadow = Shadow::new(surface, stage, lamp);
        let mut normals = vec![Vector3::zeros(); surface.vertices.len()];
        for triangle in &surface.triangles[..surface.first_flat] {
            let [a, b, c] = triangle.map(|vertex| stage.place(surface.vertices[vertex as usize]));
            let area = (b - a).cross(&(c - a));
            for &vertex in triangle {
                normals[vertex as usize] += area;
            }
        }
        for normal in &mut normals {
            normal.try_normalize_mut(0.0);
        }
        Self { surface, stage, normals, lamp, halfway: (lamp + stage.view).normalize(), shadow }
    }

    /// Where a point's shadow falls.
    pub fn on_floor(&self, point: Vector3<f32>) -> Vector3<f32> {
        point - self.lamp * (point.z / self.lamp.z)
    }

    /// Of the floor behind a point.
    pub fn floor(&self, point: Vector3<f32>) -> Color {
        let view = self.stage.view;
        let light = self.shadow.light(point - view * (point.z / view.z), Vector3::zeros());
        SHADOW_COLOR.lerp(&Color::repeat(1.0), light)
    }

    /// Lambert's diffuse term and Blinn's highlight, at a point of a triangle.
    pub fn body(&self, triangle: u32, point: Vector3<f32>, paint: Option<Color>) -> Color {
        let normal = self.normal(triangle as usize, point);
        let facing = normal.dot(&self.lamp).max(0.0);
        let lit = if facing > 0.0 { self.shadow.light(point, normal) } else { 0.0 };
        // The part that follows the viewer darkens silhouettes, which tells a member from the one behind it.
        let ambient = 0.12 + 0.08 * normal.z + 0.3 * normal.dot(&self.stage.view).max(0.0);
        let highlight = 0.2 * normal.dot(&self.halfway).max(0.0).powi(32);
        paint.unwrap_or(BODY_COLOR) * (ambient + 0.9 * facing * lit) + Color::repeat(highlight * lit)
    }

    fn normal(&self, triangle: usize, point: Vector3<f32>) -> Vector3<f32> {
        let vertices = self.surface.triangles[triangle].map(|vertex| vertex as usize);
        let [a, b, c] = vertices.map(|vertex| self.stage.place(self.surface.vertices[vertex]));
        let face = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or(self.stage.view);
        if triangle >= self.surface.first_flat {
            return face;
        }
        let weights =
            [[b, c], [c, a], [a, b]].map(|[from, to]| (from - point).cross(&(to - point)).dot(&face).max(0.0));
        let blend: Vector3<f32> =
            vertices.iter().zip(weights).map(|(&vertex, weight)| self.normals[vertex] * weight).sum();
        blend.try_normalize(0.0).unwrap_or(face)
    }
}
