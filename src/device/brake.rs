//! Ending a device's work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;

use crate::error::{Error, Result};

/// Every loop reads from its device. So once this is pulled, the work fails at its next read, and unwinds as from any error.
#[derive(Clone, Default)]
pub struct Brake(Arc<AtomicBool>);

impl Brake {
    pub fn set(&self, is_pulled: bool) {
        self.0.store(is_pulled, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Self::interruption()) } else { Ok(()) }
    }

    pub fn interruption() -> Error {
        Error::Stopped(SIGINT as u8, "interrupted".into())
    }
}
