//! Linear solvers on the grid. They know operators, not physics.

mod action;
mod auxiliary;
mod average;
mod cells;
mod chebyshev;
mod conjugate;
mod convolution;
mod coupled;
mod direct;
mod eigen;
mod element;
mod fitted;
pub mod frontal;
mod gmres;
mod hierarchy;
mod iterate;
mod level;
mod lists;
mod multigrid;
pub mod net;
mod recurrence;
mod screened;
mod smoother;
pub mod sparse;
mod stencil;
mod stored;
mod system;
mod tangent;
#[cfg(test)]
mod tests;
mod transfer;
mod wrap;

pub use action::{Action, Operator};
pub use average::{Average, Spring};
pub use cells::CellOperator;
pub use conjugate::{Convergence, Solver};
pub use convolution::{Convolution, Tap};
pub use coupled::{Block, Coupled, Orientation};
pub use eigen::{Blocks, Eigensolver};
pub use element::{Element, amplitude, gradient_product, lumped_mass};
pub use fitted::{Fitted, FittedKind, FittedRows};
pub use iterate::Iterate;
pub use lists::{CutList, Gram, Order, Sink, Source, Tie, TieList};
pub use screened::Screened;
pub use stencil::{ScalarForm, matrix_entry, matrix_size};
pub use stored::Listing;
pub use system::{System, Workspace};
pub use tangent::{Krylov, Tangent};
pub use wrap::wrap;

/// Runs an expression with `$D` as the dimension and `$C` as the number of components, which is 1 or the dimension.
macro_rules! with_shape {
    ($dimension:expr, $components:expr, $D:ident, $C:ident => $body:expr) => {
        match ($dimension, $components) {
            (2, 1) => with_shape!(@ 2, 1, $D, $C, $body),
            (2, _) => with_shape!(@ 2, 2, $D, $C, $body),
            (_, 1) => with_shape!(@ 3, 1, $D, $C, $body),
            _ => with_shape!(@ 3, 3, $D, $C, $body),
        }
    };
    (@ $dimension:literal, $components:literal, $D:ident, $C:ident, $body:expr) => {{
        const $D: usize = $dimension;
        const $C: usize = $components;
        $body
    }};
}
use with_shape;
