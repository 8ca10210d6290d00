//! The fields on the elements. A stress or a flux at a node is the mean of what the elements around it have there.

use std::array::from_fn;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector6};
use rayon::prelude::*;

use crate::analysis::model::{Model, Physics};
use crate::analysis::solution::{Fields, Reading, SimplexCase, SimplexSolution};
use crate::analysis::stress::von_mises;
use crate::analysis::tetrahedra::Meshed;
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;
use crate::mesh::curved::basis::{Barycentric, Basis};
use crate::mesh::simplex::Simplices;

pub struct Recovery(SimplexSolution);

/// Of one load case.
struct Sampler<'a> {
    model: &'a Model,
    mesh: &'a Simplices,
    values: &'a [[f64; 3]],
}

impl Sampler<'_> {
    /// The stress, or the flux followed by zeros.
    fn flux(&self, cell: usize, at: Barycentric) -> Vector6<f64> {
        let (nodes, law) = (&self.mesh.cells[cell], self.model.materials[self.mesh.cells.labels[cell] as usize].law);
        let (gradients, _) = Basis::of(self.mesh).gradients(&self.mesh.places(nodes), at);
        let value = |node: u32| Point::from(self.values[node as usize]);
        let gradient: Matrix3<f64> =
            nodes.iter().zip(gradients).map(|(&node, slope)| slope * (value(node) - value(nodes[0])).transpose()).sum();
        match law.as_elastic() {
            Some(law) => law.stress(&gradient.into(), &[0.0; 6], self.model.plane).into(),
            None => Vector6::from_fn(|axis, _| if axis < 3 { 0.0 - law.modulus() * gradient[(axis, 0)] } else { 0.0 }),
        }
    }

    /// Among some cells that have the node, by their volumes.
    fn mean(&self, node: u32, cells: impl Iterator<Item = usize>) -> Vector6<f64> {
        let (sum, total) = cells.fold((Vector6::zeros(), 0.0), |(sum, total), cell| {
            let own = self.mesh.cells[cell].iter().position(|&other| other == node).unwrap_or(0);
            let at = Basis::of(self.mesh).sites().nth(own).unwrap_or_default();
            let volume = self.mesh.straight_volume(cell).abs();
            (sum + volume * self.flux(cell, at), total + volume)
        });
        sum / total
    }

    fn intensity(&self, flux: Vector6<f64>) -> f64 {
        if self.model.physics == Physics::Solid { von_mises(flux.into()) } else { flux.norm() }
    }
}

impl Recovery {
    pub fn new(meshed: Arc<Meshed>) -> Self {
        Self(SimplexSolution { meshed, load_cases: Vec::new() })
    }

    /// `values` are by node, and may run on beyond those.
    pub fn add_case(&mut self, model: &Model, mut values: Vec<[f64; 3]>) {
        let (Meshed { cast, finder, .. }, mut around) = (&*self.0.meshed, Ragged::default());
        let mesh = &cast.mesh;
        values.truncate(mesh.nodes.len());
        around.deal(
            values.len(),
            mesh.cells.nodes.iter().zip(0..).map(|(&node, at)| (node as usize, at / mesh.cells.width)),
        );
        let sampler = Sampler { model, mesh, values: &values };
        let at_node = |node: usize| sampler.intensity(sampler.mean(node as u32, around[node].iter().copied()));
        let intensity = (0..values.len()).into_par_iter().map(at_node).collect();

        let read = |at: Point| {
            let site = finder.find(mesh, at, model.grid.longest_edge())?;
            let (mut value, mut flux) = (Point::zeros(), Vector6::zeros());
            let is_alike = |cell: &usize| mesh.cells.labels[*cell] == mesh.cells.labels[site.cell];
            for (&node, weight) in mesh.cells[site.cell].iter().zip(mesh.weights(site, at)) {
                value += weight * Point::from(values[node as usize]);
                flux += weight * sampler.mean(node, around[node as usize].iter().copied().filter(is_alike));
            }
            Some(match model.physics {
                Physics::Solid => Reading::Solid {
                    displacement: value.into(),
                    stress: flux.into(),
                    von_mises: sampler.intensity(flux),
                },
                _ => Reading::Heat { temperature: value.x, heat_flux: flux.xyz().into() },
            })
        };
        let probes = model.probes.iter().map(|probe| read(probe.at.into())).collect();

        let center = from_fn(|corner| f64::from(corner < mesh.cells.corners) / mesh.cells.corners as f64);
        let fluxes = (0..mesh.cells.len()).into_par_iter().map(|cell| sampler.flux(cell, center));
        let fields = match model.physics {
            Physics::Solid => {
                Fields::Solid { von_mises: fluxes.map(|flux| sampler.intensity(flux)).collect(), displacement: values }
            }
            _ => Fields::Heat {
                heat_flux: fluxes.map(|flux| flux.xyz().into()).collect(),
                temperature: values.iter().map(|value| value[0]).collect(),
            },
        };
        self.0.load_cases.push(SimplexCase { fields, intensity, probes });
    }

    pub fn into_solution(self) -> SimplexSolution {
        self.0
    }
}
