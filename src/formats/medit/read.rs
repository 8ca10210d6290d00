//! Reads the vertices and the elements. All other lists are passed over.

use std::io;

use crate::formats::element::{KINDS, Kind, MOST_NODES, VERTEX};
use crate::formats::labelled::{ELEMENTS, Labelled, NODES};
use crate::formats::text::{Lines, quoted};
use crate::formats::tokens::{Tokens, count, label};
use crate::formats::triangles::invalid;

/// How the keywords of elements begin. One that goes on otherwise than those of [`KINDS`] has a higher order.
const SHAPES: [&str; 7] = ["edges", "triangles", "quadrilaterals", "tetrahedra", "pyramids", "prisms", "hexahedra"];

/// A corner whose vertex has a reference becomes a point. Each reference is a group.
pub fn read(lines: Lines) -> io::Result<Labelled> {
    let mut mesh = Tokens::parse(lines, Some(b'#'), parse)?;
    mesh.group_by_label();
    Ok(mesh)
}

fn parse(tokens: &mut Tokens) -> io::Result<Labelled> {
    if !tokens.word()?.eq_ignore_ascii_case(b"MeshVersionFormatted") {
        return Err(invalid("it does not begin with `MeshVersionFormatted`, as a Medit file does"));
    }
    let (mut mesh, mut references, mut dimension) = (Labelled::default(), Vec::new(), None);
    let (mut keyword, mut is_passing_over) = (Vec::new(), true);
    // `End` may be missing, since the counts show whether the lists are whole.
    while tokens.has_more()? {
        keyword.clear();
        keyword.extend_from_slice(tokens.word()?);
        let is = |name: &str| keyword.eq_ignore_ascii_case(name.as_bytes());
        if !keyword[0].is_ascii_alphabetic() {
            if is_passing_over {
                continue;
            }
            return Err(invalid(format!(
                "{} stands where a keyword should; a list is longer than its count",
                quoted(&keyword)
            )));
        }
        is_passing_over = false;
        if is("End") {
            break;
        } else if is("Dimension") {
            let number = tokens.integer()?;
            dimension = Some(number as usize).filter(|_| matches!(number, 2 | 3));
        } else if is("Vertices") {
            let dimension =
                dimension.ok_or_else(|| invalid("a `Dimension` of 2 or 3 must come before the vertices"))?;
            for _ in 0..count(tokens.integer()?, NODES)? {
                let mut point = [0.0; 3];
                point[..dimension]
                    .iter_mut()
                    .try_for_each(|coordinate| tokens.real().map(|value| *coordinate = value))?;
                mesh.add_point(point)?;
                references.push(label(tokens.integer()?)?);
            }
        } else if let Some(kind) =
            KINDS.iter().find(|kind| kind.medit.or((kind.vtk == VERTEX).then_some("Corners")).is_some_and(is))
        {
            read_elements(tokens, kind, &references, &mut mesh)?;
        } else if has_higher_order(&keyword) {
            return Err(invalid(format!(
                "the list {} cannot be read; save the mesh as .msh, at order 1 or 2",
                quoted(&keyword)
            )));
        } else {
            is_passing_over = true;
        }
    }
    Ok(mesh)
}

fn has_higher_order(keyword: &[u8]) -> bool {
    let keyword = keyword.to_ascii_lowercase();
    SHAPES.iter().any(|shape| matches!(keyword.strip_prefix(shape.as_bytes()), Some([b'p' | b'q', b'2'..=b'9', ..])))
}

fn read_elements(tokens: &mut Tokens, kind: &Kind, references: &[u32], mesh: &mut Labelled) -> io::Result<()> {
    let nodes = &mut [0; MOST_NODES][..kind.nodes()];
    for _ in 0..count(tokens.integer()?, ELEMENTS)? {
        for node in nodes.iter_mut() {
            let (number, known) = (tokens.integer()?, references.len());
            if !(1..=known as i64).contains(&number) {
                return Err(invalid(format!(
                    "a {} uses vertex {number}, and those before it are numbered 1 to {known}",
                    kind.name
                )));
            }
            *node = number - 1;
        }
        let reference = if kind.vtk == VERTEX { references[nodes[0] as usize] } else { label(tokens.integer()?)? };
        if kind.vtk != VERTEX || reference != 0 {
            mesh.add_element(kind, nodes.iter().copied(), reference)?;
        }
    }
    Ok(())
}
