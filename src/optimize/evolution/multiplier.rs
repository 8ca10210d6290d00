//! The one number of an update that decides how much material is left, and the search for it.

use crate::device::{Archive, Device, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// A threshold is this times the hyperbolic sine of its place, so that it has either sign and is found to a relative
/// accuracy however small it is.
const FINEST: f64 = 1e-7;

/// Places closer than this are one. Values that tie but for rounding then fall on the same side.
const RESOLUTION: f64 = 1e-5;

const MOST_TRIALS: usize = 48;

/// The first step when nothing is known of the slope, and the most when something is.
const FIRST_STEP: f64 = 0.1;
const LONGEST_FIRST_STEP: f64 = 1.0;

scalars! {
    struct Value { value }
}

/// Reads the amount of material in the design just proposed.
pub type Gauge<'a> = &'a dyn Fn() -> Result<f64>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Logarithmic,
}

#[derive(Clone, Copy)]
pub struct Aim {
    pub amount: f64,
    /// Relative to the amount.
    pub tolerance: f64,
    /// Whether to stay above the amount or below it, where the material comes in lumps that miss it.
    pub errs_high: bool,
    /// Of the multiplier.
    pub range: [f64; 2],
}

/// The larger it is, the less material there is.
pub struct Multiplier {
    device: Device,
    scale: Scale,
    scalar: Scalars<Value>,
    /// Proposes the design of the value on the device.
    trial: Program,
    place: f64,
    /// Of the relative amount by the place, as last seen. Zero if it is unknown.
    slope: f64,
}

impl Multiplier {
    /// `trial` is given the means to load the multiplier in a kernel.
    pub fn new(
        device: &Device,
        scale: Scale,
        first: f64,
        trial: impl FnOnce(&dyn Fn(&Point) -> Expr<'_>) -> Result<Program>,
    ) -> Result<Self> {
        let scalar = Scalars::<Value>::new(device)?;
        let trial = trial(&|point| scalar.load(point).value)?;
        Ok(Self { device: device.clone(), scale, scalar, trial, place: scale.place_of(first), slope: 0.0 })
    }

    pub fn value(&self) -> f64 {
        self.scale.value_at(self.place)
    }

    /// Where the next search begins.
    pub fn reset(&mut self, value: f64) {
        self.place = self.scale.place_of(value);
    }

    /// Proposes the design of a value.
    pub fn propose(&mut self, value: f64) -> Result<()> {
        self.visit(self.scale.place_of(value))
    }

    /// Leaves the design that comes nearest to an aim, and returns its amount. It steps outward until it has a bracket,
    /// which it then closes by the Illinois form of false position.
    pub fn meet(&mut self, aim: Aim, gauge: Gauge) -> Result<f64> {
        let [lowest, highest] = aim.range.map(|value| self.scale.place_of(value));
        // The places with too much and with too little, each with its excess.
        let mut ends: [Option<(f64, f64)>; 2] = [None; 2];
        let (mut place, mut step, mut last) = (self.place.clamp(lowest, highest), 0.0, None::<(f64, f64)>);
        for _ in 0..MOST_TRIALS {
            self.visit(place)?;
            let amount = gauge()?;
            let excess = amount / aim.amount - 1.0;
            let side = usize::from(excess < 0.0);
            let secant = last.map(|(earlier, before)| (excess - before) / (place - earlier));
            self.slope = secant.filter(|&slope| slope < 0.0 && slope.is_finite()).unwrap_or(self.slope);
            if excess.abs() <= aim.tolerance || place == [highest, lowest][side] {
                return Ok(amount);
            }
            if let Some(other) = ends[1 - side].as_mut().filter(|_| last.is_some_and(|last| last.1 * excess > 0.0)) {
                other.1 *= 0.5;
            }
            (ends[side], last) = (Some((place, excess)), Some((place, excess)));
            place = match ends {
                [Some((low, above)), Some((high, below))] if high - low > RESOLUTION => {
                    low + (high - low) * (above / (above - below)).clamp(0.01, 0.99)
                }
                [Some(_), Some(_)] => break,
                _ => {
                    let newton = if self.slope < 0.0 { -excess.abs() / self.slope } else { FIRST_STEP };
                    step = match secant {
                        None => newton.clamp(RESOLUTION, LONGEST_FIRST_STEP),
                        Some(slope) if slope < 0.0 => (1.1 * newton).clamp(RESOLUTION, 4.0 * step),
                        Some(_) => 4.0 * step,
                    };
                    (place + step.copysign(excess)).clamp(lowest, highest)
                }
            };
        }
        if let Some((end, _)) = ends[usize::from(!aim.errs_high)].filter(|end| end.0 != self.place) {
            self.visit(end)?;
        }
        // A jump says nothing of the slope.
        self.slope = 0.0;
        gauge()
    }

    pub fn persist(&mut self, name: &str, archive: &mut dyn Archive) -> Result<()> {
        archive.number(&format!("{name}.place"), &mut self.place)?;
        archive.number(&format!("{name}.slope"), &mut self.slope)
    }

    fn visit(&mut self, place: f64) -> Result<()> {
        self.place = place;
        self.scalar.write(Value { value: self.value() })?;
        self.device.run(&self.trial);
        Ok(())
    }
}

impl Scale {
    fn place_of(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { (value / FINEST).asinh() }
    }

    fn value_at(self, place: f64) -> f64 {
        if self == Self::Linear { place } else { FINEST * place.sinh() }
    }
}
