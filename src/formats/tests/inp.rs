use super::mesh_file::group;
use crate::formats::inp::{Deck, Hold, Material, Nodes, Physics, Section, Step, write};
use crate::formats::labelled::Labelled;

/// Two tetrahedra with their own labels. The first has all its faces, and the one that they share faces into it.
fn mesh() -> Labelled {
    let mut mesh = Labelled::default();
    mesh.cells.points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 1.0, -1e-101 / 3.0]];
    mesh.push(10, [0, 1, 2, 3], 0);
    mesh.push(10, [4, 2, 1, 3], 1);
    [[2, 1, 0], [0, 1, 3], [1, 3, 2], [0, 3, 2]].into_iter().for_each(|face| mesh.push(5, face, 1));
    mesh.groups = vec![group("skin", 2, &[1])];
    mesh
}

fn deck(mesh: &Labelled) -> Deck<'_> {
    let material = |label: u32| Material {
        name: "1 steel, é".into(),
        label,
        young: 2.1e11,
        poisson: 0.3,
        conductivity: 50.0,
        density: Some(7850.0),
        expansion: (label == 1).then_some(1e-5),
    };
    let step = |name: &str, forces: &[(u32, [f64; 3])]| Step { name: name.into(), forces: forces.into() };
    Deck {
        title: "*two\nlines",
        mesh,
        physics: Physics::Solid,
        section: Section::Volume,
        materials: vec![material(0), material(1)],
        node_sets: vec![("wall".into(), vec![2, 0, 2]), ("Wall".into(), vec![4])],
        holds: vec![
            Hold { nodes: Nodes::Set(0), component: 0, value: 0.0 },
            Hold { nodes: Nodes::One(4), component: 2, value: 0.5 },
        ],
        steps: vec![
            step("pull", &[(3, [1.0, 0.0, 2.0]), (3, [0.5, 0.0, 0.0])]),
            step("push", &[(4, [-1.0, 0.0, 0.0])]),
        ],
    }
}

#[track_caller]
fn assert_has(deck: &Deck, present: &[&str], absent: &[&str]) {
    let mut bytes = Vec::new();
    write(&mut bytes, deck).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    present.iter().for_each(|part| assert!(text.contains(part), "{part} is not in {text}"));
    absent.iter().for_each(|part| assert!(!text.contains(part), "{part} is in {text}"));
    for line in text.lines() {
        assert!(line.len() <= 132 && line.split(',').count() <= 16);
        assert!(line.split(", ").all(|entry| entry.len() <= 20 || entry.parse::<f64>().is_err()));
    }
}

#[test]
fn a_solid_has_its_sets_surfaces_and_a_step_for_each_case() {
    let present = [
        "*HEADING\ntwo lines\n",
        "5, 1.0, 1.0, -3.333333333333e-102\n*ELEMENT, TYPE=C3D4, ELSET=EALL\n1, 1, 2, 3, 4\n2, 5, 3, 2, 4\n*",
        "*NSET, NSET=WALL\n1, 3\n*NSET, NSET=WALL_2\n5\n",
        "*ELSET, ELSET=N1_STEEL____2\n2\n*MATERIAL, NAME=N1_STEEL____2\n*ELASTIC\n210000000000.0, 0.3\n",
        "*SURFACE, NAME=SKIN, TYPE=ELEMENT\n1, S1\n1, S2\n2, S3\n1, S4\n",
        "*BOUNDARY\nWALL, 1, 1, 0.0\n5, 3, 3, 0.5\n*CLOAD, OP=NEW\n4, 1, 1.5\n4, 3, 2.0\n*",
        "*CLOAD, OP=NEW\n5, 1, -1.0\n*",
        "*NODE PRINT, NSET=LOADED_2\nU\n*NODE PRINT, NSET=WALL, TOTALS=ONLY\nRF\n*END STEP\n",
    ];
    assert_has(&deck(&mesh()), &present, &["CONDUCTIVITY"]);
}

#[test]
fn heat_has_temperatures_and_flows() {
    let present = ["TYPE=DC3D4", "*CONDUCTIVITY\n50.0\n", "WALL, 11, 11, 0.0\n*CFLUX, OP=NEW\n4, 11, 1.5\n*"];
    assert_has(&Deck { physics: Physics::Heat, ..deck(&mesh()) }, &present, &["ELASTIC"]);
}

#[test]
fn what_has_no_material_is_left_out_unless_nothing_has_one() {
    let mesh = mesh();
    let mut deck = deck(&mesh);
    deck.materials.pop();
    assert_has(&deck, &["1, S2\n1, S3\n1, S4\n"], &["\n5", "2, 5, 3"]);
    deck.materials.pop();
    assert_has(&deck, &["2, 5, 3", "*SURFACE"], &["*MATERIAL", "*STEP"]);
}

#[test]
fn a_plane_section_has_its_thickness_and_needs_triangles() {
    let mut flat = Labelled { groups: vec![group(&"edge".repeat(50), 1, &[1])], ..Labelled::default() };
    flat.cells.points = [[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [x.into(), y.into(), 0.0]).into();
    flat.push(22, 0..6, 0);
    flat.push(21, [2, 0, 5], 1);
    for (section, kind) in [(Section::PlaneStress(0.25), "TYPE=CPS6"), (Section::PlaneStrain(0.25), "TYPE=CPE6")] {
        assert_has(
            &Deck { section, ..deck(&flat) },
            &[kind, "\n0.25\n", "1, 3, 6\n*SURFACE", "1, S3\n"],
            &["4, 3, 2.0"],
        );
    }
    assert!(write(Vec::new(), &deck(&flat)).unwrap_err().to_string().contains("dimension 3"));
    flat.cells.points[0][0] = f64::NAN;
    let refusal = write(Vec::new(), &Deck { section: Section::PlaneStress(1.0), ..deck(&flat) }).unwrap_err();
    assert!(refusal.to_string().contains("NaN"));
}
