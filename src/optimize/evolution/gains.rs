//! What each cell's material gains a weighted sum of the responses.

use crate::analysis::statics::Statics;
use crate::device::{Channel, Device, Point, Program, ScalarList};
use crate::error::Result;
use crate::expr::Expr;
use crate::optimize::responses::Responses;

pub struct Gains {
    device: Device,
    totals: ScalarList,
    factors: ScalarList,
    measure: Program,
    combine: Program,
}

impl Gains {
    /// `gain` is where [`Self::write`] leaves them.
    pub fn new(statics: &Statics, responses: &Responses, gain: &Channel) -> Result<Self> {
        let (device, density, count) = (statics.device.clone(), statics.density.channel(0), responses.len());
        let (totals, factors) = (ScalarList::new(&device, count)?, ScalarList::new(&device, count)?);
        // Void would strain without bound if it were solid, so it counts by the energy that it does hold.
        let stiffness: &dyn Fn(&Point) -> Expr<'_> = &|point| statics.simp.stiffness(point.load(&density));
        let (mut measure, mut combine) = (Program::default(), Program::default());
        for (number, response) in responses.iter().enumerate() {
            measure.push(device.pointwise("measure_gradient", |point| {
                point.sum(&totals.channel(number), stiffness(point) * point.load(&response.gradient).abs());
            })?);
            combine.push(device.pointwise("add_gain", |point| {
                let term = point.load(&factors.channel(number)) * stiffness(point) * point.load(&response.gradient);
                point.store(gain, if number == 0 { -term } else { point.load(gain) - term });
            })?);
        }
        Ok(Self { device, totals, factors, measure, combine })
    }

    /// By response, the sum over the material of the size of the gradient that it now holds.
    pub fn measure(&self, sums: &mut [f64]) -> Result<()> {
        self.device.run(&self.measure);
        self.totals.read(|number, sum| sums[number] = sum)
    }

    /// With a factor on each response's gradient.
    pub fn write(&self, factor: impl Fn(usize) -> f64) -> Result<()> {
        self.factors.write(|number| Some(factor(number)).filter(|factor| factor.abs() < 1e30).unwrap_or(0.0))?;
        self.device.run(&self.combine);
        Ok(())
    }
}
