//! The load over the displacement, in each load case of a nonlinear analysis.

use serde_json::Value;

use super::figures::entries;
use super::plot::Plot;
use super::units::Units;

/// Further load cases have their steps in the summary only.
const MOST_CURVES: usize = 12;

pub fn curves(summary: &Value) -> Vec<Plot> {
    let named = entries(&summary["load_cases"]).map(|(name, case)| (format!("Load case {name}"), case));
    let cases: Vec<_> = if summary.get("steps").is_some() { vec![("Load".into(), summary)] } else { named.collect() };
    let units = Units::of(summary);
    let curve = |(title, case): (String, &Value)| {
        let point = |step: &Value| Some([step["displacement"].as_f64()?, step["force"].as_f64()?]);
        let points: Vec<_> =
            std::iter::once([0.0; 2]).chain(case["steps"].as_array()?.iter().filter_map(point)).collect();
        Some(Plot::of_curve(
            title,
            units.label("force"),
            format!("displacement {}", units.label("displacement")),
            &points,
        ))
    };
    cases.into_iter().filter_map(curve).take(MOST_CURVES).collect()
}
