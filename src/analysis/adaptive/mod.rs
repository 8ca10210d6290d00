//! An analysis on the leaves of a tree that follows the design (Zhang, Chi and Paulino 2020, section 5).
//!
//! The design and its filter stay on the grid. A leaf has the mean of its cells' densities, so no mesh changes the volume of a
//! material, and the gradient is exact for the mesh that it is taken on.

mod leaves;

use std::cell::Cell;
use std::ops::Deref;

pub use leaves::Leaves;

use super::Analysis;
use super::cells::Cells;
use super::model::{Adaptivity, Fitting, Model};
use super::settings::SolverSettings;
use super::solution::{Solution, Watcher};
use crate::device::{Archive, Device};
use crate::error::{Error, Result};
use crate::grid::Layout;
use crate::material::{Penalties, Simp};
use crate::mesh::{Block, Tree, cells_of};
use crate::solver::Workspace;

/// The designs from one look at the mesh to the next.
const INTERVAL: usize = 3;

/// A mesh stays until the densities in a leaf vary by this many times what is allowed, or until this share of its leaves would do.
/// Each new mesh moves the objective a little, so a design could not otherwise come to rest.
const LENIENCY: f64 = 1.5;
const WORTHWHILE: f64 = 0.85;

pub struct Adaptive {
    cells: Cells,
    pub leaves: Leaves,
    /// Counts the meshes.
    pub generation: usize,
    model: Model,
    settings: Adaptivity,
    solver: SolverSettings,
    simp: Simp,
    penalties: Cell<Option<Penalties>>,
    /// The designs until the next look.
    wait: usize,
    /// Per cell: whether it touches a support, a spring or a local load, and so keeps its size.
    is_pinned: Vec<bool>,
    /// The memory for a look: by cell and layer, and a tree.
    layers: Vec<f32>,
    trial: Tree,
}

impl Adaptive {
    /// It begins with the coarsest mesh that the model allows.
    pub fn new(
        device: &Device,
        model: &Model,
        solver: &SolverSettings,
        simp: Simp,
        has_fractions: bool,
    ) -> Result<Self> {
        let (Some(Fitting::Adaptive(settings)), grid) = (&model.fitting, &model.grid) else {
            unreachable!("the model is adaptive")
        };
        let cells = Cells::new(device, model, &Workspace::new(device, &Layout::of(grid), 1)?, has_fractions)?;
        let (is_pinned, layers) = (pinned_cells(model), vec![0.0; grid.cell_count() * cells.layers().components()]);
        let mut trial = Tree::uniform(grid);
        trial.coarsen(settings.levels, |block, _| is_alike(model, &is_pinned, block));
        Ok(Self {
            leaves: Leaves::new(&cells, model, trial.clone(), solver, simp)?,
            generation: 0,
            model: model.clone(),
            settings: *settings,
            solver: *solver,
            penalties: Cell::new(None),
            wait: 0,
            cells,
            simp,
            is_pinned,
            layers,
            trial,
        })
    }

    pub fn penalize(&self, penalties: Penalties) -> Result<()> {
        self.penalties.set(Some(penalties));
        self.leaves.equilibrium.penalize(penalties)
    }

    /// Comes once for each design of a run. Without it the first mesh stays.
    pub fn follow(&mut self) {
        self.wait = self.wait.saturating_sub(1);
    }

    fn adapt(&mut self) -> Result<()> {
        let count = self.cells.layers().components();
        self.cells.device.read_cells(self.cells.layers(), &self.cells.layout, |cell, layer, value| {
            self.layers[cell * count + layer] = value as f32
        })?;
        self.plan(LENIENCY);
        let is_too_coarse = self.leaves.tree.levels.iter().zip(&self.trial.levels).any(|(now, most)| now > most);
        self.plan(1.0);
        if is_too_coarse || self.trial.leaf_count() < WORTHWHILE * self.leaves.tree.leaf_count() {
            self.remesh()
        } else {
            Ok(())
        }
    }

    /// Makes the trial the coarsest tree for so many times the variation that is allowed.
    fn plan(&mut self, leniency: f64) {
        let Self { model, is_pinned, layers, trial, settings, .. } = self;
        let count = layers.len() / model.grid.cell_count();
        let varies_little = |block: Block, layer: usize| {
            let values =
                cells_of(block).map(|cell| model.grid.cell_index(cell)).filter(|&cell| model.share(cell) > 0.0);
            let [least, most] = values
                .map(|cell| layers[cell * count + layer])
                .fold([1.0f32, 0.0], |[least, most], value| [least.min(value), most.max(value)]);
            f64::from(most - least) <= leniency * settings.variation
        };
        trial.coarsen(settings.levels, |block, wider| {
            is_alike(model, is_pinned, block) && (0..count).all(|layer| varies_little(wider, layer))
        });
    }

    /// Takes the trial, and goes on from the last states.
    fn remesh(&mut self) -> Result<()> {
        let mut leaves = Leaves::new(&self.cells, &self.model, self.trial.clone(), &self.solver, self.simp)?;
        let weights =
            |vertex: usize| leaves.nodes.get(vertex).map_or(&[][..], |&node| &self.leaves.shadow.weights[node]);
        leaves.equilibrium.succeed(&self.leaves.equilibrium, weights)?;
        (self.leaves, self.generation) = (leaves, self.generation + 1);
        self.penalties.get().map_or(Ok(()), |penalties| self.penalize(penalties))
    }
}

fn pinned_cells(model: &Model) -> Vec<bool> {
    let is_local = |count: usize| (count as f64) < 0.5 * model.domain_cells();
    let held = model.supports.iter().flat_map(|support| &support.nodes).chain(model.pins.iter().map(|pin| &pin.0));
    let loaded = model
        .load_cases
        .iter()
        .filter(|case| is_local(case.forces.len()))
        .flat_map(|case| &case.forces)
        .map(|entry| &entry.0);
    let sprung = model.springs.iter().flat_map(|spring| &spring.weights).map(|entry| &entry.0);
    let mut is_pinned = vec![false; model.grid.cell_count()];
    held.chain(loaded).chain(sprung).flat_map(|&node| model.cells_at(node)).for_each(|cell| is_pinned[cell] = true);
    is_pinned
}

/// Whether the model itself lets some cells merge.
fn is_alike(model: &Model, is_pinned: &[bool], block: Block) -> bool {
    let kind = |cell: usize| (model.share(cell), model.cell_material[cell]);
    let first = kind(model.grid.cell_index(block[0]));
    cells_of(block).map(|cell| model.grid.cell_index(cell)).all(|cell| !is_pinned[cell] && kind(cell) == first)
}

impl Deref for Adaptive {
    type Target = Cells;

    fn deref(&self) -> &Cells {
        &self.cells
    }
}

impl Analysis for Adaptive {
    fn update(&mut self) -> Result<()> {
        if self.wait == 0 {
            self.wait = INTERVAL;
            self.adapt()?;
        }
        self.device.run(&self.leaves.average);
        Ok(())
    }

    fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.leaves.equilibrium.solve(tolerance)
    }

    fn weighted_compliance(&self) -> f64 {
        self.leaves.equilibrium.weighted_compliance()
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.count("adaptive.wait", &mut self.wait)?;
        let mut levels = Vec::from_iter(self.leaves.tree.levels.iter().map(|&level| f64::from(level)));
        archive.numbers("adaptive.levels", &mut levels)?;
        // Building the tree anew from them finds whatever is no tree.
        let (grid, stored) =
            (self.model.grid, |cell: [usize; 3], grid: &crate::grid::Grid| levels[grid.cell_index(cell)] as u8);
        let Self { model, is_pinned, trial, settings, .. } = self;
        trial.coarsen(settings.levels, |block, _| {
            1 << stored(block[0], &grid).min(8) >= block[1][0] - block[0][0] && is_alike(model, is_pinned, block)
        });
        if !trial.levels.iter().map(|&level| f64::from(level)).eq(levels) {
            return Err(Error::Input("the checkpoint's mesh does not fit the case".into()));
        }
        if self.trial != self.leaves.tree {
            self.remesh()?;
        }
        self.leaves.equilibrium.persist(archive)
    }

    fn conclude(
        mut self: Box<Self>,
        model: &Model,
        tolerance: f64,
        _: bool,
        watcher: &mut Watcher,
    ) -> Result<Solution> {
        self.wait = 0;
        self.update()?;
        let mut density = self.device.fetch_cells(&self.density, &self.layout)?;
        density.iter_mut().for_each(|density| *density = density.min(1.0));
        let design = Solution::of_design(model, density, self.fetch_fractions()?);
        let Leaves { shadow, equilibrium, roster, .. } = self.leaves;
        shadow.conclude((equilibrium, &roster), design, tolerance, watcher)
    }
}
