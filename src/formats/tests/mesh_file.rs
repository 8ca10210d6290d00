use std::collections::BTreeSet;

use super::as_editors_save;
use crate::formats::element::{KINDS, VERTEX};
use crate::formats::labelled::{Group, Labelled};
use crate::formats::{medit, mesh_file, msh, vtu};
use crate::tests::noise;

/// A quadratic tetrahedron with gaps in the tags of its nodes, and a face that is in two groups.
const MODERN: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n2 1 \"the base\"\n3 1 \"part\"\n$EndPhysicalNames
$Entities\n0 0 1 1\n4 0 0 0 2 2 0 2 1 -8 0\n6 0 0 0 2 2 2 1 1 1 4\n$EndEntities
$Nodes\n2 10 1 40\n3 6 0 7\n40\n45\n46\n47\n48\n49\n50\n0 0 2\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n0 1 1\n1 0 1
2 4 1 3\n1\n2\n3\n0 0 0 0.5 0.5\n2 0 0 0.5 0.5\n0 2 0 0.5 0.5\n$EndNodes
$Periodic\n0\n$EndPeriodic
$Elements\n2 2 1 2\n2 4 2 1\n1 1 3 2\n3 6 11 1\n2 1 2 3 40 45 46 47 48 49 50\n$EndElements\n";

const LEGACY: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n2 1 \"the base\"\n3 1 \"part\"\n$EndPhysicalNames
$Nodes\n10\n1 0 0 0\n2 2 0 0\n3 0 2 0\n4 0 0 2\n5 1 0 0\n6 1 1 0\n7 0 1 0\n8 0 0 1\n9 0 1 1\n10 1 0 1\n$EndNodes
$Elements\n3\n1 2 2 1 4 1 3 2\n2 2 2 8 4 1 2 3\n3 11 2 1 6 1 2 3 4 5 6 7 8 9 10\n$EndElements\n";

const MEDIT: &str = "# a comment\nMeshVersionFormatted 1\n\nDimension 3\nVertices 10
0 0 0 0\n2 0 0 0\n0 2 0 0\n0 0 2 0\n1 0 0 0\n1 1 0 0\n0 1 0 0\n0 0 1 0\n1 0 1 0\n0 1 1 0 # another
Corners 1 1\nNormals\n1\n0 0 -1e0\nTriangles\n1\n1 3 2 4\nTetrahedraP2\n1\n1 2 3 4 5 6 7 8 9 10 6\nEnd\n";

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Labelled, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    mesh_file::read(&folder.path().join(name))
}

pub fn group(name: &str, dimension: usize, labels: &[u32]) -> Group {
    Group { name: name.into(), dimension, labels: labels.into() }
}

/// Each by its type and the places of its nodes.
fn shapes(mesh: &Labelled, elements: impl Iterator<Item = usize>) -> BTreeSet<(u8, Vec<[u64; 3]>)> {
    let place = |&node: &i64| mesh.cells.points[node as usize].map(f64::to_bits);
    elements.map(|at| (mesh.cells.types[at], mesh.nodes_of(at).iter().map(place).collect())).collect()
}

fn written(mesh: &Labelled, extension: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    match extension {
        "msh" => msh::write(&mut bytes, mesh).unwrap(),
        "mesh" => medit::write(&mut bytes, mesh).unwrap(),
        _ => vtu::write_labelled(&mut bytes, mesh).unwrap(),
    }
    bytes
}

/// The triangle of the texts above, in a binary file.
fn binary(is_legacy: bool, is_big_endian: bool) -> Vec<u8> {
    let ordered = |bytes: &[u8]| if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let integers = |values: &[i32]| Vec::from_iter(values.iter().flat_map(|value| ordered(&value.to_le_bytes())));
    let sizes = |values: &[u64]| Vec::from_iter(values.iter().flat_map(|value| ordered(&value.to_le_bytes())));
    let [a, b, c] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0]].map(|at| sizes(&at.map(f64::to_bits)));
    let (version, nodes, elements) = if is_legacy {
        let nodes = ["3\n".into(), integers(&[1]), a, integers(&[2]), b, integers(&[3]), c];
        ("2.2", nodes.concat(), ["1\n".into(), integers(&[2, 1, 2, 1, 0, 4, 1, 3, 2])].concat())
    } else {
        let nodes = [sizes(&[1, 3, 1, 3]), integers(&[2, 4, 0]), sizes(&[3, 1, 2, 3]), a, b, c];
        ("4.1", nodes.concat(), [sizes(&[1, 1, 1, 1]), integers(&[2, 4, 2]), sizes(&[1, 1, 1, 3, 2])].concat())
    };
    let head = [format!("$MeshFormat\n{version} 1 8\n").into(), integers(&[1]), "\n$EndMeshFormat\n$Nodes\n".into()];
    [head.concat(), nodes, "\n$EndNodes\n$Elements\n".into(), elements, "\n$EndElements\n".into()].concat()
}

#[test]
fn each_format_gives_the_same_elements_in_the_order_of_vtk() {
    let mut expected = Labelled::default();
    let corners = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2]];
    let middles = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]];
    expected.cells.points = corners.iter().chain(&middles).map(|at| at.map(f64::from)).collect();
    expected.push(5, [0, 2, 1], 4);
    expected.push(24, 0..10, 6);
    let named = vec![group("the base", 2, &[4]), group("8", 2, &[4]), group("part", 3, &[6])];
    let numbered = vec![group("4", 2, &[4]), group("6", 3, &[6])];
    for (name, text, groups) in [("a.msh", MODERN, &named), ("a.MSH", LEGACY, &named), ("a.mesh", MEDIT, &numbered)] {
        for mesh in as_editors_save(text).map(|bytes| read(name, bytes).unwrap()) {
            assert_eq!(shapes(&mesh, 0..mesh.labels.len()), shapes(&expected, 0..2));
            assert_eq!((&mesh.labels, &mesh.groups), (&expected.labels, groups));
        }
    }
    for (is_legacy, is_big_endian) in [(false, false), (false, true), (true, false), (true, true)] {
        let mesh = read("a.msh", binary(is_legacy, is_big_endian)).unwrap();
        assert_eq!((shapes(&mesh, 0..1), mesh.labels), (shapes(&expected, 0..1), vec![4]));
    }
}

#[test]
fn an_entity_of_version_2_is_parted_by_its_groups() {
    let mesh = read("a.msh", LEGACY.replace("8 4 1 2 3", "8 4 1 2 4")).unwrap();
    assert_eq!(Vec::from_iter(mesh.groups.iter().map(|group| Vec::from_iter(mesh.members(group)))), [[0], [1], [2]]);
}

#[test]
fn what_is_written_comes_back_exactly() {
    let real = |at: usize| (noise(at, 0) - 0.5) / 3.0 * 10f64.powi((600.0 * noise(at, 1)) as i32 - 300);
    for extension in ["msh", "mesh", "vtu"] {
        let mut mesh = Labelled::default();
        mesh.cells.points = (0..40).map(|node| [0, 1, 2].map(|axis| real(3 * node + axis))).collect();
        for kind in KINDS.iter().filter(|kind| extension != "mesh" || kind.medit.is_some() || kind.vtk == VERTEX) {
            for label in usize::from(kind.vtk == VERTEX)..3 {
                mesh.push(kind.vtk, (0..kind.nodes()).map(|at| ((7 * at + label) % 39) as i64), label as u32);
            }
        }
        mesh.groups = vec![group("tip", 0, &[1, 2]), group("a", 2, &[0, 1]), group("b", 2, &[1]), group("c", 3, &[0])];
        let back = read(&format!("a.{extension}"), written(&mesh, extension)).unwrap();
        assert_eq!(back.cells.points, mesh.cells.points);
        assert_eq!(shapes(&back, 0..back.labels.len()), shapes(&mesh, 0..mesh.labels.len()));
        for (at, group) in mesh.groups.iter().enumerate() {
            let found = if extension == "msh" { &back.groups[at] } else { group };
            assert_eq!(
                (&found.name, shapes(&back, back.members(found))),
                (&group.name, shapes(&mesh, mesh.members(group)))
            );
        }
    }
}

#[test]
fn any_names_become_safe_and_distinct() {
    let mut mesh = read("a.msh", MODERN).unwrap();
    let (long, longer) = ("ü".repeat(300), "ü".repeat(301));
    let names = ["a\"b", "a\nb", "a_b", "a_b_2", "", " ", "label", "<&>, é", &long, &longer];
    mesh.groups = names.map(|name| group(name, 2, &[4])).into();
    let back = Vec::from_iter(read("a.msh", written(&mesh, "msh")).unwrap().groups.into_iter().map(|group| group.name));
    assert_eq!(back[..8], ["a_b", "a_b_2", "a_b_3", "a_b_2_2", "unnamed", "unnamed_2", "label", "<&>, é"]);
    assert_eq!(back[8..], ["ü".repeat(63), "ü".repeat(62) + "_2"]);
    let text = String::from_utf8_lossy(&written(&mesh, "vtu")).into_owned();
    let arrays = BTreeSet::from_iter(text.split(" Name=\"").skip(1).map(|rest| rest.split('"').next()));
    assert_eq!(arrays.len(), names.len() + ["label", "Points", "connectivity", "offsets", "types"].len());
    for extension in ["mesh", "vtu"] {
        assert_eq!(read(&format!("a.{extension}"), written(&mesh, extension)).unwrap().labels, mesh.labels);
    }
}

#[test]
fn a_damaged_or_absurd_file_is_refused_with_the_cause() {
    for (text, from, to, cause) in [
        (MODERN, "4.1", "4", "line 2: version `4` cannot be read; convert it with `gmsh"),
        (MODERN, "2 10 1 40", "2 99999999999 1 40", "line 15: it has more than the limit of 20000000 nodes"),
        (MODERN, "3 6 0 7", "3 6 0 -7", "line 16: it counts -7 nodes"),
        (MODERN, "3 6 11 1", "3 6 11 4000000", "`$EndElements` is not a whole number"),
        (MODERN, "0 0 2\n", "0 nan 2\n", "line 24: a coordinate of a node is not a finite number"),
        (MODERN, "\n45\n", "\n46\n", "have the tag 46"),
        (MODERN, "49 50", "49 51", "a tetrahedron uses node 51"),
        (MODERN, "3 6 11 1", "3 6 29 1", "type 29 cannot be read"),
        (MODERN, "3 6 11 1", "2 6 11 1", "an entity of dimension 2 has a tetrahedron"),
        (MODERN, "$Periodic", "$PartitionedEntities", "partitioned"),
        (MODERN, "$MeshFormat", "(0 \"Fluent\")", "line 1: it does not begin with `$MeshFormat`"),
        (LEGACY, "$Elements\n3", "$Elements\n2", "`3` stands where `$EndElements` should"),
        (LEGACY, "1 2 2 1 4", "1 2 2 1 4444444444", "does not fit 32 bits"),
        (MEDIT, "Dimension 3", "Dimension 4", "`Dimension` of 2 or 3"),
        (MEDIT, "Vertices 10", "Vertices 9", "line 15: `0` stands where a keyword should"),
        (MEDIT, "Triangles\n1", "Triangles\n5000001", "limit of 5000000 elements"),
        (MEDIT, "1 3 2 4", "1 3 0 4", "line 22: a triangle uses vertex 0"),
        (MEDIT, "TetrahedraP2", "TetrahedraP3", "`TetrahedraP3` cannot be read"),
        (MEDIT, "Corners", "End", "no elements"),
    ] {
        let message = read(if text == MEDIT { "a.mesh" } else { "a.msh" }, text.replacen(from, to, 1)).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(read("a.msh", "").unwrap_err(), "it is empty");
    assert!(read("a.msh", "#".repeat(2 << 20)).unwrap_err().starts_with("line 1: the line is longer"));
    assert!(read("a.step", MODERN).unwrap_err().contains(".msh, .mesh or .vtu"));
    let mut mesh = read("a.msh", MODERN).unwrap();
    mesh.cells.connectivity[1] = 10;
    assert_eq!(read("a.vtu", written(&mesh, "vtu")).unwrap_err(), "cell 0 has a damaged list of points");
}

#[test]
fn a_file_that_is_cut_short_is_refused_and_a_garbled_one_does_no_harm() {
    for bytes in [MODERN.into(), LEGACY.into(), binary(false, false), binary(true, false), MEDIT.into()] {
        let name = if bytes == MEDIT.as_bytes() { "a.mesh" } else { "a.msh" };
        for at in 0..bytes.len() - 1 {
            // Medit's lists need no end, so a cut between two of them cannot be told.
            assert!(read(name, &bytes[..at]).is_err() || name == "a.mesh");
            let mut garbled = bytes.clone();
            garbled[at] = b"0-9 \n\xff\x7f$"[(8.0 * noise(at, 0)) as usize];
            if let Ok(mesh) = read(name, garbled) {
                assert!(mesh.cells.connectivity.iter().all(|&node| (node as usize) < mesh.cells.points.len()));
            }
        }
    }
}
