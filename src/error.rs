//! The ways in which a command can end before its work is done.

/// Why a command did not finish. The text names the cause and is ready to show.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The case, a flag or a file that they name is at fault.
    #[error("{0}")]
    Input(String),
    /// The input was sound, but the device, the solver or the disk failed.
    #[error("{0}")]
    Failed(String),
    /// A signal of this number asked for it, and the run can be resumed.
    #[error("{1}")]
    Stopped(u8, String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
