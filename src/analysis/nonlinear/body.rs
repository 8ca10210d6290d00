//! The fields that the kernels of a nonlinear analysis work on, and how a kernel reads a cell from them.

use super::element::{Cell, Element};
use super::inertia::Inertia;
use super::nonlocal::Nonlocal;
use super::restriction::{Restriction, listing};
use super::snapshot::Snapshot;
use super::{background, corners};
use crate::analysis::cells::Cells;
use crate::analysis::model::Model;
use crate::analysis::ties;
use crate::device::{Channel, Device, Field, Point, Program, ScalarList, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::material::{Kinematics, Mixture, Penalties, Simp};
use crate::solver::{Action, Tangent};

/// What counts as 1 on the device, in the case's units.
#[derive(Clone, Copy)]
pub struct Units {
    pub force: f64,
    pub displacement: f64,
    /// That displacement over the shortest edge.
    pub strain: f64,
}

/// In double precision where the device has it.
pub fn finest_field(device: &Device, layout: &Layout, components: usize) -> Result<Field> {
    device.field(Shape::on(layout, components), device.traits().finest())
}

pub struct Body {
    pub cells: Cells,
    pub element: Element,
    pub units: Units,
    pub simp: Simp,
    /// The present ones, which may be milder than `simp`.
    penalties: ScalarList,
    /// Per cell, its material's number, where several lie in fixed places.
    placement: Option<Field>,
    /// Of the load case in work.
    pub present: Snapshot,
    /// Its state after the last step that was accepted, as a [`Cell`] has it.
    pub history: Option<Field>,
    /// Its loads at a factor of 1.
    pub forces: Field,
    /// With stages: what the last one left acting on the free components, and the factor on that.
    pub residue: Option<(Field, ScalarList)>,
    pub tangent: Tangent,
    /// On a mesh, it takes the place of the cells' corners.
    pub restriction: Option<Restriction>,
    pub nonlocal: Option<Nonlocal>,
    pub inertia: Option<Inertia>,
    /// Where time passes: the duration of the step in work, and the factor on the mass in its tangent.
    clock: Option<ScalarList>,
}

impl Body {
    pub fn new(
        device: &Device,
        model: &Model,
        element: Element,
        force_unit: f64,
        simp: Simp,
        has_fractions: bool,
    ) -> Result<Self> {
        let (grid, layout, count) = (&model.grid, Layout::of(&model.grid), model.materials.len());
        let stiffness = element.modulus * grid.cell_volume() / grid.shortest_edge().powi(2);
        let force =
            Some(force_unit.max(1e-3 * model.travel() * stiffness)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let units = Units { force, displacement: force / stiffness, strain: force / stiffness / grid.shortest_edge() };

        let forces = device.reals(&layout, grid.dimension)?;
        let normal = element.settings.energy.map(|_| device.reals(&layout, grid.dimension)).transpose()?;
        let corner_values = (grid.dimension + usize::from(element.settings.is_nonlocal())) << grid.dimension;
        let scratch = match element.is_polytope {
            true => (stage_size(&element) + element.amplitude_count()).max(background::channel_count(grid.dimension)),
            false => (stage_size(&element) + corner_values).max(6 << grid.dimension),
        };
        let (held, springs) = (ties::held_components(model), ties::springs(device, model, stiffness)?);
        let restriction =
            model.polytopes().map(|own| Restriction::new(device, model, own, units.strain)).transpose()?;
        let listing = model.polytopes().map(|own| listing(device, model, own, &held)).transpose()?;
        let mut tangent = Tangent::new(device, (grid, listing), &held, springs, normal, scratch)?;
        let nonlocal = element.settings.is_nonlocal().then(|| Nonlocal::new(device, grid)).transpose()?;
        let clock = element.settings.is_timed().then(|| ScalarList::new(device, 2)).transpose()?;
        let dynamics = element.settings.dynamics.as_ref();
        let inertia = dynamics.map(|dynamics| Inertia::new(device, &layout, dynamics, grid.cell_volume() / stiffness));
        let inertia = inertia.transpose()?;
        if let Some((inertia, clock)) = inertia.as_ref().zip(clock.as_ref()) {
            tangent.add_mass(&inertia.mass, &clock.channel(1))?;
        }
        let placement = (count > 1 && !has_fractions).then(|| device.reals(&layout, 1)).transpose()?;
        if let Some(field) = &placement {
            device.write_cells(field, &layout, |cell, _| model.cell_material[cell].into())?;
        }
        let penalties = ScalarList::new(device, 2)?;
        penalties.write(|at| [simp.penalty, 0.0][at])?;
        let (cells, present) =
            (Cells::new(device, model, &tangent.workspace, has_fractions)?, Snapshot::zero(device, &element)?);
        let history = element
            .settings
            .has_history()
            .then(|| device.reals(&layout, element.settings.state_size() << grid.dimension));
        let residue =
            model.is_staged().then(|| Ok((device.reals(&layout, grid.dimension)?, ScalarList::new(device, 1)?)));
        let (history, residue) = (history.transpose()?, residue.transpose()?);
        Ok(Self {
            cells,
            element,
            units,
            simp,
            penalties,
            placement,
            present,
            history,
            forces,
            residue,
            tangent,
            restriction,
            nonlocal,
            inertia,
            clock,
        })
    }

    pub fn penalize(&self, Penalties { exponent, leniency }: Penalties) -> Result<()> {
        self.penalties.write(|at| [exponent, leniency][at])
    }

    pub fn set_residue(&self, factor: f64) -> Result<()> {
        self.residue.iter().try_for_each(|(_, residue)| residue.write(|_| factor))
    }

    /// With zero the present state is only looked at: nothing creeps, and the acceleration is the last that was accepted.
    pub fn set_duration(&self, duration: f64) -> Result<()> {
        let inertia =
            self.inertia.as_ref().filter(|_| duration > 0.0).map_or(0.0, |inertia| inertia.stiffness(duration));
        self.clock.iter().try_for_each(|clock| clock.write(|at| [duration, inertia][at]))
    }

    pub fn duration<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.graph.total(self.clock.iter().map(|clock| point.load(&clock.channel(0))))
    }

    /// That of a cell of the design, from those of full ones by material.
    pub fn mass<'p>(&self, point: &'p Point, masses: &[f64]) -> Expr<'p> {
        let densities = self.densities(point);
        let tail = self.simp.tail(point.graph.total(densities.iter().copied()));
        tail * point.graph.total(densities.into_iter().zip(masses).map(|(density, &mass)| density * mass))
    }

    /// All that acts on a component of a node from outside, but for the supports.
    pub fn external<'p>(&self, point: &'p Point, factor: Expr<'p>, component: usize) -> Expr<'p> {
        let residue = self
            .residue
            .iter()
            .map(|(forces, factor)| point.load(&factor.channel(0)) * point.load(&forces.channel(component)));
        factor * point.load(&self.forces.channel(component)) + point.graph.total(residue)
    }

    /// Empty if no law has one.
    pub fn load_history<'p>(&self, point: &'p Point) -> Vec<Expr<'p>> {
        self.history.iter().flat_map(|field| point.load_all(field)).collect()
    }

    /// The first of the tangent's matrices' components that [`Self::stage`] leaves alone. A cell's corners have room there.
    pub fn beyond_stage(&self) -> Channel {
        self.tangent.matrices.channel(stage_size(&self.element))
    }

    pub fn mixture<'p>(&self, point: &'p Point) -> Mixture<'p> {
        let exponent = if self.simp.is_linear() { point.constant(1.0) } else { point.load(&self.penalties.channel(0)) };
        let leniency = point.load(&self.penalties.channel(1)) * f64::from(self.cells.fractions.is_some());
        let mut mixture = Mixture::new(
            &self.densities(point),
            Penalties { exponent, leniency },
            self.simp.floor,
            self.element.settings.interpolation,
        );
        if self.element.settings.kinematics == Kinematics::Small || self.simp.floor == 0.0 {
            mixture.activation = point.constant(1.0);
        }
        mixture
    }

    pub fn dimension(&self) -> usize {
        self.element.grid.dimension
    }

    /// By material, from the cells' layers.
    pub fn densities<'p>(&self, point: &'p Point) -> Vec<Expr<'p>> {
        let layers = point.load_all(self.cells.layers());
        let Some(placement) = &self.placement else { return layers };
        let lies_here = |number: usize| (point.load(&placement.channel(0)) - number as f64).select(0.0, layers[0]);
        (0..self.element.settings.solids.len()).map(lies_here).collect()
    }

    /// Of a field in the device's unit of displacement. They are zero where there is no cell, or no stiffness.
    pub fn amplitudes<'p, 'f>(
        &self,
        point: &'p Point,
        parts: impl Iterator<Item = &'f Field> + Clone,
    ) -> Vec<Expr<'p>> {
        self.where_stiff(point, corners::amplitudes(point, parts, self.dimension()))
    }

    pub fn where_stiff<'p>(&self, point: &'p Point, amplitudes: Vec<Expr<'p>>) -> Vec<Expr<'p>> {
        let is_stiff = match self.simp.floor {
            0.0 => point.load(&self.cells.density.channel(0)),
            _ => self.cells.roles.is_in_domain(point),
        };
        amplitudes.into_iter().map(|amplitude| is_stiff.select(amplitude, 0.0)).collect()
    }

    /// Prepares what must come before a kernel reads the cells of the present state.
    pub fn measure(&self) -> Result<Program> {
        self.restriction.as_ref().map_or(Ok(Program::default()), |own| own.measure(&self.present.displacement))
    }

    /// What a kernel stores of the forces on a cell's amplitudes, for [`Self::gathered`].
    pub fn spread<'p>(&self, forces: &[Expr<'p>]) -> Vec<Expr<'p>> {
        if self.restriction.is_some() { forces.to_vec() } else { corners::spread(forces, self.dimension()) }
    }

    /// Prepares what must come between the two, where those lie from `first` on.
    pub fn collect(&self, first: &Channel) -> Result<Program> {
        self.restriction.as_ref().map_or(Ok(Program::default()), |own| own.collect(first))
    }

    /// At a node: the sum of what the cells around it have stored.
    pub fn gathered<'p>(&self, point: &'p Point, first: &Channel, component: usize) -> Expr<'p> {
        match &self.restriction {
            Some(own) => point.load(&own.forces.channel(component)),
            None => corners::gathered(point, first, component, self.dimension()),
        }
    }

    /// On a mesh: prepares adding to those sums what the tangent makes of a motion. It takes the workspace's direction.
    pub fn add_tangent_forces(&self, motion: &Field) -> Result<Option<Program>> {
        let (Some((own, listed)), product) =
            (self.restriction.as_ref().zip(self.tangent.listed.as_ref()), &self.cells.workspace.direction)
        else {
            return Ok(None);
        };
        let add = self.cells.device.valuewise("add_forces", |point| {
            point.store(&own.forces.channel(0), point.load(&own.forces.channel(0)) + point.load(&product.channel(0)));
        })?;
        Ok(Some(listed.operator.apply_unheld(motion, Action::Product, product)?.then(add)))
    }

    pub fn position(&self, node: usize) -> [f64; 3] {
        let grid = &self.element.grid;
        self.restriction
            .as_ref()
            .map_or_else(|| grid.node_position(grid.node_at(node)), |own| own.polytopes.mesh.vertices[node].into())
    }

    /// At a cell's corners, of a field in the device's unit of strain.
    pub fn nonlocal_strains<'p>(&self, point: &'p Point, field: &Field) -> Vec<Expr<'p>> {
        let values = corners::values(point, &field.channel(0), self.dimension());
        values.into_iter().map(|value| value * self.units.strain).collect()
    }

    /// In the present state, and in its precision.
    pub fn cell<'p>(&self, point: &'p Point) -> Cell<'p> {
        self.cell_of(point, self.state(point))
    }

    /// Prepares putting the present state into the tangent's matrices. A kernel that takes it from there works in the
    /// precision of those, and may overwrite them.
    pub fn stage(&self) -> Result<Program> {
        let stage = self.cells.device.cellwise("stage_cells", &self.cells.layout, |point| {
            let values = self.state(point).into_iter().enumerate().filter(|(_, value)| value.value().is_none());
            values.for_each(|(at, value)| point.store(&self.tangent.matrices.channel(at), value));
        })?;
        Ok(self.measure()?.then(stage))
    }

    pub fn staged_cell<'p>(&self, point: &'p Point) -> Cell<'p> {
        let solids = self.element.settings.solids.iter().map(|solid| solid.is_relaxed());
        let is_staged = std::iter::repeat_n(true, self.element.amplitude_count()).chain(solids);
        let is_staged = is_staged.chain(std::iter::repeat(true)).take(stage_size(&self.element)).enumerate();
        let load = |(at, is_staged)| {
            if is_staged { point.load(&self.tangent.matrices.channel(at)) } else { point.constant(0.0) }
        };
        self.cell_of(point, is_staged.map(load).collect())
    }

    /// The amplitudes in shortest edges, the multipliers, and the nonlocal strains.
    fn state<'p>(&self, point: &'p Point) -> Vec<Expr<'p>> {
        let amplitudes = match &self.restriction {
            Some(own) => self.where_stiff(point, point.load_all(&own.measures)),
            None => self
                .amplitudes(point, self.present.displacement.parts())
                .into_iter()
                .map(|own| own * self.units.strain)
                .collect(),
        };
        let multipliers =
            self.element.settings.solids.iter().enumerate().map(|(number, solid)| match &self.present.multipliers {
                Some(field) if solid.is_relaxed() => point.load(&field.channel(number)),
                _ => point.constant(0.0),
            });
        let nonlocal = self.present.nonlocal.iter().flat_map(|field| self.nonlocal_strains(point, field));
        amplitudes.into_iter().chain(multipliers).chain(nonlocal).collect()
    }

    fn cell_of<'p>(&self, point: &'p Point, mut state: Vec<Expr<'p>>) -> Cell<'p> {
        let nonlocal = state.split_off(self.element.amplitude_count() + self.element.settings.solids.len());
        let multipliers = state
            .split_off(self.element.amplitude_count())
            .into_iter()
            .map(|value| value * self.element.modulus)
            .collect();
        let [amplitudes, nonlocal] = [state, nonlocal].map(|values| values.into_iter().map(Expr::variable).collect());
        let (mixture, duration, history) = (self.mixture(point), self.duration(point), self.load_history(point));
        Cell { amplitudes, nonlocal, duration, mixture, multipliers, history }
    }
}

/// The numbers that a cell has of the present state.
fn stage_size(element: &Element) -> usize {
    let (dimension, settings) = (element.grid.dimension, &element.settings);
    element.amplitude_count() + settings.solids.len() + (usize::from(settings.is_nonlocal()) << dimension)
}
