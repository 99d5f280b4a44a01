//! One easy board, solved on the caller's thread with no batch.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use taquin_board::{Options, Status, Weight};
use taquin_formats::Style;
use taquin_search::{Signal, Start};

use super::{engine, logs};
use crate::errors::value_error;
use crate::input::attempt;
use crate::input::settings::Settings;
use crate::results::row;

/// A board that takes longer than this is worth all the threads, and a progress bar.
const AT_ONCE: Duration = Duration::from_millis(50);

/// Solves a board on the calling thread, or gives `None` if that would take a while. To grade,
/// `board` is a [triple](attempt::read).
#[pyfunction]
pub(crate) fn solve_at_once<'py>(
    settings: &Settings,
    board: &Bound<'py, PyAny>,
) -> PyResult<Option<Bound<'py, PyTuple>>> {
    let (py, Style { goal, options, .. }) = (board.py(), &settings.style);
    // The reader may have warnings.
    logs::collect();
    let (entry, submission) = attempt::read(board, options.grade, settings)?;
    let board = entry.board.as_ref().map_err(value_error)?;
    let goal = entry.goal.as_ref().unwrap_or(goal);
    goal.board(board.size()).map_err(value_error)?;
    options.check_size(board.size()).map_err(value_error)?;
    // The other searches may go deeper than the caller's stack allows.
    let is_shallow =
        board.size().cells() <= Options::MAX_TABLE_CELLS && options.weight == Weight::ONE;
    if settings.server.is_some() || settings.output.is_some() || !is_shallow {
        return Ok(None);
    }
    let (solver, _) = engine::solver(settings)?;
    let since = Instant::now();
    let watch = |_| if since.elapsed() < AT_ONCE { Signal::Continue } else { Signal::Cancel };
    let start = py.detach(|| match &entry.solution {
        Some(given) => Start::Done(solver.label(board, goal, options, Some(given), &mut { watch })),
        None => solver.start(board, goal, options, &mut { watch }),
    });
    logs::pass_on(py)?;
    match start {
        Start::Done(answer) if answer.status != Status::Cancelled => {
            row::fields(py, &entry.into_record(0, answer), submission, &settings.style).map(Some)
        }
        _ => Ok(None),
    }
}
