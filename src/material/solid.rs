//! A law as an analysis uses it: in its kinematics, across a plane, and with its volume term treated apart.

use std::sync::Arc;

use super::deformation::CRUSHED;
use super::laws::Hooke;
use super::{Argument, Deformation, Energy, Kinematics, LinearElastic, Plane, soft_ln_1p};
use crate::expr::{Expr, Graph, Tensor};

/// In shear moduli: the bulk modulus that stands for an infinite one near rest.
const STIFFEST_BULK: f64 = 1e4;

/// In shear moduli: the most that a multiplier leaves of a bulk modulus. More would slow the multigrid, and less the
/// multiplier.
const PENALTY: f64 = 50.0;

/// Of the search for the strain across a plane: for a smooth law, and for one that is flat in places.
const THINNING_STEPS: [usize; 2] = [6, 20];

#[derive(Clone, Debug)]
pub struct Solid {
    law: Arc<dyn Energy>,
    kinematics: Kinematics,
    plane: Option<Plane>,
    /// Lamé's constants at rest, without the law's bulk term.
    moduli: [f64; 2],
    /// What the law's own terms have at rest. It is taken off.
    rest_energy: f64,
    pub rest_stress: f64,
    /// Where a multiplier makes up for the rest of the bulk modulus.
    penalty: Option<f64>,
}

impl Solid {
    /// At small strain a law of finite strain is Hooke's, with its moduli at rest.
    pub fn new(law: Arc<dyn Energy>, kinematics: Kinematics, plane: Option<Plane>) -> Self {
        let graph = Graph::default();
        let gradient = Tensor::from_fn(|_, _| graph.constant(0.0).variable());
        let own = if law.argument() == Argument::Strain { kinematics } else { Kinematics::Finite };
        let deformation = Deformation::new(gradient, own);
        let energy = law.density(&deformation);
        let rest_stress = energy.derivative(gradient[0][0]).evaluate();
        let slopes = (energy - rest_stress * deformation.dilation).gradient(&[gradient[0][0], gradient[0][1]]);
        let [lambda, shear] =
            [(0, gradient[1][1]), (1, gradient[0][1])].map(|(slope, by)| slopes[slope].derivative(by).evaluate());
        if own != kinematics {
            let hooke = Hooke { shear, bulk: lambda + 2.0 / 3.0 * shear + law.bulk() };
            return Self { rest_stress, ..Self::new(Arc::new(hooke), kinematics, plane) };
        }
        Self {
            law,
            kinematics,
            plane,
            moduli: [lambda, shear],
            rest_energy: energy.evaluate(),
            rest_stress,
            penalty: None,
        }
    }

    /// Leaves most of a large bulk modulus to a multiplier per cell: the augmented Lagrangian.
    pub fn relax(&mut self) {
        let penalty = PENALTY * self.shear();
        self.penalty = (self.law.bulk() > 2.0 * penalty && self.plane != Some(Plane::Stress)).then_some(penalty);
    }

    pub fn is_relaxed(&self) -> bool {
        self.penalty.is_some()
    }

    pub fn is_incompressible(&self) -> bool {
        self.law.bulk().is_infinite()
    }

    pub fn has_bulk_term(&self) -> bool {
        self.law.bulk() != 0.0
    }

    pub fn has_plateau(&self) -> bool {
        self.law.has_plateau()
    }

    pub fn shear(&self) -> f64 {
        self.moduli[1]
    }

    pub fn at_rest(&self) -> LinearElastic {
        let (shear, bulk) = (self.shear(), self.law.bulk());
        let lambda = self.moduli[0] + if bulk.is_finite() { bulk } else { STIFFEST_BULK * shear };
        let poisson = 0.5 * lambda / (lambda + shear);
        LinearElastic { young: 2.0 * shear * (1.0 + poisson), poisson }
    }

    /// Per volume at rest. The bulk term takes `dilation`, if one is given, in place of the gradient's own. In plane
    /// stress neither that nor the multiplier counts.
    pub fn energy<'g>(&self, gradient: Tensor<'g>, dilation: Option<Expr<'g>>, multiplier: Expr<'g>) -> Expr<'g> {
        match self.plane {
            Some(Plane::Stress) => self.whole(self.thinned(gradient)),
            _ => {
                self.shape(gradient)
                    + self.volume(dilation.unwrap_or_else(|| self.kinematics.dilation(gradient)), multiplier)
            }
        }
    }

    /// Cauchy's, with the same arguments.
    pub fn stress<'g>(&self, gradient: Tensor<'g>, dilation: Option<Expr<'g>>, multiplier: Expr<'g>) -> Tensor<'g> {
        let (graph, is_thin) = (gradient.graph(), self.plane == Some(Plane::Stress));
        let gradient = if is_thin { self.thinned(gradient) } else { gradient }.map(Expr::variable);
        let (own, slopes) = (self.kinematics.dilation(gradient), self.shape(gradient).gradient(gradient.entries()));
        let mut stress = Tensor::from_fn(|i, j| slopes[3 * i + j]);
        if self.kinematics == Kinematics::Finite {
            stress = (stress * (gradient + Tensor::identity(graph)).transposed())
                .map(|entry| entry / (1.0 + own).max(CRUSHED));
        }
        let mean = if is_thin { -stress[2][2] } else { self.tension(dilation.unwrap_or(own), multiplier) };
        stress + Tensor::diagonal(mean, 3)
    }

    pub fn next_multiplier<'g>(&self, dilation: Expr<'g>, multiplier: Expr<'g>) -> Expr<'g> {
        self.tension(dilation, multiplier) + self.relief()
    }

    /// The slope of the bulk term.
    fn tension<'g>(&self, dilation: Expr<'g>, multiplier: Expr<'g>) -> Expr<'g> {
        let dilation = dilation.variable();
        self.volume(dilation, multiplier).derivative(dilation)
    }

    /// The trace of the second derivative of the energy without its bulk term, over the square of the dimension (Chi,
    /// Beirão da Veiga and Paulino 2017, eq. 62 and 63, whose mixed terms in I2 and J are half of these). A law that is
    /// not written in invariants keeps its value at rest.
    pub fn trace_modulus<'g>(&self, gradient: Tensor<'g>) -> Expr<'g> {
        let (graph, [lambda, shear]) = (gradient.graph(), self.moduli);
        let dimension = if self.plane.is_some() { 2.0 } else { 3.0 };
        let at_rest = (lambda.min(0.0) + (dimension + 1.0) * shear) / dimension;
        if self.law.argument() != Argument::Invariants || self.plane == Some(Plane::Stress) {
            return graph.constant(at_rest);
        }
        let own = Deformation::new(gradient, self.kinematics);
        let variables =
            [own.first + dimension, 3.0 + 2.0 * own.first + own.second, 1.0 + own.dilation].map(Expr::variable);
        let ([i1, i2, j], first) = (variables, variables[0] - dimension);
        let second = if self.plane.is_some() { j * j + i1 } else { i2 } - 3.0 - 2.0 * first;
        let given = Deformation { dilation: j - 1.0, first, second, distortion: first - 2.0 * (j - 1.0), ..own };
        let slopes = self.law.density(&given).gradient(&variables);
        let d = graph.jacobian(&slopes, &variables);
        let trace = match self.plane {
            Some(_) => i1 * (4.0 * d[0][0] + d[2][2]) + 8.0 * (j * d[0][2] + slopes[0]),
            None => {
                let pure = 4.0 * i1 * d[0][0] + (4.0 * i1 * i2 + 12.0 * j * j) * d[1][1] + i2 * d[2][2];
                let mixed = 16.0 * i2 * d[0][1] + 12.0 * j * d[0][2] + 8.0 * j * i1 * d[1][2];
                pure + mixed + 18.0 * slopes[0] + 8.0 * i1 * slopes[1]
            }
        };
        (trace / (dimension * dimension)).max(0.1 * at_rest)
    }

    fn shape<'g>(&self, gradient: Tensor<'g>) -> Expr<'g> {
        self.law.density(&Deformation::new(gradient, self.kinematics)) - self.rest_energy
    }

    fn volume<'g>(&self, dilation: Expr<'g>, multiplier: Expr<'g>) -> Expr<'g> {
        let (bulk, relief) = (self.law.bulk(), self.relief() * dilation);
        let Some(penalty) = self.penalty else {
            return if bulk.is_finite() { 0.5 * bulk * dilation.square() - relief } else { -relief };
        };
        let work = dilation * (multiplier + 0.5 * penalty * dilation) / (1.0 + penalty / bulk);
        work - 0.5 / (bulk + penalty) * multiplier * multiplier - relief
    }

    /// The pressure that balances a typed energy at rest. Hooke's law, which may stand in for that, needs none.
    fn relief(&self) -> f64 {
        if self.law.argument() == Argument::Strain { 0.0 } else { self.rest_stress }
    }

    fn whole<'g>(&self, gradient: Tensor<'g>) -> Expr<'g> {
        self.shape(gradient) + self.volume(self.kinematics.dilation(gradient), gradient.graph().constant(0.0))
    }

    /// With the entry across the plane that leaves no stress there.
    fn thinned<'g>(&self, gradient: Tensor<'g>) -> Tensor<'g> {
        let (graph, in_plane) = (gradient.graph(), Deformation::new(gradient, self.kinematics));
        let with = |across: Expr<'g>| Tensor::from_fn(|i, j| if (i, j) == (2, 2) { across } else { gradient[i][j] });
        let LinearElastic { young, poisson } = self.at_rest();
        let ratio = if self.is_incompressible() { -1.0 } else { -poisson / (1.0 - poisson) };
        let (guess, bracket) = match (self.kinematics, self.law.thinning(&in_plane)) {
            (Kinematics::Small, Some(across)) => return with(across),
            (Kinematics::Small, None) => {
                let size = graph.total(in_plane.strain.entries().iter().map(|entry| entry.abs()));
                (ratio * in_plane.dilation, [-32.0 * size, 32.0 * size])
            }
            (Kinematics::Finite, _) => {
                let guess = (ratio * soft_ln_1p(in_plane.dilation)).clamp(CRUSHED.ln(), -CRUSHED.ln()).exp_m1();
                (guess, [0.1 * guess - 0.9, 4.0 * guess + 3.0])
            }
        };
        if self.is_incompressible() {
            return with(guess);
        }
        let steps = THINNING_STEPS[usize::from(self.has_plateau())];
        with(guess.root(bracket, steps, |across| self.whole(with(across)).derivative(across) * young.recip()))
    }
}
