//! The level set on the device, and the way from it to the cells' fills.

use super::boundary::{Boundary, Verdict};
use super::fill::fill;
use super::gaps::bridged;
use super::nodes::Nodes;
use super::notches::reliefs;
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::design::crisp::{Crisp, CrispSettings, Scratch, with_kept};
use crate::design::manufacturing::Envelope;
use crate::device::{Archive, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Piece;

/// The least level at a corner of a kept cell. The boundary can then lie on that cell's face.
const KEPT_LEVEL: f64 = 0.01;

/// The most at a wall, and the least at a load. It is high enough not to bend a boundary in the next cell.
const EDGE_LEVEL: f64 = 1.0;

scalars! {
    struct Change { largest }
}

/// Levels are in the grid's longest edges, and zero at the nodes that are not open.
pub struct LevelSet {
    device: Device,
    pub nodes: Nodes,
    pub level: Field,
    /// The level that steps begin from.
    pub accepted: Field,
    /// No level is larger in size.
    pub band: f64,
    /// The highest level, where material must keep clear of corners.
    ceiling: Option<Field>,
    boundary: Boundary,
    is_cut: bool,
    has_overflowed: bool,
    /// The level, for cells that are fitted to it.
    on_host: Vec<f32>,
    change: Scalars<Change>,
    /// Makes a level obey the manufacturing rules. Doing that twice may add more.
    impose: Program,
    /// From a level that keeps its bounds to the density.
    rasterize: Program,
    confine: Program,
    pub(super) close_gaps: Program,
    accept: Program,
    revert: Program,
    compare: Program,
}

impl LevelSet {
    /// The `loaded` nodes, which ascend, stay in the material.
    pub fn new(
        model: &Model,
        statics: &Statics,
        settings: &CrispSettings,
        loaded: &[usize],
        band: f64,
    ) -> Result<Self> {
        let (device, nodes) = (&statics.device, Nodes::new(&statics.device, model, loaded)?);
        let (level, accepted) = (device.reals(&nodes.layout, 1)?, device.reals(&nodes.layout, 1)?);
        let (now, before, density) = (level.channel(0), accepted.channel(0), statics.density.channel(0));
        let (Scratch { passing: [shares, spare], .. }, change) =
            (Scratch::of(statics), Scalars::<Change>::new(device)?);

        let envelope = Envelope { device, grid: &model.grid, rules: &settings.rules, is_nodal: true, depth: band };
        let impose = envelope.prepare(&now, &[spare, shares.clone()], |point| nodes.is_open(point))?;
        let mut rasterize = fill(device, &nodes.layout, &now, &shares)?;
        rasterize.push(device.pointwise("keep_cells", |point| {
            point.store(&density, with_kept(&statics.roles, point, point.load(&shares)));
        })?);
        let compare =
            fill(device, &nodes.layout, &before, &shares)?.then(device.pointwise("measure_change", |point| {
                let earlier = with_kept(&statics.roles, point, point.load(&shares));
                point.largest(&change.channels().largest, (point.load(&density) - earlier).abs());
            })?);
        let reliefs = settings.rounds_corners.then(|| reliefs(model)).filter(|reliefs| !reliefs.is_empty());
        let ceiling = reliefs.as_ref().map(|_| device.reals(&nodes.layout, 1)).transpose()?;
        if let Some((field, reliefs)) = ceiling.as_ref().zip(reliefs) {
            device.write_nodes(field, &nodes.layout, |node, _| reliefs.get(&node).copied().unwrap_or(band))?;
        }
        let mut level_set = Self {
            device: device.clone(),
            boundary: Boundary::new(device, model, &level, settings.is_cut)?,
            ceiling,
            is_cut: settings.is_cut,
            has_overflowed: false,
            on_host: Vec::new(),
            confine: Program::default(),
            close_gaps: Program::default(),
            accept: device.pointwise("copy", |point| point.store(&before, point.load(&now)))?,
            revert: device.pointwise("copy", |point| point.store(&now, point.load(&before)))?,
            nodes,
            level,
            accepted,
            band,
            change,
            impose,
            rasterize,
            compare,
        };
        level_set.confine = level_set.bound("bound_level", |point| point.load(&now))?;
        let bridge = device.stencil("bridge_gaps", &level_set.nodes.layout, |point| {
            point.store(&shares, bridged(&level_set.nodes, point, &now));
        })?;
        level_set.close_gaps = bridge.then(level_set.propose("bound_level", |point| point.load(&shares))?);
        Ok(level_set)
    }

    /// Prepares setting the level, as far as its bounds and the manufacturing rules allow, and the density with it.
    /// That uses the passing scratch channels, which `level` may still load.
    pub fn propose(&self, name: &'static str, level: impl Fn(&Point) -> Expr<'_>) -> Result<Program> {
        Ok(self.bound(name, level)?.then(self.impose.clone()).then(self.rasterize.clone()))
    }

    /// Whether the level has room to rise, or else to fall. Both are 1 or 0.
    pub fn can_move<'p>(&self, point: &'p Point, is_rising: Expr<'p>) -> Expr<'p> {
        let (level, [least, most]) = (point.load(&self.level.channel(0)), self.bounds(point));
        self.nodes.is_open(point) * is_rising.select(level.less(most), level.greater(least))
    }

    fn bound(&self, name: &'static str, level: impl Fn(&Point) -> Expr<'_>) -> Result<Program> {
        self.device.pointwise(name, |point| {
            let [least, most] = self.bounds(point);
            point.store(&self.level.channel(0), self.nodes.is_open(point) * level(point).clamp(least, most));
        })
    }

    fn bounds<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        let nodes = &self.nodes;
        let least = nodes.is_loaded(point).select(EDGE_LEVEL, nodes.is_kept(point).select(KEPT_LEVEL, -self.band));
        let most = nodes.is_inner(point).select(self.band, EDGE_LEVEL);
        [least, self.ceiling.as_ref().map_or(most, |ceiling| point.load(&ceiling.channel(0)).clamp(least, most))]
    }
}

impl Crisp for LevelSet {
    fn start(&mut self, model: &Model, level: &dyn Fn([usize; 3]) -> f64) -> Result<()> {
        let at = |node, _| level(model.grid.node_at(node)).clamp(-self.band, self.band);
        self.device.write_nodes(&self.level, &self.nodes.layout, at)?;
        [&self.confine, &self.impose].into_iter().for_each(|program| self.device.run(program));
        Ok(())
    }

    fn realize(&self) {
        self.device.run(&self.rasterize);
    }

    fn accept(&self) {
        self.device.run(&self.accept);
    }

    fn accepted(&self) -> &Field {
        &self.accepted
    }

    fn revert(&self) {
        self.device.run(&self.revert);
    }

    fn tidy(&mut self, model: &Model) -> Result<Verdict> {
        self.boundary.survey(model)?;
        let verdict = self.boundary.verdict();
        if verdict == Verdict::Islands {
            self.boundary.drop_islands()?;
            self.device.run(&self.impose);
            self.realize();
            self.boundary.survey(model)?;
        }
        Ok(verdict)
    }

    fn close_gaps(&self) -> Result<bool> {
        self.device.run(&self.close_gaps);
        Ok(self.change()? > 0.0)
    }

    fn shape(&mut self, model: &Model, statics: &mut Statics) -> Result<()> {
        let left_out = if self.is_cut { statics.reshape(model, self.boundary.cut_cells())? } else { 0 };
        if statics.is_fitted() {
            self.on_host.resize(model.grid.node_count(), 0.0);
            self.device
                .read_nodes(&self.level, &self.nodes.layout, |node, _, value| self.on_host[node] = value as f32)?;
            statics.refit(model, &self.on_host)?;
        }
        if left_out > 0 && !std::mem::replace(&mut self.has_overflowed, true) {
            tracing::warn!(
                "the design cuts more cells than there is room for, so {left_out} count only by their shares"
            );
        }
        Ok(())
    }

    fn change(&self) -> Result<f64> {
        self.device.run(&self.compare);
        Ok(self.change.read()?.largest)
    }

    fn level_set(&self, model: &Model) -> Result<Option<Vec<f32>>> {
        let mut values = vec![0.0; Piece::of(&model.grid).nodes.len()];
        self.device.read_nodes(&self.accepted, &self.nodes.layout, |node, _, value| values[node] = value as f32)?;
        Ok(Some(values))
    }

    fn persist(&self, archive: &mut dyn Archive) -> Result<()> {
        archive.field("level_set", &self.device, &self.nodes.layout, &self.accepted, 1)
    }
}
