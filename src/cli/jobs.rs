//! `trabec run` and `trabec solve`, which only hand their arguments to a job.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Flags;
use super::signals::StopRequest;
use crate::error::Result;
use crate::job::{Design, Halt, Look, Order, Pilot};
use crate::output::Earlier;
use crate::ranks;

#[derive(Args)]
pub struct Run {
    /// The case file
    case: PathBuf,
    /// Continue from the checkpoint in the output folder, or start if there is none
    #[arg(long)]
    resume: bool,
    /// Start afresh even if the output folder holds an unfinished run
    #[arg(long, conflicts_with = "resume")]
    restart: bool,
    /// Start from the design in this folder of results, which may be on another grid
    #[arg(long, value_name = "DIR")]
    design: Option<PathBuf>,
}

#[derive(Args)]
pub struct Solve {
    /// The case file
    case: PathBuf,
    /// Analyze the design in this folder of results, and not the solid domain
    #[arg(long, value_name = "DIR")]
    design: Option<PathBuf>,
}

impl Run {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let earlier = match (self.resume, self.restart) {
            (true, _) => Earlier::Resume,
            (_, true) => Earlier::Discard,
            _ => Earlier::Protect,
        };
        let opened = flags.open(&self.case)?;
        let out = flags.folder(opened.name());
        opened.run(order(&out, self.design.as_deref(), flags), earlier, &mut Signals(None)).map(drop)
    }
}

impl Solve {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let opened = flags.open(&self.case)?;
        let out = flags.folder(opened.name());
        opened.solve(order(&out, self.design.as_deref(), flags)).map(drop)
    }
}

fn order<'a>(out: &'a Path, design: Option<&'a Path>, flags: &Flags) -> Order<'a> {
    Order {
        out: Some(out),
        design: design.map(Design::Folder),
        has_arrays: false,
        has_bar: !flags.quiet && ranks::is_first(),
    }
}

/// It listens only once the iterations begin. Until then there is nothing to keep.
struct Signals(Option<StopRequest>);

impl Pilot for Signals {
    fn begin(&mut self) -> Result<()> {
        StopRequest::listen().map(|request| self.0 = Some(request))
    }

    fn halt(&mut self, _: bool, _: Look) -> Result<Option<Halt>> {
        // A signal to any rank stops them all.
        let signal = ranks::largest(self.0.as_ref().and_then(StopRequest::signal).unwrap_or(0).into()) as u8;
        Ok((signal > 0).then_some(Halt::Signal(signal)))
    }
}
