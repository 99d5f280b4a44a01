//! A GPU as a [`Device`](taquin_search::device::Device) for taquin's solver, through CubeCL and wgpu
//! (Vulkan, Metal or DirectX 12). The crate is empty without its feature `wgpu`.
//!
//! Set `Config::device` to a `Gpu`, and the solver does the rest. `docs/gpu.md` has the design.
#![cfg(feature = "wgpu")]

// The layers, from the top. Each imports only those below it.
mod gpu;

#[cfg(feature = "faults")]
mod faults;

mod rounds;

mod packing;

mod memory;

mod kernel;

mod child;

mod step;

mod adapters;
mod layout;
mod tuning;

pub use adapters::{Adapter, Error, Kind, adapters};
#[cfg(feature = "faults")]
pub use faults::Failure;
pub use gpu::Gpu;
pub use tuning::{Shape, Tuning};
