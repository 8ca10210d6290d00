//! The element matrices of a model's cells, scaled so that its units do not matter.

use super::model::{Model, Physics};
use super::{conduction, elasticity};
use crate::material::Law;
use crate::solver::Element;

#[derive(Clone)]
pub struct Stiffness {
    /// One or two, with the greatest modulus.
    pub laws: Vec<Law>,
    /// For each material, how much of each law it is.
    pub shares: Vec<[f64; 2]>,
    /// The force per displacement that counts as 1.
    pub unit: f64,
}

impl Stiffness {
    pub fn of(model: &Model) -> Self {
        let materials = model.materials.iter().map(|material| material.law);
        let (laws, shares) = match model.physics {
            Physics::Solid => {
                elasticity::mixture(&Vec::from_iter(materials.filter_map(|law| law.as_elastic())), model.plane)
            }
            Physics::Heat | Physics::Magnetostatic => {
                let air = model.magnetism().map_or(0.0, |magnetism| magnetism.air);
                let best = materials.clone().map(|law| law.modulus()).fold(air, f64::max);
                (vec![Law::Conductor(best)], materials.map(|law| [law.modulus() / best, 0.0]).collect())
            }
        };
        Self { unit: element(model, &laws[laws.len() - 1], 1.0).dense().diagonal().max(), laws, shares }
    }

    pub fn terms(&self, model: &Model) -> Vec<Element> {
        self.laws.iter().map(|law| element(model, law, self.unit)).collect()
    }

    /// The matrix that a cell has when its coefficients add up to 1.
    pub fn mean_term(&self, model: &Model, cell: usize) -> Element {
        let shares = &self.shares[usize::from(model.cell_material[cell])][..self.laws.len()];
        let unit = self.unit * shares.iter().sum::<f64>();
        let Some(laws) = self.laws.iter().map(Law::as_elastic).collect::<Option<Vec<_>>>() else {
            return element(model, &self.laws[0], self.unit);
        };
        let modulus =
            |m: usize| laws.iter().zip(shares).map(|(law, share)| share * law.lame(model.plane)[m] / unit).sum();
        elasticity::element(&model.grid, [modulus(0), modulus(1)])
    }
}

fn element(model: &Model, law: &Law, unit: f64) -> Element {
    match law {
        Law::Elastic(law) => elasticity::element(&model.grid, law.lame(model.plane).map(|modulus| modulus / unit)),
        Law::Conductor(conductivity) => conduction::element(&model.grid, conductivity / unit),
    }
}
