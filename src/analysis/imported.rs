//! The analysis of a mesh from a file.

use std::ops::Deref;

use super::Analysis;
use super::cells::Cells;
use super::model::Model;
use super::nonlinear::Equilibrium;
use super::settings::SolverSettings;
use super::shadow::Shadow;
use super::solution::{Solution, Watcher};
use crate::device::{Archive, Device};
use crate::error::Result;
use crate::geometry::triangle::Point;
use crate::material::Simp;
use crate::mesh::Locator;
use crate::solver::Workspace;

pub struct Imported {
    /// The grid's, which only show it.
    cells: Cells,
    equilibrium: Equilibrium,
    roster: Model,
}

impl Imported {
    pub fn new(device: &Device, [model, roster]: [&Model; 2], settings: &SolverSettings) -> Result<Self> {
        let equilibrium = Equilibrium::new(device, roster, settings, Simp::NONE, false)?;
        equilibrium.set_density(roster, |_| 1.0)?;
        let workspace = Workspace::new(device, &crate::grid::Layout::of(&model.grid), 1)?;
        Ok(Self { cells: Cells::new(device, model, &workspace, false)?, equilibrium, roster: roster.clone() })
    }

    /// A node or a center that lies just outside the mesh takes the nearest cell.
    fn shadow(&self, model: &Model) -> Shadow {
        let (grid, polytopes) = (&model.grid, self.roster.polytopes().expect("the model is on a roster"));
        let (locator, mut shadow) = (Locator::new(&polytopes.mesh, grid), Shadow::default());
        for at in (0..grid.node_count()).map(|node| Point::from(model.position(node))) {
            shadow.weights.push(locator.nearest(at).map(|cell| polytopes.weights_at(&[cell], at)).unwrap_or_default());
        }
        let owner = |cell: usize| {
            locator.nearest(grid.cell_center(grid.cell_at(cell)).into()).filter(|_| model.share(cell) > 0.0)
        };
        Shadow { owners: (0..grid.cell_count()).map(owner).collect(), ..shadow }
    }
}

impl Deref for Imported {
    type Target = Cells;

    fn deref(&self) -> &Cells {
        &self.cells
    }
}

impl Analysis for Imported {
    fn update(&mut self) -> Result<()> {
        self.equilibrium.update()
    }

    fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.equilibrium.solve(tolerance)
    }

    fn weighted_compliance(&self) -> f64 {
        self.equilibrium.weighted_compliance()
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.equilibrium.persist(archive)
    }

    fn conclude(self: Box<Self>, model: &Model, tolerance: f64, _: bool, watcher: &mut Watcher) -> Result<Solution> {
        let density = model.cell_role.iter().map(|role| role.density(|| 1.0) as f32).collect();
        let (shadow, design) = (self.shadow(model), Solution::of_design(model, density, Vec::new()));
        shadow.conclude((self.equilibrium, &self.roster), design, tolerance, watcher)
    }
}
