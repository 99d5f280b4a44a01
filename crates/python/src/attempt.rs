//! A board that comes with a goal of its own, or with someone's solution.

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyString;
use taquin_board::Entry;
use taquin_formats::Attempt;

use crate::boards;
use crate::settings::Settings;

/// A board, its own goal or `None`, and a solution to grade or `None`.
pub(crate) fn triple(value: &Bound<PyAny>, settings: &Settings) -> PyResult<(Entry, Attempt)> {
    let (board, goal, solution): (Bound<PyAny>, Option<Bound<PyAny>>, Option<Bound<PyString>>) =
        value.extract()?;
    let (py, mut instance) = (value.py(), boards::instance(&board, &settings.hints)?);
    match goal.as_ref().map(boards::goal) {
        Some(Ok(own)) => instance.goal = Some(own),
        Some(Err(error)) if !error.is_instance_of::<PyException>(py) => return Err(error),
        Some(Err(error)) if instance.board.is_ok() => {
            instance.board = Err(error.value(py).to_string())
        }
        _ => {}
    }
    let (board, goal) =
        (instance.board.as_ref().ok(), instance.goal.as_ref().unwrap_or(&settings.goal));
    let attempt = solution.zip(board).and_then(|(text, board)| {
        Some(Attempt::read(
            board,
            &goal.board(board.size()).ok()?,
            &text.to_string_lossy(),
            settings.notation,
        ))
    });
    let attempt = attempt.unwrap_or(Attempt::Nothing);
    instance.solution = attempt.solution();
    Ok((instance, attempt))
}
