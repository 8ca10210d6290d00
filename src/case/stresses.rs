//! The response `stress`.

use super::document::Node;
use super::responses::ResponseReader;
use crate::error::Result;
use crate::material::Failure;
use crate::response::{Response, SmoothMaximum, Stress, StressAggregate};

const POWER: f64 = 16.0;
const SHARPNESS: f64 = 20.0;
const RELAXATION: f64 = 0.2;

impl<'a> ResponseReader<'a> {
    pub(super) fn stresses(&mut self, table: &'a Node) -> Result<Vec<Response>> {
        let cells = table.get("region").map(|_| self.regions.selector(table)?.cells(self.solid)).transpose()?;
        let (exponent, place) = (table.number("exponent"), table.nearest_place("aggregate"));
        let is_rescaled = table.flag("rescale").unwrap_or(true);
        let smooth = |maximum| StressAggregate::Smooth { maximum, is_rescaled };
        let tuning = table.get("exponent").or(table.get("rescale"));
        let aggregate = match (table.text("aggregate"), table.number("max"), tuning) {
            (None | Some("local"), _, None) => StressAggregate::Local,
            (Some("local"), _, Some(node)) => {
                return Err(node.place.reject("is for `p_norm` and `ks`; `local` has no sum to tune"));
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
}
