//! A mesh that solves in the place of the grid that it is fitted to. Loads and solutions stay fields on the grid: an extension
//! takes the mesh's values to the nodes, and its transpose takes the loads to the mesh. So the inverse is still symmetric,
//! and every adjoint holds.

use std::cell::RefCell;
use std::sync::Arc;

use super::auxiliary::{Auxiliary, HEAVY_SMOOTHING, LIGHT_SMOOTHING};
use super::multigrid::Effort;
use super::recurrence::Recurrence;
use super::sparse::{
    FittedOperator, Interpolation, MeshOperator, Reference, Room, Rows, SimplexOperator, SimplexRows, Sparse,
};
use super::{Action, CellOperator, Convergence, Iterate, Solver, System, Workspace};
use crate::device::{Device, Field, Number, Program, ScalarList, Shape, cpu};
use crate::error::Result;
use crate::grid::LANES;

#[derive(Clone)]
pub enum FittedKind {
    /// A vertex with a node's unknowns has that node's point, and the others have points in further rows. So the rows that
    /// a transfer does not list are those of the identity. The flag says whether it leaves cells whole.
    Blocks { has_regular: bool },
    /// Its points have nothing to do with the grid's, and a load case has a load of its own on them.
    Simplices(Arc<Reference>),
}

/// The matrices of a mesh, on the host.
#[derive(Default)]
pub struct FittedRows {
    /// A row for every vertex: its blocks, or what it sums of the simplices.
    pub blocks: Rows,
    pub simplices: SimplexRows,
    /// From the nodes to the vertices, and back.
    pub interpolation: Rows,
    pub extension: Rows,
    transposes: [Rows; 2],
}

/// For the blocks, both interpolations and both transposes, the points of a vector, and the simplices.
#[derive(Clone, Copy)]
struct Rooms([Room; 5], [usize; 2]);

pub struct Fitted {
    device: Device,
    kind: FittedKind,
    /// Its coefficients and what it holds are the caller's to set.
    pub operator: FittedOperator,
    /// So are the values of the held components, for a drive of 1.
    pub prescribed: Field,
    /// And by load case, what its load on the mesh has beyond the one from the grid, or on simplices all of it.
    pub corrections: Vec<Field>,
    /// Of the last solve.
    pub iterate: Iterate,
    /// The iterate on the grid that it was of.
    last: RefCell<Option<Field>>,
    transfers: [Interpolation; 2],
    /// On the grid: a system's iterate on its way in or out.
    staged: Field,
    drive: ScalarList,
    load: Field,
    workspace: Workspace,
    /// Without driven supports, and with them.
    systems: [System; 2],
    cycles: Vec<Program>,
    setup: Program,
    /// For each load case, and last for any other load.
    enter: Vec<Program>,
    leave: Program,
}

/// What takes a system on the grid to the mesh, and back.
pub(super) struct Passage {
    enter: Program,
    leave: Program,
    drive: Option<f64>,
    iterate: Field,
    case: Option<usize>,
}

impl System {
    /// Says that its load is that of a load case.
    pub fn of_case(self, number: usize) -> Self {
        Self { passage: self.passage.map(|passage| Passage { case: Some(number), ..passage }), ..self }
    }
}

impl Solver {
    /// From now on a mesh solves. `vertices` is about how many it will list.
    pub fn fit(&mut self, vertices: usize, kind: FittedKind, load_cases: usize) -> Result<()> {
        let (shape, dimension) = (self.workspace.spare.shape(), self.operator.layout.dimension as u32);
        let room =
            |entries: usize| Room { slices: vertices.div_ceil(LANES), slots: vertices.div_ceil(LANES) * entries };
        let points = match kind {
            FittedKind::Blocks { has_regular } => shape.points() * (2 + usize::from(has_regular)) / 2,
            FittedKind::Simplices(_) => vertices,
        };
        let rooms = Rooms([3, 2, 3, 2, 3].map(|width: usize| room(width.pow(dimension))), [points, vertices]);
        let staged = self.device.field(shape, self.device.traits().finest())?;
        self.fitted = Some(Fitted::new(self, rooms, (kind, load_cases), staged)?);
        Ok(())
    }

    /// Gives that mesh its matrices. Where they outgrow their room, it takes more.
    pub fn refit(&mut self, rows: &mut FittedRows) -> Result<&Fitted> {
        let FittedRows { blocks, simplices, interpolation, extension, transposes } = rows;
        let mut fitted = self.fitted.take().expect("the solver has been fitted");
        let (identity, elements) = match &fitted.operator {
            FittedOperator::Blocks(_) => (self.workspace.spare.shape().points(), [0; 2]),
            FittedOperator::Simplices(own) => (0, [own.room(), simplices.nodes.len() / own.reference.nodes]),
        };
        transposes[0].transpose(interpolation, identity);
        transposes[1].transpose(extension, identity);
        let all = [&*blocks, interpolation, extension, &transposes[0], &transposes[1]];
        let (had, needed) = (fitted.matrices().map(Sparse::room), all.map(Rows::room));
        let counts = [[fitted.load.shape().points(), blocks.end()], elements];
        if counts.iter().any(|[had, needed]| needed > had)
            || had.iter().zip(needed).any(|(had, needed)| !had.holds(needed))
        {
            let rooms = std::array::from_fn(|at| if had[at].holds(needed[at]) { had[at] } else { needed[at].ample() });
            let counts = counts.map(|[had, needed]| if needed > had { needed * 5 / 4 } else { had });
            let (kind, staged) = ((fitted.kind.clone(), fitted.corrections.len()), fitted.staged.clone());
            drop(fitted);
            fitted = Fitted::new(self, Rooms(rooms, counts), kind, staged)?;
        }
        fitted.matrices().into_iter().zip(all).try_for_each(|(matrix, rows)| matrix.write(rows))?;
        if let FittedOperator::Simplices(operator) = &fitted.operator {
            operator.write(simplices)?;
        }
        Ok(self.fitted.insert(fitted))
    }
}

impl Fitted {
    fn new(
        solver: &Solver,
        Rooms(rooms, [points, elements]): Rooms,
        (kind, load_cases): (FittedKind, usize),
        staged: Field,
    ) -> Result<Self> {
        let Solver { device, operator: cells, workspace: grid, state, .. } = solver;
        let shape = Shape { rows: points.div_ceil(staged.shape().pitch), ..staged.shape() };
        let (vector, held) =
            (|| device.field(shape, device.traits().real), device.field(Shape { components: 1, ..shape }, Number::U8)?);
        let is_identity = matches!(kind, FittedKind::Blocks { .. });
        let matrix = Sparse::new(device, rooms[0], if is_identity { shape.components.pow(2) } else { 1 })?;
        let operator = match &kind {
            FittedKind::Blocks { has_regular } => {
                let regular = has_regular.then(|| device.reals(&cells.layout, cells.terms.len())).transpose()?;
                let regular = regular.map(|coefficients| CellOperator {
                    coefficients,
                    held: held.clone(),
                    cuts: None,
                    ties: None,
                    ..cells.clone()
                });
                FittedOperator::Blocks(MeshOperator { regular, blocks: matrix, held }.into())
            }
            FittedKind::Simplices(reference) => FittedOperator::Simplices(
                SimplexOperator::new(matrix, held, reference.clone(), (elements, shape))?.into(),
            ),
        };
        let transfer = |at: usize| -> Result<Interpolation> {
            let [forward, back] = [at, at + 2].map(|at| Sparse::new(device, rooms[at], 1));
            Ok(Interpolation { forward: forward?, back: back?, is_identity })
        };
        let (interpolation, extension, workspace) = (transfer(1)?, transfer(2)?, Workspace::of_shape(device, shape)?);
        let (iterate, inverse_diagonal, load) = (Iterate::of_shape(device, shape)?, vector()?, vector()?);
        let (prescribed, drive) = (device.field(shape, device.traits().finest())?, ScalarList::new(device, 1)?);

        let Workspace { residual, preconditioned, direction, spare } = &workspace;
        let mut setup = operator.invert_diagonal(&inverse_diagonal)?;
        for field in [residual, preconditioned, direction, spare] {
            setup.push(device.clear(field)?);
        }
        let transfer = extension.apply_back(&grid.spare, &load)?.then(interpolation.apply(&staged, &iterate.leading)?);
        let corrections: Vec<Field> = (0..load_cases).map(|_| vector()).collect::<Result<_>>()?;
        let enter = corrections.iter().map(Some).chain([None]).map(|correction| {
            Ok(transfer.clone().then(device.pointwise("enter_mesh", |point| {
                for (c, guess) in point.load_all(&iterate.leading).into_iter().enumerate() {
                    let given = point.load(&drive.channel(0)) * point.load(&prescribed.channel(c));
                    let (is_held, is_used) =
                        (point.bit(operator.held(), c as u32), point.load(&inverse_diagonal.channel(c)));
                    iterate.set(point, c, is_held.select(given, is_used.select(guess, 0.0)));
                    let parts = correction.into_iter().chain((is_identity || correction.is_none()).then_some(&load));
                    let force = point.graph.total(parts.map(|part| point.load(&part.channel(c))));
                    point.store(&load.channel(c), (is_held + is_used).select(force, 0.0));
                }
            })?))
        });
        let enter = enter.collect::<Result<_>>()?;
        let parts = Recurrence {
            device,
            operator: &operator,
            held: operator.held(),
            springs: &[],
            workspace: &workspace,
            state,
        };
        let subtract =
            iterate.imbalance(|input, action, output| operator.apply_unheld(input, action, output), &workspace)?;
        let imbalance = device.copy(&load, spare)?.then(subtract);
        let [still, driven] =
            [false, true].map(|is_driven| parts.system(iterate.clone(), imbalance.clone(), is_driven));
        let auxiliary = Auxiliary {
            device,
            operator: &operator,
            held: operator.held(),
            smoothing: if is_identity { LIGHT_SMOOTHING } else { HEAVY_SMOOTHING },
            inverse_diagonal: &inverse_diagonal,
            workspace: &workspace,
            interpolation: &interpolation,
            grid: (grid, &cells.held),
        };
        Ok(Self {
            device: device.clone(),
            cycles: Effort::ALL
                .into_iter()
                .map(|effort| auxiliary.around(solver.multigrid.cycle(effort)))
                .collect::<Result<_>>()?,
            leave: iterate.fold(device)?.then(extension.apply(&iterate.leading, &staged)?),
            systems: [still?, driven?],
            transfers: [interpolation, extension],
            last: RefCell::default(),
            kind,
            operator,
            prescribed,
            corrections,
            iterate,
            staged,
            drive,
            load,
            workspace,
            setup,
            enter,
        })
    }

    /// In the order of their rooms.
    fn matrices(&self) -> [&Sparse; 5] {
        let [interpolation, extension] = &self.transfers;
        [self.operator.matrix(), &interpolation.forward, &extension.forward, &interpolation.back, &extension.back]
    }

    pub(super) fn passage(&self, iterate: &Iterate, load: Program, drive: Option<f64>) -> Result<Passage> {
        let (device, staged) = (&self.device, &self.staged);
        let enter =
            device.valuewise("stage_iterate", |point| point.store(&staged.channel(0), iterate.load(point, 0)))?;
        let leave = device.valuewise("take_iterate", |point| iterate.set(point, 0, point.load(&staged.channel(0))))?;
        Ok(Passage { enter: load.then(enter), leave, drive, iterate: iterate.leading.clone(), case: None })
    }

    pub(super) fn update(&self) {
        self.last.take();
        self.device.run(&self.setup);
    }

    pub(super) fn cycle(&self, effort: Effort) -> &Program {
        &self.cycles[effort as usize]
    }

    pub(super) fn pass(
        &self,
        passage: &Passage,
        solve: impl FnOnce(&System) -> Result<Convergence>,
    ) -> Result<Convergence> {
        self.drive.write(|_| passage.drive.unwrap_or(0.0))?;
        [&passage.enter, &self.enter[passage.case.unwrap_or(self.corrections.len())]]
            .into_iter()
            .for_each(|program| self.device.run(program));
        let convergence = solve(&self.systems[usize::from(passage.drive.is_some())])?;
        [&self.leave, &passage.leave].into_iter().for_each(|program| self.device.run(program));
        self.last.replace(Some(passage.iterate.clone()));
        Ok(convergence)
    }

    pub fn has_last_solved(&self, system: &System) -> bool {
        self.last.borrow().as_ref().is_some_and(|last| last.is(&system.iterate.leading))
    }

    /// The load of the last solve less its internal forces, with the device that has that. One without double precision cannot
    /// see the rounding in its own residual, so the CPU finds it.
    pub fn imbalance(&self) -> Result<(Device, Field)> {
        if self.device.traits().has_f64 {
            self.device.run(&self.systems[0].imbalance);
            return Ok((self.device.clone(), self.workspace.residual.clone()));
        }
        let host = cpu::open(Number::F32);
        let (load, imbalance) =
            (self.device.copy_to_host(&host, &self.load)?, host.field(self.load.shape(), Number::F32)?);
        let values = self.device.sum_on_host(&host, self.iterate.parts(), Number::F64)?;
        host.run(&self.operator.copy_to_host(&host)?.apply_unheld(&values, Action::Residual { load }, &imbalance)?);
        Ok((host, imbalance))
    }
}
