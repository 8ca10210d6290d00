//! Linear statics on cells that are fitted to a boundary. The host lists them, and the solver takes that mesh in the grid's place.

mod assembly;
mod holds;
mod loads;
mod moved;
mod recovery;
mod solving;
mod transfers;
mod trimming;

use nalgebra::Matrix2;

use super::loads::NodalForces;
use super::model::{Fitting, Model};
use super::statics::State;
use super::stiffness::Stiffness;
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::mesh::{Fit, Home, Shapes};
use crate::solver::{FittedRows, Solver};
use assembly::Medium;
use holds::Holds;
use moved::Triangles;
use trimming::Trimming;

/// What a model's discretization makes of a design.
enum Mesher {
    Trimmed(Box<Trimming>),
    Moved(Box<Triangles>),
}

/// Its memory grows with the mesh, and is kept.
pub struct Fitter {
    mesher: Mesher,
    listing: Listing,
    holds: Holds,
    rows: FittedRows,
    /// By material, in the case's units.
    moduli: Vec<[f64; 2]>,
    /// Of the polygons, by pair of corners, and where those of each begin.
    excess: (Vec<Matrix2<f64>>, Vec<usize>),
    nodes: Vec<usize>,
    forces: NodalForces,
}

/// The fitted cells, and where their unknowns lie.
#[derive(Default)]
struct Listing {
    fit: Fit,
    shapes: Shapes,
    /// By vertex.
    points: Vec<usize>,
    /// The vertices that a cell has, each after its point. They ascend.
    order: Vec<[usize; 2]>,
}

impl Fitter {
    /// `None` if the model keeps the grid's cells. It comes before the solver's systems.
    /// A design's void has the stiffness `floor`.
    pub(super) fn new(model: &Model, stiffness: &Stiffness, floor: f64, solver: &mut Solver) -> Result<Option<Self>> {
        let terms = &solver.operator.terms;
        let moduli = |shares: &[f64; 2]| {
            let mixed =
                |m: usize| terms.iter().zip(shares).map(|(term, share)| share * term.medium.moduli[m]).sum::<f64>();
            [0, 1].map(|m| stiffness.unit * mixed(m))
        };
        let moduli = Vec::from_iter(stiffness.shares.iter().map(moduli));
        let mesher = match &model.fitting {
            Some(Fitting::Trimmed(domain)) => Mesher::Trimmed(Trimming::new(model, domain).into()),
            Some(Fitting::Moved(zones)) => Mesher::Moved(Triangles::new(model, zones, floor, moduli.clone()).into()),
            _ => return Ok(None),
        };
        let boundary = (model.grid.cell_count() as f64).powf(1.0 - (model.grid.dimension as f64).recip());
        solver.fit((16.0 * boundary) as usize, matches!(mesher, Mesher::Trimmed(_)), model.load_cases.len())?;
        Ok(Some(Self {
            mesher,
            listing: Listing::default(),
            holds: Holds::new(model),
            rows: FittedRows::default(),
            moduli,
            excess: Default::default(),
            nodes: Vec::new(),
            forces: Vec::new(),
        }))
    }

    /// Gives the solver the mesh of a level set, or without one that of the solid domain.
    pub(super) fn refit(
        &mut self,
        model: &Model,
        level: &[f32],
        stiffness: &Stiffness,
        states: &[State],
        solver: &mut Solver,
    ) -> Result<()> {
        let Self { mesher, listing, holds, rows, nodes, .. } = self;
        match mesher {
            Mesher::Trimmed(trimming) => trimming.fit(model, level, &mut listing.fit),
            Mesher::Moved(triangles) => triangles.fit(level, &mut listing.fit),
        }
        listing.number(&model.grid);
        transfers::interpolate(&model.grid, listing, &mut rows.interpolation);
        transfers::extend(model, listing, nodes, &mut rows.extension);
        holds.follow(model, listing);
        self.upload(model, stiffness, states, solver)
    }

    /// Gives the solver the matrices and the loads of the mesh as it is.
    fn upload(&mut self, model: &Model, stiffness: &Stiffness, states: &[State], solver: &mut Solver) -> Result<()> {
        let Self { mesher, listing, holds, rows, moduli, excess, forces, .. } = self;
        let medium = |cell: usize| match &*mesher {
            Mesher::Trimmed(_) => {
                Medium::of(moduli[usize::from(model.cell_material[listing.fit.parents[cell] as usize])])
            }
            Mesher::Moved(triangles) => triangles.medium(listing, cell),
        };
        assembly::assemble(model, listing, (medium, stiffness.unit), excess, &mut rows.blocks);
        if let Mesher::Moved(triangles) = mesher {
            triangles.write_coefficients(listing, stiffness, (solver.device(), &solver.operator.coefficients))?;
        }
        let (device, layout) = (solver.device().clone(), solver.operator.layout);
        let fitted = solver.refit(rows)?;
        holds.write(&device, &fitted.operator.held, &fitted.prescribed)?;
        for ((case, state), correction) in model.load_cases.iter().zip(states).zip(&fitted.corrections) {
            match &*mesher {
                Mesher::Trimmed(_) => loads::correct(&model.grid, listing, &rows.extension, case, forces),
                Mesher::Moved(triangles) => triangles.correct(listing, &rows.extension, case, forces),
            }
            loads::write(&device, forces, state.forcing.unit, correction)?;
        }
        fitted.operator.regular.iter().try_for_each(|regular| {
            device.write_cells(&regular.coefficients, &layout, |cell, term| {
                f64::from(listing.fit.is_whole[cell]) * stiffness.shares[usize::from(model.cell_material[cell])][term]
            })
        })
    }
}

impl Listing {
    fn number(&mut self, grid: &Grid) {
        let (Self { fit, shapes, points, order }, layout) = (self, Layout::of(grid));
        shapes.follow(&fit.mesh);
        let mut own = layout.rows() * layout.pitch()..;
        points.clear();
        points.extend(fit.homes.iter().map(|home| match *home {
            Home::Node(node) => layout.point(grid.node_at(node)),
            Home::Edge(_) => own.next().unwrap_or_default(),
        }));
        order.clear();
        order.extend(
            (0..points.len())
                .filter(|&vertex| !shapes.around[vertex].is_empty())
                .map(|vertex| [points[vertex], vertex]),
        );
        order.sort_unstable();
    }

    /// The fitted cells that come from one of the grid.
    fn pieces(&self, cell: usize) -> std::ops::Range<usize> {
        let before = |end: usize| self.fit.parents.partition_point(|&parent| (parent as usize) < end);
        before(cell)..before(cell + 1)
    }

    /// The one that has a node's unknowns.
    fn vertex_of(&self, grid: &Grid, node: [usize; 3]) -> Option<usize> {
        let point = Layout::of(grid).point(node);
        self.order.binary_search_by_key(&point, |entry| entry[0]).ok().map(|entry| self.order[entry][1])
    }

    fn touches_whole(&self, grid: &Grid, node: [usize; 3]) -> bool {
        grid.cells_around(node).any(|(cell, _)| self.fit.is_whole[grid.cell_index(cell)])
    }
}
