//! An equilibrium that takes over from one on another mesh.

use super::Equilibrium;
use crate::error::Result;

impl Equilibrium {
    /// Goes on from where an earlier one stands. `weights` gives each node from that one's.
    pub fn succeed<'a>(&mut self, earlier: &Self, weights: impl Fn(usize) -> &'a [(usize, f64)]) -> Result<()> {
        let scale = earlier.body.units.displacement / self.body.units.displacement;
        let mut values = vec![[0.0; 3]; earlier.body.element.grid.node_count()];
        for (state, before) in self.states.iter_mut().zip(&earlier.states) {
            values.fill([0.0; 3]);
            for part in before.snapshot.displacement.parts() {
                earlier.device.read_nodes(part, &earlier.layout, |node, c, value| values[node][c] += scale * value)?;
            }
            let value =
                |node: usize, c: usize| weights(node).iter().map(|&(source, weight)| weight * values[source][c]).sum();
            self.body.cells.device.write_nodes(&state.snapshot.displacement.leading, &self.body.cells.layout, value)?;
            (state.standing, state.doubt) = (before.standing, before.doubt);
        }
        self.shortfalls = earlier.shortfalls;
        Ok(())
    }
}
