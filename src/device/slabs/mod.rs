//! Fields that are split among the ranks.
//!
//! A rank stores its own layers and a halo on either side, and its kernels take that for the whole grid. Only their results in the
//! own layers count. A kernel says how far it reads beyond those, and each field knows how much of its halo is up to date, so a
//! halo is exchanged when it is needed and at no other time.

mod routes;

use std::ops::Range;
use std::sync::Arc;

use super::kernel::{Launch, Step};
use super::{Channel, Device, Field, Kernel, Program, Reach, Row, Shape};
use crate::error::{Error, Result};
use crate::grid::{Layout, Slab};
use crate::ranks;
pub(super) use routes::{Parcel, Route};

/// One side of a field's halo, to some depth.
pub(super) struct Halo {
    side: usize,
    depth: usize,
    route: Route,
}

impl Halo {
    fn is_stale(&self) -> bool {
        self.route.source.fresh_layers(self.side) < self.depth
    }
}

impl Device {
    /// Prepares a kernel that reads one layer beyond those that it writes. Among ranks it comes in parts, so that the interior
    /// is done while the halos are under way.
    pub fn prepare_layers<K: Kernel + 'static>(
        &self,
        layout: &Layout,
        kernel: impl Fn(Range<usize>) -> K,
    ) -> Result<Program> {
        let (own, [below, above]) = (layout.own_layers(), layout.slab.beside([1, 1]));
        if !layout.slab.is_split() {
            return self.prepare(kernel(own));
        }
        let start = own.end.min(own.start + below.len());
        let end = start.max(own.end.saturating_sub(above.len()));
        let launch = |layers: Range<usize>| (!layers.is_empty()).then(|| self.launch_of(kernel(layers))).transpose();
        let rims = [launch(own.start..start)?, launch(end..own.end)?];
        around(&kernel(0..1), launch(start..end)?, rims.into_iter().flatten())
    }

    /// A rank that is not `needed` only takes part in the exchanges.
    pub fn prepare_if(&self, is_needed: bool, kernel: impl Kernel + 'static) -> Result<Program> {
        let shader = kernel.shader();
        let mut slabs = shader.bindings.iter().filter_map(|binding| binding.field.shape().slab);
        let Program(mut steps) = around(&kernel, None, None)?;
        if is_needed && slabs.all(|slab| slab.is_active()) {
            let place = usize::from(matches!(steps.first(), Some(Step::Refresh(..))));
            steps.insert(place, Step::Launch(self.launch_of(kernel)?));
        }
        Ok(Program(steps))
    }

    /// Prepares copying some components to a field on the same grid that the ranks share in another way.
    pub fn carry(&self, from: &Channel, to: &Channel, count: usize) -> Program {
        let target = slab_of(&to.field);
        self.carry_by(from, to, count, |rank| {
            let own = target.of_rank(rank).own();
            vec![(own.clone(), own.start)]
        })
    }

    /// Prepares giving each own layer of `to` the layer of `from` that `source` names, if it names any.
    pub fn carry_layers(&self, from: &Channel, to: &Channel, source: impl Fn(usize) -> Option<usize>) -> Program {
        let target = slab_of(&to.field);
        let wanted = |layer| source(layer).map(|source| (source..source + 1, layer));
        self.carry_by(from, to, 1, |rank| target.of_rank(rank).own().filter_map(wanted).collect())
    }

    fn carry_by(
        &self,
        from: &Channel,
        to: &Channel,
        count: usize,
        wanted: impl Fn(usize) -> Vec<(Range<usize>, usize)>,
    ) -> Program {
        let (route, to) = (Route::new(from, count, slab_of(&to.field), wanted), to.clone());
        Program::on_host(move |device| {
            for (rows, first) in &route.copies {
                device.backend.copy(route.parcel(rows), Parcel::of(&to, count, *first..first + rows.len()));
            }
            let deliver = |_: &Route, rows, bytes: &[u8]| device.backend.deliver(Parcel::of(&to, count, rows), bytes);
            device.swap(std::iter::once(&route), None, deliver);
            to.field.outdate();
            Ok(())
        })
    }

    /// For a kernel that reaches past the halo: a copy of some components on a layout with a deeper one, and the programs that
    /// carry them there and back.
    pub fn widen(&self, from: &Channel, count: usize, wide: &Layout) -> Result<(Field, [Program; 2])> {
        let copy = self.field(Shape::on(wide, count), from.field.number())?.channel(0);
        let programs = [self.carry(from, &copy, count), self.carry(&copy, from, count)];
        Ok((copy.field, programs))
    }

    pub(super) fn refresh(&self, halos: &[Halo], meanwhile: Option<&Launch>) {
        let stale = halos.iter().filter(|halo| halo.is_stale());
        if stale.clone().next().is_none() {
            return meanwhile.into_iter().for_each(|launch| self.launch(launch));
        }
        let deliver = |route: &Route, rows, bytes: &[u8]| self.backend.deliver(route.parcel(&rows), bytes);
        self.swap(stale.clone().map(|halo| &halo.route), meanwhile, deliver);
        stale.for_each(|halo| halo.route.source.set_fresh_layers(halo.side, halo.depth));
    }

    /// Like [`Self::read`], for one component and a layer at a time.
    pub fn read_channel(&self, channel: &Channel, mut take: impl FnMut(Row)) -> Result<()> {
        let (shape, component, number) = (channel.field.shape(), channel.component, channel.field.number());
        let mut bytes = vec![0; shape.rows_per_layer() * shape.pitch * number.bytes()];
        for first in shape.own_rows().step_by(shape.rows_per_layer()) {
            let mut layer = std::iter::once(Parcel::of(channel, 1, first..first + shape.rows_per_layer()));
            self.count_wait(bytes.len());
            self.backend.fetch(&mut layer, &mut bytes, &mut || ()).inspect_err(ranks::fail)?;
            let rows = (first..).zip(bytes.chunks(shape.pitch * number.bytes()));
            rows.for_each(|(index, bytes)| take(Row { component, index, number, bytes }));
        }
        Ok(())
    }

    /// Hands `take` the rows that other ranks own of those that a wider layout stores, in that one's numbering.
    pub(super) fn read_margins(
        &self,
        (field, count): (&Field, usize),
        wide: &Layout,
        mut take: impl FnMut(Row),
    ) -> Result<()> {
        let (slab, number) = (wide.slab, field.number());
        let wanted =
            |rank| slab.of_rank(rank).beside([slab.halo; 2]).map(|layers| (layers.clone(), layers.start)).into();
        let route = Route::new(&field.channel(0), count, slab, wanted);
        self.swap(std::iter::once(&route), None, |_, rows, bytes| {
            for (line, bytes) in bytes.chunks_exact(wide.pitch() * number.bytes()).enumerate() {
                take(Row { component: line / rows.len(), index: rows.start + line % rows.len(), number, bytes });
            }
        });
        ranks::check()
    }
}

fn slab_of(field: &Field) -> Slab {
    field.shape().slab.expect("only a split field has layers to exchange")
}

/// The steps of a kernel, given its launches that need no halo and those that do.
fn around(kernel: &dyn Kernel, interior: Option<Launch>, rims: impl IntoIterator<Item = Launch>) -> Result<Program> {
    let (shader, mut halos) = (kernel.shader(), Vec::new());
    for (field, reach) in kernel.reaches().into_iter().filter(|(field, _)| field.shape().slab.is_some()) {
        let slab = slab_of(&field);
        if reach.iter().any(|&depth| depth > slab.halo) {
            return Err(Error::Failed(format!("the kernel `{}` reaches too far to run on several ranks", shader.name)));
        }
        halos.extend((0..2).filter(|&side| reach[side] > 0).map(|side| halo(&field, side, reach)));
    }
    let refresh = (!halos.is_empty() || interior.is_some()).then(|| Step::Refresh(Arc::from(halos), interior));
    let written = shader.bindings.iter().filter(|binding| binding.is_written && binding.field.shape().slab.is_some());
    let outdated = written.map(|binding| Step::Outdate(binding.field.clone()));
    Ok(Program(refresh.into_iter().chain(rims.into_iter().map(Step::Launch)).chain(outdated).collect()))
}

fn halo(field: &Field, side: usize, reach: Reach) -> Halo {
    let slab = slab_of(field);
    let wanted = |rank| {
        let layers = slab.of_rank(rank).beside(reach)[side].clone();
        vec![(layers.clone(), layers.start)]
    };
    Halo { side, depth: reach[side], route: Route::new(&field.channel(0), field.components(), slab, wanted) }
}
