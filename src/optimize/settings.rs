//! What is optimized, and when to stop.

use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::design::crisp::{CrispSettings, Evolution};
use crate::design::settings::DesignSettings;
use crate::geometry::region::Region;
use crate::response::{Amount, Energy, EnergyKind, Response};

#[derive(Clone, Debug)]
pub struct Optimization {
    pub design: DesignSettings,
    pub objective: NamedResponse,
    pub is_maximized: bool,
    pub constraints: Vec<Constraint>,
    pub optimizer: OptimizerSettings,
    /// The same problem with densities, if they find the layout from which a level set starts.
    pub draft: Option<Box<Optimization>>,
    /// The material that a crisp design starts with, if the case draws that.
    pub first_shape: Option<Region>,
}

#[derive(Clone, Debug)]
pub struct NamedResponse {
    /// Unique; keys the results.
    pub name: String,
    /// What a case calls this kind of response.
    pub kind: String,
    pub response: Response,
}

/// It has at least one limit.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub subject: NamedResponse,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Where the response's scale begins. It is zero but for heat.
    pub datum: f64,
}

impl Constraint {
    /// How far a value may pass a limit and still meet it, relative to the limit.
    pub const SLACK: f64 = 1e-3;

    /// Each limit, with 1 for an upper and -1 for a lower one.
    pub fn limits(&self) -> impl Iterator<Item = (f64, f64)> {
        self.max.map(|max| (max, 1.0)).into_iter().chain(self.min.map(|min| (min, -1.0)))
    }

    pub fn allows(&self, value: f64, slack: f64) -> bool {
        self.limits().all(|(limit, side)| side * (value - limit) <= slack * (limit - self.datum).abs())
    }

    /// By how much a value passes a limit, in the response's units.
    pub fn excess(&self, value: f64) -> f64 {
        self.limits().map(|(limit, side)| side * (value - limit)).fold(0.0, f64::max)
    }

    /// The amount and its greatest value, if that is all that it limits.
    pub fn as_budget(&self) -> Option<(&Amount, f64)> {
        self.subject.response.as_amount().zip(self.max).filter(|_| self.min.is_none())
    }
}

impl Optimization {
    /// The objective, then the constraints' in their order. Gradients and readings are numbered likewise.
    pub fn responses(&self) -> impl Iterator<Item = &NamedResponse> {
        std::iter::once(&self.objective).chain(self.constraints.iter().map(|constraint| &constraint.subject))
    }

    /// Whether a response is only as accurate as the solves, where a compliance is right to their square.
    pub fn is_first_order(&self) -> bool {
        self.responses()
            .any(|named| !matches!(named.response, Response::Compliance(_) | Response::Energy(_) | Response::Amount(_)))
    }

    pub fn has_modes(&self) -> bool {
        self.responses().any(|named| matches!(named.response, Response::Lowest(_)))
    }

    /// In iterations. An erratic response holds the objective still for a while, and then lets it go on.
    pub fn stagnation_window(&self) -> usize {
        if self.is_erratic() { 30 } else { 10 }
    }

    pub fn has_stress(&self) -> bool {
        self.responses().any(|named| named.response.is_stress())
    }

    /// Each with the number of its response.
    pub fn folded_limits(&self) -> impl Iterator<Item = (usize, f64)> {
        self.responses().enumerate().filter_map(|(number, named)| Some((number, named.response.folded_limit()?)))
    }

    pub fn is_erratic(&self) -> bool {
        self.responses().any(|named| named.response.is_erratic())
    }

    /// Those of the responses.
    pub fn values(&self, model: &Model, solution: &Solution) -> Vec<f64> {
        self.responses().map(|named| named.response.of(model, solution)).collect()
    }

    /// Whether the values of all responses meet the constraints.
    pub fn allows(&self, values: impl IntoIterator<Item = f64>, slack: f64) -> bool {
        self.constraints
            .iter()
            .zip(values.into_iter().skip(1))
            .all(|(constraint, value)| constraint.allows(value, slack))
    }

    /// Whether the objective asks for the stiffest design.
    pub fn seeks_stiffness(&self, model: &Model) -> bool {
        match self.objective.response {
            Response::Compliance(_) => !self.is_maximized,
            Response::Energy(Energy { kind: EnergyKind::Potential, .. }) => self.is_maximized,
            Response::Energy(_) => self.is_maximized == (model.has_prescribed_energy() || model.is_driven()),
            _ => false,
        }
    }

    /// For the stiffest design with one limit on the material that implies any others: that constraint's number.
    pub fn sole_budget(&self, model: &Model) -> Option<usize> {
        let budgets: Vec<_> = self.constraints.iter().map(Constraint::as_budget).collect::<Option<_>>()?;
        let is_of_volume = |(amount, _): &(&Amount, f64)| amount.cells.is_none() && amount.measure.is_of_volume();
        let fits = self.seeks_stiffness(model)
            && budgets.iter().all(|(amount, _)| amount.materials.is_none())
            && (budgets.len() == 1 || budgets.iter().all(is_of_volume));
        let shares = budgets.iter().map(|(amount, max)| max / amount.of(model, |_| 1.0));
        shares.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number).filter(|_| fits)
    }

    /// The amount of the whole domain's material that is minimized, or else the one with the tightest limit: its number
    /// among the responses.
    pub fn leading_amount(&self, model: &Model) -> Option<usize> {
        let of_whole = |named: &NamedResponse| {
            named.response.as_amount().filter(|amount| amount.cells.is_none()).map(|amount| amount.of(model, |_| 1.0))
        };
        if of_whole(&self.objective).is_some() {
            return (!self.is_maximized).then_some(0);
        }
        let shares = self
            .constraints
            .iter()
            .zip(1..)
            .filter_map(|(constraint, number)| Some((number, constraint.max? / of_whole(&constraint.subject)?)));
        shares.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number)
    }

    /// Its likeness on `coarse`, which is the model coarser than `fine`.
    pub fn coarser(&self, fine: &Model, coarse: &Model) -> Self {
        let mut likeness = self.clone();
        likeness.objective.response = self.objective.response.coarser(fine);
        for Constraint { subject, min, max, .. } in &mut likeness.constraints {
            let response = subject.response.coarser(fine);
            // The free cells are to be as full as on the fine grid, whatever became of the kept ones.
            if let Some((before, after)) = subject.response.as_amount().zip(response.as_amount()) {
                let ([low, high], [least, most]) = (before.range(fine), after.range(coarse));
                for limit in min.iter_mut().chain(max).filter(|_| high > low) {
                    *limit = least + (most - least) * (*limit - low) / (high - low);
                }
            }
            subject.response = response;
        }
        likeness
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Optimality criteria, for the constraint of this number. An outline and its densities share its multiplier.
    Criteria(usize),
    /// The same for each of several budgets that share no variable: ZPR.
    SeparateCriteria,
    MovingAsymptotes,
    /// Of nodal densities.
    ReactionDiffusion(ReactionSettings),
    /// A crisp design's own update, which holds the amount among the responses that has this number.
    Evolution(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReactionSettings {
    pub time_step: f64,
    /// Its square is the coefficient of diffusion.
    pub length: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct OptimizerSettings {
    pub method: Method,
    pub max_iterations: usize,
    /// The most that a variable may change in one iteration, or a boundary travel over the filter's radius.
    pub move_limit: f64,
    /// The run has converged once no variable changes by more.
    pub tolerance: f64,
    /// It has also converged once the objective has stayed within this share for a [window](Optimization::stagnation_window).
    pub objective_tolerance: f64,
    /// Whether to begin on coarser grids.
    pub coarse_start: bool,
}

impl OptimizerSettings {
    /// A stress is far from linear in the design, and coarse grids know nothing of its peaks.
    pub fn defaults(design: &DesignSettings, has_stress: bool, may_give_way: bool) -> Self {
        let is_density = matches!(design, DesignSettings::Density(_));
        Self {
            method: Method::MovingAsymptotes,
            max_iterations: if has_stress { 500 } else { 300 },
            move_limit: match design {
                DesignSettings::Density(_) if has_stress => 0.05,
                _ if has_stress || may_give_way => 0.1,
                DesignSettings::Density(_)
                | DesignSettings::Boundary(_)
                | DesignSettings::Crisp(CrispSettings { evolution: Evolution::Spline { .. }, .. }) => 0.2,
                DesignSettings::Crisp(_) => 0.35,
            },
            tolerance: 0.01,
            // An outline gains its last percent in small steps.
            objective_tolerance: if matches!(design, DesignSettings::Boundary(_)) { 5e-4 } else { 2e-3 },
            coarse_start: is_density && !has_stress,
        }
    }
}
