//! Tests of the real binary, by subject.
#![cfg(unix)]

mod access;
mod answers;
mod batches;
mod claims;
mod faults;
mod files;
mod goals;
#[cfg(feature = "gpu-faults")]
mod gpu;
mod hard;
mod labels;
mod memory;
mod methods;
mod multi_tile;
mod outputs;
mod preemption;
mod proxy;
mod resume;
mod rig;
mod seeds;
mod solve;
mod split;
mod stored_data;
mod tables;
