//! A cell's energy and forces, from the amplitudes of its displacement.
//!
//! Displacements count in shortest edges, and energies per volume in the greatest Young's modulus.

use super::corners::{at_corners, moments};
use super::restriction::measure_count;
use super::settings::{Formulation, Nonlinear};
use super::site::{Outcome, Site};
use super::spreading::at_points;
use crate::analysis::eigenstrain::ENTRY_AXES;
use crate::expr::{Expr, Tensor};
use crate::grid::Grid;
use crate::material::{Kinematics, LinearElastic, Mixture, Plane, Solid};
use crate::solver::{matrix_entry, matrix_size};

/// Void is compressible, whatever its material.
const VOID_POISSON: f64 = 0.45;

#[derive(Clone)]
pub struct Element {
    pub grid: Grid,
    pub plane: Option<Plane>,
    pub settings: Nonlinear,
    pub modulus: f64,
    /// Whether the amplitudes are a polytope's [measures](super::restriction). It is then a virtual element.
    pub is_polytope: bool,
}

/// All that a cell's energy depends on.
pub struct Cell<'g> {
    /// Variables.
    pub amplitudes: Vec<Expr<'g>>,
    /// Variables too: the nonlocal plastic strain at the corners. Empty if no law reads it.
    pub nonlocal: Vec<Expr<'g>>,
    /// Of the step.
    pub duration: Expr<'g>,
    pub mixture: Mixture<'g>,
    /// By material.
    pub multipliers: Vec<Expr<'g>>,
    /// At the start of the step: the state of one Gauss point after the other.
    pub history: Vec<Expr<'g>>,
}

/// The forces have first derivatives by the amplitudes.
pub struct Loaded<'g> {
    pub energy: Expr<'g>,
    pub forces: Vec<Expr<'g>>,
    /// Of the nonlocal equation, by corner.
    pub residuals: Vec<Expr<'g>>,
}

/// A cell at the end of a step.
pub struct Committed<'g> {
    pub state: Vec<Expr<'g>>,
    /// As in an [`Outcome`].
    pub plastic_work: Expr<'g>,
    pub dissipation: Expr<'g>,
}

/// The weights of an adjoint on what a step makes of a cell.
pub struct Weighing<'g> {
    /// On the forces. `None` for zeros.
    pub motion: Option<Vec<Expr<'g>>>,
    /// On the residuals of the nonlocal equation, and on the next state. Either may be empty for zeros.
    pub nonlocal: Vec<Expr<'g>>,
    pub history: Vec<Expr<'g>>,
    pub energy: Expr<'g>,
    pub plastic_work: Expr<'g>,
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
            return Loaded { energy, forces: energy.gradient(&cell.amplitudes), residuals: Vec::new() };
        }
        // A pass gives the energy, the stresses, one triangle of their derivatives, and the source.
        let (dimension, size) = (self.grid.dimension, self.strain_size());
        let results = graph.for_each(&self.passes(cell), 0, |arguments| {
            let Outcome { energy, stresses, source, .. } = Site::new(self, arguments).respond();
            let moduli = graph.jacobian(&stresses, &arguments[..size]).into_iter().enumerate();
            let moduli = moduli.flat_map(|(j, column)| column.into_iter().take(j + 1));
            [energy].into_iter().chain(stresses.iter().copied()).chain(moduli).chain([source]).collect()
        });
        // The product of two of the gradient's polynomials is a third, so no entry of the tangent needs a sum over the points.
        let moments = Vec::from_iter(
            (0..results[0].len()).map(|at| moments(results.iter().map(|results| results[at]).collect())),
        );
        let Gradient(parts) = self.activated(cell);
        let entries = parts
            .iter()
            .enumerate()
            .flat_map(|(axes, part)| (0..size - 1).map(move |at| (axes, at, part[at / dimension][at % dimension])));
        let strains = Vec::from_iter(
            entries.chain([(0, size - 1, self.dilation(cell))]).filter(|(.., strain)| strain.value().is_none()),
        );
        let mut weighted = vec![(energy, graph.constant(1.0))];
        for &(axes, at, strain) in &strains {
            let change = |&(others, by, strain): &(usize, usize, Expr<'g>)| {
                moments[1 + size + matrix_entry(at, by)][axes ^ others] * (strain - strain.frozen())
            };
            weighted
                .push((strain, (moments[1 + at][axes] + graph.total(strains.iter().map(change))) * self.point_share()));
        }
        energy = energy + moments[0][0] * self.point_share();
        let sources = Vec::from_iter(results.iter().filter_map(|results| results.last().copied()));
        let residuals = self.spreading_residuals(&cell.mixture.weights, &cell.nonlocal, &sources);
        Loaded { energy, forces: graph.reverse(&weighted, &cell.amplitudes), residuals }
    }

    /// The weighted sum of a step's results. It has first derivatives by all that the cell has.
    pub fn weigh<'g>(&self, cell: &Cell<'g>, weighing: &Weighing<'g>) -> Expr<'g> {
        let graph = cell.amplitudes[0].graph;
        let changes = Vec::from_iter(cell.amplitudes.iter().copied().zip(weighing.motion.iter().flatten().copied()));
        let of_energy = |energy: Expr<'g>| weighing.energy * energy + graph.forward(&[energy], &changes)[0];
        if self.settings.formulation == Formulation::Virtual {
            let Loaded { energy, forces, .. } = self.respond(cell);
            return weighing.energy * energy
                + graph.total(forces.into_iter().zip(&changes).map(|(force, change)| force * change.1));
        }
        let linear = self.linear_energy(&cell.amplitudes, self.void_moduli(&cell.mixture));
        let (mut passes, size) = (self.passes(cell), weighing.history.len() >> self.grid.dimension);
        let on_sources = at_points(&weighing.nonlocal);
        let count = on_sources.len() >> self.grid.dimension;
        for (point, pass) in passes.iter_mut().enumerate() {
            let motion = weighing.motion.as_ref().map(|_| graph.forward(&pass[..self.strain_size()], &changes));
            pass.extend(on_sources.get(point).into_iter().chain(&weighing.history[point * size..][..size]));
            pass.extend(motion.unwrap_or_default());
        }
        let results = graph.for_each(&passes, passes[0].len(), |arguments| {
            let site = Site::new(self, arguments);
            let (outcome, (on_source, rest)) = (site.respond(), site.rest.split_at(count));
            let (on_state, on_stresses) = rest.split_at(size);
            let own = weighing.energy * outcome.energy + weighing.plastic_work * outcome.plastic_work;
            let linked =
                graph.dot(&outcome.state, on_state) + graph.dot(&[outcome.source], on_source) * self.source_share();
            vec![(own + graph.dot(&outcome.stresses, on_stresses)) * self.point_share() + linked]
        });
        let spread = self.spreading_form(self.spreading(&cell.mixture.weights), [&weighing.nonlocal, &cell.nonlocal]);
        of_energy(linear) + graph.total(results.concat()) + spread
    }

    pub fn commit<'g>(&self, cell: &Cell<'g>) -> Committed<'g> {
        let graph = cell.amplitudes[0].graph;
        let results = graph.for_each(&self.passes(cell), 0, |arguments| {
            let outcome = Site::new(self, arguments).respond();
            [vec![outcome.plastic_work, outcome.dissipation], outcome.state].concat()
        });
        let [plastic_work, dissipation] =
            [0, 1].map(|at| graph.total(results.iter().map(|results| results[at] * self.point_share())));
        let state = results.iter().flat_map(|results| results[2..].iter().copied()).collect();
        Committed { state, plastic_work, dissipation }
    }

    /// Cauchy's, at each Gauss point: xx, yy, zz, xy, yz and xz.
    pub fn stresses<'g>(&self, cell: &Cell<'g>) -> Vec<Vec<Expr<'g>>> {
        cell.amplitudes[0].graph.for_each(&self.passes(cell), 0, |arguments| {
            let stress = Site::new(self, arguments).cauchy_stress();
            ENTRY_AXES.map(|[i, j]| stress[i][j]).into()
        })
    }

    pub fn amplitude_count(&self) -> usize {
        if self.is_polytope { measure_count(self.grid.dimension) } else { matrix_size(self.grid.dimension) }
    }

    /// Those at which it has a stress.
    pub fn point_count(&self) -> usize {
        if self.is_polytope { 1 } else { 1 << self.grid.dimension }
    }

    /// The numbers that a Gauss point has of the displacement.
    pub fn strain_size(&self) -> usize {
        self.grid.dimension.pow(2) + 1
    }

    /// A Gauss point's part of the cell.
    pub fn point_share(&self) -> f64 {
        f64::from(1 << self.grid.dimension).recip()
    }

    /// The change of the cell's volume, as its laws see it. That of a hexahedron is exact (Chi, Beirão da Veiga and Paulino
    /// 2017, eq. 41).
    pub fn dilation<'g>(&self, cell: &Cell<'g>) -> Expr<'g> {
        let (Gradient(parts), kinematics) = (self.activated(cell), self.settings.kinematics);
        if self.is_polytope {
            let twist = cell.amplitudes[self.strain_size()] - kinematics.dilation(self.mean_gradient(&cell.amplitudes));
            return match cell.mixture.activation.value() {
                Some(_) => cell.amplitudes[self.strain_size()],
                None => kinematics.dilation(parts[0]) + cell.mixture.activation.square() * twist,
            };
        }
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
        0.5 * lambda * volume
            + shear * (graph.total(parts.iter().map(|part| part.symmetric().norm_squared())) + self.unseen(amplitudes))
    }

    /// The mean of the gradient's square.
    pub fn roughness<'g>(&self, amplitudes: &[Expr<'g>]) -> Expr<'g> {
        amplitudes[0].graph.total(self.gradient(amplitudes).0.into_iter().map(Tensor::norm_squared))
            + self.unseen(amplitudes)
    }

    /// What stands in for the squares that a polytope's gradient has beyond its mean.
    fn unseen<'g>(&self, amplitudes: &[Expr<'g>]) -> Expr<'g> {
        if self.is_polytope { 0.5 * self.remainder(amplitudes) } else { amplitudes[0].graph.constant(0.0) }
    }

    pub fn mean_gradient<'g>(&self, amplitudes: &[Expr<'g>]) -> Tensor<'g> {
        self.gradient(amplitudes).0[0]
    }

    /// The squares of what the mean gradient leaves at the corners, over that of the cell's size. On the grid those are the modes
    /// of more than one axis.
    pub fn remainder<'g>(&self, amplitudes: &[Expr<'g>]) -> Expr<'g> {
        let Grid { dimension, spacing, .. } = self.grid;
        if self.is_polytope {
            return amplitudes[dimension * dimension];
        }
        let modes = (1..1usize << dimension).cycle().zip(amplitudes).filter(|(mode, _)| mode.count_ones() > 1);
        let edge =
            spacing[..dimension].iter().product::<f64>().powf((dimension as f64).recip()) / self.grid.shortest_edge();
        amplitudes[0].graph.total(modes.map(|(_, amplitude)| amplitude.square()))
            * (f64::from(1 << dimension) * edge * edge).recip()
    }

    /// The square of twice the stress that some forces on the amplitudes stand for.
    pub fn stress_square<'g>(&self, amplitudes: &[Expr<'g>], forces: &[Expr<'g>]) -> Expr<'g> {
        let graph = forces[0].graph;
        if !self.is_polytope {
            return graph.total(forces.iter().copied().map(Expr::square)) * f64::from(1 << (2 * self.grid.dimension));
        }
        let stress = forces
            .iter()
            .zip(self.dilation_slopes(amplitudes))
            .map(|(&force, slope)| force + slope * forces[self.strain_size()]);
        4.0 * graph.total(stress.map(Expr::square))
    }

    /// Of a polytope, by the entries of its mean gradient, in a uniform deformation.
    pub fn dilation_slopes<'g>(&self, amplitudes: &[Expr<'g>]) -> Vec<Expr<'g>> {
        self.settings
            .kinematics
            .dilation(self.mean_gradient(amplitudes))
            .gradient(&amplitudes[..self.grid.dimension.pow(2)])
    }

    fn gradient<'g>(&self, amplitudes: &[Expr<'g>]) -> Gradient<'g> {
        let (Grid { dimension, spacing, .. }, zero) = (self.grid, amplitudes[0].graph.constant(0.0));
        if self.is_polytope {
            let entry =
                |c: usize, axis: usize| if c.max(axis) < dimension { amplitudes[c * dimension + axis] } else { zero };
            return Gradient(vec![Tensor::from_fn(entry)]);
        }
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

    /// For each Gauss point: the arguments of a [`Site`].
    pub fn passes<'g>(&self, cell: &Cell<'g>) -> Vec<Vec<Expr<'g>>> {
        let (mixture, nonlocal, size) = (&cell.mixture, at_points(&cell.nonlocal), self.settings.state_size());
        let pass = |(point, strains): (usize, Vec<Expr<'g>>)| {
            let nonlocal = cell.duration.graph.total(nonlocal.get(point).copied());
            let own = [nonlocal, mixture.strength, mixture.solidity, cell.duration];
            let state = &cell.history[point * size..][..size];
            [&strains, &own[..], &mixture.weights, &mixture.densities, &cell.multipliers, state].concat()
        };
        self.strains(self.activated(cell), self.dilation(cell)).into_iter().enumerate().map(pass).collect()
    }

    /// By Gauss point: what a small change of the amplitudes adds to its strains, where the activation is 1. At finite strain
    /// that takes the slopes of the dilation.
    pub fn linear_strains<'g>(&self, change: &[Expr<'g>], of_dilation: &[Expr<'g>]) -> Vec<Vec<Expr<'g>>> {
        let gradient = self.gradient(change);
        let dilation = match self.settings.kinematics {
            Kinematics::Small => gradient.0[0].trace(),
            Kinematics::Finite => change[0].graph.dot(of_dilation, change),
        };
        self.strains(gradient, dilation)
    }

    /// By Gauss point: the gradient's entries, and the dilation.
    fn strains<'g>(&self, Gradient(parts): Gradient<'g>, dilation: Expr<'g>) -> Vec<Vec<Expr<'g>>> {
        let (dimension, is_flat) = (self.grid.dimension, self.settings.formulation == Formulation::Virtual);
        let entries = Vec::from_iter((0..dimension * dimension).map(|entry| {
            let coefficient = |(axes, part): (usize, &Tensor<'g>)| {
                part[entry / dimension][entry % dimension] * f64::from(axes == 0 || !is_flat)
            };
            at_corners(parts.iter().enumerate().map(coefficient).collect())
        }));
        (0..parts.len()).map(|point| entries.iter().map(|entry| entry[point]).chain([dilation]).collect()).collect()
    }

    /// Chi, Beirão da Veiga and Paulino 2017, eq. 55.
    fn virtual_energy<'g>(&self, cell: &Cell<'g>) -> Expr<'g> {
        let graph = cell.amplitudes[0].graph;
        let remainder = 0.5 * cell.mixture.activation.square() * self.remainder(&cell.amplitudes);
        let passes = self.passes(cell);
        let site = Site::new(self, &passes[0]);
        graph.total(site.solids().map(|(solid, weight, multiplier)| {
            let energy =
                solid.energy(site.gradient, site.dilation, multiplier) + solid.trace_modulus(site.gradient) * remainder;
            weight * (energy * self.modulus.recip())
        }))
    }

    /// Lamé's constants of a cell at rest.
    pub fn rest_moduli<'g>(&self, mixture: &Mixture<'g>) -> [Expr<'g>; 2] {
        self.moduli(mixture, mixture.ersatz.graph.constant(1.0), |_, law| law)
    }

    /// Those of the part of a cell that is linear. That must not outdo the material that has yielded beside it.
    fn void_moduli<'g>(&self, mixture: &Mixture<'g>) -> [Expr<'g>; 2] {
        self.moduli(mixture, 1.0 - mixture.activation.square(), |material, law| {
            let share = self
                .settings
                .membership(material)
                .map_or(1.0, |(inelastic, member)| inelastic.law.secant_share(member));
            LinearElastic { young: share * law.young, poisson: law.poisson.min(VOID_POISSON) }
        })
    }

    /// Of the ersatz material, and of `share` of the others as `alter` makes them.
    fn moduli<'g>(
        &self,
        mixture: &Mixture<'g>,
        share: Expr<'g>,
        alter: impl Fn(usize, LinearElastic) -> LinearElastic,
    ) -> [Expr<'g>; 2] {
        let laws = self.settings.solids.iter().map(Solid::at_rest);
        let lame = |law: LinearElastic| LinearElastic { young: law.young / self.modulus, ..law }.lame(self.plane);
        let stiffest = laws.clone().max_by(|a, b| a.young.total_cmp(&b.young)).expect("a model has a material");
        let ersatz = lame(LinearElastic { poisson: stiffest.poisson.min(VOID_POISSON), ..stiffest });
        [0, 1].map(|m| {
            let terms =
                laws.clone().enumerate().map(|(number, law)| mixture.weights[number] * lame(alter(number, law))[m]);
            share * share.graph.total(terms) + mixture.ersatz * ersatz[m]
        })
    }
}
