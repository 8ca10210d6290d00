//! The symmetric operator inside a filter, from one scratch channel to another.

use super::cone;
use super::helmholtz::Helmholtz;
use super::settings::{DensitySettings, FilterKind};
use crate::analysis::statics::Roles;
use crate::device::{Archive, Channel, Device, Program};
use crate::error::Result;
use crate::grid::Grid;

pub enum Smoothing {
    Convolution(Device, Program),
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
        let program = cone::convolve(device, grid, settings.radius, settings.is_cone_exact, [input, output])?;
        Ok(Self::Convolution(device.clone(), program))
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
        match self {
            Self::Convolution(device, program) => {
                device.run(program);
                Ok(())
            }
            Self::Helmholtz(helmholtz) => helmholtz.run(),
        }
    }
}
