//! The command line, a subcommand per file.

mod bench;
mod check;
mod completions;
mod devices;
mod examples;
mod jobs;
mod log;
mod mesh;
mod new;
mod shaders;
mod shell;
mod signals;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::{Args, Parser, Subcommand};

use crate::case::AnyCase;
use crate::device::{Brake, Device};
use crate::error::{Error, Result};
use crate::job::{self, Opened, cluster};
use crate::ranks;

/// Structural topology optimization, matrix-free on structured grids, on any GPU or CPU.
#[derive(Parser)]
#[command(name = "trabec", version, after_help = "Start with `trabec new beam`, then `trabec run beam.toml`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Optimize a case
    Run(jobs::Run),
    /// Analyze the solid domain of a case, or the design of an earlier run
    Solve(jobs::Solve),
    /// Validate a case, and show what it selects and the memory it needs
    Check(check::Check),
    /// Make a fitted mesh of a run's design, a case or a surface, with its supports and loads
    Mesh(mesh::Mesh),
    /// Measure a device: its bandwidth, the hot kernels, a solve and a design iteration
    Bench(bench::Bench),
    /// Write each shader that a case would run, as WGSL and as SPIR-V
    Shaders(shaders::Shaders),
    /// List the devices with their limits
    Devices,
    /// Write a commented starter case
    New(new::New),
    /// Print the JSON Schema of the case file
    Schema,
    /// Print a script that completes the command line in a shell
    Completions(completions::Completions),
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
struct Flags {
    /// Folder for the results [default: results/<case name>]
    #[arg(long, global = true, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the case, as in 'grid.cells=[64,32,32]' or material.0.young=70e3
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// auto, gpu, cpu, or part of an adapter's name
    #[arg(long, global = true, default_value = "auto")]
    device: String,
    /// Threads on the CPU [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=job::MOST_THREADS as i64))]
    threads: Option<u16>,
    /// Show only warnings and errors
    #[arg(long, short, global = true)]
    quiet: bool,
}

/// Runs the `trabec` command on the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(command(std::env::args_os()))
}

/// The first argument is the program's name. Returns the exit status.
pub fn command(arguments: impl Iterator<Item = OsString>) -> u8 {
    let cli = Cli::parse_from(arguments);
    let launched = ranks::launched().filter(|_| !matches!(cli.command, Command::Devices));
    log::install(cli.flags.quiet, launched.is_none_or(|place| place.rank == 0));
    signals::survive_file_limit();
    if let Some(Err(error)) = launched.map(|place| ranks::join().inspect_err(|_| place.let_first_speak())) {
        return tell(Err(error));
    }
    let pool = job::pool(cli.flags.threads.map_or_else(cluster::threads, usize::from));
    ranks::leave(pool.and_then(|pool| pool.install(|| cli.execute())), tell)
}

/// Returns the exit status.
fn tell(outcome: Result<()>) -> u8 {
    let Err(error) = outcome else { return 0 };
    let status = match error {
        Error::Failed(_) => 1,
        Error::Input(_) => 2,
        Error::Stopped(signal, message) => {
            tracing::warn!("{message}");
            return signals::exit_status(signal);
        }
    };
    tracing::error!("{error}");
    status
}

impl Flags {
    /// Whether the device is a GPU that the user has named, and not one that was merely found.
    fn asks_for_gpu(&self, device: &Device) -> bool {
        device.traits().is_queued && !self.device.eq_ignore_ascii_case("auto")
    }

    fn open(&self, case: &Path) -> Result<Opened> {
        let started = Instant::now();
        Opened::new(AnyCase::read(case, &self.set)?, &self.device, &Brake::default(), started)
    }

    /// That for the results of the case with this name.
    fn folder(&self, name: &str) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("results").join(name))
    }
}

impl Cli {
    fn execute(&self) -> Result<()> {
        match &self.command {
            command
                if ranks::are_several()
                    && !matches!(command, Command::Run(_) | Command::Solve(_) | Command::Check(_)) =>
            {
                Err(Error::Input(cluster::stays(
                    "this command stays",
                    "only `run`, `solve` and `check` share their work",
                )))
            }
            Command::Run(run) => run.execute(&self.flags),
            Command::Solve(solve) => solve.execute(&self.flags),
            Command::Check(check) => check.execute(&self.flags),
            Command::Mesh(mesh) => mesh.execute(&self.flags),
            Command::Bench(bench) => bench.execute(&self.flags),
            Command::Shaders(shaders) => shaders.execute(&self.flags),
            Command::Completions(completions) => completions.execute(),
            Command::Devices => devices::execute(),
            Command::New(new) => new.execute(&self.flags),
            Command::Schema => log::print(crate::case::schema()),
        }
    }
}
