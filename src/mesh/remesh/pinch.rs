//! The nodes where parts of a solid, or of its void, only touch.

use rayon::prelude::*;

use super::crossing::{Crossing, subdivide};
use crate::mesh::simplex::{Simplices, VOID, sides};

/// The share of the edges at a pinch that the solid loses.
const OPENING: f64 = 0.25;

/// Those of the suspects about which the solid's surface is not one disk.
pub fn pinches(mesh: &Simplices, is_suspect: impl Fn(usize) -> bool + Sync) -> Vec<usize> {
    let around = mesh.cells_around();
    let is_pinched = |rim: &mut Vec<[u32; 2]>, node: usize| {
        // Of each side at the node, its other corners. Those of the sides between two solid cells cancel.
        rim.clear();
        for cell in around[node].iter().map(|&cell| cell as usize).filter(|&cell| mesh.cells.labels[cell] != VOID) {
            for side in sides(mesh.dimension) {
                let corner = |at: usize| mesh.cells[cell][side[at % side.len()]];
                let Some(at) = (0..side.len()).find(|&at| corner(at) as usize == node) else { continue };
                let [from, to] = [corner(at + 1), corner(at + side.len() - 1)];
                match rim.iter().position(|&known| known == [to, from]) {
                    Some(twin) => drop(rim.swap_remove(twin)),
                    None => rim.push([from, to]),
                }
            }
        }
        if mesh.dimension == 2 { rim.len() > 2 } else { !is_one_loop(rim) }
    };
    let suspects = (0..mesh.nodes.len()).into_par_iter().filter(|&node| is_suspect(node));
    suspects.map_init(Vec::new, |rim, node| is_pinched(rim, node).then_some(node)).flatten().collect()
}

/// Or none at all.
fn is_one_loop(rim: &[[u32; 2]]) -> bool {
    let Some(&[start, mut at]) = rim.first() else { return true };
    for _ in 1..rim.len() {
        let mut onward = rim.iter().filter(|edge| edge[0] == at);
        match (onward.next(), onward.next()) {
            (Some(edge), None) if at != start => at = edge[1],
            _ => return false,
        }
    }
    at == start
}

/// Makes the surroundings of the pinches void. What is left of the solid is a manifold, since the new surface is a level
/// set, through no node, of the function that is 0 at the pinches and 1 at the other nodes.
pub fn open_pinches(mesh: &mut Simplices, pinches: &[usize]) {
    if pinches.is_empty() {
        return;
    }
    let is_pinched = |node: &u32| pinches.binary_search(&(*node as usize)).is_ok();
    let leaving = mesh.edges().into_iter().filter(|[a, b]| is_pinched(a) != is_pinched(b));
    let share = |from: u32| if is_pinched(&from) { OPENING } else { 1.0 - OPENING };
    subdivide(mesh, &Vec::from_iter(leaving.map(|ends| Crossing { ends, share: share(ends[0]), is_rim: false })));
    for cell in 0..mesh.cells.len() {
        if mesh.cells[cell].iter().any(is_pinched) {
            mesh.cells.labels[cell] = VOID;
        }
    }
}
