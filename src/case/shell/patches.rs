//! `[[patch]]`: the surfaces of a shell, their cells, and how they meet.

use std::array::from_fn;

use crate::analysis::shell::Sheet;
use crate::case::document::Node;
use crate::case::keys::MAX_CONTROL_POINTS;
use crate::case::survey::label;
use crate::case::words::{counted, listed, rounded, vector};
use crate::case::{Survey, names};
use crate::error::Result;
use crate::geometry::spline::joints::{self, Fault, Joint};
use crate::geometry::spline::primitives::{arcs, line, plate, revolved};
use crate::geometry::spline::{Knots, Patch, Vector, piercing};

const MAX_CELLS: f64 = 1e6;
/// The projection onto an edge is dense.
const MAX_CELLS_ALONG: f64 = 1000.0;

const COMMON: [&str; 5] = ["name", "shape", "cells", "thickness", "material"];

pub fn degree(root: &Node) -> usize {
    root.number("grid.degree").map_or(3, |degree| degree as usize)
}

pub fn cells(sheet: &Sheet) -> [usize; 2] {
    sheet.parts.each_ref().map(|parts| parts.iter().sum())
}

/// Each sheet with the number of its entry.
pub fn read(root: &Node) -> Result<Vec<(usize, Sheet)>> {
    if !(2..=3).contains(&degree(root)) {
        return Err(root.nearest_place("grid.degree").reject("must be 2 or 3"));
    }
    names::of_entries(root, "patch")?;
    let (materials, mut sheets, mut counts) = (names::of_entries(root, "material")?, Vec::new(), (0, 0.0));
    for (number, entry) in root.require("patch")?.items().iter().enumerate() {
        let chosen =
            entry.get("material").map(|node| names::find(node, "material", materials.iter().map(String::as_str)));
        let (material, name) = (&root.list("material")[chosen.transpose()?.unwrap_or(0)], label(entry));
        if material.text("law").is_some_and(|law| law != "linear") {
            return Err(material.nearest_place("law").reject("must be \"linear\" for a shell"));
        }
        let (young, poisson) = (material.required_number("young")?, material.required_number("poisson")?);
        let thickness = entry.number("thickness").or(root.number("grid.thickness"));
        let thickness = thickness
            .ok_or_else(|| entry.place.refuse(format_args!("{name} needs a `thickness`, here or in [grid]")))?;
        let (pieces, around) = surfaces(entry, &name)?;
        for geometry in pieces.iter().cloned() {
            counts.0 += geometry.points.len();
            if counts.0 > MAX_CONTROL_POINTS {
                return Err(entry.place.refuse(format_args!(
                    "with {name}, the patches have more than the limit of {MAX_CONTROL_POINTS} control points"
                )));
            }
            if let Some(place) = geometry.degeneracy() {
                let place = vector(place.as_slice());
                return Err(entry
                    .place
                    .refuse(format_args!("{name} is degenerate at {place}: it has no normal there, or folds over")));
            }
            if let Some(own) = geometry.knots.iter().map(|knots| knots.degree).find(|&own| own > degree(root)) {
                return Err(entry.place.refuse(format_args!("{name} is of degree {own}, and `grid.degree` is lower")));
            }
            let parts = parts(root, entry, &geometry, [around, pieces.len() / around])?;
            let along = parts.each_ref().map(|parts| parts.iter().sum::<f64>());
            counts.1 += along[0] * along[1];
            if counts.1 > MAX_CELLS || along[0].max(along[1]) > MAX_CELLS_ALONG {
                let limits = format!("the limits are {MAX_CELLS_ALONG} along a patch, and {MAX_CELLS} in all");
                return Err(entry.place.refuse(format_args!("{name} has too many cells: {limits}")));
            }
            let size = from_fn::<_, 2, _>(|axis| geometry.lengths(axis).iter().sum::<f64>());
            if !(1e-6..=10.0).contains(&(thickness / size[0].max(size[1]))) {
                return Err(entry
                    .place
                    .refuse(format_args!("the thickness of {name} must be from 1e-6 to 10 times its length")));
            }
            let (name, parts) = (name.clone(), parts.map(|parts| parts.iter().map(|&count| count as usize).collect()));
            sheets.push((
                number,
                Sheet { name, geometry, parts, thickness, young, poisson, density: material.number("density") },
            ));
        }
    }
    Ok(sheets)
}

/// By direction and by the patch's own cells. The entry's `cells` are shared among so many pieces.
fn parts(root: &Node, entry: &Node, patch: &Patch, pieces: [usize; 2]) -> Result<[Vec<f64>; 2]> {
    let along = |axis: usize| -> Result<Vec<f64>> {
        let lengths = patch.lengths(axis);
        let size = match entry.number(&format!("cells.{axis}")) {
            Some(count) => lengths.iter().sum::<f64>() * pieces[axis] as f64 / count,
            None => root.require("grid")?.required_number("cell_size")?,
        };
        Ok(lengths.iter().map(|length| (length / size).round().max(1.0)).collect())
    };
    Ok([along(0)?, along(1)?])
}

/// With the number of pieces along the first direction.
fn surfaces(entry: &Node, name: &str) -> Result<(Vec<Patch>, usize)> {
    let shape = entry.text("shape").unwrap_or_default();
    let keys: &[&str] = match shape {
        "plate" => &["origin", "edges"],
        "cylinder" => &["origin", "axis", "reference", "angles", "radius", "length"],
        "sphere" => &["origin", "axis", "reference", "angles", "radius", "latitudes"],
        "annulus" => &["origin", "axis", "reference", "angles", "radius", "inner_radius"],
        _ => &["knots", "points", "weights"],
    };
    if let Some((_, node)) = entry.entries().into_iter().find(|(key, _)| !keys.contains(key) && !COMMON.contains(key)) {
        return Err(node.place.reject(format_args!(
            "is not for the shape \"{shape}\", which has {}",
            listed(keys.iter().copied(), "and")
        )));
    }
    let point = |key: &str| entry.get(key).map(|node| node.vector(3).map(Vector::from)).transpose();
    let refuse =
        |key: &str, fault: &str| entry.nearest_place(key).refuse(format_args!("the `{key}` of {name} {fault}"));
    let origin = point("origin")?.unwrap_or_default();
    match shape {
        "nurbs" => return Ok((vec![general(entry, name)?], 1)),
        "plate" => {
            let edges = entry.require("edges")?.items();
            return Ok((vec![plate(origin, [edges[0].vector(3)?.into(), edges[1].vector(3)?.into()])], 1));
        }
        _ => {}
    }
    let axis =
        point("axis")?.unwrap_or(Vector::z()).try_normalize(0.0).ok_or_else(|| refuse("axis", "has no direction"))?;
    let reference = point("reference")?.unwrap_or(if axis.x.abs() > 0.999 { Vector::y() } else { Vector::x() });
    let second = axis.cross(&reference).try_normalize(1e-6 * reference.norm());
    let second = second.ok_or_else(|| refuse("reference", "must point away from the axis"))?;
    let range = |key: &str| {
        let [from, to, _] = entry.require(key)?.vector(2)?;
        (from < to && to - from <= 360.0).then_some([from, to]).ok_or_else(|| refuse(key, "must rise, by at most 360"))
    };
    let (radius, angles) =
        (entry.required_number("radius")?, entry.get("angles").map_or(Ok([0.0, 360.0]), |_| range("angles"))?);
    let profiles = match shape {
        "cylinder" => vec![line([radius, 0.0], [radius, entry.required_number("length")?])],
        "sphere" => arcs(radius, range("latitudes")?),
        _ if entry.required_number("inner_radius")? >= radius => {
            return Err(refuse("inner_radius", "must be below its `radius`"));
        }
        _ => vec![line([radius, 0.0], [entry.required_number("inner_radius")?, 0.0])],
    };
    let pieces = revolved(origin, [second.cross(&axis), second, axis], &profiles, angles);
    let around = pieces.len() / profiles.len();
    Ok((pieces, around))
}

fn general(entry: &Node, name: &str) -> Result<Patch> {
    let numbers = |node: &Node| Vec::from_iter(node.items().iter().filter_map(Node::as_number));
    let knots = |node: &Node| {
        Knots::checked(&numbers(node)).map_err(|fault| node.place.refuse(format_args!("the knots of {name} {fault}")))
    };
    let given = entry.require("knots")?.items();
    let knots = [knots(&given[0])?, knots(&given[1])?];
    let points = entry
        .require("points")?
        .items()
        .iter()
        .map(|node| node.vector(3).map(Vector::from))
        .collect::<Result<Vec<_>>>()?;
    let weights = entry.get("weights").map_or(vec![1.0; points.len()], numbers);
    let [across, up] = knots.each_ref().map(Knots::count);
    match [("points", points.len()), ("weights", weights.len())].into_iter().find(|given| given.1 != across * up) {
        Some((key, count)) => Err(entry
            .nearest_place(key)
            .refuse(format_args!("the knots of {name} call for {across} x {up} {key}, and it has {count}"))),
        None => Ok(Patch { knots, points, weights }),
    }
}

pub fn joints(root: &Node, sheets: &[Sheet], entries: &[usize], tolerance: f64) -> Result<Vec<Joint>> {
    let patches = Vec::from_iter(sheets.iter().map(|sheet| &sheet.geometry));
    joints::find(&patches, &Vec::from_iter(sheets.iter().map(cells)), tolerance).map_err(|fault| {
        let (Fault::Gap(pair, ..) | Fault::Staggered(pair) | Fault::Coincident(pair) | Fault::Apart(pair)) = fault;
        let [own, other] = pair.map(|patch| &sheets[patch].name);
        root.list("patch")[entries[pair[0]]].place.refuse(match fault {
            Fault::Gap(_, width, place) => format!(
                "there is a gap of {} between {own} and {other} at {}; edges must meet to within {}",
                rounded(width),
                vector(place.as_slice()),
                rounded(tolerance)
            ),
            Fault::Staggered(_) => {
                format!("{own} meets {other} along only a part of an edge of each; split one where the other ends")
            }
            Fault::Coincident(_) => format!("{own} lies on {other}"),
            Fault::Apart(_) => format!("there is a gap between {own} and {other}: no chain of shared edges joins them"),
        })
    })
}

/// Once for each two entries, however many pieces they have.
pub fn warn_of_piercing(root: &Node, sheets: &[Sheet], entries: &[usize], tolerance: f64) {
    let mut found = piercing::find(&Vec::from_iter(sheets.iter().map(|sheet| &sheet.geometry)), tolerance);
    found.sort_by_key(|(pair, _)| pair.map(|patch| entries[patch]));
    found.dedup_by_key(|(pair, _)| pair.map(|patch| entries[patch]));
    for (pair, place) in found {
        let ([own, other], at) = (pair.map(|patch| &sheets[patch].name), vector(place.as_slice()));
        root.list("patch")[entries[pair[0]]].place.warn(format_args!(
            "{own} passes through {other} at {at}, and is not joined to it there; split one along the crossing"
        ));
    }
}

pub fn note(sheets: &[Sheet], joints: &[Joint], survey: &mut Survey) {
    let mut first = 0;
    for pieces in sheets.chunk_by(|a, b| a.name == b.name) {
        let (own, [across, up]) = (first..first + pieces.len(), cells(&pieces[0]));
        let pairs = joints.iter().flat_map(|joint| [[joint.patch, joint.master], [joint.master, joint.patch]]);
        let mut others = Vec::from_iter(
            pairs.filter(|[a, b]| own.contains(a) && !own.contains(b)).map(|pair| &*sheets[pair[1]].name),
        );
        others.sort_unstable();
        others.dedup();
        let count = if pieces.len() > 1 { counted(pieces.len(), "piece") + " of " } else { String::new() };
        let joined = if others.is_empty() { String::new() } else { format!(", joined to {}", others.join(", ")) };
        survey.note(
            &pieces[0].name,
            format!("{count}{across} x {up} cells, {} thick{joined}", rounded(pieces[0].thickness)),
        );
        first = own.end;
    }
}
