//! One result or one grade, as the fields of the package's `Result` or `Grade`.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};
use taquin_board::{Board, Record};
use taquin_formats::{COLUMNS, Cell, Style};
use taquin_runner::grade::Submission;

/// Those of the grade if there is a `submission`, and otherwise those of the result.
pub(crate) fn fields<'py>(
    py: Python<'py>,
    record: &Record,
    submission: Option<Submission>,
    style: &Style,
) -> PyResult<Bound<'py, PyTuple>> {
    let values: PyResult<Vec<_>> = match submission.map(|given| given.grade(&record.answer)) {
        Some(graded) => graded.cells().into_iter().map(|cell| value(py, cell)).collect(),
        None => COLUMNS.iter().map(|column| value(py, (column.cell)(record, style))).collect(),
    };
    PyTuple::new(py, values?)
}

pub(super) fn value<'py>(py: Python<'py>, cell: Cell) -> PyResult<Bound<'py, PyAny>> {
    match cell {
        Cell::Missing => Ok(py.None().into_bound(py)),
        Cell::Count(number) => number.into_bound_py_any(py),
        Cell::Real(number) => number.into_bound_py_any(py),
        Cell::Seconds(time) => time.as_secs_f64().into_bound_py_any(py),
        Cell::Truth(truth) => truth.into_bound_py_any(py),
        Cell::Word(word) => Ok(PyString::intern(py, word).into_any()),
        Cell::Text(text) => text.into_bound_py_any(py),
        Cell::Board(board) => rows(py, board).map(Bound::into_any),
        Cell::Solutions(list) => list.into_bound_py_any(py),
        Cell::Size(_) | Cell::Goal(_) | Cell::Moves(..) => {
            let mut text = Vec::with_capacity(128);
            cell.push_plain(&mut text);
            String::from_utf8_lossy(&text).into_bound_py_any(py)
        }
    }
}

pub(super) fn rows<'py>(py: Python<'py>, board: &Board) -> PyResult<Bound<'py, PyList>> {
    let rows = board.tiles().chunks(board.size().width()).map(|row| PyList::new(py, row));
    PyList::new(py, rows.collect::<PyResult<Vec<_>>>()?)
}
