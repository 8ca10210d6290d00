//! The only code that names MPI.
//!
//! No call blocks for a rank that may have failed. A rank that gives up tells the others how many calls it has completed,
//! and each of them gives up in turn when it waits in a later one.

use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use mpi::environment::Universe;
use mpi::ffi::{self, MPI_Request};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator, CommunicatorCollectives, Root, Source};

use super::{Letter, Place};
use crate::error::{Error, Result};

/// A count is an `int`.
const LONGEST_MESSAGE: usize = 1 << 30;

/// Every library has so many tags.
const TAGS: u64 = 1 << 15;

/// A larger buffer is given back.
const KEPT_BYTES: usize = 64 << 20;

/// A rank that has waited so long sleeps between its looks.
const PATIENCE: Duration = Duration::from_millis(200);
const NAP: Duration = Duration::from_micros(500);

pub struct Wire {
    /// Dropping it finalizes.
    universe: Option<Universe>,
    data: SimpleCommunicator,
    /// For failures and the ending, since the other may be left in the middle of a call.
    side: ManuallyDrop<SimpleCommunicator>,
    /// MPI uses both while there are requests. After a failure it may for good, so they are then never touched.
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
    requests: Vec<MPI_Request>,
    /// Calls that are complete here, and the least on any rank that gave up.
    done: u64,
    last: u64,
}

// SAFETY: MPI was opened for any one thread at a time, and the wire is used only through `&mut`.
unsafe impl Send for Wire {}

impl Wire {
    /// With the place among all ranks, and on the node.
    pub fn open() -> Result<(Self, [Place; 2])> {
        let opened = mpi::initialize_with_threading(mpi::Threading::Serialized);
        let Some((universe, mpi::Threading::Serialized | mpi::Threading::Multiple)) = opened else {
            return Err(Error::Failed("the MPI library does not allow calls from a second thread".into()));
        };
        let data = universe.world();
        if data.size() == 1 {
            return Err(Error::Input(
                "the launcher started several processes, but MPI sees each alone: use the `mpirun` of the library that \
                 trabec was built with, or `srun --mpi=pmix`"
                    .into(),
            ));
        }
        let places = [&data, &data.split_shared(data.rank())]
            .map(|ranks| Place { rank: ranks.rank() as usize, count: ranks.size() as usize });
        let (side, (outgoing, incoming, requests)) = (ManuallyDrop::new(data.duplicate()), Default::default());
        Ok((
            Self { universe: Some(universe), data, side, outgoing, incoming, requests, done: 0, last: u64::MAX },
            places,
        ))
    }

    /// Sizes both buffers for the next call.
    pub fn outgoing(&mut self, lengths: [usize; 2]) -> &mut [u8] {
        assert!(self.requests.is_empty());
        for (buffer, length) in [&mut self.outgoing, &mut self.incoming].into_iter().zip(lengths) {
            buffer.resize(length, 0);
            buffer.shrink_to(KEPT_BYTES);
        }
        &mut self.outgoing
    }

    /// The letters that are received do not overlap. `None` if a rank has given up.
    pub fn exchange(
        &mut self,
        sends: impl Iterator<Item = Letter>,
        receives: impl Iterator<Item = Letter>,
        meanwhile: impl FnOnce(),
    ) -> Option<&[u8]> {
        let (tag, data) = ((self.done % TAGS) as c_int, self.data.as_raw());
        let messages = |(rank, bytes): Letter| {
            let end = bytes.end;
            bytes.step_by(LONGEST_MESSAGE).map(move |start| (rank as c_int, start, LONGEST_MESSAGE.min(end - start)))
        };
        for (rank, start, length) in receives.flat_map(messages) {
            assert!(start + length <= self.incoming.len());
            let buffer = self.incoming.as_mut_ptr().wrapping_add(start).cast();
            // SAFETY: the range lies in the buffer, which is left alone until the request is complete.
            self.begin(|byte, request| unsafe {
                ffi::MPI_Irecv(buffer, length as c_int, byte, rank, tag, data, request)
            });
        }
        for (rank, start, length) in sends.flat_map(messages) {
            let buffer = self.outgoing[start..start + length].as_ptr().cast();
            // SAFETY: as above.
            self.begin(|byte, request| unsafe {
                ffi::MPI_Isend(buffer, length as c_int, byte, rank, tag, data, request)
            });
        }
        // Most libraries move a message only during a call.
        self.is_complete();
        meanwhile();
        self.wait()
    }

    pub fn all_gather(&mut self) -> Option<&[u8]> {
        let (length, data) = (c_int::try_from(self.outgoing.len()).ok()?, self.data.as_raw());
        assert_eq!(self.incoming.len(), self.outgoing.len() * self.data.size() as usize);
        let (own, all) = (self.outgoing.as_ptr().cast(), self.incoming.as_mut_ptr().cast());
        // SAFETY: the buffers have the lengths that the call takes, and are left alone until the request is complete.
        self.begin(|byte, request| unsafe { ffi::MPI_Iallgather(own, length, byte, all, length, byte, data, request) });
        self.wait()
    }

    pub fn give_up(&mut self) {
        let (done, side, own) =
            (std::ptr::from_ref(Box::leak(Box::new(self.done))), self.side.as_raw(), self.side.rank());
        for rank in (0..self.side.size()).filter(|&rank| rank != own) {
            // SAFETY: the number is never freed or changed.
            self.begin(|byte, request| unsafe { ffi::MPI_Isend(done.cast(), 8, byte, rank, 0, side, request) });
        }
    }

    /// Waits until every rank has come here. Gives the lowest whose word is not empty, with that word.
    pub fn first_word(&mut self, mut own: Vec<u8>) -> Option<(usize, Vec<u8>)> {
        let (mut barrier, started) = (self.side.immediate_barrier(), Instant::now());
        while let Err(open) = barrier.test() {
            barrier = open;
            rest(started);
        }
        let mut lengths = vec![0u64; self.side.size() as usize];
        self.side.all_gather_into(&(own.len() as u64), &mut lengths[..]);
        let rank = lengths.iter().position(|&length| length > 0)?;
        own.resize(lengths[rank] as usize, 0);
        self.side.process_at_rank(rank as c_int).broadcast_into(&mut own[..]);
        Some((rank, own))
    }

    /// After a failure some requests stay open, and finalizing would wait for them.
    pub fn close(&mut self, is_sound: bool) {
        self.side.barrier();
        self.universe.take_if(|_| is_sound);
    }

    /// `call` gets the type of a byte, and where to leave its request.
    fn begin(&mut self, call: impl FnOnce(ffi::MPI_Datatype, *mut MPI_Request) -> c_int) {
        // SAFETY: both are constants of the library.
        let (byte, mut request) = unsafe { (ffi::RSMPI_UINT8_T, ffi::RSMPI_REQUEST_NULL) };
        // By default an error in MPI itself ends the job, and no call returns one.
        call(byte, &mut request);
        self.requests.push(request);
    }

    fn is_complete(&mut self) -> bool {
        let (count, mut flag) = (self.requests.len() as c_int, 0);
        // SAFETY: the list has so many requests, each open or null.
        unsafe { ffi::MPI_Testall(count, self.requests.as_mut_ptr(), &mut flag, ffi::RSMPI_STATUSES_IGNORE) };
        flag != 0
    }

    fn wait(&mut self) -> Option<&[u8]> {
        let started = Instant::now();
        while !self.is_complete() {
            if let Some((message, _)) = self.side.any_process().immediate_matched_probe() {
                let mut done = [0u8; 8];
                message.matched_receive_into(&mut done[..]);
                self.last = self.last.min(u64::from_ne_bytes(done));
            }
            if self.done >= self.last {
                return None;
            }
            rest(started);
        }
        self.requests.clear();
        self.done += 1;
        Some(&self.incoming)
    }
}

/// Leaves the core to a rank that shares it.
fn rest(started: Instant) {
    if started.elapsed() < PATIENCE { std::thread::yield_now() } else { std::thread::sleep(NAP) }
}
