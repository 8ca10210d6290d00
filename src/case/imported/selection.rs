//! What a region selects of a mesh.

use std::collections::BTreeSet;

use crate::analysis::polytopes::Polytopes;
use crate::case::regions::Selector;
use crate::case::words::vector;
use crate::error::{Error, Result};
use crate::geometry::region::{Region, RegionFault};
use crate::geometry::triangle::Point;

/// In cell sizes: how far a vertex may miss a region, and the surface that `on` names.
const TOLERANCES: [f64; 2] = [1e-5, 0.02];

pub struct Selection<'a> {
    pub polytopes: &'a Polytopes,
    /// Each with its cell.
    surface: Vec<(usize, &'a [u16])>,
    is_on_surface: Vec<bool>,
    cell_size: f64,
    /// 1 in 3D.
    pub thickness: f64,
}

/// Points, lines, faces or cells over which something is spread.
pub struct Spread {
    pub rank: usize,
    pub count: usize,
    pub is_on_surface: bool,
    /// A vertex, its part of the size, and the outward normal there.
    pub parts: Vec<(usize, f64, Point)>,
}

impl<'a> Selection<'a> {
    pub fn new(polytopes: &'a Polytopes, cell_size: f64) -> Self {
        let (mesh, surface) = (&polytopes.mesh, polytopes.mesh.surface().unwrap_or_default());
        let mut is_on_surface = vec![false; mesh.vertices.len()];
        for (cell, &corner) in surface.iter().flat_map(|&(cell, face)| face.iter().map(move |corner| (cell, corner))) {
            is_on_surface[mesh.corners[cell][usize::from(corner)] as usize] = true;
        }
        let thickness = polytopes.background.thickness();
        Self { polytopes, surface, is_on_surface, cell_size, thickness }
    }

    pub fn surface(&self) -> &[(usize, &'a [u16])] {
        &self.surface
    }

    fn holds(&self, region: &Region, at: Point, is_on_surface: bool) -> Result<bool, RegionFault> {
        let each = |parts: &[Region]| {
            parts.iter().map(|part| self.holds(part, at, is_on_surface)).collect::<Result<Vec<_>, _>>()
        };
        match region {
            Region::On(inner) if inner.is_all() => Ok(is_on_surface),
            Region::On(inner) if is_on_surface => {
                let reach = TOLERANCES[1] * self.cell_size;
                let steps = (0..self.polytopes.mesh.dimension)
                    .flat_map(|axis| [-reach, reach].map(|step| Point::ith(axis, step)));
                let sides = steps.map(|step| inner.contains((at + step).into(), 0.0)).collect::<Result<Vec<_>, _>>()?;
                Ok(sides.contains(&false) && (sides.contains(&true) || inner.contains(at.into(), reach)?))
            }
            Region::Union(parts) => Ok(each(parts)?.contains(&true)),
            Region::Intersection(parts) => Ok(!each(parts)?.contains(&false)),
            Region::Difference(pair) => Ok(each(&pair[..])? == [true, false]),
            _ => region.contains(at.into(), TOLERANCES[0] * self.cell_size),
        }
    }

    /// Ascending, and at least one.
    pub fn vertices(&self, selector: &Selector) -> Result<Vec<usize>> {
        let held = self
            .polytopes
            .mesh
            .vertices
            .iter()
            .zip(&self.is_on_surface)
            .map(|(&at, &is_outer)| self.holds(&selector.region, at, is_outer));
        self.listed(selector, held, ("vertex", &self.polytopes.mesh.vertices))
    }

    /// By their centroids.
    pub fn cells(&self, selector: &Selector) -> Result<Vec<usize>> {
        let centroids = &self.polytopes.shapes.centroids;
        self.listed(
            selector,
            centroids.iter().map(|&at| self.holds(&selector.region, at, false)),
            ("centroid", centroids),
        )
    }

    fn listed(
        &self,
        selector: &Selector,
        held: impl Iterator<Item = Result<bool, RegionFault>>,
        among: (&str, &[Point]),
    ) -> Result<Vec<usize>> {
        let held = held.collect::<Result<Vec<_>, _>>().map_err(|fault| selector.fault(fault))?;
        let found = Vec::from_iter((0..held.len()).filter(|&number| held[number]));
        if found.is_empty() { Err(self.miss(selector, among)) } else { Ok(found) }
    }

    pub fn miss(&self, selector: &Selector, (noun, places): (&str, &[Point])) -> Error {
        let nearest = selector.region.bounds(0.0).and_then(|bounds| {
            let distance = |at: &&Point| (at.sup(&bounds.low.into()).inf(&bounds.high.into()) - *at).norm();
            places.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|at| distance(at) > 0.0)
        });
        let hint = nearest.map(|at| {
            format!("; the nearest {noun} is at {}", vector(&at.as_slice()[..self.polytopes.mesh.dimension]))
        });
        selector.place.reject(format_args!("selects nothing of the mesh{}", hint.unwrap_or_default()))
    }

    /// Each cell's volume, at its centroid (Chi, Beirão da Veiga and Paulino 2017, eq. 68). The closure gets the cell.
    pub fn over_cells(&self, cells: &[usize], mut take: impl FnMut(usize, usize, f64)) {
        let Polytopes { mesh, shapes, .. } = self.polytopes;
        for &cell in cells {
            let volume = shapes.volumes[cell] * self.thickness;
            shapes
                .weights_at(mesh, cell, shapes.centroids[cell])
                .for_each(|(vertex, weight)| take(cell, vertex, weight * volume));
        }
    }

    /// Of those whose vertices a region holds, the first kind that there is: faces of the surface, cells, other faces, edges,
    /// and the vertices themselves.
    pub fn contact(&self, selector: &Selector) -> Result<Spread> {
        let (mesh, vertices) = (&self.polytopes.mesh, self.vertices(selector)?);
        let vertex = |cell: usize, corner: &u16| mesh.corners[cell][usize::from(*corner)] as usize;
        let has = |vertex: usize| vertices.binary_search(&vertex).is_ok();
        let is_whole = |&(cell, face): &(usize, &[u16])| face.iter().all(|corner| has(vertex(cell, corner)));
        let all = || (0..mesh.cell_count()).flat_map(|cell| mesh.faces(cell).map(move |face| (cell, face)));
        let outer = Vec::from_iter(self.surface.iter().copied().filter(is_whole));
        let cells = Vec::from_iter(
            (0..mesh.cell_count()).filter(|&cell| mesh.corners[cell].iter().all(|&own| has(own as usize))),
        );
        let (mut parts, mut seen) = (Vec::new(), BTreeSet::new());
        if outer.is_empty() && !cells.is_empty() {
            self.over_cells(&cells, |_, vertex, size| parts.push((vertex, size, Point::zeros())));
            return Ok(Spread { rank: mesh.dimension, count: cells.len(), is_on_surface: false, parts });
        }
        let is_new = |&(cell, face): &(usize, &[u16])| {
            seen.insert(BTreeSet::from_iter(face.iter().map(|corner| vertex(cell, corner))))
        };
        let (is_on_surface, faces) =
            if outer.is_empty() { (false, all().filter(is_whole).filter(is_new).collect()) } else { (true, outer) };
        for &(cell, face) in &faces {
            let normal = mesh.area(cell, face).try_normalize(0.0).unwrap_or_default();
            mesh.weigh_face(cell, face, |corner, part| {
                parts.push((mesh.corners[cell][corner] as usize, part.dot(&normal) * self.thickness, normal))
            });
        }
        if !faces.is_empty() {
            return Ok(Spread { rank: mesh.dimension - 1, count: faces.len(), is_on_surface, parts });
        }
        let edges = all().flat_map(|(cell, face)| {
            (0..face.len()).map(move |side| [side, (side + 1) % face.len()].map(|place| vertex(cell, &face[place])))
        });
        let edges = BTreeSet::from_iter(edges.filter(|&[a, b]| a < b && has(a) && has(b)));
        let ends = edges.iter().flat_map(|&[a, b]| {
            [a, b].map(|end| (end, 0.5 * (mesh.vertices[a] - mesh.vertices[b]).norm(), Point::zeros()))
        });
        Ok(match edges.len() {
            0 => Spread {
                rank: 0,
                count: vertices.len(),
                is_on_surface,
                parts: vertices.iter().map(|&own| (own, 1.0, Point::zeros())).collect(),
            },
            count => Spread { rank: 1, count, is_on_surface, parts: ends.collect() },
        })
    }
}
