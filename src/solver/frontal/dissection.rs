//! The order of elimination: nested dissection (George 1973) of a graph whose nodes have places.

use crate::mesh::Ragged;

/// A part with no more nodes is not cut again.
const LEAF: usize = 24;

/// Nodes that are eliminated together. Fronts come after their children.
#[derive(Default)]
pub struct Front {
    pub own: Vec<u32>,
    /// The later nodes that those are then coupled to, in the order of elimination.
    pub border: Vec<u32>,
    pub children: Vec<usize>,
    /// The longest way down to a leaf.
    pub height: usize,
}

/// A node without neighbors is left out. Each list of `keys` offers a number by which a part may be cut in two.
pub fn dissect<const K: usize>(neighbors: &Ragged<u32>, keys: &[[f64; K]]) -> Vec<Front> {
    let nodes = Vec::from_iter((0..neighbors.len() as u32).filter(|&node| !neighbors[node as usize].is_empty()));
    let mut cutter = Cutter { neighbors, keys, is_low: vec![false; neighbors.len()], fronts: Vec::new() };
    cutter.cut(nodes);
    let (mut fronts, mut turns) = (cutter.fronts, vec![0; neighbors.len()]);
    for (turn, &node) in fronts.iter().flat_map(|front| &front.own).enumerate() {
        turns[node as usize] = turn;
    }
    let mut done = 0;
    for number in 0..fronts.len() {
        let Front { own, children, .. } = &fronts[number];
        done += own.len();
        let inherited = children.iter().flat_map(|&child| &fronts[child].border);
        let reached = own.iter().flat_map(|&node| &neighbors[node as usize]).chain(inherited);
        let mut border = Vec::from_iter(reached.copied().filter(|&node| turns[node as usize] >= done));
        border.sort_unstable_by_key(|&node| turns[node as usize]);
        border.dedup();
        fronts[number].border = border;
    }
    fronts
}

struct Cutter<'a, const K: usize> {
    neighbors: &'a Ragged<u32>,
    keys: &'a [[f64; K]],
    is_low: Vec<bool>,
    fronts: Vec<Front>,
}

impl<const K: usize> Cutter<'_, K> {
    /// Returns the part's last front.
    fn cut(&mut self, nodes: Vec<u32>) -> usize {
        let cuts = (0..K).filter(|_| nodes.len() > LEAF).filter_map(|key| self.halve(&nodes, key));
        let front = match cuts.min_by_key(|[separator, ..]| separator.len()) {
            Some([own, low, high]) => {
                let children = vec![self.cut(low), self.cut(high)];
                let height = 1 + self.fronts[children[0]].height.max(self.fronts[children[1]].height);
                Front { own, children, height, ..Front::default() }
            }
            None => Front { own: nodes, ..Front::default() },
        };
        self.fronts.push(front);
        self.fronts.len() - 1
    }

    /// The separator and the two parts, unless one of those is too small.
    fn halve(&mut self, nodes: &[u32], key: usize) -> Option<[Vec<u32>; 3]> {
        let value = |node: &u32| self.keys[*node as usize][key];
        let mut values = Vec::from_iter(nodes.iter().map(value));
        // The separator is taken from the upper side, and is a few rows thick.
        let below = (nodes.len() as f64 - 2.0 * (nodes.len() as f64).sqrt()) as usize / 2;
        let middle = *values.select_nth_unstable_by(below, f64::total_cmp).1;
        let (low, rest): (Vec<u32>, Vec<u32>) = nodes.iter().partition(|node| value(node) < middle);
        low.iter().for_each(|&node| self.is_low[node as usize] = true);
        let touches = |node: &&u32| self.neighbors[**node as usize].iter().any(|&other| self.is_low[other as usize]);
        let (separator, high): (Vec<u32>, Vec<u32>) = rest.iter().partition(touches);
        low.iter().for_each(|&node| self.is_low[node as usize] = false);
        (8 * low.len().min(high.len()) > nodes.len()).then_some([separator, low, high])
    }
}
