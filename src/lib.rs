//! Structural topology optimization, matrix-free on structured grids.
//!
//! The library does what the `trabec` command does, on the same [cases](Case):
//!
//! | To | Use |
//! |---|---|
//! | Analyze, or optimize | [`solve`], [`run`] |
//! | Follow a run, an iteration at a time | [`Optimization`] |
//! | Drive a design with an optimizer of your own | [`Problem`] |
//!
//! Progress and warnings go to the global subscriber of [`tracing`].
//!
//! ```
//! use trabec::{Case, Optimization, Options, Problem};
//!
//! // A bar of length 2 and section 1, under a pull of 1.
//! let bar = Case::from_toml(
//!     r#"
//!     grid = { size = [2, 1], cells = [8, 4] }
//!     material = [{ young = 100, poisson = 0 }]
//!     support = [{ region = { x = 0 } }]
//!     load = [{ region = { x = 2 }, force = [1, 0] }]
//!     constraint = [{ response = "volume_fraction", max = 0.5 }]
//!     "#,
//! )?;
//! let options = Options::default().device("cpu");
//!
//! let solution = trabec::solve(&bar, &options)?;
//! let compliance = solution.summary["responses"]["compliance"].as_f64().unwrap();
//! assert!((compliance - 2.0 / 100.0).abs() < 1e-6);
//! assert_eq!(solution.fields["displacement"].shape(), [9, 5, 2]);
//!
//! let mut optimization = Optimization::new(&bar.with(&["optimizer.max_iterations=3"])?, &options)?;
//! while let Some(iteration) = optimization.step()? {
//!     let density = &optimization.fields()?["density"];
//!     println!("{}: {} with {:?}", iteration.number, iteration.objective, density.values());
//! }
//! assert_eq!(optimization.finish()?.summary["feasible"], true);
//!
//! // Half the density has an eighth of the stiffness.
//! let mut problem = Problem::new(&bar, &options)?;
//! let evaluation = problem.evaluate(&[0.5; 32])?;
//! assert!((evaluation.objective.value / compliance - 8.0).abs() < 1e-3);
//! assert!(evaluation.objective.gradient.values().iter().all(|&slope| slope < 0.0));
//! assert!(problem.evaluate(&[0.5; 31]).is_err_and(|error| error.is_bad_input()));
//! # Ok::<(), trabec::Error>(())
//! ```

#![warn(missing_docs)]

// Each module imports only from those above it.

mod error;

mod ranks;

mod grid;

mod expr;

mod device;

mod formats;

mod geometry;

mod mesh;

mod material;

mod solver;

mod analysis;

mod response;

mod design;

mod optimize;

mod case;

mod output;

mod job;

mod api;

mod cli;

#[cfg(feature = "python")]
mod python;

#[cfg(test)]
mod tests;

pub use api::{
    Case, Error, Evaluation, Field, Iteration, Optimization, Options, Problem, Response, Solution, run, solve,
};
pub use cli::main;
