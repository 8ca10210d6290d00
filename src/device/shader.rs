//! A kernel's WGSL form, and how it is composed into one module.
//!
//! The files under `shaders/` are templates: a line that starts with `#` is a statement, and `{{ }}` holds a value.
//! A shader declares no bindings. For each field `x` that it is given it may call `load_x(component, index)` and
//! `store_x(component, index, value)`, which hide how many buffers the field is split over. For up to three real
//! components there are also `load_vector_x(index)`, which gives zero for those absent, and `store_vector_x`.

use std::collections::BTreeMap;
use std::ops::Range;

use bytemuck::Pod;
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, Value, context};
use serde::Serialize;

use super::{Field, Number};
use crate::error::{Error, Result};
use crate::grid::Layout;

const BINDINGS: &str = include_str!("../../shaders/device/bindings.wgsl");
const LAYOUT: &str = include_str!("../../shaders/grid/layout.wgsl");

/// The workgroup of a kernel that has one thread per node.
const NODE_GROUP: [usize; 3] = [16, 8, 1];

/// A struct that a shader declares too, with the same members.
pub trait Uniform: Pod {
    /// The name and the offset of each member.
    const MEMBERS: &'static [(&'static str, usize)];
}

/// Declares a [`Uniform`].
macro_rules! uniform {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident { $($member:ident: $type:ty),* $(,)? }) => {
        $(#[$doc])*
        #[repr(C)]
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        $visibility struct $name { $($member: $type),* }

        impl $crate::device::Uniform for $name {
            const MEMBERS: &'static [(&'static str, usize)] =
                &[$((stringify!($member), std::mem::offset_of!($name, $member))),*];
        }
    };
}
pub(crate) use uniform;

uniform! {
    /// `Layout` of `shaders/grid/layout.wgsl`.
    pub struct LayoutUniform { cells: [i32; 3], origin: i32, strides: [i32; 3], is_periodic: i32 }
}

impl From<&Layout> for LayoutUniform {
    fn from(layout: &Layout) -> Self {
        let pitch = layout.pitch();
        Self {
            cells: layout.cells.map(|count| count as i32),
            origin: (layout.row(0, 0) * pitch + 1) as i32,
            strides: [1, pitch, pitch * layout.rows_per_plane()].map(|stride| stride as i32),
            is_periodic: layout.is_periodic.into(),
        }
    }
}

pub(super) struct Binding {
    name: String,
    pub field: Field,
    pub is_written: bool,
}

/// The value of a shader's `params`, whose type it declares as `Params`.
#[derive(Clone, Default)]
pub(super) struct Params {
    pub bytes: Vec<u8>,
    pub members: &'static [(&'static str, usize)],
}

pub struct Shader {
    pub(super) name: &'static str,
    sources: Vec<&'static str>,
    real: Number,
    values: BTreeMap<&'static str, Value>,
    pub(super) params: Params,
    pub(super) bindings: Vec<Binding>,
    pub(super) groups: [usize; 3],
}

impl Shader {
    /// `real` is the type that the source calls by that name.
    pub fn new(name: &'static str, source: &'static str, real: Number) -> Self {
        let (values, params) = Default::default();
        Self { name, sources: vec![source], real, values, params, bindings: Vec::new(), groups: [1; 3] }
    }

    /// Puts a shared file in front.
    pub fn include(mut self, source: &'static str) -> Self {
        if !self.sources.contains(&source) {
            self.sources.insert(0, source);
        }
        self
    }

    /// Gives the template a value. Whatever differs from level to level belongs in [`Self::params`], so that one
    /// compiled shader serves them all.
    pub fn define(mut self, name: &'static str, value: impl Serialize) -> Self {
        self.values.insert(name, Serde(value).into());
        self
    }

    pub fn params<U: Uniform>(mut self, params: U) -> Self {
        self.params = Params { bytes: bytemuck::bytes_of(&params).to_vec(), members: U::MEMBERS };
        self
    }

    pub fn reads(self, name: &str, field: &Field) -> Self {
        self.bind(name, field, false)
    }

    /// The shader may read it too.
    pub fn writes(self, name: &str, field: &Field) -> Self {
        self.bind(name, field, true)
    }

    pub fn groups(mut self, groups: [usize; 3]) -> Self {
        self.groups = groups;
        self
    }

    /// Runs so many times the workgroups along z.
    pub fn repeat_along_z(mut self, times: usize) -> Self {
        self.groups[2] *= times;
        self
    }

    /// Includes `shaders/grid/layout.wgsl`, and defines `D`.
    pub fn on_grid(self, layout: &Layout) -> Self {
        self.include(LAYOUT).define("D", layout.dimension)
    }

    /// Runs a thread for each node of a grid, in workgroups of the shape `node_group`.
    pub fn per_node(self, layout: &Layout) -> Self {
        let groups = std::array::from_fn(|axis| layout.nodes()[axis].div_ceil(NODE_GROUP[axis]));
        self.on_grid(layout).define("node_group", NODE_GROUP.map(|size| size.to_string()).join(", ")).groups(groups)
    }

    /// Of all its fields.
    pub fn bytes(&self) -> usize {
        self.bindings.iter().map(|binding| binding.field.bytes()).sum()
    }

    /// Like [`Self::per_node`], for some layers. The shader adds the first one's number.
    pub fn per_node_in(self, layout: &Layout, layers: &Range<usize>) -> Self {
        let mut part = *layout;
        part.cells[layout.dimension - 1] = layers.len() - 1;
        self.per_node(&part)
    }

    fn bind(mut self, name: &str, field: &Field, is_written: bool) -> Self {
        self.bindings.push(Binding { name: name.to_owned(), field: field.clone(), is_written });
        self
    }

    /// The module's text. `per_buffer` tells how many of a field's components share a buffer.
    pub(super) fn compose(&self, per_buffer: impl Fn(&Field) -> usize) -> Result<String> {
        let mut next_binding = 1;
        let fields: Vec<Value> = self
            .bindings
            .iter()
            .map(|Binding { name, field, is_written }| {
                let per_buffer = per_buffer(field);
                let buffers: Vec<Value> = (0..field.components())
                    .step_by(per_buffer)
                    .map(|first| {
                        next_binding += 1;
                        context! { binding => next_binding - 1, first, count => per_buffer.min(field.components() - first) }
                    })
                    .collect();
                let (element, per_word) = (element(field.number()), (4 / field.number().bytes()).max(1));
                let (components, is_real) = (field.components(), matches!(field.number(), Number::F32 | Number::F64));
                let is_vector = is_real && components <= 3;
                context! { name => name.as_str(), is_written => *is_written, buffers, element, per_word, components, is_vector }
            })
            .collect();
        let needs_f64 = self.real == Number::F64 || self.bindings.iter().any(|b| b.field.number() == Number::F64);
        let mut values = self.values.clone();
        values.extend([
            ("fields", Value::from(fields)),
            ("needs_f64", needs_f64.into()),
            ("has_params", (!self.params.bytes.is_empty()).into()),
            ("real", element(self.real).into()),
        ]);
        render(&[&[BINDINGS], self.sources.as_slice()].concat().join("\n"), Value::from_pairs(values))
            .map_err(|cause| Error::Failed(format!("the shader `{}` cannot be composed: {cause:#}", self.name)))
    }
}

fn element(number: Number) -> &'static str {
    match number {
        Number::U8 | Number::U16 | Number::U32 => "u32",
        Number::F32 => "f32",
        Number::F64 => "f64",
    }
}

fn render(template: &str, values: Value) -> Result<String, minijinja::Error> {
    let mut environment = Environment::new();
    environment.set_syntax(SyntaxConfig::builder().line_statement_prefix("#").build()?);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.add_function("bit", |word: u32, place: u32| word >> place & 1);
    environment.render_str(template, values)
}
