//! Seeded damage to every kind of file that we parse. A reader may refuse it, but must not panic or pass on what is not finite.
//!
//! `TRABEC_FUZZ=FIRST..LAST` tries other seeds, and more. What it finds belongs with the parser's own tests.

use std::fs;
use std::io::{Cursor, Write};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::noise;
use crate::case::AnyCase;
use crate::formats::checkpoint::Reader;
use crate::formats::{medit, mesh_file, msh, surface_file, vti, vtu};
use crate::geometry::formula::Formula;
use crate::geometry::polyhedron::Polyhedron;
use crate::grid::Grid;
use crate::output::{Fit, read_design};

#[rustfmt::skip]
const NUMBERS: [&str; 20] = [
    "0", "1", "2", "3", "-1", "-0.0", "0.5", "1e-7", "1e-39", "1e-320", "1e9", "1e39", "1e308", "nan", "inf",
    "65536", "2147483648", "4294967295", "9223372036854775807", "18446744073709551615",
];
const MARKS: &[u8] = b"\0\n\r \"'#$(),-./<=>[\\]^e{}\x7f\x80\xff";
/// A case of more cells is only parsed.
const MOST_CELLS: usize = 2000;

fn is_numeral(byte: &u8) -> bool {
    byte.is_ascii_digit() || *byte == b'.'
}

/// The run of bytes of one kind around a place.
fn run_at(bytes: &[u8], at: usize, is_inside: impl Fn(&u8) -> bool) -> Range<usize> {
    let start = bytes[..at].iter().rposition(|byte| !is_inside(byte)).map_or(0, |before| before + 1);
    start..at + bytes[at..].iter().take_while(|byte| is_inside(byte)).count()
}

/// One to three edits. Most keep the syntax, so that they get past the first checks.
fn damaged(sound: &[u8], seed: usize) -> Vec<u8> {
    let (mut bytes, mut draws) = (sound.to_vec(), 64 * seed..);
    let mut below = |count: usize| (noise(draws.next().unwrap(), 0) * count as f64) as usize;
    for _ in 0..=below(3) {
        let (at, other) = (below(bytes.len()), below(bytes.len()));
        let line = |at| run_at(&bytes, at, |&byte| byte != b'\n');
        let word = |at| run_at(&bytes, at, |byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        let numeral = bytes[at..].iter().position(is_numeral).map_or(at, |ahead| at + ahead);
        let up_to = |count: usize| at..bytes.len().min(at + count);
        let (place, new) = match below(12) {
            0..5 => (run_at(&bytes, numeral, is_numeral), NUMBERS[below(NUMBERS.len())].into()),
            5 => (word(at), bytes[word(other)].to_vec()),
            6 => (line(at), Vec::new()),
            7 => (line(at), bytes[line(other)].to_vec()),
            8 => (up_to(below(2)), vec![MARKS[below(MARKS.len())]]),
            9 => (up_to(4), [0, 1, 1 << 31, u32::MAX, f32::MAX.to_bits()][below(5)].to_le_bytes().into()),
            10 => (at..at, bytes[up_to(1 + below(8))].repeat(1 << below(10))),
            _ => (up_to(1 << below(16)), Vec::new()),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// `accepts` reads the file at a path. Every sample must pass as it is, and some damage must be refused.
fn fuzz(samples: &[(&str, Vec<u8>)], accepts: impl Fn(&Path) -> bool) {
    let seeds = std::env::var("TRABEC_FUZZ").unwrap_or("0..400".into());
    let (first, last) = seeds.split_once("..").expect("TRABEC_FUZZ is FIRST..LAST");
    let folder = tempfile::tempdir().unwrap();
    let (mut refusals, mut panics) = (0, Vec::new());
    let outcome = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        catch_unwind(AssertUnwindSafe(|| accepts(&folder.path().join(name))))
    };
    samples.iter().for_each(|(name, bytes)| assert!(outcome(name, bytes).unwrap(), "{name}"));
    for seed in first.parse().unwrap()..last.parse::<usize>().unwrap() {
        let (name, sound) = &samples[seed % samples.len()];
        let bytes = damaged(sound, seed);
        match outcome(name, &bytes) {
            Ok(is_accepted) => refusals += usize::from(!is_accepted),
            Err(_) => panics.push(std::env::temp_dir().join(format!("fuzz-{seed}-{name}"))),
        }
        panics.last().filter(|kept| !kept.exists()).into_iter().for_each(|kept| fs::write(kept, &bytes).unwrap());
    }
    assert!(panics.is_empty() && refusals > 0, "{panics:?}");
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn sample(path: &str) -> Vec<u8> {
    fs::read(repository(path)).unwrap()
}

fn is_sound_surface(path: &Path) -> bool {
    surface_file::read(path).is_ok_and(|surface| {
        assert!(surface.vertices.as_flattened().iter().all(|value| value.is_finite()));
        Polyhedron::of_file(surface).contains([0.3; 3], 0.0);
        true
    })
}

#[test]
fn surface_files() {
    let obj = "o a\nv 0 0 0\nv 2 0 0\nv 2 3 0\nv 0 3 0\nv 1 1 4\nvn 0 0 1\nf 4 3 2 1\nf 1//1 2//1 5//1\nf 2/1 3/1 5/1\nf -3 -2 -1\nf 4 1 5\n";
    let facet = |corners: [&str; 3]| {
        format!("facet normal 0 0 0\nouter loop\nvertex {}\nendloop\nendfacet\n", corners.join("\nvertex "))
    };
    let [a, b, c, d] = ["0 0 0", "2 0 0", "0 3 0", "0 0 4"];
    let stl = format!("solid a\n{}endsolid a\n", [[a, c, b], [a, b, d], [a, d, c], [b, c, d]].map(facet).concat());
    let mut binary = sample("cases/bracket.stl")[..84 + 50 * 12].to_vec();
    binary[80..84].copy_from_slice(&12u32.to_le_bytes());
    fuzz(&[("a.obj", obj.into()), ("a.stl", stl.into()), ("b.stl", binary)], is_sound_surface);
}

#[test]
fn a_3mf_package_and_its_model() {
    let model = "<?xml version='1.0'?>\n<model unit='inch'>\n<resources>\n<object id='1'>\n<mesh><vertices>
        <vertex x='0' y='0' z='0'/>\n<vertex x='2' y='0' z='0'/>\n<vertex x='0' y='3' z='0'/>\n<vertex x='0' y='0' z='4'/>
        </vertices><triangles>\n<triangle v1='0' v2='2' v3='1'/>\n<triangle v1='0' v2='1' v3='3'/>
        <triangle v1='0' v2='3' v3='2'/>\n<triangle v1='1' v2='2' v3='3'/>\n</triangles></mesh>\n</object>
        <object id='2'><components>\n<component objectid='1' transform='0 1 0 -1 0 0 0 0 1 9 0 0'/>\n</components></object>
        </resources>\n<build>\n<item objectid='2'/>\n<item objectid='1' transform='2 0 0 0 1 0 0 0 1 0 0 5'/>\n</build>\n</model>";
    let package = |model: &[u8]| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(model).unwrap();
        archive.finish().unwrap().into_inner()
    };
    fuzz(&[("a.3mf", package(model.as_bytes()))], is_sound_surface);
    fuzz(&[("model.3mf", model.into())], |path| {
        fs::write(path, package(&fs::read(path).unwrap())).unwrap();
        is_sound_surface(path)
    });
}

#[test]
fn mesh_files() {
    let medit = "MeshVersionFormatted 2\nDimension 3\nVertices 5\n0 0 0 0\n2 0 0 0\n0 2 0 0\n0 0 2 0\n2 2 2 0
        Triangles 1\n1 3 2 4\nTetrahedra 2\n1 2 3 4 6\n2 3 4 5 7\nEnd\n";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.mesh"), medit).unwrap();
    let mesh = mesh_file::read(&folder.path().join("a.mesh")).unwrap();
    let mut samples = ["a.mesh", "a.msh", "a.vtu"].map(|name| (name, Vec::new())).to_vec();
    medit::write(&mut samples[0].1, &mesh).unwrap();
    msh::write(&mut samples[1].1, &mesh).unwrap();
    vtu::write_labelled(&mut samples[2].1, &mesh).unwrap();
    fuzz(&samples, |path| {
        mesh_file::read(path).is_ok_and(|mesh| crate::mesh::simplex::Simplices::from_labelled(&mesh).is_ok())
    });
    fuzz(&[("b.vtu", sample("cases/polygon-block.vtu")), samples.remove(2)], |path| {
        vtu::read(path).is_ok_and(|cells| crate::mesh::Mesh::from_vtk(&cells).is_ok())
    });
}

#[test]
fn stored_designs() {
    for name in ["design", "level-set", "materials", "boundary"] {
        let sound = sample(&format!("tests/formats/1/{name}.vti"));
        let vti::Header { cells, origin, spacing, .. } = vti::Reader::new(Cursor::new(&sound)).unwrap().header;
        let grid = Grid { dimension: 2, cells: cells.map(|count| count.max(1)), origin, spacing, is_periodic: false };
        fuzz(&[("design.vti", sound)], |path| {
            read_design(path.parent().unwrap(), &grid, Fit::Same).is_ok_and(|design| {
                assert!(design.density.iter().all(|density| (0.0..=1.0).contains(density)));
                true
            })
        });
    }
}

#[test]
fn checkpoints() {
    fuzz(&[("a.trabec", sample("tests/formats/1/checkpoint-oc.trabec"))], |path| {
        Reader::new(fs::File::open(path).unwrap()).is_ok()
    });
}

#[test]
fn formulas() {
    let samples = ["x^2/4 + y^2 - 1", "max(abs(x - 0.5), -sqrt(y * z)) * sin(2 * pi * (x + 1e-3))"];
    fuzz(&samples.map(|text| ("formula", text.into())), |path| {
        let text = fs::read(path).unwrap();
        Formula::parse(&String::from_utf8_lossy(&text), 3).map(|formula| formula.value(&[0.3; 3])).is_ok()
    });
}

#[test]
fn case_files() {
    let units = "units = { length = 'mm', force = 'N' }\ngrid = { size = ['2 cm', '0.5 in'], cells = [8, 4] }
        material = [{ young = '210 kN/mm^2', poisson = 0.3, density = '7.8 g/cm³', expansion = '1e-5 1/K' }]
        support = [{ region.x = 0 }]\nload = [{ region.x = 20, moment = '3 N*m' }, { gravity = [0, '-9.81 m/s^2'] }]";
    let mut paths = Vec::from_iter(fs::read_dir(repository("cases")).unwrap().map(|entry| entry.unwrap().path()));
    paths.retain(|path| path.extension().unwrap() == "toml");
    paths.sort();
    let mut samples = vec![("a.toml", units.as_bytes().to_vec())];
    for path in paths {
        // Without its comments, and on a quarter of its cells along each axis.
        let mut case: toml::Table = fs::read_to_string(path).unwrap().parse().unwrap();
        let cells = case.get_mut("grid").and_then(|grid| grid.get_mut("cells")?.as_array_mut());
        cells.into_iter().flatten().for_each(|count| *count = (count.as_integer().unwrap() / 4).max(2).into());
        let cases = repository("cases").to_string_lossy().replace('\\', "/");
        samples.push(("a.toml", case.to_string().replace("mesh = \"", &format!("mesh = \"{cases}/")).into()));
    }
    fuzz(&samples, |path| {
        match AnyCase::read(path, &[]) {
            Err(_) => return false,
            Ok(AnyCase::Grid(case)) if case.grid().cells.iter().product::<usize>() <= MOST_CELLS => {
                drop(case.model().and_then(|(model, _)| case.optimization(&model)));
            }
            Ok(AnyCase::Shell(case)) if case.cell_count() <= MOST_CELLS => {
                drop(case.shell().and_then(|(shell, _)| case.goals(&shell)));
            }
            Ok(_) => {}
        }
        true
    });
}
