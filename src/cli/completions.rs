//! `trabec completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, log};
use crate::error::Result;

#[derive(Args)]
pub struct Completions {
    /// The shell that the script is for
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "trabec", &mut script);
        log::print(String::from_utf8_lossy(&script).trim_end())
    }
}
