//! Which edges to split, and whether they can be.

use rayon::prelude::*;

use super::change::Change;
use super::draft::Draft;
use super::facet::SHORTEST_SPLIT;
use super::model::{Spot, unit};

/// Edges whose lengths differ by less than about this share are split in the order of their vertices, which is kind to caches.
const LENGTH_CLASS: f64 = 0.1;

/// In sizes.
const OVERLONG: f64 = 2.2;

/// The halves of a face may lean more than what other changes make.
const TILT_SLACK: f64 = 1.5;

impl Draft<'_> {
    /// Those longer than `longest` sizes or too far from the surface, among the ones that have changed.
    ///
    /// The longest come first. Splitting all in that order gives each cell the best pattern for its marked edges.
    pub fn edges_to_split(&self, longest: f64, since: u32) -> Vec<[u32; 2]> {
        let cells = (0..self.cells.slots()).into_par_iter();
        let cells =
            cells.filter(|&cell| self.cells.is_alive(cell) && self.has_changed(self.cells.vertices(cell), since));
        let long = cells
            .flat_map_iter(|cell| self.cells.edges(cell))
            .filter(|&edge| self.squared_length(edge) > longest * longest);
        let faces = (0..self.faces.slots()).into_par_iter().filter_map(|face| self.edge_of_far_face(face, since));
        let curves = (0..self.curves.slots()).into_par_iter().filter(|&curve| self.curves.is_alive(curve));
        let curves = curves.flat_map_iter(|curve| self.curves.edges(curve)).filter(|&edge| {
            self.curve_gap(edge.map(|end| self.place(end)), edge.map(|end| self.tangent(end))) > 1.0
                && self.is_divisible(edge)
        });
        let mut found: Vec<_> = long.chain(faces).chain(curves).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        found.par_sort_unstable();
        found.dedup();
        let length = |&[a, b]: &[u32; 2]| (self.place(b) - self.place(a)).norm();
        let most = found.iter().map(length).fold(0.0, f64::max);
        found.sort_by_cached_key(|edge| ((most / length(edge)).ln() / LENGTH_CLASS) as u32);
        found
    }

    fn is_divisible(&self, [a, b]: [u32; 2]) -> bool {
        (self.place(b) - self.place(a)).norm()
            > (SHORTEST_SPLIT * self.settings.least_size).max(self.settings.tolerance)
    }

    fn edge_of_far_face(&self, face: usize, since: u32) -> Option<[u32; 2]> {
        if !self.faces.is_alive(face) || !self.has_changed(self.faces.vertices(face), since) {
            return None;
        }
        let facet = self.facet(face);
        let length = |edge: &[usize; 2]| facet.chord(*edge).norm_squared();
        let longest = facet.edges().iter().max_by(|a, b| length(a).total_cmp(&length(b)))?;
        Some(longest.map(|corner| self.faces.corners[face][corner]))
            .filter(|&edge| self.is_divisible(edge) && self.gap(&facet) > 1.0)
    }

    /// Unless a half of a cell would be worse than `floor` makes of the worst that there is now.
    pub fn plan_split(&self, edge @ [a, b]: [u32; 2], floor: impl Fn(f64) -> f64) -> Option<Change> {
        let (cells, faces) = (self.cells.shell(edge), self.faces.shell(edge));
        let floor = floor(self.worst(cells.clone()));
        let is_sound = |spot: &Spot| {
            cells.clone().all(|cell| edge.iter().all(|&end| self.quality_with(cell, end, spot.place) > floor))
        };
        let is_unfolded = |spot: &Spot| {
            let normal = |face: usize| spot.normal.unwrap_or_else(|| self.normal_along(face, edge, 0.5));
            let halves =
                faces.clone().flat_map(|face| edge.map(|end| self.facet_with(face, end, spot.place, normal(face))));
            self.is_upright(halves, faces.clone(), TILT_SLACK)
        };
        // Where the surface is out of reach, the sizes must be met all the same.
        let straight = || {
            let chord = self.place(b) - self.place(a);
            let spot = Spot { tangent: unit(chord), ..Spot::at(self.place(a) + chord * 0.5) };
            Some(spot).filter(|spot| self.is_overlong(edge) && is_sound(spot))
        };
        let spot = self.spot_on_edge(edge, 0.5).filter(|spot| is_sound(spot) && is_unfolded(spot)).or_else(straight)?;
        Some(Change::Split(edge, spot))
    }

    pub fn is_overlong(&self, edge: [u32; 2]) -> bool {
        self.squared_length(edge) > OVERLONG * OVERLONG
    }
}
