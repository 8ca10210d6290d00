//! The kernels that find how far the present state is from equilibrium, and those that move it.

use super::body::{Body, finest_field};
use super::corners::spread;
use crate::device::{Device, Field, Program, ScalarList, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::material::Kinematics;
use crate::solver::{matrix_entry, matrix_size, wrap};

/// A cell of the body with less of its volume left counts as inverted.
const LEAST_VOLUME: f64 = 0.01;

scalars! {
    /// In the device's units. Norms are squared.
    pub struct Sums {
        /// Of the cells, and of the springs.
        strain_energy,
        spring_energy,
        /// What the nonlocal strain's equation has in its place.
        nonlocal_energy,
        inverted_cells,
        /// Of the free components, and of the loads with the reactions of driven supports.
        residual,
        reference,
        /// At a factor of 1: the loads times the displacements, and the sum of their sizes.
        work,
        total_force,
        /// The residual times the tangent's solution, and times the displacements.
        descent,
        excess_work,
    }
}

pub struct Balance {
    device: Device,
    sums: Scalars<Sums>,
    /// On the loads, and on a step.
    factor: ScalarList,
    length: ScalarList,
    pub find_forces: Program,
    /// The part of that which concerns inertia.
    pub accelerate: Program,
    /// Adds what the tangent's matrices make of its solution to the cells' forces.
    pub extrapolate_forces: Program,
    /// Leaves the residual in the workspace's spare field, and without its held rows as the tangent's load.
    weigh: Program,
    advance: Program,
    leap: Program,
    /// Sets the tangent's solution to a multiple of its give.
    give_way: Program,
    /// Empty where there are none.
    update_multipliers: Program,
}

impl Balance {
    pub fn new(body: &Body, is_driven: bool) -> Result<Self> {
        let (device, layout, dimension) = (&body.cells.device, &body.cells.layout, body.dimension());
        let (tangent, displacement, strain) = (&body.tangent, &body.present.displacement, body.units.strain);
        let (sums, factor, length) =
            (Scalars::<Sums>::new(device)?, ScalarList::new(device, 1)?, ScalarList::new(device, 1)?);
        let unknowns = dimension + usize::from(body.nonlocal.is_some());
        let stored = if body.element.is_polytope { body.element.amplitude_count() } else { unknowns << dimension };
        let (at_corners, results) = (finest_field(device, layout, stored)?, sums.channels());

        let find_forces = device.cellwise("cell_forces", layout, |point| {
            let (cell, share) = (body.cell(point), body.cells.cell_share(point));
            let loaded = body.element.respond(&cell);
            let forces = Vec::from_iter(loaded.forces.iter().map(|&force| force * (share / strain)));
            body.spread(&forces)
                .into_iter()
                .chain(loaded.residuals.iter().map(|&residual| residual * (share / strain)))
                .enumerate()
                .for_each(|(at, force)| point.store(&at_corners.channel(at), force));
            point.sum(&results.strain_energy, loaded.energy * (share / strain) * strain.recip());
            let is_solid = (share * point.graph.total(cell.mixture.weights.iter().copied())).greater(0.5);
            let can_invert = f64::from(body.element.settings.kinematics == Kinematics::Finite);
            point.sum(
                &results.inverted_cells,
                is_solid * can_invert * body.element.dilation(&cell).less(LEAST_VOLUME - 1.0),
            );
        })?;
        let accelerate = body.inertia.as_ref().map(|inertia| inertia.accelerate(body)).transpose()?.unwrap_or_default();
        let extrapolate_forces =
            body.add_tangent_forces(&tangent.solution)?.map_or_else(|| extrapolate_forces(body, &at_corners), Ok)?;
        // What was added to the last guess along the tangent.
        let missed = device.reals(layout, dimension)?;
        let advance = device.pointwise("advance_state", |point| {
            for (c, change) in point.load_all(&tangent.solution).into_iter().enumerate() {
                let change = point.load(&length.channel(0)) * change;
                displacement.advance(point, c, change);
                point.store(&missed.channel(c), point.load(&missed.channel(c)) + change);
            }
            if let Some((strain, nonlocal)) = body.present.nonlocal.as_ref().zip(body.nonlocal.as_ref()) {
                let change = point.load(&length.channel(0)) * point.load(&nonlocal.block.solution.channel(0));
                point.store(&strain.channel(0), point.load(&strain.channel(0)) + change);
            }
        })?;
        let leap = device.pointwise("leap_state", |point| {
            for (c, change) in point.load_all(&tangent.solution).into_iter().enumerate() {
                let share = point.load(&length.channel(0));
                let bend = share.select(share * point.load(&missed.channel(c)), 0.0);
                displacement.advance(point, c, change + bend);
                point.store(&missed.channel(c), bend);
            }
        })?;
        let give_way = tangent.give.as_ref().map(|give| {
            device.valuewise("give_way", |point| {
                point.store(&tangent.solution.channel(0), point.load(&length.channel(0)) * point.load(&give.channel(0)))
            })
        });
        Ok(Self {
            device: device.clone(),
            weigh: weigh(body, &at_corners, (&sums, &factor), is_driven)?,
            give_way: give_way.transpose()?.unwrap_or_default(),
            update_multipliers: update_multipliers(body, &length)?,
            sums,
            factor,
            length,
            find_forces: body
                .measure()?
                .then(find_forces)
                .then(body.collect(&at_corners.channel(0))?)
                .then(accelerate.clone()),
            accelerate,
            extrapolate_forces,
            advance,
            leap,
        })
    }

    /// The cells' forces as they were last found, against the loads times a factor.
    pub fn weigh(&self, factor: f64) -> Result<Sums> {
        self.factor.write(|_| factor)?;
        self.device.run(&self.weigh);
        self.sums.read()
    }

    pub fn evaluate(&self, factor: f64) -> Result<Sums> {
        self.device.run(&self.find_forces);
        self.weigh(factor)
    }

    /// Adds a multiple of the tangent's solution to the displacements.
    pub fn advance(&self, length: f64) -> Result<()> {
        self.run_by(&self.advance, length)
    }

    /// Adds the tangent's solution, and a multiple of all that was added since the last such solution.
    pub fn leap(&self, share: f64) -> Result<()> {
        self.run_by(&self.leap, share)
    }

    /// By a multiple of the plain update.
    pub fn update_multipliers(&self, length: f64) -> Result<()> {
        self.run_by(&self.update_multipliers, length)
    }

    /// Where the work is prescribed: adds so much to it, and leaves that step in the tangent's solution.
    pub fn add_work(&self, work: f64) -> Result<()> {
        self.run_by(&self.give_way, work)?;
        self.advance(1.0)
    }

    fn run_by(&self, program: &Program, length: f64) -> Result<()> {
        self.length.write(|_| length)?;
        self.device.run(program);
        Ok(())
    }
}

impl Sums {
    pub fn energy(&self) -> f64 {
        self.strain_energy + self.spring_energy
    }

    pub fn potential(&self, factor: f64) -> f64 {
        self.energy() - factor * self.work
    }
}

fn extrapolate_forces(body: &Body, at_corners: &Field) -> Result<Program> {
    let (tangent, dimension) = (&body.tangent, body.dimension());
    body.cells.device.cellwise("extrapolate_forces", &body.cells.layout, |point| {
        let amplitudes = body.amplitudes(point, std::iter::once(&tangent.solution));
        let entry = |i: usize, j: usize| point.load(&tangent.matrices.channel(matrix_entry(i, j)));
        let forces = Vec::from_iter(
            (0..matrix_size(dimension)).map(|i| point.total(amplitudes.len(), |j| entry(i, j) * amplitudes[j])),
        );
        for (channel, force) in
            (0..).map(|at| at_corners.channel(at)).take(at_corners.components()).zip(spread(&forces, dimension))
        {
            point.store(&channel, point.load(&channel) + force);
        }
    })
}

fn weigh(
    body: &Body,
    at_corners: &Field,
    (sums, factor): (&Scalars<Sums>, &ScalarList),
    is_driven: bool,
) -> Result<Program> {
    let (device, dimension, tangent) = (&body.cells.device, body.dimension(), &body.tangent);
    let (imbalance, displacement, results) = (&tangent.workspace.spare, &body.present.displacement, sums.channels());
    let mut program = device.stencil("gather_forces", &body.cells.layout, |point| {
        for c in 0..dimension {
            let external = body.external(point, point.load(&factor.channel(0)), c);
            let inertial = point.graph.total(body.inertia.iter().map(|inertia| inertia.force(point, c)));
            let internal = body.gathered(point, &at_corners.channel(0), c) + inertial;
            point.store(&imbalance.channel(c), external - internal);
        }
    })?;
    if let Some(nonlocal) = &body.nonlocal {
        program.push(nonlocal.gather(body, &at_corners.channel(0))?);
    }
    for (number, spring) in tangent.springs.iter().enumerate() {
        program.push(spring.add_force(&Vec::from_iter(displacement.parts()), -1.0, None, imbalance)?);
        program.push(device.pointwise("add_spring_energy", |point| {
            point.store(
                &results.spring_energy,
                sums.load(point).spring_energy * f64::from(number > 0) + spring.energy(point),
            );
        })?);
    }
    let is_periodic = body.cells.layout.is_periodic;
    if is_periodic {
        program.push(device.copy(imbalance, &tangent.load)?.then(wrap(device, &body.cells.layout, &tangent.load)?));
    }
    program.push(device.pointwise("measure_balance", |point| {
        let mut totals = [point.constant(0.0); 5];
        for (c, imbalance) in point.load_all(imbalance).into_iter().enumerate() {
            let (is_held, value) = (point.bit(&tangent.held, c as u32), displacement.load(point, c));
            let (free, external) = if is_periodic {
                (point.load(&tangent.load.channel(c)), imbalance - point.load(&tangent.load.channel(c)))
            } else {
                let external = body.external(point, point.load(&factor.channel(0)), c);
                (is_held.select(0.0, imbalance), is_held.select(imbalance * f64::from(is_driven), external))
            };
            point.store(&tangent.load.channel(c), free);
            let along = [
                value * point.load(&body.forces.channel(c)),
                free * point.load(&tangent.solution.channel(c)),
                free * value,
            ];
            let terms = [free.square(), external.square()].into_iter().chain(along);
            totals.iter_mut().zip(terms).for_each(|(total, term)| *total = *total + term);
        }
        if let Some((nonlocal, strain)) = body.nonlocal.as_ref().zip(body.present.nonlocal.as_ref()) {
            let [load, solution, strain] =
                [&nonlocal.block.load, &nonlocal.block.solution, strain].map(|field| point.load(&field.channel(0)));
            point.sum(&results.nonlocal_energy, 0.5 * nonlocal.coefficients(point)[0] * strain.square());
            (totals[0], totals[3]) = (totals[0] + load.square(), totals[3] + load * solution);
        }
        let channels = [&results.residual, &results.reference, &results.work, &results.descent, &results.excess_work];
        channels.into_iter().zip(totals).for_each(|(channel, total)| point.sum(channel, total));
        point.sum(
            &results.total_force,
            point.graph.total(point.load_all(&body.forces).into_iter().map(Expr::square)).sqrt(),
        );
    })?);
    Ok(program)
}

fn update_multipliers(body: &Body, length: &ScalarList) -> Result<Program> {
    let Some(multipliers) = &body.present.multipliers else { return Ok(Program::default()) };
    body.cells.device.stencil("update_multipliers", &body.cells.layout, |point| {
        let cell = body.cell(point);
        let dilation = body.element.dilation(&cell);
        for (number, solid) in body.element.settings.solids.iter().enumerate().filter(|(_, solid)| solid.is_relaxed()) {
            // Where the material is absent, nothing would bring its multiplier to rest.
            let last = cell.multipliers[number];
            let change = solid.next_multiplier(dilation, last) - last;
            let next = (last + point.load(&length.channel(0)) * change) / body.element.modulus;
            point.store(&multipliers.channel(number), cell.mixture.weights[number].select(next, 0.0));
        }
    })
}
