//! The grid-based mesher of Teichmann (2008, chapter 3). Cells inside the shape are split by a fixed pattern. Each cell that
//! the surface crosses gets one vertex, and those vertices span the surface, as in dual contouring.

mod fill;
mod levels;
mod pattern;
mod quality;
mod sites;
mod smoothing;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use fill::{Filler, Simplex};
use pattern::Pattern;
pub use quality::{MEASURES, qualities};
use sites::{Sites, Slot};
use smoothing::Smoother;

use super::Ragged;
use super::simplex::{Lattice, NONE, Simplices};
use crate::geometry::implicit::Implicit;
use crate::geometry::triangle::Point;

/// The sites whose elements are kept, and rebuilt, in one list.
const BATCH: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// How far a vertex of the surface may lie from the center of its cell, in edges. It counts as at most 0.49.
    pub reach: f64,
    /// Of smoothing.
    pub sweeps: usize,
    /// Whether the cells inside merge into an octree or a quadtree.
    pub is_graded: bool,
}

/// Keeps its last mesh, so that the next on the same lattice and with the same settings is built only where it differs.
#[derive(Default)]
pub struct Mesher {
    kept: Option<Kept>,
    rebuilt: usize,
}

struct Kept {
    lattice: Lattice,
    settings: Settings,
    sites: Sites,
    /// By site.
    levels: Vec<f64>,
    patterns: Vec<Pattern>,
    /// By batch, and then by site.
    elements: Vec<Ragged<Simplex>>,
    smoother: Smoother,
}

impl Mesher {
    /// Meshes what the shape has of the lattice's box. Smoothing does not move a node of the lattice that `is_fixed`, and
    /// grading does not drop it. The cells have the label 0.
    pub fn mesh(
        &mut self,
        lattice: &Lattice,
        shape: &dyn Implicit,
        settings: &Settings,
        is_fixed: &(dyn Fn(Point) -> bool + Sync),
    ) -> Simplices {
        self.kept.take_if(|kept| kept.lattice != *lattice || kept.settings != *settings);
        let kept = self.kept.get_or_insert_with(|| Kept::new(lattice, settings));
        let is_changed = kept.sample(shape, is_fixed);
        self.rebuilt = kept.rebuild(&is_changed);
        let (mut mesh, numbers) = kept.assemble();
        if settings.sweeps > 0 {
            let free = kept.free_nodes(&numbers, is_fixed);
            kept.smoother.smooth(&mut mesh, &kept.sites, &free, is_changed, settings.sweeps);
        }
        mesh
    }

    /// The cells of the lattice and its padding whose elements the last mesh did not take from the one before.
    #[cfg(test)]
    pub fn rebuilt(&self) -> usize {
        self.rebuilt
    }
}

impl Kept {
    fn new(lattice: &Lattice, settings: &Settings) -> Self {
        let sites = Sites::around(lattice);
        Self {
            lattice: lattice.clone(),
            settings: *settings,
            levels: Vec::new(),
            patterns: vec![Pattern::Empty; sites.len()],
            elements: vec![Ragged::default(); sites.len().div_ceil(BATCH)],
            smoother: Smoother::default(),
            sites,
        }
    }

    /// Takes the shape's levels, and tells by site whether its cell now has another pattern or vertex.
    fn sample(&mut self, shape: &dyn Implicit, is_fixed: &(dyn Fn(Point) -> bool + Sync)) -> Vec<bool> {
        let sites = &self.sites;
        let levels = levels::sample(sites, shape);
        let mut patterns = pattern::classify(sites, &levels);
        if self.settings.is_graded {
            pattern::grade(sites, &self.lattice, is_fixed, &mut patterns);
        }
        let has_moved = |site: usize| sites.corners(site).any(|node| levels[node] != self.levels[node]);
        let is_changed =
            |site: usize| patterns[site] != self.patterns[site] || patterns[site].is_cut() && has_moved(site);
        let is_changed = (0..sites.len()).into_par_iter().map(is_changed).collect();
        (self.levels, self.patterns) = (levels, patterns);
        is_changed
    }

    fn filler(&self) -> Filler<'_> {
        Filler { sites: &self.sites, levels: &self.levels, patterns: &self.patterns, reach: self.settings.reach }
    }

    /// Returns how many cells it filled anew or emptied.
    fn rebuild(&mut self, is_changed: &[bool]) -> usize {
        let mut elements = std::mem::take(&mut self.elements);
        let filler = self.filler();
        // The elements of a cut cell reach to the vertices of the cells below it.
        let is_stale = |site: usize| {
            is_changed[site]
                || self.patterns[site].is_cut() && self.sites.cells_around(site).any(|cell| is_changed[cell])
        };
        let renew = |(batch, old): (usize, &mut Ragged<Simplex>)| {
            let own = batch * BATCH..self.sites.len().min((batch + 1) * BATCH);
            let count = own.clone().filter(|&site| is_stale(site)).count();
            if count > 0 {
                let mut new = Ragged::default();
                for (at, site) in own.enumerate() {
                    let is_stale = is_stale(site);
                    new.push(if is_stale || at >= old.len() { &[][..] } else { &old[at] }.iter().copied());
                    if is_stale {
                        filler.fill(site, &mut |simplex| _ = new.extend_last(simplex));
                    }
                }
                *old = new;
            }
            count
        };
        let count = elements.par_iter_mut().enumerate().map(renew).sum();
        self.elements = elements;
        count
    }

    /// With each slot's node, or [`NONE`].
    fn assemble(&self) -> (Simplices, Vec<u32>) {
        let (mut mesh, filler) = (Simplices::new(self.lattice.dimension, 1), self.filler());
        let (corners, mut numbers) = (mesh.cells.corners, vec![NONE; sites::node_slot(self.sites.len()) as usize]);
        mesh.cells.nodes.reserve(self.elements.iter().map(|batch| corners * batch.items().len()).sum());
        for simplex in self.elements.iter().flat_map(Ragged::items).map(|simplex| &simplex[..corners]) {
            simplex.iter().for_each(|&slot| numbers[slot as usize] = 0);
            mesh.cells.nodes.extend_from_slice(simplex);
            if simplex[1..].iter().all(|&slot| sites::is_vertex(slot)) {
                mesh.faces.push(&simplex[1..], 0);
            }
        }
        mesh.cells.labels = vec![0; mesh.cells.nodes.len() / corners];
        let slots = Vec::from_iter((0..numbers.len() as Slot).filter(|&slot| numbers[slot as usize] != NONE));
        slots.iter().zip(0..).for_each(|(&slot, number)| numbers[slot as usize] = number);
        mesh.nodes = slots.par_iter().map(|&slot| filler.position(slot)).collect();
        for list in mesh.lists_mut() {
            list.nodes.par_iter_mut().for_each(|node| *node = numbers[*node as usize]);
        }
        (mesh, numbers)
    }

    /// Those that smoothing moves, each with its site: the inner corners of the cut cells. Deeper ones have no poor element.
    fn free_nodes(&self, numbers: &[u32], is_fixed: &(dyn Fn(Point) -> bool + Sync)) -> Vec<(usize, u32)> {
        let is_free = |&(site, node): &(usize, u32)| {
            node != NONE
                && self.sites.cells_around(site).any(|cell| self.patterns[cell].is_cut())
                && !is_fixed(self.sites.node(site))
        };
        (0..self.sites.len())
            .into_par_iter()
            .map(|site| (site, numbers[sites::node_slot(site) as usize]))
            .filter(is_free)
            .collect()
    }
}
