//! The choices that make up a design without gray. Lengths are in the case's units.

use crate::design::rules::Rules;
use crate::material::Simp;

#[derive(Clone, Copy, Debug)]
pub struct CrispSettings {
    pub evolution: Evolution,
    /// Whether the cells that a level set cuts are integrated exactly. Otherwise they hold an ersatz material.
    pub is_cut: bool,
    /// Of the filter on the sensitivities, and the unit of a boundary's move limit.
    pub radius: f64,
    /// Void stiffness over solid stiffness.
    pub floor: f64,
    /// The spacing of the holes that the design begins with, if it has any.
    pub perforation: Option<f64>,
    /// The most by which an iteration changes the amount of material, relative to it.
    pub volume_step: f64,
    /// A step is taken back if the objective rises by this share more than the loss of material explains.
    pub allowed_rise: f64,
    /// Whether a level set keeps clear of the domain's inner corners.
    pub rounds_corners: bool,
    pub rules: Rules,
}

impl CrispSettings {
    /// A cell is stiff in proportion to its fill.
    pub fn simp(&self) -> Simp {
        Simp { penalty: 1.0, floor: self.floor }
    }
}

/// How the design moves from one iteration to the next.
#[derive(Clone, Copy, Debug)]
pub enum Evolution {
    Upwind(UpwindSettings),
    ReactionDiffusion(ReactionSettings),
    BallCutting {
        ball_radius: f64,
    },
    /// A velocity field.
    Spline {
        knot_spacing: f64,
    },
    /// Whole cells, with no level set.
    Beso {
        is_topological: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct UpwindSettings {
    pub scheme: Scheme,
    pub nucleation: Option<Nucleation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    FirstOrder,
    Weno,
}

#[derive(Clone, Copy, Debug)]
pub struct Nucleation {
    /// In iterations.
    pub interval: usize,
    /// The share of the boundary's mean sensitivity above which no hole opens.
    pub threshold: f64,
    pub ball_radius: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct ReactionSettings {
    /// The diffusion coefficient, for a domain of unit area or volume.
    pub regularization: f64,
    pub time_step: f64,
    /// Whether the volume's multiplier is solved for, or only follows the excess.
    pub is_exact: bool,
}
