//! The kernels on a mesh's tables.

use super::tables::Tables;
use super::twins;
use crate::device::cpu::with_real;
use crate::device::{Field, Kernel, Number, Shader};
use crate::solver::sparse::Sparse;

/// Threads in a workgroup, and the most workgroups. Threads loop over what is left.
const GROUP: usize = 64;
const MOST_GROUPS: usize = 1 << 14;

pub enum Task {
    Measure,
    Slopes,
    Vary,
    /// From this component of the input on.
    Collect(usize),
    Assemble(Box<Sparse>),
}

pub struct Job {
    pub task: Task,
    pub tables: Tables,
    /// The parts of one.
    pub inputs: Vec<Field>,
    pub output: Field,
}

impl Kernel for Job {
    fn shader(&self) -> Shader {
        macro_rules! named {
            ($name:literal) => {
                ($name, include_str!(concat!("../../../../shaders/analysis/", $name, ".wgsl")))
            };
        }
        let (tables, [cells, corners, vertices]) = (&self.tables, self.tables.places().counts);
        let ((name, source), count) = match self.task {
            Task::Measure => (named!("polytope_measures"), cells),
            Task::Slopes => (named!("polytope_slopes"), corners),
            Task::Vary => (named!("polytope_variations"), cells),
            Task::Collect(_) => (named!("polytope_forces"), vertices),
            Task::Assemble(_) => (named!("polytope_blocks"), vertices),
        };
        let has_slopes = !matches!(self.task, Task::Measure | Task::Slopes);
        let mut shader = Shader::new(name, source, self.output.number())
            .include(include_str!("../../../../shaders/analysis/polytope.wgsl"))
            .define("D", tables.dimension)
            .define("has_slopes", has_slopes)
            .define("parts", if self.inputs[0].components() == tables.dimension { self.inputs.len() } else { 0 })
            .define("first", if let Task::Collect(first) = self.task { first } else { 0 })
            .define("GROUP", GROUP)
            .groups([count.div_ceil(GROUP).min(MOST_GROUPS), 1, 1])
            .params(tables.params())
            .reads("topology", &tables.topology)
            .reads("geometry", &tables.geometry)
            .writes("output", &self.output);
        for (part, input) in self.inputs.iter().enumerate() {
            shader = shader.reads(&format!("input{part}"), input);
        }
        if has_slopes {
            shader = shader.reads("slopes", &tables.slopes);
        }
        if let Task::Assemble(blocks) = &self.task { blocks.extend(shader) } else { shader }
    }

    fn run(&self) {
        let is_double = |field: &Field| field.number() == Number::F64;
        with_real!(self.output.number(), T => match (is_double(&self.tables.geometry), self.tables.dimension) {
            (false, 2) => twins::run::<T, f32, 2>(self),
            (false, _) => twins::run::<T, f32, 3>(self),
            (true, 2) => twins::run::<T, f64, 2>(self),
            (true, _) => twins::run::<T, f64, 3>(self),
        });
    }
}
