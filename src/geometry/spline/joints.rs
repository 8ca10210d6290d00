//! Finds the edges that lie on another patch: on its edge, on a part of that, or across its face.

use super::{Patch, Side, Vector};
use crate::geometry::bounds::Bounds;
use crate::geometry::sets::DisjointSets;

/// The points at which an edge is tried, and how many of them show more than a touch at a corner.
const SAMPLES: usize = 17;
const STRETCH: usize = 4;

/// An edge that stays within this share of its length from a patch was meant to lie on it.
const NEAR: f64 = 0.02;

/// An edge that follows another patch, its master.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub patch: usize,
    pub side: Side,
    pub master: usize,
    /// `None` where it runs across the face.
    pub master_side: Option<Side>,
}

/// Each with the patch at fault, and then the other.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// With its width and its place.
    Gap([usize; 2], f64, Vector),
    /// They share a stretch that is not a whole edge of either.
    Staggered([usize; 2]),
    Coincident([usize; 2]),
    /// No chain of joints leads from one to the other.
    Apart([usize; 2]),
}

/// Of edges that coincide, the one with the fewest `cells` along it leads. Points within the tolerance are the same.
pub fn find(patches: &[&Patch], cells: &[[usize; 2]], tolerance: f64) -> Result<Vec<Joint>, Fault> {
    let samples = |patch: usize, side: Side| -> [Vector; SAMPLES] {
        std::array::from_fn(|step| patches[patch].at(side.at(step as f64 / (SAMPLES - 1) as f64)).position)
    };
    let lies_on = |points: &[Vector], patch: usize, side: Option<Side>| {
        points.iter().all(|&point| patches[patch].nearest(point, side).1 <= tolerance)
    };
    let boxes = Vec::from_iter(patches.iter().map(|patch| Bounds::around(patch.points.iter().copied())));
    let (mut contacts, mut doubts) = (Vec::new(), Vec::new());
    for (patch, side) in (0..patches.len()).flat_map(|patch| Side::all().map(|side| (patch, side))) {
        let points = samples(patch, side);
        let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        // The far edge of a narrow flange is near its wall, and rightly so.
        let near = (NEAR * length).min(patches[patch].lengths(1 - side.along).iter().sum::<f64>() / 4.0);
        for master in 0..patches.len() {
            if points.iter().filter(|&&point| boxes[master].contains(point.into(), near)).count() < STRETCH {
                continue;
            }
            let opposite = (master == patch).then_some(Side { is_high: !side.is_high, ..side });
            let distances = points.map(|point| patches[master].nearest(point, opposite).1);
            let touching = distances.iter().filter(|&&distance| distance <= tolerance).count();
            let close = (0..SAMPLES).filter(|&step| distances[step] > tolerance && distances[step] < near);
            if touching == SAMPLES {
                let own = || Side::all().into_iter().find(|&side| lies_on(&points, master, Some(side)));
                contacts.push(Joint { patch, side, master, master_side: opposite.or_else(own) });
            } else if close.clone().count() >= STRETCH {
                let widest = close.max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
                doubts.push((side, Fault::Gap([patch, master], distances[widest], points[widest])));
            } else if touching >= STRETCH {
                doubts.push((side, Fault::Staggered([patch, master])));
            }
        }
    }
    let count =
        |patch: usize, master: usize| contacts.iter().filter(|c| (c.patch, c.master) == (patch, master)).count();
    let is_shared = |patch: usize, side: Side| {
        contacts.iter().any(|c| (c.patch, c.side) == (patch, side) || (c.master, c.master_side) == (patch, Some(side)))
    };
    for (side, doubt) in doubts {
        match doubt {
            Fault::Gap([patch, _], ..) if !is_shared(patch, side) => return Err(doubt),
            Fault::Staggered([patch, other]) if count(other, patch) == 0 => return Err(doubt),
            _ => {}
        }
    }
    let covers = |c: &&Joint| c.patch != c.master && lies_on(&[patches[c.patch].at([0.5; 2]).position], c.master, None);
    if let Some(c) = contacts.iter().filter(|c| count(c.patch, c.master) == 4).find(covers) {
        return Err(Fault::Coincident([c.patch, c.master]));
    }
    let mut sets = DisjointSets::new(patches.len());
    contacts.iter().for_each(|contact| sets.join(contact.patch, contact.master));
    if let Some(patch) = (0..patches.len()).find(|&patch| sets.root(patch) != 0) {
        return Err(Fault::Apart([patch, 0]));
    }

    // A face leads before a longer edge, and that before an edge of the same length.
    let rank = |patch: usize, side: Side| (2, cells[patch][side.along], patch, Some(side));
    let master_rank = |c: &Joint| match c.master_side {
        None => (0, 0, c.master, None),
        Some(side) if lies_on(&samples(c.master, side), c.patch, Some(c.side)) => rank(c.master, side),
        side => (1, 0, c.master, side),
    };
    let leading = |contacts: &[Joint]| {
        let best = contacts.iter().map(|contact| (master_rank(contact), *contact)).min_by_key(|entry| entry.0)?;
        (best.0 < rank(best.1.patch, best.1.side)).then_some(best.1)
    };
    Ok(contacts.chunk_by(|a, b| (a.patch, a.side) == (b.patch, b.side)).filter_map(leading).collect())
}
