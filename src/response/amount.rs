//! How much material a design has: its volume, its share of the domain, its mass, or what that costs.

use super::{Derivative, Gauge, Reading};
use crate::analysis::cells::Cells;
use crate::analysis::model::{Material, Model, Role};
use crate::analysis::solution::Solution;
use crate::device::{Channel, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Piece;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Volume,
    /// Of the domain's cells that are counted.
    Fraction,
    Mass,
    Price,
    /// The mass of carbon dioxide that making it gives off.
    Carbon,
}

impl Measure {
    /// Whether all materials count alike.
    pub fn is_of_volume(self) -> bool {
        matches!(self, Self::Volume | Self::Fraction)
    }

    /// For a volume of 1. The materials that are counted have one.
    pub fn of(self, material: &Material) -> Option<f64> {
        match self {
            Self::Volume | Self::Fraction => Some(1.0),
            Self::Mass => material.density,
            Self::Price => Some(material.density? * material.price?),
            Self::Carbon => Some(material.density? * material.carbon?),
        }
    }

    /// Among a model's materials.
    fn greatest(self, model: &Model) -> f64 {
        model.materials.iter().filter_map(|material| self.of(material)).fold(LIGHTEST, f64::max)
    }
}

#[derive(Clone, Debug)]
pub struct Amount {
    pub measure: Measure,
    /// Per cell, and per material, whether it is counted. `None` counts all.
    pub cells: Option<Vec<bool>>,
    pub materials: Option<Vec<bool>>,
}

impl Amount {
    pub fn whole(measure: Measure) -> Self {
        Self { measure, cells: None, materials: None }
    }

    /// Where a design chooses the material, the density is that of the one which counts most.
    pub fn of(&self, model: &Model, density: impl Fn(usize) -> f64) -> f64 {
        let most = (0..model.candidates().len()).map(|material| self.factor(model, material)).reduce(f64::max);
        let factor = |cell: usize| {
            most.filter(|_| model.cell_role[cell] != Role::KeptSolid).unwrap_or_else(|| self.placed_factor(model, cell))
        };
        self.sum(model, |cell| factor(cell) * density(cell))
    }

    pub fn of_solution(&self, model: &Model, solution: &Solution) -> f64 {
        let piece = Piece::of(&model.grid);
        let sum = |values: &[f32], factor: &dyn Fn(usize) -> f64| {
            let filled = |cell: usize| factor(cell) * f64::from(piece.by_cell(values)[cell]);
            self.unit(model) * piece.sum_cells(|cell| self.room(model, cell) * filled(cell))
        };
        if solution.fractions.is_empty() {
            return sum(&solution.density, &|cell| self.placed_factor(model, cell));
        }
        let of_material =
            |(material, fractions): (usize, &Vec<f32>)| self.factor(model, material) * sum(fractions, &|_| 1.0);
        solution.fractions.iter().enumerate().map(of_material).sum()
    }

    /// The least and the most that a design can have.
    pub fn range(&self, model: &Model) -> [f64; 2] {
        [0.0, 1.0].map(|free| self.of(model, |cell| model.cell_role[cell].density(|| free)))
    }

    pub fn counts_cell(&self, cell: usize) -> bool {
        self.cells.as_ref().is_none_or(|cells| cells[cell])
    }

    pub fn counts_material(&self, material: usize) -> bool {
        self.materials.as_ref().is_none_or(|materials| materials[material])
    }

    pub(super) fn coarser(&self, model: &Model) -> Self {
        Self {
            measure: self.measure,
            cells: self.cells.as_ref().map(|cells| model.coarser_cells(cells)),
            materials: self.materials.clone(),
        }
    }

    /// Fractions take the place of the densities, where the cells have any.
    pub(super) fn gauge<A>(
        &self,
        model: &Model,
        cells: &Cells,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<A>>> {
        let (device, weights) = (&cells.device, self.weights(model, cells)?);
        let sums = Scalars::<Sums>::new(device)?;
        let measure = device.pointwise("measure_amount", |point| {
            for (sum, density) in [sums.channels().first, sums.channels().second].iter().zip(densities) {
                point.sum(sum, weights.in_cell(cells, density, point));
            }
        })?;
        let differentiate = device.pointwise("amount_gradient", |point| {
            (0..weights.factors.len())
                .for_each(|layer| point.store(&gradient.later(layer), weights.of_layer(cells, layer, point)));
        })?;
        Ok(Box::new(Tally { device: device.clone(), unit: self.unit(model), sums, measure, differentiate }))
    }

    pub(super) fn weights(&self, model: &Model, cells: &Cells) -> Result<Weights> {
        let is_chosen = cells.fractions.is_some();
        let is_even = is_chosen || (0..model.materials.len()).all(|material| self.factor(model, material) == 1.0);
        let field = (self.cells.is_some() || !is_even).then(|| cells.device.reals(&cells.layout, 1)).transpose()?;
        if let Some(field) = &field {
            let weight =
                |cell, _| self.room(model, cell) * if is_chosen { 1.0 } else { self.placed_factor(model, cell) };
            cells.device.write_cells(field, &cells.layout, weight)?;
        }
        let factors = if is_chosen {
            (0..model.materials.len()).map(|material| self.factor(model, material)).collect()
        } else {
            vec![1.0]
        };
        Ok(Weights { field, factors })
    }

    /// The amount in a cell of weight 1.
    pub(super) fn unit(&self, model: &Model) -> f64 {
        match self.measure {
            Measure::Volume => model.grid.cell_volume(),
            Measure::Fraction => (0..model.grid.cell_count()).map(|cell| self.room(model, cell)).sum::<f64>().recip(),
            measure => model.grid.cell_volume() * measure.greatest(model),
        }
    }

    fn sum(&self, model: &Model, filled: impl Fn(usize) -> f64) -> f64 {
        self.unit(model) * (0..model.grid.cell_count()).map(|cell| self.room(model, cell) * filled(cell)).sum::<f64>()
    }

    fn room(&self, model: &Model, cell: usize) -> f64 {
        if self.counts_cell(cell) { model.share(cell) } else { 0.0 }
    }

    /// From 0 to 1.
    fn factor(&self, model: &Model, material: usize) -> f64 {
        match self.measure {
            _ if !self.counts_material(material) => 0.0,
            Measure::Volume | Measure::Fraction => 1.0,
            measure => measure.of(&model.materials[material]).unwrap_or(0.0) / measure.greatest(model),
        }
    }

    fn placed_factor(&self, model: &Model, cell: usize) -> f64 {
        self.factor(model, model.cell_material[cell].into())
    }
}

/// Stands in for a density of zero as a unit.
const LIGHTEST: f64 = 1e-100;

/// What each layer of each cell counts for.
pub(super) struct Weights {
    /// `None` where they are the cells' shares of the domain.
    field: Option<Field>,
    factors: Vec<f64>,
}

impl Weights {
    pub fn in_cell<'p>(&self, cells: &Cells, density: &Field, point: &'p Point) -> Expr<'p> {
        let layers = point.load_all(cells.fractions.as_ref().unwrap_or(density));
        point.total(layers.len(), |layer| self.of_layer(cells, layer, point) * layers[layer])
    }

    fn of_layer<'p>(&self, cells: &Cells, layer: usize, point: &'p Point) -> Expr<'p> {
        self.field.as_ref().map_or_else(|| cells.cell_share(point), |field| point.load(&field.channel(0)))
            * self.factors[layer]
    }
}

scalars! {
    struct Sums { first, second }
}

struct Tally {
    device: Device,
    unit: f64,
    sums: Scalars<Sums>,
    measure: Program,
    differentiate: Program,
}

impl<A> Gauge<A> for Tally {
    fn read(&self, _: &A) -> Result<Reading> {
        self.device.run(&self.measure);
        let Sums { first, second } = self.sums.read()?;
        Ok(Reading { datum: 0.0, value: self.unit * first, smooth: self.unit * second, allowance: 0.0 })
    }

    fn differentiate(&self, _: &A, _: &Reading, _: Derivative) -> Result<f64> {
        self.device.run(&self.differentiate);
        Ok(self.unit)
    }
}
