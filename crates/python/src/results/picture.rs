//! The boards on a `Result`'s solution, as lists or as an animation.

use std::error::Error;

use pyo3::prelude::*;
use pyo3::types::PyList;
use taquin_board::{Answer, Board, Heuristic, Metric, Moves, Options};
use taquin_formats::{Hints, Notation, Walk};
use taquin_search::{Config, Solver};

use super::row::rows;
use crate::errors::value_error;
use crate::input::{boards, settings};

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
    let (goal, mut options) = (boards::goal(&result.getattr("goal")?)?.goal, Options::default());
    (options.heuristic, options.metric) = (Heuristic::Manhattan, metric);
    let solver = Solver::new(Config::default()).map_err(value_error)?;
    let estimate =
        |board: &Board| Ok::<u32, Box<dyn Error>>(solver.estimate(board, &goal, &options)?);
    let walk = Walk::new(metric, board, moves, estimate).map_err(value_error)?;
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
        let entry = boards::entry(&result.getattr("board")?, &Hints::default())?;
        let board = entry.board.map_err(value_error)?;
        let notation: Notation =
            settings::parsed(&result.getattr("notation")?)?.unwrap_or_default();
        let metric = settings::parsed(&result.getattr("metric")?)?.unwrap_or_default();
        let text = |name: &str| result.getattr(name)?.extract::<Option<String>>();
        let text = text("moves")?.or(text("best_moves")?).unwrap_or_default();
        let moves = notation.read(&board, &text).map_err(value_error)?;
        Ok(Played { board, moves, notation, metric })
    }
}
