//! The linear operator inside a filter, from one scratch channel to another.

use super::cone;
use super::helmholtz::Helmholtz;
use super::settings::{DensitySettings, FilterKind};
use crate::analysis::cells::Roles;
use crate::device::{Archive, Channel, Device, Program};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::solver::Convolution;

pub enum Smoothing {
    /// With its transpose.
    Convolution(Device, [Program; 2]),
    Helmholtz(Box<Helmholtz>),
}

impl Smoothing {
    /// The input must be zero outside the domain, and does not survive.
    pub fn new(
        device: &Device,
        grid: &Grid,
        settings: &DensitySettings,
        roles: &Roles,
        [input, output]: [&Channel; 2],
    ) -> Result<Self> {
        if settings.filter == FilterKind::Pde {
            return Ok(Self::Helmholtz(Box::new(Helmholtz::new(
                device,
                grid,
                settings.radius,
                roles,
                [input, output],
            )?)));
        }
        if let FilterKind::Nodal(_) = settings.filter {
            let (layout, weight) = (Layout::of(grid), |_| 0.5f64.powi(grid.dimension as i32));
            let mean = Convolution::nodes_to_cells(device, &layout, weight)?.apply(input, output)?;
            let spread = Convolution::cells_to_nodes(device, &layout, weight)?.apply(input, output)?;
            return Ok(Self::Convolution(device.clone(), [mean, spread]));
        }
        let program = cone::convolve(device, grid, settings.radius, settings.is_cone_exact, [input, output])?;
        Ok(Self::Convolution(device.clone(), [program.clone(), program]))
    }

    /// Comes once, before the first run.
    pub fn start(&mut self) -> Result<()> {
        match self {
            Self::Convolution(..) => Ok(()),
            Self::Helmholtz(helmholtz) => helmholtz.start(),
        }
    }

    pub fn persist(&self, archive: &mut dyn Archive) -> Result<()> {
        match self {
            Self::Convolution(..) => Ok(()),
            Self::Helmholtz(helmholtz) => helmholtz.persist(archive),
        }
    }

    pub fn run(&self) -> Result<()> {
        self.apply(false)
    }

    pub fn run_transposed(&self) -> Result<()> {
        self.apply(true)
    }

    fn apply(&self, is_transposed: bool) -> Result<()> {
        match self {
            Self::Convolution(device, programs) => {
                device.run(&programs[usize::from(is_transposed)]);
                Ok(())
            }
            Self::Helmholtz(helmholtz) => helmholtz.run(),
        }
    }
}
