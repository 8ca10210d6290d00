//! Calling the library without the interpreter's lock.
//!
//! The job's threads never enter Python. The thread that waits for them does so now and then, to hand their messages to
//! `logging` and to run the handlers of signals.

use std::cell::Cell;
use std::collections::VecDeque;
use std::fmt::{Debug, Write};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, TryLockError};

use pyo3::import_exception;
use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::api;

import_exception!(trabec._errors, InputError);
import_exception!(trabec._errors, RunError);

/// Each with its level in `logging`.
static MESSAGES: Mutex<VecDeque<(u8, String)>> = Mutex::new(VecDeque::new());

thread_local! {
    /// What a handler has raised during the present call.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

pub fn call<T: Send>(py: Python, work: impl FnOnce() -> Result<T, api::Error> + Send) -> PyResult<T> {
    // Not on import, since the command has a subscriber of its own.
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        api::IS_INTERRUPTED.get_or_init(|| is_interrupted);
        tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Queue)).ok();
    });
    let outcome = py.detach(work);
    let (raised, logged) = (RAISED.take(), log(py));
    raised.map_or(logged, Err)?;
    outcome.map_err(exception)
}

pub fn exception(error: api::Error) -> PyErr {
    if error.is_bad_input() { InputError::new_err(error.to_string()) } else { RunError::new_err(error.to_string()) }
}

/// Refuses a second user, since a handler that waited for its own thread would wait for ever.
pub fn borrow<T>(state: &Mutex<T>) -> PyResult<MutexGuard<'_, T>> {
    match state.try_lock() {
        Ok(state) => Ok(state),
        Err(TryLockError::Poisoned(state)) => Ok(state.into_inner()),
        Err(TryLockError::WouldBlock) => Err(RunError::new_err("it is in use by another call")),
    }
}

fn is_interrupted() -> bool {
    let raised = Python::try_attach(|py| {
        // A handler may itself call the library, which would take an earlier exception for its own.
        let earlier = RAISED.take();
        let latest = py.check_signals().and_then(|()| log(py)).err();
        let has_raised = latest.is_some();
        RAISED.set(latest.or(earlier));
        has_raised
    });
    raised.unwrap_or(false)
}

fn log(py: Python) -> PyResult<()> {
    let next = || messages().pop_front();
    while let Some((level, text)) = next() {
        py.import("logging")?.call_method1("getLogger", ("trabec",))?.call_method1("log", (level, text))?;
    }
    Ok(())
}

fn messages() -> MutexGuard<'static, VecDeque<(u8, String)>> {
    MESSAGES.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Queue;

impl<S: Subscriber> Layer<S> for Queue {
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        *metadata.level() <= Level::INFO
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut text = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| write!(text, "{value:?}").unwrap_or_default());
        let level = match *event.metadata().level() {
            Level::ERROR => 40,
            Level::WARN => 30,
            _ => 20,
        };
        messages().push_back((level, text));
    }
}
