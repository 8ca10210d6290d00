//! The kernel that applies the matrix-free operator.

use std::ops::Range;

use super::{CellOperator, modes, sweep};
use crate::device::{Field, Kernel, LayoutUniform, Number, Reach, Shader, Tile, uniform};
use crate::solver::{Action, with_shape};

pub(super) struct Product {
    pub operator: CellOperator,
    /// Its precision is that of the arithmetic.
    pub input: Field,
    pub action: Action,
    pub output: Field,
    /// Whether the held components are set to zero.
    pub is_held: bool,
    /// Those of the output that it writes.
    pub layers: Range<usize>,
}

type Sweep = fn(&Product);

uniform! {
    struct Params { grid: LayoutUniform, damping: [f32; 3], depth: i32, first_layer: i32, end_layer: i32 }
}

impl Product {
    fn tile(&self) -> Tile {
        let tile = self.operator.device.traits().tile;
        match (self.operator.layout.dimension, self.input.number()) {
            (2, _) => Tile { width: 64, height: 1, ..tile },
            // Doubles take twice the workgroup memory.
            (_, Number::F64) => Tile { width: 16, height: 8, ..tile },
            _ => tile,
        }
    }
}

impl Kernel for Product {
    fn shader(&self) -> Shader {
        let (operator, tile) = (&self.operator, self.tile());
        let nodes = operator.layout.nodes();
        let mut groups = [nodes[0].div_ceil(tile.width - 1), nodes[1].div_ceil(tile.height.max(2) - 1), 1];
        let last = operator.layout.dimension - 1;
        groups[last] = self.layers.len().div_ceil(tile.depth);
        let depth = self.layers.len().div_ceil(groups[last]) as i32;
        let name = match self.action {
            Action::Product => "cell_product",
            Action::Residual { .. } if self.input.number() == Number::F64 => "cell_residual_f64",
            Action::Residual { .. } => "cell_residual",
            Action::Relax { .. } => "cell_relax",
        };
        let shader = Shader::new(name, include_str!("../../../shaders/solver/cell_product.wgsl"), self.input.number())
            .define("tile", tile)
            .define("is_held", self.is_held)
            .params(Params {
                grid: (&operator.layout).into(),
                damping: self.action.damping(),
                depth,
                first_layer: self.layers.start as i32,
                end_layer: self.layers.end as i32,
            })
            .groups(groups)
            .reads("input", &self.input)
            .writes("output", &self.output);
        let shader = if self.is_held { shader.reads("held", &operator.held) } else { shader };
        modes::extend(self.action.extend(shader), operator, |term| operator.terms[term].force_weights())
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.input.clone(), [1, 1]), (self.operator.coefficients.clone(), [1, 0])]
    }

    fn run(&self) {
        let sweep = with_shape!(self.operator.layout.dimension, self.operator.components(), D, C => {
            match (self.input.number(), self.output.number()) {
                (Number::F32, _) => sweep::run::<f32, f32, D, C> as Sweep,
                (_, Number::F32) => sweep::run::<f64, f32, D, C>,
                _ => sweep::run::<f64, f64, D, C>,
            }
        });
        sweep(self);
    }

    fn traffic(&self) -> usize {
        self.shader().bytes() * self.layers.len() / self.operator.layout.nodes()[self.operator.layout.dimension - 1]
    }
}
