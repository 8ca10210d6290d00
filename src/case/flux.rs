//! The response `flux_deviation`: its `curve`, and its `target`.

use super::document::Node;
use super::keys::LARGEST;
use super::responses::ResponseReader;
use super::words::{rounded, vector};
use crate::analysis::loads::merged_weights;
use crate::analysis::selection::{grid_bounds, tolerance};
use crate::error::Result;
use crate::geometry::formula::Formula;
use crate::geometry::triangle::Point;
use crate::response::{FluxDeviation, Response, Segment};

/// In cells. Linear triangles have no flux density that is finer than a macro edge.
const SEGMENT_LENGTH: f64 = 2.0;

/// The points by which the curve is followed.
const SAMPLES: usize = 4096;

/// A number, or a formula in these variables, as a function that is refused where it has no value.
fn function<'a>(node: &'a Node, variables: &[&str]) -> Result<impl Fn(&[f64]) -> Result<f64> + use<'a>> {
    let formula = node.as_text().map(|text| Formula::parse_in(text, variables)).transpose();
    let formula = formula.map_err(|cause| node.place.reject(format_args!("is not a formula: {cause}")))?;
    Ok(move |at: &[f64]| match formula.as_ref().map_or(node.as_number().unwrap_or(0.0), |formula| formula.at(at)) {
        value if (-LARGEST..=LARGEST).contains(&value) => Ok(value),
        value => Err(node.place.reject(format_args!("is {value:e} at t = {}", rounded(at[0])))),
    })
}

impl ResponseReader<'_> {
    /// One for each load case that the table means.
    pub(super) fn flux_deviations(&self, table: &Node) -> Result<Vec<Response>> {
        let (grid, curve) = (&self.model.grid, table.require("curve")?);
        let (x, y) = (function(&curve.items()[0], &["t"])?, function(&curve.items()[1], &["t"])?);
        let (target, bounds) = (function(table.require("target")?, &["t", "x", "y"])?, grid_bounds(grid));
        let sample = |number: usize| {
            let t = number as f64 / SAMPLES as f64;
            let at = [x(&[t])?, y(&[t])?, grid.origin[2]];
            match bounds.contains(at, tolerance(grid)) {
                true => Ok((Point::from(at), target(&[t, at[0], at[1]])?)),
                false => Err(curve.place.reject(format_args!(
                    "leaves the grid at {}, for t = {}",
                    vector(&at[..2]),
                    rounded(t)
                ))),
            }
        };
        let samples = (0..=SAMPLES).map(sample).collect::<Result<Vec<_>>>()?;
        let steps = Vec::from_iter(samples.windows(2).map(|pair| (pair[1].0 - pair[0].0).norm()));
        let total: f64 = steps.iter().sum();
        if total < grid.shortest_edge() {
            return Err(curve
                .place
                .reject("is shorter than a cell; it is [x, y] as formulas in t, which runs from 0 to 1"));
        }
        let stride = total / (total / (SEGMENT_LENGTH * grid.longest_edge())).round().max(1.0);
        let (mut segments, mut first, mut sums, mut covered) = (Vec::new(), 0, [0.0; 2], 0.0);
        for (number, step) in steps.iter().enumerate() {
            sums = [sums[0] + step, sums[1] + step * (samples[number].1 + samples[number + 1].1) / 2.0];
            covered += step;
            if sums[0] > 0.0 && (covered + step / 2.0 >= stride * (segments.len() + 1) as f64 || number + 1 == SAMPLES)
            {
                let length = sums[0];
                let weights = [(first, -1.0), (number + 1, 1.0)].into_iter().flat_map(|(end, sign)| {
                    grid.weights_at(samples[end].0.into()).map(move |(node, weight)| (node, sign * weight / length))
                });
                segments.push(Segment {
                    weights: merged_weights(weights),
                    target: sums[1] / length,
                    share: length / total,
                });
                (first, sums) = (number + 1, [0.0; 2]);
            }
        }
        Ok(self.cases(table)?.map(|case| Response::Flux(FluxDeviation { case, segments: segments.clone() })).collect())
    }
}
