//! A part of a load case with supports and loads of its own: a stage, or all of a case that has none.

use super::body::{Body, finest_field};
use super::loading::Loading;
use super::settings::Schedule;
use crate::analysis::model::{LoadCase, Model};
use crate::analysis::support::Support;
use crate::analysis::ties;
use crate::device::{Field, Program};
use crate::error::Result;

pub struct Leg {
    /// Of a stage.
    pub name: Option<String>,
    pub schedule: Schedule,
    pub loading: Loading,
    pub is_loaded: bool,
    /// The supports' largest, at an amplitude of 1.
    pub travel: f64,
    /// Of a stage: per node, a bit for each component.
    held: Vec<u8>,
    supports: Vec<Support>,
    /// Of a periodic box, at an amplitude of 1.
    strain: [[f64; 3]; 3],
}

impl Leg {
    pub fn all_of(body: &Body, model: &Model, case: &LoadCase) -> Result<Vec<Self>> {
        if !model.is_staged() {
            return Ok(vec![Self::new(body, model, case)?]);
        }
        let of_stage = |number: usize| {
            let alone = model.in_stage(number);
            let (name, held) = (Some(model.stages[number].name.clone()), ties::held_components(&alone));
            Ok(Self { name, held, ..Self::new(body, &alone, &alone.load_cases[0])? })
        };
        (0..model.stages.len()).map(of_stage).collect()
    }

    fn new(body: &Body, model: &Model, case: &LoadCase) -> Result<Self> {
        Ok(Self {
            name: None,
            schedule: model.nonlinear.as_ref().expect("the model is nonlinear").schedule.clone(),
            loading: Loading::new(body, model, case)?,
            is_loaded: case.is_loaded(),
            travel: model.travel(),
            held: Vec::new(),
            supports: model.supports.clone(),
            strain: case.strain_tensor(),
        })
    }

    /// Makes its supports and its forces the body's.
    pub fn enter(&self, body: &Body) -> Result<()> {
        let device = &body.cells.device;
        if !self.held.is_empty() {
            device.write_nodes(&body.tangent.held, &body.cells.layout, |node, _| self.held[node].into())?;
        }
        device.run(&self.loading.apply);
        Ok(())
    }
}

/// Moves what is prescribed: the driven supports, or all of a periodic box by its mean strain. It adds to the displacements,
/// so a support that a stage brings in holds the body where it finds it.
pub struct Drive {
    /// The last move.
    pub step: Field,
    /// Adds that, and leaves it in the tangent's solution.
    impose: Program,
}

impl Drive {
    /// `None` if all supports hold still.
    pub fn new(body: &Body, model: &Model) -> Result<Option<Self>> {
        if !model.is_driven() {
            return Ok(None);
        }
        let device = &body.cells.device;
        let step = finest_field(device, &body.cells.layout, body.dimension())?;
        let impose = device.pointwise("drive_supports", |point| {
            for (c, step) in point.load_all(&step).into_iter().enumerate() {
                point.store(&body.tangent.solution.channel(c), step);
                body.present.displacement.advance(point, c, step);
            }
        })?;
        Ok(Some(Self { step, impose }))
    }

    /// From one amplitude to another.
    pub fn impose(&self, body: &Body, leg: &Leg, [from, to]: [f64; 2]) -> Result<()> {
        let (device, layout, grid, unit) =
            (&body.cells.device, &body.cells.layout, &body.element.grid, body.units.displacement);
        if grid.is_periodic {
            device.write_nodes(&self.step, layout, |node, c| {
                let along = grid
                    .node_at(node)
                    .into_iter()
                    .enumerate()
                    .map(|(axis, at)| leg.strain[c][axis] * at as f64 * grid.spacing[axis]);
                (to - from) * along.sum::<f64>() / unit
            })?;
        } else {
            device.write(&self.step, |mut row| {
                let (nodes, c) = (layout.nodes_in(row.index), row.component);
                for support in &leg.supports {
                    for &node in support.held_among(&nodes) {
                        if let [Some(before), Some(after)] =
                            [from, to].map(|amplitude| support.value(body.position(node), c, amplitude))
                        {
                            row.set(node - nodes.start + 1, (after - before) / unit);
                        }
                    }
                }
            })?;
        }
        device.run(&self.impose);
        Ok(())
    }
}
