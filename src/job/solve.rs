//! The analysis of the solid domain, or of a given design.

use super::setup::Setup;
use super::words::figure;
use super::{Order, Product, cluster, memory, tetrahedra, verdict};
use crate::analysis::Given;
use crate::analysis::figure::Figure;
use crate::analysis::settings::SOLVE_TOLERANCE;
use crate::analysis::solution::Solution;
use crate::design::boundary::Embedding;
use crate::design::level_set::cut_cells;
use crate::design::rules::loaded_nodes;
use crate::design::settings::FLOOR;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::grid::Piece;
use crate::material::Simp;
use crate::output::{Arrays, Fit, Folder, Outcome, Written, deliver, watch};
use crate::ranks;
use crate::response::PathFigure;

pub fn solve(mut setup: Setup, order: Order) -> Result<Product> {
    let settings = setup.case.solver();
    let read = |design| setup.case.check_designable().and_then(|()| setup.design(design, Fit::Same));
    let design = order.design.map(read).transpose()?;
    let design = design.and_then(|design| tetrahedra::adopt(&mut setup.model, design));
    let model = &setup.model;
    // The loads may now act on a level set's void, which had no stiffness.
    let stored = design.as_ref().and_then(|design| design.simp);
    let simp = stored.map(|simp| if simp.floor == 0.0 { Simp { floor: FLOOR, ..simp } } else { simp });
    if ranks::are_several() && design.as_ref().is_some_and(|design| design.outline.is_some()) {
        return Err(Error::Input(cluster::stays("a design with an outline stays", cluster::OUTLINE)));
    }
    let piece = Piece::of(&model.grid);
    let density = |cell: usize| design.as_ref().map_or(1.0, |design| piece.by_cell(&design.density)[cell].into());
    let is_void = |(cell, _)| density(model.grid.cell_index(cell)) == 0.0;
    let is_bare =
        |node| piece.own_nodes.contains(&node) && model.grid.cells_around(model.grid.node_at(node)).all(is_void);
    if design.is_some() && ranks::any(loaded_nodes(model).any(is_bare)) {
        tracing::warn!("a load acts where the design has no material");
    }
    let level = design.as_ref().and_then(|design| design.level_set.as_ref());
    let cuts = level.filter(|_| setup.case.cuts_cells()).map(|level| cut_cells(model, level)).unwrap_or_default();
    if design.is_some() && level.is_none() && model.is_fitted() {
        let message = "the design has densities, and only a level set has a boundary to fit the cells to";
        return Err(setup.case.refuse("analysis.discretization", message));
    }
    let level = level.map_or(&[][..], Vec::as_slice);
    let fractions = design.as_ref().map_or(&[][..], |design| &design.fractions);
    setup.check_fractions(fractions)?;
    let given = Given { simp: simp.unwrap_or(Simp::NONE), density: &density, fractions, cuts: &cuts, level };
    tetrahedra::adapt(&mut setup, &given)?;
    let model = &setup.model;
    let embedding = design
        .as_ref()
        .and_then(|design| Some(Embedding { outline: design.outline.clone()?, fill: design.density.clone() }));
    let open = |device: &Device| match &embedding {
        Some(embedding) => embedding.open(device, model, &settings, given.simp),
        None => given.open(device, model, &settings),
    };
    let needed = memory::check_exactly(&setup.case, &setup.device, open)?;
    let folder = order.out.map(Folder::open).transpose()?;
    setup.announce(needed);

    let mut analysis = open(&setup.device)?;
    drop(cuts);
    let level_set = design.and_then(|design| design.level_set);
    analysis.update()?;
    let (tolerance, every) = (settings.tolerance.unwrap_or(SOLVE_TOLERANCE), setup.case.output().time_series);
    let solution = watch(folder.as_ref(), model, every, |watcher| analysis.conclude(model, tolerance, true, watcher))?;
    let solution = Solution { level_set, ..solution };
    let (steps, unit) = match model.nonlinear {
        Some(_) => {
            (solution.load_cases.iter().flat_map(|case| &case.path).map(|path| path.newton_iterations).sum(), "Newton")
        }
        None => (solution.load_cases.iter().map(|case| case.solver.iterations).sum::<usize>(), "solver"),
    };
    let (name, value) = match PathFigure::applies(Figure::AbsorbedEnergy, model) {
        true => ("absorbed energy", PathFigure { figure: Figure::AbsorbedEnergy, case: None }.of(model, &solution)),
        false => ("compliance", solution.compliance),
    };
    tracing::info!("{name} {} after {steps} {unit} steps", figure(value));
    tetrahedra::announce(model, &solution);
    let verdict = verdict::of_paths(&solution, order.out);
    let arrays = if order.has_arrays { Arrays::of_solution(&solution) } else { Arrays::default() };
    let Written { files, summary } = deliver(folder, model, solution, &Outcome { simp, ..setup.outcome() })?;
    setup.report(&files, order.out);
    verdict.map(|()| Product { summary, arrays })
}
