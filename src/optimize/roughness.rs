//! What takes the place of a filter and a projection for nodal densities: penalties on their gradient and on gray (Pereira,
//! Fancello and Barcellos 2004, eq. 14). Each counts as so much more material.

use std::array::from_fn;

use crate::analysis::cells::Cells;
use crate::analysis::model::Role;
use crate::design::Density;
use crate::design::crisp::to_cell;
use crate::design::settings::Penalties;
use crate::device::{Archive, Channel, Device, Program, Scalars, scalars};
use crate::error::Result;
use crate::grid::Grid;

/// The penalty on gray is concave and would lock the first layout in, so it grows over at most so many iterations, and
/// this share of all.
const RAMP: f64 = 200.0;
const RAMP_SHARE: f64 = 0.5;

scalars! {
    struct Prices { gradient, gray }
}

pub struct Roughness {
    device: Device,
    penalties: Penalties,
    /// From 0 to 1, and its rise in an iteration.
    ripeness: f64,
    rise: f64,
    prices: Scalars<Prices>,
    add: Program,
}

impl Roughness {
    /// `gradient` is the objective's, by the variables.
    pub fn new(
        (cells, grid, design): (&Cells, &Grid, &Density),
        penalties: Penalties,
        max_iterations: usize,
        gradient: &Channel,
    ) -> Result<Self> {
        let (device, prices) = (cells.device.clone(), Scalars::<Prices>::new(&cells.device)?);
        let (values, corners) = (design.variables.channel(0), 1 << grid.dimension);
        // A cell's edges each have their share of its integral, which leaves no checkerboard unseen.
        let add = device.stencil("penalize_roughness", &cells.layout, |point| {
            let slope = point.total(corners, |corner| {
                let stretch = point.total(grid.dimension, |axis| {
                    let along = from_fn(|other| isize::from(other == axis) * (1 - 2 * (corner >> axis & 1) as isize));
                    (point.load(&values) - point.beside(&values, along))
                        * (grid.shortest_edge() / grid.spacing[axis]).powi(2)
                });
                let [is_in_domain, density] =
                    [&design.normalizer, &cells.density].map(|field| point.beside(&field.channel(0), to_cell(corner)));
                let Prices { gradient, gray } = prices.load(point);
                is_in_domain * (2.0 * gradient * stretch + gray * (1.0 - 2.0 * density)) / corners as f64
            });
            point.store(gradient, point.load(gradient) + design.sites.roles.is(point, Role::Free) * slope);
        })?;
        let penalties = Penalties { gradient: penalties.gradient / grid.shortest_edge().powi(2), ..penalties };
        let rise = RAMP.min(RAMP_SHARE * max_iterations as f64).recip();
        Ok(Self { device, penalties, ripeness: 0.0, rise, prices, add })
    }

    /// A cell's material is worth `price`, in the gradient's units.
    pub fn add(&self, price: f64) -> Result<()> {
        let Penalties { gradient, gray } = self.penalties;
        self.prices.write(Prices { gradient: price * gradient, gray: price * gray * self.ripeness })?;
        self.device.run(&self.add);
        Ok(())
    }

    pub fn follow(&mut self) {
        self.ripeness = (self.ripeness + self.rise).min(1.0);
    }

    pub fn is_ripe(&self) -> bool {
        self.ripeness == 1.0
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("roughness.ripeness", &mut self.ripeness)?;
        archive.number("roughness.rise", &mut self.rise)
    }
}
