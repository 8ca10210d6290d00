//! From adjoint solutions to a gradient by density.

use super::Derivative;
use crate::analysis::forcing::FollowingLoad;
use crate::analysis::statics::{State, Statics};
use crate::device::{Channel, Field, Program, Scalars, scalars};
use crate::error::Result;
use crate::solver::{CellOperator, Convolution, Iterate, Sink, Source, System, Workspace};

scalars! {
    struct Scale { factor }
}

/// A weighted sum of terms `adjoint (df - dK u)`, in the solver's units.
pub(super) struct Sensitivity {
    gradient: Channel,
    scale: Scalars<Scale>,
    /// By derivative.
    programs: [Program; 3],
    pub adjoints: Vec<System>,
    boundary: Option<AtBoundary>,
}

/// Where nodes move onto a design's boundary, the gradient is taken there.
struct AtBoundary {
    /// A load case, the number of its adjoint unless it is its own, and the weight.
    terms: Vec<(usize, Option<usize>, f64)>,
    unscaled: Field,
    scale: Program,
}

impl Sensitivity {
    pub fn new(statics: &Statics, gradient: &Channel) -> Result<Self> {
        let clear = statics.device.pointwise("clear", |point| point.store(gradient, point.constant(0.0)))?;
        let scale = Scalars::<Scale>::new(&statics.device)?;
        let boundary = || -> Result<AtBoundary> {
            let unscaled = statics.device.reals(&statics.layout, 2)?;
            let scale = statics.device.pointwise("scale_gradient", |point| {
                let own = scale.load(point).factor * point.load(&unscaled.channel(0));
                point.store(gradient, point.load(&unscaled.channel(1)).select(point.load(gradient), own));
            })?;
            Ok(AtBoundary { terms: Vec::new(), unscaled, scale })
        };
        Ok(Self {
            gradient: gradient.clone(),
            boundary: statics.has_moved_nodes().then(boundary).transpose()?,
            scale,
            programs: Derivative::ALL.map(|_| clear.clone()),
            adjoints: Vec::new(),
        })
    }

    /// Adds a system with this load to those that are solved, and returns its solution.
    pub fn adjoint(&mut self, statics: &Statics, load: Program) -> Result<Field> {
        let operator = &statics.solver.operator;
        let iterate = Iterate::zero(&statics.device, &operator.layout, operator.components())?;
        let system = statics.solver.system(iterate, load, false)?;
        self.programs.iter_mut().for_each(|program| program.push(system.fold.clone()));
        let solution = system.iterate.leading.clone();
        self.adjoints.push(system);
        Ok(solution)
    }

    /// Adds a derivative at fixed displacements to some kinds of gradient.
    pub fn add_direct(&mut self, statics: &Statics, direct: &Channel, to: &[Derivative]) -> Result<()> {
        let add = statics.device.pointwise("add_direct", |point| {
            point
                .store(&self.gradient, point.load(&self.gradient) + self.scale.load(point).factor * point.load(direct));
        })?;
        to.iter().for_each(|&by| self.programs[by as usize].push(add.clone()));
        Ok(())
    }

    /// Adds one load case's term. A response that `is_work` of the load itself also has `u df`.
    pub fn add(&mut self, statics: &Statics, state: &State, adjoint: &Field, weight: f64, is_work: bool) -> Result<()> {
        if let Some((boundary, case)) =
            self.boundary.as_mut().zip(statics.states.iter().position(|own| std::ptr::eq(own, state)))
        {
            boundary.terms.push((
                case,
                self.adjoints.iter().position(|system| system.iterate.leading.is(adjoint)),
                weight,
            ));
        }
        let mut operator = statics.operator_of(state);
        let term = self.term(statics, (&operator, &state.forcing.following), (state, adjoint), weight, is_work)?;
        self.programs[Derivative::Density as usize].push(term.clone());
        self.programs[Derivative::Boundary as usize].push(term);
        let Some(holes) = &state.holes else { return Ok(()) };
        operator.terms.clone_from(&holes.terms);
        let mut term = self.term(statics, (&operator, &holes.following), (state, adjoint), weight, is_work)?;
        if let Some(excess) = holes.excess.as_ref().filter(|_| is_work) {
            term.push(statics.device.pointwise("eigenstrain_gradient", |point| {
                let change = point.load(&excess.channel(0)) * weight * self.scale.load(point).factor;
                point.store(&self.gradient, point.load(&self.gradient) - change);
            })?);
        }
        self.programs[Derivative::Topological as usize].push(term);
        Ok(())
    }

    fn term(
        &self,
        statics: &Statics,
        (operator, following): (&CellOperator, &[FollowingLoad]),
        (state, adjoint): (&State, &Field),
        weight: f64,
        is_work: bool,
    ) -> Result<Program> {
        let (device, simp) = (&statics.device, statics.simp);
        let Workspace { spare, preconditioned, .. } = &statics.workspace;
        let (in_cells, at_nodes) = (spare.channel(0), preconditioned.channel(0));
        let (density, displacement) = (statics.density.channel(0), &state.system.iterate.leading);
        let Self { gradient, scale, .. } = self;

        let mut program = state.system.fold.clone();
        program.push(operator.energy(adjoint, displacement, &in_cells)?);
        program.push(device.pointwise("stiffness_gradient", |point| {
            let density = point.load(&density);
            let stiffness = simp.stiffness(density);
            let factor = weight * scale.load(point).factor;
            let change =
                point.load(&in_cells) * factor * stiffness.select(stiffness.derivative(density) / stiffness, 0.0);
            point.store(gradient, point.load(gradient) - change);
        })?);
        for load in following {
            let add_work = device.pointwise("load_gradient", |point| {
                let density = point.load(&density);
                let slope = load.amount(point, simp, density).derivative(density);
                let change = point.load(&in_cells) * (weight * scale.load(point).factor) * slope;
                point.store(gradient, point.load(gradient) + change);
            })?;
            for (number, c) in load.components().enumerate() {
                program.push(device.pointwise("follow_load", |point| {
                    let along = point.load(&adjoint.channel(c));
                    point.store(&at_nodes, if is_work { along + point.load(&displacement.channel(c)) } else { along });
                })?);
                let work = Convolution::nodes_to_cells(device, &operator.layout, |corner| load.forces[corner][c])?;
                program.push(work.apply(&at_nodes, &in_cells)?);
                // The lists take all components at once.
                if let Some(tensor) = load.stress.filter(|_| number == 0) {
                    for left in std::iter::once(adjoint).chain(is_work.then_some(displacement)) {
                        let sink = Sink::Cells { left: left.clone(), factor: 1.0, output: in_cells.clone() };
                        program.push(operator.add_listed(&Source::Stress { tensor, amounts: None }, &sink)?);
                    }
                }
                program.push(add_work.clone());
            }
        }
        Ok(program)
    }

    /// Leaves the sum times `factor`.
    pub fn run(&self, statics: &Statics, by: Derivative, factor: f64) -> Result<()> {
        self.scale.write(Scale { factor })?;
        statics.device.run(&self.programs[by as usize]);
        let Some(AtBoundary { terms, unscaled, scale }) =
            self.boundary.as_ref().filter(|_| by != Derivative::Topological)
        else {
            return Ok(());
        };
        let terms =
            terms.iter().map(|&(case, adjoint, weight)| (case, adjoint.map(|number| &self.adjoints[number]), weight));
        statics.differentiate_at_boundary(terms, unscaled)?;
        statics.device.run(scale);
        Ok(())
    }
}
