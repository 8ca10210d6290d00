//! Writes version 4.1 as text.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use crate::formats::element::{Kind, MOST_NODES};
use crate::formats::labelled::{Labelled, distinct_tags};
use crate::formats::names::Names;

/// In bytes.
const LONGEST_NAME: usize = 127;

/// The elements of one dimension and label. Each point is one of its own.
struct Entity {
    dimension: usize,
    tag: u32,
    /// Those of its groups.
    physical: Vec<usize>,
    /// By VTK's type.
    blocks: BTreeMap<u8, Vec<usize>>,
    /// Those that no entity of a lower dimension has.
    nodes: Vec<usize>,
}

/// Nodes, elements and groups are numbered in their order, from 1. An entity has its label as its tag where Gmsh allows that.
pub fn write(out: impl Write, mesh: &Labelled) -> io::Result<()> {
    let (entities, mut out) = (entities(mesh)?, BufWriter::new(out));
    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    if !mesh.groups.is_empty() {
        let mut names = Names::new(LONGEST_NAME, &[]);
        writeln!(out, "$PhysicalNames\n{}", mesh.groups.len())?;
        for (group, tag) in mesh.groups.iter().zip(1..) {
            writeln!(
                out,
                "{} {tag} \"{}\"",
                group.dimension,
                names.give(&group.name, |letter| "\"\\".contains(letter))
            )?;
        }
        writeln!(out, "$EndPhysicalNames")?;
    }
    write_entities(&mut out, mesh, &entities)?;
    write_nodes(&mut out, mesh, &entities)?;
    write_elements(&mut out, mesh, &entities)?;
    out.flush()
}

/// They ascend in dimension.
fn entities(mesh: &Labelled) -> io::Result<Vec<Entity>> {
    let mut found = BTreeMap::<_, BTreeMap<u8, Vec<usize>>>::new();
    for (element, &label) in mesh.labels.iter().enumerate() {
        let (kind, dimension) = (mesh.kind_of(element)?, mesh.dimension_of(element));
        let key = (dimension, label, if dimension == 0 { element } else { 0 });
        found.entry(key).or_default().entry(kind.vtk).or_default().push(element);
    }
    let mut physical = BTreeMap::<_, Vec<usize>>::new();
    for (group, tag) in mesh.groups.iter().zip(1..) {
        for &label in &group.labels {
            let tags = physical.entry((group.dimension, label)).or_default();
            tags.extend((tags.last() != Some(&tag)).then_some(tag));
        }
    }
    let tags_of = |dimension: usize| distinct_tags(found.keys().filter(|key| key.0 == dimension).map(|key| key.1));
    let (tags, mut is_owned) = (Vec::from_iter((0..=3).flat_map(tags_of)), vec![false; mesh.cells.points.len()]);
    let mut entities = Vec::new();
    for (((dimension, label, _), blocks), tag) in found.into_iter().zip(tags) {
        let used = blocks.values().flatten().flat_map(|&element| mesh.nodes_of(element)).map(|&node| node as usize);
        let mut nodes = Vec::from_iter(used.filter(|&node| !std::mem::replace(&mut is_owned[node], true)));
        nodes.sort_unstable();
        let physical = physical.get(&(dimension, label)).cloned().unwrap_or_default();
        entities.push(Entity { dimension, tag, physical, blocks, nodes });
    }
    if let Some(last) = entities.last_mut() {
        last.nodes.extend((0..is_owned.len()).filter(|&node| !is_owned[node]));
    }
    Ok(entities)
}

fn write_entities(out: &mut impl Write, mesh: &Labelled, entities: &[Entity]) -> io::Result<()> {
    let [a, b, c, d] = [0, 1, 2, 3].map(|dimension| entities.iter().filter(|own| own.dimension == dimension).count());
    writeln!(out, "$Entities\n{a} {b} {c} {d}")?;
    for entity in entities {
        let mut bounds = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
        for &node in entity.blocks.values().flatten().flat_map(|&element| mesh.nodes_of(element)) {
            for (axis, &coordinate) in mesh.cells.points[node as usize].iter().enumerate() {
                (bounds[0][axis], bounds[1][axis]) = (bounds[0][axis].min(coordinate), bounds[1][axis].max(coordinate));
            }
        }
        write!(out, "{}", entity.tag)?;
        let ends = if entity.dimension == 0 { &bounds[..1] } else { &bounds };
        ends.iter().try_for_each(|[x, y, z]| write!(out, " {x:?} {y:?} {z:?}"))?;
        write!(out, " {}", entity.physical.len())?;
        entity.physical.iter().try_for_each(|tag| write!(out, " {tag}"))?;
        // No entities are stated to bound it.
        writeln!(out, "{}", if entity.dimension == 0 { "" } else { " 0" })?;
    }
    writeln!(out, "$EndEntities")
}

fn write_nodes(out: &mut impl Write, mesh: &Labelled, entities: &[Entity]) -> io::Result<()> {
    let count: usize = entities.iter().map(|entity| entity.nodes.len()).sum();
    writeln!(out, "$Nodes\n{} {count} {} {count}", entities.len(), count.min(1))?;
    for Entity { dimension, tag, nodes, .. } in entities {
        writeln!(out, "{dimension} {tag} 0 {}", nodes.len())?;
        nodes.iter().try_for_each(|node| writeln!(out, "{}", node + 1))?;
        nodes
            .iter()
            .map(|&node| mesh.cells.points[node])
            .try_for_each(|[x, y, z]| writeln!(out, "{x:?} {y:?} {z:?}"))?;
    }
    writeln!(out, "$EndNodes")
}

fn write_elements(out: &mut impl Write, mesh: &Labelled, entities: &[Entity]) -> io::Result<()> {
    let (blocks, count) = (entities.iter().map(|entity| entity.blocks.len()).sum::<usize>(), mesh.labels.len());
    writeln!(out, "$Elements\n{blocks} {count} {} {count}", count.min(1))?;
    for (entity, elements) in
        entities.iter().flat_map(|entity| entity.blocks.values().map(move |block| (entity, block)))
    {
        let Kind { gmsh, in_gmsh, .. } = mesh.kind_of(elements[0])?;
        writeln!(out, "{} {} {gmsh} {}", entity.dimension, entity.tag, elements.len())?;
        for &element in elements {
            let mut nodes = [0; MOST_NODES];
            in_gmsh.iter().zip(mesh.nodes_of(element)).for_each(|(&place, node)| nodes[place] = node + 1);
            write!(out, "{}", element + 1)?;
            nodes[..in_gmsh.len()].iter().try_for_each(|node| write!(out, " {node}"))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
