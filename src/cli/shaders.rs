//! `trabec shaders`

use std::path::PathBuf;

use clap::Args;

use super::{Flags, shell};
use crate::analysis::Given;
use crate::analysis::model::Model;
use crate::case::Case;
use crate::device::{Device, Module, Number, Plan, Traits};
use crate::error::{Error, Result};
use crate::job::{Opened, Setup};
use crate::optimize::Optimizer;
use crate::output::write_whole;

#[derive(Args)]
pub struct Shaders {
    /// The case file
    case: PathBuf,
}

impl Shaders {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let Setup { case, device, model, .. } = match flags.open(&self.case)? {
            Opened::Grid(setup) => *setup,
            Opened::Shell(setup) => return shell::shaders(&setup, flags),
        };
        write(&modules(&case, &model, &traits(&device))?, flags, case.name())
    }
}

/// The CPU stands in for a GPU that has f64 and no limit on a binding.
pub fn traits(device: &Device) -> Traits {
    Traits { real: Number::F32, ..device.traits().clone() }
}

pub fn write(modules: &[Module], flags: &Flags, case: &str) -> Result<()> {
    let folder = &flags.out.clone().unwrap_or(flags.folder(case).join("shaders"));
    for (number, module) in modules.iter().enumerate() {
        let stem = match modules[..number].iter().filter(|earlier| earlier.name == module.name).count() {
            0 => module.name.to_owned(),
            earlier => format!("{}-{}", module.name, earlier + 1),
        };
        let spirv: Vec<u8> = module.spirv()?.into_iter().flat_map(u32::to_le_bytes).collect();
        for (extension, bytes) in [("wgsl", module.wgsl.as_bytes()), ("spv", &spirv)] {
            write_whole(folder, &format!("{stem}.{extension}"), bytes)
                .map_err(|cause| Error::Input(format!("cannot write to {}: {cause}", folder.display())))?;
        }
    }
    tracing::info!("wrote {} shaders to {}", modules.len(), folder.display());
    Ok(())
}

/// Those of a run if the case is an optimization, and else those of a solve.
fn modules(case: &Case, model: &Model, traits: &Traits) -> Result<Vec<Module>> {
    let (plan, device) = Plan::like(traits);
    if case.is_optimization() {
        let optimization = case.optimization(model)?;
        for stage in optimization.draft.as_deref().into_iter().chain([&optimization]) {
            Optimizer::new(&device, model, stage, &case.solver())?;
        }
    } else {
        Given::SOLID.open(&device, model, &case.solver())?;
    }
    plan.modules(traits.binding_bytes)
}
