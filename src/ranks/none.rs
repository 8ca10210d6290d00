//! In a build without MPI no wire opens.

use super::{Letter, Place};
use crate::error::{Error, Result};

pub enum Wire {}

impl Wire {
    pub fn open() -> Result<(Self, [Place; 2])> {
        Err(Error::Input(
            "trabec was started on several ranks, but this build has no MPI. Install it with `--features mpi`, or set \
             TRABEC_ALONE=1 if each process has a case of its own"
                .into(),
        ))
    }

    pub fn outgoing(&mut self, _: [usize; 2]) -> &mut [u8] {
        match *self {}
    }

    pub fn exchange(
        &mut self,
        _: impl Iterator<Item = Letter>,
        _: impl Iterator<Item = Letter>,
        _: impl FnOnce(),
    ) -> Option<&[u8]> {
        match *self {}
    }

    pub fn all_gather(&mut self) -> Option<&[u8]> {
        match *self {}
    }

    pub fn give_up(&mut self) {
        match *self {}
    }

    pub fn first_word(&mut self, _: Vec<u8>) -> Option<(usize, Vec<u8>)> {
        match *self {}
    }

    pub fn close(&mut self, _: bool) {
        match *self {}
    }
}
