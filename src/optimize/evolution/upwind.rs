//! The boundary moves along its normals, outward where material is worth more than its price (Allaire, Jouve and Toader
//! 2004; Wang, Wang and Guo 2003).

use super::boundary_mean::{BoundaryMean, nearness};
use super::memory::Memory;
use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use super::nucleation::Nucleator;
use super::offset::Offset;
use super::rule::{Rule, Stride};
use crate::design::crisp::{Ledger, Scope, Scratch, UpwindSettings, to_cell};
use crate::design::level_set::{LevelSet, Transport, curvature, reinitialize};
use crate::device::{Archive, Device, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::Derivative;

/// The speed for a curvature of one over a cell. It keeps the boundary smooth.
const ROUNDING: f64 = 0.1;

/// A worth of five times the price gives full speed.
const GAIN: f64 = 1.5;

/// Where worth and price are both smaller, the boundary rests.
const LEAST_WORTH: f64 = 1e-4;
const HARM_SCALE: f64 = 4.0;

/// The weight of the material's inside, beside 1 at its boundary. It gives a speed to the rim of a new hole.
const INSIDE_WEIGHT: f64 = 0.01;

/// Over the boundary's mean worth. At a higher price all of the boundary would retreat alike.
const HIGHEST_PRICE: f64 = 2.0;

/// A linear step meets its amount only so well, as the transport will change it again.
const PREDICTION_TOLERANCE: f64 = 5e-4;

/// The worth that a stress gives swings from step to step, so the latest counts only so much.
const SHARE_OF_ROUGH_WORTH: f64 = 0.4;

scalars! {
    struct Step {
        travel,
        /// A difference in worth that gives half the speed at most.
        scale,
    }
}

pub struct Upwind {
    device: Device,
    /// In cells, at full speed and pace.
    travel: f64,
    step: Scalars<Step>,
    memory: Memory,
    mean: BoundaryMean,
    price: Multiplier,
    /// Sets the level aside, and later brings it back with its speed.
    keep: Program,
    launch: Program,
    transport: Transport,
    reinitialize: Program,
    offset: Offset,
    nucleator: Option<Nucleator>,
}

impl Upwind {
    /// `travel` is in cells.
    pub fn new(design: &LevelSet, ledger: &Ledger, radius: f64, travel: f64, settings: UpwindSettings) -> Result<Self> {
        let (device, nodes, level) = (&ledger.statics.device, &design.nodes, design.level.channel(0));
        let Scratch { passing, lasting: [base, speeds] } = Scratch::of(ledger.statics);
        let corners = 1 << nodes.layout.dimension;
        let memory = Memory::new(ledger, |worth| {
            let weight: &dyn Fn(&Point) -> Expr<'_> = &|point| {
                let sum = point.total(corners, |corner| point.beside(&level, to_cell(corner).map(|step| -step)));
                nearness((sum / corners as f64).max(0.0)).powf(2.0) + INSIDE_WEIGHT
            };
            let rules = ledger.impose_rules(worth, true, |point| nodes.is_open(point))?;
            Ok(ledger.at_nodes(radius, Scope::Weighted(weight), worth)?.then(rules))
        })?;

        let (step, mut launch) = (Scalars::<Step>::new(device)?, Program::default());
        let keep = device.stencil("keep_level", &nodes.layout, |point| {
            point.store(&base, point.load(&level));
            point.store(&speeds, ROUNDING * curvature(nodes, point, &level));
        })?;
        let price = Multiplier::new(device, Scale::Logarithmic, 0.1, |price| {
            let speed: &dyn Fn(&Point) -> Expr<'_> = &|point| {
                (speed(point.load(&memory.worth()), price(point), step.load(point).scale) + point.load(&speeds))
                    .clamp(-1.0, 1.0)
            };
            launch = device.pointwise("set_speed", |point| {
                point.store(&speeds, nodes.is_open(point) * speed(point));
                point.store(&level, point.load(&base));
            })?;
            design.propose("predict_level", |point| point.load(&base) + step.load(point).travel * speed(point))
        })?;
        Ok(Self {
            device: device.clone(),
            travel,
            step,
            mean: BoundaryMean::new(device, design, &memory.worth())?,
            memory,
            price,
            keep,
            launch,
            transport: Transport::new(device, nodes, settings.scheme, [&level, &speeds], &passing)?,
            reinitialize: reinitialize(device, nodes, design.band, [&level, &passing[0]])?,
            offset: Offset::new(design, ledger)?,
            nucleator: settings
                .nucleation
                .map(|settings| Nucleator::new(design, ledger, radius, settings))
                .transpose()?,
        })
    }
}

/// It levels off, so that a few hot spots do not freeze the rest of the boundary. Any rising map keeps the descent.
fn speed<'p>(worth: Expr<'p>, price: Expr<'p>, scale: Expr<'p>) -> Expr<'p> {
    GAIN * (worth - price) / (worth.abs() + price.abs() + scale)
}

impl Rule for Upwind {
    fn derivatives(&self) -> &'static [Derivative] {
        &[Derivative::Boundary, Derivative::Topological][..1 + usize::from(self.nucleator.is_some())]
    }

    fn loosest_tolerance(&self) -> f64 {
        1e-2
    }

    fn start(&mut self) {
        self.device.run(&self.reinitialize);
    }

    fn weigh(&mut self, derivative: Derivative, stride: &Stride) -> Result<()> {
        match (derivative, &self.nucleator) {
            (Derivative::Topological, Some(nucleator)) => nucleator.weigh(stride),
            _ => self.memory.take_in(if stride.prices.is_some() { SHARE_OF_ROUGH_WORTH } else { 1.0 }),
        }
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        if self.nucleator.as_mut().map_or(Ok(false), |nucleator| nucleator.step(stride, gauge))? {
            self.device.run(&self.reinitialize);
        }
        let travel = stride.pace * self.travel;
        // Where material can do harm, as under its own weight, the price may be zero and then sets no scale.
        let [mean, harm] = self.mean.read()?;
        let scale = LEAST_WORTH + if stride.prices.is_some() { 0.0 } else { HARM_SCALE * harm };
        self.step.write(Step { travel, scale })?;
        self.device.run(&self.keep);
        let [least, most] = stride.prices.unwrap_or([if stride.is_shrinking { -harm } else { 0.0 }, f64::MAX]);
        let range = [least, (HIGHEST_PRICE * mean).clamp(least, most)];
        let predicted = self.price.meet(Aim { tolerance: PREDICTION_TOLERANCE, ..stride.aim(range) }, gauge)?;
        self.device.run(&self.launch);
        self.transport.run(travel)?;
        self.device.run(&self.reinitialize);
        // At a fixed price, the amount is whatever comes of it.
        let is_reached = least < most && (predicted / stride.target - 1.0).abs() <= 4.0 * PREDICTION_TOLERANCE;
        self.offset.meet(if is_reached { stride.target } else { predicted }, gauge)
    }

    fn price(&self) -> Option<f64> {
        Some(self.price.value())
    }

    fn make_up(&mut self, amount: f64, gauge: Gauge) -> Result<()> {
        self.offset.meet(amount, gauge)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("worth", archive)?;
        self.price.persist("price", archive)?;
        self.offset.persist(archive)?;
        self.nucleator.iter_mut().try_for_each(|nucleator| nucleator.persist(archive))
    }
}
