//! `[design]` for an outline with densities inside it.

use super::document::Node;
use super::words::rounded;
use super::{crisp, densities};
use crate::analysis::model::Model;
use crate::design::boundary::BoundarySettings;
use crate::design::rules::has_filling_load;
use crate::design::settings::PENALTY;
use crate::error::Result;
use crate::material::Simp;
use crate::optimize::settings::{Constraint, Method, Optimization};

/// In a cell's longest edges: each length's default, its least and its greatest.
const RADIUS: [f64; 3] = [3.0, 1.2, f64::INFINITY];
const SEGMENT_LENGTH: [f64; 3] = [1.5, 0.75, 20.0];
const SMOOTHING_LENGTH: [f64; 3] = [3.0, 1.0, 1000.0];
const BOUNDARY_STEP: [f64; 3] = [1.0, 0.05, 20.0];

const GRAY_THRESHOLD: f64 = 0.1;

/// Along each axis. With fewer, what the analysis cannot see of an outline is much of the body.
const LEAST_CELLS: usize = 8;

pub fn is_chosen(root: &Node) -> bool {
    root.text("design.method") == Some("boundary")
}

pub fn read(root: &Node, model: &Model, constraints: &[Constraint]) -> Result<BoundarySettings> {
    check(root, model)?;
    let length = |key: &str, cells: [f64; 3]| {
        let (key, [default, least, most]) =
            (format!("design.{key}"), cells.map(|cells| cells * model.grid.longest_edge()));
        let (bound, cells, length) = match root.number(&key).unwrap_or(default) {
            length if length < least * (1.0 - 1e-9) => ("least", cells[1], least),
            length if length > most * (1.0 + 1e-9) => ("most", cells[2], most),
            length => return Ok(length),
        };
        Err(root
            .nearest_place(&key)
            .reject(format_args!("must span at {bound} {cells} cells, which is {}", rounded(length))))
    };
    // A load throughout the domain acts outside the outline too.
    let floor = if has_filling_load(model) { crisp::ERSATZ_FLOOR } else { 0.0 };
    if has_filling_load(model) {
        root.nearest_place("design.method")
            .warn("a load acts in void too, which an outline cannot reach into; densities do better");
    }
    Ok(BoundarySettings {
        has_densities: root.flag("design.densities").unwrap_or(true),
        radius: length("radius", RADIUS)?,
        simp: Simp {
            penalty: root.number("design.penalty").unwrap_or(PENALTY),
            floor: root.number("design.floor").unwrap_or(floor),
        },
        initial: root.number("design.initial").unwrap_or(densities::fullest(constraints, model)),
        gray_threshold: root.number("design.gray_threshold").unwrap_or(GRAY_THRESHOLD),
        segment_length: length("segment_length", SEGMENT_LENGTH)?,
        smoothing_length: length("smoothing_length", SMOOTHING_LENGTH)?,
        boundary_step: length("boundary_step", BOUNDARY_STEP)?,
    })
}

/// The outline and the densities share one multiplier, which presumes that more material never does harm.
pub fn method(root: &Node, optimization: &Optimization, model: &Model) -> Result<Method> {
    if let Some(node) = root.get("optimizer.method") {
        return Err(node.place.reject("is for densities alone: an outline moves by the traction method"));
    }
    if optimization.optimizer.coarse_start {
        let reason =
            "is not for an outline, whose holes would be those of the coarse grid; `run --design` refines a result";
        return Err(root.nearest_place("optimizer.coarse_start").reject(reason));
    }
    let is_whole = |&number: &usize| optimization.leading_amount(model) == Some(number + 1);
    optimization.sole_budget(model).filter(is_whole).map(Method::Criteria).ok_or_else(|| {
        root.nearest_place("design.method").reject(
            "= \"boundary\" only minimizes compliance under one `max` on the whole domain's volume or mass; densities take any problem",
        )
    })
}

fn check(root: &Node, model: &Model) -> Result<()> {
    let grid = &model.grid;
    let (key, reason) = if grid.dimension != 2 {
        (
            "design.method",
            "= \"boundary\" needs a 2D grid, since its outline is a polygon; a level set has a sharp boundary in 3D",
        )
    } else if grid.cells[..2].iter().any(|&count| count < LEAST_CELLS) {
        ("design.method", "= \"boundary\" needs at least 8 cells along each axis")
    } else if model.is_driven() {
        (
            "design.method",
            "= \"boundary\" cannot follow supports that are driven, under which material may add compliance; densities can",
        )
    } else if !crisp::cuts_cells(root) {
        ("analysis.discretization", "must be \"cut\" for an outline, whose gradient is that of the cut cells")
    } else if let Some((_, rule)) = root.get("manufacturing").and_then(|table| table.entries().first().copied()) {
        return Err(rule
            .place
            .reject("cannot be kept by an outline, whose vertices move freely; densities keep every rule"));
    } else {
        return Ok(());
    };
    Err(root.nearest_place(key).reject(reason))
}
