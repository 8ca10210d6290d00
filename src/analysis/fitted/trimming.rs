//! Cells that the domain and a level set trim together.

use std::collections::HashMap;

use crate::analysis::model::Model;
use crate::analysis::selection::tolerance;
use crate::geometry::cube::{EDGES, zero};
use crate::geometry::region::Region;
use crate::geometry::root::extent;
use crate::geometry::triangle::Point;
use crate::mesh::{Fit, Trimmer};

/// They find the domain's boundary to a billionth of an edge.
const BISECTIONS: i32 = 30;

pub struct Trimming {
    trimmer: Trimmer,
    /// Per node. Empty if the domain cuts no cell.
    is_inside: Vec<bool>,
    /// How far the domain reaches along each edge that leaves it.
    reaches: HashMap<[usize; 2], f64>,
    levels: Vec<f32>,
}

impl Trimming {
    pub fn new(model: &Model, domain: &Region) -> Self {
        let (grid, is_inside, mut reaches) = (&model.grid, model.nodes_inside(domain), HashMap::new());
        let position = |node: usize| Point::from(grid.node_position(grid.node_at(node)));
        for cut in &model.cut_cells {
            let nodes = Vec::from_iter(grid.corners(grid.cell_at(cut.cell)).map(|node| grid.node_index(node)));
            let edges = EDGES.iter().filter(|edge| edge[1] < nodes.len()).map(|edge| edge.map(|corner| nodes[corner]));
            for ends in edges
                .flat_map(|[a, b]| [[a, b], [b, a]])
                .filter(|&[inner, outer]| is_inside[inner] && !is_inside[outer])
            {
                let holds = |part: f64| {
                    domain.contains(position(ends[0]).lerp(&position(ends[1]), part).into(), 0.0) == Ok(true)
                };
                reaches.entry(ends).or_insert_with(|| extent(holds, BISECTIONS));
            }
        }
        Self { trimmer: Trimmer::default(), is_inside, reaches, levels: Vec::new() }
    }

    /// `level` is per node, and empty for the solid domain.
    pub fn fit(&mut self, model: &Model, level: &[f32], fit: &mut Fit) {
        let Self { trimmer, is_inside, reaches, levels } = self;
        let designed = |node: usize| level.get(node).copied().unwrap_or(1.0);
        levels.clear();
        levels.extend(
            (0..model.grid.node_count())
                .map(|node| if is_inside.get(node) == Some(&false) { -1.0 } else { designed(node) }),
        );
        let crossing = |ends: [usize; 2]| {
            let [inner, outer] = ends.map(designed);
            reaches.get(&ends).copied().unwrap_or(1.0).min(if outer > 0.0 { 1.0 } else { zero(inner, outer).into() })
        };
        trimmer.trim(&model.grid, (levels, |cell| model.cell_role[cell].may_hold_material()), crossing, fit);
    }
}

impl Model {
    /// Per node, whether the domain has it. Empty if that cuts no cell.
    pub fn nodes_inside(&self, domain: &Region) -> Vec<bool> {
        let grid = &self.grid;
        let is_inside = |node: [usize; 3]| {
            let most = grid.cells_around(node).map(|(cell, _)| self.share(grid.cell_index(cell))).fold(0.0, f64::max);
            most == 1.0 || most > 0.0 && domain.contains(grid.node_position(node), tolerance(grid)) == Ok(true)
        };
        (0..if self.cut_cells.is_empty() { 0 } else { grid.node_count() })
            .map(|node| is_inside(grid.node_at(node)))
            .collect()
    }
}
