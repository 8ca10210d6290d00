//! The densities inside an outline, on the device: their filter, their tracking and their step.

use super::settings::BoundarySettings;
use super::sites::Sites;
use crate::analysis::model::Role;
use crate::analysis::statics::Statics;
use crate::design::cone;
use crate::design::crisp::Scratch;
use crate::design::settings::FLOOR;
use crate::device::{Archive, Channel, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::geometry::outline::Cover;
use crate::grid::{Grid, Layout};
use crate::material::Simp;

/// A density's least gain, and its greatest.
const GAINS: [f64; 2] = [0.1, 20.0];

/// The first gain is the starting density, up to this. A greater one would empty a thin start at once.
const FIRST_GAIN: f64 = 0.5;

/// On a gain, after a turn and otherwise.
const GAIN_FACTORS: [f64; 2] = [0.5, 1.3];

scalars! {
    /// The default leaves the densities as they are.
    pub struct Step {
        /// The worth above which a density rises.
        price,
        /// The most that it changes by for its worth.
        reach,
        /// What it rises by whatever its worth.
        rise,
    }
}

pub struct Densities {
    device: Device,
    layout: Layout,
    first_gain: f64,
    /// Of the design last accepted. A cell that is not inner has the density that it would begin with.
    pub variables: Field,
    /// What each cell holds: its density, or else its share of the body.
    pub fill: Field,
    /// Each cell's share of the body, and whether it has a density.
    cover: Field,
    /// What a density gains the objective over what it costs, filtered.
    worth: Field,
    /// With the sign of the last step. It grows while a density keeps its way, which drives it to a bound.
    gains: Field,
    step: Scalars<Step>,
    realize: Program,
    accept: Program,
    appraise: Program,
}

impl Densities {
    /// The gradients are the objective's and the amount's, by the density of the statics.
    pub fn new(
        grid: &Grid,
        statics: &Statics,
        settings: &BoundarySettings,
        fill: Field,
        gradients: [&Channel; 2],
    ) -> Result<Self> {
        let (device, layout) = (&statics.device, statics.layout);
        let mut densities = Self {
            device: device.clone(),
            layout,
            first_gain: settings.initial.clamp(GAINS[0], FIRST_GAIN),
            variables: device.reals(&layout, 1)?,
            fill,
            cover: device.reals(&layout, 2)?,
            worth: device.reals(&layout, 1)?,
            gains: device.reals(&layout, 1)?,
            step: Scalars::new(device)?,
            realize: Program::default(),
            accept: Program::default(),
            appraise: Program::default(),
        };
        let simp = Self::simp(settings);
        densities.realize = device.pointwise("embed_densities", |point| {
            let ([share, is_inner], density) = (densities.covered(point), densities.stepped(point));
            point.store(&densities.fill.channel(0), is_inner.select(density, share));
            let stiffness = density.less(1.0).select(simp.stiffness(density), 1.0);
            point.store(&statics.density.channel(0), is_inner.select(stiffness, share));
        })?;
        densities.accept = device.pointwise("step_densities", |point| {
            let ([_, is_inner], signed) = (densities.covered(point), point.load(&densities.gains.channel(0)));
            let (old, new) = (point.load(&densities.variables.channel(0)), densities.stepped(point));
            let factor = ((new - old) * signed).less(0.0).select(GAIN_FACTORS[0], GAIN_FACTORS[1]);
            let gain = (densities.gain(point) * factor).clamp(GAINS[0], GAINS[1]);
            let gain = (new - old).select(new.less(old).select(-gain, gain), signed);
            point.store(&densities.gains.channel(0), is_inner * gain);
            point.store(&densities.variables.channel(0), is_inner * new);
        })?;
        densities.appraise = densities.prepare_appraisal(grid, statics, settings, gradients)?;
        Ok(densities)
    }

    /// From an inner cell's density to that of the statics. Void inside the outline keeps some stiffness.
    pub fn simp(settings: &BoundarySettings) -> Simp {
        Simp { floor: FLOOR, ..settings.simp }
    }

    pub fn set(&self, density: impl Fn(usize) -> f64) -> Result<()> {
        self.device.write_cells(&self.variables, &self.layout, |cell, _| density(cell))
    }

    /// Sets the fill and the density of the statics to those a step away, within an outline.
    pub fn realize(&self, sites: &Sites, cover: &Cover, step: Step) -> Result<()> {
        self.device.write_cells(&self.cover, &self.layout, |cell, component| match component {
            0 => sites.share(cover, cell),
            _ => sites.has_density(cover, cell).into(),
        })?;
        self.step.write(step)?;
        self.device.run(&self.realize);
        Ok(())
    }

    /// Makes the design last realized the one that steps begin from, given its gradients.
    pub fn accept(&self) {
        self.device.run(&self.accept);
        self.device.run(&self.appraise);
    }

    pub fn persist(&self, archive: &mut dyn Archive) -> Result<()> {
        [("variables", &self.variables), ("boundary.worth", &self.worth), ("boundary.gains", &self.gains)]
            .into_iter()
            .try_for_each(|(name, field)| archive.field(name, &self.device, &self.layout, field, 1))
    }

    /// Both the worth and the tracked density are means over the body, in which a boundary cell is solid (Stankiewicz,
    /// Dev and Steinmann 2021, eq. 23 and 24).
    fn prepare_appraisal(
        &self,
        grid: &Grid,
        statics: &Statics,
        settings: &BoundarySettings,
        [objective, amount]: [&Channel; 2],
    ) -> Result<Program> {
        let (device, Scratch { passing: [input, sum], lasting: [weights, _] }) = (&self.device, Scratch::of(statics));
        let (variables, worth, simp) = (self.variables.channel(0), self.worth.channel(0), Self::simp(settings));
        let convolve = |output| cone::convolve(device, grid, settings.radius, false, [&input, output]);
        let weigh = |name, value: &dyn for<'p> Fn(&'p Point, Expr<'p>) -> Expr<'p>| {
            device.pointwise(name, |point| {
                let [share, is_inner] = self.covered(point);
                point.store(&input, share * value(point, is_inner.select(point.load(&variables), 1.0).variable()));
            })
        };
        let mut program = weigh("weigh_costs", &|point, _| point.load(amount))?.then(convolve(&weights)?);
        program.push(weigh("weigh_benefits", &|point, density| {
            -point.load(objective) * simp.stiffness(density).derivative(density)
        })?);
        program.push(convolve(&sum)?);
        program.push(device.pointwise("find_worth", |point| {
            point.store(&worth, statics.roles.is(point, Role::Free) * Self::ratio(point, &sum, &weights).max(0.0));
        })?);
        program.push(weigh("weigh_void", &|point, density| point.load(amount) * (1.0 - density))?);
        program.push(convolve(&sum)?);
        program.push(device.pointwise("track_densities", |point| {
            let tracked = statics.roles.is(point, Role::Free) * (1.0 - Self::ratio(point, &sum, &weights)).max(0.0);
            point.store(&variables, self.covered(point)[1].select(point.load(&variables), tracked));
        })?);
        Ok(program)
    }

    fn ratio<'p>(point: &'p Point, sum: &Channel, weights: &Channel) -> Expr<'p> {
        point.load(sum) / point.load(weights).max(1e-20)
    }

    fn covered<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        [0, 1].map(|component| point.load(&self.cover.channel(component)))
    }

    fn gain<'p>(&self, point: &'p Point) -> Expr<'p> {
        let signed = point.load(&self.gains.channel(0));
        signed.select(signed.abs(), self.first_gain)
    }

    fn stepped<'p>(&self, point: &'p Point) -> Expr<'p> {
        let (Step { price, reach, rise }, worth) = (self.step.load(point), point.load(&self.worth.channel(0)));
        let change = (self.gain(point) * (worth - price) / (worth + price).max(1e-20)).clamp(-reach, reach);
        (point.load(&self.variables.channel(0)) + change + rise).clamp(0.0, 1.0)
    }
}
