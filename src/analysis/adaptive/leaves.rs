//! One tree's mesh with its equilibrium, and the ways between it and the grid.

use std::array::from_fn;

use crate::analysis::cells::Cells;
use crate::analysis::model::{LoadCase, Model, Spring};
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::polytopes::Polytopes;
use crate::analysis::probe::Probe;
use crate::analysis::settings::SolverSettings;
use crate::analysis::shadow::Shadow;
use crate::analysis::support::Support;
use crate::device::Program;
use crate::error::Result;
use crate::grid::Grid;
use crate::material::Simp;
use crate::mesh::{Block, Shapes, Tree, cells_of};
use crate::solver::sparse::{Interpolation, Rows};

pub struct Leaves {
    pub tree: Tree,
    /// By vertex.
    pub(super) nodes: Vec<usize>,
    pub shadow: Shadow,
    pub roster: Model,
    pub equilibrium: Equilibrium,
    /// From the grid's cells to their leaves' means.
    pub means: Interpolation,
    /// Takes those of the design.
    pub(super) average: Program,
}

impl Leaves {
    pub(super) fn new(cells: &Cells, model: &Model, tree: Tree, solver: &SolverSettings, simp: Simp) -> Result<Self> {
        let (grid, first) = (&model.grid, |leaf: &Block| model.grid.cell_index(leaf[0]));
        let leaves = Vec::from_iter(tree.leaves().filter(|leaf| model.share(first(leaf)) > 0.0));
        let (mesh, nodes) = tree.mesh(&leaves);
        let shadow = shadow(&tree, grid, &leaves, &nodes);
        let touched = |probe: &Probe| {
            Vec::from_iter(probe.cells(model).filter_map(|(cell, _)| shadow.owners[grid.cell_index(cell)]))
        };
        let polytopes = Polytopes {
            shapes: Shapes::of(&mesh),
            fills: leaves.iter().map(|leaf| model.share(first(leaf))).collect(),
            background: background(grid, tree.levels.iter().copied().max().unwrap_or(0)),
            probed: model.probes.iter().map(touched).collect(),
            mesh,
        };
        let mut roster = polytopes.into_model(model, |cell| model.cell_material[first(&leaves[cell])]);
        // The cells at a support keep their size, so its nodes are vertices.
        let vertex = |node: &usize| nodes.binary_search(node).ok();
        let support =
            |support: &Support| Support { nodes: support.nodes.iter().filter_map(vertex).collect(), ..support.clone() };
        let spring = |spring: &Spring| Spring { weights: shadow.gather_weights(&spring.weights), ..spring.clone() };
        let case = |case: &LoadCase| LoadCase {
            forces: shadow.gather(case.forces.iter().copied()),
            name: case.name.clone(),
            weight: case.weight,
            ..LoadCase::default()
        };
        roster.supports = model.supports.iter().map(support).collect();
        roster.springs = model.springs.iter().map(spring).collect();
        roster.load_cases = model.load_cases.iter().map(case).collect();
        roster.pins.extend(model.pins.iter().filter_map(|(node, axis)| Some((vertex(node)?, *axis))));
        let equilibrium = Equilibrium::new(&cells.device, &roster, solver, simp, cells.fractions.is_some())?;

        let mut rows = Rows::default();
        for (number, &leaf) in leaves.iter().enumerate() {
            rows.begin(equilibrium.layout.point(roster.grid.cell_at(number)));
            let weight = (cells_of(leaf).count() as f64).recip();
            cells_of(leaf).for_each(|cell| rows.push(cells.layout.point(cell), weight));
        }
        let (means, mut average) = (Interpolation::of(&cells.device, &rows)?, Program::default());
        let fractions = cells.fractions.as_ref().zip(equilibrium.fractions.as_ref());
        for (own, mean) in fractions.into_iter().chain([(&cells.density, &equilibrium.density)]) {
            average.push(means.forward.map(&own.channel(0), &mean.channel(0), own.components())?);
        }
        Ok(Self { tree, nodes, shadow, roster, equilibrium, means, average })
    }
}

/// Coarse enough to cost little beside the mesh, and fine enough that the smoother reaches it. It may overhang.
fn background(grid: &Grid, levels: u8) -> Grid {
    let ratio = |axis: usize| if axis < grid.dimension { 1 << (levels.max(2) - 1).min(levels) } else { 1 };
    Grid {
        cells: from_fn(|axis| grid.cells[axis].div_ceil(ratio(axis))),
        spacing: from_fn(|axis| grid.spacing[axis] * ratio(axis) as f64),
        ..*grid
    }
}

/// A node that is no vertex is interpolated between the corners of the smallest leaf that touches it.
fn shadow(tree: &Tree, grid: &Grid, leaves: &[Block], nodes: &[usize]) -> Shadow {
    let (mut shadow, mut vertices) =
        (Shadow { owners: vec![None; grid.cell_count()], ..Shadow::default() }, vec![None; grid.node_count()]);
    for (number, &leaf) in leaves.iter().enumerate() {
        cells_of(leaf).for_each(|cell| shadow.owners[grid.cell_index(cell)] = Some(number));
    }
    nodes.iter().enumerate().for_each(|(vertex, &node)| vertices[node] = Some(vertex));
    for (index, vertex) in vertices.iter().enumerate() {
        let node = grid.node_at(index);
        let owners = grid.cells_around(node).filter_map(|(cell, _)| shadow.owners[grid.cell_index(cell)]);
        let leaf =
            owners.filter(|_| vertex.is_none()).map(|owner| leaves[owner]).min_by_key(|leaf| leaf[1][0] - leaf[0][0]);
        let weights = leaf
            .into_iter()
            .flat_map(|leaf| tree.corners(leaf).map(move |corner| (leaf, corner)))
            .filter_map(|(leaf, corner)| {
                let along = |axis: usize| {
                    1.0 - node[axis].abs_diff(corner[axis]) as f64 / (leaf[1][axis] - leaf[0][axis]) as f64
                };
                Some((vertices[grid.node_index(corner)]?, (0..grid.dimension).map(along).product::<f64>()))
                    .filter(|entry| entry.1 > 0.0)
            });
        shadow.weights.push(vertex.map(|vertex| (vertex, 1.0)).into_iter().chain(weights));
    }
    shadow
}
