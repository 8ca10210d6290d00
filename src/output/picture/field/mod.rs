//! Pictures of a mesh and of a field on it. Each pixel evaluates the element that it shows (Feuillet 2019, section 6.4).

mod key;
mod tessellation;
#[cfg(test)]
mod tests;

use nalgebra::{Vector2, Vector3};

use super::camera::{Camera, Stage};
use super::{BACKGROUND, Color, FRAME, MARGIN, SAMPLES, from_srgb, rendered};
use crate::formats::png::Picture;
use crate::geometry::triangle::Point;
use crate::mesh::curved::basis::{Barycentric, Basis};
use crate::mesh::curved::range;
use crate::mesh::simplex::{EDGES, Simplices, VOID};
use crate::output::report::scale::Scale;
use key::on_ramp;
use tessellation::Tessellation;

// In pixels.
const ISOLINE_WIDTH: f32 = 1.5;
const EDGE_WIDTH: f32 = 1.0;
/// Of a face in 2D, which is a line.
const FACE_WIDTH: f32 = 5.0;
/// The edges of elements that are lower than this fade, so that they do not blacken a fine mesh.
const LEAST_HEIGHT: f32 = 8.0;

/// Of the light, the share that an isoline takes, and that an edge takes with a field and without.
const ISOLINE_INK: f32 = 0.95;
const FAINT_INK: f32 = 0.45;
const EDGE_INK: f32 = 0.85;

/// Of the light, the share that does not depend on where a surface faces. It is large, so that colors stay comparable.
const AMBIENT: f32 = 0.3;
/// Toward the lamp, on the raster: over the viewer's left shoulder.
const LAMP: Vector3<f32> = Vector3::new(-0.3, -0.52, -0.8);

/// Values that differ by less than this share of their size are one value.
const ROUNDING: f64 = 1e-9;

/// What a pixel shows.
struct Spot<'a> {
    nodes: &'a [u32],
    label: u32,
    /// Its barycentric coordinates, and how those change over a pixel across and down.
    shares: Vector3<f32>,
    slopes: [Vector3<f32>; 2],
}

/// The surface of the material, colored by a value for each node. Isolines lie at the ticks of the bar beneath it.
/// With no values, only the mesh is drawn.
pub fn of_field(mesh: &Simplices, values: &[f64], title: &str) -> Picture {
    if values.len() != mesh.nodes.len() {
        return of_mesh(mesh, &[]);
    }
    let mut solid = mesh.clone();
    solid.cells.retain(|cell| mesh.cells.labels[cell] != VOID);
    let [low, high] = range(&solid, values);
    // A size that dips below zero between the nodes is still none.
    let low = if values.iter().all(|&value| value >= 0.0) { low.max(0.0) } else { low };
    let is_even = high - low <= ROUNDING * low.abs().max(high.abs());
    let scale = Scale::linear(low, high);
    let ticks = if is_even { Vec::new() } else { scale.ticks() };
    // A level that is an extreme would ink a whole plateau.
    let levels =
        Vec::from_iter(ticks.iter().map(|&tick| scale.share(tick)).filter(|share| (1e-3..0.999).contains(share)));
    let basis = Basis { dimension: 2, order: mesh.order };
    let picture = drawn(mesh, |spot| {
        let at = |shares: Vector3<f32>| {
            let rise = |&node: &u32| if is_even { 0.0 } else { scale.share(values[node as usize]) };
            spot.nodes
                .iter()
                .zip(basis.values(barycentric(shares)))
                .map(|(node, weight)| weight * rise(node))
                .sum::<f64>()
        };
        let share = at(spot.shares);
        let slope = Vector2::from(spot.slopes.map(|slope| (at(spot.shares + slope) - at(spot.shares - slope)) / 2.0));
        let gap = levels.iter().map(|level| (share - level).abs()).fold(f64::INFINITY, f64::min);
        let color = from_srgb(if share.is_finite() { on_ramp(share) } else { key::PLAIN });
        color
            * (1.0 - ISOLINE_INK * coverage((gap / slope.norm()) as f32, ISOLINE_WIDTH))
            * (1.0 - FAINT_INK * spot.on_edge())
    });
    key::with_bar(&picture, title, [low, high], &scale, &ticks)
}

/// The surface of the material with its edges. Faces are colored by their labels, and the first name is that of label 1.
pub fn of_mesh(mesh: &Simplices, names: &[String]) -> Picture {
    let mut outline = Vec::from_iter(
        mesh.faces
            .iter()
            .filter(|face| mesh.dimension == 2 && face.1 != 0)
            .map(|(nodes, label)| ([nodes[0].min(nodes[1]), nodes[0].max(nodes[1])], label)),
    );
    outline.sort_unstable();
    let picture = drawn(mesh, |spot| {
        let own = from_srgb(key::of_label(if mesh.dimension == 2 { 0 } else { spot.label }));
        let mut color = own * (1.0 - EDGE_INK * spot.on_edge());
        for &[a, b] in &EDGES[..3] {
            let ends = [spot.nodes[a].min(spot.nodes[b]), spot.nodes[a].max(spot.nodes[b])];
            if let Ok(at) = outline.binary_search_by_key(&ends, |face| face.0) {
                let covered = coverage(spot.distances()[3 - a - b], 2.0 * FACE_WIDTH);
                color = color.lerp(&from_srgb(key::of_label(outline[at].1)), covered);
            }
        }
        color
    });
    let is_used = |entry: &(u32, &String)| mesh.faces.labels.contains(&entry.0);
    key::with_legend(&picture, &Vec::from_iter((1..).zip(names).filter(is_used)))
}

fn drawn(mesh: &Simplices, paint: impl Fn(&Spot) -> Color + Sync) -> Picture {
    let Tessellation { shown, surface, owners, shares } = Tessellation::new(mesh);
    let (stage, basis) = (Stage::new(&surface.grid), Basis { dimension: 2, order: mesh.order });
    let points = surface.vertices.iter().map(|&vertex| stage.place(vertex));
    let stand_in = stage.corners().into_iter().filter(|_| shown.is_empty());
    let (camera, size) = Camera::framing(stage.view, points.chain(stand_in), FRAME, MARGIN);
    let camera = camera.magnified(SAMPLES as f32);
    let lamp = (camera.unproject(LAMP * camera.scale) - camera.unproject(Vector3::zeros())).cast::<f64>();
    let color = |triangle: u32, sample: Vector3<f32>| {
        if triangle == BACKGROUND {
            return Color::repeat(1.0);
        }
        let (owner, vertices) = (owners[triangle as usize] as usize, surface.triangles[triangle as usize]);
        let [a, b, c] =
            vertices.map(|at| camera.project(stage.place(surface.vertices[at as usize])).xy() / SAMPLES as f32);
        let [first, second, third] = vertices.map(|vertex| shares[vertex as usize]);
        let change = |step: Vector2<f32>| {
            ((second - first) * step.perp(&(c - a)) + (third - first) * (b - a).perp(&step)) / (b - a).perp(&(c - a))
        };
        let middle = sample.xy().map(|at| (at / SAMPLES as f32).floor() + 0.5);
        let (shares, slopes) = (first + change(middle - a), [Vector2::x(), Vector2::y()].map(change));
        let color = paint(&Spot { nodes: &shown[owner], label: shown.labels[owner], shares, slopes });
        if mesh.dimension == 2 {
            return color;
        }
        let normal: Point = basis.normal(&mesh.places(&shown[owner]), barycentric(shares)).normalize();
        color * (AMBIENT + (1.0 - AMBIENT) * normal.dot(&lamp).max(0.0) as f32)
    };
    rendered(&surface, (&stage, &camera), size, &[], color)
}

impl Spot<'_> {
    /// In pixels, by corner: the element's height, and the distance to the edge opposite.
    fn heights(&self) -> Vector3<f32> {
        self.slopes[0].zip_map(&self.slopes[1], |across, down| across.hypot(down).recip())
    }

    fn distances(&self) -> Vector3<f32> {
        self.shares.abs().component_mul(&self.heights())
    }

    fn on_edge(&self) -> f32 {
        coverage(self.distances().min(), EDGE_WIDTH) * (self.heights().max() / LEAST_HEIGHT).min(1.0)
    }
}

/// The share of a pixel that a line covers, at some distance from its middle.
fn coverage(distance: f32, width: f32) -> f32 {
    if distance.is_nan() { 0.0 } else { (0.5 * width + 0.5 - distance).clamp(0.0, 1.0) }
}

/// A pixel's middle may lie outside the element that it shows, and far outside one that is seen from the side.
fn barycentric(shares: Vector3<f32>) -> Barycentric {
    let shares = shares.cast::<f64>().map(|share| share.max(-0.25));
    [shares.x, shares.y, shares.z, 0.0].map(|share| share / shares.sum())
}
