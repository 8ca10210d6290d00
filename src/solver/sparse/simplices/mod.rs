//! The operator of triangles or tetrahedra, with no matrix. Each element finds its forces from the differences of its nodes,
//! and each node then sums its own. So neither kernel needs atomics or colors.

mod forces;
mod sums;

use std::sync::Arc;

use super::Sparse;
use crate::device::{Device, Field, Number, Program, Shape};
use crate::error::Result;
use crate::grid::LANES;
use crate::mesh::curved::basis::MOST_NODES;
use crate::solver::{Action, Operator};
use forces::Forces;
use sums::Sums;

/// What all elements of a mesh share.
#[derive(Debug)]
pub struct Reference {
    pub dimension: usize,
    pub nodes: usize,
    /// By Gauss point and node, the gradient of its shape function.
    pub slopes: Vec<[[f64; 3]; MOST_NODES]>,
}

impl Reference {
    /// How many of [`SimplexRows::factors`] an element has.
    pub fn factors(&self) -> usize {
        self.slopes.len() * self.dimension.pow(2) + 1
    }

    /// Where the force of an element's node waits for its sum.
    pub fn column(&self, element: usize, node: usize) -> usize {
        (element / LANES * self.nodes + node) * LANES + element % LANES
    }
}

/// A mesh on the host.
#[derive(Default)]
pub struct SimplexRows {
    /// By element, the points of its nodes.
    pub nodes: Vec<u32>,
    /// By element: at each Gauss point the inverse Jacobian, by rows, times the root of the point's volume and of the second
    /// modulus. Then the first modulus over the second.
    pub factors: Vec<f64>,
    /// By point and component, a diagonal that lies above the operator.
    pub bounds: Vec<[f64; 3]>,
}

#[derive(Clone)]
pub struct SimplexOperator {
    pub reference: Arc<Reference>,
    /// A row for each node, with a weight of 1 in each [`Reference::column`] of it.
    pub sums: Sparse,
    pub held: Field,
    /// Of the elements. The other fields have a row for each `LANES` of them.
    count: Field,
    nodes: Field,
    factors: Field,
    /// With a row for each of their nodes. In the vectors' precision, and in the device's finest.
    forces: [Field; 2],
    inverse_bounds: Field,
}

impl SimplexOperator {
    /// With room for so many elements, and for vectors of that shape.
    pub fn new(
        sums: Sparse,
        held: Field,
        reference: Arc<Reference>,
        (elements, vector): (usize, Shape),
    ) -> Result<Self> {
        let (device, rows) = (&sums.device, elements.div_ceil(LANES).max(1));
        let (real, finest) = (device.traits().real, device.traits().finest());
        let shape = |size: usize, components: usize| Shape::table(rows, size * LANES, components);
        let forces = device.field(Shape { rows: rows * reference.nodes, ..shape(1, vector.components) }, real)?;
        Ok(Self {
            count: device.field(Shape::list(LANES), Number::U32)?,
            nodes: device.field(shape(reference.nodes, 1), Number::U32)?,
            factors: device.field(shape(reference.factors(), 1), real)?,
            forces: [forces.clone(), if finest == real { forces } else { device.field(forces.shape(), finest)? }],
            inverse_bounds: device.field(vector, real)?,
            reference,
            sums,
            held,
        })
    }

    /// In elements.
    pub fn room(&self) -> usize {
        self.nodes.shape().rows * LANES
    }

    pub fn write(&self, SimplexRows { nodes, factors, bounds }: &SimplexRows) -> Result<()> {
        let (device, count) = (&self.sums.device, nodes.len() / self.reference.nodes);
        device.write(&self.count, |mut row| row.set(0, count as f64))?;
        let interleave = |field: &Field, value: &dyn Fn(usize) -> f64| {
            let size = field.shape().pitch / LANES;
            device.write_first(field, count.div_ceil(LANES), |mut row| {
                for (lane, element) in (row.index * LANES..count).take(LANES).enumerate() {
                    (0..size).for_each(|entry| row.set(entry * LANES + lane, value(element * size + entry)));
                }
            })
        };
        interleave(&self.nodes, &|at| nodes[at].into())?;
        interleave(&self.factors, &|at| factors[at])?;
        let pitch = self.inverse_bounds.shape().pitch;
        device.write(&self.inverse_bounds, |mut row| {
            let (bounds, c) = (bounds.iter().skip(row.index * pitch).take(pitch), row.component);
            row.set_from(0, bounds.map(|bound| bound[c].recip()));
        })
    }

    /// Like [`Operator::apply`], but with the rows of the held components too.
    pub fn apply_unheld(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        self.prepare(input, action, output, false)
    }

    pub(in crate::solver) fn invert_diagonal(&self, output: &Field) -> Result<Program> {
        self.sums.device.copy(&self.inverse_bounds, output)
    }

    /// The same operator on a CPU device.
    pub fn copy_to_host(&self, host: &Device) -> Result<Self> {
        let copy = |field: &Field| self.sums.device.copy_to_host(host, field);
        let [single, double] = [Number::F32, Number::F64].map(|number| host.field(self.forces[0].shape(), number));
        Ok(Self {
            reference: self.reference.clone(),
            sums: self.sums.copy_to_host(host)?,
            held: copy(&self.held)?,
            count: copy(&self.count)?,
            nodes: copy(&self.nodes)?,
            factors: copy(&self.factors)?,
            forces: [single?, double?],
            inverse_bounds: copy(&self.inverse_bounds)?,
        })
    }

    fn prepare(&self, input: &Field, action: Action, output: &Field, is_held: bool) -> Result<Program> {
        let (device, forces) = (&self.sums.device, &self.forces[usize::from(input.number() == Number::F64)]);
        let (held, sums) = (is_held.then(|| self.held.clone()), self.sums.clone());
        let find = device.prepare(Forces { mesh: self.clone(), input: input.clone(), forces: forces.clone() })?;
        let sum = Sums { sums, held, forces: forces.clone(), input: input.clone(), action, output: output.clone() };
        Ok(find.then(device.prepare(sum)?))
    }
}

impl Operator for SimplexOperator {
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program> {
        self.prepare(input, action, output, true)
    }
}
