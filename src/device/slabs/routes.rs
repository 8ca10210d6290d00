//! Which rows of a field go to which rank, and sending them. They pass through the host's memory.

use std::ops::Range;

use super::slab_of;
use crate::device::kernel::Launch;
use crate::device::{Channel, Device, Field};
use crate::grid::Slab;
use crate::ranks::{self, Letter};

/// Some rows of some components. As bytes, the components follow each other.
pub(in crate::device) struct Parcel<'a> {
    pub field: &'a Field,
    pub components: Range<usize>,
    pub rows: Range<usize>,
}

impl<'a> Parcel<'a> {
    pub fn of(first: &'a Channel, count: usize, rows: Range<usize>) -> Self {
        Self { field: &first.field, components: first.component..first.component + count, rows }
    }

    pub fn row_bytes(&self) -> usize {
        self.field.shape().pitch * self.field.number().bytes()
    }

    fn bytes(&self) -> usize {
        self.components.len() * self.rows.len() * self.row_bytes()
    }
}

pub(in crate::device) struct Route {
    pub source: Field,
    components: Range<usize>,
    /// Each with a rank: rows of the source, and rows of the target.
    sends: Vec<(usize, Range<usize>)>,
    receives: Vec<(usize, Range<usize>)>,
    /// What stays on this rank: rows of the source, with the first of the target.
    pub copies: Vec<(Range<usize>, usize)>,
}

impl Route {
    /// `wanted` gives a rank's layers of the source, each run with the layer of the target at which it begins.
    pub fn new(
        from: &Channel,
        count: usize,
        target: Slab,
        wanted: impl Fn(usize) -> Vec<(Range<usize>, usize)>,
    ) -> Self {
        let (source, shape) = (slab_of(&from.field), from.field.shape());
        let (components, here) = (from.component..from.component + count, source.place.rank);
        let (sends, receives, copies) = Default::default();
        let mut route = Self { source: from.field.clone(), components, sends, receives, copies };
        let rows = |slab: Slab, first: usize, length: usize| {
            let start = (first + 1 - slab.window().start) * shape.rows_per_layer();
            start..start + length * shape.rows_per_layer()
        };
        for taker in 0..source.place.count {
            let givers = if taker == here { 0..source.place.count } else { here..here + 1 };
            for (layers, first) in wanted(taker) {
                for (giver, own) in givers.clone().map(|giver| (giver, source.of_rank(giver).own())) {
                    let given = layers.start.max(own.start)..layers.end.min(own.end);
                    let taken = || rows(target, first + given.start - layers.start, given.len());
                    match (giver == here, taker == here) {
                        _ if given.is_empty() => (),
                        (true, true) => route.copies.push((rows(source, given.start, given.len()), taken().start)),
                        (true, false) => route.sends.push((taker, rows(source, given.start, given.len()))),
                        (false, _) => route.receives.push((giver, taken())),
                    }
                }
            }
        }
        route
    }

    pub fn parcel(&self, rows: &Range<usize>) -> Parcel<'_> {
        Parcel { field: &self.source, components: self.components.clone(), rows: rows.clone() }
    }
}

/// For parcels that follow each other in a buffer.
fn letters<'a>(legs: impl Iterator<Item = (&'a Route, &'a Letter)> + Clone) -> impl Iterator<Item = Letter> + Clone {
    legs.scan(0, |end, (route, (rank, rows))| {
        let start = std::mem::replace(end, *end + route.parcel(rows).bytes());
        Some((*rank, start..*end))
    })
}

impl Device {
    /// `deliver` gets the bytes for some rows of a route's target.
    pub(super) fn swap<'a>(
        &self,
        routes: impl Iterator<Item = &'a Route> + Clone,
        meanwhile: Option<&Launch>,
        mut deliver: impl FnMut(&Route, Range<usize>, &[u8]),
    ) {
        let sends = routes.clone().flat_map(|route| route.sends.iter().map(move |leg| (route, leg)));
        let receives = routes.flat_map(|route| route.receives.iter().map(move |leg| (route, leg)));
        // A queue takes the launch right behind the copies, and works on it while the host waits for them and sends them.
        let work = |is_queued: bool| {
            meanwhile.filter(|_| self.traits.is_queued == is_queued).into_iter().for_each(|launch| self.launch(launch))
        };
        let pack = |bytes: &mut [u8]| {
            self.count_wait(bytes.len());
            self.backend.fetch(&mut sends.clone().map(|(route, leg)| route.parcel(&leg.1)), bytes, &mut || work(true))
        };
        let unpack = |bytes: &[u8]| {
            for ((route, leg), (_, place)) in receives.clone().zip(letters(receives.clone())) {
                deliver(route, leg.1.clone(), &bytes[place]);
            }
        };
        ranks::exchange((letters(sends.clone()), pack), || work(false), (letters(receives.clone()), unpack));
    }
}
