//! The unit of integration: a rule of sixteen points in a cell. A whole cell has one, and a cut cell has more for its solid.

use std::array::from_fn;

use super::law::{Jet, Law, Strains, at_height, conjugate, strains};
use super::{Local, Nodal, Shell, Space};
use crate::geometry::spline::{Bicubic, NODES, Patch, Rule, Shapes, Vector};

/// A cell with a smaller share of solid, or of void, has none.
const SLIVER: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub patch: usize,
    pub cell: [usize; 2],
    pub rule: Rule,
    /// Of the material's stiffness, the share that it adds.
    pub share: f64,
    pub is_solid: bool,
}

impl Tile {
    pub fn whole(patch: usize, cell: [usize; 2]) -> Self {
        Self { patch, cell, rule: Rule::whole(), share: 1.0, is_solid: true }
    }

    /// Lists those of a design, whose void has the `floor` of the stiffness. The solid is where the level set is negative.
    pub fn list(space: &Space, level: &[f64], floor: f64, tiles: &mut Vec<Self>) {
        tiles.clear();
        for (number, cell) in space.cells() {
            let (patch, level, whole) = (&space.patches[number], space.part(number, level), Self::whole(number, cell));
            let (first, inside) = (tiles.len(), patch.nodes(cell).iter().filter(|&&node| level[node] <= 0.0).count());
            tiles.push(Self { share: floor, is_solid: false, ..whole });
            if 0 < inside && inside < NODES {
                Bicubic::of(patch, cell, level).rules(|rule| tiles.push(Self { rule, share: 1.0 - floor, ..whole }));
            }
            let solid: f64 = tiles[first + 1..].iter().map(|tile| tile.rule.share()).sum();
            if inside == NODES || solid > 1.0 - SLIVER {
                tiles.truncate(first);
                tiles.push(whole);
            } else if solid < SLIVER {
                tiles.truncate(first + 1);
            }
        }
    }

    pub fn shares_cell(&self, other: &Self) -> bool {
        (self.patch, self.cell) == (other.patch, other.cell)
    }

    /// Of a design's tiles, those of one cell.
    pub fn of_cell<'a>(space: &Space, tiles: &'a [Self], patch: usize, cell: [usize; 2]) -> &'a [Self] {
        let number = space.cell_number(patch, cell);
        let first = tiles.partition_point(|tile| space.cell_number(tile.patch, tile.cell) < number);
        tiles[first..].chunk_by(Self::shares_cell).next().unwrap_or_default()
    }

    /// Those of its cell, numbered through all patches.
    pub fn nodes(&self, space: &Space) -> Local<usize> {
        space.patches[self.patch].nodes(self.cell).map(|node| space.first_nodes[self.patch] + node)
    }

    /// Its stiffness as a membrane, and the rest of its law.
    pub fn law(&self, shell: &Shell, space: &Space) -> (f64, Law) {
        let (sheet, size) = (&shell.sheets[self.patch], space.sizes[space.cell_number(self.patch, self.cell)]);
        let law = Law::new(sheet.poisson, sheet.thickness / shell.extent, size / shell.extent);
        (self.share * sheet.young * sheet.thickness / (1.0 - sheet.poisson.powi(2)), law)
    }

    /// The stresses on the two faces, in the local frame. The upper one comes first.
    pub fn stresses(&self, shell: &Shell, law: &Law, strains: &Strains) -> [[f64; 3]; 2] {
        let half = shell.sheets[self.patch].thickness / shell.extent / 2.0;
        [half, -half].map(|height| law.plane(at_height(strains, height)).map(|part| part * self.stress_factor(shell)))
    }

    /// On the law's plane part, for a stress. That of void is as small as its stiffness.
    pub fn stress_factor(&self, shell: &Shell) -> f64 {
        let sheet = &shell.sheets[self.patch];
        sheet.young / (1.0 - sheet.poisson.powi(2)) / shell.extent * if self.is_solid { 1.0 } else { self.share }
    }

    pub fn stations<'a>(&'a self, shell: &Shell, space: &'a Space) -> impl Iterator<Item = Station> + use<'a> {
        let (patch, extent) = (&space.patches[self.patch], shell.extent);
        self.rule.points().map(move |(place, weight)| Station::new(patch, self.cell, place, weight, extent))
    }
}

/// A point of the surface. Its lengths are in the shell's extent.
pub struct Station {
    pub place: [f64; 2],
    pub shapes: Shapes,
    /// Two unit tangents and the normal.
    pub frame: [Vector; 3],
    /// By tangent, the slopes of the place in the cell.
    pub inverse: [[f64; 2]; 2],
    /// By tangent, those of the functions.
    pub gradients: [[f64; NODES]; 2],
    pub area: f64,
}

impl Station {
    pub fn new(patch: &Patch, cell: [usize; 2], place: [f64; 2], weight: f64, extent: f64) -> Self {
        let shapes = patch.shapes(cell, place);
        let ([along, other], area) = (shapes.tangents, shapes.area());
        let (length, size) = (along.norm(), area.norm());
        let (first, normal) = (along / length, area / size);
        let inverse = [[extent / length, 0.0], [-extent * first.dot(&other) / size, extent * length / size]];
        let gradients = inverse.map(|[a, b]| from_fn(|node| a * shapes.slopes[0][node] + b * shapes.slopes[1][node]));
        let frame = [first, normal.cross(&first), normal];
        Self { place, shapes, frame, inverse, gradients, area: weight * size / (extent * extent) }
    }

    /// `values` are those of the patch's nodes.
    pub fn jet(&self, values: &[Nodal]) -> Jet {
        let mut sums = [Nodal::default(); 3];
        for (local, &node) in self.shapes.nodes.iter().enumerate() {
            let weights = [self.gradients[0][local], self.gradients[1][local], self.shapes.values[local]];
            for (sum, weight) in sums.iter_mut().zip(weights) {
                sum.iter_mut().zip(&values[node]).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        self.local(&sums)
    }

    /// From the slopes along both tangents and the values, in the global axes.
    pub fn local(&self, sums: &[Nodal; 3]) -> Jet {
        let vector = |which: usize, first: usize| {
            let vector = Vector::from_fn(|axis, _| sums[which][first + axis]);
            from_fn(|axis| self.frame[axis].dot(&vector))
        };
        [vector(0, 0), vector(1, 0), vector(0, 3), vector(1, 3), vector(2, 3)]
    }

    /// What resultants do on those three.
    pub fn global(&self, resultants: &Strains) -> [Nodal; 3] {
        let jet = conjugate(resultants, 0.0);
        let vectors: [Vector; 5] =
            from_fn(|v| self.frame[0] * jet[v][0] + self.frame[1] * jet[v][1] + self.frame[2] * jet[v][2]);
        let pair = |a: Vector, b: Vector| [a.x, a.y, a.z, b.x, b.y, b.z];
        [pair(vectors[0], vectors[2]), pair(vectors[1], vectors[3]), pair(Vector::zeros(), vectors[4])]
    }

    pub fn strains(&self, values: &[Nodal]) -> Strains {
        strains(&self.jet(values), 0.0)
    }

    /// The transpose of the sums in [`Self::jet`], times the area and a factor.
    pub fn spread(&self, [first, second, own]: &[Nodal; 3], factor: f64, forces: &mut Local) {
        for (local, forces) in forces.iter_mut().enumerate() {
            let (a, b, c) = (self.gradients[0][local], self.gradients[1][local], self.shapes.values[local]);
            for (d, force) in forces.iter_mut().enumerate() {
                *force += factor * self.area * (a * first[d] + b * second[d] + c * own[d]);
            }
        }
    }
}
