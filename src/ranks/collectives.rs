//! What all ranks work out together. Parts are joined in the order of the ranks, so all get the same bits, run after run.

use std::iter::{empty, once};
use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::{Place, are_several, exchange, hear_all, is_first, place};
use crate::error::{Error, Result};

/// The most that a funnel holds at a time.
const GULP: usize = 8 << 20;

/// Replaces each value by `join(its number, so far, the next rank's)` over all ranks.
pub fn fold(values: &mut [f64], join: impl Fn(usize, f64, f64) -> f64) {
    let mut own = [0.0; 256];
    for (first, values) in (0..).step_by(own.len()).zip(values.chunks_mut(own.len())).filter(|_| are_several()) {
        let (count, own) = (values.len(), &mut own[..values.len()]);
        own.copy_from_slice(values);
        hear_all(cast_slice(own), |all| {
            for (at, value) in all.chunks_exact(size_of::<f64>()).map(pod_read_unaligned).enumerate() {
                values[at % count] =
                    if at < count { value } else { join(first + at % count, values[at % count], value) };
            }
        });
    }
}

pub fn sums(values: &mut [f64]) {
    fold(values, |_, total, value| total + value);
}

pub fn sum(mut value: f64) -> f64 {
    sums(std::slice::from_mut(&mut value));
    value
}

pub fn largest(mut value: f64) -> f64 {
    fold(std::slice::from_mut(&mut value), |_, a, b| a.max(b));
    value
}

pub fn any(holds: bool) -> bool {
    largest(holds.into()) > 0.0
}

/// The last among the largest of all ranks' values, with its number.
pub fn peak(values: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    let own = values.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, value)| [number as f64, value]);
    let mut all = Vec::new();
    share(own.as_slice(), &mut all);
    all.into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).map(|[number, value]| (number as usize, value))
}

/// Gives every rank the lists of all, one after the other.
pub fn share<T: Pod>(own: &[T], all: &mut Vec<T>) {
    share_within(usize::MAX, own, all);
}

/// The same among the ranks whose numbers differ by no more than `reach`.
pub fn share_within<T: Pod>(reach: usize, own: &[T], all: &mut Vec<T>) {
    let Place { rank, count } = place();
    let near = rank.saturating_sub(reach)..count.min(rank.saturating_add(reach).saturating_add(1));
    collect(own, [near.clone(), near], all);
}

/// The same on the first rank alone. The others get nothing.
pub fn gather<T: Pod>(own: &[T]) -> Vec<T> {
    let mut all = Vec::new();
    collect(own, [0..1, 0..if is_first() { place().count } else { 0 }], &mut all);
    all
}

fn collect<T: Pod>(own: &[T], [takers, givers]: [Range<usize>; 2], all: &mut Vec<T>) {
    all.clear();
    if !are_several() {
        return all.extend_from_slice(own);
    }
    let bytes = cast_slice(own);
    let lengths = lengths(bytes.len());
    let parts = lengths.iter().enumerate().filter(|(rank, _)| givers.contains(rank)).scan(0, |end, (rank, &length)| {
        *end += length;
        Some((rank, *end - length..*end))
    });
    let pack = |outgoing: &mut [u8]| {
        outgoing.copy_from_slice(bytes);
        Ok(())
    };
    let unpack = |incoming: &[u8]| {
        all.resize(incoming.len() / size_of::<T>(), T::zeroed());
        cast_slice_mut(all).copy_from_slice(incoming);
    };
    exchange((takers.map(|rank| (rank, 0..bytes.len())), pack), || (), (parts, unpack));
}

/// Hands the first rank the bytes of all in their order, a few at a time.
pub fn funnel(own: &[u8], mut take: impl FnMut(&[u8])) {
    if is_first() {
        take(own);
    }
    for (rank, length) in lengths(own.len()).into_iter().enumerate().skip(1) {
        for part in (0..length).step_by(GULP).map(|start| start..length.min(start + GULP)) {
            let (is_sender, bytes) = (rank == place().rank, 0..part.len());
            let pack = |outgoing: &mut [u8]| {
                outgoing.copy_from_slice(if is_sender { &own[part] } else { &[] });
                Ok(())
            };
            match is_first() {
                true => exchange((empty(), pack), || (), (once((rank, bytes)), &mut take)),
                false => exchange((once((0, bytes)).filter(|_| is_sender), pack), || (), (empty(), |_: &[u8]| ())),
            }
        }
    }
}

/// By rank. Empty for a rank on its own.
fn lengths(own: usize) -> Vec<usize> {
    let mut lengths = Vec::new();
    hear_all(&own.to_ne_bytes(), |all| {
        lengths.extend(all.chunks_exact(size_of::<usize>()).map(pod_read_unaligned::<usize>))
    });
    lengths
}

/// An error of any rank becomes one of all, which they may then handle alike.
pub fn agree<T>(outcome: Result<T>) -> Result<T> {
    let failed = lengths(usize::from(outcome.is_err())).iter().position(|&has_failed| has_failed > 0);
    let Some(rank) = failed else { return outcome };
    let mut word = Vec::new();
    share(&outcome.as_ref().err().filter(|_| rank == place().rank).map_or(Vec::new(), encode), &mut word);
    Err(decode(rank, &word))
}

pub(super) fn encode(error: &Error) -> Vec<u8> {
    let kind = match *error {
        Error::Input(_) => [0, 0],
        Error::Failed(_) => [1, 0],
        Error::Stopped(signal, _) => [2, signal],
    };
    [&kind, error.to_string().as_bytes()].concat()
}

/// An error that the first rank does not share names its own.
pub(super) fn decode(rank: usize, word: &[u8]) -> Error {
    let (kind, text) = word.split_at(word.len().min(2));
    let text = String::from_utf8_lossy(text);
    let named = if rank == 0 { text.to_string() } else { format!("on rank {rank}: {text}") };
    match *kind {
        [0, _] => Error::Input(named),
        [2, signal] => Error::Stopped(signal, text.into()),
        _ => Error::Failed(named),
    }
}
