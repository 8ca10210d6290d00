//! The kinds of element of order 1 and 2, as each format numbers them and their nodes.

pub const VERTEX: u8 = 1;

/// VTK's types of simplex, by dimension and order.
pub const SIMPLICES: [[u8; 2]; 4] = [[VERTEX; 2], [3, 21], [5, 22], [10, 24]];

/// Of any kind.
pub(super) const MOST_NODES: usize = 27;

#[derive(Debug, PartialEq)]
pub struct Kind {
    pub name: &'static str,
    pub(super) vtk: u8,
    pub(super) gmsh: i64,
    /// For each of VTK's nodes, its place among Gmsh's.
    pub(super) in_gmsh: &'static [usize],
    /// The keyword of its list, whose nodes have VTK's order.
    pub(super) medit: Option<&'static str>,
}

const fn kind(name: &'static str, (vtk, gmsh): (u8, i64), in_gmsh: &'static [usize], medit: &'static str) -> Kind {
    Kind { name, vtk, gmsh, in_gmsh, medit: if medit.is_empty() { None } else { Some(medit) } }
}

const fn same(nodes: usize) -> &'static [usize] {
    [0, 1, 2, 3, 4, 5, 6, 7, 8].split_at(nodes).0
}

const PYRAMID: &[usize] = &[0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12];
const PRISM: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16];
const HEXAHEDRON: &[usize] =
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26];

/// Gmsh's pyramid with a node in the middle of its base. VTK has none such, so that node is left out.
const FULL_PYRAMID: i64 = 14;

pub(super) static KINDS: [Kind; 19] = [
    kind("point", (VERTEX, 15), same(1), ""),
    kind("line", (3, 1), same(2), "Edges"),
    kind("line", (21, 8), same(3), "EdgesP2"),
    kind("triangle", (5, 2), same(3), "Triangles"),
    kind("triangle", (22, 9), same(6), "TrianglesP2"),
    kind("quadrilateral", (9, 3), same(4), "Quadrilaterals"),
    kind("quadrilateral", (23, 16), same(8), ""),
    kind("quadrilateral", (28, 10), same(9), "QuadrilateralsQ2"),
    kind("tetrahedron", (10, 4), same(4), "Tetrahedra"),
    kind("tetrahedron", (24, 11), &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8], "TetrahedraP2"),
    kind("pyramid", (14, 7), same(5), "Pyramids"),
    kind("pyramid", (27, 19), PYRAMID, ""),
    kind("pyramid", (27, FULL_PYRAMID), PYRAMID, ""),
    kind("prism", (13, 6), same(6), "Prisms"),
    kind("prism", (26, 18), PRISM.split_at(15).0, ""),
    kind("prism", (32, 13), PRISM, ""),
    kind("hexahedron", (12, 5), same(8), "Hexahedra"),
    kind("hexahedron", (25, 17), HEXAHEDRON.split_at(20).0, ""),
    kind("hexahedron", (29, 12), HEXAHEDRON, ""),
];

impl Kind {
    pub fn of_vtk(vtk: u8) -> Option<&'static Self> {
        KINDS.iter().find(|kind| kind.vtk == vtk)
    }

    pub(super) fn nodes(&self) -> usize {
        self.in_gmsh.len()
    }

    pub(super) fn gmsh_nodes(&self) -> usize {
        self.nodes() + usize::from(self.gmsh == FULL_PYRAMID)
    }
}

/// Of any of VTK's types, also of its polygons and polyhedra.
pub(super) fn dimension(vtk: u8) -> usize {
    match vtk {
        0..=2 => 0,
        3 | 4 | 21 | 35 | 68 | 75 => 1,
        5..=9 | 22 | 23 | 28 | 30 | 34 | 36 | 69 | 70 | 76 | 77 => 2,
        _ => 3,
    }
}
