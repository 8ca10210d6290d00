//! The level grows with the topological derivative and diffuses (Yamada et al. 2010). The equation is linear in the
//! volume's multiplier, so it is solved in two parts and the multiplier found exactly (Nguyen-Tran et al. 2025).

use super::multiplier::{Gauge, Multiplier, Scale};
use super::offset::Offset;
use super::rule::{PRICELESS, Rule, Stride};
use crate::design::crisp::{Ledger, ReactionSettings, Scope, Scratch, to_cell};
use crate::design::level_set::{Diffusion, LevelSet};
use crate::device::{Archive, Device, Field, Program, Scalars, scalars};
use crate::error::Result;
use crate::grid::Layout;
use crate::response::Derivative;

scalars! {
    struct Step {
        /// The worth that is the mean over the domain, inverted.
        normalization,
        pace,
    }
}

pub struct ReactionDiffusion {
    device: Device,
    layout: Layout,
    is_exact: bool,
    step: Scalars<Step>,
    /// The next level if material were free.
    free: Field,
    /// Finds what a price of 1 takes off that.
    start: Program,
    react: Program,
    price: Multiplier,
    offset: Offset,
}

impl ReactionDiffusion {
    /// `size` is the domain's volume in cells.
    pub fn new(design: &LevelSet, ledger: &Ledger, radius: f64, size: f64, settings: ReactionSettings) -> Result<Self> {
        let ReactionSettings { regularization, time_step, is_exact } = settings;
        let (device, nodes, accepted) = (&ledger.statics.device, &design.nodes, design.accepted.channel(0));
        let (layout, Scratch { passing: [source, spare], .. }) = (nodes.layout, Scratch::of(ledger.statics));
        let (free, toll, step) = (device.reals(&layout, 1)?, device.reals(&layout, 1)?, Scalars::<Step>::new(device)?);
        let (worth, density) = (free.channel(0), ledger.statics.density.channel(0));
        let size = size * nodes.spacing[..layout.dimension].iter().product::<f64>();
        let spread = regularization * size.powf(2.0 / layout.dimension as f64) * time_step;
        let diffusion = Diffusion { device, nodes, spread };

        let charge =
            device.pointwise("charge_nodes", |point| point.store(&source, nodes.is_open(point) * time_step))?;
        let start = charge.then(diffusion.solve(&source, 0.0, [&toll.channel(0), &spare])?);

        let mut react = ledger.at_nodes(radius, Scope::Domain, &worth)?;
        react.push(device.stencil("filter_at_boundary", &layout, |point| {
            let gray = point.total(1 << layout.dimension, |corner| {
                let fill = point.beside(&density, to_cell(corner));
                fill * (1.0 - fill)
            });
            // An island in the void would be dropped, whatever it is worth.
            let within = point.load(&accepted).greater(0.0) * ledger.around(point);
            point.store(&worth, gray.greater(0.0).select(point.load(&worth), within));
        })?);
        react.push(ledger.impose_rules(&worth, true, |point| nodes.is_open(point))?);
        react.push(device.pointwise("react", |point| {
            let growth = time_step * step.load(point).normalization * point.load(&worth);
            point.store(&source, point.load(&accepted) + growth);
        })?);
        react.push(diffusion.solve(&source, 1.0, [&free.channel(0), &spare])?);

        let price = Multiplier::new(device, Scale::Logarithmic, 0.1, |price| {
            design.propose("price_level", |point| {
                let next = point.load(&free.channel(0)) - price(point) * point.load(&toll.channel(0));
                point.load(&accepted) + step.load(point).pace * (next - point.load(&accepted))
            })
        })?;
        Ok(Self {
            device: device.clone(),
            layout,
            is_exact,
            step,
            free,
            start,
            react,
            price,
            offset: Offset::new(design, ledger)?,
        })
    }

    fn set(&self, stride: &Stride) -> Result<()> {
        self.step.write(Step { normalization: stride.whole / stride.amount, pace: stride.pace })
    }
}

impl Rule for ReactionDiffusion {
    fn derivatives(&self) -> &'static [Derivative] {
        &[Derivative::Topological]
    }

    fn start(&mut self) {
        self.device.run(&self.start);
    }

    fn weigh(&mut self, _: Derivative, stride: &Stride) -> Result<()> {
        self.set(stride)?;
        self.device.run(&self.react);
        Ok(())
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        self.set(stride)?;
        if self.is_exact {
            // Material that does harm must not all go at once.
            let least = if stride.is_shrinking { -PRICELESS } else { 0.0 };
            return self.price.meet(stride.aim([least, PRICELESS]), gauge).map(drop);
        }
        // Otomori et al. (2015).
        self.price.propose((4.0 * (stride.amount / stride.target - 1.02)).exp().min(PRICELESS))
    }

    fn make_up(&mut self, amount: f64, gauge: Gauge) -> Result<()> {
        self.offset.meet(amount, gauge)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.field("free_level", &self.device, &self.layout, &self.free, 1)?;
        self.price.persist("price", archive)?;
        self.offset.persist(archive)
    }
}
