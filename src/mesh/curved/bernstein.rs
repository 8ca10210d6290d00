//! Polynomials in Bernstein's form on a product of simplices. Each lies between its least and its greatest coefficient,
//! and subdivision tightens those bounds (Feuillet 2019, section 3.2).

/// Those of the Jacobian of a triquadratic hexahedron.
pub const MOST_COEFFICIENTS: usize = 216;

/// How often subdivision halves each length at most. The bounds are then within about 4^-7 of the polynomial's variation.
const MOST_HALVINGS: usize = 7;

/// A determinant's bound is sharp enough at this share of the least value that was met.
const SHARP: f64 = 0.25;

/// The power of each barycentric coordinate, for one simplex after the other.
type Powers = [usize; 6];

#[derive(Clone, Copy)]
pub struct Factor {
    pub dimension: usize,
    pub degree: usize,
}

/// A sparse matrix: row, column and entry.
type Map = Vec<(u8, u8, f64)>;

pub struct Space {
    factors: Vec<Factor>,
    /// By coefficient. They descend.
    powers: Vec<Powers>,
    /// The coefficients that are values.
    corners: Vec<usize>,
    /// The bisections that follow each other in turn, each with the maps to the coefficients of its halves.
    bisections: Vec<[Map; 2]>,
}

/// The least value of a polynomial lies between these.
#[derive(Clone, Copy)]
pub struct Least {
    pub bound: f64,
    pub met: f64,
}

impl Space {
    pub fn new(factors: Vec<Factor>) -> Self {
        let mut powers = vec![Powers::default()];
        for (first, factor) in with_starts(&factors) {
            for variable in first..=first + factor.dimension {
                let choices = |known: Powers| {
                    let rest = factor.degree - known[first..variable].iter().sum::<usize>();
                    let least = if variable == first + factor.dimension { rest } else { 0 };
                    (least..=rest).rev().map(move |power| {
                        let mut powers = known;
                        powers[variable] = power;
                        powers
                    })
                };
                powers = powers.into_iter().flat_map(choices).collect();
            }
        }
        let mut space = Self { factors, powers, corners: Vec::new(), bisections: Vec::new() };
        space.corners = (0..space.len()).filter(|&at| space.multiplicity(at) == 1.0).collect();
        let edges = with_starts(&space.factors)
            .flat_map(|(first, factor)| (1..=factor.dimension).rev().map(move |last| [first, first + last]));
        space.bisections = edges.map(|edge| [false, true].map(|is_second| space.half(edge, is_second))).collect();
        space
    }

    pub fn len(&self) -> usize {
        self.powers.len()
    }

    /// Where a coefficient belongs, in the reference coordinates: for each simplex, the shares of all corners but its first.
    pub fn site(&self, coefficient: usize) -> [f64; 3] {
        let shares = with_starts(&self.factors).flat_map(|(first, Factor { dimension, degree })| {
            let powers = &self.powers[coefficient][first + 1..][..dimension];
            powers.iter().map(move |&power| power as f64 / degree.max(1) as f64)
        });
        let mut site = [0.0; 3];
        site.iter_mut().zip(shares).for_each(|(site, share)| *site = share);
        site
    }

    /// The polynomial that a coefficient multiplies, at some reference coordinates.
    pub fn basis(&self, coefficient: usize, at: [f64; 3]) -> f64 {
        let of_factor = |(number, (first, factor)): (usize, (usize, Factor))| {
            let own = &at[first - number..][..factor.dimension];
            let shares = [1.0 - own.iter().sum::<f64>()].into_iter().chain(own.iter().copied());
            shares
                .zip(&self.powers[coefficient][first..])
                .map(|(share, &power)| share.powi(power as i32))
                .product::<f64>()
        };
        self.multiplicity(coefficient) * with_starts(&self.factors).enumerate().map(of_factor).product::<f64>()
    }

    /// Subdivides until each piece `is_settled`, which gets the least coefficient there and what is known so far.
    /// Only values below `ceiling` are of interest.
    pub fn least(&self, coefficients: &[f64], ceiling: f64, is_settled: impl Fn(f64, Least) -> bool) -> Least {
        let mut least = Least { bound: ceiling, met: ceiling };
        self.descend(&coefficients[..self.len()], 0, &mut least, &is_settled);
        least
    }

    /// A positive number that the polynomial never falls below, if subdivision finds one (section 3.3).
    pub fn positive_floor(&self, coefficients: &[f64]) -> Option<f64> {
        if !coefficients.iter().all(|coefficient| coefficient.is_finite()) {
            return None;
        }
        let is_settled = |low: f64, Least { bound, met }| met <= 0.0 || bound <= 0.0 || low >= SHARP * met;
        Some(self.least(coefficients, f64::INFINITY, is_settled).bound).filter(|&bound| bound > 0.0)
    }

    fn descend(&self, piece: &[f64], depth: usize, least: &mut Least, is_settled: &impl Fn(f64, Least) -> bool) {
        least.met = self.corners.iter().fold(least.met, |met, &corner| met.min(piece[corner]));
        let low = piece.iter().copied().fold(f64::INFINITY, f64::min);
        if is_settled(low, *least) || depth == MOST_HALVINGS * self.bisections.len() {
            least.bound = least.bound.min(low);
            return;
        }
        for map in &self.bisections[depth % self.bisections.len()] {
            let mut half = [0.0; MOST_COEFFICIENTS];
            map.iter().for_each(|&(to, from, weight)| half[usize::from(to)] += weight * piece[usize::from(from)]);
            self.descend(&half[..piece.len()], depth + 1, least, is_settled);
        }
    }

    /// De Casteljau's algorithm along an edge. The halves number their corners as Maubach (1995) does, so they keep their shape.
    fn half(&self, [first, last]: [usize; 2], is_second: bool) -> Map {
        let [kept, halved] = if is_second { [last, first] } else { [first, last] };
        let row = |(to, &own): (usize, &Powers)| {
            let mut powers = own;
            powers[first..=last].rotate_right(usize::from(is_second));
            let count = powers[halved];
            (0..=count).map(move |moved| {
                let mut from = powers;
                (from[halved], from[kept]) = (count - moved, from[kept] + moved);
                let ways = factorial(count) / (factorial(moved) * factorial(count - moved));
                (to as u8, self.position(from) as u8, ways / f64::from(1 << count))
            })
        };
        self.powers.iter().enumerate().flat_map(row).collect()
    }

    fn position(&self, powers: Powers) -> usize {
        self.powers.partition_point(|&known| known > powers)
    }

    /// The multinomial coefficient.
    fn multiplicity(&self, coefficient: usize) -> f64 {
        let whole: f64 = self.factors.iter().map(|factor| factorial(factor.degree)).product();
        whole / self.powers[coefficient].map(factorial).iter().product::<f64>()
    }
}

/// How to multiply the polynomials of two spaces on the same simplices.
pub struct Product {
    pub space: Space,
    /// A coefficient of each factor, the one of the product that they add to, and the weight.
    terms: Vec<([u8; 3], f64)>,
}

impl Product {
    pub fn new(left: &Space, right: &Space) -> Self {
        let raised = |(a, b): (&Factor, &Factor)| Factor { degree: a.degree + b.degree, ..*a };
        let space = Space::new(left.factors.iter().zip(&right.factors).map(raised).collect());
        let term = |pair: usize| {
            let (a, b) = (pair / right.len(), pair % right.len());
            let to = space.position(std::array::from_fn(|at| left.powers[a][at] + right.powers[b][at]));
            ([a, b, to].map(|at| at as u8), left.multiplicity(a) * right.multiplicity(b) / space.multiplicity(to))
        };
        Self { terms: (0..left.len() * right.len()).map(term).collect(), space }
    }

    /// Calls `add(left, right, coefficient, weight)` for each term.
    pub fn expand(&self, mut add: impl FnMut(usize, usize, usize, f64)) {
        self.terms.iter().for_each(|&([left, right, to], weight)| add(left.into(), right.into(), to.into(), weight));
    }
}

/// Each with the number of its first barycentric coordinate.
fn with_starts(factors: &[Factor]) -> impl Iterator<Item = (usize, Factor)> {
    factors.iter().scan(0, |next, &factor| Some((std::mem::replace(next, *next + factor.dimension + 1), factor)))
}

pub fn factorial(number: usize) -> f64 {
    (1..=number).product::<usize>() as f64
}
