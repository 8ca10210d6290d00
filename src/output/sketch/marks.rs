//! How supports, loads and probes are drawn on the domain.

use nalgebra::Vector3;

use super::sites::{Site, sites};
use super::{Kind, Part, glyphs};
use crate::analysis::model::{LoadCase, Model, Physics, Spring};
use crate::analysis::probe::Probe;
use crate::analysis::selection::{indices, to_grid, touched_cells};
use crate::analysis::support::Support;
use crate::geometry::bounds::Bounds;
use crate::output::picture::camera::Stage;
use crate::output::picture::mesh::Mesh;
use crate::output::text::figure;

// Sizes on the stage.
pub const ARROW: f32 = 0.13;
pub const CONE: f32 = 0.032;
pub const CUBE: f32 = 0.017;
const COIL: f32 = 0.1;
pub const BEAD: f32 = 0.007;
pub const BALL: f32 = 0.011;
const ROD: f32 = 0.003;
const PATCH_TRIANGLES: usize = 20_000;

pub const SUPPORT_COLORS: [[u8; 3]; 4] = [[0, 133, 110], [23, 108, 196], [96, 140, 20], [0, 150, 184]];
const LOAD_COLORS: [[u8; 3]; 5] = [[217, 45, 40], [230, 120, 0], [196, 40, 150], [140, 80, 40], [240, 90, 120]];
const SPRING_COLOR: [u8; 3] = [40, 60, 140];
pub const PROBE_COLOR: [u8; 3] = [112, 60, 200];

pub fn load_color(case: usize) -> [u8; 3] {
    LOAD_COLORS[case % LOAD_COLORS.len()]
}

pub struct Marker<'a> {
    model: &'a Model,
    stage: &'a Stage,
    /// The surface of all that may hold material, in cells, and the node of each of its vertices.
    skin: &'a Mesh,
    skin_nodes: Vec<usize>,
}

impl<'a> Marker<'a> {
    pub fn new(model: &'a Model, stage: &'a Stage, skin: &'a Mesh) -> Self {
        Self { model, stage, skin, skin_nodes: skin.nodes(&model.grid) }
    }

    /// Cubes where every component is held at zero, and otherwise a cone along each axis that is held.
    pub fn support(&self, index: usize, support: &Support) -> Part {
        let grid = &self.model.grid;
        let held = &support.prescribed[..grid.dimension];
        let is_scalar = self.model.physics != Physics::Solid;
        let is_clamped = is_scalar || held.iter().all(|&value| value == Some(0.0));
        let axes = || (0..grid.dimension).filter(|&axis| held[axis].is_some());
        let verb = if held.iter().flatten().any(|&value| value != 0.0) { "drives" } else { "holds" };
        let note = match held[0] {
            Some(potential) if self.model.is_magnetic() => format!("potential {}", figure(potential, 6)),
            Some(temperature) if is_scalar => format!("temperature {}", figure(temperature, 6)),
            _ => format!("{verb} {}", axes().map(|axis| ["x", "y", "z"][axis]).collect::<Vec<_>>().join(", ")),
        };
        let color = SUPPORT_COLORS[index % SUPPORT_COLORS.len()];
        let mut part = Part { note, ..Part::new(Kind::Support, &support.name, color) };
        self.paint(&mut part, |node| support.nodes.binary_search(&node).is_ok());
        for site in sites(grid, self.stage, support.nodes.iter().map(|&node| (node, [1.0, 0.0, 0.0]))) {
            let at = self.place(&site);
            part.anchor.get_or_insert(at);
            if is_clamped {
                glyphs::cube(&mut part.glyphs, at, CUBE);
                continue;
            }
            for along in axes().map(|axis| Vector3::ith(axis, 1.0)) {
                let side = if self.leaves(&site, along) { CONE } else { -CONE };
                glyphs::cone(&mut part.glyphs, at + along * side, at);
            }
        }
        part
    }

    /// A spring acts on the mean of its nodes, and so has one coil per axis.
    pub fn spring(&self, spring: &Spring) -> Part {
        let grid = &self.model.grid;
        let mut part = Part { note: "spring".into(), ..Part::new(Kind::Spring, &spring.name, SPRING_COLOR) };
        self.paint(&mut part, |node| spring.weights.binary_search_by_key(&node, |entry| entry.0).is_ok());
        let nodes = spring.weights.iter().map(|&(node, weight)| (node, [weight, 0.0, 0.0]));
        let Some(site) = sites(grid, self.stage, nodes).into_iter().next() else { return part };
        for axis in (0..grid.dimension).filter(|&axis| spring.stiffness[axis] > 0.0) {
            let (at, along) = (self.place(&site), Vector3::ith(axis, 1.0));
            let ground = at + along * if self.leaves(&site, along) { COIL } else { -COIL };
            glyphs::coil(&mut part.glyphs, at, ground, Vector3::ith((axis + 1) % grid.dimension, 1.0));
            part.anchor.get_or_insert(ground);
        }
        part
    }

    /// Heat and current have no direction in the picture, and so have beads in place of arrows.
    pub fn loads(&self, index: usize, case: &LoadCase) -> Part {
        let name = case.name.as_deref().unwrap_or("load");
        let mut part = Part { case: Some(index), ..Part::new(Kind::Load, name, load_color(index)) };
        self.paint(&mut part, |node| case.forces.binary_search_by_key(&node, |entry| entry.0).is_ok());
        let sites = sites(&self.model.grid, self.stage, case.forces.iter().copied());
        if self.model.physics != Physics::Solid {
            sites.iter().for_each(|site| glyphs::ball(&mut part.glyphs, self.place(site), BEAD));
            part.anchor = sites.first().map(|site| self.place(site));
        } else {
            self.arrows(&mut part, &sites);
        }
        let mut notes = Vec::from_iter(case.name.is_some().then_some("load case"));
        for direction in case.gravity.iter().filter_map(|gravity| direction(gravity.acceleration.into())) {
            let [tail, tip] = [-0.8, 0.8].map(|end| self.stage.size / 2.0 + direction * end * ARROW);
            glyphs::arrow(&mut part.glyphs, tail, tip);
            part.anchor.get_or_insert(tail);
            notes.push("gravity at the center");
        }
        notes.dedup();
        Part { note: notes.join(", "), ..part }
    }

    pub fn probe(&self, probe: &Probe) -> Part {
        let at = self.stage.place(Vector3::from_fn(|axis, _| to_grid(&self.model.grid, axis, probe.at[axis]) as f32));
        let mut part =
            Part { anchor: Some(at), note: "probe".into(), ..Part::new(Kind::Probe, &probe.name, PROBE_COLOR) };
        glyphs::ball(&mut part.glyphs, at, BALL);
        part
    }

    /// They show where forces act and which way. They are short where little of the load is.
    fn arrows(&self, part: &mut Part, sites: &[Site]) {
        let largest = sites.iter().map(|site| site.sum.amax()).fold(0.0, f64::max);
        let arrows: Vec<_> = sites.iter().filter_map(|site| Some((site, direction(site.sum)?))).collect();
        // Arrows along a face, through a volume or across a bore would otherwise run into each other.
        let is_crowded = arrows.iter().any(|&(site, direction)| {
            arrows.iter().any(|&(other, its_direction)| {
                let offset = self.place(other) - self.place(site);
                let reach = if direction.dot(&its_direction) < 0.0 { 2.0 * ARROW } else { 1.1 * ARROW };
                offset.norm() < reach && offset.dot(&direction).abs() > 0.95 * offset.norm()
            })
        });
        let length = if is_crowded { 0.55 * ARROW } else { ARROW };
        for (site, direction) in arrows {
            let run = direction * if site.sum.amax() < 0.15 * largest { 0.55 * length } else { length };
            // An arrow stays outside the material if it can.
            let (at, pulls) = (self.place(site), self.leaves(site, direction));
            let [tail, tip] = if pulls { [at, at + run] } else { [at - run, at] };
            glyphs::arrow(&mut part.glyphs, tail, tip);
            part.anchor.get_or_insert(if pulls { tip } else { tail });
        }
    }

    /// Tints the faces, and thickens the edges, that have only such nodes.
    fn paint(&self, part: &mut Part, has: impl Fn(usize) -> bool) {
        let marked: Vec<bool> = self.skin_nodes.iter().map(|&node| has(node)).collect();
        part.skin = self.skin.part(|vertex| marked[vertex as usize]).simplified(PATCH_TRIANGLES).placed(self.stage);
        for crease in std::mem::take(&mut part.skin.creases) {
            glyphs::rod(&mut part.glyphs, crease.map(|end| part.skin.vertices[end as usize]), ROD);
        }
    }

    fn place(&self, site: &Site) -> Vector3<f32> {
        self.stage.place(Vector3::from(site.node).cast())
    }

    /// Whether a step from a site in a direction leaves the material.
    fn leaves(&self, site: &Site, direction: Vector3<f32>) -> bool {
        let Model { grid, cell_role, cell_share, .. } = self.model;
        let fill = |steps: f64| {
            let point = std::array::from_fn(|axis| site.node[axis] as f64 + steps * f64::from(direction[axis].round()));
            let cells = indices(touched_cells(grid, &Bounds::point(point))).map(|cell| grid.cell_index(cell));
            cells
                .filter(|&cell| cell_role[cell].may_hold_material())
                .map(|cell| self.model.share(cell))
                .fold(0.0, f64::max)
        };
        // A node of a cut cell may lie up to a cell inside the boundary.
        fill(0.5) == 0.0 || !cell_share.is_empty() && fill(0.5) + fill(1.5) + 0.5 < fill(-0.5) + fill(-1.5)
    }
}

/// Scaled first, since a force may be too large or too small to square.
fn direction(vector: Vector3<f64>) -> Option<Vector3<f32>> {
    (vector.amax() > 0.0).then(|| (vector / vector.amax()).normalize().cast())
}
