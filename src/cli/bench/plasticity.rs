//! The benchmark's plastic path, and the sweep back through it.

use std::time::Instant;

use serde::Serialize;

use super::kernels::{KernelRate, rates};
use crate::analysis::Analysis;
use crate::analysis::figure::Figure;
use crate::analysis::nonlinear::{Equilibrium, Functional, Sensitivity};
use crate::case::Case;
use crate::device::Device;
use crate::error::Result;
use crate::job::memory;
use crate::material::Simp;

/// The solid cantilever in steel, whose end is driven down to about five times its first yield, and back.
const STEEL: [&str; 3] = [
    "material=[{ law = 'j2', young = 210e3, poisson = 0.3, yield_stress = 250, hardening = 2000 }]",
    "support=[{ region = { x = 0 } }, { region = { x = 128 }, displacement = { z = -1.0 } }]",
    "load=[]",
];

/// What makes that steel soften, over a length of 4.
pub const DAMAGE: [&str; 3] = ["material.0.law='damage'", "material.0.damage_rate=10", "material.0.nonlocal_length=4"];

/// In each direction: on hardware, and on a GPU that software imitates.
const STEPS: [usize; 2] = [10, 2];

#[derive(Serialize)]
pub struct Sweeps {
    pub bytes_per_cell: f64,
    pub load_steps: usize,
    pub newton_iterations: usize,
    pub forward: Sweep,
    /// For the gradient of the absorbed energy.
    pub backward: Sweep,
}

#[derive(Serialize)]
pub struct Sweep {
    pub seconds: f64,
    pub steps: usize,
    pub kernels: Vec<KernelRate>,
}

/// `text` and `overrides` make the linear cantilever, and `law` changes its steel.
pub fn measure(device: &Device, text: &str, overrides: &[String], law: &[&str], bandwidth: f64) -> Result<Sweeps> {
    let steps = STEPS[usize::from(device.traits().is_emulated)];
    let path = format!("analysis={{ amplitude = [0, 1, 0], steps = {steps} }}");
    let steel = Vec::from_iter(STEEL.iter().chain(law).map(|setting| setting.to_string()));
    let case = Case::parse(text, "bench", &[overrides, &steel, &[path]].concat())?;
    let (model, tolerance) = (case.model()?.0, case.solver().tolerance.unwrap_or(1e-5));
    let set_up = |device: &Device| {
        let equilibrium = Equilibrium::new(device, &model, &case.solver(), Simp::NONE, false)?;
        let (terms, gradient) =
            (vec![(1.0, Functional::Figure(Figure::AbsorbedEnergy))], device.reals(&equilibrium.layout, 1)?);
        Ok((Sensitivity::new(&equilibrium, 0, terms, &gradient.channel(0))?, equilibrium))
    };
    memory::check_exactly(&case, device, set_up)?;
    let before = device.counts();
    let (sensitivity, mut equilibrium) = set_up(device)?;
    let bytes_per_cell = device.counts().since(&before).bytes_allocated as f64 / model.grid.cell_count() as f64;
    equilibrium.set_density(&model, |_| 1.0)?;
    // The run that is profiled also warms up.
    let timed = |work: &mut dyn FnMut() -> Result<usize>| {
        let (kernels, started) = (rates(&device.profile(&mut *work)?, &model, 0.0, bandwidth), Instant::now());
        work().map(|steps| Sweep { seconds: started.elapsed().as_secs_f64(), steps, kernels })
    };
    let forward = timed(&mut || equilibrium.solve(tolerance))?;
    let backward = timed(&mut || sensitivity.sweep(&equilibrium, 1.0, tolerance))?;
    Ok(Sweeps {
        bytes_per_cell,
        load_steps: 2 * steps,
        newton_iterations: equilibrium.newton_iterations(),
        forward,
        backward,
    })
}
