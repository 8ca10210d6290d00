//! The responses on an adaptive analysis: those of its present mesh, with their gradients taken back to the grid.

use std::cell::{Ref, RefCell};

use super::sum::Sum;
use super::{Derivative, Displacement, Gauge, Reading, Response};
use crate::analysis::adaptive::{Adaptive, Leaves};
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::device::{Channel, Field, Program};
use crate::error::Result;

impl Response {
    /// Like [`Self::nonlinear_gauge`].
    pub fn adaptive_gauge(
        &self,
        model: &Model,
        adaptive: &Adaptive,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Adaptive>>> {
        match self {
            Self::Amount(amount) => amount.gauge(model, adaptive, densities, gradient),
            Self::Sum(terms) => {
                let mut sum = Sum::new(adaptive, gradient, terms.len())?;
                for (weight, term) in terms {
                    sum.push(*weight, |own| term.adaptive_gauge(model, adaptive, [&adaptive.density; 2], own))?;
                }
                Ok(Box::new(sum))
            }
            _ => {
                let present = RefCell::new(OnMesh::new(self, adaptive, gradient)?);
                Ok(Box::new(Following { response: self.clone(), gradient: gradient.clone(), present }))
            }
        }
    }
}

struct Following {
    response: Response,
    gradient: Channel,
    present: RefCell<OnMesh>,
}

struct OnMesh {
    generation: usize,
    gauge: Box<dyn Gauge<Equilibrium>>,
    /// From the leaves' gradient to the cells'.
    share_out: Program,
}

impl OnMesh {
    fn new(response: &Response, adaptive: &Adaptive, gradient: &Channel) -> Result<Self> {
        let Leaves { shadow, roster, equilibrium, means, .. } = &adaptive.leaves;
        let response = match response {
            Response::Displacement(mean) => {
                Response::Displacement(Displacement { weights: shadow.gather_weights(&mean.weights), ..*mean })
            }
            _ => response.clone(),
        };
        let own = equilibrium.device.reals(&equilibrium.layout, equilibrium.layers().components())?;
        Ok(Self {
            generation: adaptive.generation,
            gauge: response.nonlinear_gauge(roster, equilibrium, [&equilibrium.density; 2], &own.channel(0))?,
            share_out: means.back.map(&own.channel(0), gradient, own.components())?,
        })
    }
}

impl Following {
    fn on_mesh(&self, adaptive: &Adaptive) -> Result<Ref<'_, OnMesh>> {
        if self.present.borrow().generation != adaptive.generation {
            self.present.replace(OnMesh::new(&self.response, adaptive, &self.gradient)?);
        }
        Ok(self.present.borrow())
    }
}

impl Gauge<Adaptive> for Following {
    fn read(&self, adaptive: &Adaptive) -> Result<Reading> {
        self.on_mesh(adaptive)?.gauge.read(&adaptive.leaves.equilibrium)
    }

    fn sweep(&self, adaptive: &Adaptive, reading: &Reading, tolerance: f64) -> Result<usize> {
        self.on_mesh(adaptive)?.gauge.sweep(&adaptive.leaves.equilibrium, reading, tolerance)
    }

    fn differentiate(&self, adaptive: &Adaptive, reading: &Reading, by: Derivative) -> Result<f64> {
        let present = self.on_mesh(adaptive)?;
        let unit = present.gauge.differentiate(&adaptive.leaves.equilibrium, reading, by)?;
        adaptive.device.run(&present.share_out);
        Ok(unit)
    }
}
