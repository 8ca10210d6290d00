//! Joins patches by the mortar method (Bernardi, Maday and Patera 1994). The control points of an edge that follows are
//! eliminated, so the system stays positive definite. Where the knots match, each is simply its master's.

use nalgebra::DMatrix;

use super::{Sheet, Space};
use crate::geometry::sets::DisjointSets;
use crate::geometry::spline::joints::Joint;
use crate::geometry::spline::{GAUSS, Side};
use crate::solver::net::{Weights, merged};

/// The weights of a projection halve from node to node, and are dropped below this.
const LEAST_WEIGHT: f64 = 1e-7;

/// Of a function that is 1 at a corner, the least that shows a point to be that corner.
const AT_CORNER: f64 = 1.0 - 1e-3;

type Row = Vec<(u32, f64)>;

/// Each node as a sum of those that are not tied. An error has a node that depends on itself.
pub fn ties(space: &Space, sheets: &[Sheet], joints: &[Joint]) -> Result<Weights, usize> {
    let mut rows: Vec<Option<Row>> = vec![None; space.node_count()];
    let (mut corners, mut hanging) = (DisjointSets::new(rows.len()), Vec::new());
    for joint in joints {
        let coupling = Coupling { space, sheets, joint };
        let nodes = Vec::from_iter(
            space.patches[joint.patch].nodes_on(joint.side).iter().map(|node| space.first_nodes[joint.patch] + node),
        );
        for (node, place) in [(nodes[0], 0.0), (nodes[nodes.len() - 1], 1.0)] {
            let row = coupling.master_at(place);
            match row.iter().find(|entry| entry.1 > AT_CORNER) {
                Some(corner) => corners.join(node, corner.0 as usize),
                None => hanging.push((node, row)),
            }
        }
        coupling.projection(&nodes).into_iter().zip(&nodes[1..]).for_each(|(row, &node)| rows[node] = Some(row));
    }
    for (node, row) in hanging {
        rows[corners.root(node)].get_or_insert(row);
    }
    // A corner may meet a knot of another edge, and then it is that node which may follow yet another.
    for node in 0..rows.len() {
        let root = corners.root(node);
        if root != node {
            let own = rows[node].replace(vec![(root as u32, 1.0)]);
            rows[root] = rows[root].take().or(own);
        }
    }
    let (mut states, mut matrix) = (vec![State::Waiting; rows.len()], Weights::default());
    for node in 0..rows.len() {
        resolve(node, &mut rows, &mut states)?;
        matrix.push(rows[node].clone().unwrap_or(vec![(node as u32, 1.0)]));
    }
    Ok(matrix)
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    Open,
    Done,
}

/// Replaces the tied nodes in a row by what they follow.
fn resolve(node: usize, rows: &mut [Option<Row>], states: &mut [State]) -> Result<(), usize> {
    match states[node] {
        State::Open => return Err(node),
        State::Done => return Ok(()),
        State::Waiting => states[node] = State::Open,
    }
    if let Some(row) = rows[node].take() {
        let mut terms = Row::new();
        for (other, weight) in row {
            resolve(other as usize, rows, states)?;
            let followed = rows[other as usize].clone().unwrap_or(vec![(other, 1.0)]);
            terms.extend(followed.into_iter().map(|(last, share)| (last, weight * share)));
        }
        rows[node] = Some(pruned(merged(terms)));
    }
    states[node] = State::Done;
    Ok(())
}

/// What is left still adds up to 1, so that a translation is handed on exactly.
fn pruned(mut row: Row) -> Row {
    row.retain(|entry| entry.1.abs() > LEAST_WEIGHT);
    let total: f64 = row.iter().map(|entry| entry.1).sum();
    row.iter().map(|&(node, weight)| (node, weight / total)).collect()
}

struct Coupling<'a> {
    space: &'a Space,
    sheets: &'a [Sheet],
    joint: &'a Joint,
}

impl Coupling<'_> {
    /// The master's functions at a place on the edge.
    fn master_at(&self, place: f64) -> Row {
        let Joint { patch, side, master, master_side } = *self.joint;
        let point = self.sheets[patch].geometry.at(side.at(place)).position;
        let shapes = self.space.patches[master].at(self.sheets[master].geometry.nearest(point, master_side).0);
        let nodes = shapes.nodes.map(|node| (self.space.first_nodes[master] + node) as u32);
        pruned(merged(nodes.into_iter().zip(shapes.values).collect()))
    }

    /// The knots of both sides, between which the integrands are smooth.
    fn breaks(&self) -> Vec<f64> {
        let Joint { patch, side, master, master_side } = *self.joint;
        let mut breaks = self.space.patches[patch].knots[side.along].values.clone();
        let of_master = |other: Side| {
            self.space.patches[master].knots[other.along].values.iter().map(move |&knot| {
                let point = self.sheets[master].geometry.at(other.at(knot)).position;
                self.sheets[patch].geometry.nearest(point, Some(side)).0[side.along]
            })
        };
        breaks.extend(master_side.into_iter().flat_map(of_master));
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|a, b| *a - *b < 1e-10);
        breaks
    }

    /// The rows of the edge's nodes between its corners. The multipliers are the edge's own functions, of which the first
    /// two and the last two are added, so that they can carry a constant force.
    fn projection(&self, nodes: &[usize]) -> Vec<Row> {
        let Joint { patch, side, .. } = *self.joint;
        let (own, inner) = (&self.space.patches[patch], nodes.len() - 2);
        let (mut mass, mut loads) = (DMatrix::<f64>::zeros(inner, inner), vec![Row::new(); inner]);
        for piece in self.breaks().windows(2) {
            for (t, weight) in GAUSS {
                let place = piece[0] + t * (piece[1] - piece[0]);
                let (cell, within) = own.locate(side.at(place));
                let (shapes, master) = (own.shapes(cell, within), self.master_at(place));
                let speed = shapes.tangents[side.along].norm() / own.knots[side.along].width(cell[side.along]);
                let steps =
                    shapes.nodes.iter().map(|node| nodes.binary_search(&(self.space.first_nodes[patch] + node)));
                let trace =
                    Vec::from_iter(steps.zip(shapes.values).filter_map(|(step, value)| Some((step.ok()?, value))));
                for &(step, test) in &trace {
                    let (row, test) = (step.clamp(1, inner) - 1, test * weight * speed * (piece[1] - piece[0]));
                    loads[row].extend(master.iter().map(|&(node, value)| (node, test * value)));
                    for &(other, value) in &trace {
                        match (1..=inner).contains(&other) {
                            true => mass[(row, other - 1)] += test * value,
                            false => loads[row].push((nodes[other] as u32, -test * value)),
                        }
                    }
                }
            }
        }
        let (inverse, loads) = (
            mass.try_inverse().unwrap_or(DMatrix::identity(inner, inner)),
            Vec::from_iter(loads.into_iter().map(merged)),
        );
        let row = |row: usize| {
            let near =
                (0..inner).filter(|&other| inverse[(row, other)].abs() > 1e-6 * LEAST_WEIGHT * inverse[(row, row)]);
            let terms = near.flat_map(|other| loads[other].iter().map(move |&(node, load)| (other, node, load)));
            pruned(merged(terms.map(|(other, node, load)| (node, inverse[(row, other)] * load)).collect()))
        };
        (0..inner).map(row).collect()
    }
}
