//! To and from the mesh that files hold.

use std::collections::HashMap;

use super::{NONE, Simplices, VOID};
use crate::formats::element::{Kind, SIMPLICES};
use crate::formats::labelled::{Group, Labelled};
use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::Point;

/// Products of a few coordinates then stay inside the range of `f64`.
const LARGEST: f64 = 1e30;

/// How far triangles may lie from one plane, as a share of the mesh's extent.
const FLATNESS: f64 = 1e-6;

impl Simplices {
    /// The cells come first, then the faces, lines and points. [`VOID`] becomes the label after the highest other of the cells
    /// and their groups, in those too.
    pub fn to_labelled(&self, mut groups: Vec<Group>) -> Labelled {
        let of_cells = groups.iter_mut().filter(|group| group.dimension == self.dimension);
        let named = Vec::from_iter(of_cells.flat_map(|group| &mut group.labels));
        let labels = self.cells.labels.iter().copied().chain(named.iter().map(|label| **label));
        let void = labels.filter(|&label| label != VOID).max().unwrap_or(0) + 1;
        named.into_iter().filter(|label| **label == VOID).for_each(|label| *label = void);
        let mut mesh = Labelled { groups, ..Labelled::default() };
        mesh.cells.points = self.nodes.iter().map(|&node| node.into()).collect();
        for list in [&self.cells, &self.faces, &self.lines, &self.points] {
            for (nodes, label) in list.iter() {
                let label = if label == VOID && list.corners > self.dimension { void } else { label };
                mesh.push(SIMPLICES[list.corners - 1][self.order - 1], nodes.iter().map(|&node| node.into()), label);
            }
        }
        mesh
    }

    /// The mesh of order 1 on the elements' corners, with the same labels. A cell may face either way. Left out are a face
    /// that neither bounds the mesh nor parts two labels, a line that is no edge of a cell, and a point that is no vertex.
    pub fn from_labelled(source: &Labelled) -> Result<Self, String> {
        let mut mesh = Self::corners_of(source)?;
        mesh.drop_unused_nodes();
        mesh.check_coordinates()?;
        for cell in 0..mesh.cells.len() {
            if mesh.straight_volume(cell) < 0.0 {
                mesh.cells.nodes.swap(cell * mesh.cells.width, cell * mesh.cells.width + 1);
            }
        }
        let labelled = mesh.faces.iter().filter(|face| face.1 != 0);
        let labels: HashMap<_, _> = labelled.map(|(nodes, label)| (sorted(nodes), label)).collect();
        mesh.find_faces().map_err(|flaw| flaw.to_string())?;
        mesh.faces.labels =
            mesh.faces.iter().map(|(nodes, _)| labels.get(&sorted(nodes)).copied().unwrap_or(0)).collect();
        if !mesh.lines.is_empty() {
            let edges = mesh.edges();
            let is_edge =
                |(ends, _): (&[u32], u32)| edges.binary_search(&[ends[0].min(ends[1]), ends[0].max(ends[1])]).is_ok();
            let is_edge = Vec::from_iter(mesh.lines.iter().map(is_edge));
            mesh.lines.retain(|line| is_edge[line]);
        }
        Ok(mesh)
    }

    fn corners_of(source: &Labelled) -> Result<Self, String> {
        let dimension = source.dimension();
        if dimension < 2 {
            return Err("it has no triangles or tetrahedra".into());
        }
        let mut mesh = Self::new(dimension, 1);
        mesh.nodes = source.cells.points.iter().map(|&point| point.into()).collect();
        for (element, (&kind, &label)) in source.cells.types.iter().zip(&source.labels).enumerate() {
            let (own, nodes) = (source.dimension_of(element), source.nodes_of(element));
            if !SIMPLICES[own].contains(&kind) {
                // A cell tells better than its faces what the mesh is made of.
                let is_other = |&at: &usize| {
                    source.dimension_of(at) == dimension && !SIMPLICES[dimension].contains(&source.cells.types[at])
                };
                return Err(refusal(source, (element..source.labels.len()).find(is_other).unwrap_or(element)));
            }
            let [cells, faces, lines, points] = mesh.lists_mut();
            let list = match own {
                _ if own == dimension => cells,
                _ if own + 1 == dimension => faces,
                1 => lines,
                _ => points,
            };
            list.nodes.extend(nodes[..=own].iter().map(|&node| node as u32));
            list.labels.push(label);
        }
        Ok(mesh)
    }

    /// Moves triangles to the plane z = 0.
    fn check_coordinates(&mut self) -> Result<(), String> {
        if let Some(node) = self.nodes.iter().find(|node| node.amax() > LARGEST) {
            return Err(format!("a node has the coordinate {:e}, beyond the limit of {LARGEST:e}", node.amax()));
        }
        if self.dimension == 2 {
            let bounds = Bounds::around(self.nodes.iter().copied());
            let highest = bounds.low[2] + FLATNESS * bounds.length(bounds.longest_axis());
            if let Some(&node) = self.nodes.iter().find(|node| node.z > highest) {
                return Err(format!(
                    "it has no tetrahedra, and its triangles leave the plane z = constant at {}",
                    place(node)
                ));
            }
            self.nodes.iter_mut().for_each(|node| node.z = 0.0);
        }
        Ok(())
    }
}

fn refusal(source: &Labelled, element: usize) -> String {
    let (kind, nodes) = (source.cells.types[element], source.nodes_of(element));
    let name = Kind::of_vtk(kind).map_or_else(|| format!("cell of VTK's type {kind}"), |kind| kind.name.into());
    let center =
        nodes.iter().map(|&node| Point::from(source.cells.points[node as usize])).sum::<Point>() / nodes.len() as f64;
    format!("it has a {name} at {}, and only triangles and tetrahedra can be used", place(center))
}

fn place(at: Point) -> String {
    format!("[{:.6}, {:.6}, {:.6}]", at.x, at.y, at.z)
}

/// The same for a face whichever way it is listed.
fn sorted(corners: &[u32]) -> [u32; 3] {
    let mut key = [NONE; 3];
    key[..corners.len()].copy_from_slice(corners);
    key.sort_unstable();
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two cells with a side in common, and a label on each face, on a line and on a point.
    fn pair(dimension: usize) -> Simplices {
        let mut mesh = Simplices::new(dimension, 1);
        mesh.nodes = vec![Point::zeros(), Point::x(), Point::y(), Point::new(1.0, 1.0, 0.0), Point::z()];
        mesh.nodes.truncate(dimension + 2);
        mesh.cells.push(&[0, 1, 2, 4][..=dimension], 0);
        mesh.cells.push(&[3, 2, 1, 4][..=dimension], 3);
        mesh.find_faces().unwrap();
        mesh.faces.labels = (0..mesh.faces.len() as u32).collect();
        mesh.points.push(&[1], 9);
        if dimension == 3 {
            mesh.lines.push(&[4, 3], 8);
        }
        mesh
    }

    #[test]
    fn a_mesh_comes_back_from_either_order_also_mirrored_or_lifted() {
        for mesh in [pair(2), pair(3)] {
            for source in [mesh.to_labelled(Vec::new()), mesh.quadratic().to_labelled(Vec::new())] {
                assert_eq!(Simplices::from_labelled(&source).unwrap(), mesh);
            }
            let mut moved = mesh.to_labelled(Vec::new());
            moved.cells.points.iter_mut().for_each(|at| *at = [-at[0], at[1], at[2] + 5.0]);
            // It joins two vertices, but is no edge.
            moved.push(SIMPLICES[1][0], [0, 3], 99);
            let back = Simplices::from_labelled(&moved).unwrap();
            let faces = |mesh: &Simplices| {
                HashMap::<_, _>::from_iter(mesh.faces.iter().map(|(nodes, label)| (sorted(nodes), label)))
            };
            assert_eq!((faces(&back), &back.lines, &back.points), (faces(&mesh), &mesh.lines, &mesh.points));
            assert_eq!(back.straight_volume(1), if mesh.dimension == 2 { 0.5 } else { 1.0 / 6.0 });
        }
    }

    #[test]
    fn the_void_gets_a_label_that_no_group_has() {
        let mut mesh = pair(3);
        mesh.cells.labels[1] = VOID;
        let group = |label: u32| Group { name: String::new(), dimension: 3, labels: vec![label] };
        let labelled = mesh.to_labelled(vec![group(1), group(VOID)]);
        assert_eq!((&labelled.labels[..2], labelled.groups), (&[0, 2][..], vec![group(1), group(2)]));
    }

    #[test]
    fn what_is_no_valid_mesh_of_simplices_is_refused_with_the_place() {
        let refusal = |change: fn(&mut Labelled)| {
            let mut source = pair(2).to_labelled(Vec::new());
            change(&mut source);
            Simplices::from_labelled(&source).unwrap_err()
        };
        assert!(
            refusal(|mesh| mesh.push(9, [0, 1, 3, 2], 0)).contains("quadrilateral at [0.500000, 0.500000, 0.000000]")
        );
        assert!(
            refusal(|mesh| mesh.cells.points[3] = [0.5, 0.5, 0.0]).contains("flat or inside out at [0.500000, 0.5")
        );
        assert!(refusal(|mesh| mesh.cells.points[3] = [0.2, 0.2, 0.0]).contains("overlap"));
        assert!(refusal(|mesh| mesh.cells.points[3][2] = 0.1).contains("plane z = constant at [1.000000, 1.0"));
        assert!(refusal(|mesh| mesh.cells.points[3][0] = 1e200).contains("limit"));
        assert!(refusal(|mesh| *mesh = Labelled::default()).contains("no triangles"));
    }
}
