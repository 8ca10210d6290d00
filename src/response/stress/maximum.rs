//! Smooth maxima that are functions of a sum over the cells. The terms are 1 at the peak, so none leaves single precision.

use crate::expr::Expr;

#[derive(Clone, Copy, Debug)]
pub enum SmoothMaximum {
    PowerNorm {
        exponent: f64,
    },
    /// That of Kreisselmeier and Steinhauser (1979), which exceeds the peak by at most `width` times the logarithm of the
    /// number of cells.
    Exponential {
        width: f64,
    },
}

impl SmoothMaximum {
    pub(super) fn term(self, stress: f64, peak: f64) -> f64 {
        match self {
            Self::PowerNorm { exponent } => (stress / peak).powf(exponent),
            Self::Exponential { width } => ((stress - peak) / width).exp(),
        }
    }

    /// A term, and its slopes by the stress and by its weight, both up to one factor. A stress of 1 is `unit`.
    pub(super) fn term_on_device<'g>(self, stress: Expr<'g>, peak: Expr<'g>, unit: f64) -> [Expr<'g>; 3] {
        match self {
            Self::PowerNorm { exponent } => {
                let [term, slope] = [exponent, exponent - 1.0].map(|power| (stress / peak).powf(power));
                [term, slope, term * peak / exponent]
            }
            Self::Exponential { width } => {
                let term = ((stress - peak) * (unit / width)).min(0.0).exp();
                [term, term, term * (width / unit)]
            }
        }
    }

    /// Its value, and that factor.
    pub(super) fn of_sum(self, sum: f64, peak: f64) -> [f64; 2] {
        match self {
            Self::PowerNorm { exponent } => [peak * sum.powf(exponent.recip()), sum.powf(exponent.recip() - 1.0)],
            Self::Exponential { width } => [peak + width * sum.ln(), sum.recip()],
        }
    }
}
