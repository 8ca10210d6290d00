//! Update rules, and the loop that joins them to a design and an analysis.

mod asymptotes;
mod best;
mod budgets;
mod coupled;
mod course;
mod criteria;
mod descent;
mod evaluator;
mod evolution;
mod glimpse;
mod gradients;
mod grayness;
mod interface_gradients;
mod optimizer;
mod problem;
pub mod progress;
mod reaction;
mod responses;
mod root;
mod roughness;
mod search;
mod sequence;
pub mod settings;
mod shaping;
pub mod shell;
mod start;
mod study;
mod update;
mod urgency;
mod velocity;

pub use evaluator::{Evaluated, Evaluator, Variables, evaluator};
pub use glimpse::Glimpse;
pub use gradients::{Comparison, check_gradients};
pub use optimizer::{Optimizer, REPORTED_TOLERANCE};
pub use sequence::Sequence;
pub use start::Start;
