//! What follows each accepted step of a path: the laws' states move on, and the work is counted.

use super::body::{Body, Snapshot};
use super::ledger::PEAK_EXPONENT;
use super::leg::Drive;
use crate::device::{Field, Point, Program, ScalarList, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

scalars! {
    pub struct Tally {
        /// The step's change of the displacements, times the internal forces at its start and at its end.
        early,
        late,
        /// The latter times the displacements.
        whole,
        /// So far.
        plastic_work,
        /// Of the plastic strain, and the ledger's sum for it.
        peak,
        peak_sum,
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
    /// Back to rest.
    pub reset: Program,
    /// Leaves the internal forces acting on the components that are now free.
    pub release: Program,
    extrapolate: Program,
    measure_peak: Program,
}

impl Trace {
    pub fn new(body: &Body) -> Result<Self> {
        let (device, layout) = (&body.cells.device, &body.cells.layout);
        let (internal, stride) = (device.reals(layout, body.dimension())?, device.reals(layout, body.dimension())?);
        let (factor, sums) = (ScalarList::new(device, 1)?, Scalars::<Tally>::new(device)?);
        let (mut reset, mut commit, mut measure_peak) =
            (device.clear(&internal)?, Program::default(), Program::default());
        if let Some(history) = &body.history {
            reset.push(device.clear(history)?);
            commit = body.stage()?.then(device.cellwise("return_map", layout, |point| {
                let (state, work) = body.element.commit(&body.staged_cell(point));
                state.iter().enumerate().for_each(|(at, &value)| point.store(&history.channel(at), value));
                point.sum(&sums.channels().plastic_work, work * body.cells.cell_share(point));
                let peak = body.plastic_strains(point, &state).into_iter().fold(point.constant(0.0), Expr::max);
                point.largest(&sums.channels().peak, peak);
            })?);
            measure_peak = device.pointwise("sum_plastic_strains", |point| {
                point.sum(
                    &sums.channels().peak_sum,
                    peak_sum(body, point, sums.load(point).peak) * body.cells.cell_share(point),
                );
            })?;
        }
        let release = body.residue.as_ref().map(|(residue, _)| {
            device.pointwise("release_forces", |point| {
                for (c, force) in point.load_all(&internal).into_iter().enumerate() {
                    point.store(&residue.channel(c), point.bit(&body.tangent.held, c as u32).select(0.0, force));
                }
            })
        });
        let extrapolate = device.valuewise("extrapolate_step", |point| {
            point.store(
                &body.tangent.solution.channel(0),
                point.load(&factor.channel(0)) * point.load(&stride.channel(0)),
            );
        })?;
        let release = release.transpose()?.unwrap_or_default();
        Ok(Self { internal, stride, factor, sums, commit, reset, release, extrapolate, measure_peak })
    }

    /// Prepares counting a step from a snapshot to the present state, whose imbalance is in the workspace's spare field.
    pub fn count_from(&self, body: &Body, before: &Snapshot, drive: Option<&Drive>) -> Result<Program> {
        body.cells.device.pointwise("count_work", |point| {
            let (now, mut totals) = (&body.present.displacement, [point.constant(0.0); 3]);
            for (c, imbalance) in point.load_all(&body.cells.workspace.spare).into_iter().enumerate() {
                let force = body.external(point, point.load(&self.factor.channel(0)), c) - imbalance;
                let parts = now.parts().zip(before.displacement.parts());
                let change = point
                    .graph
                    .total(parts.map(|(now, before)| point.load(&now.channel(c)) - point.load(&before.channel(c))));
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
        })
    }

    /// `count` is from [`Self::count_from`]. The result is in the case's units.
    pub fn accept(&self, body: &Body, count: &Program, factor: f64) -> Result<Tally> {
        self.factor.write(|_| factor)?;
        body.cells.device.run(count);
        body.cells.device.run(&self.commit);
        let (sums, unit) = (self.sums.read()?, body.units.force * body.units.displacement);
        let plastic_work = sums.plastic_work * unit / body.units.strain.powi(2);
        Ok(Tally { early: sums.early * unit, late: sums.late * unit, whole: sums.whole * unit, plastic_work, ..sums })
    }

    /// Sets the tangent's solution to a multiple of the last step, without what was prescribed.
    pub fn extrapolate(&self, body: &Body, ratio: f64) -> Result<()> {
        self.factor.write(|_| ratio)?;
        body.cells.device.run(&self.extrapolate);
        Ok(())
    }

    /// As of the last step that was accepted.
    pub fn peak_sum(&self, body: &Body) -> Result<f64> {
        body.cells.device.run(&self.measure_peak);
        Ok(self.sums.read()?.peak_sum)
    }
}

/// A whole cell's part of that sum.
pub fn peak_sum<'p>(body: &Body, point: &'p Point, peak: Expr<'p>) -> Expr<'p> {
    let strains = body.plastic_strains(point, &body.load_history(point));
    point.graph.total(strains.into_iter().map(|strain| (strain / peak.select(peak, 1.0)).powf(PEAK_EXPONENT)))
        * body.element.point_share()
}
