//! A local equation, solved inside a graph.

use super::Expr;

impl<'g> Expr<'g> {
    /// The root of a function that rises through zero between `low` and `high`, after so many steps of Newton's method
    /// from this value. A step that would leave the bracket halves it.
    ///
    /// The steps are not differentiated: the first derivative is that of the implicit function theorem. It is all that the
    /// second derivative needs of an energy that the root makes stationary.
    pub fn root(self, [mut low, mut high]: [Self; 2], steps: usize, function: impl Fn(Self) -> Self) -> Self {
        let newton = |point: Self| {
            let point = point.frozen().variable();
            let value = function(point);
            (value, point - value / value.derivative(point).max(LEAST_SLOPE).frozen())
        };
        let mut point = self;
        for _ in 0..steps {
            let (value, next) = newton(point);
            (low, high) = (value.less(0.0).select(point, low), value.greater(0.0).select(point, high));
            point = (next.less(low) + next.greater(high)).select(0.5 * (low + high), next);
        }
        let next = newton(point).1;
        point.frozen() + (next - next.frozen())
    }
}

/// For a function whose slope is about 1 where it is not flat.
const LEAST_SLOPE: f64 = 1e-9;
