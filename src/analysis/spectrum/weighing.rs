//! The derivatives of a weighted sum of eigenvalues. It is smooth where they cross, if equal ones have equal weights.
//!
//! The couplings meet the modes only as the squared differences between neighbors. Those are summed over the modes first,
//! so one adjoint serves them all.

use super::Spectrum;
use super::couplings::{between, slot_of, step_of};
use crate::analysis::statics::Statics;
use crate::device::{Channel, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::solver::Iterate;

scalars! {
    struct Share { weight, eigenvalue }
}

pub struct Weighing {
    /// Per cell, the derivative by its density at fixed displacements.
    pub direct: Channel,
    /// Writes the derivative by the displacements into the workspace's spare field.
    pub load: Program,
    share: Scalars<Share>,
    begin: Program,
    /// By mode.
    add: Vec<Program>,
    finish: Program,
}

impl Weighing {
    /// The squares take the place of the spectrum's couplings, until it is next found.
    pub fn new(statics: &Statics, spectrum: &Spectrum) -> Result<Self> {
        let (device, operator, spare) = (&statics.device, &statics.solver.operator, &statics.workspace.spare);
        let (layout, components, couplings) = (&operator.layout, operator.components(), &spectrum.couplings);
        let (squares, direct, share) =
            (&couplings.entries, device.reals(layout, 1)?.channel(0), Scalars::<Share>::new(device)?);
        let wide = Iterate::zero(device, layout, components)?.leading;

        let add = |mode: usize| -> Result<Program> {
            let shape = |c: usize| spectrum.solver.vectors.channel(mode * components + c);
            let square = device.stencil("square_mode", layout, |point| {
                for slot in 0..squares.components() {
                    let rise = |c| {
                        point.load(&shape(c))
                            - if slot > 0 { point.beside(&shape(c), step_of(slot)) } else { point.constant(0.0) }
                    };
                    let square = share.load(point).weight * point.total(components, |c| rise(c) * rise(c));
                    point.store(&squares.channel(slot), point.load(&squares.channel(slot)) + square);
                }
            })?;
            let widen = device.pointwise("widen_mode", |point| {
                (0..components).for_each(|c| point.store(&wide.channel(c), point.load(&shape(c))))
            })?;
            let stiffen = device.pointwise("mode_gradient", |point| {
                let (density, Share { weight, eigenvalue }) =
                    (point.load(&statics.density.channel(0)), share.load(point));
                let stiffness = statics.simp.stiffness(density);
                let slope = stiffness.select(stiffness.derivative(density) / stiffness, 0.0);
                point.store(&direct, point.load(&direct) - weight * eigenvalue * slope * point.load(&spare.channel(0)));
            })?;
            Ok(square.then(widen).then(operator.energy(&wide, &wide, &spare.channel(0))?).then(stiffen))
        };

        let corners = couplings.corners();
        let pairs = || (0..corners).flat_map(|b| (0..b).map(move |a| [a, b]));
        // In the cell whose corner `here` is the point.
        let square: &dyn for<'p> Fn(&'p Point, usize, [usize; 2]) -> Expr<'p> =
            &|point, here, [a, b]| point.beside(&squares.channel(slot_of(between(a, b))), between(here, a));
        let finish = device.stencil("coupling_gradient", layout, |point| {
            let slope = point.total(couplings.parts.len(), |number| {
                let form = &couplings.parts[number].form;
                let rows = form.row_sum * point.total(corners, |a| square(point, 0, [a, a]));
                let work = pairs()
                    .fold(rows, |work, pair| work - couplings.entry(point, form, 0, pair) * square(point, 0, pair));
                point.load(&couplings.weights.channel(couplings.parts.len() + number)) * work
            });
            point.store(&direct, point.load(&direct) + slope);
        })?;
        let load = device.stencil("pull_on_modes", layout, |point| {
            for c in 0..components {
                let laws = couplings.parts.iter().enumerate().filter(|(_, part)| !part.form.slopes.is_empty());
                let terms =
                    laws.flat_map(|law| (0..corners).map(move |here| (law, here))).map(|((number, part), here)| {
                        let slope = &part.form.slopes[here][c];
                        let pull = pairs()
                            .fold(point.constant(0.0), |pull, [a, b]| pull - slope[a][b] * square(point, here, [a, b]));
                        point.beside(&couplings.weights.channel(number), between(here, 0)) * pull
                    });
                point.store(&spare.channel(c), terms.fold(point.constant(0.0), |sum, term| sum + term));
            }
        })?;
        Ok(Self {
            begin: device.clear(squares)?.then(device.clear(&direct.field)?),
            add: (0..spectrum.count).map(add).collect::<Result<_>>()?,
            direct,
            load,
            share,
            finish,
        })
    }

    /// `weight` is that of a mode with the eigenvalue given. It uses the workspace's spare field.
    pub fn weigh(&self, statics: &Statics, spectrum: &Spectrum, weight: impl Fn(f64) -> f64) -> Result<()> {
        statics.device.run(&self.begin);
        for (add, eigenvalue) in self.add.iter().zip(spectrum.eigenvalues()) {
            self.share.write(Share { weight: weight(eigenvalue), eigenvalue })?;
            statics.device.run(add);
        }
        statics.device.run(&self.finish);
        Ok(())
    }
}
