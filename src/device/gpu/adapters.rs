//! Finding and opening GPUs.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Gpu;
use crate::device::{Device, Number, Traits};
use crate::error::{Error, Result};

/// Where this is set, an adapter is asked for no more than WebGPU promises of all.
const LEAST_LIMITS: &str = "TRABEC_WEBGPU_LIMITS";

pub struct Adapter(wgpu::Adapter);

/// Asks an adapter for less than it offers, so that it behaves like a more limited one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Restrictions {
    pub without_f64: bool,
    pub binding_bytes: Option<u64>,
}

/// Every adapter, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // The validation layers, which a debug build would ask for, are rarely installed.
    descriptor.flags = wgpu::InstanceFlags::empty();
    let mut descriptor = descriptor.with_env();
    // Without this a driver pages to the host's memory and crawls, where it should report that its own is full.
    descriptor.memory_budget_thresholds.for_resource_creation = Some(97);
    let instance = wgpu::Instance::new(descriptor);
    let mut found: Vec<Adapter> =
        pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all())).into_iter().map(Adapter).collect();
    found.sort_by_key(|adapter| (adapter.kind().0, !adapter.has_f64()));
    found
}

impl Adapter {
    pub fn name(&self) -> String {
        self.0.get_info().name
    }

    /// Tells apart what may need other workgroup shapes: the card, its interface and its driver.
    pub fn identity(&self) -> String {
        let info = self.0.get_info();
        format!("{}, {:?}, {} {}", info.name, info.backend, info.driver, info.driver_info)
    }

    /// Whether it only emulates a GPU on the CPU.
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == wgpu::DeviceType::Cpu
    }

    fn has_f64(&self) -> bool {
        self.0.features().contains(wgpu::Features::SHADER_F64)
    }

    /// Its rank, and the words for it.
    fn kind(&self) -> (usize, &'static str) {
        match self.0.get_info().device_type {
            wgpu::DeviceType::DiscreteGpu => (0, "discrete GPU"),
            wgpu::DeviceType::IntegratedGpu => (1, "integrated GPU"),
            wgpu::DeviceType::VirtualGpu => (2, "virtual GPU"),
            wgpu::DeviceType::Other => (3, "GPU"),
            wgpu::DeviceType::Cpu => (4, "software, far slower than the native CPU back end"),
        }
    }

    pub(super) fn connect(&self, restrictions: Restrictions) -> Result<Gpu> {
        let is_least = std::env::var_os(LEAST_LIMITS).is_some();
        let has_f64 = self.has_f64() && !restrictions.without_f64 && !is_least;
        let mut features = self.0.features() & wgpu::Features::TIMESTAMP_QUERY;
        features.set(wgpu::Features::SHADER_F64, has_f64);
        let mut limits = if is_least { wgpu::Limits::default() } else { self.0.limits() };
        if let Some(bytes) = restrictions.binding_bytes {
            limits.max_storage_buffer_binding_size = limits.max_storage_buffer_binding_size.min(bytes);
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("trabec"),
            required_features: features,
            required_limits: limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(self.0.request_device(&descriptor))
            .map_err(|cause| Error::Failed(format!("cannot open {}: {cause}", self.name())))?;
        Gpu::new(device, queue)
    }

    pub fn open(&self, restrictions: Restrictions) -> Result<Device> {
        let gpu = self.connect(restrictions)?;
        let has_f64 = gpu.device.features().contains(wgpu::Features::SHADER_F64);
        let shares_host_memory = self.is_software() || self.0.get_info().device_type == wgpu::DeviceType::IntegratedGpu;
        let traits = Traits {
            backend: "wgpu",
            name: self.name(),
            real: Number::F32,
            has_f64,
            is_queued: true,
            is_emulated: self.is_software(),
            shares_host_memory,
            binding_bytes: gpu.binding_bytes,
            most_buffers: gpu.device.limits().max_storage_buffers_per_shader_stage as usize,
            tile: Default::default(),
        };
        Ok(Device::new(Arc::new(gpu), traits))
    }
}

impl fmt::Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (info, limits) = (self.0.get_info(), self.0.limits());
        writeln!(f, "{}", info.name)?;
        writeln!(f, "  kind              {}", self.kind().1)?;
        writeln!(f, "  driver            {:?}, {} {}", info.backend, info.driver, info.driver_info)?;
        writeln!(f, "  f64               {}", if self.has_f64() { "yes" } else { "no" })?;
        writeln!(f, "  storage binding   {} MiB", limits.max_storage_buffer_binding_size >> 20)?;
        writeln!(f, "  storage buffers   {} per kernel", limits.max_storage_buffers_per_shader_stage)?;
        writeln!(f, "  workgroup memory  {} KiB", limits.max_compute_workgroup_storage_size >> 10)?;
        write!(f, "  workgroup size    {} threads", limits.max_compute_invocations_per_workgroup)
    }
}

/// What to check when no hardware adapter was found.
pub fn hints_for_missing_gpu() -> Vec<&'static str> {
    if !cfg!(target_os = "linux") {
        return vec!["Update the graphics driver: trabec needs Vulkan, Metal or DirectX 12."];
    }
    let has_entry = |folders: &[&str], part: &str| {
        let mut entries = folders.iter().filter_map(|folder| std::fs::read_dir(folder).ok()).flatten().flatten();
        entries.any(|entry| entry.file_name().to_string_lossy().contains(part))
    };
    let libraries = ["/usr/lib", "/usr/lib64", "/usr/lib/x86_64-linux-gnu", "/usr/lib/aarch64-linux-gnu"];
    let drivers = ["/usr/share/vulkan/icd.d", "/etc/vulkan/icd.d"];
    let (nvidia, render_node) = (Path::new("/dev/nvidiactl").exists(), has_entry(&["/dev/dri"], "renderD"));
    [
        (!has_entry(&libraries, "libvulkan.so"), "The Vulkan loader seems to be missing: install libvulkan1."),
        (
            nvidia && !has_entry(&drivers, "nvidia"),
            "An NVIDIA card is present without its Vulkan driver. Start a container with \
             NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics.",
        ),
        (nvidia, "NVIDIA's Vulkan driver also needs libglvnd: install libglvnd0 and libegl1."),
        (
            !nvidia && !has_entry(&drivers, ".json"),
            "No Vulkan driver is installed: for AMD and Intel, install mesa-vulkan-drivers.",
        ),
        (
            !nvidia && render_node,
            "Check that this user may open /dev/dri/renderD*, usually through the group `render`.",
        ),
        (
            !nvidia && !render_node,
            "The system shows no GPU: neither /dev/dri/renderD* nor /dev/nvidiactl exists. A container needs the \
             device passed in.",
        ),
    ]
    .into_iter()
    .filter_map(|(applies, hint)| applies.then_some(hint))
    .collect()
}
