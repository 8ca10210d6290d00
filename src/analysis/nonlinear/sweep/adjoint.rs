//! The fields of a backward sweep, and the kernels that all responses share.

use super::replay::Replay;
use crate::analysis::nonlinear::body::Body;
use crate::analysis::nonlinear::inertia::Lag;
use crate::analysis::nonlinear::nonlocal::Nonlocal;
use crate::analysis::nonlinear::trace::Trace;
use crate::analysis::settings::SolverSettings;
use crate::device::{Field, Program, ScalarList, Scalars, scalars};
use crate::error::Result;

scalars! {
    /// On the present displacements, the internal forces, and the loads.
    pub struct Multiples { motion, force, loads }
}

pub struct Adjoint {
    /// The derivative by the step's internal forces, and the part of that which equilibrium asks for.
    pub motion: Field,
    pub correction: Field,
    /// The derivative by the step's displacements, as far as that does not go through the cells.
    pub push: Field,
    /// That by the step's new state, and the earlier states.
    pub history: Option<(Field, Replay)>,
    /// That by the residual of the nonlocal equation, and by the rates.
    pub nonlocal: Option<Field>,
    pub lag: Option<Lag>,
    multiples: Scalars<Multiples>,
    /// Before a sweep, and before each step. That starts from the last correction, unless it is dropped first.
    pub begin: Program,
    pub begin_step: Program,
    pub drop_correction: Program,
    add: Program,
    /// Adds the tangent's solution to the motion.
    pub correct: Program,
    pub handover: Option<Handover>,
}

/// A stage begins from the displacements and the forces at the end of the last, so derivatives pass back through both.
pub struct Handover {
    /// After a step, whose imbalance is in the workspace's spare field.
    pub collect: Program,
    /// At the last step of a stage.
    pub deliver: Program,
}

impl Adjoint {
    /// `steps` is about how many the longest path has.
    pub fn new(body: &Body, trace: Option<&Trace>, steps: usize, solver: &SolverSettings) -> Result<Self> {
        let (device, layout) = (&body.cells.device, &body.cells.layout);
        let vector = || device.reals(layout, body.dimension());
        let (motion, correction, push, multiples) =
            (vector()?, vector()?, vector()?, Scalars::<Multiples>::new(device)?);
        let history = body.history.as_ref().filter(|_| !solver.is_adjoint_forward).map(|history| {
            Ok((
                device.reals(layout, history.components())?,
                Replay::new(device, history, steps, solver.is_history_on_host)?,
            ))
        });
        let history = history.transpose()?;
        let mut begin = device.clear(&push)?;
        if let Some((history, _)) = &history {
            begin.push(device.clear(history)?);
        }
        let lag = body.inertia.as_ref().map(|_| Lag::new(device, layout)).transpose()?;
        if let Some(lag) = &lag {
            begin.push(lag.clear(device)?);
        }
        let mut begin_step = device.copy(&correction, &motion)?;
        let mut handover = None;
        match &body.residue {
            None => begin_step.push(device.clear(&push)?),
            Some((_, residue)) => {
                let released = vector()?;
                begin.push(device.clear(&released)?);
                handover = Some(Handover::new(body, residue, [&motion, &correction, &push, &released])?);
            }
        }
        let add = device.pointwise("seed_adjoint", |point| {
            let Multiples { motion: on_motion, force, loads } = multiples.load(point);
            for c in 0..body.dimension() {
                let internal =
                    trace.filter(|_| handover.is_some()).map(|trace| force * point.load(&trace.internal.channel(c)));
                let forces = loads * point.load(&body.forces.channel(c)) + point.graph.total(internal);
                point.store(&push.channel(c), point.load(&push.channel(c)) + forces);
                point.store(
                    &motion.channel(c),
                    point.load(&motion.channel(c)) + on_motion * body.present.displacement.load(point, c),
                );
            }
        })?;
        let mut correct = device.valuewise("correct_adjoint", |point| {
            for field in [&motion, &correction].map(|field| field.channel(0)) {
                point.store(&field, point.load(&field) + point.load(&body.tangent.solution.channel(0)));
            }
        })?;
        let mut drop_correction = device.clear(&correction)?;
        let nonlocal = body.nonlocal.as_ref().map(|_| device.reals(layout, 1)).transpose()?;
        if let Some((field, Nonlocal { block, .. })) = nonlocal.as_ref().zip(body.nonlocal.as_ref()) {
            drop_correction.push(device.clear(field)?);
            correct.push(device.pointwise("correct_nonlocal_adjoint", |point| {
                point.store(&field.channel(0), point.load(&field.channel(0)) + point.load(&block.solution.channel(0)));
            })?);
        }
        Ok(Self {
            nonlocal,
            lag,
            drop_correction,
            motion,
            correction,
            push,
            history,
            multiples,
            begin,
            begin_step,
            add,
            correct,
            handover,
        })
    }

    /// Adds to the motion and the push.
    pub fn seed(&self, body: &Body, multiples: Multiples) -> Result<()> {
        self.multiples.write(multiples)?;
        body.cells.device.run(&self.add);
        Ok(())
    }
}

impl Handover {
    fn new(body: &Body, residue: &ScalarList, [motion, correction, push, released]: [&Field; 4]) -> Result<Self> {
        let device = &body.cells.device;
        let collect = device.pointwise("collect_handover", |point| {
            for (c, imbalance) in point.load_all(&body.cells.workspace.spare).into_iter().enumerate() {
                // A held component moves on from where the step before has left it.
                point.store(&push.channel(c), point.bit(&body.tangent.held, c as u32).select(-imbalance, 0.0));
                let gain = point.load(&residue.channel(0)) * point.load(&correction.channel(c));
                point.store(&released.channel(c), point.load(&released.channel(c)) - gain);
            }
        })?;
        let deliver = device.valuewise("deliver_handover", |point| {
            point.store(&motion.channel(0), point.load(&motion.channel(0)) + point.load(&released.channel(0)));
            point.store(&released.channel(0), point.constant(0.0));
        })?;
        Ok(Self { collect, deliver })
    }
}
