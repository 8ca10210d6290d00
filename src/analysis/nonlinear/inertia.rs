//! Inertia, stepped by the method of Hilber, Hughes and Taylor (1977).
//!
//! In the form of Arnold and Brüls (2007) each step balances its own forces, and the method lies wholly in how the true
//! acceleration follows from the displacements. So inertia counts among the internal forces, and no earlier force is kept.

use super::body::{Body, finest_field};
use super::corners::values;
use super::settings::Dynamics;
use crate::device::{Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::solver::{Iterate, ScalarForm};

/// The velocity, the acceleration that the method steps with, and the true one.
const RATES: usize = 3;

pub struct Inertia {
    settings: Dynamics,
    /// By material: the mass of a full cell.
    masses: Vec<f64>,
    pub mass: ScalarForm,
    /// The true one in the present state.
    pub acceleration: Field,
    /// As of the last step that was accepted: the displacements, and each of the rates with all its components.
    origin: Iterate,
    pub rates: Field,
}

/// What later steps make of the rates, and of the displacements that their own changes count from.
pub struct Lag {
    rates: Field,
    origin: Field,
}

impl Inertia {
    /// `scale` is the mass on the device of a cell that has a density of 1, if the unit of time were 1.
    pub fn new(device: &Device, layout: &Layout, settings: &Dynamics, scale: f64) -> Result<Self> {
        let dimension = layout.dimension;
        Ok(Self {
            masses: settings.densities.iter().map(|density| density * scale / settings.time_unit.powi(2)).collect(),
            settings: settings.clone(),
            mass: ScalarForm { dimension, mass: device.reals(layout, 1)?.channel(0), diffusion: None },
            acceleration: finest_field(device, layout, dimension)?,
            origin: Iterate::zero(device, layout, dimension)?,
            rates: finest_field(device, layout, RATES * dimension)?,
        })
    }

    /// What a free component's true acceleration gains with its displacement, in a step that lasts so long.
    pub fn stiffness(&self, duration: f64) -> f64 {
        (self.settings.time_unit / duration).powi(2) / ((1.0 + self.settings.alpha) * self.beta())
    }

    /// The velocity that counts as 1, over the displacement that does.
    pub fn rate_unit(&self) -> f64 {
        self.settings.time_unit.recip()
    }

    /// Prepares bringing the body to rest, with the masses of its design.
    pub fn reset(&self, body: &Body) -> Result<Program> {
        let device = &body.cells.device;
        let weigh =
            device.pointwise("weigh_masses", |point| point.store(&self.mass.mass, self.cell_mass(body, point)))?;
        Ok(weigh.then(self.origin.clear(device)?).then(device.clear(&self.rates)?))
    }

    pub fn accelerate(&self, body: &Body) -> Result<Program> {
        body.cells.device.pointwise("accelerate", |point| {
            for c in 0..body.dimension() {
                let before = self.load_rates(point, &self.rates, c);
                let next = self.step(body, point, c, self.change(body, point, c), before);
                point.store(&self.acceleration.channel(c), body.duration(point).select(next[2], before[2]));
            }
        })
    }

    /// In a stencil kernel, once the body is accelerated.
    pub fn force<'p>(&self, point: &'p Point, component: usize) -> Expr<'p> {
        self.mass.apply(point, &self.acceleration.channel(component))
    }

    /// Prepares making the present state the one that the next step starts from, and summing its kinetic energy.
    pub fn commit(&self, body: &Body, energy: &Channel) -> Result<Program> {
        let (device, dimension) = (&body.cells.device, body.dimension());
        let mut program = device.pointwise("commit_rates", |point| {
            for c in 0..dimension {
                let next =
                    self.step(body, point, c, self.change(body, point, c), self.load_rates(point, &self.rates, c));
                self.store_rates(point, &self.rates, c, &next);
            }
        })?;
        for (present, origin) in body.present.displacement.parts().zip(self.origin.parts()) {
            program.push(device.copy(present, origin)?);
        }
        Ok(program.then(device.stencil("kinetic_energy", &body.cells.layout, |point| {
            let velocities = (0..dimension).map(|c| self.rates.channel(c));
            let twice = velocities.map(|velocity| point.load(&velocity) * self.mass.apply(point, &velocity));
            point.sum(energy, 0.5 * point.graph.total(twice));
        })?))
    }

    /// In a stencil kernel: a cell's part of the inertial forces, times a nodal vector.
    pub fn work<'p>(&self, body: &Body, point: &'p Point, motion: &Field) -> Expr<'p> {
        let dimension = body.dimension();
        let of_component = |c: usize| {
            let [left, right] = [motion, &self.acceleration].map(|field| values(point, &field.channel(c), dimension));
            let row = |a: usize| point.total(right.len(), |b| ScalarForm::between(dimension, [a, b], None) * right[b]);
            point.total(left.len(), |a| left[a] * row(a))
        };
        self.cell_mass(body, point) * point.total(dimension, of_component)
    }

    fn cell_mass<'p>(&self, body: &Body, point: &'p Point) -> Expr<'p> {
        body.mass(point, &self.masses) * body.cells.cell_share(point)
    }

    fn beta(&self) -> f64 {
        0.25 * (1.0 - self.settings.alpha).powi(2)
    }

    /// The rates after a change of a component. Where that is prescribed, Newmark's formulas would ring after each corner of
    /// the amplitude, so those take backward differences.
    fn step<'p>(
        &self,
        body: &Body,
        point: &'p Point,
        c: usize,
        change: Expr<'p>,
        rates: [Expr<'p>; RATES],
    ) -> [Expr<'p>; RATES] {
        let ([velocity, stepped, true_one], alpha, beta) = (rates, self.settings.alpha, self.beta());
        let (duration, gamma) = (body.duration(point) * self.rate_unit(), 0.5 - alpha);
        let gain = (change / duration - velocity) / duration;
        let next = (gain - (0.5 - beta) * stepped) * beta.recip();
        let free = [
            velocity + duration * ((1.0 - gamma) * stepped + gamma * next),
            next,
            (next + alpha * true_one) * (1.0 + alpha).recip(),
        ];
        let (is_held, held) = (point.bit(&body.tangent.held, c as u32), [change / duration, gain, gain]);
        std::array::from_fn(|rate| is_held.select(held[rate], free[rate]))
    }

    fn change<'p>(&self, body: &Body, point: &'p Point, c: usize) -> Expr<'p> {
        body.present.displacement.since(&self.origin, point, c)
    }

    fn load_rates<'p>(&self, point: &'p Point, field: &Field, c: usize) -> [Expr<'p>; RATES] {
        std::array::from_fn(|rate| point.load(&field.channel(rate * self.mass.dimension + c)))
    }

    fn store_rates(&self, point: &Point, field: &Field, c: usize, rates: &[Expr]) {
        (0..RATES).for_each(|rate| point.store(&field.channel(rate * self.mass.dimension + c), rates[rate]));
    }
}

impl Lag {
    pub fn new(device: &Device, layout: &Layout) -> Result<Self> {
        Ok(Self {
            rates: device.reals(layout, RATES * layout.dimension)?,
            origin: device.reals(layout, layout.dimension)?,
        })
    }

    pub fn clear(&self, device: &Device) -> Result<Program> {
        Ok(device.clear(&self.rates)?.then(device.clear(&self.origin)?))
    }

    /// Prepares taking the slope by this step's displacements off a field. `motion` is that by its internal forces.
    pub fn subtract(&self, (body, inertia): (&Body, &Inertia), motion: &Field, output: &Field) -> Result<Program> {
        body.cells.device.stencil("adjoint_inertia", &body.cells.layout, |point| {
            for c in 0..body.dimension() {
                let slope = self.slopes((body, inertia), point, motion, c)[RATES] + point.load(&self.origin.channel(c));
                point.store(&output.channel(c), point.load(&output.channel(c)) - slope);
            }
        })
    }

    /// Prepares going on to the step before.
    pub fn pull_back(&self, (body, inertia): (&Body, &Inertia), motion: &Field) -> Result<Program> {
        body.cells.device.stencil("pull_back_rates", &body.cells.layout, |point| {
            for c in 0..body.dimension() {
                let slopes = self.slopes((body, inertia), point, motion, c);
                inertia.store_rates(point, &self.rates, c, &slopes);
                point.store(&self.origin.channel(c), -slopes[RATES]);
            }
        })
    }

    /// By a component's earlier rates, and by its change. A step is linear in both.
    fn slopes<'p>(
        &self,
        (body, inertia): (&Body, &Inertia),
        point: &'p Point,
        motion: &Field,
        c: usize,
    ) -> Vec<Expr<'p>> {
        let [velocity, stepped, true_one, change] = [(); RATES + 1].map(|()| point.constant(0.0).variable());
        let mut weights = inertia.load_rates(point, &self.rates, c);
        weights[2] = weights[2] + inertia.mass.apply(point, &motion.channel(c));
        let next = inertia.step(body, point, c, change, [velocity, stepped, true_one]);
        point.graph.reverse(&Vec::from_iter(next.into_iter().zip(weights)), &[velocity, stepped, true_one, change])
    }
}
