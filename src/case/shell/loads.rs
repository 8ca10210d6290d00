//! `[[load]]` on a shell: consistent forces on its control points.

use nalgebra::Matrix3;

use super::selection::{Selection, Spot};
use crate::analysis::shell::{LoadCase, Nodal, Shell};
use crate::case::Survey;
use crate::case::document::Node;
use crate::case::load_cases::{self, Listed};
use crate::case::regions::RegionReader;
use crate::case::survey::label;
use crate::case::words::{counted, exact, listed, rounded, vector};
use crate::error::Result;
use crate::geometry::spline::Vector;

const KINDS: [&str; 6] = ["force", "moment", "traction", "pressure", "body_force", "gravity"];

/// Each takes a solution on the device, and more on the host.
const MAX_CASES: usize = 100;

pub fn add<'a>(root: &'a Node, regions: &mut RegionReader<'a>, shell: &mut Shell, survey: &mut Survey) -> Result<()> {
    let cases = load_cases::list(root)?;
    if let Some(excess) = cases.get(MAX_CASES) {
        return Err(excess.entries[0].place.refuse(format_args!("a shell has a limit of {MAX_CASES} load cases")));
    }
    for Listed { name, weight, entries } in cases {
        let mut forces = vec![Nodal::default(); shell.is_loaded.len()];
        for entry in entries {
            survey.note(&label(entry), put_on(entry, regions, shell, &mut forces)?);
        }
        name.iter().for_each(|name| survey.note(&format!("case \"{name}\""), format!("weight {}", exact(weight))));
        shell.load_cases.push(LoadCase { name: name.map(String::from), weight, forces });
    }
    shell.load_cases.iter_mut().for_each(|case| shell.space.reduce(&mut case.forces));
    let held = shell.held();
    let does_work = |case: &LoadCase| {
        let largest = case.forces.as_flattened().iter().fold(0.0, |most: f64, part| most.max(part.abs()));
        let is_free = |(force, bits): (&Nodal, &u8)| {
            (0..force.len()).any(|c| bits >> c & 1 == 0 && force[c].abs() > 1e-9 * largest)
        };
        case.weight > 0.0 && case.forces.iter().zip(&held).any(is_free)
    };
    match shell.load_cases.iter().any(does_work) {
        true => Ok(()),
        false => Err(root
            .nearest_place("load")
            .refuse("no load reaches the shell: each is zero, or goes straight into a support")),
    }
}

/// Returns what it has found.
fn put_on<'a>(
    entry: &'a Node,
    regions: &mut RegionReader<'a>,
    shell: &mut Shell,
    forces: &mut [Nodal],
) -> Result<String> {
    let (dimension, spots) = Selection { shell, selector: &regions.selector(entry)? }.spots()?;
    // The force and the moment about zero, and the sums of the sizes of their terms.
    let (mut totals, mut sizes) = ([Vector::zeros(); 2], [0.0; 2]);
    for (spot, [force, couple]) in spots.iter().zip(spread(entry, shell, dimension, &spots)?) {
        let (shapes, scaled) = (shell.space.patches[spot.patch].at(spot.at), couple / shell.extent);
        for (local, share) in shapes.nodes.into_iter().zip(shapes.values) {
            let node = shell.space.first_nodes[spot.patch] + local;
            forces[node].iter_mut().zip(force.iter().chain(&scaled)).for_each(|(sum, part)| *sum += share * part);
            shell.is_loaded[node] = true;
            shell.is_singular[node] |= dimension < 2;
        }
        for (which, term) in [force, spot.position(shell).cross(&force) + couple].into_iter().enumerate() {
            (totals[which], sizes[which]) = (totals[which] + term, sizes[which] + term.norm());
        }
    }
    let measure = rounded(spots.iter().map(|spot| spot.measure).sum());
    let place = [counted(spots.len(), "point"), format!("a length of {measure}"), format!("an area of {measure}")];
    let [force, moment] = [0, 1].map(|which| {
        vector(totals[which].map(|part| if part.abs() < 1e-9 * sizes[which] { 0.0 } else { part }).as_slice())
    });
    Ok(format!("{}: resultant {force}, moment about zero {moment}", place[dimension]))
}

/// The force and the couple on each spot.
fn spread(entry: &Node, shell: &Shell, dimension: usize, spots: &[Spot]) -> Result<Vec<[Vector; 2]>> {
    let [kind] = Vec::from_iter(KINDS.into_iter().filter(|kind| entry.get(kind).is_some()))[..] else {
        return Err(entry.place.reject(format_args!("needs exactly one of {}", listed(KINDS, "and"))));
    };
    let node = entry.require(kind)?;
    let least = match kind {
        "force" | "moment" if entry.get("region").is_none() => return Err(entry.lacks("region")),
        "force" | "moment" => 0,
        "traction" => 1,
        _ => 2,
    };
    if dimension < least {
        let needed = if least == 1 { "a line or an area" } else { "an area" };
        return Err(node
            .place
            .reject(format_args!("needs {needed} of the shell, and its region holds less; a `force` can act there")));
    }
    if node.items().iter().any(|item| item.as_number().is_none()) {
        return Err(node.place.reject("must be numbers on a shell, and not formulas"));
    }
    let given =
        node.as_number().filter(|_| kind == "pressure").map_or_else(|| node.vector(3), |pressure| Ok([pressure; 3]))?;
    let (given, measure) = (Vector::from(given), spots.iter().map(|spot| spot.measure).sum::<f64>());
    if kind == "moment" {
        return Ok(moment(shell, given, spots, measure));
    }
    let density = |spot: &Spot| {
        let sheet = &shell.sheets[spot.patch];
        Ok(match kind {
            "force" => given / measure,
            "traction" if dimension == 2 => given,
            "traction" | "body_force" => given * sheet.thickness,
            "pressure" => -sheet.geometry.at(spot.at).area().normalize() * given.x,
            _ => {
                given
                    * sheet.thickness
                    * sheet.density.ok_or_else(|| node.place.reject("needs the material's `density`"))?
            }
        })
    };
    spots.iter().map(|spot| density(spot).map(|density| [density * spot.measure, Vector::zeros()])).collect()
}

/// As the stress of a beam's section: linear about the centroid, and through the thickness too.
fn moment(shell: &Shell, total: Vector, spots: &[Spot], measure: f64) -> Vec<[Vector; 2]> {
    let center = spots.iter().map(|spot| spot.position(shell) * spot.measure).sum::<Vector>() / measure;
    let (arm, own) =
        (|spot: &Spot| spot.position(shell) - center, |spot: &Spot| shell.sheets[spot.patch].thickness.powi(2) / 12.0);
    let inertia = |spot: &Spot| {
        (Matrix3::identity() * (arm(spot).norm_squared() + own(spot)) - arm(spot) * arm(spot).transpose())
            * spot.measure
    };
    let turn = spots.iter().map(inertia).sum::<Matrix3<f64>>().lu().solve(&total).unwrap_or_default();
    spots.iter().map(|spot| [turn.cross(&arm(spot)) * spot.measure, turn * own(spot) * spot.measure]).collect()
}
