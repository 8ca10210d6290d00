//! A job on threads of its own, which answers the caller's requests in turn.
//!
//! A job's state borrows its model and cannot leave its thread. So it stays on that thread's stack, and the caller holds only
//! the two channels. A caller that merely waits can also notice Ctrl-C.

use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Error, Result};
use crate::device::Brake;
use crate::{error, job};

/// A waiting caller asks this so often whether to stop waiting. Only the Python package sets it.
pub static IS_INTERRUPTED: OnceLock<fn() -> bool> = OnceLock::new();
const POLL: Duration = Duration::from_millis(50);

pub struct Worker<Request, Answer> {
    /// `None` while it is dropped.
    requests: Option<Sender<Request>>,
    answers: Receiver<error::Result<Answer>>,
    /// Whether an answer is still to come.
    is_busy: bool,
    brake: Brake,
    thread: Option<JoinHandle<()>>,
}

/// The job's end of the channels.
pub struct Line<Request, Answer> {
    requests: Receiver<Request>,
    answers: Sender<error::Result<Answer>>,
    pub brake: Brake,
}

impl<Request, Answer> Line<Request, Answer> {
    /// Fails once the caller has left.
    pub fn next(&self) -> error::Result<Request> {
        self.requests.recv().map_err(|_| Brake::interruption())
    }

    pub fn answer(&self, answer: error::Result<Answer>) {
        self.answers.send(answer).ok();
    }
}

impl<Request: Send + 'static, Answer: Send + 'static> Worker<Request, Answer> {
    /// The work owes a first answer unasked, and what it returns is its last.
    pub fn start(
        threads: usize,
        work: impl FnOnce(&Line<Request, Answer>) -> error::Result<Answer> + Send + 'static,
    ) -> Result<Self> {
        let ((ask, requests), (answers, hear), brake) = (mpsc::channel(), mpsc::channel(), Brake::default());
        let (line, pool) = (Line { requests, answers, brake: brake.clone() }, job::pool(threads).map_err(Error)?);
        let thread = thread::Builder::new()
            .spawn(move || pool.install(move || line.answer(work(&line))))
            .map_err(|cause| Error(error::Error::Failed(format!("cannot start a thread: {cause}"))))?;
        Ok(Self { requests: Some(ask), answers: hear, is_busy: true, brake, thread: Some(thread) })
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// An answer that was not waited for is passed over, unless it is an error.
    pub fn send(&mut self, request: Request) -> Result<()> {
        if self.is_busy {
            self.wait()?;
        }
        self.is_busy = self.requests.as_ref().is_some_and(|requests| requests.send(request).is_ok());
        if self.is_busy { Ok(()) } else { Err(has_ended()) }
    }

    /// After an interruption the work goes on, and may be waited for again.
    pub fn wait(&mut self) -> Result<Answer> {
        loop {
            if IS_INTERRUPTED.get().is_some_and(|is_interrupted| is_interrupted()) {
                return Err(Error(Brake::interruption()));
            }
            let answer = match self.answers.recv_timeout(POLL) {
                Ok(answer) => answer.map_err(Error),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Err(has_ended()),
            };
            self.is_busy = false;
            return answer;
        }
    }

    /// Cuts short what it is busy with.
    pub fn cancel(&mut self) {
        if std::mem::take(&mut self.is_busy) {
            self.brake.set(true);
            self.answers.recv().ok();
            self.brake.set(false);
        }
    }
}

/// It waits for the job to unwind, so that the device's memory and the output folder are free afterward.
impl<Request, Answer> Drop for Worker<Request, Answer> {
    fn drop(&mut self) {
        self.brake.set(true);
        self.requests = None;
        self.thread.take().map(JoinHandle::join);
    }
}

/// Work that takes no requests.
pub fn once<T: Send + 'static>(
    threads: usize,
    work: impl FnOnce(&Brake) -> error::Result<T> + Send + 'static,
) -> Result<T> {
    Worker::<(), T>::start(threads, |line| work(&line.brake))?.wait()
}

fn has_ended() -> Error {
    Error(error::Error::Failed("the work has ended with a failure, and cannot go on".into()))
}
