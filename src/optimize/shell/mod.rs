//! Steepest descent of a shell's level set. A step that makes things worse is taken back and halved.

mod gradients;
mod opening;
mod steering;

use std::time::Instant;

pub use gradients::check_gradients;

use super::progress::{Course, Ending, Iteration};
use super::settings::Constraint;
use crate::analysis::shell::{Settings, Shell};
use crate::design::shell::{Islands, Kept, Net, Transport, Velocity, perforated};
use crate::device::{Archive, Device};
use crate::error::Result;
use crate::grid::Grid;
use crate::response::shell::{Gauge, Motion, Study, Terms, whole_volume};
use opening::Opening;
use steering::Steering;

/// On the step: after one that gains, after one that loses, and after one that is taken back.
const GROWTH: f64 = 1.15;
const SHRINKAGE: f64 = 0.75;
const CUT: f64 = 0.5;

/// In cells: while the volume is above its limit, a step this short is accepted unless it loses this share of the objective,
/// and a shorter one could still lose less.
const LEAST_STEP: f64 = 0.15;
const SEVERE: f64 = 0.5;

/// The iterations over which the objective must stay within its tolerance.
const WINDOW: usize = 10;

/// In a checkpoint. One that lacks it has no opening.
const OPENING: &str = "shell.opening";

#[derive(Clone, Debug)]
pub struct Goals {
    /// Of the objective.
    pub name: String,
    pub response: &'static str,
    pub weights: Terms,
    pub gauge: Gauge,
    pub limit: Option<Limit>,
    /// By node.
    pub kept: Vec<Kept>,
    pub hole_spacing: f64,
    pub smoothing_length: f64,
    pub allowed_rise: f64,
    /// The most that an iteration takes away, as a share of the volume.
    pub volume_step: f64,
    pub max_iterations: usize,
    /// In cells: the boundary's longest step, and the one below which the run has converged.
    pub move_limit: f64,
    pub tolerance: f64,
    pub objective_tolerance: f64,
    pub solver_tolerance: f64,
}

/// On the volume.
#[derive(Clone, Debug)]
pub struct Limit {
    pub name: String,
    pub response: &'static str,
    /// As the case gives it, and as a volume.
    pub max: f64,
    pub volume: f64,
}

impl Goals {
    pub fn allows(&self, volume: f64) -> bool {
        self.limit.as_ref().is_none_or(|limit| volume <= limit.volume * (1.0 + Constraint::SLACK))
    }

    fn has_stresses(&self) -> bool {
        self.weights.norm != 0.0 || self.weights.penalty != 0.0
    }

    /// The columns that [`Course::values`] fills.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        [&self.name, "stress", "stress_norm"].into_iter().chain(self.gauge.yield_stress.map(|_| "yield_penalty"))
    }
}

pub struct Descent<'a> {
    pub shell: &'a Shell,
    goals: &'a Goals,
    pub study: Study,
    net: Net,
    velocity: Velocity,
    transport: Transport,
    islands: Islands,
    whole_volume: f64,
    /// The design that is analyzed next.
    trial: Vec<f64>,
    /// The last that was accepted: its level set, objective and volume; and its gradients with their velocities.
    pub level: Vec<f64>,
    figures: [f64; 2],
    steering: Steering,
    /// In cells.
    step: f64,
    /// Of the volume limit, in the step to the trial.
    multiplier: f64,
    /// Of the accepted designs that meet the limit, the latest first. Zero stands for none.
    objectives: [f64; WINDOW],
    /// Until it is over.
    opening: Option<Opening>,
    /// The case's own responses at the last design that was analyzed, also in the opening.
    values: Terms,
    iterations: usize,
}

impl<'a> Descent<'a> {
    pub fn new(
        device: &Device,
        shell: &'a Shell,
        goals: &'a Goals,
        settings: &Settings,
        start: Option<Vec<f64>>,
    ) -> Result<Self> {
        let (net, count) = (Net::of(shell), shell.space.node_count());
        let mut transport = Transport::new(device, &shell.space, &net, &goals.kept, shell.extent)?;
        let opening = Opening::of(goals).filter(|_| start.is_none());
        let mut trial = start.unwrap_or_else(|| perforated(shell, &goals.kept, goals.hole_spacing));
        transport.confine(&mut trial)?;
        Ok(Self {
            shell,
            goals,
            study: Study::new(device, shell, settings, goals.gauge, goals.has_stresses())?,
            velocity: Velocity::new(device, &shell.space, &net, &goals.kept, goals.smoothing_length)?,
            net,
            transport,
            islands: Islands::new(count),
            whole_volume: whole_volume(shell),
            level: trial.clone(),
            trial,
            figures: [0.0; 2],
            steering: Steering::new(count),
            step: goals.move_limit,
            multiplier: 0.0,
            objectives: [0.0; WINDOW],
            opening,
            values: Terms::default(),
            iterations: 0,
        })
    }

    /// The last design that was accepted, with its analysis.
    pub fn conclude(mut self, tolerance: f64) -> Result<(Vec<f64>, Study)> {
        self.study.gauge = self.goals.gauge;
        self.study.analyze(self.shell, &self.level, tolerance)?;
        Ok((self.level, self.study))
    }

    fn has_settled(&self) -> bool {
        let (goals, [latest, ..]) = (self.goals, self.objectives);
        let is_steady =
            self.objectives.iter().all(|objective| (objective - latest).abs() < goals.objective_tolerance * latest);
        latest > 0.0 && (is_steady || self.step < goals.tolerance)
    }

    /// Starts anew from the last design with the true objective, if that has settled or half of the iterations are spent.
    fn ends_opening(&mut self) -> bool {
        let is_due = self.has_settled() || self.iterations >= self.goals.max_iterations / 2;
        if self.opening.take_if(|_| is_due).is_none() {
            return false;
        }
        self.trial.copy_from_slice(&self.level);
        (self.step, self.objectives) = (self.goals.move_limit, [0.0; WINDOW]);
        self.steering.restart();
        true
    }

    /// Adapts the step to what the last one has done to the Lagrangian.
    fn accepts(&mut self, [objective, volume]: [f64; 2]) -> bool {
        let rise = objective - self.figures[0] + self.multiplier * (volume - self.figures[1]);
        // Short of the limit, even a small step may lose as a member breaks. Only going on gets past that.
        let is_bearable = rise < SEVERE * self.figures[0] || self.step < self.goals.tolerance;
        let goes_on = !self.goals.allows(self.figures[1]) && is_bearable;
        let least = if goes_on { LEAST_STEP.min(self.goals.move_limit) } else { 0.0 };
        let is_accepted = rise <= self.goals.allowed_rise * self.figures[0] || self.step <= least;
        let factor = match is_accepted {
            true if rise > 0.0 => SHRINKAGE,
            true => GROWTH,
            false => CUT,
        };
        self.step = (self.step * factor).clamp(least, self.goals.move_limit);
        is_accepted
    }
}

impl Course for Descent<'_> {
    fn iterate(&mut self) -> Result<Iteration> {
        let (started, shell, goals) = (Instant::now(), self.shell, self.goals);
        let is_first = self.ends_opening() || self.iterations == 0;
        self.study.gauge = goals.gauge;
        self.study.analyze(shell, &self.trial, goals.solver_tolerance)?;
        self.values = self.study.values;
        if let Some(opening) = &mut self.opening {
            self.study.gauge = opening.gauge;
            self.study.measure(shell);
            if is_first {
                opening.weigh(goals, [self.values.norm, self.study.values.norm]);
            }
        }
        let (values, weights) = (self.study.values, self.opening.map_or(goals.weights, |opening| opening.weights));
        let objective = weights.dot(&values);
        if is_first || self.accepts([objective, values.volume]) {
            self.level.copy_from_slice(&self.trial);
            self.steering.observe(values.volume);
            self.figures = [objective, values.volume];
            self.objectives.rotate_right(1);
            self.objectives[0] = if goals.allows(values.volume) { objective } else { 0.0 };
            let Steering { gradients, velocities, factors, .. } = &mut self.steering;
            self.study.gradient(shell, &weights, Motion::Tangential, goals.solver_tolerance, gradients)?;
            *factors = self.velocity.represent(&shell.space, gradients, velocities)?;
        }
        self.multiplier = self.steering.steer(goals, &self.net, self.step, self.figures[1]);
        self.trial.copy_from_slice(&self.level);
        self.transport.carry(&self.net, &self.steering.motion, self.step.min(1.0), &mut self.trial)?;
        self.islands.remove(shell, &self.net, &goals.kept, &mut self.trial);
        self.transport.confine(&mut self.trial)?;
        self.iterations += 1;
        Ok(Iteration {
            number: self.iterations,
            objective: goals.weights.dot(&self.values),
            compliance: values.compliance,
            volume: values.volume,
            volume_fraction: values.volume / self.whole_volume,
            mass: None,
            change: self.step,
            solver_iterations: self.study.steps,
            seconds: started.elapsed().as_secs_f64(),
            grayness: 0.0,
            coarsenings: 0,
        })
    }

    fn iterations(&self) -> usize {
        self.iterations
    }

    fn ending(&self) -> Option<Ending> {
        match self.has_settled() && self.opening.is_none() {
            true => Some(Ending::Converged),
            false => (self.iterations >= self.goals.max_iterations).then_some(Ending::MaxIterations),
        }
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        let (values, peak) = (&self.values, self.study.peak);
        [self.goals.weights.dot(values), peak.0, values.norm, values.penalty].into_iter()
    }

    fn snapshot(&mut self) -> Result<Option<(Grid, Vec<f32>)>> {
        Ok(None)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.count("shell.iterations", &mut self.iterations)?;
        archive.number("shell.step", &mut self.step)?;
        archive.number("shell.multiplier", &mut self.multiplier)?;
        archive.numbers("shell.trial", &mut self.trial)?;
        archive.numbers("shell.level", &mut self.level)?;
        archive.numbers("shell.figures", &mut self.figures)?;
        self.steering.persist(archive)?;
        archive.numbers("shell.objectives", &mut self.objectives)?;
        let mut is_opening = usize::from(self.opening.is_some() && archive.has(OPENING));
        if archive.has(OPENING) {
            archive.count(OPENING, &mut is_opening)?;
        }
        self.opening = self.opening.or(Opening::of(self.goals)).filter(|_| is_opening == 1);
        if let Some(opening) = &mut self.opening {
            archive.number("shell.opening_weight", &mut opening.weights.norm)?;
        }
        self.study.statics.persist(archive)
    }
}
