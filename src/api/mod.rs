//! The library: all that other programs may rely on. It checks their arguments, and hands the work to a job.

mod case;
mod error;
mod field;
mod optimization;
mod options;
mod problem;
mod solution;
mod worker;

pub use case::Case;
#[cfg(feature = "python")]
pub use case::toml_value;
pub use error::Error;
pub use field::Field;
pub use optimization::{Iteration, Optimization, run};
pub use options::Options;
pub use problem::{Evaluation, Problem, Response};
pub use solution::{Solution, solve};
#[cfg(feature = "python")]
pub use worker::IS_INTERRUPTED;

type Result<T> = std::result::Result<T, Error>;
