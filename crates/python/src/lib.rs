//! `taquin._native`: what the package in `python/taquin` is built on. `_native.pyi` gives its types.
//!
//! No call here waits for long. Long work runs on other threads while Python calls a `step` method
//! in a loop, and between two steps Python handles Ctrl-C and draws progress by itself.

mod errors;
mod input;
mod results;
mod run;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use pyo3::prelude::*;
use taquin_formats::{COLUMNS, Graded};

use crate::input::settings::Settings;
use crate::results::{picture, table};
use crate::run::{at_once, batch, engine, fork, random};

/// Runs the command line, and gives its exit code.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    let code = py.detach(|| taquin_cli::run_inside(arguments, launcher));
    let _ = io::stdout().flush();
    (0..2).find(|&number| ExitCode::from(number) == code).unwrap_or(2)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("COLUMNS", Vec::from_iter(COLUMNS.iter().map(|column| column.name)))?;
    module.add("GRADE_COLUMNS", Graded::COLUMNS.map(|(name, _)| name))?;
    module.add_class::<Settings>()?;
    module.add_class::<batch::Batch>()?;
    module.add_class::<random::Draw>()?;
    module.add_class::<table::Table>()?;
    module.add_function(wrap_pyfunction!(at_once::solve_at_once, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(engine::building, module)?)?;
    module.add_function(wrap_pyfunction!(fork::before_fork, module)?)?;
    module.add_function(wrap_pyfunction!(fork::after_fork, module)?)?;
    module.add_function(wrap_pyfunction!(picture::states, module)?)?;
    module.add_function(wrap_pyfunction!(picture::svg, module)?)
}
