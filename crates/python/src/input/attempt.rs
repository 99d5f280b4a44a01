//! A board that may come with a goal of its own, or with someone's solution.

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyString;
use taquin_board::{Board, Entry};
use taquin_formats::{ShapedGoal, Style};
use taquin_runner::grade::Submission;

use super::boards;
use super::settings::Settings;

/// Reads a board, or a triple: a board, its own goal or `None`, and a solution to grade or `None`.
pub(crate) fn read(
    value: &Bound<PyAny>,
    is_triple: bool,
    settings: &Settings,
) -> PyResult<(Entry, Option<Submission>)> {
    if !is_triple {
        return Ok((boards::entry(value, &settings.hints)?, None));
    }
    let (board, goal, solution): (Bound<PyAny>, Option<Bound<PyAny>>, Option<Bound<PyString>>) =
        value.extract()?;
    let (py, mut entry) = (value.py(), boards::entry(&board, &settings.hints)?);
    match goal.as_ref().map(boards::goal) {
        Some(Ok(own)) => {
            let fits = |board: Board| ShapedGoal::check(own.size, board.size()).map(|()| board);
            (entry.board, entry.goal) = (entry.board.and_then(fits), Some(own.goal));
        }
        Some(Err(error)) if !error.is_instance_of::<PyException>(py) => return Err(error),
        Some(Err(error)) if entry.board.is_ok() => entry.board = Err(error.value(py).to_string()),
        _ => {}
    }
    let Style { goal, notation, options, .. } = &settings.style;
    let given = solution
        .map(|text| Submission::of_text(&mut entry, goal, &text.to_string_lossy(), *notation));
    Ok((entry, options.grade.then(|| given.unwrap_or_default())))
}
