//! The shape derivatives against central differences, as the control points move.

use super::Goals;
use crate::analysis::shell::{Nodal, Settings, Shell};
use crate::design::shell::{Net, Transport, perforated};
use crate::device::{Device, Number, cpu};
use crate::error::Result;
use crate::geometry::spline::Vector;
use crate::optimize::gradients::{Comparison, tolerance};
use crate::response::shell::{Motion, Study, Terms};

/// Of the differences, in thicknesses: a shell's stiffness changes over that distance from its surface.
const STEP: f64 = 1e-3;

/// At the first design. The gradients come from `device`, and the differences are taken in double precision.
pub fn check_gradients(device: &Device, shell: &Shell, goals: &Goals, settings: &Settings) -> Result<Vec<Comparison>> {
    let (oracle, mut level) = (cpu::open(Number::F64), perforated(shell, &goals.kept, goals.hole_spacing));
    Transport::new(&oracle, &shell.space, &Net::of(shell), &goals.kept, shell.extent)?.confine(&mut level)?;
    let center = Vector::from(shell.bounds().center());
    let wave = |point: &Vector| {
        let at = (point - center) / shell.extent;
        Vector::new(
            (3.0 * at.x + 2.0 * at.y + at.z + 0.4).sin(),
            (at.x - 4.0 * at.y + 2.0 * at.z).cos(),
            (2.0 * at.x + at.y - 3.0 * at.z + 1.0).sin(),
        )
    };
    let velocity = Vec::from_iter(shell.space.patches.iter().flat_map(|patch| &patch.points).map(wave));
    let step = STEP * shell.sheets.iter().map(|sheet| sheet.thickness).fold(shell.extent / 100.0, f64::min);
    let moved = |step: f64| -> Result<Terms> {
        let mut moved = shell.clone();
        let points = moved.space.patches.iter_mut().flat_map(|patch| &mut patch.points);
        points.zip(&velocity).for_each(|(point, velocity)| *point += velocity * step);
        let mut study = Study::new(&oracle, &moved, settings, goals.gauge, false)?;
        study.analyze(&moved, &level, tolerance(&oracle)).map(|()| study.values)
    };
    let (ahead, behind) = (moved(step)?, moved(-step)?);
    let (mut study, mut gradient) =
        (Study::new(device, shell, settings, goals.gauge, true)?, vec![Nodal::default(); level.len()]);
    study.analyze(shell, &level, tolerance(device))?;
    let none = Terms::default();
    let responses = [
        ("volume", Terms { volume: 1.0, ..none }),
        ("compliance", Terms { compliance: 1.0, ..none }),
        ("stress_norm", Terms { norm: 1.0, ..none }),
        ("yield_penalty", Terms { penalty: 1.0, ..none }),
    ];
    let compare = |(name, weights): (&str, Terms)| {
        study.gradient(shell, &weights, Motion::Free, tolerance(device), &mut gradient)?;
        let term = |(node, velocity): (&Nodal, &Vector)| {
            (0..3).map(|c| (node[c] + weights.volume * node[3 + c]) * velocity[c]).sum::<f64>()
        };
        let (gradient, squares) = gradient
            .iter()
            .zip(&velocity)
            .map(term)
            .fold((0.0, 0.0), |sums, term| (sums.0 + term, sums.1 + term * term));
        let difference = (weights.dot(&ahead) - weights.dot(&behind)) / (2.0 * step);
        Ok(Comparison::new(name.into(), [gradient, squares], difference))
    };
    responses.into_iter().take(3 + usize::from(goals.gauge.yield_stress.is_some())).map(compare).collect()
}
