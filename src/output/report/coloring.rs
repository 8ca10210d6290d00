//! The fields by which a page can color a surface.

use rayon::prelude::*;

use crate::analysis::model::Model;
use crate::analysis::selection::indices;
use crate::analysis::solution::{CaseSolution, Fields, Solution};
use crate::grid::Piece;
use crate::ranks;

/// Further load cases count only in the greatest over all, which bounds a page's size.
pub const MOST_CASES: usize = 6;
/// Of the vertices, the share that the scale of a cell field first covers. Sharp corners and point loads have the rest.
const COVERED: f64 = 0.99;

pub struct Coloring {
    pub name: String,
    /// Its key among the units.
    pub quantity: &'static str,
    /// The load case, if it is of one among several.
    pub case: Option<usize>,
    /// Per vertex.
    pub values: Vec<f64>,
}

impl Coloring {
    /// The least value, the one at which the scale first ends, and the greatest.
    pub fn range(&self) -> [f64; 3] {
        let mut values = self.values.clone();
        let Some(high) = values.iter().copied().reduce(f64::max) else { return [0.0; 3] };
        if self.quantity == "temperature" {
            return [values.iter().copied().fold(high, f64::min), high, high];
        }
        let rank = (COVERED * values.len() as f64) as usize;
        let top = *values.select_nth_unstable_by(rank, f64::total_cmp).1;
        [0.0, if self.quantity == "displacement" || top == 0.0 { high } else { top }, high]
    }
}

/// `vertices` has the node of each vertex, on the first rank.
pub fn colorings(model: &Model, solution: &Solution, vertices: &[usize]) -> Vec<Coloring> {
    let nodes = &mut Vec::new();
    ranks::share(vertices, nodes);
    let mut cases = solution.load_cases.iter().map(|case| (case, of_case(model, solution, case, nodes))).enumerate();
    if solution.load_cases.len() < 2 {
        return cases.next().map_or(Vec::new(), |(_, (_, own))| own);
    }
    let (mut greatest, mut single): (Option<Coloring>, _) = (None, Vec::new());
    for (index, (case, own)) in cases {
        let first = &own[0];
        let all = greatest.get_or_insert_with(|| Coloring {
            name: format!("{}, greatest of all load cases", first.name),
            values: first.values.clone(),
            ..*first
        });
        all.values.iter_mut().zip(&first.values).for_each(|(all, value)| *all = all.max(*value));
        if index < MOST_CASES {
            let name = case.name.as_deref().unwrap_or_default();
            single.extend(own.into_iter().map(|one| Coloring {
                name: format!("{}: {name}", one.name),
                case: Some(index),
                ..one
            }));
        }
    }
    greatest.into_iter().chain(single).collect()
}

fn of_case(model: &Model, solution: &Solution, case: &CaseSolution, nodes: &[usize]) -> Vec<Coloring> {
    // Below, cells and nodes are numbered in the piece.
    let piece = Piece::of(&model.grid);
    let coloring = |name: &str, quantity, at: &(dyn Fn(usize) -> f64 + Sync)| {
        let own = |node: &usize| if piece.own_nodes.contains(node) { at(node - piece.nodes.start) } else { 0.0 };
        let mut values: Vec<f64> = nodes.par_iter().map(own).collect();
        ranks::sums(&mut values);
        values.truncate(if ranks::is_first() { nodes.len() } else { 0 });
        Coloring { name: name.into(), quantity, case: None, values }
    };
    let states = case.path.iter().flat_map(|path| {
        [("Plastic strain", "plastic_strain", &path.fields.plastic_strain), ("Damage", "damage", &path.fields.damage)]
    });
    let plastic = states.filter(|(.., values)| !values.is_empty()).map(|(name, quantity, values)| {
        coloring(name, quantity, &|node| around((model, &piece), solution, node, |cell| values[cell].into()))
    });
    let usual = match &case.fields {
        Fields::Solid { displacement, von_mises } => [
            coloring("Von Mises stress", "stress", &|node| {
                around((model, &piece), solution, node, |cell| von_mises[cell])
            }),
            coloring("Displacement", "displacement", &|node| length(displacement[node])),
        ],
        Fields::Heat { temperature, heat_flux } => [
            coloring("Temperature", "temperature", &|node| temperature[node]),
            coloring("Heat flux", "heat_flux", &|node| {
                around((model, &piece), solution, node, |cell| length(heat_flux[cell]))
            }),
        ],
        Fields::Magnetic { potential, flux_density } => [
            coloring("Flux density", "flux_density", &|node| {
                around((model, &piece), solution, node, |cell| length(flux_density[cell]))
            }),
            coloring("Vector potential", "potential", &|node| potential[node]),
        ],
    };
    usual.into_iter().chain(plastic).collect()
}

/// The mean of a cell field around a node. A gray cell carries next to nothing, so solid ones outweigh it, and where
/// none touches the node, those one cell farther count too.
fn around((model, piece): (&Model, &Piece), solution: &Solution, node: usize, field: impl Fn(usize) -> f64) -> f64 {
    let (grid, at) = (&piece.grid, piece.grid.node_at(node));
    let sums = |reach: usize| {
        let window = std::array::from_fn(|a| at[a].saturating_sub(reach)..(at[a] + reach).min(grid.cells[a]));
        indices(window).map(|cell| grid.cell_index(cell)).fold((0.0, 0.0), |(sum, weights), cell| {
            let weight = (f64::from(solution.density[cell]) * model.share(piece.cells.start + cell)).powi(8);
            (sum + weight * field(cell), weights + weight)
        })
    };
    let (sum, weights) = Some(sums(1)).filter(|&(_, weights)| weights > 0.8).unwrap_or_else(|| sums(2));
    if weights > 0.0 { sum / weights } else { 0.0 }
}

fn length([x, y, z]: [f64; 3]) -> f64 {
    x.hypot(y).hypot(z)
}
