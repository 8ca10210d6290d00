//! From forces on the cells' corners to a load for the tangent.

use super::body::Body;
use crate::device::{Field, Program, ScalarList};
use crate::error::Result;
use crate::solver::wrap;

pub struct Gathering {
    program: Program,
    /// The squares of the forces on all nodes, and of the nonlocal strain's load.
    size: ScalarList,
}

impl Gathering {
    /// The corners' forces lie [beyond the stage](Body::beyond_stage). Minus their sums, less `push`, go to the workspace's
    /// spare field, where `add` may change them. Their free part is the load.
    pub fn new(body: &Body, push: Option<&Field>, add: Program) -> Result<Self> {
        let (device, layout, tangent) = (&body.cells.device, &body.cells.layout, &body.tangent);
        let (imbalance, size) = (&body.cells.workspace.spare, ScalarList::new(device, 2)?);
        let mut gather = device.stencil("gather_corners", layout, |point| {
            for c in 0..body.dimension() {
                let push = point.graph.total(push.map(|push| point.load(&push.channel(c))));
                point.store(&imbalance.channel(c), -(body.gathered(point, &body.beyond_stage(), c) + push));
            }
        })?;
        if let Some(nonlocal) = &body.nonlocal {
            gather.push(nonlocal.gather(body, &body.beyond_stage())?);
        }
        let free = device.pointwise("free_load", |point| {
            let forces = point.load_all(imbalance);
            for (c, &force) in forces.iter().enumerate() {
                point.store(&tangent.load.channel(c), point.bit(&tangent.held, c as u32).select(0.0, force));
            }
            point.sum(&size.channel(0), point.graph.total(forces.into_iter().map(|force| force.square())));
            if let Some(nonlocal) = &body.nonlocal {
                point.sum(&size.channel(1), point.load(&nonlocal.block.load.channel(0)).square());
            }
        })?;
        Ok(Self { program: gather.then(add).then(free).then(wrap(device, layout, &tangent.load)?), size })
    }

    /// Returns the square of the forces, with those that the supports take, and that of the nonlocal strain's load.
    pub fn run(&self, body: &Body) -> Result<[f64; 2]> {
        body.cells.device.run(&self.program);
        let mut squares = [0.0; 2];
        self.size.read(|part, size| squares[part] = size)?;
        Ok(squares)
    }
}
