//! Newton's method on the energy, at one amplitude.

use super::Equilibrium;
use super::balance::Sums;
use super::leg::Leg;
use super::line_search::{search, search_by_slope, search_coupled};
use super::linearization::raised;
use super::relaxation::Relaxation;
use super::settings::Instant;
use crate::error::Result;
use crate::material::Kinematics;
use crate::solver::{Krylov, Orientation};

const MOST_ITERATIONS: usize = 60;

/// The range of an inner solve's tolerance. Within it, that follows the residual (Dembo, Eisenstat and Steihaug 1982).
const FORCING: [f64; 2] = [1e-4, 0.03];
/// A solve that takes longer is cut short, and its result is still a descent.
const MOST_INNER_STEPS: usize = 200;

/// In units of the least: the damping that a step begins with.
const OPENING_DAMPING: f64 = 100.0;

/// Where points begin and cease to flow, no iteration gains more than this.
const FLOW_FORCING: f64 = 0.1;

/// A perfectly plastic step begins with this times its residual.
const FLOW_DAMPING: f64 = 0.01;

/// An iteration that leaves more of the residual than this shows that the tangent is out of date.
const SLOW: f64 = 0.1;

/// In the energy norm: a correction that leaves the residual where it was counts as rounding if it is below this.
const ROUNDING: f64 = 1e-4;

/// In sizes of the grid: a mean displacement beyond this has run away.
const RUNAWAY: f64 = 30.0;
/// The same for a gray design whose stress does not level off. It is soft by its penalty, and will stiffen.
const GRAY_RUNAWAY: f64 = 1e3;

/// A step that is up to so many times as long as the last, and goes the same way, is guessed from that.
const LONGEST_EXTRAPOLATION: f64 = 4.0;

/// Where a load case stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing {
    pub leg: usize,
    pub amplitude: f64,
    pub time: f64,
    /// On the loads.
    pub factor: f64,
    /// On what the stage before has left acting. It fades over the first segment.
    pub residue: f64,
    pub sums: Sums,
    /// The last step of the amplitude and of the time, if that led here directly. Otherwise zero.
    pub stride: f64,
    pub duration: f64,
    /// Whether that step's first guess was the step before it.
    pub is_extrapolated: bool,
    /// The largest so far, which the tolerance is relative to. So a path may return to no load.
    pub reference: f64,
    /// The same for the energy, which corrections are relative to.
    pub peak_energy: f64,
    /// The residual is above the tolerance, at its rounding floor.
    pub is_at_floor: bool,
}

impl Standing {
    pub fn instant(&self) -> Instant {
        Instant { amplitude: self.amplitude, time: self.time }
    }

    pub fn residual(&self) -> f64 {
        (self.sums.residual / self.reference.max(self.sums.reference).max(1e-30)).sqrt()
    }
}

/// What the solves have taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub newton_iterations: usize,
    pub krylov_steps: usize,
    /// In the last linear solve.
    pub last_steps: usize,
    /// The solves that met negative curvature.
    pub saddles: usize,
}

impl Effort {
    /// And so many more.
    pub fn with_krylov_steps(self, steps: usize) -> Self {
        Self { krylov_steps: self.krylov_steps + steps, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The loads do ever more work.
    Runaway,
    Inverted,
    Stalled,
}

impl Equilibrium {
    /// From an equilibrium to a first guess at another amplitude. Driven supports and a prescribed work carry the rest of the
    /// body along by the tangent, or the cells beside them would take the whole step. So does a load at finite strain: a
    /// line search would cut a rotation short for the stretch that comes with it, which the next iteration removes.
    ///
    /// A body that flows, or has inertia, mostly goes on as in the last step, so that takes no solve.
    pub(super) fn predict(&self, leg: &Leg, from: &Standing, to: Instant) -> Result<Standing> {
        let (body, balance, Instant { amplitude, time }) = (&self.body, &self.balance, to);
        let factor = if self.is_work_prescribed() { from.factor } else { amplitude };
        let residue = if from.residue > 0.0 { 1.0 - amplitude / leg.schedule.first_corner } else { 0.0 };
        let mut next = Standing {
            amplitude,
            time,
            duration: time - from.time,
            factor,
            residue,
            stride: amplitude - from.amplitude,
            is_extrapolated: false,
            ..*from
        };
        let [last, coming] = [from, &next].map(|step| if body.inertia.is_some() { step.duration } else { step.stride });
        let ratio = if last == 0.0 { 0.0 } else { coming / last };
        let goes_on =
            (body.history.is_some() || body.inertia.is_some()) && ratio > 0.0 && ratio <= LONGEST_EXTRAPOLATION;
        let impose = || self.drive.iter().try_for_each(|drive| drive.impose(body, leg, [from.amplitude, amplitude]));
        body.set_residue(residue)?;
        if let Some(trace) = self.trace.as_ref().filter(|_| goes_on) {
            body.set_duration(next.duration)?;
            self.linearization.forget();
            impose()?;
            trace.extrapolate(body, ratio)?;
            // A rotation bends the path, and a straight guess would stretch the body.
            let is_bent = from.is_extrapolated && body.element.settings.kinematics == Kinematics::Finite;
            balance.leap(if is_bent { 0.5 * ratio * (1.0 + ratio) } else { 0.0 })?;
            return Ok(Standing { is_extrapolated: true, ..next });
        }
        let is_forced = self.drive.is_none() && !self.is_work_prescribed();
        if is_forced && body.element.settings.kinematics == Kinematics::Small && body.history.is_none() {
            return body.set_duration(next.duration).map(|()| next);
        }
        self.device.run(&balance.find_forces);
        body.set_duration(next.duration)?;
        // The cells' matrices are scratch memory between two steps.
        if !is_forced || body.inertia.is_some() {
            self.linearization.forget();
        }
        let damping = self.linearization.least_damping * OPENING_DAMPING;
        let is_definite = self.linearization.refresh_accepted(body, damping)?.is_some();
        impose()?;
        self.work(amplitude).iter().try_for_each(|work| balance.add_work(work - from.sums.work))?;
        if is_definite {
            if !is_forced {
                self.device.run(&balance.extrapolate_forces);
            }
            self.device.run(&balance.accelerate);
            let Sums { residual, .. } = balance.weigh(next.factor)?;
            // A periodic cell that has come apart ends with no force at all to compare its residual with.
            if self.layout.is_periodic {
                next.reference = next.reference.max(ROUNDING * ROUNDING * residual);
            }
            self.count(body.tangent.solve(FORCING[usize::from(is_forced)], self.most_inner_steps())?);
            // What the tangent missed in the last step, it will miss again: by the square of the step.
            let is_smooth = body.element.settings.kinematics == Kinematics::Finite
                && !self.is_work_prescribed()
                && (0.0..1.5).contains(&ratio);
            balance.leap(if is_smooth { ratio * ratio } else { 0.0 })?;
        }
        self.linearization.forget();
        Ok(next)
    }

    /// Brings the present state to equilibrium.
    pub(super) fn converge(&self, mut now: Standing, tolerance: f64) -> Result<Result<Standing, Failure>> {
        let (body, balance, least_damping) = (&self.body, &self.balance, self.linearization.least_damping);
        now = self.rebalanced(Standing { sums: balance.evaluate(now.factor)?, is_at_floor: false, ..now })?;
        let mut relaxation = body.present.multipliers.as_ref().map(|_| Relaxation::new(now.residual()));
        let (mut damping, mut stalls, mut least) = (least_damping * OPENING_DAMPING, 0, f64::INFINITY);
        if body.history.is_some() && least_damping > 0.0 {
            damping = (FLOW_DAMPING * now.residual().min(5.0)).max(least_damping);
        }
        let loosest = if body.history.is_some() { FLOW_FORCING } else { FORCING[1] };
        for _ in 0..MOST_ITERATIONS {
            if let Some(relaxation) = &mut relaxation
                && (now.residual() <= tolerance.max(relaxation.goal()) || stalls > 0)
            {
                balance.update_multipliers(relaxation.factor())?;
                now = self.rebalanced(Standing { sums: balance.evaluate(now.factor)?, ..now })?;
                relaxation.record(now.residual());
                least = f64::INFINITY;
            }
            let residual = now.residual();
            if residual <= tolerance || stalls > 1 {
                let reference = now.reference.max(now.sums.reference);
                let peak_energy = now.peak_energy.max(now.sums.energy().abs());
                return Ok(Ok(Standing { is_at_floor: residual > tolerance, reference, peak_energy, ..now }));
            }
            if now.sums.work.abs() * body.units.displacement
                > self.runaway() * body.element.grid.extent() * now.sums.total_force
            {
                return Ok(Err(Failure::Runaway));
            }
            let Some(needed) = self.linearization.refresh(body, damping)?.filter(|_| residual.is_finite()) else {
                break;
            };
            let goal = tolerance.max(relaxation.as_ref().map_or(0.0, Relaxation::goal));
            let forcing = residual.max(0.3 * goal / residual).clamp(FORCING[0], loosest);
            let krylov = self.linearization.solve(body, Orientation::Plain, forcing, self.most_inner_steps())?;
            self.count(krylov);
            let start = balance.weigh(now.factor)?;
            let energy = start.energy().abs().max(now.peak_energy) + start.nonlocal_energy;
            let found = self.search(now.factor, &start)?;
            let length = found.map_or(0.0, |found| found.0);
            if let Some((_, sums)) = found {
                now = self.rebalanced(Standing { sums, ..now })?;
            }
            self.linearization.follow((start.descent.abs() / energy).sqrt());
            if length != 1.0 || now.residual() > (SLOW * residual).max(goal) {
                self.linearization.forget();
            }
            let is_rounding = krylov.has_converged
                && start.descent.abs() <= (ROUNDING * ROUNDING).min(tolerance * ROUNDING * 100.0) * energy;
            // At its floor the residual may go up and down by turns.
            least = if is_rounding { least.min(residual) } else { residual };
            // An update of the multipliers at the floor stirs the residual up, so its fall after that is no progress.
            let is_stuck = now.residual() > 0.7 * least || stalls > 0 && relaxation.is_some();
            stalls = if is_rounding && is_stuck && needed <= 1e-2 { stalls + 1 } else { 0 };
            // Rounding misleads the line search, and says nothing of the tangent.
            damping = self.next_damping(needed, &krylov, if is_rounding { 1.0 } else { length });
        }
        Ok(Err(Failure::Stalled))
    }

    fn runaway(&self) -> f64 {
        match self.body.element.settings.kinematics {
            _ if self.body.inertia.is_some() => f64::INFINITY,
            _ if self.linearization.least_damping > 0.0 || self.body.element.settings.has_damage() => RUNAWAY,
            Kinematics::Small => f64::INFINITY,
            Kinematics::Finite if self.body.simp.is_linear() => RUNAWAY,
            Kinematics::Finite => GRAY_RUNAWAY,
        }
    }

    fn next_damping(&self, damping: f64, krylov: &Krylov, length: f64) -> f64 {
        let least = self.linearization.least_damping;
        match length {
            _ if krylov.is_indefinite || length == 0.0 => raised(damping),
            ..0.5 if least > 0.0 => (4.0 * damping).min(1.0).max(damping),
            ..1.0 => damping,
            _ if least == 0.0 && damping < 0.01 => 0.0,
            _ => (damping / 3.0).max(least),
        }
    }

    fn search(&self, factor: f64, start: &Sums) -> Result<Option<(f64, Sums)>> {
        let (body, balance) = (&self.body, &self.balance);
        let has_energy = body.history.is_none() && body.residue.is_none() && body.inertia.is_none();
        match start.descent > 0.0 {
            _ if body.nonlocal.is_some() => search_coupled(balance, factor, start),
            true if has_energy => search(balance, factor, start),
            true => search_by_slope(balance, factor, start),
            false => Ok(None),
        }
    }

    fn most_inner_steps(&self) -> usize {
        self.linearization.most_steps.min(MOST_INNER_STEPS)
    }

    fn count(&self, krylov: Krylov) {
        self.effort.update(|effort| Effort {
            newton_iterations: effort.newton_iterations + 1,
            krylov_steps: effort.krylov_steps + krylov.steps,
            last_steps: krylov.steps,
            saddles: effort.saddles + usize::from(krylov.is_indefinite),
        });
    }

    pub(super) fn is_work_prescribed(&self) -> bool {
        self.body.element.settings.energy.is_some()
    }

    /// The loads times the displacements at an amplitude, if that is prescribed.
    fn work(&self, amplitude: f64) -> Option<f64> {
        Some(2.0 * self.body.element.settings.energy? * amplitude / self.energy_unit())
    }

    /// Where the work is prescribed, the factor is that at which the residual does none (Zhao et al. 2020).
    fn rebalanced(&self, now: Standing) -> Result<Standing> {
        if !self.is_work_prescribed() || now.sums.work == 0.0 {
            return Ok(now);
        }
        let factor = now.factor - now.sums.excess_work / now.sums.work;
        Ok(Standing { factor, sums: self.balance.weigh(factor)?, ..now })
    }
}
