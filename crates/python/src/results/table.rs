//! A batch's results, packed, from which columns are made when they are asked for.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray, PyBytes, PyDict, PyList, PyString, PyTuple};
use taquin_board::{Answer, Board, Goal, Record, Size, Status};
use taquin_formats::{Cell, Column, Style, push_board_line};
use taquin_proto::packed::{self, Packed};

use super::row;
use crate::errors::value_error;
use crate::input::settings::Settings;

/// The offset of a row that has no result.
const MISSING: usize = usize::MAX;

/// The tiles of some boards end to end, and their height and width.
type Grids<'py> = (Bound<'py, PyByteArray>, usize, usize);

/// Results in the order of their boards.
#[pyclass(frozen, module = "taquin._native")]
pub(crate) struct Table {
    /// Records, in order of completion.
    packed: Vec<u8>,
    /// Where each row starts in them.
    starts: Vec<usize>,
    style: Style,
}

#[pymethods]
impl Table {
    /// For `pickle`.
    #[new]
    fn unpickle(packed: &[u8], count: usize, keywords: &Bound<PyDict>) -> PyResult<Table> {
        Table::new(packed.to_vec(), count, Settings::new(keywords, false)?.style)
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyBytes>, usize, Bound<'py, PyDict>)> {
        let Style { goal, notation, options, .. } = &self.style;
        let mut keywords = options.values();
        keywords.extend([("goal", goal.to_string()), ("moves", notation.name().to_owned())]);
        Ok((PyBytes::new(py, &self.packed), self.starts.len(), keywords.into_py_dict(py)?))
    }

    fn __len__(&self) -> usize {
        self.starts.len()
    }

    /// The fields of one result.
    fn row<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyTuple>> {
        if index >= self.starts.len() {
            return Err(PyIndexError::new_err("there is no such result"));
        }
        row::fields(py, &self.record(index), None, &self.style)
    }

    /// A column, and its type in NumPy's words. Numbers are 64 bits each in this machine's byte order,
    /// with -1 for a missing one. Anything else is a list.
    fn column<'py>(
        &self,
        py: Python<'py>,
        name: &str,
    ) -> PyResult<(Bound<'py, PyAny>, &'static str)> {
        let column =
            Column::named(name).ok_or_else(|| value_error(format!("there is no column {name}")))?;
        if let Some((_, kind)) = number((column.cell)(&self.unsolved(0), &self.style)) {
            let bits = |record| number((column.cell)(&record, &self.style)).unwrap_or_default().0;
            let numbers = self.records().map(|record| bits(record).to_ne_bytes());
            return Ok((filled(py, self.starts.len(), 8, numbers)?.into_any(), kind));
        }
        let list = PyList::empty(py);
        for record in self.records() {
            list.append(match (column.cell)(&record, &self.style) {
                Cell::Board(board) => line(board).into_bound_py_any(py)?,
                // Few differ, so the rows share them.
                Cell::Goal(goal) => PyString::intern(py, &goal.to_string()).into_any(),
                Cell::Text(text) if text.len() <= 4 => PyString::intern(py, &text).into_any(),
                cell => row::value(py, cell)?,
            })?;
        }
        Ok((list.into_any(), "object"))
    }

    /// The columns of CSV that say anything in a data frame.
    fn names(&self) -> Vec<&'static str> {
        let Style { goal, options, .. } = &self.style;
        let (mut has_ids, mut has_goals, mut has_best) =
            (false, *goal != Goal::Last, options.has_limit());
        for record in self.records() {
            has_ids |= record.id.is_some();
            has_goals |= record.goal.is_some();
            has_best |= record.answer.best_moves.is_some();
        }
        let names = Column::of_csv(options, has_best).into_iter().map(|column| column.name);
        let is_wanted = |name: &&str| match *name {
            "index" | "size" | "notation" => false,
            "id" => has_ids,
            "goal" => has_goals,
            "solutions" | "solutions_cut" => options.solutions.is_some(),
            _ => true,
        };
        names.filter(is_wanted).collect()
    }

    /// Every board, with zeros in place of one that is invalid.
    fn boards<'py>(&self, py: Python<'py>) -> PyResult<Grids<'py>> {
        let size = self.size()?;
        let tiles = PyByteArray::new_with(py, self.starts.len() * size.cells(), |bytes| {
            for (cells, record) in bytes.chunks_exact_mut(size.cells()).zip(self.records()) {
                record.board.inspect(|board| cells.copy_from_slice(board.tiles()));
            }
            Ok(())
        });
        Ok((tiles?, size.height(), size.width()))
    }

    /// Every board on each optimal solution: its result's index in 64 bits, its distance in 32, and
    /// its tiles.
    fn states<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyByteArray>, Bound<'py, PyByteArray>, Grids<'py>)> {
        let (size, proven) =
            (self.size()?, || self.records().filter(|record| record.answer.is_optimal()));
        let lengths: Vec<(u64, u32)> =
            proven().filter_map(|record| Some((record.index, record.answer.length()?))).collect();
        let count: usize = lengths.iter().map(|&(_, length)| length as usize + 1).sum();
        let indices = lengths
            .iter()
            .flat_map(|&(index, length)| (0..=length).map(move |_| index.to_ne_bytes()));
        let distances =
            lengths.iter().flat_map(|&(_, length)| (0..=length).rev().map(u32::to_ne_bytes));
        let states = proven().flat_map(|record| {
            record.board.map(|board| record.answer.states(&board)).unwrap_or_default()
        });
        let tiles =
            filled(py, count, size.cells(), states.map(|(board, _)| board.tiles().to_vec()))?;
        Ok((
            filled(py, count, 8, indices)?,
            filled(py, count, 4, distances)?,
            (tiles, size.height(), size.width()),
        ))
    }
}

impl Table {
    /// `packed` holds the records of some of `count` boards.
    pub(crate) fn new(packed: Vec<u8>, count: usize, style: Style) -> PyResult<Table> {
        let (mut starts, mut rest) = (vec![MISSING; count], &packed[..]);
        while !rest.is_empty() {
            let start = packed.len() - rest.len();
            let index = Record::take(&mut rest).map_err(value_error)?.index;
            // A batch that is resumed has results for boards that this run may never have sent.
            if let Some(place) = usize::try_from(index).ok().and_then(|index| starts.get_mut(index))
            {
                *place = start;
            }
        }
        Ok(Table { packed, starts, style })
    }

    fn record(&self, index: usize) -> Record {
        let stored = self
            .packed
            .get(self.starts[index]..)
            .and_then(|bytes| packed::read(bytes).next()?.ok());
        stored.unwrap_or_else(|| self.unsolved(index))
    }

    fn unsolved(&self, index: usize) -> Record {
        let answer =
            Answer::stopped(Status::Cancelled, "the call ended before this board was solved");
        Record::new(index as u64, None, None, answer.in_metric(self.style.options.metric))
    }

    fn records(&self) -> impl Iterator<Item = Record> {
        (0..self.starts.len()).map(|index| self.record(index))
    }

    fn size(&self) -> PyResult<Size> {
        let mut sizes = self.records().filter_map(|record| Some(record.board?.size()));
        let first = sizes.next().unwrap_or(Size::FIFTEEN);
        match sizes.find(|&size| size != first) {
            Some(other) => {
                Err(value_error(format!("boards of {first} and of {other} make no one array")))
            }
            None => Ok(first),
        }
    }
}

/// The bits of a cell that is a number, and its type in NumPy's words.
fn number(cell: Cell) -> Option<(u64, &'static str)> {
    match cell {
        Cell::Count(count) => Some((count.unwrap_or(u64::MAX), "int64")),
        Cell::Truth(truth) => Some((truth.into(), "bool")),
        Cell::Seconds(time) => Some((time.as_secs_f64().to_bits(), "float64")),
        Cell::Real(real) => Some((real.to_bits(), "float64")),
        _ => None,
    }
}

fn filled<'py>(
    py: Python<'py>,
    count: usize,
    width: usize,
    items: impl Iterator<Item = impl AsRef<[u8]>>,
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, count * width, |bytes| {
        bytes
            .chunks_exact_mut(width)
            .zip(items)
            .for_each(|(cell, item)| cell.copy_from_slice(item.as_ref()));
        Ok(())
    })
}

fn line(board: &Board) -> String {
    let mut line = Vec::new();
    push_board_line(board, &mut line);
    String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
}
