//! The set-up of a case as things to draw. setup.png and the pages show the same sketch.

mod glyphs;
mod marks;
mod sheet;
mod shell;
mod sites;
#[cfg(test)]
mod tests;

use nalgebra::Vector3;

use super::picture::camera::Stage;
use super::picture::mesh::Mesh;
use super::shape;
use crate::analysis::eigenstrain::Cause;
use crate::analysis::model::{Model, Role};
use crate::geometry::surface::Surface;
use crate::grid::Grid;
use marks::Marker;
pub use sheet::sheet;

const BODY_TRIANGLES: usize = 60_000;
const DOMAIN_COLOR: [u8; 3] = [140, 156, 178];

pub struct Sketch {
    pub grid: Grid,
    pub stage: Stage,
    /// In the order in which they are painted.
    pub parts: Vec<Part>,
    /// Of the load cases.
    pub cases: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Domain,
    Solid,
    Void,
    Support,
    Spring,
    Load,
    Heating,
    Probe,
}

/// An entry of the legend. Its meshes lie on the stage.
pub struct Part {
    pub kind: Kind,
    pub name: String,
    /// Follows the name in the legend.
    pub note: String,
    /// In sRGB.
    pub color: [u8; 3],
    /// The load case that it belongs to, if not to all.
    pub case: Option<usize>,
    /// Translucent, so that nothing is hidden.
    pub skin: Mesh,
    /// Opaque.
    pub glyphs: Mesh,
    /// Where its name is written.
    pub anchor: Option<Vector3<f32>>,
}

impl Part {
    fn new(kind: Kind, name: &str, color: [u8; 3]) -> Self {
        let (skin, glyphs, note) = Default::default();
        Self { kind, name: name.into(), note, color, case: None, skin, glyphs, anchor: None }
    }

    /// Of each layer of its skin.
    pub fn opacity(&self) -> f32 {
        match self.kind {
            Kind::Domain => 0.2,
            Kind::Void | Kind::Heating => 0.22,
            _ => 0.45,
        }
    }
}

impl Sketch {
    /// `solid` is the surface of all that may hold material, where the caller has it already.
    pub fn new(model: &Model, solid: Option<&Surface>) -> Self {
        let stage = Stage::new(&model.grid);
        let may_hold_material = |cell: usize| model.cell_role[cell].may_hold_material();
        let skin = solid.map_or_else(|| Mesh::of(&shape::of_cells(model, may_hold_material)), Mesh::of);
        let marker = Marker::new(model, &stage, &skin);
        let supports = model.supports.iter().enumerate().map(|(index, support)| marker.support(index, support));
        let loads = model.load_cases.iter().enumerate().map(|(index, case)| marker.loads(index, case));
        let springs = model.springs.iter().map(|spring| marker.spring(spring));
        let probes = model.probes.iter().map(|probe| marker.probe(probe));
        let marks: Vec<Part> = supports.chain(springs).chain(loads).chain(probes).collect();

        let body = |kind, name, color, skin: Mesh| Part {
            skin: skin.simplified(BODY_TRIANGLES).placed(&stage),
            ..Part::new(kind, name, color)
        };
        let mut parts = vec![body(Kind::Domain, "domain", DOMAIN_COLOR, skin)];
        for (role, kind, name, color) in [
            (Role::KeptVoid, Kind::Void, "kept void", [236, 190, 40]),
            (Role::KeptSolid, Kind::Solid, "kept solid", [62, 76, 102]),
        ] {
            if model.cell_role.contains(&role) {
                parts.push(body(
                    kind,
                    name,
                    color,
                    Mesh::of(&shape::of_cells(model, |cell| model.cell_role[cell] == role)),
                ));
            }
        }
        for (index, case) in model.load_cases.iter().enumerate().filter(|(_, case)| !case.eigenstrains.is_empty()) {
            let is_strained =
                |cell: usize| may_hold_material(cell) && case.eigenstrains.iter().any(|load| load.cells[cell]);
            let skin = Mesh::of(&shape::of_cells(model, is_strained));
            let part = body(Kind::Heating, case.name.as_deref().unwrap_or("load"), marks::load_color(index), skin);
            let note = match case.eigenstrains[0].cause {
                Cause::Heating(_) => "temperature change",
                Cause::Residual(_) => "residual strain",
            };
            parts.push(Part { case: Some(index), note: note.into(), ..part });
        }
        // A case with only driven supports has a load case without loads.
        parts.extend(marks.into_iter().filter(|part| part.anchor.is_some() || !part.skin.triangles.is_empty()));
        Self { grid: model.grid, stage, parts, cases: model.load_cases.len() }
    }

    /// Per axis, the least and the greatest coordinate of the grid's box.
    pub fn extents(&self) -> Vec<[String; 2]> {
        let ends = [self.grid.origin, self.grid.node_position(self.grid.cells)];
        (0..self.grid.dimension).map(|axis| ends.map(|end| super::text::figure(end[axis], 6))).collect()
    }
}
