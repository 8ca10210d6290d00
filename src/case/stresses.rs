//! The response `stress`.

use super::document::Node;
use super::responses::ResponseReader;
use crate::error::Result;
use crate::material::Failure;
use crate::response::{Response, SmoothMaximum, Stress, StressAggregate};

const POWER: f64 = 32.0;
const SHARPNESS: f64 = 32.0;
const RELAXATION: f64 = 0.2;

/// The first penalty on local limits. A level set cannot bring back a member
/// that a soft start lets go, and one that finishes densities finds its members sized already.
const DENSITY_PENALTY: f64 = 30.0;
const LEVEL_SET_PENALTY: f64 = 100.0;
pub const FINISHING_PENALTY: f64 = 1000.0;

impl<'a> ResponseReader<'a> {
    pub(super) fn stresses(&mut self, table: &'a Node) -> Result<Vec<Response>> {
        self.check_design()?;
        let cells = table.get("region").map(|_| self.regions.selector(table)?.cells(self.solid)).transpose()?;
        let (exponent, place) = (table.number("exponent"), table.nearest_place("aggregate"));
        let is_rescaled = table.flag("rescale").unwrap_or(true);
        let smooth = |maximum| StressAggregate::Smooth { maximum, is_rescaled };
        let tuning = table.get("exponent").or(table.get("rescale"));
        let aggregate = match (table.text("aggregate"), table.number("max"), tuning) {
            (None | Some("local"), Some(limit), None) if table.get("min").is_none() => {
                StressAggregate::Local { limit, first_penalty: self.first_penalty() }
            }
            (Some("local"), ..) => {
                let reason = tuning
                    .map_or("is for a constraint with only a `max`", |_| "takes neither `exponent` nor `rescale`");
                return Err(place.reject(format_args!("= \"local\" {reason}; `p_norm` fits here")));
            }
            (None | Some("p_norm"), ..) => smooth(SmoothMaximum::PowerNorm { exponent: exponent.unwrap_or(POWER) }),
            (Some("ks"), Some(max), _) => {
                smooth(SmoothMaximum::Exponential { width: max / exponent.unwrap_or(SHARPNESS) })
            }
            (Some("ks"), None, _) => {
                return Err(place.reject("= \"ks\" needs a `max`, which sets its scale; `p_norm` has none"));
            }
            _ => return Err(place.reject("must be `local`, `p_norm` or `ks` for a stress")),
        };
        let stress = Stress {
            case: 0,
            cells: cells.map(|(cells, _)| cells),
            failure: Failure { strength_ratio: table.number("strength_ratio").unwrap_or(1.0) },
            relaxation: table.number("relaxation").unwrap_or(RELAXATION),
            aggregate,
        };
        Ok(self.cases(table)?.map(|case| Response::Stress(Stress { case, ..stress.clone() })).collect())
    }

    /// Updates that take whole cells or balls away make notches as they go, and chase their peaks for ever.
    fn check_design(&self) -> Result<()> {
        let key = match (self.root.text("design.method"), self.root.text("design.update")) {
            (Some("beso"), _) => "design.method",
            (Some("level_set"), Some("reaction_diffusion" | "ball_cutting")) => "design.update",
            _ => return Ok(()),
        };
        let reason =
            "cuts notches, and so cannot follow a stress; densities can, and the updates `upwind` and `spline`";
        Err(self.root.nearest_place(key).reject(reason))
    }

    fn first_penalty(&self) -> f64 {
        if self.root.text("design.method") == Some("level_set") { LEVEL_SET_PENALTY } else { DENSITY_PENALTY }
    }
}
