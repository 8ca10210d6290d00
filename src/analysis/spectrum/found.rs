//! Modes on their way from the device to the results. They outlive the eigensolver, whose memory the host then has.

use super::Instability;
use crate::analysis::solution::Mode;
use crate::device::{Device, Field};
use crate::error::Result;
use crate::grid::{Grid, Layout, Piece};
use crate::ranks;

/// A mode's shape is left out in cells that are no denser.
const FAINT: f32 = 0.01;

pub struct Found {
    pub kind: Instability,
    /// Ascending.
    pub(super) figures: Vec<f64>,
    pub(super) vectors: Field,
}

impl Found {
    /// Nodes in void stand still, and the largest displacement of the others is 1.
    pub fn fetch(self, device: &Device, whole: &Grid, density: &[f32]) -> Result<Vec<Mode>> {
        let Piece { grid, nodes, own_nodes, .. } = Piece::of(whole);
        let is_solid =
            |node| grid.cells_around(grid.node_at(node)).any(|(cell, _)| density[grid.cell_index(cell)] > FAINT);
        let is_solid = Vec::from_iter((0..grid.node_count()).map(is_solid));
        let blank = |value| Mode { value, shape: vec![[0.0; 3]; grid.node_count()] };
        let mut modes: Vec<Mode> = self.figures.into_iter().map(blank).collect();
        device.read_nodes(&self.vectors, &Layout::of(whole), |node, component, value| {
            if let Some(mode) = modes.get_mut(component / grid.dimension).filter(|_| is_solid[node]) {
                mode.shape[node][component % grid.dimension] = value;
            }
        })?;
        for Mode { shape, .. } in &mut modes {
            let largest = |values: &[f64]| values.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
            let (own, mut peaks) = (&shape[own_nodes.start - nodes.start..own_nodes.end - nodes.start], Vec::new());
            ranks::share(largest(own.as_flattened()).as_slice(), &mut peaks);
            let peak = largest(&peaks).filter(|&peak| peak != 0.0);
            shape.as_flattened_mut().iter_mut().for_each(|value| *value /= peak.unwrap_or(1.0));
        }
        Ok(modes)
    }
}
