//! Where the variables of a density design lie: in the cells, or at the nodes.

use crate::analysis::cells::{Cells, Roles};
use crate::analysis::model::{Model, Role};
use crate::device::{Device, Field};
use crate::error::Result;
use crate::grid::Layout;

pub struct Sites {
    device: Device,
    pub are_nodes: bool,
    pub roles: Roles,
    pub free_count: usize,
}

impl Sites {
    pub fn new(model: &Model, cells: &Cells, are_nodes: bool) -> Result<Self> {
        let (device, role) = (cells.device.clone(), |node| node_role(model, node));
        let (roles, free_count) = if are_nodes {
            let free = (0..model.grid.node_count()).filter(|&node| role(node) == Role::Free);
            (Roles::at_nodes(&device, model, role)?, free.count())
        } else {
            (cells.roles.clone(), model.cell_role.iter().filter(|&&role| role == Role::Free).count())
        };
        Ok(Self { device, are_nodes, roles, free_count })
    }

    /// The site itself, or a free cell that a free node touches.
    pub fn cell_at(&self, model: &Model, site: usize) -> usize {
        if !self.are_nodes {
            return site;
        }
        let cells = model.grid.cells_around(model.grid.node_at(site)).map(|(cell, _)| model.grid.cell_index(cell));
        cells.min_by_key(|&cell| model.cell_role[cell] != Role::Free).expect("a node has a cell")
    }

    /// `free` gets a site's number, the component and the site's position. The others have their fixed density.
    pub fn write(&self, model: &Model, field: &Field, free: impl Fn(usize, usize, [f64; 3]) -> f64) -> Result<()> {
        let (grid, layout) = (&model.grid, Layout::of(&model.grid));
        if self.are_nodes {
            let value =
                |node, c| node_role(model, node).density(|| free(node, c, grid.node_position(grid.node_at(node))));
            return self.device.write_nodes(field, &layout, value);
        }
        let value =
            |cell: usize, c| model.cell_role[cell].density(|| free(cell, c, grid.cell_center(grid.cell_at(cell))));
        self.device.write_cells(field, &layout, value)
    }

    /// Calls `take(site, component, value)` for each value.
    pub fn read(&self, model: &Model, field: &Field, take: impl FnMut(usize, usize, f64)) -> Result<()> {
        let (device, layout) = (&self.device, Layout::of(&model.grid));
        if self.are_nodes { device.read_nodes(field, &layout, take) } else { device.read_cells(field, &layout, take) }
    }
}

/// The first of these that a cell around it has.
fn node_role(model: &Model, node: usize) -> Role {
    let grid = &model.grid;
    let touches = |&role: &Role| {
        grid.cells_around(grid.node_at(node)).any(|(cell, _)| model.cell_role[grid.cell_index(cell)] == role)
    };
    [Role::KeptSolid, Role::Free, Role::KeptVoid].into_iter().find(touches).unwrap_or(Role::Outside)
}
