//! What comes before the steps: nodes, elements, sets, surfaces and materials.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};

use super::cards::{Identifiers, number, write_set};
use super::{Deck, Physics, Section};
use crate::formats::element::SIMPLICES;
use crate::formats::labelled::Group;
use crate::formats::triangles::invalid;

pub const ALL_NODES: &str = "NALL";
const ALL_ELEMENTS: &str = "EALL";

/// The corners of the faces S1, S2 and so on, counterclockwise from outside.
const TRIANGLE_SIDES: &[&[usize]] = &[&[0, 1], &[1, 2], &[2, 0]];
const TETRAHEDRON_SIDES: &[&[usize]] = &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]];

pub struct Model<'a> {
    pub deck: &'a Deck<'a>,
    /// The names of the deck's node sets, and of the loaded nodes of each step.
    pub set_names: Vec<String>,
    pub loaded_names: Vec<String>,
    /// By group, that of its set of nodes. A group of cells has none.
    group_names: Vec<Option<String>>,
    /// Whether each is written.
    has_element: Vec<bool>,
    has_node: Vec<bool>,
}

impl<'a> Model<'a> {
    pub fn of(deck: &'a Deck) -> io::Result<Self> {
        let (mesh, dimension) = (deck.mesh, deck.dimension());
        let labels = BTreeSet::from_iter(deck.materials.iter().map(|material| material.label));
        let is_kept =
            |at: usize| mesh.dimension_of(at) == dimension && (labels.is_empty() || labels.contains(&mesh.labels[at]));
        let (has_element, mut has_node) =
            (Vec::from_iter((0..mesh.labels.len()).map(is_kept)), vec![false; mesh.cells.points.len()]);
        for element in (0..has_element.len()).filter(|&element| has_element[element]) {
            if !SIMPLICES[dimension].contains(&mesh.cells.types[element]) {
                return Err(invalid("a deck is written only for triangles and tetrahedra"));
            }
            mesh.nodes_of(element).iter().for_each(|&node| has_node[node as usize] = true);
        }
        if !has_element.contains(&true) {
            return Err(invalid("no element has one of the materials"));
        }
        let mut names = Identifiers::new(&[ALL_NODES]);
        let loaded_names = (1..=deck.steps.len()).map(|step| names.give(&format!("loaded_{step}"))).collect();
        let set_names = deck.node_sets.iter().map(|set| names.give(&set.0)).collect();
        let group_names =
            mesh.groups.iter().map(|group| (group.dimension < dimension).then(|| names.give(&group.name))).collect();
        Ok(Self { deck, set_names, loaded_names, group_names, has_element, has_node })
    }

    pub fn has_node(&self, node: usize) -> bool {
        self.has_node.get(node) == Some(&true)
    }

    /// Those that are written, ascending and each once.
    fn known(&self, nodes: impl Iterator<Item = usize>) -> Vec<usize> {
        BTreeSet::from_iter(nodes.filter(|&node| self.has_node(node))).into_iter().collect()
    }

    fn elements(&self) -> impl Iterator<Item = usize> {
        (0..self.has_element.len()).filter(|&element| self.has_element[element])
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut element_sets = Identifiers::new(&[ALL_ELEMENTS]);
        self.write_mesh(out)?;
        for ((_, nodes), name) in self.deck.node_sets.iter().zip(&self.set_names) {
            write_set(out, "NSET", name, &self.known(nodes.iter().map(|&node| node as usize)))?;
        }
        self.write_materials(out, &mut element_sets)?;
        let (mesh, sides, mut surfaces) = (self.deck.mesh, self.sides(), Identifiers::new(&[]));
        for (group, name) in mesh.groups.iter().zip(&self.group_names) {
            let Some(name) = name else {
                let members = Vec::from_iter(mesh.members(group).filter(|&element| self.has_element[element]));
                write_set(out, "ELSET", &element_sets.give(&group.name), &members)?;
                continue;
            };
            let nodes = mesh.members(group).flat_map(|element| mesh.nodes_of(element)).map(|&node| node as usize);
            write_set(out, "NSET", name, &self.known(nodes))?;
            if group.dimension + 1 == self.deck.dimension() {
                self.write_surface(out, &surfaces.give(&group.name), group, &sides)?;
            }
        }
        Ok(())
    }

    fn write_mesh(&self, out: &mut impl Write) -> io::Result<()> {
        let (mesh, dimension) = (self.deck.mesh, self.deck.dimension());
        writeln!(out, "*NODE, NSET={ALL_NODES}")?;
        for (node, point) in mesh.cells.points.iter().enumerate().filter(|&(node, _)| self.has_node[node]) {
            write!(out, "{}", node + 1)?;
            point[..dimension].iter().try_for_each(|&coordinate| write!(out, ", {}", number(coordinate)?))?;
            writeln!(out)?;
        }
        let family = match (self.deck.section, self.deck.physics) {
            (Section::Volume, Physics::Solid) => "C3D",
            (Section::Volume, Physics::Heat) => "DC3D",
            (Section::PlaneStress(_), _) => "CPS",
            (Section::PlaneStrain(_), _) => "CPE",
        };
        let mut width = 0;
        for element in self.elements() {
            let nodes = mesh.nodes_of(element);
            if std::mem::replace(&mut width, nodes.len()) != nodes.len() {
                writeln!(out, "*ELEMENT, TYPE={family}{width}, ELSET={ALL_ELEMENTS}")?;
            }
            write!(out, "{}", element + 1)?;
            nodes.iter().try_for_each(|node| write!(out, ", {}", node + 1))?;
            writeln!(out)?;
        }
        Ok(())
    }

    /// Each has a set of elements of its own name.
    fn write_materials(&self, out: &mut impl Write, names: &mut Identifiers) -> io::Result<()> {
        for material in &self.deck.materials {
            let members =
                Vec::from_iter(self.elements().filter(|&element| self.deck.mesh.labels[element] == material.label));
            if members.is_empty() {
                continue;
            }
            let name = names.give(&material.name);
            write_set(out, "ELSET", &name, &members)?;
            writeln!(out, "*MATERIAL, NAME={name}")?;
            match self.deck.physics {
                Physics::Solid => {
                    writeln!(out, "*ELASTIC\n{}, {}", number(material.young)?, number(material.poisson)?)?
                }
                Physics::Heat => writeln!(out, "*CONDUCTIVITY\n{}", number(material.conductivity)?)?,
            }
            for (keyword, value) in [("DENSITY", material.density), ("EXPANSION", material.expansion)] {
                value.into_iter().try_for_each(|value| writeln!(out, "*{keyword}\n{}", number(value)?))?;
            }
            writeln!(out, "*SOLID SECTION, ELSET={name}, MATERIAL={name}")?;
            if let Section::PlaneStress(thickness) | Section::PlaneStrain(thickness) = self.deck.section {
                writeln!(out, "{}", number(thickness)?)?;
            }
        }
        Ok(())
    }

    /// The element and the face's number, for each side whose corners all lie on faces of the mesh.
    fn sides(&self) -> HashMap<Side, (usize, usize)> {
        let (mesh, dimension) = (self.deck.mesh, self.deck.dimension());
        let (mut is_on_face, mut found) = (vec![false; self.has_node.len()], HashMap::new());
        let faces = (0..mesh.labels.len()).filter(|&element| mesh.dimension_of(element) + 1 == dimension);
        faces.flat_map(|face| mesh.nodes_of(face)).for_each(|&node| is_on_face[node as usize] = true);
        for (element, nodes) in self.elements().map(|element| (element, mesh.nodes_of(element))) {
            for (side, face) in if dimension == 2 { TRIANGLE_SIDES } else { TETRAHEDRON_SIDES }.iter().zip(1..) {
                if side.iter().all(|&corner| is_on_face[nodes[corner] as usize]) {
                    found.insert(Side::of(side.iter().map(|&corner| nodes[corner])), (element, face));
                }
            }
        }
        found
    }

    /// A face between two elements counts for the one from which it faces away.
    fn write_surface(
        &self,
        out: &mut impl Write,
        name: &str,
        group: &Group,
        sides: &HashMap<Side, (usize, usize)>,
    ) -> io::Result<()> {
        let mesh = self.deck.mesh;
        let owner = |face: usize| {
            let corners = mesh.nodes_of(face).iter().copied().take(self.deck.dimension());
            sides.get(&Side::of(corners.clone())).or_else(|| sides.get(&Side::of(corners.rev())))
        };
        for (at, (element, face)) in mesh.members(group).filter_map(owner).enumerate() {
            if at == 0 {
                writeln!(out, "*SURFACE, NAME={name}, TYPE=ELEMENT")?;
            }
            writeln!(out, "{}, S{face}", element + 1)?;
        }
        Ok(())
    }
}

/// The corners of an edge, or those of a triangle from its lowest on. It keeps its direction.
#[derive(PartialEq, Eq, Hash)]
struct Side([Option<i64>; 3]);

impl Side {
    fn of(mut corners: impl Iterator<Item = i64>) -> Self {
        let mut ring = [corners.next(), corners.next(), corners.next()];
        let lowest = (0..3).min_by_key(|&at| ring[at]).unwrap_or(0);
        ring.rotate_left(lowest);
        Self(ring)
    }
}
