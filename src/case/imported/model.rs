//! The model of a mesh on its roster, and its likeness on the grid.

use std::sync::Arc;

use super::selection::Selection;
use super::{Fault, MeshEntry, describe};
use crate::analysis::loads::{merge, merged_weights};
use crate::analysis::model::{Discretization, Fitting, LoadCase, Model, Role, Spring};
use crate::analysis::polytopes::Polytopes;
use crate::analysis::support::Support;
use crate::case::supports::{self, Sites};
use crate::case::words::{counted, rounded};
use crate::case::{Case, Survey};
use crate::error::Result;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::Locator;

impl Case {
    /// The model on the grid, which has that of the mesh in it. Neither has its pins yet.
    pub(in crate::case) fn import(&self, entry: &MeshEntry, survey: &mut Survey) -> Result<Model> {
        let (MeshEntry { mesh, shapes, .. }, grid) = (entry, &self.grid);
        let mut polytopes = Polytopes {
            mesh: mesh.clone(),
            shapes: shapes.clone(),
            fills: Vec::new(),
            background: *grid,
            probed: Vec::new(),
        };
        let (selection, locator) = (Selection::new(&polytopes, entry.cell_size()), Locator::new(mesh, grid));
        let (counts, volume) =
            ([mesh.cell_count(), mesh.vertices.len()], shapes.volumes.iter().sum::<f64>() * selection.thickness);
        survey.note(
            "mesh",
            format!("{} on {}, volume {}", counted(counts[0], "cell"), counted(counts[1], "node"), rounded(volume)),
        );
        entry.warn_of_cracks(&selection, &locator);

        let materials = self.place_materials(entry, &selection, survey)?;
        let sites = Sites {
            grid,
            select: &|selector, _| Ok((selection.vertices(selector)?, None)),
            position: &|vertex| mesh.vertices[vertex].into(),
        };
        let amplitudes = self.nonlinear.as_ref().map_or(&[][..], |nonlinear| &nonlinear.schedule.amplitudes);
        let supports = supports::build(&self.supports, self.physics, &sites, amplitudes, survey)?;
        let springs = self.springs.iter().map(|spring| {
            let parts = selection.contact(&spring.selector)?.parts;
            let size: f64 = parts.iter().map(|part| part.1).sum();
            Ok(spring.with_weights(
                merged_weights(parts.into_iter().map(|(vertex, part, _)| (vertex, part / size))),
                grid.dimension,
                survey,
            ))
        });
        let springs = springs.collect::<Result<Vec<_>>>()?;
        let load_cases = self.load_groups.iter().map(|group| {
            group.build_with(None, survey, |load, case| {
                let (forces, finding) =
                    load.on_mesh(&selection, |cell| &self.materials[usize::from(materials[cell])])?;
                case.forces.extend(forces);
                Ok(finding)
            })
        });
        let load_cases = load_cases.collect::<Result<Vec<_>>>()?;
        let probed = self.probes.iter().map(|probe| {
            let cells = Some(locator.touching(probe.probe.at.into())).filter(|cells| !cells.is_empty());
            probe.note(grid.dimension, survey);
            cells.ok_or_else(|| selection.miss(&probe.selector, ("vertex", &mesh.vertices)))
        });
        polytopes.probed = probed.collect::<Result<_>>()?;

        let mut model = self.likeness(&polytopes, &materials);
        let at = |vertex: usize| grid.weights_at(mesh.vertices[vertex].into()).filter(|entry| entry.1 > 1e-9);
        let support = |own: &Support| Support {
            nodes: merged_weights(own.nodes.iter().map(|&vertex| (nearest_node(grid, mesh.vertices[vertex]), 1.0)))
                .into_iter()
                .map(|entry| entry.0)
                .collect(),
            ..own.clone()
        };
        let spring = |own: &Spring| Spring {
            weights: merged_weights(
                own.weights
                    .iter()
                    .flat_map(|&(vertex, share)| at(vertex).map(move |(node, weight)| (node, share * weight))),
            ),
            ..own.clone()
        };
        let load_case = |own: &LoadCase| {
            let mut forces = own
                .forces
                .iter()
                .flat_map(|&(vertex, force)| {
                    at(vertex).map(move |(node, weight)| (node, force.map(|part| part * weight)))
                })
                .collect();
            merge(&mut forces);
            LoadCase { forces, ..own.clone() }
        };
        model.supports = supports.iter().map(support).collect();
        model.springs = springs.iter().map(spring).collect();
        model.load_cases = load_cases.iter().map(load_case).collect();
        let roster = Model { supports, springs, load_cases, ..polytopes.into_model(&model, |cell| materials[cell]) };
        Ok(Model { fitting: Some(Fitting::Imported(Arc::new(roster))), ..model })
    }

    /// By cell.
    fn place_materials(&self, entry: &MeshEntry, selection: &Selection, survey: &mut Survey) -> Result<Vec<u8>> {
        let mut placed = vec![None; entry.numbers.len()];
        for (material, number) in self.materials.iter().zip(0..u8::MAX) {
            selection.cells(&material.selector)?.into_iter().for_each(|cell| placed[cell] = Some(number));
        }
        for (material, number) in self.materials.iter().zip(0..u8::MAX) {
            survey.note(&material.label, counted(placed.iter().filter(|&&own| own == Some(number)).count(), "cell"));
        }
        let lack = |cell: usize| {
            let reason = "has no material; leave out the first material's `region` to let it fill the rest".into();
            let fault = Fault { cell: entry.numbers[cell], at: Some(entry.shapes.centroids[cell]), reason };
            self.materials[0].selector.place.refuse(format_args!("in the mesh, {}", describe(&fault)))
        };
        placed.iter().enumerate().map(|(cell, material)| material.ok_or_else(|| lack(cell))).collect()
    }

    /// With nothing on it yet. It has every cell that the box around a polytope overlaps, so it hangs together as they do.
    fn likeness(&self, polytopes: &Polytopes, materials: &[u8]) -> Model {
        let (grid, mut cell_share) = (self.grid, vec![0.0f32; self.grid.cell_count()]);
        let mut cell_material = vec![0; grid.cell_count()];
        for (cell, &material) in materials.iter().enumerate() {
            for (under, part) in polytopes.overlaps(cell, &grid) {
                (cell_share[under], cell_material[under]) =
                    ((cell_share[under] + (part * polytopes.share(cell, &grid)) as f32).min(1.0), material);
            }
        }
        Model {
            grid,
            physics: self.physics,
            discretization: Discretization::Voxel,
            fitting: None,
            plane: self.plane,
            materials: self.materials.iter().map(|entry| entry.material).collect(),
            cell_role: cell_share.iter().map(|&share| if share > 0.0 { Role::Free } else { Role::Outside }).collect(),
            cell_material,
            cell_share,
            cut_cells: Vec::new(),
            supports: Vec::new(),
            springs: Vec::new(),
            pins: Vec::new(),
            load_cases: Vec::new(),
            stages: Vec::new(),
            probes: self.probes.iter().map(|entry| entry.probe.clone()).collect(),
            modes: Default::default(),
            has_stress_response: false,
            nonlinear: self.nonlinear.clone(),
        }
    }
}

impl MeshEntry {
    /// Where a face that only one cell has lies against another cell.
    fn warn_of_cracks(&self, selection: &Selection, locator: &Locator) {
        let cracks = selection.surface().iter().filter_map(|&(cell, face)| {
            let facet =
                self.mesh.facets(cell, face, Point::zeros()).max_by(|a, b| a.area.norm().total_cmp(&b.area.norm()))?;
            let at = (facet.ends[0] + 1.1 * facet.ends[1] + facet.hub) / 3.1;
            let other =
                locator.around(at + facet.area.try_normalize(0.0)? * 1e-4 * (facet.ends[0] - facet.ends[1]).norm())?;
            Some((cell, other, at))
        });
        let cracks = Vec::from_iter(cracks);
        if let Some(&(cell, other, at)) = cracks.first() {
            let reason = format!(
                "lies against cell {} without sharing a face, so they are not joined there",
                self.numbers[other]
            );
            let (count, fault) =
                (counted(cracks.len(), "face"), describe(&Fault { cell: self.numbers[cell], at: Some(at), reason }));
            self.place.warn(format_args!(
                "the mesh has cracks at {count}: {fault}. Merge equal points, and list a hanging one in both cells"
            ));
        }
    }
}

impl Model {
    /// Gives the mesh in it the vertices nearest to its own pins.
    pub(in crate::case) fn pin_mesh(&mut self) {
        let Some(Fitting::Imported(roster)) = &mut self.fitting else { return };
        let (roster, grid) = (Arc::make_mut(roster), &self.grid);
        let vertices = &roster.polytopes().cloned().expect("the model is on a roster").mesh.vertices;
        for &(node, axis) in &self.pins {
            let distance =
                |vertex: &usize| (vertices[*vertex] - Point::from(grid.node_position(grid.node_at(node)))).norm();
            roster.pins.extend(
                (0..vertices.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|vertex| (vertex, axis)),
            );
        }
    }
}

fn nearest_node(grid: &Grid, at: Point) -> usize {
    grid.weights_at(at.into()).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |entry| entry.0)
}
