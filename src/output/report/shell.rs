//! The pages of a shell.

use std::collections::HashMap;

use super::coloring::{Coloring, MOST_CASES};
use super::{Assets, Caption, DESIGN_TRIANGLES, Report, files_of, scene, setup_words};
use crate::analysis::shell::{Reading, Shell};
use crate::error::Result;
use crate::geometry::surface::Surface;
use crate::output::picture::encoded;
use crate::output::picture::mesh::Mesh;
use crate::output::shell::{Body, Solid};
use crate::output::sketch::{Sketch, sheet};

fn mesh(shell: &Shell, solid: &Solid) -> Mesh {
    let Surface { vertices, triangles, first_flat, .. } = solid.surface(shell);
    Mesh { vertices, triangles, first_flat, creases: solid.creases.clone() }
}

fn sketch(shell: &Shell) -> Sketch {
    Sketch::of_shell(shell, mesh(shell, &Body::new(shell, None, 1).thickened(shell)))
}

/// The names and the contents of the files that show a shell before it is run.
pub fn shell_setup_files(shell: &Shell, caption: &Caption) -> Result<[(&'static str, Vec<u8>); 2]> {
    files_of(&sketch(shell), caption)
}

impl Report {
    /// `fields` has the readings of each load case on the mid-surface, and `design` is the picture of a design.
    pub fn of_shell(
        shell: &Shell,
        solid: &Solid,
        fields: &[Vec<Reading>],
        design: Option<Vec<u8>>,
        caption: &Caption,
    ) -> Result<Self> {
        let (sketch, mesh) = (sketch(shell), mesh(shell, solid));
        let mut words = setup_words(&sketch, caption);
        words["is_design"] = design.is_some().into();
        words["is_simplified"] = (mesh.triangles.len() > DESIGN_TRIANGLES).into();
        // Simplifying keeps some of the vertices where they are.
        let key = |vertex: &nalgebra::Vector3<f32>| vertex.map(f32::to_bits);
        let sources: HashMap<_, _> = mesh.vertices.iter().map(key).zip(solid.sources.iter().copied()).collect();
        let (mesh, mut colorings) = (mesh.simplified(DESIGN_TRIANGLES), Vec::new());
        for (number, (case, readings)) in shell.load_cases.iter().zip(fields).enumerate().take(MOST_CASES) {
            let case = case.name.as_ref().filter(|_| fields.len() > 1);
            let coloring = |name: &str, quantity, value: fn(&Reading, bool) -> f64| {
                let at = |vertex| {
                    sources.get(&key(vertex)).map_or(0.0, |&(vertex, is_below)| value(&readings[vertex], is_below))
                };
                let name = case.map_or(name.into(), |case| format!("{name}: {case}"));
                Coloring { name, quantity, case: case.map(|_| number), values: mesh.vertices.iter().map(at).collect() }
            };
            colorings.push(coloring("Von Mises stress", "stress", |reading, is_below| {
                reading.von_mises[usize::from(is_below)]
            }));
            colorings.push(coloring("Displacement", "displacement", |reading, _| reading.displacement.norm()));
        }
        let scene = scene::encode(&sketch, Some((&mesh.placed(&sketch.stage), &colorings)), &[]);
        let setup = encoded(&sheet(&sketch, &caption.name))?;
        Ok(Self { words, colorings, assets: Assets { scene, setup, design } })
    }
}
