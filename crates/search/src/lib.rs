#![doc = include_str!("../README.md")]

// The layers, from the top. Each imports only those below it.
mod solver;

mod offload;

mod cache;

mod algorithms;

mod kernel;

mod tables;

mod heuristics;

mod puzzle;

mod limits;

mod simd;

pub mod device;

mod error;

pub use cache::disk::directory::TableFile;
pub use error::{Error, ErrorKind};
pub use limits::config::{Config, TableEvent};
pub use limits::meter::{Signal, Watch};
pub use offload::link::SEATS as DEVICE_SEATS;
pub use simd::cpu::Backend;
pub use solver::{Cost, End, Resumed, Solver, Start, Unchecked};
