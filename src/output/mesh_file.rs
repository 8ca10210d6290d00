//! design.vtu: the cells that were analyzed, where they are not the grid's.

use std::io::{self, Write};

use super::design_file::{arrays_of, suffixes};
use crate::analysis::solution::{MeshSolution, Solution};
use crate::formats::vti::Array;
use crate::formats::vtu;

pub fn write(out: impl Write, solution: &Solution, cells: &MeshSolution) -> io::Result<()> {
    let (mut cell_arrays, mut point_arrays) = (Vec::new(), Vec::new());
    for (case, suffix) in suffixes(solution).map(|(number, suffix)| (&cells.load_cases[number], suffix)) {
        let (in_cells, at_vertices) = arrays_of(&case.fields, &suffix);
        cell_arrays.push(in_cells);
        point_arrays.push(at_vertices);
        point_arrays.extend(
            Some(Array::doubles(&format!("pressure{suffix}"), &case.pressure)).filter(|array| !array.is_empty()),
        );
    }
    cell_arrays.extend(cells.properties.iter().map(|(name, values)| Array::singles(name, values)));
    vtu::write(out, &cells.mesh.to_vtk(), &cell_arrays, &point_arrays)
}
