#![doc = include_str!("../README.md")]

// The layers, from the top. Each imports only those below it.
mod solver;

mod resources;

mod algorithms;

mod kernel;

mod pattern_db;

mod heuristics;

mod ground;

pub use ground::error::{Error, ErrorKind};
pub use ground::meter::Signal;
pub use ground::pass::Start;
pub use ground::vector::cpu::Backend;
pub use pattern_db::directory::TableFile;
pub use resources::config::{Config, TableEvent};
pub use solver::{Cost, End, Run, Solver, Unchecked};
