//! The choices that make up a design.

use super::boundary::BoundarySettings;
use super::crisp::CrispSettings;
use super::mixing::Mixing;
use super::pattern::Pattern;
use super::rules::Rules;
use super::rules::has_filling_load;
use crate::analysis::model::Model;
use crate::grid::Grid;
use crate::material::Simp;

/// Void stiffness over solid stiffness.
pub const FLOOR: f64 = 1e-6;

/// The exponent of density in the stiffness, by default.
pub const PENALTY: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub enum DesignSettings {
    Density(DensitySettings),
    Crisp(CrispSettings),
    Boundary(BoundarySettings),
}

impl DesignSettings {
    pub fn simp(&self) -> Simp {
        match self {
            Self::Density(density) => density.simp,
            Self::Crisp(crisp) => crisp.simp(),
            Self::Boundary(boundary) => boundary.simp,
        }
    }

    pub fn rules(&self) -> &Rules {
        match self {
            Self::Density(DensitySettings { rules, .. }) | Self::Crisp(CrispSettings { rules, .. }) => rules,
            Self::Boundary(_) => &Rules::NONE,
        }
    }

    /// Of the filter.
    pub fn radius(&self) -> f64 {
        match self {
            Self::Density(DensitySettings { radius, .. })
            | Self::Crisp(CrispSettings { radius, .. })
            | Self::Boundary(BoundarySettings { radius, .. }) => *radius,
        }
    }

    pub fn set_radius(&mut self, to: f64) {
        match self {
            Self::Density(DensitySettings { radius, .. })
            | Self::Crisp(CrispSettings { radius, .. })
            | Self::Boundary(BoundarySettings { radius, .. }) => *radius = to,
        }
    }

    /// The stiffness of void when the exported shape is analyzed. An ersatz material would flatter that shape, unless it
    /// has loads to carry.
    pub fn exported_floor(&self, model: &Model) -> f64 {
        match self {
            Self::Crisp(_) | Self::Boundary(_) if !has_filling_load(model) => FLOOR,
            _ => self.simp().floor,
        }
    }

    /// For a crisp design, the one whose variables are the cells' fills. Those are what its gradients are taken by.
    pub fn as_density(&self, grid: &Grid) -> DensitySettings {
        match self {
            Self::Density(density) => *density,
            Self::Crisp(_) | Self::Boundary(_) => DensitySettings {
                filter: FilterKind::Sensitivity,
                simp: self.simp(),
                projection: Projection::None,
                ..DensitySettings::defaults(grid, 1.0)
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilterKind {
    Density,
    Sensitivity,
    Pde,
    /// No filter: the variables lie at the nodes, and the objective has these penalties.
    Nodal(Penalties),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalties {
    /// On half the square of the density's gradient, in units of area.
    pub gradient: f64,
    /// On the density times one minus it.
    pub gray: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Projection {
    Heaviside,
    None,
}

#[derive(Clone, Copy, Debug)]
pub struct DensitySettings {
    pub filter: FilterKind,
    /// Whether a large cone must be applied as it is, and not as its separable likeness.
    pub is_cone_exact: bool,
    /// In the case's units of length.
    pub radius: f64,
    pub simp: Simp,
    /// From which the penalty rises in the first iterations.
    pub initial_penalty: Option<f64>,
    /// The starting value of every free variable.
    pub initial: f64,
    pub pattern: Pattern,
    /// Where the design chooses among materials.
    pub mixing: Mixing,
    pub projection: Projection,
    pub rules: Rules,
}

impl DensitySettings {
    /// Whether optimality criteria are the better default for it. They cannot follow a gradient that changes sign.
    pub fn suits_criteria(&self) -> bool {
        self.rules.overhang.is_none() && self.penalties().is_none()
    }

    /// If the densities are nodal.
    pub fn penalties(&self) -> Option<Penalties> {
        if let FilterKind::Nodal(penalties) = self.filter { Some(penalties) } else { None }
    }

    /// What a case gets that only limits the volume fraction.
    pub fn defaults(grid: &Grid, volume_fraction: f64) -> Self {
        Self {
            filter: FilterKind::Density,
            is_cone_exact: false,
            radius: 2.5 * grid.longest_edge(),
            simp: Simp { penalty: PENALTY, floor: FLOOR },
            initial_penalty: None,
            initial: volume_fraction,
            pattern: Pattern::Uniform,
            mixing: Mixing::Separate,
            projection: Projection::Heaviside,
            rules: Rules::default(),
        }
    }
}
