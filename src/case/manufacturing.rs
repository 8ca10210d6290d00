//! `[manufacturing]`.

use super::document::Node;
use super::keys::AXES;
use super::survey::Survey;
use super::validation::check_optimization;
use super::words::{coordinate, counted, exact, rounded, vector};
use crate::analysis::model::Model;
use crate::design::rules::{Casting, Direction, Overhang, Rules, lines, loaded_nodes};
use crate::design::settings::{DensitySettings, FilterKind, Projection};
use crate::design::{Footing, Ground};
use crate::error::{Error, Result};
use crate::grid::Grid;

/// No member can be measured or kept in fewer cells.
const LEAST_CELLS_PER_SIZE: f64 = 2.0;

/// Keeps what the rules tie to kept solid. Faults in them are left for an optimization to report.
pub fn spread_kept(root: &Node, model: &mut Model, survey: &mut Survey) {
    if let Ok(rules) = check_optimization(root).and_then(|()| read(root, &model.grid)) {
        let count = rules.spread_kept(&model.grid, &mut model.cell_role);
        if count > 0 {
            survey.note("manufacturing", format!("the rules extend the kept solid by {}", counted(count, "cell")));
        }
    }
}

/// The design with the case's rules, and with the filter radius that they need.
pub fn impose(root: &Node, model: &Model, design: DensitySettings) -> Result<DensitySettings> {
    let Some(table) = root.get("manufacturing").filter(|table| !table.entries().is_empty()) else { return Ok(design) };
    let rules = read(root, &model.grid)?;
    if design.filter == FilterKind::Sensitivity {
        return Err(table.place.reject("needs exact gradients, which the sensitivity filter does not give"));
    }
    if design.penalties().is_some() && rules.minimum_size.is_some() {
        return Err(reject(root, "minimum_size", "needs a filter to erode, which nodal densities do not have"));
    }
    check_planes(root, &model.grid, &rules);
    check_domain(root, model, &rules);
    check_footing(root, model, &rules)?;
    let radius = rules.minimum_size.map_or(Ok(design.radius), |size| radius_for(root, &model.grid, size, &design))?;
    Ok(DensitySettings { rules, radius, ..design })
}

/// The rules of a level set or of BESO.
pub fn for_crisp(root: &Node, model: &Model) -> Result<Rules> {
    let rules = read(root, &model.grid)?;
    if rules.overhang.is_some() {
        return Err(reject(
            root,
            "overhang",
            "needs `design.method = \"density\"`, whose filter builds a design layer by layer",
        ));
    }
    if rules.minimum_size.is_some() {
        let reason = "needs `design.method = \"density\"`, whose projection it erodes; here a larger `design.radius` thickens members";
        return Err(reject(root, "minimum_size", reason));
    }
    if rules.casting.is_some() && root.text("design.update") == Some("spline") {
        return Err(reject(
            root,
            "casting",
            "has no gradient for `update = \"spline\"` to follow; the other updates obey it",
        ));
    }
    check_planes(root, &model.grid, &rules);
    check_domain(root, model, &rules);
    Ok(rules)
}

fn reject(root: &Node, key: &str, predicate: impl std::fmt::Display) -> Error {
    root.nearest_place(&format!("manufacturing.{key}")).reject(predicate)
}

fn read(root: &Node, grid: &Grid) -> Result<Rules> {
    let number = |key: &str| root.number(&format!("manufacturing.{key}"));
    let direction = |key: &str| {
        let direction = |text: &str| {
            let axis = AXES[..grid.dimension].iter().position(|name| text.to_lowercase().ends_with(name));
            let axis = axis.ok_or_else(|| reject(root, key, "must lie in the plane of a 2D grid, along x or y"))?;
            Ok(Direction { axis, is_negative: text.starts_with('-') })
        };
        root.text(&format!("manufacturing.{key}")).map(direction).transpose()
    };
    let mut mirrors = [None; 3];
    for (axis, name) in AXES.iter().enumerate() {
        let key = format!("symmetry.{name}");
        let (low, high) = (grid.origin[axis], grid.origin[axis] + grid.cells[axis] as f64 * grid.spacing[axis]);
        mirrors[axis] = match number(&key) {
            Some(_) if axis >= grid.dimension => return Err(reject(root, &key, "has no meaning on a 2D grid")),
            Some(plane) if plane <= low || plane >= high => {
                let [low, middle, high] = [low, 0.5 * (low + high), high].map(coordinate);
                return Err(reject(root, &key, format!("must lie between {low} and {high}; the middle is {middle}")));
            }
            plane => plane,
        };
    }
    let halves = number("casting.halves").unwrap_or(2.0);
    if halves > 2.0 {
        return Err(reject(root, "casting.halves", format!("must be 1 or 2, not {}", exact(halves))));
    }
    let rules = Rules {
        mirrors,
        extrusion: direction("extrusion")?.map(|direction| direction.axis),
        casting: direction("casting.draw")?.map(|draw| Casting { draw, has_two_halves: halves == 2.0 }),
        overhang: direction("overhang.build")?
            .map(|build| Overhang { build, angle: number("overhang.angle").unwrap_or(45.0) }),
        minimum_size: number("minimum_size"),
    };
    conflict(&rules).map_or(Ok(rules), |(key, reason)| Err(reject(root, key, reason)))
}

/// A rule that cannot go with another, and why.
fn conflict(rules: &Rules) -> Option<(&'static str, &'static str)> {
    let is_extruded = |direction: Direction| rules.extrusion == Some(direction.axis);
    let is_mirrored = |direction: Direction| rules.mirrors[direction.axis].is_some();
    Some(match (rules.casting, rules.overhang) {
        (Some(_), Some(_)) => ("overhang", "cannot go with `casting`: one removes material that the other needs"),
        (Some(casting), _) if is_extruded(casting.draw) => {
            ("casting.draw", "is the axis of `extrusion`, which has no undercuts along it: leave one of them out")
        }
        (Some(casting), _) if is_mirrored(casting.draw) && !casting.has_two_halves => {
            ("casting.halves", "must be 2 with a mirror plane across the draw direction")
        }
        (_, Some(overhang)) if is_extruded(overhang.build) => {
            ("overhang.build", "is the axis of `extrusion`, which has no overhangs along it: leave one of them out")
        }
        (_, Some(overhang)) if is_mirrored(overhang.build) => {
            ("overhang.build", "crosses a mirror plane, which would turn every top face into an overhang")
        }
        _ => return None,
    })
}

fn check_planes(root: &Node, grid: &Grid, rules: &Rules) {
    for (axis, place) in rules.mirror_places(grid) {
        let taken = grid.origin[axis] + 0.5 * place as f64 * grid.spacing[axis];
        if rules.mirrors[axis].is_some_and(|plane| (plane - taken).abs() > 1e-3 * grid.spacing[axis]) {
            root.nearest_place(&format!("manufacturing.symmetry.{}", AXES[axis])).warn(format_args!(
                "a mirror plane must pass through the cells' faces or centers, so it is moved to {}",
                coordinate(taken)
            ));
        }
    }
}

/// Symmetry and extrusion bind only the cells that may hold material.
fn check_domain(root: &Node, model: &Model, rules: &Rules) {
    let (grid, may_hold) = (&model.grid, |cell: usize| model.cell_role[cell].may_hold_material());
    // A sliver on one side only comes from the facets of a surface file.
    let counts = |cell: usize| may_hold(cell) && model.share(cell) > 0.1;
    let unmatched =
        rules.mirror_pairs(grid).find(|&[cell, image]| counts(cell) && !may_hold(image)).map(|[_, image]| image);
    let extruded = rules.extrusion.into_iter().flat_map(|axis| lines(grid, Direction { axis, is_negative: false }));
    let uneven = extruded.filter(|line| line.iter().any(|&cell| counts(cell))).flatten().find(|&cell| !may_hold(cell));
    for (key, cell) in [("symmetry", unmatched), ("extrusion", uneven)] {
        if let Some(center) = cell.map(|cell| grid.cell_center(grid.cell_at(cell))) {
            root.nearest_place(&format!("manufacturing.{key}")).warn(format_args!(
                "the domain or its kept void breaks the {key}, as at {}, and so will the part",
                vector(&center[..grid.dimension])
            ));
        }
    }
}

fn check_footing(root: &Node, model: &Model, rules: &Rules) -> Result<()> {
    let (grid, Some(Footing { ground, .. })) = (&model.grid, Footing::of(model, rules)) else { return Ok(()) };
    let is_reached =
        |node| grid.cells_around(node).any(|(cell, _)| ground[grid.cell_index(cell)] != Ground::Unreachable);
    if let Some(node) = loaded_nodes(model).map(|node| grid.node_at(node)).find(|&node| !is_reached(node)) {
        let place = vector(&grid.node_position(node)[..grid.dimension]);
        let remedy = "choose another direction or a smaller angle, or keep a solid pad there and prop it up";
        return Err(reject(root, "overhang", format!("lets nothing be printed at the load at {place}: {remedy}")));
    }
    if let Some(cell) = ground.iter().position(|&ground| ground == Ground::Propped) {
        root.nearest_place("manufacturing.overhang").warn(format_args!(
            "no design can carry the kept solid at {}, so the print will need supports there",
            vector(&grid.cell_center(grid.cell_at(cell))[..grid.dimension])
        ));
    }
    Ok(())
}

fn radius_for(root: &Node, grid: &Grid, size: f64, design: &DensitySettings) -> Result<f64> {
    let (least, radius) = (LEAST_CELLS_PER_SIZE * grid.longest_edge(), Rules::RADIUS_PER_SIZE * size);
    let width = (0..grid.dimension).map(|axis| grid.cells[axis] as f64 * grid.spacing[axis]).fold(f64::MAX, f64::min);
    let fault = if design.filter != FilterKind::Density || design.projection == Projection::None {
        "needs the density filter and the projection, which are the defaults".into()
    } else if size < least * (1.0 - 1e-9) {
        format!("must span two cells, which is {}: raise it, or refine the grid", rounded(least))
    } else if size > width {
        format!("is more than the grid's least width, {}", rounded(width))
    } else if root.get("design.radius").is_some() && design.radius < radius * (1.0 - 1e-5) {
        format!("needs a `design.radius` of at least {}, which is its default", rounded(radius))
    } else {
        return Ok(design.radius.max(radius));
    };
    Err(reject(root, "minimum_size", fault))
}

/// The first rule that maps a whole density onto another.
pub fn first_map(root: &Node) -> Option<&Node> {
    ["casting", "overhang", "minimum_size"].into_iter().find_map(|rule| root.get(&format!("manufacturing.{rule}")))
}
