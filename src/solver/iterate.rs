//! A solution, kept in more than single precision.
//!
//! Rounding a slender part's displacements to single precision alone leaves a residual of a percent of the load.

use super::{Action, Workspace};
use crate::device::{Archive, Device, Field, Number, Point, Program, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

#[derive(Clone)]
pub struct Iterate {
    /// In double precision where the device has it.
    pub leading: Field,
    /// On other devices, a second part that takes the corrections.
    trailing: Option<Field>,
}

impl Iterate {
    pub fn zero(device: &Device, layout: &Layout, components: usize) -> Result<Self> {
        Self::of_shape(device, Shape::on(layout, components))
    }

    pub(super) fn of_shape(device: &Device, shape: Shape) -> Result<Self> {
        let trailing = (!device.traits().has_f64).then(|| device.field(shape, Number::F32)).transpose()?;
        Ok(Self { leading: device.field(shape, device.traits().finest())?, trailing })
    }

    /// Makes it a value.
    pub(super) fn set(&self, point: &Point, component: usize, value: Expr) {
        point.store(&self.leading.channel(component), value);
        self.trailing.iter().for_each(|trailing| point.store(&trailing.channel(component), point.constant(0.0)));
    }

    /// In the working precision alone.
    pub(super) fn plain(field: &Field) -> Self {
        Self { leading: field.clone(), trailing: None }
    }

    /// Adds a step of any size, and leaves in the trailing part only what the leading one cannot hold.
    pub fn advance(&self, point: &Point, component: usize, step: Expr) {
        let (leading, Some(trailing)) = (self.leading.channel(component), &self.trailing) else {
            return self.add(point, component, step);
        };
        let (large, small) = (point.load(&leading), point.load(&trailing.channel(component)) + step);
        point.store(&leading, large + small);
        point.store(&trailing.channel(component), small - ((large + small) - large));
    }

    /// The fields whose sum it is.
    pub fn parts(&self) -> impl Iterator<Item = &Field> + Clone {
        std::iter::once(&self.leading).chain(&self.trailing)
    }

    pub fn load<'p>(&self, point: &'p Point, component: usize) -> Expr<'p> {
        self.parts().fold(point.constant(0.0), |sum, part| sum + point.load(&part.channel(component)))
    }

    /// Its change from an earlier copy. The parts are subtracted first, so that a small change keeps its digits.
    pub fn since<'p>(&self, earlier: &Self, point: &'p Point, component: usize) -> Expr<'p> {
        let load = |part: &Field| point.load(&part.channel(component));
        point.graph.total(self.parts().zip(earlier.parts()).map(|(now, before)| load(now) - load(before)))
    }

    pub fn clear(&self, device: &Device) -> Result<Program> {
        self.parts().try_fold(Program::default(), |program, part| Ok(program.then(device.clear(part)?)))
    }

    /// Between devices with and without double precision the trailing part is lost, which costs a solver step.
    pub fn persist(&self, name: &str, device: &Device, layout: &Layout, archive: &mut dyn Archive) -> Result<()> {
        archive.field(name, device, layout, &self.leading, self.leading.components())?;
        let name = format!("{name}.trailing");
        match &self.trailing {
            Some(trailing) if archive.has(&name) => {
                archive.field(&name, device, layout, trailing, trailing.components())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn add(&self, point: &Point, component: usize, correction: Expr) {
        let channel = self.trailing.as_ref().unwrap_or(&self.leading).channel(component);
        point.store(&channel, point.load(&channel) + correction);
    }

    /// Moves what it can of the trailing part into the leading one (Dekker 1971). A compiler that simplifies the
    /// remainder to zero costs a few steps, since the residual is computed afresh.
    pub(super) fn fold(&self, device: &Device) -> Result<Program> {
        let Some(trailing) = &self.trailing else { return Ok(Program::default()) };
        device.pointwise("fold", |point| {
            (0..trailing.components()).for_each(|c| self.advance(point, c, point.constant(0.0)))
        })
    }

    /// From the load in the workspace's spare field to its residual, by an operator's product with the held rows included.
    pub(super) fn imbalance(
        &self,
        apply: impl Fn(&Field, Action, &Field) -> Result<Program>,
        workspace: &Workspace,
    ) -> Result<Program> {
        let subtract = |load: &Field, part, output| apply(part, Action::Residual { load: load.clone() }, output);
        let Workspace { residual, preconditioned, spare, .. } = workspace;
        match &self.trailing {
            None => subtract(spare, &self.leading, residual),
            Some(trailing) => {
                Ok(subtract(spare, &self.leading, preconditioned)?.then(subtract(preconditioned, trailing, residual)?))
            }
        }
    }
}
