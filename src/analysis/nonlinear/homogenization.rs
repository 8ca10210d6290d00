//! The stiffness of a periodic box at rest (Bensoussan, Lions and Papanicolaou 1978), with fully integrated cells.

use std::cell::Cell;

use super::Equilibrium;
use super::body::Body;
use super::corners::spread;
use super::gathering::Gathering;
use super::linearization::store_matrix;
use crate::analysis::eigenstrain::tensor_of;
use crate::device::{Channel, Field, Point, Program, ScalarList};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::solver::matrix_size;

/// A mean strain: xx, yy, zz, xy, yz and xz, with the whole change of each angle.
pub type Voigt = [f64; 6];

/// A floor on a stiffness may be a small share of the forces that the tolerance is relative to.
const LOOSEST_TOLERANCE: f64 = 1e-4;

/// After the two strains.
const WEIGHT: usize = 12;

pub struct Homogenization {
    /// Two strains, and the weight of a gradient.
    given: ScalarList,
    total: ScalarList,
    /// By entry of the strain: whether its fluctuation is that of the design, and what keeps the tangent's solution as that.
    is_solved: Cell<[bool; 6]>,
    keep: Vec<Program>,
    assemble: Program,
    /// The forces of the first strain.
    load: (Program, Gathering),
    /// Leaves the two strains' fluctuations in the workspace.
    combine: Program,
    measure: Program,
}

/// The entries that a grid has.
pub fn voigt_entries(dimension: usize) -> &'static [usize] {
    if dimension == 2 { &[0, 1, 3] } else { &[0, 1, 2, 3, 4, 5] }
}

impl Homogenization {
    pub fn new(body: &Body) -> Result<Self> {
        let (device, layout, dimension) = (&body.cells.device, &body.cells.layout, body.dimension());
        let (given, total, entries) =
            (ScalarList::new(device, WEIGHT + 1)?, ScalarList::new(device, 1)?, voigt_entries(dimension));
        let fluctuations = device.reals(layout, entries.len() * dimension)?;
        let keep = |number: usize| {
            device.pointwise("keep_fluctuation", |point| {
                for (c, value) in point.load_all(&body.tangent.solution).into_iter().enumerate() {
                    point.store(&fluctuations.channel(number * dimension + c), value);
                }
            })
        };
        let assemble = device.cellwise("linear_tangents", layout, |point| {
            let amplitudes = Vec::from_iter((0..matrix_size(dimension)).map(|_| point.constant(0.0).variable()));
            store_matrix(body, point, &forces(body, point, &amplitudes), &amplitudes);
        })?;
        let load = device.pointwise("strain_forces", |point| {
            let amplitudes = Vec::from_iter(uniform(body, point, &given, 0).map(Expr::variable));
            for (at, force) in spread(&forces(body, point, &amplitudes), dimension).into_iter().enumerate() {
                point.store(&body.beyond_stage().later(at), force * body.cells.cell_share(point));
            }
        })?;
        let combine = device.pointwise("combine_fluctuations", |point| {
            for (side, field) in sides(body).into_iter().enumerate() {
                for c in 0..dimension {
                    let term = |number: usize| {
                        point.load(&given.channel(6 * side + entries[number]))
                            * point.load(&fluctuations.channel(number * dimension + c))
                    };
                    point.store(&field.channel(c), point.total(entries.len(), term));
                }
            }
        })?;
        let measure = device.stencil("mutual_energy", layout, |point| {
            point.sum(&total.channel(0), mutual_energy(body, point, &given))
        })?;
        Ok(Self {
            keep: (0..entries.len()).map(keep).collect::<Result<_>>()?,
            load: (load, Gathering::new(body, None, Program::default())?),
            is_solved: Cell::default(),
            given,
            total,
            assemble,
            combine,
            measure,
        })
    }

    /// Follows a change of the design.
    pub fn forget(&self) {
        self.is_solved.take();
    }

    /// Finds the fluctuations that two strains need, and returns the Krylov steps that it took. It takes the tangent.
    fn solve(&self, body: &Body, strains: [Voigt; 2], tolerance: f64, most_steps: usize) -> Result<usize> {
        let (device, mut is_solved, mut steps) = (&body.cells.device, self.is_solved.get(), None);
        for (number, &entry) in voigt_entries(body.dimension()).iter().enumerate() {
            if strains.iter().all(|strain| strain[entry] == 0.0) || std::mem::replace(&mut is_solved[entry], true) {
                continue;
            }
            if steps.is_none() {
                device.run(&self.assemble);
                if !body.tangent.update()? {
                    return Err(Error::Failed(
                        "the stiffness cannot be homogenized: the cell is not positive definite".into(),
                    ));
                }
            }
            self.given.write(|at| f64::from(at == entry))?;
            device.run(&self.load.0);
            let reference = self.load.1.run(body)?[0];
            // Measuring leaves a solution of zero, which is that of a uniform box.
            let defect = (body.tangent.measure_load()? / reference).sqrt();
            let krylov =
                (defect > tolerance).then(|| body.tangent.solve(tolerance / defect, most_steps)).transpose()?;
            steps = Some(steps.unwrap_or(0) + krylov.map_or(0, |krylov| krylov.steps));
            device.run(&self.keep[number]);
        }
        self.is_solved.set(is_solved);
        Ok(steps.unwrap_or(0))
    }

    /// One strain times the stiffness times the other. They must be solved for.
    fn stiffness(&self, body: &Body, strains: [Voigt; 2]) -> Result<f64> {
        self.run(body, strains, 0.0, &self.measure)?;
        let mut total = 0.0;
        self.total.read(|_, sum| total = sum)?;
        Ok(total * unit(body))
    }

    /// Prepares setting a gradient, which has a component for each of the cells' layers. The energy is stationary in the
    /// fluctuations, so it needs no adjoint.
    fn prepare_gradient(&self, body: &Body, gradient: &Channel) -> Result<Program> {
        body.cells.device.stencil("stiffness_gradient", &body.cells.layout, |point| {
            let slopes = mutual_energy(body, point, &self.given).gradient(&point.load_all(body.cells.layers()));
            for (layer, slope) in slopes.into_iter().enumerate() {
                point.store(&gradient.later(layer), point.load(&self.given.channel(WEIGHT)) * slope);
            }
        })
    }

    /// Between all entries that the grid has.
    pub fn matrix(&self, body: &Body, tolerance: f64, most_steps: usize) -> Result<Vec<Vec<f64>>> {
        self.forget();
        self.solve(body, [[1.0; 6]; 2], tolerance, most_steps)?;
        let entries = voigt_entries(body.dimension());
        let between = |a: usize, b: usize| {
            self.stiffness(body, [a.min(b), a.max(b)].map(|entry| std::array::from_fn(|at| f64::from(at == entry))))
        };
        entries.iter().map(|&a| entries.iter().map(|&b| between(a, b)).collect()).collect()
    }

    fn run(&self, body: &Body, strains: [Voigt; 2], weight: f64, program: &Program) -> Result<()> {
        self.given.write(|at| strains.as_flattened().get(at).copied().unwrap_or(weight))?;
        body.cells.device.run(&self.combine);
        body.cells.device.run(program);
        Ok(())
    }
}

/// The stiffness that a cell's energy of 1 stands for.
fn unit(body: &Body) -> f64 {
    body.element.modulus / body.element.grid.cell_count() as f64
}

fn sides(body: &Body) -> [&Field; 2] {
    [&body.cells.workspace.residual, &body.cells.workspace.direction]
}

fn forces<'p>(body: &Body, point: &'p Point, amplitudes: &[Expr<'p>]) -> Vec<Expr<'p>> {
    body.element.linear_energy(amplitudes, body.element.rest_moduli(&body.mixture(point))).gradient(amplitudes)
}

/// The amplitudes of one of the given strains, in shortest edges.
fn uniform<'p>(body: &Body, point: &'p Point, given: &ScalarList, side: usize) -> impl Iterator<Item = Expr<'p>> {
    let grid = body.element.grid;
    let entry = |at: usize| point.load(&given.channel(6 * side + at)) * if at < 3 { 1.0 } else { 0.5 };
    let (strain, corners) = (tensor_of(std::array::from_fn(entry)), 1usize << grid.dimension);
    (0..grid.dimension).flat_map(move |c| (1..corners).map(move |mode| (c, mode))).map(move |(c, mode)| {
        let axis = mode.ilog2() as usize;
        strain[c][axis]
            * (f64::from(mode.is_power_of_two()) * 0.5 * corners as f64 * grid.spacing[axis] / grid.shortest_edge())
    })
}

fn mutual_energy<'p>(body: &Body, point: &'p Point, given: &ScalarList) -> Expr<'p> {
    let [left, right] = [0, 1].map(|side| {
        let fluctuation = body.amplitudes(point, std::iter::once(sides(body)[side]));
        Vec::from_iter(
            uniform(body, point, given, side).zip(fluctuation).map(|(mean, rest)| (mean + rest).frozen().variable()),
        )
    });
    point.graph.total(forces(body, point, &left).into_iter().zip(right).map(|(force, motion)| force * motion))
        * body.cells.cell_share(point)
}

/// One strain times the homogenized stiffness times another, as a response.
pub struct Modulus {
    strains: [Voigt; 2],
    differentiate: Program,
}

impl Modulus {
    /// The box must be periodic.
    pub fn new(equilibrium: &Equilibrium, strains: [Voigt; 2], gradient: &Channel) -> Result<Self> {
        Ok(Self { strains, differentiate: of(equilibrium).prepare_gradient(&equilibrium.body, gradient)? })
    }

    /// Comes before the other two, and returns the Krylov steps that it took.
    pub fn solve(&self, equilibrium: &Equilibrium) -> Result<usize> {
        equilibrium.linearization.forget();
        let tolerance = equilibrium.tolerance.min(LOOSEST_TOLERANCE);
        of(equilibrium).solve(&equilibrium.body, self.strains, tolerance, equilibrium.solver.max_iterations)
    }

    pub fn value(&self, equilibrium: &Equilibrium) -> Result<f64> {
        of(equilibrium).stiffness(&equilibrium.body, self.strains)
    }

    /// Sets the gradient, times `weight`.
    pub fn differentiate(&self, equilibrium: &Equilibrium, weight: f64) -> Result<()> {
        let body = &equilibrium.body;
        of(equilibrium).run(body, self.strains, weight * unit(body), &self.differentiate)
    }
}

fn of(equilibrium: &Equilibrium) -> &Homogenization {
    equilibrium.homogenization.as_ref().expect("the box is periodic")
}
