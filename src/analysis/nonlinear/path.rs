//! Load stepping: from one amplitude to another, in steps that are cut where Newton's method fails.

use super::Equilibrium;
use super::ledger::Entry;
use super::newton::{Failure, Standing};
use super::settings::Instant;
use crate::analysis::figure::Figure;
use crate::error::Result;
use crate::material::Kinematics;

/// How often a step may be halved for a design that is only passed through.
const MOST_PASSING_CUTS: i32 = 3;

/// Of the steps on the way to a design's load.
const PASSING_TOLERANCE: f64 = 1e-2;

/// At finite strain a state is found anew from rest after so many designs, and sooner where it looks wrong.
const MOST_DOUBT: usize = 20;

/// A linear body stores half of its loads times its displacements. One that stores more than this share may be held in a
/// shape that it has snapped into.
const LOCKED: f64 = 0.6;

impl Equilibrium {
    /// Takes a load case from rest through the requested steps of all its legs. `visit` sees it after each, and where it fails.
    pub(super) fn follow_schedule(
        &mut self,
        case: usize,
        tolerance: f64,
        most_cuts: i32,
        mut visit: impl FnMut(&Self, Option<Failure>) -> Result<()>,
    ) -> Result<Option<Failure>> {
        self.unload(case)?;
        let mut failure = None;
        'legs: for leg in 0..self.states[case].legs.len() {
            if leg > 0 {
                self.begin_leg(case, leg)?;
            }
            for step in 0..self.states[case].legs[leg].schedule.amplitudes.len() {
                failure =
                    self.advance(case, self.states[case].legs[leg].schedule.instant(step), tolerance, most_cuts)?;
                visit(self, failure)?;
                if failure.is_some() {
                    break 'legs;
                }
                self.states[case].ledger.entries.last_mut().into_iter().for_each(|entry| entry.is_requested = true);
            }
        }
        if let Some(trace) = &self.trace {
            self.states[case].ledger.powers = trace.powers(&self.body)?;
        }
        Ok(failure)
    }

    /// Whatever acted on the body before still does, so the state stays in equilibrium.
    fn begin_leg(&mut self, case: usize, leg: usize) -> Result<()> {
        let standing = &mut self.states[case].standing;
        *standing =
            Standing { leg, amplitude: 0.0, factor: 0.0, residue: 1.0, stride: 0.0, duration: 0.0, ..*standing };
        self.activate(case)?;
        self.trace.iter().for_each(|trace| self.device.run(&trace.release));
        Ok(())
    }

    /// Takes the present load case as near to an instant as it can, and keeps that state. Returns why it came no nearer.
    pub(super) fn advance(
        &mut self,
        case: usize,
        target: Instant,
        tolerance: f64,
        most_cuts: i32,
    ) -> Result<Option<Failure>> {
        let (start, mut done, mut cuts, mut has_failed) = (self.states[case].standing.instant(), 0.0, 0, false);
        while done < 1.0 && start != target {
            let (from, next) = (self.states[case].standing, f64::min(done + 0.5f64.powi(cuts), 1.0));
            let guess = self.predict(&self.states[case].legs[from.leg], &from, start.toward(target, next))?;
            let outcome = self.converge(guess, tolerance)?;
            match outcome.and_then(|to| {
                if to.sums.inverted_cells > from.sums.inverted_cells { Err(Failure::Inverted) } else { Ok(to) }
            }) {
                Ok(standing) => {
                    self.accept(case, standing, next - std::mem::replace(&mut done, next))?;
                    // A failure costs many times a success, so a step grows only after two.
                    cuts = (cuts - i32::from(!std::mem::take(&mut has_failed))).max(0);
                }
                Err(failure) => {
                    self.states[case].standing = Standing { stride: 0.0, duration: 0.0, ..from };
                    self.activate(case)?;
                    if cuts == most_cuts {
                        return Ok(Some(failure));
                    }
                    (cuts, has_failed) = (cuts + 1, true);
                }
            }
        }
        Ok(None)
    }

    /// After a change of the design. Unless the path counts, the last state is a start as good as any. But at finite
    /// strain it can drift onto a branch that the load never leads to: a body that has snapped through stays so, even once its
    /// design would not snap. So now and then, and where the last state leads nowhere, the load is put on again from rest.
    pub(super) fn follow_design(&mut self, case: usize, is_due: bool, tolerance: f64) -> Result<Option<Failure>> {
        if self.trace.is_some() {
            return self.follow_schedule(case, tolerance, MOST_PASSING_CUTS, |_, _| Ok(()));
        }
        self.activate(case)?;
        let (last, saddles) = (self.states[case].standing, self.effort.get().saddles);
        let is_trusted = last.amplitude != 0.0 && !is_due;
        let start = Standing { reference: 0.0, peak_energy: 0.0, stride: 0.0, ..last };
        match is_trusted.then(|| self.converge(start, tolerance)).transpose()? {
            Some(Ok(standing)) if standing.sums.inverted_cells == 0.0 => {
                self.accept(case, standing, 1.0)?;
                self.states[case].doubt += self.suspicion(case, self.effort.get().saddles > saddles);
            }
            _ => self.unload(case)?,
        }
        self.load_fully(case, tolerance)
    }

    /// All load cases start from rest together, or no design would ever be free of doubt.
    pub(super) fn is_due_for_rest(&self) -> bool {
        self.states.iter().any(|state| state.doubt >= MOST_DOUBT)
    }

    fn suspicion(&self, case: usize, has_passed_saddle: bool) -> usize {
        let is_locked = self.drive.is_none() && self.strain_energy(case) > LOCKED * self.compliance(case);
        match self.body.element.settings.kinematics {
            Kinematics::Small => 0,
            Kinematics::Finite if is_locked || has_passed_saddle => MOST_DOUBT / 4,
            Kinematics::Finite => 1,
        }
    }

    fn load_fully(&mut self, case: usize, tolerance: f64) -> Result<Option<Failure>> {
        let settings = &self.body.element.settings;
        let (target, reached) = (settings.schedule.last_amplitude(), self.states[case].standing.amplitude);
        // A long step could end on a branch that the load never leads to.
        let steps =
            if settings.kinematics == Kinematics::Finite { settings.schedule.amplitudes.len().min(10) } else { 1 };
        let most_cuts = MOST_PASSING_CUTS + (10 / steps).ilog2() as i32;
        for share in (1..=steps).map(|step| step as f64 / steps as f64).filter(|&share| share > reached / target) {
            let tolerance = if share < 1.0 { tolerance.max(PASSING_TOLERANCE) } else { tolerance };
            if let Some(failure) =
                self.advance(case, Instant { amplitude: share * target, time: 0.0 }, tolerance, most_cuts)?
            {
                return Ok(Some(failure));
            }
        }
        Ok(None)
    }

    pub fn unload(&mut self, case: usize) -> Result<()> {
        self.device.run(&self.rest);
        self.body.nonlocal.iter().try_for_each(|nonlocal| nonlocal.block.update())?;
        self.device.run(&self.states[case].keep);
        self.escorts(case).for_each(|escort| escort.begin(self));
        let state = &mut self.states[case];
        (state.standing, state.doubt) = (Standing::default(), 0);
        state.ledger.entries.clear();
        self.activate(case)
    }

    /// Keeps the present state, which was weighed last and ends a `part` of a requested step. Unless the path counts, the
    /// ledger has only that.
    fn accept(&mut self, case: usize, standing: Standing, part: f64) -> Result<()> {
        let Standing { leg, amplitude, factor, residue, stride, duration, sums, .. } = standing;
        let (body, state) = (&self.body, &mut self.states[case]);
        let (load, travel) = (factor * sums.total_force * body.units.force, state.legs[leg].travel);
        let share = part / state.requested_steps() as f64;
        match &self.trace {
            Some(trace) => trace.count(body, &state.count, factor)?,
            None => state.ledger.entries.clear(),
        }
        let step = state.ledger.entries.len();
        let entry =
            Entry { leg, amplitude, stride, duration, share, factor, residue, load, travel, ..Entry::default() };
        state.ledger.entries.push(entry);
        state.standing = standing;
        state.shelves.get().map_or(Ok(()), |shelves| shelves.put(step))?;
        self.escorts(case).try_for_each(|escort| escort.follow(self, step))?;
        if let Some(trace) = &self.trace {
            let tally = trace.accept(&self.body)?;
            // A body in flight may store nothing.
            let peak_energy = standing.peak_energy.max(tally.kinetic_energy / self.energy_unit());
            let state = &mut self.states[case];
            (state.ledger.entries[step].tally, state.standing.peak_energy) = (tally, peak_energy);
        }
        self.device.run(&self.states[case].keep);
        self.body.set_duration(0.0)
    }

    /// What to tell of a load case that ended short of its last step.
    pub(super) fn explain(&self, case: usize, failure: Failure) -> String {
        let (state, settings) = (&self.states[case], &self.body.element.settings);
        let cause = match failure {
            Failure::Runaway => "the body gives way without bound",
            Failure::Inverted => "cells are crushed or turn inside out",
            Failure::Stalled => "Newton's method finds no equilibrium",
        };
        let remedy = match failure {
            Failure::Inverted => {
                "Lower the load, spread it over a wider region, or choose a law that stiffens in compression"
            }
            _ if state.ledger.value(Figure::Damage) > 0.0 && self.drive.is_some() && settings.dynamics.is_none() => {
                "The softening probably snaps back. End the path sooner, follow it with `analysis.times` and inertia, or raise `nonlocal_length`"
            }
            _ if self.drive.is_some() || settings.dynamics.is_some() || settings.energy.is_some() => {
                "Lower the load, or try more `analysis.steps` or `solver.precision = \"double\"`"
            }
            _ if settings.is_nonlocal() || settings.is_timed() => {
                "The load is probably beyond collapse. Lower it, or follow the collapse with a support that has a `displacement`"
            }
            _ => {
                "The load is probably beyond collapse. Lower it, or follow the collapse with a support that has a `displacement` or with `analysis.prescribed_energy`"
            }
        };
        let remedy = format!("{remedy}{}", if self.body.simp.is_linear() { "" } else { "; or allow more material" });
        let subject = state.name.as_ref().map_or("the load".into(), |name| format!("load case \"{name}\""));
        let subject = state.leg().name.as_ref().map_or(subject, |name| format!("stage \"{name}\""));
        let Standing { factor, time, .. } = state.standing;
        let time = if settings.is_timed() { format!(", at a time of {time:.4e}") } else { String::new() };
        format!("{subject} was carried up to a load factor of {factor:.4}{time}; beyond that {cause}.\n{remedy}")
    }
}
