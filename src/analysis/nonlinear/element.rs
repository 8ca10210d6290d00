//! A cell's energy and forces, from the amplitudes of its displacement.
//!
//! Displacements count in shortest edges, and energies per volume in the greatest Young's modulus.

use super::corners::at_corners;
use super::settings::{Formulation, Nonlinear};
use crate::expr::{Expr, Tensor};
use crate::grid::Grid;
use crate::material::{Kinematics, LinearElastic, Mixture, Plane, Solid, soft_ln_1p};

/// Void is compressible, whatever its material.
const VOID_POISSON: f64 = 0.45;

#[derive(Clone)]
pub struct Element {
    pub grid: Grid,
    pub plane: Option<Plane>,
    pub settings: Nonlinear,
    pub modulus: f64,
}

/// All that a cell's energy depends on.
pub struct Cell<'g> {
    /// Variables.
    pub amplitudes: Vec<Expr<'g>>,
    pub mixture: Mixture<'g>,
    /// By material.
    pub multipliers: Vec<Expr<'g>>,
}

/// Both have first derivatives by all that the cell has.
pub struct Loaded<'g> {
    pub energy: Expr<'g>,
    pub forces: Vec<Expr<'g>>,
}

/// The displacement's gradient, as coefficients of the products of coordinates. Those are -1 and 1 at the Gauss points, so
/// the products are orthonormal.
struct Gradient<'g>(Vec<Tensor<'g>>);

impl Element {
    pub fn respond<'g>(&self, cell: &Cell<'g>) -> Loaded<'g> {
        let graph = cell.amplitudes[0].graph;
        let mut energy = self.linear_energy(&cell.amplitudes, self.void_moduli(&cell.mixture));
        if self.settings.formulation == Formulation::Virtual {
            energy = energy + self.virtual_energy(cell);
            return Loaded { energy, forces: energy.gradient(&cell.amplitudes) };
        }
        let (passes, varied) = (self.passes(cell), self.grid.dimension.pow(2) + 1);
        let results = graph.for_each(&passes, |arguments| {
            let energy =
                graph.total(self.at_point(arguments).map(|(solid, weight, gradient, dilation, multiplier)| {
                    weight * (solid.energy(gradient, dilation, multiplier) * self.modulus.recip())
                })) * (passes.len() as f64).recip();
            [vec![energy], energy.gradient(&arguments[..varied])].concat()
        });
        let mut weighted = vec![(energy, graph.constant(1.0))];
        for (arguments, results) in passes.iter().zip(&results) {
            weighted.extend(arguments.iter().copied().zip(results[1..].iter().copied()));
            energy = energy + results[0];
        }
        Loaded { energy, forces: graph.reverse(&weighted, &cell.amplitudes) }
    }

    /// Cauchy's, at each Gauss point: xx, yy, zz, xy, yz and xz.
    pub fn stresses<'g>(&self, cell: &Cell<'g>) -> Vec<Vec<Expr<'g>>> {
        let graph = cell.amplitudes[0].graph;
        graph.for_each(&self.passes(cell), |arguments| {
            let parts = self.at_point(arguments).map(|(solid, weight, gradient, dilation, multiplier)| {
                solid.stress(gradient, dilation, multiplier).map(|entry| entry * self.modulus.recip() * weight)
            });
            let stress = parts.reduce(|sum, part| sum + part).expect("a model has a material");
            [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)].map(|(i, j)| stress[i][j].frozen()).into()
        })
    }

    /// The change of the cell's volume, as its laws see it. That of a hexahedron is exact (Chi, Beirão da Veiga and Paulino
    /// 2017, eq. 41).
    pub fn dilation<'g>(&self, cell: &Cell<'g>) -> Expr<'g> {
        let (Gradient(parts), kinematics) = (self.activated(cell), self.settings.kinematics);
        let (graph, mean) = (parts[0].graph(), parts[0] + Tensor::identity(parts[0].graph()));
        let twist = |axis: usize| {
            Tensor::from_fn(|i, j| if j == axis { mean[i][j] } else { parts[1 << axis][i][j] }).determinant()
        };
        let twists = (0..self.grid.dimension).filter(|_| kinematics == Kinematics::Finite).map(twist);
        kinematics.dilation(parts[0]) + graph.total(twists)
    }

    /// Of a linear material with Lamé's constants.
    pub fn linear_energy<'g>(&self, amplitudes: &[Expr<'g>], [lambda, shear]: [Expr<'g>; 2]) -> Expr<'g> {
        let (graph, Gradient(parts)) = (lambda.graph, self.gradient(amplitudes));
        let volume = graph.total(parts.iter().map(|part| part.trace().square()));
        0.5 * lambda * volume + shear * graph.total(parts.iter().map(|part| part.symmetric().norm_squared()))
    }

    /// The mean of the gradient's square.
    pub fn roughness<'g>(&self, amplitudes: &[Expr<'g>]) -> Expr<'g> {
        amplitudes[0].graph.total(self.gradient(amplitudes).0.into_iter().map(Tensor::norm_squared))
    }

    fn gradient<'g>(&self, amplitudes: &[Expr<'g>]) -> Gradient<'g> {
        let (Grid { dimension, spacing, .. }, zero) = (self.grid, amplitudes[0].graph.constant(0.0));
        let part = |axes: usize| {
            let scale = 2.0 * self.grid.shortest_edge()
                / f64::from(1 << dimension)
                / 3f64.sqrt().powi(axes.count_ones() as i32);
            Tensor::from_fn(|c, axis| match c < dimension && axis < dimension && axes >> axis & 1 == 0 {
                true => amplitudes[c * ((1 << dimension) - 1) + (axes | 1 << axis) - 1] * (scale / spacing[axis]),
                false => zero,
            })
        };
        Gradient((0..1 << dimension).map(part).collect())
    }

    fn activated<'g>(&self, cell: &Cell<'g>) -> Gradient<'g> {
        self.gradient(&Vec::from_iter(cell.amplitudes.iter().map(|&amplitude| amplitude * cell.mixture.activation)))
    }

    /// For each Gauss point: the gradient, the cell's dilation, the weights and the multipliers.
    fn passes<'g>(&self, cell: &Cell<'g>) -> Vec<Vec<Expr<'g>>> {
        let (Gradient(parts), dimension) = (self.activated(cell), self.grid.dimension);
        let is_flat = self.settings.formulation == Formulation::Virtual;
        let entries = Vec::from_iter((0..dimension * dimension).map(|entry| {
            let coefficient = |(axes, part): (usize, &Tensor<'g>)| {
                part[entry / dimension][entry % dimension] * f64::from(axes == 0 || !is_flat)
            };
            at_corners(parts.iter().enumerate().map(coefficient).collect())
        }));
        let shared = [&[self.dilation(cell)][..], &cell.mixture.weights, &cell.multipliers].concat();
        (0..parts.len())
            .map(|point| entries.iter().map(|entry| entry[point]).chain(shared.iter().copied()).collect())
            .collect()
    }

    /// From the arguments of a pass: each material with its weight and with what its law takes.
    fn at_point<'g>(
        &self,
        arguments: &[Expr<'g>],
    ) -> impl Iterator<Item = (&Solid, Expr<'g>, Tensor<'g>, Option<Expr<'g>>, Expr<'g>)> {
        let (graph, dimension, Nonlinear { solids, kinematics, formulation, .. }) =
            (arguments[0].graph, self.grid.dimension, &self.settings);
        let own =
            Tensor::from_fn(
                |i, j| if i.max(j) < dimension { arguments[i * dimension + j] } else { graph.constant(0.0) },
            );
        let (mean, rest) = (arguments[dimension * dimension], &arguments[dimension * dimension + 1..]);
        let swollen = |axes: usize| own + Tensor::diagonal((mean - own.trace()) * (axes as f64).recip(), axes);
        let gradient = match (formulation, kinematics) {
            (Formulation::BBar, Kinematics::Small) => swollen(3),
            (Formulation::FBar, Kinematics::Small) => swollen(dimension),
            (Formulation::FBar, Kinematics::Finite) => {
                let exponent = (soft_ln_1p(mean) - soft_ln_1p(kinematics.dilation(own))) * (dimension as f64).recip();
                let growth = exponent.clamp(-5.0, 5.0).exp_m1();
                own + (own + Tensor::diagonal(graph.constant(1.0), dimension)).map(|entry| entry * growth)
            }
            _ => own,
        };
        let dilation = (*formulation != Formulation::Full).then_some(mean);
        solids
            .iter()
            .enumerate()
            .map(move |(number, solid)| (solid, rest[number], gradient, dilation, rest[solids.len() + number]))
    }

    /// Chi, Beirão da Veiga and Paulino 2017, eq. 55. What the mean gradient leaves of the corners' displacements are the
    /// modes of more than one axis.
    fn virtual_energy<'g>(&self, cell: &Cell<'g>) -> Expr<'g> {
        let (graph, Grid { dimension, spacing, .. }) = (cell.amplitudes[0].graph, self.grid);
        let modes = (1..1usize << dimension).cycle().zip(&cell.amplitudes).filter(|(mode, _)| mode.count_ones() > 1);
        let edge =
            spacing[..dimension].iter().product::<f64>().powf((dimension as f64).recip()) / self.grid.shortest_edge();
        let remainder = graph.total(modes.map(|(_, &amplitude)| (amplitude * cell.mixture.activation).square()));
        let remainder = remainder * (0.5 / f64::from(1 << dimension) / (edge * edge));
        graph.total(self.at_point(&self.passes(cell)[0]).map(|(solid, weight, gradient, dilation, multiplier)| {
            weight
                * ((solid.energy(gradient, dilation, multiplier) + solid.trace_modulus(gradient) * remainder)
                    * self.modulus.recip())
        }))
    }

    /// Lamé's constants of the part of a cell that is linear.
    fn void_moduli<'g>(&self, mixture: &Mixture<'g>) -> [Expr<'g>; 2] {
        let laws = self.settings.solids.iter().map(Solid::at_rest);
        let lame = |law: LinearElastic| {
            LinearElastic { young: law.young / self.modulus, poisson: law.poisson.min(VOID_POISSON) }.lame(self.plane)
        };
        let stiffest = laws.clone().max_by(|a, b| a.young.total_cmp(&b.young)).expect("a model has a material");
        [0, 1].map(|m| {
            let own = mixture
                .ersatz
                .graph
                .total(laws.clone().zip(&mixture.weights).map(|(law, &weight)| weight * lame(law)[m]));
            (1.0 - mixture.activation.square()) * own + mixture.ersatz * lame(stiffest)[m]
        })
    }
}
