//! A run's progress: a bar on a terminal, and a line per iteration elsewhere.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::words::figure;
use crate::optimize::progress::Iteration;

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(max_iterations: usize, has_bar: bool) -> Self {
        let bar = if has_bar { ProgressBar::new(max_iterations as u64) } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{bar:10} {pos}/{len} {wide_msg}");
        Self(
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_finish(ProgressFinish::AndClear),
        )
    }

    pub fn show(&self, iteration: &Iteration) {
        let Iteration { number, objective, volume_fraction, change, grayness, solver_iterations, seconds, .. } =
            iteration;
        let state = format!(
            "objective {}  volume {volume_fraction:.4}  change {change:.3}  gray {grayness:.3}",
            figure(*objective)
        );
        let state = if iteration.coarsenings > 0 { format!("{state}  (coarse)") } else { state };
        if self.0.is_hidden() {
            tracing::info!("iteration {number:>3}  {state}  {solver_iterations:>3} steps  {seconds:.2} s");
        } else {
            self.0.set_message(state);
            self.0.set_position(*number as u64);
        }
    }
}
