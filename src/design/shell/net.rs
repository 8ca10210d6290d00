//! The grid of the control points' places in each patch, for finite differences.

use std::array::from_fn;

use crate::analysis::shell::Shell;
use crate::geometry::spline::{Side, Vector};

pub struct Node {
    pub normal: Vector,
    /// By direction: what takes a velocity to the speed along that grid line.
    pub duals: [Vector; 2],
    /// By direction: the neighbors before and after, each with its distance. An edge has none beyond it.
    pub neighbors: [[Option<(usize, f64)>; 2]; 2],
    /// By direction: whether it lies on an edge across that, beyond which the shell goes on.
    pub is_joined: [bool; 2],
    /// Of the cell that it lies in.
    pub size: f64,
}

impl Node {
    /// Of the area that it stands for.
    pub fn width(&self, axis: usize) -> f64 {
        self.neighbors[axis].iter().flatten().map(|neighbor| neighbor.1 / 2.0).sum()
    }

    pub fn area(&self) -> f64 {
        self.width(0) * self.width(1)
    }

    pub fn least_gap(&self, axis: usize) -> f64 {
        self.neighbors[axis].iter().flatten().map(|neighbor| neighbor.1).fold(f64::INFINITY, f64::min)
    }

    pub fn is_on_edge(&self, axis: usize) -> bool {
        self.neighbors[axis].contains(&None)
    }
}

pub struct Net(pub Vec<Node>);

impl Net {
    pub fn of(shell: &Shell) -> Self {
        let (space, places) = (&shell.space, shell.space.places());
        let mut is_joined = vec![[false; 2]; places.len()];
        for joint in &shell.joints {
            let on = |patch: usize, side: Side| {
                space.patches[patch].nodes_on(side).into_iter().map(move |node| space.first_nodes[patch] + node)
            };
            on(joint.patch, joint.side).for_each(|node| is_joined[node][1 - joint.side.along] = true);
            if let Some(side) = joint.master_side {
                // The master's edge may be the longer one.
                for node in on(joint.master, side) {
                    let distance = shell.sheets[joint.patch].geometry.nearest(places[node], Some(joint.side)).1;
                    is_joined[node][1 - side.along] |= distance < 1e-4 * shell.extent;
                }
            }
        }
        let node = |node: usize| {
            let (number, local) = space.owner(node);
            let (patch, counts) = (&space.patches[number], space.patches[number].counts());
            let ((cell, place), at) = (patch.locate(patch.greville(local)), [local % counts[0], local / counts[0]]);
            let (shapes, beside) =
                (patch.shapes(cell, place), |other: usize| (other, (places[other] - places[node]).norm()));
            let neighbors = from_fn(|axis| {
                let stride = [1, counts[0]][axis];
                [
                    (at[axis] > 0).then(|| beside(node - stride)),
                    (at[axis] + 1 < counts[axis]).then(|| beside(node + stride)),
                ]
            });
            Node {
                normal: shapes.area().normalize(),
                duals: from_fn(|axis| shapes.duals()[axis] * shapes.tangents[axis].norm()),
                neighbors,
                is_joined: is_joined[node],
                size: space.sizes[space.cell_number(number, cell)],
            }
        };
        Self((0..places.len()).map(node).collect())
    }
}
