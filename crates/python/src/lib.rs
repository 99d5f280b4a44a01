//! `taquin._native`: what the package in `python/taquin` is built on. `_native.pyi` gives its types.
//!
//! No call here waits for long. Long work runs on other threads while Python calls a `step` method
//! in a loop, and between two steps Python handles Ctrl-C and draws progress by itself.

mod attempt;
mod batch;
mod boards;
mod engine;
mod errors;
mod fork;
mod logs;
mod random;
mod row;
mod settings;
mod table;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use taquin_board::{Options, Status, Weight};
use taquin_formats::Attempt;
use taquin_search::{Signal, Start};

use crate::errors::value_error;
use crate::settings::Settings;

/// A board that takes longer than this is worth all the threads, and a progress bar.
const AT_ONCE: Duration = Duration::from_millis(50);

/// Solves a board on the calling thread, or gives `None` if that would take a while. To grade,
/// `board` is a [triple](attempt::triple).
#[pyfunction]
fn solve_at_once<'py>(
    settings: &Settings,
    board: &Bound<'py, PyAny>,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let (py, Settings { goal, options, .. }) = (board.py(), settings);
    let (instance, attempt) = match options.grade {
        true => attempt::triple(board, settings)?,
        false => (boards::instance(board, &settings.hints)?, Attempt::Nothing),
    };
    let board = instance.board.as_ref().map_err(value_error)?;
    let goal = instance.goal.as_ref().unwrap_or(goal);
    goal.board(board.size()).map_err(value_error)?;
    options.check_size(board.size()).map_err(value_error)?;
    // The other searches may go deeper than the caller's stack allows.
    let is_shallow =
        board.size().cells() <= Options::MAX_TABLE_CELLS && options.weight == Weight::ONE;
    if settings.server.is_some() || !is_shallow {
        return Ok(None);
    }
    let (solver, _) = engine::solver(settings)?;
    let since = Instant::now();
    let watch = |_| if since.elapsed() < AT_ONCE { Signal::Continue } else { Signal::Cancel };
    let start = py.detach(|| match &instance.solution {
        Some(given) => Start::Done(solver.label(board, goal, options, Some(given), &mut { watch })),
        None => solver.start(board, goal, options, &mut { watch }),
    });
    logs::pass_on(py)?;
    match start {
        Start::Done(answer) if answer.status != Status::Cancelled => {
            row::fields(py, &instance.into_record(0, answer), attempt, settings).map(Some)
        }
        _ => Ok(None),
    }
}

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
    module.add_class::<Settings>()?;
    module.add_class::<batch::Batch>()?;
    module.add_class::<random::Draw>()?;
    module.add_class::<table::Table>()?;
    module.add_function(wrap_pyfunction!(solve_at_once, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(engine::building, module)?)?;
    module.add_function(wrap_pyfunction!(fork::before_fork, module)?)?;
    module.add_function(wrap_pyfunction!(fork::after_fork, module)?)?;
    module.add_function(wrap_pyfunction!(row::states, module)?)?;
    module.add_function(wrap_pyfunction!(row::svg, module)?)
}
