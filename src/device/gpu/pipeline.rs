//! From a shader to a dispatch.

use super::{Buffers, Gpu};
use crate::device::{Shader, lock};
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Pipeline {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
}

pub(super) struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    groups: [u32; 3],
}

impl Dispatch {
    pub fn record(&self, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.dispatch_workgroups(self.groups[0], self.groups[1], self.groups[2]);
    }
}

/// A buffer, its binding's number, and its binding's type.
type Slot<'a> = (&'a wgpu::Buffer, u32, wgpu::BufferBindingType);

impl Gpu {
    pub(super) fn dispatch(&self, shader: &Shader) -> Result<Dispatch> {
        let params = (!shader.params.bytes.is_empty()).then(|| {
            let (size, usage) = (
                shader.params.bytes.len().next_multiple_of(16) as u64,
                wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            );
            let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            });
            self.queue.write_buffer(&buffer, 0, &shader.params.bytes);
            buffer
        });
        let parts = shader.bindings.iter().flat_map(|binding| {
            let kind = wgpu::BufferBindingType::Storage { read_only: !binding.is_written };
            binding.field.storage::<Buffers>().parts.iter().map(move |part| (part, kind))
        });
        let mut slots: Vec<Slot> = parts.zip(1..).map(|((part, kind), binding)| (part, binding, kind)).collect();
        self.check_limits(shader, slots.len())?;
        slots.extend(params.iter().map(|params| (params, 0, wgpu::BufferBindingType::Uniform)));

        let source = shader.compose(|field| field.storage::<Buffers>().components_per_part)?;
        let Pipeline { pipeline, layout } = lock(&self.pipelines)
            .entry(source)
            .or_insert_with_key(|source| self.compile(shader.name, source, &slots))
            .clone();
        let entries: Vec<wgpu::BindGroupEntry> = slots
            .iter()
            .map(|&(buffer, binding, _)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let label = Some(shader.name);
        let bind_group =
            self.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout: &layout, entries: &entries });
        self.check()?;
        Ok(Dispatch { pipeline, bind_group, groups: shader.groups.map(|count| count as u32) })
    }

    fn check_limits(&self, shader: &Shader, buffers: usize) -> Result<()> {
        let limits = self.device.limits();
        let groups = shader.groups.into_iter().max().unwrap_or(0);
        for (what, needed, offered) in [
            ("storage buffers", buffers, limits.max_storage_buffers_per_shader_stage),
            ("workgroups along one axis", groups, limits.max_compute_workgroups_per_dimension),
        ] {
            if needed > offered as usize {
                return Err(Error::Input(format!(
                    "the grid is too large for this GPU: the kernel `{}` needs {needed} {what}, and the GPU allows \
                     {offered}. Use fewer cells, or `--device cpu`.",
                    shader.name
                )));
            }
        }
        Ok(())
    }

    fn compile(&self, name: &str, source: &str, slots: &[Slot]) -> Pipeline {
        let label = Some(name);
        let entry = |&(_, binding, ty): &Slot| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries: Vec<wgpu::BindGroupLayoutEntry> = slots.iter().map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let descriptor = wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(source.into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: cfg!(debug_assertions), ..Default::default() };
        // SAFETY: bounds checks stay on. The only check dropped guards against endless loops, and every loop in our
        // shaders counts to a bound that is fixed before it starts.
        let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&layout)],
                immediate_size: 0,
            })),
            module: &module,
            entry_point: Some("main"),
            // Every shader writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        Pipeline { pipeline, layout }
    }
}
