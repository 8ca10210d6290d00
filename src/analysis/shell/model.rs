//! A shell with its supports and loads, on the host.

use nalgebra::{Matrix6, Vector6};

use super::{Nodal, Space};
use crate::geometry::bounds::Bounds;
use crate::geometry::spline::joints::Joint;
use crate::geometry::spline::{Patch, Vector};

/// A patch as the case gives it.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub name: String,
    pub geometry: Patch,
    /// By direction, into how many cells each of its own is cut.
    pub parts: [Vec<usize>; 2],
    pub thickness: f64,
    pub young: f64,
    pub poisson: f64,
    pub density: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Support {
    pub name: String,
    pub nodes: Vec<usize>,
    /// One for each unknown of a node that it holds.
    pub bits: u8,
}

impl Support {
    /// As in `holds x, z, rotation y`.
    pub fn words(&self) -> String {
        const NAMES: [&str; 6] = ["x", "y", "z", "rotation x", "rotation y", "rotation z"];
        let held = Vec::from_iter((0..NAMES.len()).filter(|c| self.bits >> c & 1 == 1).map(|c| NAMES[c]));
        if held.len() == NAMES.len() { "clamps".into() } else { format!("holds {}", held.join(", ")) }
    }
}

#[derive(Clone, Debug)]
pub struct LoadCase {
    pub name: Option<String>,
    pub weight: f64,
    /// By node that is not tied: the force, and the moment over the shell's extent.
    pub forces: Vec<Nodal>,
}

#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    pub patch: usize,
    pub at: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Shell {
    pub sheets: Vec<Sheet>,
    pub joints: Vec<Joint>,
    pub degree: usize,
    /// The longest side of the box around it. Inside, lengths are in this unit, and rotations are multiplied by it.
    pub extent: f64,
    pub space: Space,
    pub supports: Vec<Support>,
    pub load_cases: Vec<LoadCase>,
    pub probes: Vec<Probe>,
    /// By node: whether it belongs to a cell with a load on a point or a line. The stress there is not the design's.
    pub is_singular: Vec<bool>,
    /// By node: whether it belongs to a cell that a load acts in.
    pub is_loaded: Vec<bool>,
    /// The nodes that are kept void.
    pub voids: Vec<usize>,
}

impl Shell {
    pub fn mean_cell(&self) -> f64 {
        self.space.sizes.iter().sum::<f64>() / self.space.sizes.len() as f64
    }

    /// By node, a bit for each unknown that is not free. Those of a tied node are not.
    pub fn held(&self) -> Vec<u8> {
        let mut held = self.space.tied_bits();
        self.supports.iter().for_each(|support| support.nodes.iter().for_each(|&node| held[node] |= support.bits));
        held
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.space.patches.iter().flat_map(|patch| patch.points.iter().copied()))
    }

    /// A rigid motion that the supports allow: its translation, and its rotation about the middle of the box.
    pub fn free_motion(&self) -> Option<[Vector; 2]> {
        const LEAST_HOLD: f64 = 1e-10;
        let (center, mut gram) = (Vector::from(self.bounds().center()), Matrix6::zeros());
        for support in &self.supports {
            for (&node, c) in support.nodes.iter().flat_map(|node| (0..6).map(move |c| (node, c))) {
                let (patch, local) = self.space.owner(node);
                let arm = (self.space.patches[patch].points[local] - center) / self.extent;
                let mut row = Vector6::ith(c, f64::from(support.bits >> c & 1));
                let lever = arm.cross(&row.xyz());
                (0..3).for_each(|axis| row[3 + axis] += lever[axis]);
                gram += row * row.transpose();
            }
        }
        let modes = gram.symmetric_eigen();
        let least = modes.eigenvalues.imin();
        let motion = [0, 3].map(|first| Vector::from_fn(|axis, _| modes.eigenvectors[(first + axis, least)]));
        (modes.eigenvalues[least] <= LEAST_HOLD * modes.eigenvalues.max()).then_some(motion)
    }
}
