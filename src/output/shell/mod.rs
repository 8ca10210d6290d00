//! The result of a shell: its mid-surface with the fields, the thickened solid, the trimmed surfaces, and the report.

mod body;
mod level;
mod summary;

use std::io::Write;

pub(super) use body::{Body, Solid, grid_around};
pub use level::read_level;

use super::picture::{encoded, picture};
use super::report::Report;
use super::summary::{Status, stamp};
use super::{Arrays, Folder, Outcome, Written, store};
use crate::analysis::shell::{Nodal, Reading, Shell, Tile};
use crate::error::{Error, Result};
use crate::formats::vti::Array;
use crate::formats::{iges, stl, vtu};
use crate::optimize::shell::Goals;
use crate::response::shell::Study;

const VTK_TRIANGLE: u8 = 5;

/// A trimming curve has points on so many lines through each cell, up to so many cells. With fewer, small holes shrink.
const TRIMMING_PARTS: usize = 3;
const MOST_FINELY_TRIMMED: usize = 100_000;

/// A design with its analysis.
pub struct Findings<'a> {
    pub shell: &'a Shell,
    /// `None` for the uncut shell.
    pub level: Option<&'a [f64]>,
    pub study: &'a Study,
    pub goals: Option<&'a Goals>,
}

/// Returns also the pieces into which the design falls. Without a folder it only makes the summary.
pub fn finish(folder: Option<Folder>, findings: &Findings, outcome: &Outcome) -> Result<(Written, usize)> {
    let (Findings { shell, level, study, .. }, caption) = (findings, &outcome.caption);
    let figures = [study.values.compliance, study.values.norm, study.values.penalty];
    if !study.solutions.iter().flatten().flatten().chain(&figures).all(|value| value.is_finite()) {
        return Err(Error::Failed("the analysis gave a value that is not a finite number".into()));
    }
    let (body, mut summary) = (Body::new(shell, *level, 1), summary::summary(findings, outcome));
    let Some((mut store, history)) = folder.map(Folder::into_parts) else {
        stamp(&mut summary, outcome.started);
        return Ok((Written { files: Vec::new(), summary }, body.pieces(shell)));
    };
    let fields =
        Vec::from_iter(study.solutions.iter().map(|solution| body.readings(shell, study.statics.tiles(), solution)));
    store.stage(store::MESH, |out| {
        with_fields(shell, &body, &fields, |cells, in_cells, at_points| vtu::write(out, cells, in_cells, at_points))
    })?;
    let solid = body.thickened(shell);
    store.stage(store::SURFACE, |out| {
        stl::write(out, solid.triangles.iter().map(|corners| corners.map(|at| solid.points[at as usize].into())))
    })?;
    let is_fine = level.is_some() && shell.space.sizes.len() <= MOST_FINELY_TRIMMED;
    let surfaces =
        shell.sheets.iter().zip(Body::new(shell, *level, if is_fine { TRIMMING_PARTS } else { 1 }).patches).map(
            |(sheet, trimmed)| iges::Surface {
                degrees: sheet.geometry.knots.each_ref().map(|knots| knots.degree),
                knots: sheet.geometry.knots.each_ref().map(|knots| &knots.values[..]),
                points: sheet.geometry.points.iter().map(|&point| point.into()).collect(),
                weights: &sheet.geometry.weights,
                faces: trimmed.faces(),
            },
        );
    store.stage(store::TRIMMED, |out| iges::write(out, &Vec::from_iter(surfaces), caption.meters_per_length))?;
    if let Some(level) = level {
        store.stage(store::LEVEL_SET, |out| level::write(out, shell, level))?;
    }
    let design = encoded(&picture(&solid.surface(shell)))?;
    store.stage(store::PICTURE, |out| out.write_all(&design))?;
    let is_design = level.is_some() || outcome.status != Status::Solved;
    let report = Report::of_shell(shell, &solid, &fields, is_design.then_some(design), caption)?;
    stamp(&mut summary, outcome.started);
    report.stage(&mut store, &summary, &history)?;
    store.stage(store::SUMMARY, |out| writeln!(out, "{summary:#}"))?;
    Ok((Written { files: store.commit()?, summary }, body.pieces(shell)))
}

/// Those of design.vtu, with its `points` and `triangles`.
pub fn arrays(&Findings { shell, level, study, .. }: &Findings) -> Arrays {
    let body = Body::new(shell, level, 1);
    let readings = study.solutions.iter().map(|solution| body.readings(shell, study.statics.tiles(), solution));
    arrays_of(shell, &body, &Vec::from_iter(readings))
}

/// Those that tell only the shape of a design.
pub fn surface_arrays(shell: &Shell, tiles: &[Tile], level: &[f64]) -> Arrays {
    let body = Body::new(shell, Some(level), 1);
    let at_rest = body.readings(shell, tiles, &vec![Nodal::default(); shell.space.node_count()]);
    let mut arrays = arrays_of(shell, &body, &[at_rest]);
    arrays.0.retain(|name, _| ["points", "triangles", "normal", "thickness", "patch"].contains(&name.as_str()));
    arrays
}

fn arrays_of(shell: &Shell, body: &Body, fields: &[Vec<Reading>]) -> Arrays {
    with_fields(shell, body, fields, |cells, in_cells, at_points| {
        let corners = Vec::from_iter(body.triangles().map(|(corners, _)| corners.map(f64::from)));
        let mut arrays = Arrays::default();
        arrays.add_lists(&[Array::vectors("triangles", &corners)], corners.len());
        arrays.add_lists(in_cells, corners.len());
        arrays.add_lists(&[Array::vectors("points", &cells.points)], cells.points.len());
        arrays.add_lists(at_points, cells.points.len());
        arrays
    })
}

/// `take` gets the triangles, their arrays, and those of the vertices.
fn with_fields<T>(
    shell: &Shell,
    body: &Body,
    fields: &[Vec<Reading>],
    take: impl FnOnce(&vtu::Cells, &[Array], &[Array]) -> T,
) -> T {
    let (triangles, patches): (Vec<[u32; 3]>, Vec<usize>) = body.triangles().unzip();
    let cells = vtu::Cells {
        points: fields[0].iter().map(|reading| reading.position.into()).collect(),
        types: vec![VTK_TRIANGLE; triangles.len()],
        ends: (1..=triangles.len() as i64).map(|count| 3 * count).collect(),
        connectivity: triangles.as_flattened().iter().map(|&vertex| vertex.into()).collect(),
        ..vtu::Cells::default()
    };
    let (mut scalars, mut vectors) = (Vec::<(String, Vec<f64>)>::new(), Vec::<(String, Vec<[f64; 3]>)>::new());
    for (case, readings) in shell.load_cases.iter().zip(fields) {
        let name = |name: &str| {
            case.name.as_ref().filter(|_| fields.len() > 1).map_or(name.into(), |case| format!("{name}_{case}"))
        };
        scalars.push((name("von_mises"), readings.iter().map(|reading| reading.larger_von_mises()).collect()));
        for (face, words) in ["von_mises_top", "von_mises_bottom"].into_iter().enumerate() {
            scalars.push((name(words), readings.iter().map(|reading| reading.von_mises[face]).collect()));
        }
        vectors.push((name("displacement"), readings.iter().map(|reading| reading.displacement.into()).collect()));
        vectors.push((name("rotation"), readings.iter().map(|reading| reading.rotation.into()).collect()));
    }
    vectors.push(("normal".into(), fields[0].iter().map(|reading| reading.normal.into()).collect()));
    let scalars = scalars.iter().map(|(name, values)| Array::doubles(name, values));
    let point_arrays = Vec::from_iter(scalars.chain(vectors.iter().map(|(name, values)| Array::vectors(name, values))));
    let thickness = Vec::from_iter(patches.iter().map(|&patch| shell.sheets[patch].thickness));
    let numbers = Vec::from_iter(patches.iter().map(|&patch| patch as f32));
    take(&cells, &[Array::doubles("thickness", &thickness), Array::singles("patch", &numbers)], &point_arrays)
}
