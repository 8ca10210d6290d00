//! Materials and patches become labels, and a mesh that will be remeshed is first split along their borders.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Method, Mold, Patch};
use crate::geometry::bounds::Bounds;
use crate::geometry::contact::Reach;
use crate::geometry::implicit::Implicit;
use crate::geometry::region::Region;
use crate::geometry::signed::Signed;
use crate::mesh::remesh::split_along;
use crate::mesh::simplex::{Elements, Flaw, NONE, Simplices, VOID};

/// In cells: how deep a cell at the surface must reach to lie beyond a border, which may be that surface itself.
const LEAST_DEPTH: f64 = 0.05;

/// In cells: how far a face may lie from a plane, after cutting and from the grid mesher, and from any other surface.
const FLAT_REACH: [f64; 2] = [0.02, 0.5];
const CURVED_REACH: [f64; 2] = [0.3, 0.5];

/// By label, the numbers of the patches that it stands for. The first has none.
#[derive(Clone, Debug)]
pub struct Marks(Vec<Vec<usize>>);

impl Default for Marks {
    fn default() -> Self {
        Self(vec![Vec::new()])
    }
}

impl Marks {
    pub fn has(&self, label: u32, patch: usize) -> bool {
        self.0[label as usize].contains(&patch)
    }

    /// Adds a patch to the labels of those elements that it holds.
    fn add(&mut self, patch: usize, labels: &mut [u32], is_held: Vec<bool>) {
        let mut successors = BTreeMap::new();
        for (label, _) in labels.iter_mut().zip(is_held).filter(|(_, is_held)| *is_held) {
            *label = *successors.entry(*label).or_insert_with(|| {
                self.0.push([&self.0[*label as usize][..], &[patch]].concat());
                self.0.len() as u32 - 1
            });
        }
    }
}

/// Of each element's nodes.
fn ask(list: &Elements, test: impl Fn(usize, &[u32]) -> bool + Sync) -> Vec<bool> {
    (0..list.len()).into_par_iter().map(|element| test(element, &list[element])).collect()
}

impl Mold {
    fn split(&self, mesh: &mut Simplices, border: &Signed, only_faces: bool) {
        if self.recipe.method == Method::Remesh {
            split_along(mesh, &|at| border.level(at), only_faces);
        }
    }

    fn flats(&self, patch: &Patch, rank: usize) -> Vec<Bounds> {
        let whole = Bounds::around(
            [[0; 3], self.grid.nodes().map(|count| count - 1)].map(|node| self.grid.node_position(node)),
        );
        let flats = patch.region.flats(whole, self.rounding()).unwrap_or_default();
        flats.into_iter().filter(|flat| flat.rank() == rank).collect()
    }

    /// What the mesh must follow inside the material: the volume that a patch fills, or one side of its planes.
    fn zones_of(&self, patch: &Patch) -> Vec<Signed> {
        let dimension = self.grid.dimension;
        let planes = if patch.is_on_surface { Vec::new() } else { self.flats(patch, dimension - 1) };
        let sides = planes.into_iter().map(|flat| {
            let high = std::array::from_fn(|axis| if flat.is_flat(axis) { f64::INFINITY } else { flat.high[axis] });
            Region::Box(Bounds { high, ..flat })
        });
        let volume = (patch.fills && !patch.region.is_all()).then(|| patch.region.clone());
        sides.chain(volume).map(|region| Signed::of_region(&region, &self.grid)).collect()
    }

    /// A label becomes a material's number times the count that is returned, plus that of a zone.
    pub(super) fn label_cells(&self, mesh: &mut Simplices) -> Result<u32, Flaw> {
        let zones = Vec::from_iter(self.patches.iter().flat_map(|patch| self.zones_of(patch)));
        let later = self.materials.get(1..).unwrap_or_default();
        if zones.is_empty() && later.is_empty() {
            return Ok(1);
        }
        later.iter().chain(&zones).for_each(|border| self.split(mesh, border, false));
        let mut is_outer = vec![false; mesh.nodes.len()];
        mesh.faces.nodes.iter().for_each(|&node| is_outer[node as usize] = true);
        let inside = |border: &Signed| {
            ask(&mesh.cells, |_, nodes| {
                let (center, least) = (border.level(mesh.center(nodes)), LEAST_DEPTH * self.recipe.cell);
                let is_deep = |&node: &u32| border.level(mesh.nodes[node as usize]) > least;
                let is_inner = !nodes.iter().any(|&node| is_outer[node as usize]);
                center > 0.0 && (is_inner || center > least || nodes.iter().any(is_deep))
            })
        };
        let (mut marks, mut labels) = (Marks::default(), vec![0; mesh.cells.len()]);
        zones.iter().enumerate().for_each(|(zone, border)| marks.add(zone, &mut labels, inside(border)));
        let count = marks.0.len() as u32;
        for (material, border) in (1..).zip(later) {
            let held = labels.iter_mut().zip(inside(border)).filter(|(_, is_inside)| *is_inside);
            held.for_each(|(label, _)| *label = material * count + *label % count);
        }
        mesh.cells.labels.iter_mut().zip(labels).filter(|(own, _)| **own != VOID).for_each(|(own, label)| *own = label);
        mesh.find_faces().map(|()| count)
    }

    pub(super) fn label_patches(&self, mesh: &mut Simplices) -> Marks {
        for patch in self.patches.iter().filter(|patch| patch.is_on_surface) {
            patch.region.walk(&mut |part| {
                if !matches!(part, Region::Union(_) | Region::Intersection(_) | Region::Difference(_) | Region::On(_)) {
                    Signed::of_region(part, &self.grid).each_face(&mut |border| self.split(mesh, border, true));
                }
            });
        }
        let [flat, curved] =
            [FLAT_REACH, CURVED_REACH].map(|reach| reach[usize::from(self.recipe.method != Method::Remesh)]);
        let reach =
            Reach { flat: flat * self.recipe.cell, curved: curved * self.recipe.cell, rounding: self.rounding() };
        let is_outer = mesh.exposed();
        let mut marks = Marks::default();
        for (number, patch) in self.patches.iter().enumerate().filter(|(_, patch)| patch.is_on_surface) {
            let is_held = ask(&mesh.faces, |face, nodes| {
                is_outer[face] && patch.region.holds_face(mesh.center(nodes), mesh.area(nodes).normalize(), reach)
            });
            marks.add(number, &mut mesh.faces.labels, is_held);
        }
        mesh.points = self.label_flats(mesh, 0, &mut marks);
        if mesh.dimension == 3 {
            mesh.lines = self.label_flats(mesh, 1, &mut marks);
        }
        marks
    }

    /// The vertices or the edges that lie in the patches' points or lines.
    fn label_flats(&self, mesh: &Simplices, rank: usize, marks: &mut Marks) -> Elements {
        let (mut list, flats) =
            (Elements::new(rank + 1, 1), Vec::from_iter(self.patches.iter().map(|patch| self.flats(patch, rank))));
        if flats.iter().all(Vec::is_empty) {
            return list;
        }
        list.nodes = if rank == 0 { (0..mesh.nodes.len() as u32).collect() } else { mesh.edges().into_flattened() };
        list.labels.resize(list.nodes.len() / list.width, 0);
        for (number, (patch, flats)) in
            self.patches.iter().zip(&flats).enumerate().filter(|(_, (_, flats))| !flats.is_empty())
        {
            let is_held = ask(&list, |_, nodes| {
                let has_all = |flat: &Bounds| {
                    nodes.iter().all(|&node| flat.contains(mesh.nodes[node as usize].into(), self.rounding()))
                };
                flats.iter().any(has_all) && self.has(&patch.region, mesh.center(nodes))
            });
            marks.add(number, &mut list.labels, is_held);
        }
        let labels = list.labels.clone();
        list.retain(|element| labels[element] != 0);
        list
    }
}

/// Leaves each cell its material's number, and drops the faces that only parted zones.
pub fn merge_zones(mesh: &mut Simplices, zones: u32) {
    if zones > 1 {
        mesh.cells.labels.iter_mut().filter(|label| **label != VOID).for_each(|label| *label /= zones);
        let (beside, labels) = (mesh.beside_faces(), &mesh.cells.labels);
        mesh.faces.retain(|face| {
            beside[face][1] == NONE || labels[beside[face][0] as usize] != labels[beside[face][1] as usize]
        });
    }
}
