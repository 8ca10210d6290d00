//! The benchmark's report, for people.

use std::fmt::{self, Display, Formatter};

use super::Report;
use super::kernels::KernelRate;
use super::measure::{Design, DesignIteration, Newton, Size, Solve};
use super::plasticity::{Sweep, Sweeps};
use crate::job::words::bytes;

/// Kernels with a smaller share of the time are left to the JSON.
const LEAST_SHARE: f64 = 0.004;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}\nbandwidth {:.1} GB/s", self.device.name, self.bandwidth_bytes_per_second / 1e9)?;
        self.sizes.iter().try_for_each(|size| write!(f, "\n\n{size}"))
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let [x, y, z] = self.cells;
        writeln!(f, "{x} x {y} x {z} cells")?;
        let Solve { seconds, steps, host_waits, dispatches_per_step, bytes_per_cell_and_step } = self.solve;
        writeln!(f, "  solve             {seconds:.4} s, {steps} CG steps, {host_waits} host waits")?;
        writeln!(
            f,
            "  CG step           {dispatches_per_step} dispatches, {bytes_per_cell_and_step:.0} bytes moved per cell"
        )?;
        write!(f, "\n  density           {}", self.density)?;
        self.level_set.iter().try_for_each(|design| write!(f, "\n\n  level set         {design}"))?;
        self.finite_strain.iter().try_for_each(|newton| write!(f, "\n\n  finite strain     {newton}"))?;
        self.plasticity.iter().try_for_each(|sweeps| write!(f, "\n\n  plasticity        {sweeps}"))?;
        self.damage.iter().try_for_each(|sweeps| write!(f, "\n\n  damage            {sweeps}"))
    }
}

impl Display for Design {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let cut = self.cut_cells.map_or(String::new(), |count| format!(", {count} cut cells"));
        writeln!(f, "{:.0} bytes per cell{cut}", self.bytes_per_cell)?;
        let DesignIteration { seconds, steps, host_waits, bytes_transferred } = self.design_iteration;
        let transferred = bytes(bytes_transferred);
        writeln!(
            f,
            "  design iteration  {seconds:.4} s, {steps:.1} CG steps, {host_waits:.1} host waits, {transferred} transferred"
        )?;
        writeln!(f, "  outside kernels   {:.4} s", self.host_seconds)?;
        write_kernels(f, &self.kernels)
    }
}

impl Display for Newton {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { bytes_per_cell, seconds, newton_iterations, steps, kernels } = self;
        writeln!(f, "{bytes_per_cell:.0} bytes per cell")?;
        writeln!(f, "  load step         {seconds:.4} s, {newton_iterations} Newton iterations, {steps} CG steps")?;
        write_kernels(f, kernels)
    }
}

impl Display for Sweeps {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { bytes_per_cell, load_steps, newton_iterations, forward, backward } = self;
        write!(
            f,
            "{bytes_per_cell:.0} bytes per cell, {load_steps} load steps, {newton_iterations} Newton iterations"
        )?;
        [("forward", forward), ("backward", backward)].into_iter().try_for_each(
            |(name, Sweep { seconds, steps, kernels })| {
                writeln!(f, "\n\n  {name:<18}{seconds:.4} s, {steps} CG steps")?;
                write_kernels(f, kernels)
            },
        )
    }
}

fn write_kernels(f: &mut Formatter, kernels: &[KernelRate]) -> fmt::Result {
    write!(f, "\n  {:<22}{:>6}{:>8}{:>12}{:>9}{:>14}", "kernel", "calls", "time", "Mcells/s", "GB/s", "of bandwidth")?;
    kernels.iter().filter(|kernel| kernel.share_of_time >= LEAST_SHARE).try_for_each(|kernel| write!(f, "\n  {kernel}"))
}

impl Display for KernelRate {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { name, calls, .. } = self;
        let cells = self.cells_per_second.map_or(String::new(), |rate| format!("{:.1}", rate / 1e6));
        let (time, rate, share) =
            (100.0 * self.share_of_time, self.bytes_per_second / 1e9, 100.0 * self.share_of_bandwidth);
        write!(f, "{name:<22}{calls:>6}{time:>6.1} %{cells:>12}{rate:>9.1}{share:>12.0} %")
    }
}
