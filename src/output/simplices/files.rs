//! The files of `trabec mesh`.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Result};
use crate::formats::inp::{self, Deck};
use crate::formats::labelled::{Group, Labelled};
use crate::formats::{medit, msh, vtu};
use crate::mesh::mold::{Cast, Patch};
use crate::mesh::simplex::{Simplices, VOID};
use crate::output::draft::Draft;
use crate::output::picture::{encoded, of_mesh};

/// Labels that the picture's legend has room for.
const MOST_NAMES: u32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Gmsh 4.1
    Msh,
    /// Abaqus and CalculiX
    Inp,
    /// Medit and Mmg
    Medit,
    /// VTK and ParaView
    Vtu,
    /// A picture
    Png,
}

impl Format {
    pub fn file_name(self) -> &'static str {
        ["mesh.msh", "mesh.inp", "mesh.mesh", "mesh.vtu", "mesh.png"][self as usize]
    }
}

/// One for each material, for the void, and for what each patch has of the faces, the lines and the points.
pub fn groups(Cast { mesh, marks, .. }: &Cast, materials: &[String], patches: &[Patch]) -> Vec<Group> {
    let of_cells = BTreeSet::from_iter(mesh.cells.labels.iter().copied()).into_iter().map(|label| Group {
        name: if label == VOID { "void".into() } else { materials[label as usize].clone() },
        dimension: mesh.dimension,
        labels: vec![label],
    });
    let mut groups = Vec::from_iter(of_cells);
    for list in [&mesh.faces, &mesh.lines, &mesh.points] {
        let present = BTreeSet::from_iter(list.labels.iter().copied());
        groups.extend(patches.iter().enumerate().filter_map(|(number, patch)| {
            let labels = Vec::from_iter(present.iter().copied().filter(|&label| marks.has(label, number)));
            (!labels.is_empty()).then(|| Group { name: patch.name.clone(), dimension: list.corners - 1, labels })
        }));
    }
    groups
}

pub struct Export<'a> {
    pub mesh: &'a Simplices,
    pub labelled: &'a Labelled,
    pub deck: &'a Deck<'a>,
    pub report: &'a Value,
}

impl Export<'_> {
    /// No file takes its place before all are whole.
    pub fn write(&self, folder: &Path, formats: &[Format]) -> Result<Vec<PathBuf>> {
        let failure =
            |path: &Path, error: io::Error| Error::Failed(format!("cannot write {}: {error}", path.display()));
        let mut drafts = Vec::new();
        for format in formats.iter().copied().map(Some).chain([None]) {
            let path = folder.join(format.map_or("mesh.json", Format::file_name));
            let draft = Draft::new(folder, |out| self.write_one(out, format));
            drafts.push((draft.map_err(|error| failure(&path, error))?, path));
        }
        drafts
            .into_iter()
            .map(|(draft, path)| draft.place(&path).map_err(|error| failure(&path, error)).map(|()| path))
            .collect()
    }

    /// `None` is the report.
    fn write_one(&self, out: &mut impl Write, format: Option<Format>) -> io::Result<()> {
        match format {
            Some(Format::Msh) => msh::write(out, self.labelled),
            Some(Format::Inp) => inp::write(out, self.deck),
            Some(Format::Medit) => medit::write(out, self.labelled),
            Some(Format::Vtu) => vtu::write_labelled(out, self.labelled),
            Some(Format::Png) => {
                out.write_all(&encoded(&of_mesh(self.mesh, &self.face_names())).map_err(io::Error::other)?)
            }
            None => writeln!(out, "{:#}", self.report),
        }
    }

    /// By label from 1, the groups that have it.
    fn face_names(&self) -> Vec<String> {
        let groups = || self.labelled.groups.iter().filter(|group| group.dimension + 1 == self.mesh.dimension);
        let count = groups().flat_map(|group| &group.labels).max().map_or(0, |&last| last.min(MOST_NAMES) + 1);
        let name = |label: u32| {
            Vec::from_iter(groups().filter(|group| group.labels.contains(&label)).map(|group| group.name.as_str()))
        };
        (1..count).map(|label| name(label).join(", ")).collect()
    }
}
