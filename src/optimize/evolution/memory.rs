//! A worth that is kept from one iteration to the next.

use crate::design::crisp::{Ledger, Scratch};
use crate::device::{Archive, Channel, Device, Field, Program, Scalars, scalars};
use crate::error::Result;
use crate::grid::Layout;

scalars! {
    struct Blend { share }
}

/// Averaging a worth with its past damps the swings of a design that changes in lumps (Huang and Xie 2007).
pub struct Memory {
    device: Device,
    layout: Layout,
    field: Field,
    blend: Scalars<Blend>,
    take_in: Program,
}

impl Memory {
    /// `fresh` prepares the latest worth in the channel that it is given.
    pub fn new(ledger: &Ledger, fresh: impl FnOnce(&Channel) -> Result<Program>) -> Result<Self> {
        let (device, layout) = (ledger.statics.device.clone(), Layout::of(ledger.grid));
        let (field, blend) = (device.reals(&layout, 1)?, Scalars::<Blend>::new(&device)?);
        // The gains are spent by the time that a worth is written.
        let Scratch { lasting: [latest, _], .. } = Scratch::of(ledger.statics);
        let take_in = fresh(&latest)?.then(device.pointwise("remember_worth", |point| {
            let (share, worth) = (blend.load(point).share, field.channel(0));
            point.store(&worth, share * point.load(&latest) + (1.0 - share) * point.load(&worth));
        })?);
        Ok(Self { device, layout, field, blend, take_in })
    }

    pub fn worth(&self) -> Channel {
        self.field.channel(0)
    }

    /// The latest worth makes up this share of what is kept.
    pub fn take_in(&self, share: f64) -> Result<()> {
        self.blend.write(Blend { share })?;
        self.device.run(&self.take_in);
        Ok(())
    }

    pub fn persist(&self, name: &str, archive: &mut dyn Archive) -> Result<()> {
        archive.field(name, &self.device, &self.layout, &self.field, 1)
    }
}
