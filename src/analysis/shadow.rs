//! A solution on a mesh, as the grid shows it.

use std::array::from_fn;

use super::loads::{merge, merged_weights};
use super::model::{Model, NodeWeights};
use super::nonlinear::Equilibrium;
use super::solution::{CaseSolution, Fields, Frame, MeshCase, MeshSolution, Path, PathFields, Solution, Watcher};
use crate::error::Result;
use crate::mesh::Ragged;

/// Where the grid's nodes and cells lie in a mesh.
#[derive(Default)]
pub struct Shadow {
    /// By node, the vertices that give its value. Outside the mesh it has none.
    pub weights: Ragged<(usize, f64)>,
    /// By cell, the mesh's cell at its center.
    pub owners: Vec<Option<usize>>,
}

impl Shadow {
    /// Concludes an equilibrium on a roster. `design` is the grid's, with no load cases yet.
    pub fn conclude(
        &self,
        (equilibrium, roster): (Equilibrium, &Model),
        mut design: Solution,
        tolerance: f64,
        watcher: &mut Watcher,
    ) -> Result<Solution> {
        let every = watcher.as_ref().map(|watcher| watcher.0);
        let mut show = |frame: Frame| {
            let (fields, more) = self.cast(frame.fields, frame.more);
            watcher
                .iter_mut()
                .try_for_each(|(_, take)| take(Frame { design: &design, fields: &fields, more: &more, ..frame }))
        };
        let own = equilibrium.into_solution(roster, tolerance, &mut every.map(|every| (every, &mut show as _)))?;
        let mesh = roster.polytopes().expect("the model is on a roster").mesh.clone();
        let (vertices, cells, mut load_cases) = (mesh.vertices.len(), mesh.cell_count(), Vec::new());
        for case in own.load_cases {
            let (Some(path), Fields::Solid { displacement, von_mises }) = (&case.path, &case.fields) else { continue };
            let fields =
                Fields::Solid { displacement: displacement[..vertices].into(), von_mises: von_mises[..cells].into() };
            load_cases.push(MeshCase { fields, pressure: path.fields.pressure[..vertices].into() });
            let (fields, more) = self.cast(&case.fields, &path.fields);
            design.load_cases.push(CaseSolution {
                fields,
                path: case.path.map(|path| Path { fields: more, ..path }),
                ..case
            });
        }
        let mut properties = vec![("density".into(), own.density[..cells].into())];
        match &own.fractions[..] {
            [] => properties
                .push(("material".into(), roster.cell_material[..cells].iter().map(|&number| number.into()).collect())),
            all => properties
                .extend(all.iter().enumerate().map(|(number, own)| (format!("density_{number}"), own[..cells].into()))),
        }
        let Solution { compliance, is_sharp, volume, mass, .. } = own;
        Ok(Solution {
            compliance,
            is_sharp,
            volume,
            mass,
            mesh: Some(MeshSolution { mesh, properties, load_cases }),
            ..design
        })
    }

    fn cast(&self, fields: &Fields, more: &PathFields) -> (Fields, PathFields) {
        let Fields::Solid { von_mises, .. } = fields else { unreachable!("a nonlinear analysis is of a solid") };
        let mean = |weights: &[(usize, f64)], c: usize| {
            weights.iter().map(|&(at, weight)| weight * fields.at_node(at)[c]).sum()
        };
        let displacement = self.weights.iter().map(|weights| std::array::from_fn(|c| mean(weights, c))).collect();
        let von_mises = self.owners.iter().map(|owner| owner.map_or(0.0, |cell| von_mises[cell])).collect();
        let pressure = self
            .weights
            .iter()
            .map(|weights| weights.iter().map(|&(vertex, weight)| weight * more.pressure[vertex]).sum());
        (Fields::Solid { displacement, von_mises }, PathFields { pressure: pressure.collect(), ..more.clone() })
    }

    /// Forces on the nodes, as the vertices take them. Both ascend.
    pub fn gather(&self, forces: impl Iterator<Item = (usize, [f64; 3])>) -> Vec<(usize, [f64; 3])> {
        let shares = forces.flat_map(|(node, force)| {
            self.weights[node].iter().map(move |&(vertex, weight)| (vertex, from_fn(|c| weight * force[c])))
        });
        let mut gathered = Vec::from_iter(shares);
        merge(&mut gathered);
        gathered
    }

    pub fn gather_weights(&self, weights: &[(usize, f64)]) -> NodeWeights {
        merged_weights(weights.iter().flat_map(|&(node, share)| {
            self.weights[node].iter().map(move |&(vertex, weight)| (vertex, share * weight))
        }))
    }
}
