//! A batch's results, packed, from which columns are made when they are asked for.

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray, PyBytes, PyDict, PyList, PyString};
use taquin_board::{Answer, Board, Goal, Metric, Moves, Record, Size, Status};
use taquin_formats::{Notation, push_board_line};
use taquin_proto::packed::{self, Packed};

use crate::errors::value_error;
use crate::row;
use crate::settings::Settings;

/// Where a row starts that has no result.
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
    goal: Goal,
    notation: Notation,
    metric: Metric,
}

#[pymethods]
impl Table {
    /// For `pickle`.
    #[new]
    fn unpickle(packed: &[u8], count: usize, keywords: &Bound<PyDict>) -> PyResult<Table> {
        Table::new(packed.to_vec(), count, &Settings::new(keywords, false)?)
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyBytes>, usize, Bound<'py, PyDict>)> {
        let (goal, notation, metric) =
            (self.goal.to_string(), self.notation.name(), self.metric.name());
        let keywords = [("goal", goal.as_str()), ("moves", notation), ("metric", metric)];
        Ok((PyBytes::new(py, &self.packed), self.starts.len(), keywords.into_py_dict(py)?))
    }

    fn __len__(&self) -> usize {
        self.starts.len()
    }

    /// The fields of one result.
    fn row<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyDict>> {
        if index >= self.starts.len() {
            return Err(PyIndexError::new_err("there is no such result"));
        }
        row::result(py, &self.record(index), &self.goal, self.notation)
    }

    /// A column of 64-bit numbers in this machine's byte order. A missing one is -1.
    fn numbers<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyByteArray>> {
        fn or_missing(number: Option<u32>) -> u64 {
            number.map_or(u64::MAX, u64::from)
        }
        let bits: fn(&Answer) -> u64 = match name {
            "length" => |answer| or_missing(answer.length()),
            "lower_bound" => |answer| or_missing(answer.lower_bound),
            "best_length" => |answer| or_missing(answer.best_length()),
            "nodes" => |answer| answer.nodes,
            "seconds" => |answer| answer.elapsed.as_secs_f64().to_bits(),
            "optimal" => |answer| answer.is_optimal().into(),
            "solutions_cut" => |answer| answer.solutions_cut.into(),
            _ => return Err(value_error(format!("there is no column {name}"))),
        };
        PyByteArray::new_with(py, 8 * self.starts.len(), |bytes| {
            for (cell, record) in bytes.chunks_exact_mut(8).zip(self.records()) {
                cell.copy_from_slice(&bits(&record.answer).to_ne_bytes());
            }
            Ok(())
        })
    }

    /// A column of texts, or for `solutions` of lists of them. A missing one is `None`.
    fn texts<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyList>> {
        let column = PyList::empty(py);
        for record in self.records() {
            let (answer, text) =
                (&record.answer, |moves: &Moves| row::spelled(&record, moves, self.notation));
            match name {
                "id" => column.append(&record.id),
                "board" => column.append(record.board.as_ref().map(line)),
                "goal" => column.append(PyString::intern(
                    py,
                    &record.goal.as_ref().unwrap_or(&self.goal).to_string(),
                )),
                "metric" => column.append(PyString::intern(py, self.metric.name())),
                "status" => column.append(PyString::intern(py, answer.status.name())),
                "moves" => column.append(answer.moves.as_ref().map(text)),
                "best_moves" => column.append(answer.best_moves.as_ref().map(text)),
                "first_moves" => column.append(
                    row::first_moves(&record, self.notation)
                        .map(|text| PyString::intern(py, &text)),
                ),
                "solutions" => {
                    column.append(answer.solutions.iter().map(text).collect::<Vec<String>>())
                }
                "error" => column.append(&answer.error),
                _ => Err(value_error(format!("there is no column {name}"))),
            }?;
        }
        Ok(column)
    }

    /// Which of the columns `id`, `goal` and `best_length` say anything.
    fn extras(&self) -> (bool, bool, bool) {
        self.records().fold((false, self.goal != Goal::Last, false), |(id, goal, best), record| {
            (
                id || record.id.is_some(),
                goal || record.goal.is_some(),
                best || record.answer.best_moves.is_some(),
            )
        })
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
    pub(crate) fn new(packed: Vec<u8>, count: usize, settings: &Settings) -> PyResult<Table> {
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
        let Settings { goal, notation, options, .. } = settings;
        Ok(Table {
            packed,
            starts,
            goal: goal.clone(),
            notation: *notation,
            metric: options.metric,
        })
    }

    fn record(&self, index: usize) -> Record {
        let stored = self
            .packed
            .get(self.starts[index]..)
            .and_then(|bytes| packed::read(bytes).next()?.ok());
        let cancelled =
            || Answer::stopped(Status::Cancelled, "the call ended before this board was solved");
        stored.unwrap_or_else(|| {
            Record::new(index as u64, None, None, cancelled().in_metric(self.metric))
        })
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
