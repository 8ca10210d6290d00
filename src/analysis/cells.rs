//! The cells on the device: what a design and an analysis of it share.

use super::model::{Model, Role};
use crate::device::{Device, Field, Number, Point, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::solver::Workspace;

/// The cells' roles on the device.
#[derive(Clone)]
pub struct Roles(Field);

impl Roles {
    const ORDER: [Role; 3] = [Role::Free, Role::KeptSolid, Role::KeptVoid];

    fn new(device: &Device, model: &Model) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_cells(&flags, &layout, |cell, _| Self::flags(model.cell_role[cell]))?;
        Ok(Self(flags))
    }

    /// For nodes that are given roles.
    pub fn at_nodes(device: &Device, model: &Model, role: impl Fn(usize) -> Role) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let flags = device.field(Shape::on(&layout, 1), Number::U8)?;
        device.write_nodes(&flags, &layout, |node, _| Self::flags(role(node)))?;
        Ok(Self(flags))
    }

    fn flags(role: Role) -> f64 {
        Self::bit(role).map_or(0.0, |bit| (1 << bit | 1 << Self::ORDER.len()).into())
    }

    fn bit(role: Role) -> Option<u32> {
        Self::ORDER.iter().position(|&known| known == role).map(|bit| bit as u32)
    }

    /// 1 or 0.
    pub fn is<'p>(&self, point: &'p Point, role: Role) -> Expr<'p> {
        Self::bit(role).map_or_else(|| 1.0 - self.is_in_domain(point), |bit| point.bit(&self.0, bit))
    }

    /// 1 or 0.
    pub fn is_in_domain<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.bit(&self.0, Self::ORDER.len() as u32)
    }
}

#[derive(Clone)]
pub struct Cells {
    pub device: Device,
    pub layout: Layout,
    pub roles: Roles,
    /// The part of each that lies in the domain. `None` where none is cut.
    shares: Option<Field>,
    /// Zero outside the domain. It is the caller's to set.
    pub density: Field,
    /// Where a design chooses among the materials: a component for each, which the caller sets too. They add up to the density.
    pub fractions: Option<Field>,
    /// The solver's.
    pub workspace: Workspace,
}

impl Cells {
    pub(super) fn new(device: &Device, model: &Model, workspace: &Workspace, has_fractions: bool) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let shares = (!model.cell_share.is_empty()).then(|| device.reals(&layout, 1)).transpose()?;
        if let Some(field) = &shares {
            device.write_cells(field, &layout, |cell, _| {
                model.polytopes().map_or(model.share(cell), |polytopes| polytopes.share(cell, &model.grid))
            })?;
        }
        Ok(Self {
            device: device.clone(),
            layout,
            roles: Roles::new(device, model)?,
            shares,
            density: device.reals(&layout, 1)?,
            fractions: has_fractions.then(|| device.reals(&layout, model.materials.len())).transpose()?,
            workspace: workspace.clone(),
        })
    }

    /// What a gradient is taken by: the fractions, or else the density.
    pub fn layers(&self) -> &Field {
        self.fractions.as_ref().unwrap_or(&self.density)
    }

    /// The part of a cell that lies in the domain.
    pub fn cell_share<'p>(&self, point: &'p Point) -> Expr<'p> {
        self.shares.as_ref().map_or_else(|| self.roles.is_in_domain(point), |shares| point.load(&shares.channel(0)))
    }

    /// Sets the density from the host. Cells that are not free get theirs from their role.
    pub fn set_density(&self, model: &Model, free: impl Fn(usize) -> f64) -> Result<()> {
        self.device.write_cells(&self.density, &self.layout, |cell, _| model.cell_role[cell].density(|| free(cell)))
    }

    /// Sets the fractions, if there are any, from `free(cell, material)`.
    pub fn set_fractions(&self, model: &Model, free: impl Fn(usize, usize) -> f64) -> Result<()> {
        let fraction = |cell: usize, material: usize| model.role_of(cell, material).density(|| free(cell, material));
        self.fractions.iter().try_for_each(|fractions| self.device.write_cells(fractions, &self.layout, fraction))
    }

    /// By material. Empty if there are none.
    pub fn fetch_fractions(&self) -> Result<Vec<Vec<f32>>> {
        let Some(field) = &self.fractions else { return Ok(Vec::new()) };
        self.device.fetch_layers(field, &self.layout)
    }
}
