//! A result, and the analysis that gives one.

use std::collections::BTreeMap;

use serde_json::Value;

use super::options::{Purpose, Task};
use super::{Case, Field, Options, Result, worker};
use crate::job::Product;

/// What a solve or a run came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The contents of `summary.json`.
    pub summary: Value,
    /// The arrays of `design.vti`, by name. Those of a shell are `design.vtu`'s, with its `points` and `triangles`.
    pub fields: BTreeMap<String, Field>,
}

impl Solution {
    pub(super) fn of(Product { summary, arrays }: Product) -> Self {
        Self { summary, fields: Field::by_name(arrays) }
    }
}

/// Analyzes the solid domain, or the design that the options give, as `trabec solve` does.
pub fn solve(case: &Case, options: &Options) -> Result<Solution> {
    let task = Task::new(case, options, Purpose::Solve)?;
    worker::once(task.threads, move |brake| task.open(brake)?.solve(task.order())).map(Solution::of)
}
