//! A trimmed shell as triangles: its mid-surface, and the solid around that.

use crate::analysis::shell::{Nodal, Reading, Shell, Tile};
use crate::geometry::sets::DisjointSets;
use crate::geometry::spline::Vector;
use crate::geometry::spline::trimmed::Trimmed;
use crate::geometry::surface::Surface;
use crate::grid::Grid;

/// The squares that sample all of a shell, unless it has more cells; and the most along a cell.
const SQUARES: f64 = 40_000.0;
const MOST_PARTS: usize = 6;

/// Vertices are numbered through all patches.
pub struct Body {
    pub patches: Vec<Trimmed>,
}

/// A closed surface for each patch. Its rim has vertices of its own, so that it is shaded with sharp edges.
#[derive(Default)]
pub struct Solid {
    pub points: Vec<Vector>,
    /// For each point: the vertex of the mid-surface, and whether it lies below that.
    pub sources: Vec<(usize, bool)>,
    pub triangles: Vec<[u32; 3]>,
    pub creases: Vec<[u32; 2]>,
}

impl Body {
    /// Each cell is sampled in at least so many parts along each direction.
    pub fn new(shell: &Shell, level: Option<&[f64]>, least_parts: usize) -> Self {
        let (space, solid) = (&shell.space, vec![-1.0; shell.space.node_count()]);
        let parts = ((SQUARES / space.sizes.len() as f64).sqrt() as usize).clamp(least_parts, MOST_PARTS);
        let trimmed = |(number, patch)| Trimmed::of(patch, space.part(number, level.unwrap_or(&solid)), parts);
        Self { patches: space.patches.iter().enumerate().map(trimmed).collect() }
    }

    /// Each patch with the number of its first vertex.
    fn numbered(&self) -> impl Iterator<Item = (usize, usize, &Trimmed)> {
        self.patches.iter().enumerate().scan(0, |first, (number, patch)| {
            Some((number, std::mem::replace(first, *first + patch.vertices.len()), patch))
        })
    }

    /// Each with its patch.
    pub fn triangles(&self) -> impl Iterator<Item = ([u32; 3], usize)> {
        self.numbered().flat_map(|(number, first, patch)| {
            patch.triangles.iter().map(move |corners| (corners.map(|vertex| first as u32 + vertex), number))
        })
    }

    pub fn readings(&self, shell: &Shell, tiles: &[Tile], solution: &[Nodal]) -> Vec<Reading> {
        let vertices =
            self.numbered().flat_map(|(number, _, patch)| patch.vertices.iter().map(move |&at| (number, at)));
        vertices.map(|(patch, at)| Reading::at(shell, tiles, patch, at, solution)).collect()
    }

    pub fn thickened(&self, shell: &Shell) -> Solid {
        let mut solid = Solid::default();
        for (number, first, patch) in self.numbered() {
            let (sheet, base) = (&shell.sheets[number], solid.points.len() as u32);
            let pair = |solid: &mut Solid, vertex: u32| {
                let shapes = sheet.geometry.at(patch.vertices[vertex as usize]);
                let offset = shapes.area().normalize() * sheet.thickness / 2.0;
                solid.points.extend([shapes.position + offset, shapes.position - offset]);
                solid.sources.extend([false, true].map(|is_below| (first + vertex as usize, is_below)));
                solid.points.len() as u32 - 2
            };
            (0..patch.vertices.len() as u32).for_each(|vertex| _ = pair(&mut solid, vertex));
            for [a, b, c] in patch.triangles.iter().map(|corners| corners.map(|vertex| base + 2 * vertex)) {
                solid.triangles.extend([[a, b, c], [c + 1, b + 1, a + 1]]);
            }
            for (from, to) in patch.rim() {
                let (a, b) = (pair(&mut solid, from), pair(&mut solid, to));
                solid.triangles.extend([[a, a + 1, b + 1], [a, b + 1, b]]);
                solid.creases.extend([[a, b], [a + 1, b + 1]]);
            }
        }
        solid
    }

    /// The parts that hang together, through the joints too.
    pub fn pieces(&self, shell: &Shell) -> usize {
        let (count, patches) =
            (self.patches.iter().map(|patch| patch.vertices.len()).sum(), Vec::from_iter(self.numbered()));
        let mut sets = DisjointSets::new(count);
        self.triangles().for_each(|(corners, _)| {
            corners[1..].iter().for_each(|&other| sets.join(corners[0] as usize, other as usize))
        });
        for joint in &shell.joints {
            let ((_, first, own), (_, others, master)) = (patches[joint.patch], patches[joint.master]);
            let cell = shell.space.patches[joint.master].cell_counts().map(|count| count as f64);
            for (vertex, &at) in
                own.vertices.iter().enumerate().filter(|(_, at)| joint.side.at(at[joint.side.along]) == **at)
            {
                let point = shell.sheets[joint.patch].geometry.at(at).position;
                let [u, v] = shell.sheets[joint.master].geometry.nearest(point, joint.master_side).0;
                let is_near = |at: &[f64; 2]| (at[0] - u).abs() * cell[0] < 0.6 && (at[1] - v).abs() * cell[1] < 0.6;
                master.vertices.iter().position(is_near).inspect(|other| sets.join(first + vertex, others + other));
            }
        }
        (0..count).filter(|&vertex| sets.root(vertex) == vertex).count()
    }
}

/// The box in which a shell is drawn.
pub fn grid_around(shell: &Shell) -> Grid {
    const CELLS: usize = 64;
    let half = shell.sheets.iter().map(|sheet| sheet.thickness / 2.0).fold(0.0, f64::max);
    let bounds = shell.bounds().grown(half);
    let spacing = std::array::from_fn(|axis| bounds.length(axis) / CELLS as f64);
    Grid { dimension: 3, cells: [CELLS; 3], origin: bounds.low, spacing, is_periodic: false }
}

impl Solid {
    pub fn surface(&self, shell: &Shell) -> Surface {
        let grid = grid_around(shell);
        let in_cells =
            |point: &Vector| (point - Vector::from(grid.origin)).component_div(&Vector::from(grid.spacing)).cast();
        Surface {
            grid,
            vertices: self.points.iter().map(in_cells).collect(),
            triangles: self.triangles.clone(),
            first_flat: self.triangles.len(),
        }
    }
}
