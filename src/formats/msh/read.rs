//! Reads versions 4.1 and 2.2, as text or binary. Sections other than those of the mesh are passed over.

use std::collections::HashMap;
use std::io;

use super::classes::{Class, Classes};
use super::fields::Fields;
use crate::formats::element::{KINDS, Kind, MOST_NODES, dimension};
use crate::formats::labelled::{ELEMENTS, Labelled, Limit, NODES};
use crate::formats::text::{Lines, quoted};
use crate::formats::tokens::{Tokens, count, label};
use crate::formats::triangles::invalid;

const ENTITIES: Limit = (ELEMENTS.0, "entities");
const GROUPS: Limit = (1_000_000, "physical groups");
const TAGS: Limit = (1000, "tags to an element or an entity");

type Element = (&'static Kind, [i64; MOST_NODES]);

#[derive(Default)]
struct Reader {
    /// Its labels are numbers of classes until the end.
    mesh: Labelled,
    classes: Classes,
    /// The physical tags, by dimension and tag of the entity.
    entities: HashMap<(usize, u32), Vec<u32>>,
    /// By node. They ascend once their section has ended.
    tags: Vec<i64>,
}

/// The nodes come in the order of their tags.
pub fn read(lines: Lines) -> io::Result<Labelled> {
    let mut reader = Reader::default();
    Tokens::parse(lines, None, |tokens| reader.sections(&mut Fields::begin(tokens)?))?;
    reader.classes.apply(&mut reader.mesh);
    Ok(reader.mesh)
}

impl Reader {
    fn sections(&mut self, fields: &mut Fields) -> io::Result<()> {
        while fields.tokens.has_more()? {
            let word = fields.tokens.word()?;
            let name = word.strip_prefix(b"$").ok_or_else(|| invalid(format!("{} begins no section", quoted(word))))?;
            let name = String::from_utf8_lossy(name).into_owned();
            let end = format!("$End{name}");
            match (name.as_str(), fields.is_legacy) {
                ("PhysicalNames", _) => self.names(fields.tokens)?,
                ("Entities", false) => self.entities(fields)?,
                ("Nodes", _) if !self.tags.is_empty() => return Err(invalid("it has a second section of nodes")),
                ("Nodes", false) => self.nodes(fields)?,
                ("Nodes", true) => self.legacy_nodes(fields)?,
                ("Elements", false) => self.elements(fields)?,
                ("Elements", true) => self.legacy_elements(fields)?,
                ("PartitionedEntities", _) => return Err(invalid("the mesh is partitioned; save it whole")),
                ("ParametricNodes", _) => return Err(invalid("its nodes are parametric; save it as version 4.1")),
                _ => {
                    while fields.tokens.word()? != end.as_bytes() {}
                    continue;
                }
            }
            fields.tokens.expect(&end)?;
        }
        Ok(())
    }

    fn names(&mut self, tokens: &mut Tokens) -> io::Result<()> {
        for _ in 0..count(tokens.integer()?, GROUPS)? {
            let key = (entity_dimension(tokens.integer()?)?, label(tokens.integer()?)?);
            let text = String::from_utf8_lossy(tokens.rest_of_line().trim_ascii());
            let name = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(&text);
            self.classes.names.extend((!name.is_empty()).then(|| (key, name.into())));
        }
        Ok(())
    }

    fn entities(&mut self, fields: &mut Fields) -> io::Result<()> {
        let counts = [fields.size()?, fields.size()?, fields.size()?, fields.size()?];
        for (dimension, number) in counts.into_iter().enumerate() {
            for _ in 0..count(number, ENTITIES)? {
                let tag = label(fields.integer()?)?;
                (0..if dimension == 0 { 3 } else { 6 }).try_for_each(|_| fields.real().map(drop))?;
                let physical = (0..count(fields.size()?, TAGS)?).map(|_| label(fields.integer()?));
                self.entities.insert((dimension, tag), physical.collect::<io::Result<_>>()?);
                if dimension > 0 {
                    (0..count(fields.size()?, ENTITIES)?).try_for_each(|_| fields.integer().map(drop))?;
                }
            }
        }
        Ok(())
    }

    fn nodes(&mut self, fields: &mut Fields) -> io::Result<()> {
        for _ in 0..block_count(fields, NODES)? {
            let [dimension, _, is_parametric] = [fields.integer()?, fields.integer()?, fields.integer()?];
            let parameters = if is_parametric == 0 { 0 } else { entity_dimension(dimension)? };
            let number = count(fields.size()?, NODES)?;
            count((self.tags.len() + number) as i64, NODES)?;
            (0..number).try_for_each(|_| fields.size().map(|tag| self.tags.push(tag)))?;
            for _ in 0..number {
                self.mesh.add_point([fields.real()?, fields.real()?, fields.real()?])?;
                (0..parameters).try_for_each(|_| fields.real().map(drop))?;
            }
        }
        self.sort_nodes()
    }

    fn legacy_nodes(&mut self, fields: &mut Fields) -> io::Result<()> {
        for _ in 0..count(fields.tokens.integer()?, NODES)? {
            self.tags.push(fields.size()?);
            self.mesh.add_point([fields.real()?, fields.real()?, fields.real()?])?;
        }
        self.sort_nodes()
    }

    fn sort_nodes(&mut self) -> io::Result<()> {
        let mut nodes = Vec::from_iter(self.tags.drain(..).zip(self.mesh.cells.points.drain(..)));
        nodes.sort_unstable_by_key(|node| node.0);
        (self.tags, self.mesh.cells.points) = nodes.into_iter().unzip();
        match self.tags.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(invalid(format!("two of the nodes up to here have the tag {}", pair[0]))),
            None => Ok(()),
        }
    }

    fn elements(&mut self, fields: &mut Fields) -> io::Result<()> {
        for _ in 0..block_count(fields, ELEMENTS)? {
            let (own, entity) = (entity_dimension(fields.integer()?)?, label(fields.integer()?)?);
            let (kind, physical) =
                (kind(fields.integer()?)?, self.entities.get(&(own, entity)).cloned().unwrap_or_default());
            if own != dimension(kind.vtk) {
                return Err(invalid(format!("an entity of dimension {own} has a {}", kind.name)));
            }
            let class = self.classes.number(&Class { dimension: own, entity, physical });
            for _ in 0..count(fields.size()?, ELEMENTS)? {
                fields.size()?;
                let nodes = self.element_nodes(fields, kind)?;
                self.mesh.add_element(kind, nodes[..kind.nodes()].iter().copied(), class)?;
            }
        }
        Ok(())
    }

    /// An element is listed once for each of its physical groups, in a row, and turned over where a group has it so.
    fn legacy_elements(&mut self, fields: &mut Fields) -> io::Result<()> {
        let (mut class, mut pending) = (Class::default(), None);
        let (mut shape, mut tags, mut left_in_block) = (0, 0, 0);
        for _ in 0..count(fields.tokens.integer()?, ELEMENTS)? {
            if !fields.is_binary() {
                [_, shape, tags] = [fields.integer()?, fields.integer()?, fields.integer()?];
            } else {
                while left_in_block <= 0 {
                    [shape, left_in_block, tags] = [fields.integer()?, fields.integer()?, fields.integer()?];
                }
                fields.integer()?;
                left_in_block -= 1;
            }
            let (kind, mut first_tags) = (kind(shape)?, [0; 2]);
            for at in 0..count(tags, TAGS)? {
                let tag = label(fields.integer()?)?;
                first_tags.get_mut(at).into_iter().for_each(|own| *own = tag);
            }
            let (element, [physical, entity]) = (Some((kind, self.element_nodes(fields, kind)?)), first_tags);
            if unordered(element) != unordered(pending) || entity != class.entity {
                self.add_legacy(std::mem::replace(&mut pending, element), &class)?;
                (class.dimension, class.entity) = (dimension(kind.vtk), entity);
                class.physical.clear();
            }
            class.physical.extend((physical != 0 && !class.physical.contains(&physical)).then_some(physical));
            count(class.physical.len() as i64, TAGS)?;
        }
        self.add_legacy(pending, &class)
    }

    fn add_legacy(&mut self, element: Option<Element>, class: &Class) -> io::Result<()> {
        let Some((kind, nodes)) = element else { return Ok(()) };
        self.mesh.add_element(kind, nodes[..kind.nodes()].iter().copied(), self.classes.number(class))
    }

    /// In VTK's order. Zeros follow.
    fn element_nodes(&self, fields: &mut Fields, kind: &Kind) -> io::Result<[i64; MOST_NODES]> {
        let mut nodes = [0; MOST_NODES];
        for node in &mut nodes[..kind.gmsh_nodes()] {
            let tag = fields.size()?;
            // Most files number their nodes from 1 without gaps.
            let usual = Some(tag.wrapping_sub(1) as usize).filter(|&place| self.tags.get(place) == Some(&tag));
            let place = usual.or_else(|| self.tags.binary_search(&tag).ok());
            *node = place
                .ok_or_else(|| invalid(format!("a {} uses node {tag}, which is not listed before it", kind.name)))?
                as i64;
        }
        Ok(std::array::from_fn(|at| kind.in_gmsh.get(at).map_or(0, |&place| nodes[place])))
    }
}

/// From the head of a section of version 4.1, which goes on with the count of all it holds and the range of their tags.
fn block_count(fields: &mut Fields, limit: Limit) -> io::Result<usize> {
    let [blocks, all, _, _] = [fields.size()?, fields.size()?, fields.size()?, fields.size()?];
    count(all, limit).and_then(|_| count(blocks, ENTITIES))
}

fn unordered(element: Option<Element>) -> Option<Element> {
    let (kind, mut nodes) = element?;
    nodes[..kind.nodes()].sort_unstable();
    Some((kind, nodes))
}

fn entity_dimension(number: i64) -> io::Result<usize> {
    if (0..=3).contains(&number) { Ok(number as usize) } else { Err(invalid(format!("{number} is no dimension"))) }
}

fn kind(number: i64) -> io::Result<&'static Kind> {
    let kind = KINDS.iter().find(|kind| kind.gmsh == number);
    kind.ok_or_else(|| {
        invalid(format!("elements of Gmsh's type {number} cannot be read; save the mesh at order 1 or 2"))
    })
}
