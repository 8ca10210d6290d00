//! The search of Stankiewicz, Dev and Steinmann (2021): an outline and the densities inside it move in the same iteration.

mod body;
pub mod gradients;
mod price;
mod step;
#[cfg(test)]
mod tests;

use super::responses::Tracked;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::Optimization;
use super::start::Start;
use crate::analysis::Analysis;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::design::boundary::{BoundarySettings, Census, Embedding, Motion, Pull, Remesher, Step};
use crate::device::{Archive, Device, Field};
use crate::error::{Error, Result};
use crate::geometry::outline::{self, Cover, Outline, cell_at, vertex_at};
use crate::response::FillGauge;
use body::Body;

/// Iterations at the limit after which holes open however gray the design is, and after which gray is filled in.
const LATEST_HOLES: usize = 60;
const LATEST_FILLING: usize = 160;

/// Iterations in a row without a step, after which there is none to be had.
const MOST_REFUSALS: usize = 3;

/// What the densities do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
enum Phase {
    /// They find the layout.
    Forming,
    /// Their void becomes holes.
    Opening,
    /// For one iteration: all the void that is left does, whatever that costs.
    Closing,
    /// They rise, so that the outline alone is the design.
    Filling,
}

pub struct Coupled {
    body: Body,
    settings: BoundarySettings,
    /// On the budget's amount, and on a density's step.
    limit: f64,
    move_limit: f64,
    /// That last accepted, with the pull on it, and the one that is tried.
    outline: Outline,
    pull: Pull,
    trial: Outline,
    motion: Motion,
    remesher: Remesher,
    /// The budget's multiplier, in the units of the gradients. Zero before the first step.
    price: f64,
    /// The share of its longest step that the outline takes.
    pace: f64,
    phase: Phase,
    /// Iterations since the amount first met its limit, and since holes last opened or first might.
    age: usize,
    rest: usize,
    refusals: usize,
    /// The iterations for which hairlines are still spared.
    wariness: usize,
    census: Census,
    /// Whether the body is that of the accepted design. It is not when a run resumes.
    is_realized: bool,
}

impl Coupled {
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        settings: &BoundarySettings,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let body = Body::new(device, model, optimization, settings, solver)?;
        Ok(Self {
            limit: optimization.constraints[body.budget - 1].max.unwrap_or(f64::INFINITY),
            move_limit: optimization.optimizer.move_limit,
            body,
            settings: *settings,
            outline: Outline::default(),
            pull: Pull::default(),
            trial: Outline::default(),
            motion: Motion::new(&model.grid, settings),
            remesher: Remesher::new(&model.grid, settings),
            price: 0.0,
            pace: 1.0,
            phase: if settings.has_densities { Phase::Forming } else { Phase::Filling },
            age: 0,
            rest: 0,
            refusals: 0,
            wariness: 0,
            census: Census::default(),
            is_realized: false,
        })
    }

    fn realize_accepted(&mut self) -> Result<()> {
        self.body.realize(&self.outline, Step::default())?;
        self.is_realized = true;
        self.body.fetch_fill().map(drop)
    }

    /// Holes wait for the gray to go (eq. 26), and for the amount to come down from a solid start.
    fn follow_phase(&mut self, has_settled: bool) {
        self.age += usize::from(self.age > 0 || self.body.amount() <= 1.01 * self.limit);
        self.rest += usize::from(self.phase > Phase::Forming);
        let is_crisp = (self.census.gray as f64) < self.settings.gray_threshold * self.census.inner as f64;
        self.phase = match self.phase {
            _ if self.age == 0 => self.phase,
            Phase::Forming if is_crisp || self.age > LATEST_HOLES => Phase::Opening,
            Phase::Opening if has_settled && self.rest > 10 || self.age > LATEST_FILLING => Phase::Closing,
            Phase::Closing => Phase::Filling,
            phase => phase,
        };
    }
}

impl Search for Coupled {
    fn analysis(&self) -> &dyn Analysis {
        &self.body.statics
    }

    fn responses(&self) -> &[Tracked] {
        &self.body.responses
    }

    fn density(&self) -> &Field {
        &self.body.densities.fill
    }

    /// Only an erratic response would ask for them, to keep the best design. An outline takes none.
    fn variables(&self) -> &Field {
        &self.body.densities.variables
    }

    fn stage(&self) -> Stage {
        let is_crisp = self.phase > Phase::Forming && self.census.unfilled == 0;
        match (is_crisp, self.refusals >= MOST_REFUSALS) {
            (true, false) => Stage::Last,
            (true, true) => Stage::Spent,
            (false, false) => Stage::Early,
            (false, true) => Stage::Hopeless,
        }
    }

    fn loosest_tolerance(&self) -> f64 {
        3e-3
    }

    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        let grid = &model.grid;
        let earlier = start.and_then(|start| Some((&start.grid, start.outline.as_ref()?)));
        let adopted = earlier.and_then(|(its_grid, earlier)| self.body.sites.adopt(its_grid, earlier));
        let earlier = earlier.filter(|_| adopted.is_some());
        self.outline = adopted.unwrap_or_else(|| self.body.sites.first_outline());
        self.remesher.straighten(&mut self.outline);
        let tangle = |place| Error::Failed(format!("the first outline {}", outline::tangled(grid, place)));
        self.remesher.mend(&mut self.outline).map_err(tangle)?;

        // A boundary cell's share is no gray.
        let earlier = earlier.map(|(its_grid, earlier)| (its_grid, Cover::of(its_grid, earlier)));
        let was_solid = |[x, y, _]: [f64; 3]| {
            earlier.as_ref().is_some_and(|(its_grid, cover)| {
                cell_at(its_grid, vertex_at(its_grid, [x, y])).is_none_or(|cell| !cover.is_inner[cell])
            })
        };
        self.body.densities.set(|cell| match (start, grid.cell_center(grid.cell_at(cell))) {
            (_, center) if !self.settings.has_densities || was_solid(center) => 1.0,
            (Some(start), center) => start.at(center),
            (None, _) => self.settings.initial,
        })
    }

    fn iterate(&mut self, model: &Model, _: &FillGauge, standing: Standing) -> Result<Advance> {
        if !self.is_realized {
            self.realize_accepted()?;
        }
        let (solver_iterations, is_new_stage) = match standing.iterations {
            0 => (self.body.analyze(model, standing.tolerance)?, false),
            _ => {
                self.follow_phase(standing.has_settled);
                self.advance(model, standing)?
            }
        };
        let change = self.body.fetch_fill()?;
        self.body.differentiate(model)?;
        self.body.densities.accept();
        self.pull.gather(&self.outline, &self.body.voids(), &self.body.slopes, self.wariness > 0);
        self.census = self.body.voids().census();
        Ok(Advance { solver_iterations, change: if standing.iterations == 0 { 1.0 } else { change }, is_new_stage })
    }

    fn reread(&mut self, model: &Model, tolerance: f64) -> Result<()> {
        self.realize_accepted()?;
        self.body.analyze(model, tolerance).map(drop)
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        let start = Start::of_design(model.grid, self.body.fill.clone(), Vec::new(), None);
        Ok(Start { outline: Some(self.outline.clone()), ..start })
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        let (mut numbers, mut phase) = (self.outline.to_numbers(), self.phase as usize);
        archive.list("boundary.outline", &mut numbers)?;
        self.outline = Outline::from_numbers(&self.body.sites.grid, &numbers)
            .map_err(|fault| Error::Input(format!("the checkpoint's outline {fault}")))?;
        self.pull.persist(&self.outline, archive)?;
        archive.number("boundary.price", &mut self.price)?;
        archive.number("boundary.pace", &mut self.pace)?;
        let Census { inner, gray, hollow, unfilled } = &mut self.census;
        let counts = [("phase", &mut phase), ("age", &mut self.age), ("rest", &mut self.rest)];
        let cells = [("inner", inner), ("gray", gray), ("hollow", hollow), ("unfilled", unfilled)];
        for (name, count) in counts.into_iter().chain(cells) {
            archive.count(&format!("boundary.{name}"), count)?;
        }
        archive.count("wariness", &mut self.wariness)?;
        archive.count("refusals", &mut self.refusals)?;
        self.phase = [Phase::Forming, Phase::Opening, Phase::Closing, Phase::Filling][phase.min(3)];
        let Body { statics, responses, densities, .. } = &mut self.body;
        densities.persist(archive)?;
        statics.persist(archive)?;
        responses.persist(statics, archive)
    }

    fn finish(mut self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished> {
        if !is_analyzed {
            self.realize_accepted()?;
            self.body.shape(model)?;
        }
        let Self { body: Body { statics, fill, .. }, outline, .. } = *self;
        let analysis = Embedding { outline, fill }.around(Box::new(statics));
        Ok(Finished { analysis, has_changed: false, level_set: None })
    }
}
