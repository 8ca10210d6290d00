//! Regions as the case spells them, with the names of `[shapes]` resolved.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::document::{MAX_DEPTH, Node, Value};
use super::keys::{AXES, SMALLEST};
use super::meshes::Meshes;
use super::source::Place;
use super::words::{suggestion, vector};
use crate::error::{Error, Result};
use crate::geometry::bounds::Bounds;
use crate::geometry::formula::Formula;
use crate::geometry::region::{Region, RegionFault};

/// Of all regions, with their shapes written out.
const MAX_PARTS: usize = 200_000;
/// What one region may gain by using shapes more than once. Each part is asked about every cell, and shapes that use each
/// other twice over grow exponentially.
const MAX_REPEATED_PARTS: usize = 2000;
const MESH_KEYS: [&str; 3] = ["mesh", "scale", "translate"];

/// A region, and where it was written.
#[derive(Clone, Debug)]
pub struct Selector {
    pub region: Region,
    pub place: Place,
}

impl Selector {
    pub fn fault(&self, fault: RegionFault) -> Error {
        match fault {
            RegionFault::Undefined(at) => {
                self.place.reject(format_args!("has a formula that is not a number at {}", vector(&at)))
            }
            RegionFault::TooManyCrossings => self.place.reject("has too many planes, lines and points"),
        }
    }
}

pub struct RegionReader<'a> {
    shapes: Option<&'a Node>,
    pub dimension: usize,
    /// The shapes being resolved, outermost first.
    open: Vec<&'a str>,
    parts: usize,
    meshes: &'a Meshes,
    /// The nodes read for the present region, by address, and how many were read again.
    seen: BTreeSet<usize>,
    repeats: usize,
}

impl<'a> RegionReader<'a> {
    /// Reads every shape once, so that an unused one is checked too.
    pub fn new(root: &'a Node, dimension: usize, meshes: &'a Meshes) -> Result<Self> {
        let mut reader = Self {
            shapes: root.get("shapes"),
            dimension,
            open: Vec::new(),
            parts: 0,
            meshes,
            seen: BTreeSet::new(),
            repeats: 0,
        };
        for (name, shape) in reader.shapes.map(Node::entries).unwrap_or_default() {
            if name == "all" {
                return Err(shape.place.refuse("a shape cannot be named \"all\", which stands for everything"));
            }
            reader.begin();
            reader.named(name, &shape.place, 0)?;
        }
        Ok(reader)
    }

    /// The `region` of a table, which is everything where it has none.
    pub fn selector(&mut self, table: &'a Node) -> Result<Selector> {
        match table.get("region") {
            Some(node) => self.selector_at(node),
            None => Ok(Selector { region: Region::ALL, place: table.place.clone() }),
        }
    }

    pub fn selector_at(&mut self, node: &'a Node) -> Result<Selector> {
        self.begin();
        let region = self.read(node, 0)?;
        region.walk(&mut |part| {
            if let Region::Mesh(polyhedron) = part {
                self.meshes.tell_doubts(polyhedron);
            }
        });
        Ok(Selector { region, place: node.place.clone() })
    }

    /// The same where cells are meant, which a surface cannot give.
    pub fn cell_selector(&mut self, table: &'a Node) -> Result<Selector> {
        let selector = self.selector(table)?;
        if selector.region.has_on() {
            return Err(selector
                .place
                .reject("needs a volume, and `on` is a surface; a support or load can `keep` a pad there"));
        }
        Ok(selector)
    }

    fn begin(&mut self) {
        self.seen.clear();
        self.repeats = 0;
    }

    fn read(&mut self, node: &'a Node, depth: usize) -> Result<Region> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return Err(node.place.refuse(format_args!("the regions have more than the limit of {MAX_PARTS} parts")));
        }
        self.repeats += usize::from(!self.seen.insert(std::ptr::from_ref(node).addr()));
        if self.repeats > MAX_REPEATED_PARTS {
            let message = format_args!("a region repeats shapes past the limit of {MAX_REPEATED_PARTS} repeated parts");
            return Err(node.place.refuse(message));
        }
        if depth > MAX_DEPTH {
            return Err(node
                .place
                .refuse(format_args!("regions are nested deeper than the limit of {MAX_DEPTH} levels")));
        }
        if let Some(name) = node.as_text() {
            return self.named(name, &node.place, depth);
        }
        let entries = node.entries();
        let is_mesh = node.get("mesh").is_some();
        if let Some(stray) = node.get("scale").or(node.get("translate")).filter(|_| !is_mesh) {
            return Err(stray.place.reject("belongs beside `mesh`"));
        }
        match entries.iter().find(|(name, _)| !AXES.contains(name) && !MESH_KEYS[1..].contains(name)) {
            None => self.read_box(node),
            _ if entries.iter().all(|(name, _)| MESH_KEYS.contains(name)) => {
                Ok(Region::Mesh(self.meshes.read(node, self.dimension)?))
            }
            Some(&(form, inner)) if entries.len() == 1 => self.read_form(form, inner, depth),
            Some((form, _)) => Err(node.place.reject(format_args!(
                "has other keys beside `{form}`; combine regions with {{ intersection = [..] }} or {{ union = [..] }}"
            ))),
        }
    }

    fn named(&mut self, name: &'a str, place: &Place, depth: usize) -> Result<Region> {
        if name == "all" {
            return Ok(Region::ALL);
        }
        if let Some(start) = self.open.iter().position(|open| *open == name) {
            return Err(
                place.refuse(format_args!("the shapes form a cycle: {} -> {name}", self.open[start..].join(" -> ")))
            );
        }
        let table = self.shapes.and_then(|node| if let Value::Table(table) = &node.value { Some(table) } else { None });
        let Some(shape) = table.and_then(|table| table.get(name)) else {
            let known = table.into_iter().flat_map(|table| table.keys().map(String::as_str)).chain(["all"]);
            return Err(
                place.reject(format_args!("names \"{name}\", which is not in [shapes]{}", suggestion(name, known)))
            );
        };
        self.open.push(name);
        let region = self.read(shape, depth + 1);
        self.open.pop();
        region
    }

    fn read_box(&self, node: &Node) -> Result<Region> {
        let mut bounds = Bounds::ALL;
        for (name, extent) in node.entries() {
            let axis = axis_of(name, &extent.place, self.dimension)?;
            let [low, high, _] = extent.as_number().map_or_else(|| extent.vector(2), |plane| Ok([plane; 3]))?;
            if low > high {
                return Err(extent.place.reject("is an empty interval: give the lower end first"));
            }
            (bounds.low[axis], bounds.high[axis]) = (low, high);
        }
        Ok(Region::Box(bounds))
    }

    fn read_form(&mut self, form: &str, node: &'a Node, depth: usize) -> Result<Region> {
        let mut parts = node.items().iter().map(|part| self.read(part, depth + 1)).collect::<Result<Vec<_>>>()?;
        let point = |key| node.require(key)?.vector(self.dimension);
        Ok(match form {
            "sphere" => Region::Sphere { center: point("center")?, radius: node.required_number("radius")? },
            "cylinder" => {
                let (from, to) = (point("from")?, point("to")?);
                if (0..3).all(|axis| (to[axis] - from[axis]).abs() < SMALLEST) {
                    return Err(node.place.reject("has no length: `from` and `to` are the same point"));
                }
                Region::Cylinder { from, to, radius: node.required_number("radius")? }
            }
            "implicit" => {
                let formula = Formula::parse(node.as_text().unwrap_or_default(), self.dimension);
                Region::Implicit(Arc::new(
                    formula.map_err(|cause| node.place.reject(format_args!("is not a formula: {cause}")))?,
                ))
            }
            "on" => Region::On(Box::new(self.read(node, depth + 1)?)),
            "union" => Region::Union(parts),
            "intersection" => Region::Intersection(parts),
            _ => {
                let removed = parts.split_off(1);
                Region::Difference(Box::new([Region::Union(parts), Region::Union(removed)]))
            }
        })
    }
}

pub fn axis_of(name: &str, place: &Place, dimension: usize) -> Result<usize> {
    let axis = AXES[..dimension].iter().position(|axis| *axis == name);
    axis.ok_or_else(|| place.reject(format_args!("refers to {name}, but the grid is 2D and has only x and y")))
}
