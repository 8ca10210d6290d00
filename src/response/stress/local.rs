//! A stress constraint for each cell, by an augmented Lagrangian (Pereira, Fancello and Barcellos 2004, eq. 18 and 20;
//! Emmendoerfer and Fancello 2014).
//!
//! The cells are held below a common level, which is as low as it can be (Bertsekas 1982, section 3.3). With g the logarithm
//! of a cell's stress over that level, a penalty c, and `pull = max(0, multiplier + c g)`, the level minimizes
//! `ln level + mean of (pull^2 - multiplier^2) / 2c`. That makes the mean pull 1. The minimum is the logarithm of a smooth
//! maximum, which becomes the true peak as the multipliers converge, and which any update can treat like another response.

use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::tune;

const MOST_NEWTON_STEPS: usize = 40;

/// Of a stress over the peak.
const LEAST_RATIO: f64 = 1e-20;

scalars! {
    struct Level {
        /// The logarithm of the level over the peak.
        level,
        penalty,
    }
}

scalars! {
    struct Sums { pull, active, lagrangian }
}

pub(super) struct Multipliers {
    field: Field,
    level: Scalars<Level>,
    sums: Scalars<Sums>,
    /// In the domain.
    cells: f64,
    penalty: f64,
    measure: Program,
    update: Program,
}

impl Multipliers {
    /// `ratio` is a cell's stress over the peak, and `size` its weight.
    pub fn new(statics: &Statics, cells: f64, ratio: impl Fn(&Point) -> Expr<'_>, size: &Channel) -> Result<Self> {
        let device = &statics.device;
        let mut multipliers = Self {
            field: device.reals(&statics.solver.operator.layout, 1)?,
            level: Scalars::new(device)?,
            sums: Scalars::new(device)?,
            cells,
            penalty: tune("C0", 10.0),
            measure: Program::default(),
            update: Program::default(),
        };
        multipliers.measure = device.pointwise("sum_pulls", |point| {
            let ([pull, lagrangian], size) = (multipliers.terms(point, ratio(point)), point.load(size));
            let sums = multipliers.sums.channels();
            point.sum(&sums.pull, size * pull);
            point.sum(&sums.active, size * pull.greater(0.0));
            point.sum(&sums.lagrangian, size * lagrangian);
        })?;
        multipliers.update = device.pointwise("update_multipliers", |point| {
            let (own, [pull, _]) = (multipliers.field.channel(0), multipliers.terms(point, ratio(point)));
            let moved = point.load(&own) + tune("ETA", 0.2) * (pull - point.load(&own));
            point.store(&own, point.load(size).select(moved, 0.0));
        })?;
        Ok(multipliers)
    }

    /// The slopes of the mean's term: by a cell's stress over the peak, and by its weight.
    pub fn slopes<'p>(&self, point: &'p Point, ratio: Expr<'p>) -> [Expr<'p>; 2] {
        let [pull, lagrangian] = self.terms(point, ratio);
        [pull / ratio.max(LEAST_RATIO), lagrangian]
    }

    /// Finds the level, and returns the smooth maximum over the peak. The pulls are convex in the level and linear in pieces,
    /// so Newton's steps end exactly.
    pub fn balance(&self, statics: &Statics) -> Result<f64> {
        let (mut level, mut before) = (-1e-3, 0.0);
        for step in 1.. {
            self.level.write(Level { level, penalty: self.penalty })?;
            statics.device.run(&self.measure);
            let Sums { pull, active, lagrangian } = self.sums.read()?;
            if active == before || step == MOST_NEWTON_STEPS {
                return Ok((level + lagrangian / self.cells).exp());
            }
            // No level lies further below than the whole domain's pull could put it.
            level += ((pull - self.cells) / (self.penalty * active)).max(-1.0 - level.abs());
            before = if step > 1 { active } else { -1.0 };
        }
        unreachable!("the last step returns")
    }

    /// Moves the multipliers toward the pulls of the design last balanced.
    pub fn follow(&mut self, statics: &Statics) {
        statics.device.run(&self.update);
        self.penalty = (self.penalty * tune("CG", 1.03)).min(tune("C1", 300.0));
    }

    /// From 0 to 1, how far the penalty has come.
    pub fn ripeness(&self) -> f64 {
        (self.penalty / tune("C0", 10.0)).ln() / (tune("C1", 300.0) / tune("C0", 10.0)).ln()
    }

    pub fn persist(&mut self, name: &str, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        archive.number(&format!("{name}.penalty"), &mut self.penalty)?;
        let layout = &statics.solver.operator.layout;
        archive.field(&format!("{name}.multipliers"), &statics.device, layout, &self.field, 1)
    }

    /// The pull, and the term of the mean.
    fn terms<'p>(&self, point: &'p Point, ratio: Expr<'p>) -> [Expr<'p>; 2] {
        let (Level { level, penalty }, multiplier) = (self.level.load(point), point.load(&self.field.channel(0)));
        let rise = (penalty * (ratio.max(LEAST_RATIO).ln() - level)).max(-multiplier);
        [multiplier + rise, rise * (multiplier + 0.5 * rise) / penalty]
    }
}
