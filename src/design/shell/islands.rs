//! Takes away material that hangs on no load. A corner of a patch cannot move, and so would keep a speck.

use super::{Kept, Net};
use crate::analysis::shell::Shell;
use crate::geometry::sets::DisjointSets;

/// In cells: a control point that is nearer than this to the solid may still join two parts of it.
const NEAR: f64 = 0.25;

pub struct Islands {
    sets: DisjointSets,
    is_anchored: Vec<bool>,
}

impl Islands {
    pub fn new(count: usize) -> Self {
        Self { sets: DisjointSets::new(count), is_anchored: vec![false; count] }
    }

    /// Whether each load has a way through the solid to a support.
    pub fn are_loads_held(&mut self, shell: &Shell, net: &Net, level: &[f64]) -> bool {
        self.join(shell, net, level);
        let Self { sets, is_anchored } = self;
        is_anchored.fill(false);
        shell.supports.iter().flat_map(|support| &support.nodes).for_each(|&node| is_anchored[sets.root(node)] = true);
        (0..level.len()).all(|node| !shell.is_loaded[node] || is_anchored[sets.root(node)])
    }

    fn join(&mut self, Shell { space, .. }: &Shell, net: &Net, level: &[f64]) {
        let (sets, is_solid) = (&mut self.sets, |node: usize| level[node] < NEAR * net.0[node].size);
        sets.reset(level.len());
        for node in (0..level.len()).filter(|&node| is_solid(node)) {
            let beside =
                |node: usize, axis: usize| net.0[node].neighbors[axis].into_iter().flatten().map(|other| other.0);
            let around = beside(node, 0).chain([node]).flat_map(|other| beside(other, 1).chain([other]));
            let followed = space.ties[node].iter().filter(|tie| tie.1 > 0.2).map(|tie| tie.0 as usize);
            around.chain(followed).filter(|&other| is_solid(other)).for_each(|other| sets.join(node, other));
        }
    }

    /// Nothing is taken from a design that has lost its supports, so that it shows its pieces.
    pub fn remove(&mut self, shell: &Shell, net: &Net, kept: &[Kept], level: &mut [f64]) {
        self.join(shell, net, level);
        let (Self { sets, is_anchored }, supports) = (self, &shell.supports);
        is_anchored.fill(false);
        (0..level.len()).filter(|&node| kept[node] == Kept::Solid).for_each(|node| is_anchored[sets.root(node)] = true);
        if !supports.iter().flat_map(|support| &support.nodes).any(|&node| is_anchored[sets.root(node)]) {
            return;
        }
        for (node, value) in level.iter_mut().enumerate().filter(|(node, _)| !is_anchored[sets.root(*node)]) {
            *value = value.max(NEAR * net.0[node].size);
        }
    }
}
