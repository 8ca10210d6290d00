//! The kernel on a list of cells.

use std::ops::Range;

use super::ties::Offsets;
use super::{List, Sink, Source, colors, cut, layers, twin};
use crate::device::{Field, Kernel, LayoutUniform, Number, Program, Reach, Shader, uniform};
use crate::error::Result;
use crate::expr::literal;
use crate::grid::LANES;
use crate::solver::cells::modes;
use crate::solver::{CellOperator, with_shape};

/// Threads in a workgroup.
const GROUP: usize = 64;

/// Workgroups along each axis. Threads loop over what is left.
const MOST_GROUPS: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Cut,
    Ties,
}

/// Some colors of every second layer.
pub(super) struct Pass {
    pub operator: CellOperator,
    pub kind: Kind,
    pub list: List,
    pub source: Source,
    pub sink: Sink,
    pub first_layer: usize,
    /// The shader can take only one.
    pub colors: Range<usize>,
}

uniform! {
    struct Params {
        grid: LayoutUniform,
        factors: [f32; 3],
        drive: f32,
        groups: [i32; 2],
        first_layer: i32,
        color: i32,
    }
}

pub(super) fn prepare(
    operator: &CellOperator,
    (kind, list): (Kind, &List),
    source: &Source,
    sink: &Sink,
) -> Result<Program> {
    let (mut program, colors) = (Program::default(), colors(&operator.layout));
    // A thread of the CPU has its layers to itself, and finishes each while that is in the cache.
    let at_once = if operator.device.traits().backend == "cpu" { colors } else { 1 };
    for (first_layer, color) in (0..2).flat_map(|layer| (0..colors).step_by(at_once).map(move |color| (layer, color))) {
        program.push(operator.device.prepare(Pass {
            operator: operator.clone(),
            kind,
            list: list.clone(),
            source: source.clone(),
            sink: sink.clone(),
            // Every rank adds the layers to a node in the same order.
            first_layer: (first_layer + operator.layout.first_layer()) % 2,
            colors: color..color + at_once,
        })?);
    }
    Ok(program)
}

impl Pass {
    /// The precision of the arithmetic.
    fn real(&self) -> Number {
        match &self.source {
            Source::Field { field, .. } => field.number(),
            _ => self.list.values.number(),
        }
    }

    fn with_source(&self, shader: Shader) -> Shader {
        let (operator, shader) = (&self.operator, shader.define("C", self.operator.components()));
        let with_modes = |shader| modes::extend(shader, operator, |_| Default::default());
        match &self.source {
            Source::Field { field, .. } => with_modes(shader.define("source", "field").reads("input", field)),
            Source::Bound => with_modes(shader.define("source", "bound")),
            Source::Stress { tensor, amounts } => {
                let shader = shader.define("source", "stress").define("tensor", tensor.map(|row| row.map(literal)));
                let shader = shader.define("amount", amounts.as_ref().map(|amounts| amounts.component));
                amounts
                    .iter()
                    .fold(shader.on_grid(&operator.layout), |shader, amounts| shader.reads("amounts", &amounts.field))
            }
        }
    }

    fn with_sink(&self, shader: Shader) -> Shader {
        let shader = shader.writes("output", self.sink.output());
        match &self.sink {
            Sink::Nodes { inverse_diagonal, held, .. } => {
                let shader = shader.define("sink", "nodes").define("is_held", held.is_some());
                let shader = shader.define("has_diagonal", inverse_diagonal.is_some());
                let shader = held.iter().fold(shader, |shader, held| shader.reads("held", held));
                inverse_diagonal.iter().fold(shader, |shader, field| shader.reads("inverse_diagonal", field))
            }
            Sink::Cells { left, output, .. } => {
                shader.define("sink", "cells").define("component", output.component).reads("left", left)
            }
        }
    }
}

impl Kernel for Pass {
    fn shader(&self) -> Shader {
        let (CellOperator { layout, terms, .. }, list) = (&self.operator, &self.list);
        let per_slot = list.points.shape().points().div_ceil(layers(layout) * colors(layout));
        let groups = [per_slot.div_ceil(GROUP), layers(layout).div_ceil(2)].map(|count| count.min(MOST_GROUPS));
        let params = Params {
            grid: layout.into(),
            factors: match self.sink {
                Sink::Nodes { factors, .. } => factors.map(|factor| factor as f32),
                Sink::Cells { factor, .. } => [factor as f32; 3],
            },
            drive: if let Source::Field { drive, .. } = self.source { drive as f32 } else { 0.0 },
            groups: groups.map(|count| count as i32),
            first_layer: self.first_layer as i32,
            color: self.colors.start as i32,
        };
        let shader = match self.kind {
            Kind::Cut => Shader::new("list_cut", include_str!("../../../shaders/solver/list_cut.wgsl"), self.real())
                .define("powers", Vec::from_iter((0..49).map(|pair| cut::power(pair / 7, pair % 7))))
                .define("moduli", Vec::from_iter(terms.iter().map(|term| term.medium.moduli.map(literal))))
                .define("slopes", terms[0].medium.spacing.map(|edge| literal(edge.recip())))
                .define("areas", terms[0].medium.areas().map(literal)),
            Kind::Ties => Shader::new("list_ties", include_str!("../../../shaders/solver/list_ties.wgsl"), self.real())
                .define("offsets", Offsets::of(layout.dimension, self.operator.components())),
        };
        let shader = shader
            .include(include_str!("../../../shaders/solver/list.wgsl"))
            .define("GROUP", GROUP)
            .define("LANES", LANES)
            .define("PITCH", list.values.shape().pitch)
            .params(params)
            .groups([groups[0], groups[1], 1])
            .reads("starts", &list.starts)
            .reads("points", &list.points)
            .reads("values", &list.values);
        self.with_source(self.with_sink(shader))
    }

    /// Of a full list, whose cells have about two nodes each to themselves.
    fn traffic(&self) -> usize {
        let nodal = 2 * 3 * self.operator.components() * self.list.points.bytes();
        let whole = self.list.values.bytes() + self.list.points.bytes() + nodal;
        whole * self.colors.len() / (2 * colors(&self.operator.layout))
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        let mut reaches = vec![(self.operator.coefficients.clone(), [1, 0])];
        match &self.source {
            Source::Field { field, .. } => reaches.push((field.clone(), [1, 1])),
            Source::Stress { amounts: Some(amounts), .. } => reaches.push((amounts.field.clone(), [1, 0])),
            _ => (),
        }
        if let Sink::Cells { left, .. } = &self.sink {
            reaches.push((left.clone(), [0, 1]));
        }
        reaches
    }

    fn run(&self) {
        with_shape!(self.operator.layout.dimension, self.operator.components(), D, C => {
            match (self.real(), self.list.values.number()) {
                (Number::F32, _) => twin::run::<f32, f32, D, C>(self),
                (_, Number::F32) => twin::run::<f64, f32, D, C>(self),
                _ => twin::run::<f64, f64, D, C>(self),
            }
        });
    }
}
