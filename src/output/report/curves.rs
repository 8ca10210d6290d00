//! The load over the displacement, in each load case or stage of a nonlinear analysis. A cycle shows its hysteresis.
//! Where time passes, the force and the energies over that come first.

use serde_json::Value;

use super::figures::entries;
use super::plot::Plot;
use super::units::Units;

/// Further ones have their steps in the summary only.
const MOST_CURVES: usize = 12;

pub fn curves(summary: &Value) -> Vec<Plot> {
    let named = entries(&summary["load_cases"]).map(|(name, case)| (format!("Load case {name}"), case));
    let cases: Vec<_> = if summary.get("steps").is_some() { vec![("Load".into(), summary)] } else { named.collect() };
    let (units, mut plots) = (Units::of(summary), Vec::new());
    for (title, case) in cases {
        plots.extend(in_time(&title, case, units));
        let stages = case["steps"].as_array().map_or(&[][..], Vec::as_slice).chunk_by(|a, b| a["stage"] == b["stage"]);
        for steps in stages.filter(|steps| steps.iter().any(|step| step["displacement"] != 0.0)) {
            let point = |step: &Value| Some([step["displacement"].as_f64()?, step["force"].as_f64()?]);
            let points: Vec<_> = std::iter::once([0.0; 2]).chain(steps.iter().filter_map(point)).collect();
            let title = steps[0]["stage"].as_str().map_or_else(|| title.clone(), |name| format!("Stage {name}"));
            plots.push(match steps[0].get("mean_stress") {
                Some(_) => Plot::of_curve(
                    format!("{title}: mean stress"),
                    units.label("stress"),
                    "mean strain".into(),
                    &points,
                ),
                None => Plot::of_curve(
                    title,
                    units.label("force"),
                    format!("displacement {}", units.label("displacement")),
                    &points,
                ),
            });
        }
    }
    plots.truncate(MOST_CURVES);
    plots
}

fn in_time(title: &str, case: &Value, units: Units) -> Vec<Plot> {
    let steps = case["steps"].as_array().map_or(&[][..], Vec::as_slice);
    let plot = |(name, pointer, quantity): (&str, &str, &str)| {
        let point = |step: &Value| Some([step["time"].as_f64()?, step.pointer(pointer)?.as_f64()?]);
        let points: Vec<_> = std::iter::once([0.0; 2]).chain(steps.iter().filter_map(point)).collect();
        let time = format!("time {}", units.label("time"));
        let is_shown = points.iter().any(|point| point[1] != 0.0);
        is_shown.then(|| Plot::of_curve(format!("{title}: {name}"), units.label(quantity), time, &points))
    };
    let kinds = [
        ("force", "/force", "force"),
        ("external work", "/energy/external_work", "energy"),
        ("kinetic energy", "/energy/kinetic", "energy"),
        ("elastic energy", "/energy/elastic", "energy"),
        ("plastic work", "/energy/plastic", "energy"),
    ];
    kinds.into_iter().filter_map(plot).collect()
}
