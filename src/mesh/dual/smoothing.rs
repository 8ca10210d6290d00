//! Moves nodes toward the mean of their neighbors (Teichmann 2008, equation 18), as far as that improves their worst element.
//!
//! It keeps where each node was after each sweep. A node whose surroundings are as they were the last time repeats those
//! moves, so a local change costs a local effort and still gives what smoothing from scratch would.

use rayon::prelude::*;

use super::quality::MARGIN;
use super::sites::Sites;
use crate::geometry::triangle::Point;
use crate::mesh::Ragged;
use crate::mesh::quality::quality_of;
use crate::mesh::simplex::{NONE, Simplices};

/// The shares of the way to the mean that are tried.
const STRIDES: [f64; 3] = [1.0, 0.5, 0.25];

/// Elements next to the surface span at most two cells, so nodes this far apart along an axis share none.
const APART: usize = 3;

/// A node has at most one along each of its 6 edges, three in each of its 12 faces, and one in each of its 8 cells.
const MOST_NEIGHBORS: usize = 6 + 3 * 12 + 8;

#[derive(Default)]
pub struct Smoother {
    /// By site, its place among the free nodes, or [`NONE`].
    ranks: Vec<u32>,
    /// By free node, and then by sweep.
    trails: Vec<Point>,
}

impl Smoother {
    /// `free` has the site and the number of each node that may move, and `is_changed` marks the sites whose cells differ
    /// from the last mesh's.
    pub fn smooth(
        &mut self,
        mesh: &mut Simplices,
        sites: &Sites,
        free: &[(usize, u32)],
        is_changed: Vec<bool>,
        sweeps: usize,
    ) {
        let mut is_stale = self.carry_over(sites, free, is_changed, sweeps);
        let mut ranks = vec![NONE; mesh.nodes.len()];
        free.iter().zip(0..).for_each(|(&(_, node), rank)| ranks[node as usize] = rank);
        let rank_of = |node: u32| Some(ranks[node as usize]).filter(|&rank| rank != NONE).map(|rank| rank as usize);
        let (mut stars, mut colors, mut moved) = (Ragged::default(), Ragged::default(), Vec::new());
        let uses =
            mesh.cells.iter().zip(0u32..).flat_map(|((nodes, _), cell)| nodes.iter().map(move |&node| (node, cell)));
        stars
            .deal(free.len(), Vec::from_iter(uses.filter_map(|(node, cell)| Some((rank_of(node)?, cell)))).into_iter());
        let color = |site: usize| sites.place(site).iter().fold(0, |color, place| APART * color + place % APART);
        colors.deal(APART.pow(3), free.iter().enumerate().map(|(rank, &(site, _))| (color(site), rank)));
        for (sweep, color) in (0..sweeps).flat_map(|sweep| colors.iter().map(move |color| (sweep, color))) {
            let place = |&rank: &usize| {
                if is_stale[rank] {
                    improved(mesh, free[rank].1, &stars[rank])
                } else {
                    self.trails[rank * sweeps + sweep]
                }
            };
            color.par_iter().with_min_len(64).map(place).collect_into_vec(&mut moved);
            for (&rank, &place) in color.iter().zip(&moved) {
                mesh.nodes[free[rank].1 as usize] = place;
                if std::mem::replace(&mut self.trails[rank * sweeps + sweep], place) != place {
                    let neighbors = stars[rank].iter().flat_map(|&cell| &mesh.cells[cell as usize]);
                    neighbors.filter_map(|&node| rank_of(node)).for_each(|rank| is_stale[rank] = true);
                }
            }
        }
    }

    /// Takes the trails over to the new free nodes, and tells for each whether its elements or their nodes may differ.
    fn carry_over(
        &mut self,
        sites: &Sites,
        free: &[(usize, u32)],
        mut is_changed: Vec<bool>,
        sweeps: usize,
    ) -> Vec<bool> {
        let (mut ranks, mut trails) = (vec![NONE; sites.len()], vec![Point::zeros(); free.len() * sweeps]);
        self.ranks.resize(sites.len(), NONE);
        for ((&(site, _), trail), rank) in free.iter().zip(trails.chunks_exact_mut(sweeps)).zip(0..) {
            ranks[site] = rank;
            if self.ranks[site] != NONE {
                trail.copy_from_slice(&self.trails[self.ranks[site] as usize * sweeps..][..sweeps]);
            }
        }
        for ((is_changed, &old), &new) in is_changed.iter_mut().zip(&self.ranks).zip(&ranks) {
            *is_changed |= (old == NONE) != (new == NONE);
        }
        sites.grow(&mut is_changed, APART);
        *self = Self { ranks, trails };
        free.iter().map(|&(site, _)| is_changed[site]).collect()
    }
}

/// A better place for a node, or its own. `star` has the cells around it.
fn improved(mesh: &Simplices, node: u32, star: &[u32]) -> Point {
    let (own, cells) = (mesh.nodes[node as usize], star.iter().map(|&cell| &mesh.cells[cell as usize]));
    let roundness_at = |place: Point, nodes: &[u32]| {
        let mut corners = mesh.places::<4>(nodes);
        corners.iter_mut().zip(nodes).filter(|(_, other)| **other == node).for_each(|(corner, _)| *corner = place);
        quality_of(nodes.len() - 1, &corners)
    };
    let (mut neighbors, mut count) = ([NONE; MOST_NEIGHBORS], 0);
    for &other in cells.clone().flatten().filter(|&&other| other != node) {
        if !neighbors[..count].contains(&other) {
            neighbors[count] = other;
            count += 1;
        }
    }
    let way = neighbors[..count].iter().map(|&other| mesh.nodes[other as usize] - own).sum::<Point>() / count as f64;
    let wanted = (1.0 + MARGIN) * cells.clone().map(|nodes| roundness_at(own, nodes)).fold(f64::INFINITY, f64::min);
    let is_better = |place: &Point| cells.clone().all(|nodes| roundness_at(*place, nodes) > wanted);
    STRIDES.iter().map(|stride| own + *stride * way).find(is_better).unwrap_or(own)
}
