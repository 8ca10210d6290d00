//! What every iteration reports of the whole design, whatever is limited.

use super::amount::{Amount, Measure};
use crate::analysis::cells::Cells;
use crate::analysis::model::Model;
use crate::device::{Device, Field, Program, Scalars, scalars};
use crate::error::Result;

scalars! {
    struct Sums { filled, gray, heavy }
}

#[derive(Clone, Copy, Debug)]
pub struct Fill {
    pub volume: f64,
    pub volume_fraction: f64,
    /// Known when every material has a density.
    pub mass: Option<f64>,
    /// The mean of 4 density (1 - density) over the domain: 0 for a crisp design (Sigmund 2007, eq. 41).
    pub grayness: f64,
}

pub struct FillGauge {
    device: Device,
    /// In the domain.
    pub cells: f64,
    cell_volume: f64,
    mass_unit: Option<f64>,
    sums: Scalars<Sums>,
    measure: Program,
}

impl FillGauge {
    pub fn new(model: &Model, cells: &Cells, density: &Field) -> Result<Self> {
        let (device, sums) = (cells.device.clone(), Scalars::<Sums>::new(&cells.device)?);
        let mass = model.has_mass().then_some(Amount::whole(Measure::Mass));
        let weights = mass.as_ref().map(|mass| mass.weights(model, cells)).transpose()?;
        let measure = device.pointwise("measure_fill", |point| {
            let (field, density, sums) = (density, point.load(&density.channel(0)), sums.channels());
            let filled = cells.cell_share(point) * density;
            point.sum(&sums.filled, filled);
            point.sum(&sums.gray, 4.0 * filled * (1.0 - density).max(0.0));
            point.sum(&sums.heavy, weights.as_ref().map_or(filled, |weights| weights.in_cell(cells, field, point)));
        })?;
        let mass_unit = mass.map(|mass| mass.unit(model));
        Ok(Self {
            device,
            cells: model.domain_cells(),
            cell_volume: model.grid.cell_volume(),
            mass_unit,
            sums,
            measure,
        })
    }

    pub fn read(&self) -> Result<Fill> {
        self.device.run(&self.measure);
        let Sums { filled, gray, heavy } = self.sums.read()?;
        Ok(Fill {
            volume: filled * self.cell_volume,
            volume_fraction: filled / self.cells,
            mass: self.mass_unit.map(|unit| unit * heavy),
            grayness: gray / self.cells,
        })
    }
}
