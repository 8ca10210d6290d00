//! A composed shader, outside any device.

use naga::back::spv;
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use crate::error::{Error, Result};

pub struct Module {
    pub name: &'static str,
    pub wgsl: String,
    /// The names and offsets of the members of its `Params`, as Rust lays them out.
    pub(super) members: &'static [(&'static str, usize)],
}

impl Module {
    /// Parses and validates it, and checks that WGSL and Rust agree on the layout of its parameters.
    pub fn validate(&self) -> Result<(naga::Module, ModuleInfo)> {
        let module =
            naga::front::wgsl::parse_str(&self.wgsl).map_err(|cause| self.fault(cause.emit_to_string(&self.wgsl)))?;
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::default() | Capabilities::FLOAT64);
        let info = validator.validate(&module).map_err(|cause| self.fault(cause.emit_to_string(&self.wgsl)))?;
        let declared = module.types.iter().find_map(|(_, declared)| match &declared.inner {
            naga::TypeInner::Struct { members, .. } if declared.name.as_deref() == Some("Params") => Some(members),
            _ => None,
        });
        let layout: Vec<_> = declared
            .into_iter()
            .flatten()
            .map(|member| (member.name.as_deref().unwrap_or(""), member.offset as usize))
            .collect();
        if layout != self.members {
            return Err(self.fault(format!("it lays out its parameters as {layout:?}, and Rust as {:?}", self.members)));
        }
        Ok((module, info))
    }

    /// As a release build hands it to a Vulkan driver that guards buffer accesses itself.
    pub fn spirv(&self) -> Result<Vec<u32>> {
        let (module, info) = self.validate()?;
        let bounds_check_policies =
            naga::proc::BoundsCheckPolicies { index: naga::proc::BoundsCheckPolicy::Restrict, ..Default::default() };
        let options = spv::Options {
            lang_version: (1, 3),
            bounds_check_policies,
            force_loop_bounding: false,
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
            ..Default::default()
        };
        spv::write_vec(&module, &info, &options, None).map_err(|cause| self.fault(cause.to_string()))
    }

    fn fault(&self, cause: String) -> Error {
        Error::Failed(format!("the shader `{}` is faulty: {cause}", self.name))
    }
}
