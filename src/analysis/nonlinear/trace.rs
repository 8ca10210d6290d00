//! What follows each accepted step of a path: the laws' states and the rates move on, and the work is counted.

use super::body::Body;
use super::leg::Drive;
use super::peaks::Peak;
use super::snapshot::Snapshot;
use crate::device::{Field, Program, ScalarList, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

scalars! {
    pub struct Tally {
        /// The step's change of the displacements, times the internal forces at its start and at its end.
        early,
        late,
        /// The latter times the displacements.
        whole,
        /// So far, as in a [`Committed`](super::element::Committed).
        plastic_work,
        dissipation,
        kinetic_energy,
        /// The peaks.
        plastic_strain,
        damage,
    }
}

impl<T> Tally<T> {
    pub fn peak(&self, peak: Peak) -> &T {
        [&self.plastic_strain, &self.damage][peak as usize]
    }
}

pub struct Trace {
    /// The internal forces after the last step.
    pub internal: Field,
    /// What that step added to the displacements, beyond what was prescribed.
    stride: Field,
    /// On the loads, or on the stride.
    factor: ScalarList,
    sums: Scalars<Tally>,
    /// Moves the history on to the present displacements.
    pub commit: Program,
    /// The same for the rates.
    commit_rates: Program,
    /// Back to rest.
    pub reset: Program,
    /// Leaves the internal forces acting on the components that are now free.
    pub release: Program,
    extrapolate: Program,
    /// By peak, and what sums them.
    powers: ScalarList,
    sum_powers: Program,
}

impl Trace {
    pub fn new(body: &Body) -> Result<Self> {
        let (device, layout) = (&body.cells.device, &body.cells.layout);
        let (internal, stride) = (device.reals(layout, body.dimension())?, device.reals(layout, body.dimension())?);
        let (factor, sums) = (ScalarList::new(device, 1)?, Scalars::<Tally>::new(device)?);
        let powers = ScalarList::new(device, Peak::ALL.len())?;
        let (mut reset, [mut commit, mut commit_rates, mut sum_powers]) =
            (device.clear(&internal)?, [(); 3].map(|()| Program::default()));
        if let Some(history) = &body.history {
            reset.push(device.clear(history)?);
            commit = body.stage()?.then(device.cellwise("return_map", layout, |point| {
                let (cell, results) = (body.element.commit(&body.staged_cell(point)), sums.channels());
                cell.state.iter().enumerate().for_each(|(at, &value)| point.store(&history.channel(at), value));
                point.sum(&results.plastic_work, cell.plastic_work * body.cells.cell_share(point));
                point.sum(&results.dissipation, cell.dissipation * body.cells.cell_share(point));
                for peak in Peak::ALL {
                    let values = peak.values(body, point, &cell.state).into_iter();
                    point.largest(results.peak(peak), values.reduce(Expr::max).expect("a cell has points"));
                }
            })?);
            sum_powers = device.pointwise("sum_powers", |point| {
                for peak in Peak::ALL {
                    let sum = peak.powers(body, point, *sums.load(point).peak(peak));
                    point.sum(&powers.channel(peak as usize), sum * body.cells.cell_share(point));
                }
            })?;
        }
        if let Some(inertia) = &body.inertia {
            reset.push(inertia.reset(body)?);
            commit_rates = inertia.commit(body, &sums.channels().kinetic_energy)?;
        }
        let release = body.residue.as_ref().map(|(residue, _)| {
            device.pointwise("release_forces", |point| {
                for (c, force) in point.load_all(&internal).into_iter().enumerate() {
                    point.store(&residue.channel(c), point.bit(&body.tangent.held, c as u32).select(0.0, force));
                }
            })
        });
        let mut extrapolate = device.valuewise("extrapolate_step", |point| {
            point.store(
                &body.tangent.solution.channel(0),
                point.load(&factor.channel(0)) * point.load(&stride.channel(0)),
            );
        })?;
        if let Some((strain, nonlocal)) = body.present.nonlocal.as_ref().zip(body.nonlocal.as_ref()) {
            reset.push(nonlocal.reset(body)?);
            extrapolate.push(device.pointwise("extrapolate_nonlocal", |point| {
                let change = point.load(&factor.channel(0)) * point.load(&nonlocal.stride.channel(0));
                point.store(&strain.channel(0), point.load(&strain.channel(0)) + change);
            })?);
        }
        let release = release.transpose()?.unwrap_or_default();
        Ok(Self {
            internal,
            stride,
            factor,
            sums,
            commit,
            commit_rates,
            reset,
            release,
            extrapolate,
            powers,
            sum_powers,
        })
    }

    /// Prepares counting a step from a snapshot to the present state, whose imbalance is in the workspace's spare field.
    pub fn count_from(&self, body: &Body, before: &Snapshot, drive: Option<&Drive>) -> Result<Program> {
        let count = body.cells.device.pointwise("count_work", |point| {
            let (now, mut totals) = (&body.present.displacement, [point.constant(0.0); 3]);
            for (c, imbalance) in point.load_all(&body.cells.workspace.spare).into_iter().enumerate() {
                let force = body.external(point, point.load(&self.factor.channel(0)), c) - imbalance;
                let change = now.since(&before.displacement, point, c);
                let terms =
                    [point.load(&self.internal.channel(c)) * change, force * change, force * now.load(point, c)];
                totals.iter_mut().zip(terms).for_each(|(total, term)| *total = *total + term);
                point.store(&self.internal.channel(c), force);
                point.store(
                    &self.stride.channel(c),
                    drive.map_or(change, |drive| change - point.load(&drive.step.channel(c))),
                );
            }
            let Tally { early, late, whole, .. } = self.sums.channels();
            [early, late, whole].iter().zip(totals).for_each(|(channel, total)| point.sum(channel, total));
        })?;
        let (Some(nonlocal), Some(now), Some(before)) = (&body.nonlocal, &body.present.nonlocal, &before.nonlocal)
        else {
            return Ok(count);
        };
        Ok(count.then(body.cells.device.pointwise("keep_nonlocal_stride", |point| {
            point.store(&nonlocal.stride.channel(0), point.load(&now.channel(0)) - point.load(&before.channel(0)));
        })?))
    }

    /// Runs a program from [`Self::count_from`].
    pub fn count(&self, body: &Body, count: &Program, factor: f64) -> Result<()> {
        self.factor.write(|_| factor)?;
        body.cells.device.run(count);
        Ok(())
    }

    /// Of a step that has been counted. The result is in the case's units.
    pub fn accept(&self, body: &Body) -> Result<Tally> {
        body.cells.device.run(&self.commit);
        body.cells.device.run(&self.commit_rates);
        let (mut sums, unit) = (self.sums.read()?, body.units.force * body.units.displacement);
        [&mut sums.early, &mut sums.late, &mut sums.whole, &mut sums.kinetic_energy]
            .into_iter()
            .for_each(|sum| *sum *= unit);
        [&mut sums.plastic_work, &mut sums.dissipation]
            .into_iter()
            .for_each(|sum| *sum *= unit / body.units.strain.powi(2));
        Ok(sums)
    }

    /// Sets the tangent's solution to a multiple of the last step, without what was prescribed. The nonlocal strain
    /// takes its own at once.
    pub fn extrapolate(&self, body: &Body, ratio: f64) -> Result<()> {
        self.factor.write(|_| ratio)?;
        body.cells.device.run(&self.extrapolate);
        Ok(())
    }

    /// By peak, as of the last step that was accepted.
    pub fn powers(&self, body: &Body) -> Result<[f64; 2]> {
        let mut powers = [0.0; 2];
        body.cells.device.run(&self.sum_powers);
        self.powers.read(|peak, sum| powers[peak] = sum)?;
        Ok(powers)
    }
}
