//! The physical densities that one filtered density stands for.

use super::manufacturing::{Erosion, Site};
use super::projection::heaviside;
use super::settings::{DensitySettings, Projection};
use crate::analysis::cells::Roles;
use crate::analysis::model::Role;
use crate::device::{Field, Point, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

scalars! {
    struct Parameters { sharpness }
}

/// They differ only under some manufacturing rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// The one that is analyzed.
    Eroded,
    Nominal,
    Dilated,
}

pub struct Variants {
    roles: Roles,
    projection: Projection,
    parameters: Scalars<Parameters>,
    pub erosion: Option<Erosion>,
    /// Whether kept solid is analyzed only as far as it is printed. That makes the optimizer carry it.
    pub prints_kept: bool,
    /// By variant. Those that are alike share a field.
    fields: [Field; 3],
}

impl Variants {
    pub fn new(site: &Site, settings: &DensitySettings, analyzed: &Field) -> Result<Self> {
        let (Site { device, model, roles, .. }, rules) = (*site, &settings.rules);
        let erosion = rules.minimum_size.map(|size| Erosion::new(site, size, settings.radius)).transpose()?;
        let prints_kept = rules.overhang.is_some() && model.cell_role.contains(&Role::KeptSolid);
        let field = |differs: bool, like: &Field| {
            if differs { device.reals(&Layout::of(&model.grid), 1) } else { Ok(like.clone()) }
        };
        let nominal = field(erosion.is_some() || prints_kept, analyzed)?;
        let dilated = field(erosion.is_some(), &nominal)?;
        Ok(Self {
            roles: roles.clone(),
            projection: settings.projection,
            parameters: Scalars::new(device)?,
            erosion,
            prints_kept,
            fields: [analyzed.clone(), nominal, dilated],
        })
    }

    pub fn field(&self, variant: Variant) -> &Field {
        &self.fields[variant as usize]
    }

    pub fn sharpen(&self, sharpness: f64) -> Result<()> {
        self.parameters.write(Parameters { sharpness })
    }

    pub fn store<'p>(&self, point: &'p Point, filtered: Expr<'p>) {
        for variant in [Variant::Eroded, Variant::Nominal, Variant::Dilated] {
            if variant == Variant::Nominal || !self.field(variant).is(self.field(Variant::Nominal)) {
                let (density, kept) = (self.projected(point, filtered, variant), self.roles.is(point, Role::KeptSolid));
                point.store(
                    &self.field(variant).channel(0),
                    self.varies(point, variant).select(density.clamp(0.0, 1.0), kept),
                );
            }
        }
    }

    /// Of a variant's density, by the filtered density.
    pub fn slope<'p>(&self, point: &'p Point, filtered: Expr<'p>, variant: Variant) -> Expr<'p> {
        self.varies(point, variant) * self.projected(point, filtered, variant).derivative(filtered)
    }

    /// 1 or 0.
    fn varies<'p>(&self, point: &'p Point, variant: Variant) -> Expr<'p> {
        let is_free = self.roles.is(point, Role::Free);
        if self.prints_kept && variant == Variant::Eroded {
            is_free + self.roles.is(point, Role::KeptSolid)
        } else {
            is_free
        }
    }

    fn projected<'p>(&self, point: &'p Point, filtered: Expr<'p>, variant: Variant) -> Expr<'p> {
        if self.projection == Projection::None {
            return filtered;
        }
        let sharpness = self.parameters.load(point).sharpness;
        match (&self.erosion, variant) {
            (Some(erosion), Variant::Eroded) => {
                heaviside(erosion.padded(point, filtered).min(1.0), sharpness, 0.5 + erosion.offset)
            }
            (Some(erosion), Variant::Dilated) => heaviside(filtered, sharpness, 0.5 - erosion.offset),
            _ => heaviside(filtered, sharpness, 0.5),
        }
    }
}
