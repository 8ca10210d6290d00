//! The nonlocal plastic strain as a second unknown at the nodes. It counts in the unit of strain.

use super::body::Body;
use super::corners::gathered;
use crate::device::{Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::{Grid, Layout};
use crate::solver::{ScalarForm, Screened, wrap};

pub struct Nonlocal {
    /// Per cell: the mass and the diffusion of its equation.
    coefficients: Field,
    /// Its load and its solution go with the tangent's.
    pub block: Screened,
    /// What the last step added to it.
    pub stride: Field,
}

impl Nonlocal {
    pub fn new(device: &Device, grid: &Grid) -> Result<Self> {
        let layout = Layout::of(grid);
        let coefficients = device.reals(&layout, 2)?;
        let diffusion = Some((coefficients.channel(1), grid.spacing));
        let form = ScalarForm { dimension: grid.dimension, mass: coefficients.channel(0), diffusion };
        Ok(Self { block: Screened::new(device, grid, &form)?, coefficients, stride: device.reals(&layout, 1)? })
    }

    /// Prepares what comes between a change of the design and the block's update.
    pub fn reset(&self, body: &Body) -> Result<Program> {
        body.cells.device.pointwise("weigh_spreading", |point| {
            for (at, coefficient) in body.element.spreading(&body.mixture(point).weights).into_iter().enumerate() {
                point.store(&self.coefficients.channel(at), coefficient * body.cells.cell_share(point));
            }
        })
    }

    /// With the cell's share of the domain in them.
    pub fn coefficients<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        [0, 1].map(|at| point.load(&self.coefficients.channel(at)))
    }

    /// Prepares making minus the residuals of the cells' corners the block's load. They follow the forces, which begin at `first`.
    pub fn gather(&self, body: &Body, first: &Channel) -> Result<Program> {
        let (device, layout, dimension) = (&body.cells.device, &body.cells.layout, body.dimension());
        let gather = device.stencil("gather_nonlocal", layout, |point| {
            point.store(&self.block.load.channel(0), -gathered(point, first, dimension, dimension));
        })?;
        Ok(gather.then(wrap(device, layout, &self.block.load)?))
    }
}
