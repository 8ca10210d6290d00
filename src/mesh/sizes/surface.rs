//! The size at which a mesh keeps near to a surface, from the series of its height over the tangent plane (Feuillet 2019,
//! section 4.3.2). With one size for all directions, the largest ellipse of section 4.2.2 is a circle, which the worst
//! direction sets.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::geometry::implicit::Implicit;
use crate::geometry::triangle::Point;

/// So many fix a quartic form, and miss its greatest value by a few percent.
const DIRECTIONS: usize = 5;
/// How often the step is halved where the surface turns away within two steps.
const MOST_HALVINGS: usize = 5;
const MOST_SECANT_STEPS: usize = 12;
/// Of a step: the accuracy of a height, and the height below which a term is rounding.
const ACCURACY: f64 = 1e-9;

/// For lines and for regular triangles with edges of length 1, the greatest gap that a term of the series leaves.
/// These are for the degrees 2, 3 and 4, and then for the cube of the first: a middle node that is put on the surface along
/// the normal also moves sideways. The second are 1 / (12 √3) and 1 / (6 √3).
const GAPS: [[f64; 4]; 2] = [[1.0 / 4.0, 0.0481, 1.0 / 64.0, 1.0 / 64.0], [1.0 / 3.0, 0.0962, 1.0 / 36.0, 1.0 / 12.0]];

/// The edge length near a place at which a mesh of order 1 or 2 stays within `tolerance` of the surface. It is infinite where
/// that is flat. The surface is sampled up to two times `step` away.
pub fn of_surface(shape: &dyn Implicit, dimension: usize, at: Point, order: usize, tolerance: f64, step: f64) -> f64 {
    let at = shape.project(at, 2.0 * step, &|slope| slope).unwrap_or(at);
    let Some(plane) = Plane::new(shape, at) else { return f64::INFINITY };
    let first = plane.normal.cross(&Point::ith(if dimension == 2 { 2 } else { plane.normal.iamin() }, 1.0)).normalize();
    let second = plane.normal.cross(&first);
    let along = |turn: usize| {
        let (sine, cosine) = (PI * turn as f64 / DIRECTIONS as f64).sin_cos();
        let steps = (0..=MOST_HALVINGS).map(|halvings| step / f64::from(1 << halvings));
        let series =
            steps.clone().find_map(|step| Some((plane.series::<2>(cosine * first + sine * second, step)?, step)));
        let Some(([[_, square], [cube, fourth]], step)) = series else { return steps.fold(step, f64::min) };
        let noise = ACCURACY * step + 16.0 * f64::EPSILON * at.amax();
        let [square, cube, fourth] = [(square, 2), (cube, 3), (fourth, 4)]
            .map(|(term, degree)| if term.abs() * step.powi(degree) > noise { term.abs() } else { 0.0 });
        let [two, three, four, sideways] = GAPS[usize::from(dimension == 3)];
        let curved = (tolerance / (three * cube))
            .cbrt()
            .min((tolerance / (four * fourth).max(sideways * square.powi(3))).sqrt().sqrt());
        if order == 1 { curved.min((tolerance / (two * square)).sqrt()) } else { curved }
    };
    (0..if dimension == 2 { 1 } else { DIRECTIONS }).map(along).fold(f64::INFINITY, f64::min)
}

/// The tangent plane at a point of the surface.
pub(super) struct Plane<'a> {
    shape: &'a dyn Implicit,
    origin: Point,
    /// Outward.
    normal: Point,
    /// The level at the origin, which is zero but for the projection's error, and how fast it falls outward.
    level: f64,
    steepness: f64,
}

impl<'a> Plane<'a> {
    pub fn new(shape: &'a dyn Implicit, origin: Point) -> Option<Self> {
        let (level, slope) = shape.slope(origin);
        let steepness = slope.norm();
        steepness.is_normal().then(|| Self { shape, origin, normal: -slope / steepness, level, steepness })
    }

    /// The height's coefficients along a tangent, in pairs: of the degrees 1 and 2, 3 and 4, and so on. They come from so many
    /// steps to each side, and there are none if the surface is no graph that far.
    pub fn series<const PAIRS: usize>(&self, direction: Point, step: f64) -> Option<[[f64; 2]; PAIRS]> {
        let squares: [f64; PAIRS] = from_fn(|ring| ((ring + 1) as f64 * step).powi(2));
        let (mut pairs, mut known) = ([[0.0; 2]; PAIRS], [0.0; 2]);
        for (pair, square) in pairs.iter_mut().zip(squares) {
            let radius = square.sqrt();
            let [odd, even] = [known[0] * radius, known[1] * square];
            let ahead = self.height(radius * direction, even + odd, step)?;
            let behind = self.height(-radius * direction, ahead - 2.0 * odd, step)?;
            known = [(ahead - behind) / (2.0 * radius), (ahead + behind) / (2.0 * square)];
            *pair = known;
        }
        // Both are polynomials in the square of the radius, which the algorithm of Björck and Pereyra (1970) finds.
        for lag in 1..PAIRS {
            for at in (lag..PAIRS).rev() {
                pairs[at] = from_fn(|part| (pairs[at][part] - pairs[at - 1][part]) / (squares[at] - squares[at - lag]));
            }
        }
        for first in (0..PAIRS - 1).rev() {
            for at in first..PAIRS - 1 {
                pairs[at] = from_fn(|part| pairs[at][part] - squares[first] * pairs[at + 1][part]);
            }
        }
        Some(pairs)
    }

    /// By the secant method, which needs no gradients. A surface that rises more steeply than 45 degrees has none.
    fn height(&self, offset: Point, guess: f64, step: f64) -> Option<f64> {
        let level = |height: f64| self.shape.level(self.origin + offset + height * self.normal) - self.level;
        let (mut height, mut now, mut steepness) = (guess, level(guess), self.steepness);
        for _ in 0..MOST_SECANT_STEPS {
            let change = now / steepness;
            height += change;
            if height.is_nan() || height.abs() > offset.norm() {
                return None;
            }
            // The error that is left is about the square of the last change.
            if change.abs() <= 0.1 * ACCURACY.sqrt() * step {
                return Some(height);
            }
            let before = std::mem::replace(&mut now, level(height));
            steepness = (before - now) / change;
        }
        None
    }
}
