//! A density per cell: filtered, made to obey the manufacturing rules, then projected.

use super::manufacturing::{Footing, Map, Site, prop_kept};
use super::settings::{DensitySettings, FilterKind, Projection};
use super::sites::Sites;
use super::smoothing::Smoothing;
use super::variants::{Variant, Variants};
use crate::analysis::cells::{Cells, Roles};
use crate::analysis::model::{Model, Role};
use crate::device::{Archive, Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::{Layout, Piece};

pub struct Density {
    device: Device,
    settings: DensitySettings,
    roles: Roles,
    pub sites: Sites,
    /// Those that are kept have their fixed density.
    pub variables: Field,
    /// Scratch memory: the variables that [`Self::realize`] turns into a physical density.
    pub trial: Channel,
    /// Scratch memory: what the smoothing makes of the trial.
    smoothed: Channel,
    /// Kept only where it is projected.
    filtered: Option<Field>,
    /// One over what the smoothing makes of the domain, and zero outside it.
    pub normalizer: Field,
    /// Works on the smoothed channel.
    rules: Option<Map>,
    variants: Variants,
    smoothing: Smoothing,
    mark_domain: Program,
    begin: Program,
    project: Program,
}

/// The chain rule for one gradient: the kernels before and after the smoothing, if it takes one.
pub struct PullBack(Program, Option<Program>);

impl Density {
    /// It sets the density of the cells, and uses the spare and the preconditioned field of their workspace.
    pub fn new(model: &Model, cells: &Cells, settings: DensitySettings) -> Result<Self> {
        let (device, workspace) = (&cells.device, &cells.workspace);
        let field = || device.reals(&cells.layout, 1);
        let (trial, smoothed) = (workspace.spare.channel(0), workspace.preconditioned.channel(0));
        let site = Site { device, model, roles: &cells.roles, value: &smoothed, spare: &trial };
        let sites = Sites::new(model, cells, settings.penalties().is_some())?;
        let mut density = Self {
            device: device.clone(),
            settings,
            roles: cells.roles.clone(),
            variables: field()?,
            smoothing: Smoothing::new(device, &model.grid, &settings, &cells.roles, [&trial, &smoothed])?,
            mark_domain: device
                .pointwise("mark_domain", |point| point.store(&trial, sites.roles.is_in_domain(point)))?,
            sites,
            begin: Program::default(),
            rules: Map::of(&site, &settings.rules, settings.radius)?,
            variants: Variants::new(&site, &settings, &cells.density)?,
            trial,
            smoothed,
            filtered: (settings.projection == Projection::Heaviside).then(field).transpose()?,
            normalizer: field()?,
            project: Program::default(),
        };
        density.begin = device.pointwise("begin_design", |point| {
            let normalizer = density.roles.is_in_domain(point).select(1.0 / point.load(&density.smoothed), 0.0);
            point.store(&density.normalizer.channel(0), normalizer);
            let initial = super::crisp::with_kept(&density.sites.roles, point, point.constant(settings.initial));
            point.store(&density.variables.channel(0), initial);
        })?;
        if let Some(rules) = &density.rules {
            let normalize = device.pointwise("normalize", |point| {
                point.store(&density.smoothed, density.with_kept(point, density.normalized(point).clamp(0.0, 1.0)));
            })?;
            density.project = normalize.then(rules.forward.clone());
        }
        density.project.push(device.pointwise("project", |point| {
            let filtered = match density.rules {
                Some(_) => point.load(&density.smoothed),
                None if density.filters_variables() => density.normalized(point).clamp(0.0, 1.0),
                None => point.load(&density.trial),
            };
            density.filtered.iter().for_each(|field| point.store(&field.channel(0), filtered));
            density.variants.store(point, filtered);
        })?);
        Ok(density)
    }

    /// Readies the filter and sets every free variable to its initial value.
    pub fn start(&mut self) -> Result<()> {
        self.smoothing.start()?;
        self.device.run(&self.mark_domain);
        self.smoothing.run()?;
        self.device.run(&self.begin);
        self.rules.iter().for_each(|rules| self.device.run(&rules.start));
        self.variants.erosion.iter().try_for_each(|erosion| erosion.start(&self.device, &self.smoothing))
    }

    /// Prepares making the variables the trial.
    pub fn propose_variables(&self) -> Result<Program> {
        self.device
            .pointwise("propose_variables", |point| point.store(&self.trial, point.load(&self.variables.channel(0))))
    }

    /// Sets the physical density from the trial.
    pub fn realize(&self, sharpness: f64) -> Result<()> {
        self.variants.sharpen(sharpness)?;
        if self.filters_variables() {
            self.smoothing.run()?;
        }
        self.device.run(&self.project);
        Ok(())
    }

    /// Prepares turning a gradient by the physical density into one by the free variables, in place. The sensitivity
    /// filter (Sigmund 2007, eq. 16) blurs it if it `is_blurred`.
    pub fn pull_back(&self, gradient: &Channel, variant: Variant, is_blurred: bool) -> Result<PullBack> {
        let (device, filtered) = (&self.device, self.filtered());
        if self.filters_variables() {
            let mut before = Program::default();
            if let Some(rules) = &self.rules {
                before = device.pointwise("unproject", |point| {
                    point.store(&self.smoothed, self.slope(point, variant) * point.load(gradient));
                })?;
                before.push(rules.backward.clone());
            }
            before.push(device.pointwise("unnormalize", |point| {
                let by_filtered = match self.rules {
                    Some(_) => self.roles.is(point, Role::Free) * point.load(&self.smoothed),
                    None => self.slope(point, variant) * point.load(gradient),
                };
                point.store(&self.trial, by_filtered * point.load(&self.normalizer.channel(0)));
            })?);
            let after = device.pointwise("keep_free", |point| {
                point.store(gradient, self.sites.roles.is(point, Role::Free) * point.load(&self.smoothed));
            })?;
            Ok(PullBack(before, Some(after)))
        } else if is_blurred {
            let before = device.pointwise("weigh_gradient", |point| {
                point.store(&self.trial, point.load(&filtered) * point.load(gradient))
            })?;
            let after = device.pointwise("unweigh_gradient", |point| {
                point.store(
                    gradient,
                    self.slope(point, variant) * (self.normalized(point) / point.load(&filtered).max(1e-3)),
                );
            })?;
            Ok(PullBack(before, Some(after)))
        } else {
            Ok(PullBack(
                device.pointwise("unproject", |point| {
                    point.store(gradient, self.slope(point, variant) * point.load(gradient))
                })?,
                None,
            ))
        }
    }

    pub fn apply(&self, PullBack(before, after): &PullBack) -> Result<()> {
        self.device.run(before);
        if let Some(after) = after {
            self.smoothing.run_transposed()?;
            self.device.run(after);
        }
        Ok(())
    }

    /// The physical density, as last realized.
    pub fn field(&self, variant: Variant) -> &Field {
        self.variants.field(variant)
    }

    /// Makes the nominal design the analyzed one, and returns whether that changed it.
    pub fn settle(&self, model: &Model) -> Result<bool> {
        let [analyzed, nominal] = [Variant::Eroded, Variant::Nominal].map(|variant| self.field(variant));
        if nominal.is(analyzed) {
            return Ok(false);
        }
        let layout = Layout::of(&model.grid);
        let mut density = self.device.fetch_cells(nominal, &layout)?;
        if let Some(footing) = Footing::of(model, &self.settings.rules).filter(|_| self.variants.prints_kept) {
            density = prop_kept(model, &footing, &density);
        }
        let density = Piece::of(&model.grid).by_cell(&density);
        self.device.write_cells(analyzed, &layout, |cell, _| density[cell].into())?;
        Ok(true)
    }

    pub fn persist(&self, layout: &Layout, archive: &mut dyn Archive) -> Result<()> {
        archive.field("variables", &self.device, layout, &self.variables, 1)?;
        self.smoothing.persist(archive)
    }

    /// `free` in the free cells, and the fixed density in the others.
    pub fn with_kept<'p>(&self, point: &'p Point, free: Expr<'p>) -> Expr<'p> {
        super::crisp::with_kept(&self.roles, point, free)
    }

    fn filtered(&self) -> Channel {
        self.filtered.as_ref().unwrap_or(self.field(Variant::Nominal)).channel(0)
    }

    fn filters_variables(&self) -> bool {
        self.settings.filter != FilterKind::Sensitivity
    }

    fn normalized<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.load(&self.smoothed) * point.load(&self.normalizer.channel(0))
    }

    fn slope<'p>(&self, point: &'p Point, variant: Variant) -> Expr<'p> {
        self.variants.slope(point, point.load(&self.filtered()), variant)
    }
}
