//! The set-up of a shell.

use nalgebra::Vector3;

use super::marks::{ARROW, BALL, BEAD, CONE, CUBE, PROBE_COLOR, SUPPORT_COLORS, load_color};
use super::{BODY_TRIANGLES, DOMAIN_COLOR, Kind, Part, Sketch, glyphs};
use crate::analysis::shell::Shell;
use crate::geometry::spline::Vector;
use crate::output::picture::camera::Stage;
use crate::output::picture::mesh::Mesh;
use crate::output::shell::grid_around;

/// On the stage: the least distance between the marks of one support, and between those of a load case.
const SUPPORT_SPACING: f32 = 0.06;
const LOAD_SPACING: f32 = 0.15;

impl Sketch {
    /// `skin` is that of the uncut shell, in the cells of the grid around it.
    pub fn of_shell(shell: &Shell, skin: Mesh) -> Self {
        let (grid, places) = (grid_around(shell), shell.space.places());
        let stage = Stage::new(&grid);
        let placed = |point: Vector| ((point - Vector::from(grid.origin)) / grid.extent()).cast::<f32>();
        let spaced = |nodes: &[usize], spacing: f32| {
            let mut kept = Vec::<(usize, Vector3<f32>)>::new();
            for (node, at) in nodes.iter().map(|&node| (node, placed(places[node]))) {
                if kept.iter().all(|other| (other.1 - at).norm() > spacing) {
                    kept.push((node, at));
                }
            }
            kept
        };
        let skin = skin.simplified(BODY_TRIANGLES).placed(&stage);
        let mut parts = vec![Part { skin, ..Part::new(Kind::Domain, "shell", DOMAIN_COLOR) }];
        for (index, support) in shell.supports.iter().enumerate() {
            let color = SUPPORT_COLORS[index % SUPPORT_COLORS.len()];
            let mut part = Part { note: support.words(), ..Part::new(Kind::Support, &support.name, color) };
            for (_, at) in spaced(&support.nodes, SUPPORT_SPACING) {
                part.anchor.get_or_insert(at);
                if support.bits >> 3 != 0 {
                    glyphs::cube(&mut part.glyphs, at, CUBE);
                }
                for axis in (0..3).filter(|axis| support.bits >> axis & 1 == 1 && support.bits.count_ones() < 6) {
                    let side = if at[axis] > stage.size[axis] / 2.0 { CONE } else { -CONE };
                    glyphs::cone(&mut part.glyphs, at + Vector3::ith(axis, side), at);
                }
            }
            parts.push(part);
        }
        for (index, case) in shell.load_cases.iter().enumerate() {
            let mut part = Part {
                case: Some(index),
                ..Part::new(Kind::Load, case.name.as_deref().unwrap_or("load"), load_color(index))
            };
            let size = |node: &usize| case.forces[*node].iter().map(|part| part.abs()).sum::<f64>();
            let largest = (0..places.len()).map(|node| size(&node)).fold(0.0, f64::max);
            let mut nodes = Vec::from_iter((0..places.len()).filter(|node| size(node) > 1e-3 * largest));
            // Roughly by size, so that an even load is marked in rows.
            nodes.sort_by_key(|node| (2.0 * (largest / size(node)).log2()) as usize);
            for (node, at) in spaced(&nodes, LOAD_SPACING) {
                let direction = Vector::from_column_slice(&case.forces[node][..3]).try_normalize(1e-6 * size(&node));
                let tail = at - direction.unwrap_or_default().cast() * ARROW;
                match direction {
                    Some(_) => glyphs::arrow(&mut part.glyphs, tail, at),
                    None => glyphs::ball(&mut part.glyphs, at, BEAD),
                }
                part.anchor.get_or_insert(tail);
            }
            parts.extend(part.anchor.is_some().then_some(part));
        }
        for probe in &shell.probes {
            let at = placed(shell.sheets[probe.patch].geometry.at(probe.at).position);
            let mut part =
                Part { note: "probe".into(), anchor: Some(at), ..Part::new(Kind::Probe, &probe.name, PROBE_COLOR) };
            glyphs::ball(&mut part.glyphs, at, BALL);
            parts.push(part);
        }
        Self { grid, stage, parts, cases: shell.load_cases.len() }
    }
}
