//! One result, as the fields of the package's `Result` and `Grade`.

use std::error::Error;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use taquin_board::{Answer, Board, Goal, Heuristic, Metric, Moves, Options, Record};
use taquin_formats::{Attempt, Graded, Hints, Notation, Walk};
use taquin_search::{Config, Solver};

use crate::boards;
use crate::errors::value_error;
use crate::settings::{self, Settings};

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
        metric: answer.metric.name(),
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

/// Each board on a `Result`'s solution, and the moves left from it.
#[pyfunction]
pub(crate) fn states<'py>(result: &Bound<'py, PyAny>) -> PyResult<Vec<(Bound<'py, PyList>, u32)>> {
    let Played { board, moves, metric, .. } = Played::of(result)?;
    let states = Answer::solved(moves, 0).in_metric(metric).states(&board);
    states.iter().map(|(board, left)| Ok((rows(result.py(), board)?, *left))).collect()
}

/// An animation of a `Result`'s solution, or of its best, with the Manhattan distance at each step.
/// `None` if it is too long.
#[pyfunction]
pub(crate) fn svg(result: &Bound<PyAny>, title: &str) -> PyResult<Option<String>> {
    let Played { board, moves, notation, metric } = Played::of(result)?;
    if moves.len() > Walk::MAX_ANIMATED_MOVES {
        return Ok(None);
    }
    let (goal, mut options) = (boards::goal(&result.getattr("goal")?)?, Options::default());
    (options.heuristic, options.metric) = (Heuristic::Manhattan, metric);
    let solver = Solver::new(Config::default()).map_err(value_error)?;
    let estimate =
        |board: &Board| Ok::<u32, Box<dyn Error>>(solver.estimate(board, &goal, &options)?);
    let walk = Walk::in_metric(metric, board, moves, estimate).map_err(value_error)?;
    Ok(Some(walk.svg(title, notation)))
}

/// What a `Result` says of its board and its moves.
struct Played {
    board: Board,
    moves: Moves,
    notation: Notation,
    metric: Metric,
}

impl Played {
    fn of(result: &Bound<PyAny>) -> PyResult<Played> {
        let instance = boards::instance(&result.getattr("board")?, &Hints::default())?;
        let board = instance.board.map_err(value_error)?;
        let notation = settings::notation(&result.getattr("notation")?)?;
        let metric = settings::parsed(&result.getattr("metric")?)?.unwrap_or_default();
        let text = |name: &str| result.getattr(name)?.extract::<Option<String>>();
        let text = text("moves")?.or(text("best_moves")?).unwrap_or_default();
        let moves = notation.read(&board, &text).map_err(value_error)?;
        Ok(Played { board, moves, notation, metric })
    }
}

fn rows<'py>(py: Python<'py>, board: &Board) -> PyResult<Bound<'py, PyList>> {
    let rows = board.tiles().chunks(board.size().width()).map(|row| PyList::new(py, row));
    PyList::new(py, rows.collect::<PyResult<Vec<_>>>()?)
}
