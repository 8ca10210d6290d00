//! What the commands print. Their products go to standard output, and everything else to standard error.

use std::fmt::{self, Display};
use std::io::{ErrorKind, Write};

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::error::{Error, Result};
use crate::ranks;

/// Of several ranks only one `speaks`, since all would say the same.
pub fn install(is_quiet: bool, speaks: bool) {
    let level = speaks.then_some(if is_quiet { Level::WARN } else { Level::INFO });
    let subscriber =
        tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr).log_internal_errors(false);
    // A program that embeds the command may have a subscriber of its own, which then stays.
    subscriber.event_format(Plain).try_init().ok();
}

struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Plain {
    fn format_event(&self, context: &FmtContext<S, N>, mut writer: Writer, event: &Event) -> fmt::Result {
        match *event.metadata().level() {
            Level::ERROR => writer.write_str("error: ")?,
            Level::WARN => writer.write_str("warning: ")?,
            _ => (),
        }
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}

/// Prints a line. A reader that has left, as `head` does, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    if !ranks::is_first() {
        return Ok(());
    }
    match writeln!(std::io::stdout().lock(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::Failed(format!("cannot print: {cause}"))),
        _ => Ok(()),
    }
}
