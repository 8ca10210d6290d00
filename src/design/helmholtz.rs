//! The PDE filter (Lazarov and Sigmund 2011): a screened Poisson equation on the domain, with free edges.

use crate::analysis::cells::Roles;
use crate::device::{Archive, Channel, Device, Number, Program};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::solver::{CellOperator, Convolution, Element, Iterate, Solver, System, gradient_product, lumped_mass};

const MAX_STEPS: usize = 500;

pub struct Helmholtz {
    device: Device,
    solver: Solver,
    system: System,
    mark_domain: Program,
    clear: Program,
    average: Program,
}

impl Helmholtz {
    /// `radius` is that of the cone which it resembles.
    pub fn new(
        device: &Device,
        grid: &Grid,
        radius: f64,
        roles: &Roles,
        [input, output]: [&Channel; 2],
    ) -> Result<Self> {
        let layout = Layout::of(grid);
        let extent = (0..grid.dimension).map(|axis| grid.cells[axis] as f64 * grid.spacing[axis]).fold(0.0, f64::max);
        // Far beyond the grid's extent the result is the mean anyway, and the equation nears a singular one.
        let length = radius.min(100.0 * extent) / (2.0 * 3f64.sqrt());
        // A consistent mass would undershoot at small radii.
        let element = Element::new(grid.dimension, 1, |[_, mode], _| {
            let diffusion: f64 =
                (0..grid.dimension).map(|axis| gradient_product(grid, [axis, mode], [axis, mode])).sum();
            (length * length * diffusion + lumped_mass(grid, mode)) / grid.cell_volume()
        });
        let held = vec![0; grid.node_count()];
        let operator = CellOperator::new(device, layout, vec![element], &held)?;
        let mark_domain = device.pointwise("mark_domain", |point| {
            point.store(&operator.coefficients.channel(0), roles.is_in_domain(point))
        })?;
        let solver = Solver::new(device, operator, &held, grid.spacing, MAX_STEPS)?;

        let at_nodes = solver.workspace.spare.channel(0);
        let evenly = |_| 0.5f64.powi(grid.dimension as i32);
        let load = Convolution::cells_to_nodes(device, &layout, evenly)?.apply(input, &at_nodes)?;
        let system = solver.system(Iterate::zero(device, &layout, 1)?, load, false)?;
        let round = device.pointwise("round_iterate", |point| point.store(&at_nodes, system.iterate.load(point, 0)))?;
        let average = round.then(Convolution::nodes_to_cells(device, &layout, evenly)?.apply(&at_nodes, output)?);
        Ok(Self { device: device.clone(), clear: system.iterate.clear(device)?, solver, system, mark_domain, average })
    }

    pub fn start(&mut self) -> Result<()> {
        self.device.run(&self.mark_domain);
        self.solver.update()
    }

    pub fn persist(&self, archive: &mut dyn Archive) -> Result<()> {
        self.solver.persist("filter", archive)
    }

    pub fn run(&self) -> Result<()> {
        self.device.run(&self.clear);
        self.solver.solve(&self.system, if self.device.traits().real == Number::F64 { 1e-12 } else { 1e-5 })?;
        self.device.run(&self.average);
        Ok(())
    }
}
