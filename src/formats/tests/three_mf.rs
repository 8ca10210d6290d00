use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use super::*;
use crate::formats::three_mf::{Object, write};

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(*name, SimpleFileOptions::default().large_file(true)).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn package(model: &str) -> Vec<u8> {
    archive(&[("3D/3dmodel.model", model)])
}

fn model(attributes: &str, objects: &str, items: &str) -> String {
    format!("<model {attributes}><resources>{objects}</resources><build>{items}</build></model>")
}

fn tetrahedron(attributes: &str) -> String {
    let vertices = VERTICES.map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>")).concat();
    let faces = FACES.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")).concat();
    format!("<object {attributes}><mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>")
}

fn group(id: usize, components: &str) -> String {
    format!("<object id='{id}'><components>{components}</components></object>")
}

/// Each level holds the one below so many times.
fn nested(levels: usize, copies: usize) -> Vec<u8> {
    let level = |id| group(id + 1, &format!("<component objectid='{id}'/>").repeat(copies));
    let objects = tetrahedron("id='0'") + &(0..levels).map(level).collect::<String>();
    package(&model("", &objects, &format!("<item objectid='{levels}'/>")))
}

#[test]
fn components_are_placed_before_items_and_mirror_images_stay_right_side_out() {
    let turned = "<component objectid='1' transform='0 1 0 -1 0 0 0 0 1 10 0 0'/><component objectid='3'/>";
    let objects = tetrahedron("id='1'") + &tetrahedron("id='3' type='support'") + &tetrahedron("id='4'");
    let items = "<item objectid='2' transform='-2 0 0 0 1 0 0 0 1 0 0 5'/><item objectid='1'/>";
    let surface = read("part", package(&model("unit='inch'", &(objects + &group(2, turned)), items))).unwrap();
    assert_eq!((surface.vertices[1], volume(&surface)), ([-20.0, 2.0, 5.0], 3.0 * VOLUME));
    assert_eq!((surface.meters_per_unit, surface.body_starts), (Some(0.0254), vec![0, 4]));
}

#[test]
fn parts_are_found_through_relationships_and_paths() {
    let relationships = "<Relationships><Relationship Target='/a.png' Type='thumbnail'/><Relationship \
        Target='/3D/My%20Part.model' Type='http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel'/></Relationships>";
    let production = "xmlns:q='http://schemas.microsoft.com/3dmanufacturing/production/2015/06' requiredextensions='q'";
    let root = model(production, &group(1, "<component q:path='/3D/b.model' objectid='1'/>"), "<item objectid='1'/>");
    let other = model("", &tetrahedron("id='1'"), "").replace('<', "<c:").replace("<c:/", "</c:");
    let file = archive(&[("_rels/.rels", relationships), ("3d/my part.model", &root), ("3D/b.model", &other)]);
    let surface = read("a.3mf", file).unwrap();
    assert_eq!((volume(&surface), surface.meters_per_unit), (VOLUME, Some(1e-3)));
}

#[test]
fn a_damaged_file_is_refused() {
    let sound = model("", &tetrahedron("id='1'"), "<item objectid='1'/>");
    for (old, new, cause) in [
        ("v3='3'", "v3='4'", "uses vertex 4"),
        ("x='2'", "x='NaN'", "finite"),
        ("objectid='1'", "objectid='2'", "an object 2"),
        ("<item ", "<item transform='1 0 0' ", "12 numbers"),
        ("<item ", "<item transform='1e308 0 0 0 1 0 0 0 1 0 0 0' ", "finite"),
        ("<item ", "<item p:path='/b.model' ", "lacks the 3MF part `/b.model`"),
        ("<item objectid='1'/>", "", "no items"),
        ("</model>", "", "cut short"),
        ("<model ", "<model unit='cubit'", "not a unit"),
        ("<model ", "<model xmlns:b='a/beamlattice/b' requiredextensions='b'", "beamlattice"),
        ("<model ", "<!DOCTYPE model [<!ENTITY a 'b'>]><model ", "entities"),
    ] {
        assert_refused("a.3mf", package(&sound.replace(old, new)), cause);
    }
    assert_refused("a.3mf", &package(&sound)[..200], "cut short");
}

#[test]
fn a_file_cannot_grow_without_bound() {
    assert_eq!(read("a.3mf", nested(3, 2)).unwrap().triangles.len(), 32);
    assert_refused("a.3mf", nested(60, 2), "components written out");
    assert_refused("a.3mf", nested(100, 1), "64 levels");
    let cycle = group(1, "<component objectid='2'/>") + &group(2, "<component objectid='1'/>");
    assert_refused("a.3mf", package(&model("", &cycle, "<item objectid='1'/>")), "component of itself");
    assert_refused("a.3mf", package(&"<model>".repeat(100)), "64 levels");
    assert_refused("a.3mf", package(&" ".repeat(17 << 20)), "limit of 16 MiB");
    assert_refused("a.3mf", package(&" ".repeat(48 << 20)), "beyond the limit of 100 times");
}

#[test]
fn a_written_file_repeats_and_keeps_its_size_in_any_unit() {
    let written = |unit| {
        let mut file = Cursor::new(Vec::new());
        let name = "<a> & \"b\"\0";
        write(
            &mut file,
            name,
            unit,
            vec![Object { name, color: None, vertices: VERTICES.into_iter(), triangles: &FACES }],
        )
        .unwrap();
        file.into_inner()
    };
    assert_eq!(written(None), written(Some(1e-3)));
    let [inches, decimeters] = [0.0254, 0.1].map(|unit| read("a.3mf", written(Some(unit))).unwrap());
    assert_eq!((inches.meters_per_unit, volume(&inches)), (Some(0.0254), VOLUME));
    assert_eq!((decimeters.meters_per_unit, volume(&decimeters)), (Some(1e-3), 1e6 * VOLUME));
}

#[test]
fn a_part_that_understates_its_size_is_not_inflated() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", SimpleFileOptions::default()).unwrap();
    archive.write_all(format!("<model>{}", "<a/>".repeat(1 << 20)).as_bytes()).unwrap();
    let mut file = archive.finish().unwrap().into_inner();
    // The size is 22 bytes into the local header, and 24 into the central one.
    let central = memchr::memmem::rfind(&file, b"PK\x01\x02").unwrap();
    for offset in [22, central + 24] {
        file[offset..offset + 4].copy_from_slice(&1000_u32.to_le_bytes());
    }
    assert_refused("a.3mf", file, "3dmodel.model");
}

#[test]
fn no_truncation_or_damaged_byte_gives_another_shape() {
    let sound = package(&model("", &tetrahedron("id='1'"), "<item objectid='1'/>"));
    for position in 0..sound.len() {
        let mut damaged = sound.clone();
        damaged[position] ^= 0xff;
        for file in [&damaged, &sound[..position]] {
            assert!(read("a.3mf", file).ok().is_none_or(|surface| volume(&surface) == VOLUME), "{position}");
        }
    }
}
