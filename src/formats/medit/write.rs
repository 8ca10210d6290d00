//! Writes a mesh, with each keyword and its count on lines of their own, as Gmsh needs them.

use std::io::{self, BufWriter, Write};

use crate::formats::element::{KINDS, VERTEX};
use crate::formats::labelled::Labelled;
use crate::formats::names::Names;
use crate::formats::triangles::invalid;

/// These keep a comment short, since readers have a fixed buffer for a line.
const LONGEST_NAME: usize = 40;
const REFERENCES_TO_A_LINE: usize = 4;

/// It has two dimensions if it has no volumes and lies in the plane z = 0. A point becomes a corner, and in 3D its label the
/// reference of its vertex. Comments at the end list the groups.
pub fn write(out: impl Write, mesh: &Labelled) -> io::Result<()> {
    let (cells, mut out) = (&mesh.cells, BufWriter::new(out));
    for (element, &label) in mesh.labels.iter().enumerate() {
        let kind = mesh.kind_of(element)?;
        if kind.medit.is_none() && kind.vtk != VERTEX {
            return Err(invalid(format!("the Medit format has no {} of {} nodes", kind.name, kind.nodes())));
        }
        i32::try_from(label).map_err(|_| invalid(format!("the label {label} is too large for the Medit format")))?;
    }
    let of_type = |vtk: u8| (0..cells.types.len()).filter(move |&element| cells.types[element] == vtk);
    let dimension = if mesh.dimension() < 3 && cells.points.iter().all(|point| point[2] == 0.0) { 2 } else { 3 };
    let mut references = vec![0; cells.points.len()];
    // In 2D, Gmsh 4.8 takes the reference of a vertex for its z.
    for element in of_type(VERTEX).filter(|_| dimension == 3) {
        references[mesh.nodes_of(element)[0] as usize] = mesh.labels[element];
    }
    writeln!(out, "MeshVersionFormatted 2\nDimension\n{dimension}\nVertices\n{}", cells.points.len())?;
    for (point, reference) in cells.points.iter().zip(references) {
        point[..dimension].iter().try_for_each(|coordinate| write!(out, "{coordinate:?} "))?;
        writeln!(out, "{reference}")?;
    }
    for kind in KINDS.iter().filter(|kind| of_type(kind.vtk).next().is_some()) {
        writeln!(out, "{}\n{}", kind.medit.unwrap_or("Corners"), of_type(kind.vtk).count())?;
        for element in of_type(kind.vtk) {
            mesh.nodes_of(element).iter().try_for_each(|node| write!(out, "{} ", node + 1))?;
            if kind.vtk == VERTEX { writeln!(out)? } else { writeln!(out, "{}", mesh.labels[element])? }
        }
    }
    writeln!(out, "End")?;
    let mut names = Names::new(LONGEST_NAME, &[]);
    for group in &mesh.groups {
        let name = names.give(&group.name, char::is_whitespace);
        for labels in group.labels.chunks(REFERENCES_TO_A_LINE) {
            writeln!(out, "# group:{name} has dimension {} and references {labels:?}", group.dimension)?;
        }
    }
    out.flush()
}
