//! The displacement or the temperature at a point or over a region.

use nalgebra::Vector3;

use super::adjoint::Sensitivity;
use super::peak::Peak;
use super::{Derivative, Gauge, Reading};
use crate::analysis::model::{Model, NodeWeights, Physics};
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::device::{Channel, Program, ScalarList};
use crate::error::Result;
use crate::grid::Piece;
use crate::ranks;
use crate::solver::{Average, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    /// Of the vectors, before their length or their part along the direction is taken.
    Mean,
    /// The largest at a node. That of a displacement is a size, and has no sign.
    Peak,
}

#[derive(Clone, Debug)]
pub struct Displacement {
    pub case: usize,
    pub weights: NodeWeights,
    /// Of unit length, and along x for a temperature. `None` takes the length.
    pub direction: Option<Vector3<f64>>,
    pub aggregate: Aggregate,
}

impl Displacement {
    pub(super) fn of(&self, model: &Model, solution: &Solution) -> f64 {
        let (fields, piece) = (&solution.load_cases[self.case].fields, Piece::of(&model.grid));
        let at_node = |&(node, _): &(usize, f64)| {
            let value = along(self.direction, fields.at_node(node - piece.nodes.start).into());
            if model.physics == Physics::Heat { value } else { value.abs() }
        };
        match self.aggregate {
            Aggregate::Mean => along(self.direction, fields.mean(&piece, &self.weights).into()),
            Aggregate::Peak => {
                let own = self.weights.iter().filter(|(node, _)| piece.own_nodes.contains(node));
                ranks::largest(own.map(at_node).fold(f64::NEG_INFINITY, f64::max))
            }
        }
    }

    pub(super) fn coarser(&self, model: &Model) -> Self {
        Self { weights: model.coarser_weights(&self.weights), ..*self }
    }

    pub(super) fn gauge(&self, model: &Model, statics: &Statics, gradient: &Channel) -> Result<Box<dyn Gauge>> {
        let average = Average::new(&statics.device, &statics.layout, model.components(), &self.weights)?;
        Ok(match self.aggregate {
            Aggregate::Mean => Box::new(Mean::new(self, average, model, statics, gradient)?),
            Aggregate::Peak => Box::new(Peak::new(self, average, model, statics, gradient)?),
        })
    }

    /// `load` is the response's derivative by the nodal values, up to a factor.
    pub(super) fn sensitivity(&self, statics: &Statics, load: Program, gradient: &Channel) -> Result<Sensitivity> {
        let mut sensitivity = Sensitivity::new(statics, gradient)?;
        let adjoint = sensitivity.adjoint(statics, load)?;
        sensitivity.add(statics, &statics.states[self.case], &adjoint, 1.0, false)?;
        Ok(sensitivity)
    }
}

fn along(direction: Option<Vector3<f64>>, vector: Vector3<f64>) -> f64 {
    direction.map_or(vector.norm(), |direction| direction.dot(&vector))
}

struct Mean {
    direction: Option<Vector3<f64>>,
    datum: f64,
    /// The displacement that counts as 1.
    unit: f64,
    average: Average,
    measure: Program,
    /// The direction of the adjoint's load.
    pull: ScalarList,
    sensitivity: Sensitivity,
}

impl Mean {
    fn new(
        response: &Displacement,
        average: Average,
        model: &Model,
        statics: &Statics,
        gradient: &Channel,
    ) -> Result<Self> {
        let (state, spare) = (&statics.states[response.case], &statics.workspace.spare);
        let pull = ScalarList::new(&statics.device, spare.components())?;
        let load = statics.device.pointwise("pull_on_mean", |point| {
            for c in 0..spare.components() {
                point.store(&spare.channel(c), average.weight(point) * point.load(&pull.channel(c)));
            }
        })?;
        Ok(Self {
            direction: response.direction,
            datum: model.datum(),
            unit: statics.displacement_unit(state),
            measure: average.measure(&Vec::from_iter(state.system.iterate.parts()))?,
            sensitivity: response.sensitivity(statics, load, gradient)?,
            average,
            pull,
        })
    }
}

impl Gauge for Mean {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        statics.device.run(&self.measure);
        let mean = Vector3::from(self.average.read()?);
        let pull = self.direction.or(mean.try_normalize(0.0)).unwrap_or_default();
        self.pull.write(|c| pull[c])?;
        Ok(Reading::exact(self.datum, self.unit * along(self.direction, mean)))
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    fn differentiate(&self, statics: &Statics, _: &Reading, by: Derivative) -> Result<f64> {
        self.sensitivity.run(statics, by, 1.0)?;
        Ok(self.unit * self.average.unit)
    }
}
