//! What a job asks of several ranks, and what stays on one.

use crate::analysis::model::{Fitting, Model, Role};
use crate::case::Case;
use crate::design::settings::DesignSettings;
use crate::device::{Device, cpu};
use crate::error::{Error, Result};
use crate::optimize::settings::Optimization;
use crate::ranks;

/// For a subject with its verb.
pub fn stays(subject: &str, reason: &str) -> String {
    format!("{subject} on one rank, since {reason}: start trabec without `mpirun`")
}

pub const OUTLINE: &str = "the host moves the whole polygon and cuts the cells by it";

/// The check that needs no model.
pub fn check_grid(case: &Case) -> Result<()> {
    let (grid, count) = (case.grid(), ranks::place().count);
    let (axis, layers) = (["y", "z"][grid.dimension - 2], grid.cells[grid.dimension - 1]);
    if count > 1 && grid.is_periodic {
        return Err(
            case.refuse("grid.periodic", &stays("a periodic box stays", "its opposite faces share their unknowns"))
        );
    }
    if count > layers {
        let message = format!("each of {count} ranks needs a layer of cells along {axis}, and the grid has {layers}");
        return Err(case.refuse("grid.cells", &message));
    }
    Ok(())
}

pub fn check_model(case: &Case, model: &Model) -> Result<()> {
    let (key, subject) = match &model.fitting {
        _ if !ranks::are_several() => return Ok(()),
        _ if model.is_magnetic() => {
            return Err(
                case.refuse("analysis.physics", &stays("magnetostatics stays", "its cells are fitted to the iron"))
            );
        }
        None => return Ok(()),
        Some(Fitting::Imported(_) | Fitting::Roster(_)) => ("grid", "a mesh from a file stays"),
        Some(Fitting::Adaptive(_)) => ("analysis.discretization", "adaptive cells stay"),
        Some(_) => ("analysis.discretization", "fitted cells stay"),
    };
    Err(case.refuse(key, &stays(subject, "only the grid's own cells are split into slabs")))
}

pub fn check_goals(case: &Case, model: &Model, goals: &Optimization) -> Result<()> {
    if !ranks::are_several() {
        return Ok(());
    }
    if matches!(goals.design, DesignSettings::Boundary(_)) {
        return Err(case.refuse("design.method", &stays("an explicit boundary stays", OUTLINE)));
    }
    if goals.design.rules().overhang.is_some() && model.cell_role.contains(&Role::KeptSolid) {
        let message = stays("a print with kept solid stays", "its props are found on the whole design");
        return Err(case.refuse("manufacturing.overhang", &message));
    }
    Ok(())
}

/// Each rank takes its own decisions from numbers that its device has rounded, and all must take the same.
pub fn check_devices(device: &Device) -> Result<()> {
    let traits = device.traits();
    let kind =
        if traits.backend == "cpu" { format!("a CPU with {}", cpu::instruction_set()) } else { traits.name.clone() };
    let mut all = Vec::new();
    ranks::share(format!("{kind}{}\n", if traits.has_f64 { "" } else { " without f64" }).as_bytes(), &mut all);
    let all = String::from_utf8_lossy(&all);
    let first = all.lines().next().unwrap_or_default();
    let Some((rank, other)) = all.lines().enumerate().find(|&(_, other)| other != first) else { return Ok(()) };
    Err(Error::Input(format!(
        "all ranks need the same kind of device, but rank 0 has {first}, and rank {rank} has {other}"
    )))
}

/// This rank's share of the node's cores, or zero for all.
pub fn threads() -> usize {
    if !ranks::are_several() {
        return 0;
    }
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    // The launcher may have bound the rank to its share already.
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    allowed.min(system.cpus().len() / ranks::on_node().count).max(1)
}

/// As in `1.2 GiB on NVIDIA A100, for each of 8 ranks`.
pub fn room(needed_bytes: f64, device: &Device) -> String {
    let each =
        if ranks::are_several() { format!(", for each of {} ranks", ranks::place().count) } else { String::new() };
    format!("{} on {}{each}", super::words::bytes(ranks::largest(needed_bytes)), device.traits().name)
}
