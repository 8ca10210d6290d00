//! The error of the library.

use crate::error;

/// Why a call did not finish. Its text is the command line's, and is ready to show.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(super) error::Error);

impl Error {
    /// Whether the case, an argument or a file that they name is at fault, as with the command's exit status 2.
    /// Otherwise the device, the solver or the disk has failed.
    pub fn is_bad_input(&self) -> bool {
        matches!(self.0, error::Error::Input(_))
    }

    pub(super) fn input(message: impl Into<String>) -> Self {
        Self(error::Error::Input(message.into()))
    }

    pub(super) fn is_interruption(&self) -> bool {
        matches!(self.0, error::Error::Stopped(..))
    }
}
