//! `trabec new`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::Flags;
use super::examples::{ATTACHMENTS, EXAMPLES};
use crate::error::{Error, Result};

/// What the head of such an example says.
const ONLY_AN_ANALYSIS: &str = "Nothing is optimized";

#[derive(Args)]
pub struct New {
    /// The case is written to NAME.toml
    name: PathBuf,
    /// The example to start from
    #[arg(long, value_name = "EXAMPLE", default_value = EXAMPLES[0].0, value_parser = PossibleValuesParser::new(EXAMPLES.map(|(name, _)| name)))]
    from: String,
}

impl New {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        if self.name.file_name().is_none() || !flags.set.is_empty() {
            return Err(Error::Input(
                "`new` takes a file's name and no `--set`: it copies an example, to be edited".into(),
            ));
        }
        let mut path = flags.out.clone().unwrap_or_default().join(&self.name);
        if path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("toml")) {
            path.as_mut_os_string().push(".toml");
        }
        let (_, text) = EXAMPLES.into_iter().find(|(name, _)| *name == self.from).unwrap_or(EXAMPLES[0]);
        let attached = ATTACHMENTS.into_iter().filter(|(example, ..)| *example == self.from);
        let mut files: Vec<_> = attached.map(|(_, name, bytes)| (path.with_file_name(name), bytes)).collect();
        // A second case of the same example shares its files.
        files.retain(|(path, bytes)| !std::fs::read(path).is_ok_and(|found| found == *bytes));
        let text = renamed(text, &self.from, &path.file_stem().unwrap_or_default().to_string_lossy());
        files.push((path.clone(), text.as_bytes()));
        if let Some((path, _)) = files.iter().find(|(path, _)| path.exists()) {
            return Err(Error::Input(format!("{} already exists", path.display())));
        }
        for (path, bytes) in files {
            create(&path, bytes).map_err(|cause| Error::Input(format!("cannot write {}: {cause}", path.display())))?;
        }
        let advice = if text.contains(ONLY_AN_ANALYSIS) {
            "analyze it with `trabec solve"
        } else {
            "optimize it with `trabec run"
        };
        tracing::info!("wrote {0}; {advice} {0}`", path.display());
        Ok(())
    }
}

/// The commands in its comments name the new case, unless a shell would stumble over that name.
fn renamed(text: &str, example: &str, name: &str) -> String {
    if !name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) {
        return text.into();
    }
    text.replace(&format!(" {example}.toml"), &format!(" {name}.toml"))
        .replace(&format!("results/{example}/"), &format!("results/{name}/"))
}

/// Never replaces a file, and leaves none half-written.
fn create(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    path.parent().map(std::fs::create_dir_all).transpose()?;
    std::fs::File::create_new(path)?.write_all(bytes).inspect_err(|_| drop(std::fs::remove_file(path)))
}
