//! Runs under `mpirun`. What one rank finds is the reference.

mod endings;
mod parity;

use std::process::Command;

use crate::{Desk, Ended};

impl Desk {
    /// Each rank runs a line of `sh`, in which `"$@"` is trabec with the arguments.
    fn launcher(&self, ranks: usize, line: &str, arguments: &[&str]) -> Command {
        let (own, mut command) = (self.command(arguments), Command::new("mpirun"));
        // The time limit turns a hang into a failure. All ranks are on this machine, and so need no network.
        command.args(["--oversubscribe", "--bind-to", "none", "--timeout", "600", "--mca", "btl", "self,vader"]);
        command.args(["-n", &ranks.to_string(), "sh", "-c", line, "sh"]).arg(own.get_program()).args(own.get_args());
        command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
        command.envs(own.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(self.0.path());
        command
    }

    fn on_ranks(&self, ranks: usize, arguments: &[&str]) -> Ended {
        self.launcher(ranks, r#"exec "$@""#, arguments).output().unwrap().into()
    }

    #[track_caller]
    fn ok_on(&self, ranks: usize, arguments: &[&str]) -> Ended {
        let ended = self.on_ranks(ranks, arguments);
        assert_eq!(ended.status, 0, "{ranks} ranks, {arguments:?}: {}", ended.stderr);
        ended
    }
}

fn with_settings<'a>(arguments: &[&'a str], settings: &[&'a str]) -> Vec<&'a str> {
    arguments.iter().copied().chain(settings.iter().flat_map(|&setting| ["--set", setting])).collect()
}
