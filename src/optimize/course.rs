//! A sequence of stages as the course of a run.

use super::Sequence;
use super::progress::{Course, Ending, Iteration};
use crate::device::Archive;
use crate::error::Result;
use crate::grid::Grid;

impl Course for Sequence<'_> {
    fn iterate(&mut self) -> Result<Iteration> {
        Sequence::iterate(self)
    }

    fn iterations(&self) -> usize {
        Sequence::iterations(self)
    }

    fn ending(&self) -> Option<Ending> {
        Sequence::ending(self)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        Sequence::values(self)
    }

    fn snapshot(&mut self) -> Result<Option<(Grid, Vec<f32>)>> {
        self.density().map(Some)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        Sequence::persist(self, archive)
    }
}
