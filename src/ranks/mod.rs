//! The processes that share a run, and all that passes between them. Without MPI there is one, and nothing passes.
//!
//! Every rank runs the same program and makes the same calls here in the same order. A call returns no error: after a failure
//! on any rank it does nothing, and the next [`check`] tells.

mod collectives;
mod launcher;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(not(feature = "mpi"))]
mod none;

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

pub use collectives::{agree, any, fold, funnel, gather, largest, peak, share, share_within, sum, sums};
pub use launcher::launched;

use crate::error::{Error, Result};
#[cfg(feature = "mpi")]
use mpi::Wire;
#[cfg(not(feature = "mpi"))]
use none::Wire;

/// One among some.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub rank: usize,
    pub count: usize,
}

const ALONE: Place = Place { rank: 0, count: 1 };

/// What this rank has sent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub messages: usize,
    pub bytes: usize,
    /// Calls in which every rank hears from every other.
    pub reductions: usize,
}

/// To or from a rank: some bytes of the buffer.
pub type Letter = (usize, Range<usize>);

struct World {
    place: Place,
    on_node: Place,
    post: Mutex<Post>,
}

struct Post {
    wire: Wire,
    traffic: Traffic,
    /// This rank's own, if it came before it heard of another's.
    failure: Option<Error>,
    is_broken: bool,
}

static WORLD: OnceLock<World> = OnceLock::new();

fn post() -> Option<MutexGuard<'static, Post>> {
    WORLD.get().map(|world| world.post.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Becomes one of the ranks that were [`launched`]. From then on every grid is split among them.
pub fn join() -> Result<()> {
    let (wire, [place, on_node]) = Wire::open()?;
    let post = Mutex::new(Post { wire, traffic: Traffic::default(), failure: None, is_broken: false });
    WORLD.get_or_init(|| World { place, on_node, post });
    Ok(())
}

/// Waits for all ranks to end, and gives each the first error of the lowest that has one. `tell` runs before any rank
/// returns, since a launcher kills the others as soon as one exits with an error.
pub fn leave<T>(outcome: Result<()>, tell: impl FnOnce(Result<()>) -> T) -> T {
    outcome.as_ref().err().into_iter().for_each(fail);
    let Some(mut post) = post() else { return tell(outcome) };
    let own = post.failure.take().as_ref().map_or(Vec::new(), collectives::encode);
    let first = post.wire.first_word(own);
    let is_sound = first.is_none();
    let told = tell(first.map_or(Ok(()), |(rank, word)| Err(collectives::decode(rank, &word))));
    post.wire.close(is_sound);
    told
}

pub fn place() -> Place {
    WORLD.get().map_or(ALONE, |world| world.place)
}

/// Among the ranks that share this one's memory.
pub fn on_node() -> Place {
    WORLD.get().map_or(ALONE, |world| world.on_node)
}

/// The first rank alone prints and writes.
pub fn is_first() -> bool {
    place().rank == 0
}

pub fn are_several() -> bool {
    place().count > 1
}

pub fn traffic() -> Traffic {
    post().map(|post| post.traffic).unwrap_or_default()
}

/// Tells the others of an error that they may not share, so that none waits for this rank.
pub fn fail(error: &Error) {
    if let Some(mut post) = post().filter(|post| !post.is_broken) {
        post.wire.give_up();
        (post.failure, post.is_broken) = (Some(error.clone()), true);
    }
}

pub fn check() -> Result<()> {
    if post().is_some_and(|post| post.is_broken) { Err(Error::Failed("a rank has failed".into())) } else { Ok(()) }
}

/// Sends and receives at once, while `meanwhile` runs. Between two ranks, letters arrive in the order in which they were sent.
/// The closures must not call this module.
pub fn exchange(
    (sends, pack): (impl Iterator<Item = Letter> + Clone, impl FnOnce(&mut [u8]) -> Result<()>),
    meanwhile: impl FnOnce(),
    (receives, unpack): (impl Iterator<Item = Letter> + Clone, impl FnOnce(&[u8])),
) {
    let Some(mut post) = post().filter(|post| !post.is_broken) else { return };
    let end = |letters: &mut dyn Iterator<Item = Letter>| letters.map(|letter| letter.1.end).max().unwrap_or(0);
    if let Err(error) = pack(post.wire.outgoing([end(&mut sends.clone()), end(&mut receives.clone())])) {
        drop(post);
        return fail(&error);
    }
    for (_, bytes) in sends.clone() {
        (post.traffic.messages, post.traffic.bytes) = (post.traffic.messages + 1, post.traffic.bytes + bytes.len());
    }
    match post.wire.exchange(sends, receives, meanwhile) {
        Some(incoming) => unpack(incoming),
        None => post.is_broken = true,
    }
}

/// Hands `take` every rank's bytes in their order. All have as many.
fn hear_all(own: &[u8], take: impl FnOnce(&[u8])) {
    let Some(mut post) = post().filter(|post| !post.is_broken) else { return };
    post.wire.outgoing([own.len(), own.len() * place().count]).copy_from_slice(own);
    post.traffic.reductions += 1;
    match post.wire.all_gather() {
        Some(incoming) => take(incoming),
        None => post.is_broken = true,
    }
}
