//! Finds the machine's devices, and opens one.

use std::sync::{Arc, LazyLock, OnceLock};

use cubecl::future::block_on;
use cubecl::prelude::Client;
use cubecl::wgpu::{RuntimeOptions, WgpuSetup, try_init_device, wgpu};

/// There is only one, because Vulkan's loader crashes if several come and go at once.
static INSTANCE: LazyLock<wgpu::Instance> = LazyLock::new(|| {
    wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends: wgpu::Backends::PRIMARY,
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    })
});

/// A device that could be opened.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adapter {
    /// What its driver calls it.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// The graphics API that reaches it, such as `vulkan`.
    pub api: &'static str,
    adapter: wgpu::Adapter,
}

/// What a device is, the fastest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A card with memory of its own.
    Discrete,
    /// A GPU that shares the CPU's memory, or a virtual one.
    Integrated,
    /// A driver that runs on the CPU. It is slower than the solver's threads.
    Software,
}

/// Why a device cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("cannot open {name}: {cause}")]
pub struct Error {
    name: String,
    cause: String,
}

/// An open device.
pub(crate) struct Connection {
    pub(crate) client: Client,
    pub(crate) device: wgpu::Device,
    /// The first error that the driver has reported, such as a lack of memory.
    pub(crate) error: Arc<OnceLock<String>>,
}

/// The machine's devices, the fastest kind first. A software driver is listed only if there is no
/// other device.
pub fn adapters() -> Vec<Adapter> {
    let describe = |adapter: wgpu::Adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu => Kind::Discrete,
            wgpu::DeviceType::Cpu => Kind::Software,
            _ => Kind::Integrated,
        };
        Adapter { name: info.name, kind, api: info.backend.to_str(), adapter }
    };
    let found = block_on(INSTANCE.enumerate_adapters(wgpu::Backends::PRIMARY));
    let mut adapters = Vec::from_iter(found.into_iter().map(describe));
    adapters.sort_by_key(|adapter| adapter.kind);
    // Windows lists each card once for Vulkan and once for DirectX.
    if let Some(Adapter { api, kind, .. }) = adapters.first().cloned() {
        adapters.retain(|other| {
            other.api == api && (other.kind == Kind::Software) == (kind == Kind::Software)
        });
    }
    adapters
}

impl Adapter {
    /// The kernel needs only 32-bit integers and a group's shared memory, so no feature is asked for.
    pub(crate) fn connect(&self) -> Result<Connection, Error> {
        let refused = |cause: String| Error { name: self.name.clone(), cause };
        let adapter = self.adapter.clone();
        let wanted = wgpu::DeviceDescriptor {
            required_limits: adapter.limits(),
            // CubeCL counts on these wherever the adapter has them.
            required_features: adapter.features()
                & (wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::SUBGROUP),
            ..Default::default()
        };
        let (device, queue) = block_on(adapter.request_device(&wanted))
            .map_err(|error| refused(error.to_string()))?;
        let (instance, backend) = (INSTANCE.clone(), adapter.get_info().backend);
        let setup = WgpuSetup { instance, adapter, device: device.clone(), queue, backend };
        let registered = RuntimeOptions::try_default()
            .and_then(|options| try_init_device(setup, options))
            .map_err(|error| refused(error.to_string()))?;

        // CubeCL's own handler panics on its thread, and the search would go on unaware.
        let error = Arc::new(OnceLock::new());
        let first = Arc::clone(&error);
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            first.get_or_init(|| error.to_string());
        }));
        Ok(Connection { client: cubecl::Device::Wgpu(registered).client(), device, error })
    }
}
