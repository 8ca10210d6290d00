//! How much of the domain a design fills.

use crate::analysis::model::{Model, Role};
use crate::analysis::statics::Statics;
use crate::device::{Channel, Device, Program, Scalars, scalars};
use crate::error::Result;

scalars! {
    struct Sums { density, grayness }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Fill {
    pub volume: f64,
    pub fraction: f64,
    /// The mean of 4 density (1 - density) (Sigmund 2007, eq. 41).
    pub grayness: f64,
}

pub struct Volume {
    device: Device,
    /// In the domain.
    pub cells: f64,
    cell_volume: f64,
    sums: Scalars<Sums>,
    measure: Program,
    differentiate: Program,
}

impl Volume {
    pub fn new(model: &Model, statics: &Statics, gradient: &Channel) -> Result<Self> {
        let (device, sums) = (statics.device.clone(), Scalars::<Sums>::new(&statics.device)?);
        let measure = device.pointwise("measure_volume", |point| {
            let density = point.load(&statics.density.channel(0));
            point.sum(&sums.channels().density, density);
            point.sum(&sums.channels().grayness, 4.0 * density * (1.0 - density));
        })?;
        let differentiate =
            device.pointwise("volume_gradient", |point| point.store(gradient, statics.roles.is_in_domain(point)))?;
        let cells = model.count(|role| role != Role::Outside) as f64;
        Ok(Self { device, cells, cell_volume: model.grid.cell_volume(), sums, measure, differentiate })
    }

    pub fn value(&self) -> Result<Fill> {
        self.device.run(&self.measure);
        let Sums { density, grayness } = self.sums.read()?;
        Ok(Fill { volume: density * self.cell_volume, fraction: density / self.cells, grayness: grayness / self.cells })
    }

    /// Leaves the gradient of the volume, in cells.
    pub fn differentiate(&self) {
        self.device.run(&self.differentiate);
    }
}
