//! One result, as the fields of the package's `Result` and `Grade`.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use taquin_board::{Answer, Board, Goal, MoveError, Moves, Record};
use taquin_formats::{Attempt, Graded, Notation, Walk};

use crate::settings::Settings;
use crate::{boards, value_error};

/// Fills a new dictionary.
macro_rules! fields {
    ($py:expr, $($name:ident: $value:expr),+ $(,)?) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(intern!($py, stringify!($name)), $value)?;)+
        Ok(fields)
    }};
}

/// Those of the attempt's grade if the settings ask for one, and otherwise those of the result.
pub(crate) fn fields<'py>(
    py: Python<'py>,
    record: &Record,
    attempt: Attempt,
    settings: &Settings,
) -> PyResult<Bound<'py, PyDict>> {
    match settings.options.grade {
        true => grade(py, attempt.grade(&record.answer)),
        false => result(py, record, &settings.goal, settings.notation),
    }
}

/// `goal` is the batch's.
pub(crate) fn result<'py>(
    py: Python<'py>,
    record: &Record,
    goal: &Goal,
    notation: Notation,
) -> PyResult<Bound<'py, PyDict>> {
    let (answer, text) = (&record.answer, |moves: &Moves| spelled(record, moves, notation));
    fields!(py,
        index: record.index,
        id: &record.id,
        board: record.board.as_ref().map(|board| rows(py, board)).transpose()?,
        goal: record.goal.as_ref().unwrap_or(goal).to_string(),
        status: answer.status.name(),
        length: answer.length(),
        moves: answer.moves.as_ref().map(text),
        notation: notation.name(),
        optimal: answer.is_optimal(),
        lower_bound: answer.lower_bound,
        nodes: answer.nodes,
        seconds: answer.elapsed.as_secs_f64(),
        solutions: answer.solutions.iter().map(text).collect::<Vec<String>>(),
        solutions_cut: answer.solutions_cut,
        first_moves: first_moves(record, notation),
        best_length: answer.best_length(),
        best_moves: answer.best_moves.as_ref().map(text),
        error: &answer.error,
    )
}

fn grade<'py>(py: Python<'py>, graded: Graded) -> PyResult<Bound<'py, PyDict>> {
    fields!(py,
        verdict: graded.verdict.name(),
        length: graded.length,
        optimal_length: graded.optimal_length,
        excess: graded.excess,
        first_mistake: graded.first_mistake,
        error: graded.error,
    )
}

pub(crate) fn spelled(record: &Record, moves: &Moves, notation: Notation) -> String {
    record.board.as_ref().map(|board| notation.text(board, moves)).unwrap_or_default()
}

pub(crate) fn first_moves(record: &Record, notation: Notation) -> Option<String> {
    Some(notation.choices(
        record.board.as_ref()?,
        record.answer.first_moves.as_ref()?,
        record.answer.metric,
    ))
}

/// Each board on a solution, and the moves left from it.
#[pyfunction]
pub(crate) fn states<'py>(
    board: &Bound<'py, PyAny>,
    moves: &str,
    notation: &Bound<PyAny>,
) -> PyResult<Vec<(Bound<'py, PyList>, u32)>> {
    let (py, (board, moves, _)) = (board.py(), played(board, moves, notation)?);
    let states = Answer::solved(moves, 0).states(&board);
    states.iter().map(|(board, left)| Ok((rows(py, board)?, *left))).collect()
}

/// An animation of some moves, with the Manhattan distance at each step.
#[pyfunction]
pub(crate) fn svg(
    board: &Bound<PyAny>,
    goal: &Bound<PyAny>,
    moves: &str,
    notation: &Bound<PyAny>,
    title: &str,
) -> PyResult<String> {
    let (board, moves, notation) = played(board, moves, notation)?;
    let goal = boards::goal(goal)?.board(board.size()).map_err(value_error)?;
    let mut homes = vec![0; goal.size().cells()];
    goal.tiles().iter().enumerate().for_each(|(cell, &tile)| homes[usize::from(tile)] = cell);
    let manhattan = |board: &Board| {
        let tiles = board.tiles().iter().enumerate().filter(|(_, tile)| **tile != 0);
        let steps =
            tiles.map(|(cell, &tile)| board.size().distance(cell, homes[usize::from(tile)]));
        Ok::<u32, MoveError>(steps.sum::<usize>() as u32)
    };
    Ok(Walk::new(board, moves, manhattan).map_err(value_error)?.svg(title, notation))
}

fn played(
    board: &Bound<PyAny>,
    moves: &str,
    notation: &Bound<PyAny>,
) -> PyResult<(Board, Moves, Notation)> {
    let board = boards::instance(board, &Settings::default())?.entry.board.map_err(value_error)?;
    let notation = crate::settings::notation(notation)?;
    let moves = notation.read(&board, moves).map_err(value_error)?;
    Ok((board, moves, notation))
}

fn rows<'py>(py: Python<'py>, board: &Board) -> PyResult<Bound<'py, PyList>> {
    let rows = board.tiles().chunks(board.size().width()).map(|row| PyList::new(py, row));
    PyList::new(py, rows.collect::<PyResult<Vec<_>>>()?)
}
