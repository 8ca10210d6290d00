//! Fields for a program to read: those of the files and under their names, but with a shape, and with x varying slowest.

use std::collections::BTreeMap;

use super::design_file::{fraction_name, suffixes_of, with_image};
use crate::analysis::model::Physics;
use crate::analysis::solution::Solution;
use crate::formats::vti::{Array, Image};
use crate::grid::Grid;
use crate::optimize::Glimpse;

/// Its last index varies fastest.
pub struct Shaped {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// By name.
#[derive(Default)]
pub struct Arrays(pub BTreeMap<String, Shaped>);

/// The cells or the nodes of a grid, with so many values at each.
#[derive(Clone, Copy)]
pub struct Lattice {
    counts: [usize; 3],
    dimension: usize,
    pub components: usize,
}

impl Lattice {
    pub fn new(grid: &Grid, is_of_nodes: bool, components: usize) -> Self {
        Self { counts: if is_of_nodes { grid.nodes() } else { grid.cells }, dimension: grid.dimension, components }
    }

    pub fn shape(&self) -> Vec<usize> {
        let components = Some(self.components).filter(|&count| count > 1);
        self.counts[..self.dimension].iter().copied().chain(components).collect()
    }

    /// For each value of an array in turn: the grid's number of its cell or node, and its component.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Self { counts: [x, y, z], components, .. } = *self;
        let site = move |at: usize| at / (y * z) + x * (at / z % y + y * (at % z));
        (0..x * y * z * components).map(move |at| (site(at / components), at % components))
    }

    pub fn gather(&self, value: impl Fn(usize, usize) -> f64) -> Shaped {
        Shaped { shape: self.shape(), values: self.places().map(|(site, c)| value(site, c)).collect() }
    }
}

impl Arrays {
    /// Those of design.vti.
    pub fn of_solution(solution: &Solution) -> Self {
        with_image(solution, None, Self::of_image)
    }

    /// A vector keeps as many components as the grid has axes.
    fn of_image(image: &Image) -> Self {
        let shaped = |array: &Array, is_of_nodes: bool| {
            let lattice = Lattice::new(image.grid, is_of_nodes, array.components().min(image.grid.dimension));
            (array.name().to_owned(), lattice.gather(|site, c| array.get(site * array.components() + c)))
        };
        let in_cells = image.cell_arrays.iter().map(|array| shaped(array, false));
        Self(in_cells.chain(image.point_arrays.iter().map(|array| shaped(array, true))).collect())
    }

    /// Adds arrays that have a row for each of so many vertices or triangles.
    pub(super) fn add_lists(&mut self, arrays: &[Array], rows: usize) {
        for array in arrays {
            let shape = [rows].into_iter().chain(Some(array.components()).filter(|&count| count > 1)).collect();
            let values = (0..rows * array.components()).map(|at| array.get(at)).collect();
            self.0.insert(array.name().into(), Shaped { shape, values });
        }
    }
}

impl From<Glimpse> for Arrays {
    fn from(Glimpse { grid, physics, density, fractions, level_set, load_cases }: Glimpse) -> Self {
        let mut cell_arrays = vec![Array::singles("density", &density)];
        cell_arrays.extend((0..).zip(&fractions).map(|(material, own)| Array::singles(&fraction_name(material), own)));
        let point_arrays = level_set.iter().map(|level| Array::singles("level_set", level)).collect();
        let mut arrays = Self::of_image(&Image { grid: &grid, constants: Vec::new(), cell_arrays, point_arrays });
        let name = match physics {
            Physics::Solid => "displacement",
            Physics::Heat => "temperature",
            Physics::Magnetostatic => "potential",
        };
        let nodes = Lattice::new(&grid, true, physics.components(grid.dimension));
        for (case, suffix) in suffixes_of(load_cases.iter().map(|case| &case.0)) {
            arrays.0.insert(format!("{name}{suffix}"), nodes.gather(|node, c| load_cases[case].1[node][c]));
        }
        arrays
    }
}
