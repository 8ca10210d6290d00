//! `grid.periodic`: what cannot go with it, and its mean strain.

use super::document::Node;
use super::keys::STRAIN;
use super::{manufacturing, reaction};
use crate::analysis::eigenstrain::ENTRY_AXES;
use crate::error::Result;

pub fn check(root: &Node, is_periodic: bool) -> Result<()> {
    let loads = root.list("load");
    if !is_periodic {
        return match loads.iter().find_map(|load| load.get("strain")) {
            Some(node) => {
                Err(node.place.reject("is the mean strain of a periodic cell, and needs `periodic = true` in [grid]"))
            }
            None => Ok(()),
        };
    }
    let tables =
        ["support.0", "spring.0", "stage.0", "analysis.prescribed_energy"].into_iter().filter_map(|key| root.get(key));
    let forces =
        loads.iter().filter_map(|load| if load.get("strain").is_some() { load.get("region") } else { Some(load) });
    match tables.chain(forces).next() {
        Some(node) => Err(node.place.reject(
            "does not go with `grid.periodic`: such a cell is loaded as a whole, by a [[load]] with a `strain`",
        )),
        None => Ok(()),
    }
}

pub fn check_design(root: &Node) -> Result<()> {
    let filter = root.get("design.filter").filter(|node| matches!(node.as_text(), Some("nodal" | "pde")));
    let filter = filter.or(root.get("optimizer.method").filter(|_| reaction::is_chosen(root)));
    match filter.or(manufacturing::first_map(root)) {
        Some(node) => Err(node.place.reject("ends at the box's faces, and `grid.periodic` joins them")),
        None => Ok(()),
    }
}

pub fn mean_strain(table: &Node, dimension: usize) -> Result<[f64; 6]> {
    let mut strain = [0.0; 6];
    for ((entry, key), [_, axis]) in strain.iter_mut().zip(STRAIN).zip(ENTRY_AXES) {
        match table.get(key.name) {
            Some(node) if axis >= dimension => {
                return Err(node.place.reject("leaves the plane, which a 2D cell cannot"));
            }
            node => *entry = node.and_then(Node::as_number).unwrap_or(0.0),
        }
    }
    Ok(strain)
}
