//! Python's values as boards and goals.
//!
//! What is wrong with a value is given as a cause. Only an interruption is raised.

use std::io::Cursor;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList, PyString, PyTuple};
use taquin_board::{Board, Entry, Goal, Size};
use taquin_formats::{Hints, Reader, ShapedGoal, printable};
use taquin_runner::note;

use crate::errors::value_error;

/// A board's numbers, and the length of its rows if it has any.
#[derive(Default)]
struct Tiles {
    numbers: Vec<u32>,
    width: Option<usize>,
}

/// Why a value is not a board.
enum Fault {
    Cause(String),
    Raised(PyErr),
}

/// A list, an array or a text, flat or in rows.
pub(crate) fn entry(value: &Bound<PyAny>, hints: &Hints) -> PyResult<Entry> {
    let read = match value.cast::<PyString>() {
        Ok(text) => read_text(&text.to_string_lossy(), hints).map_err(Fault::Cause),
        Err(_) => tiles(value).and_then(|tiles| Ok((tiles.board(hints.size)?, None))),
    };
    let read = read.and_then(|(board, goal)| {
        ShapedGoal::check(hints.goal_size, board.size())?;
        Ok((board, goal))
    });
    Ok(match read.map_err(|fault| fault.cause(value.py())) {
        Ok((board, goal)) => Entry {
            goal: goal.filter(|goal| *goal != hints.goal.clone().unwrap_or_default()),
            ..board.into()
        },
        Err(cause) => Entry::new(None, Err(cause?)),
    })
}

/// A name, or tiles in any form that a board may have.
pub(crate) fn goal(value: &Bound<PyAny>) -> PyResult<ShapedGoal> {
    if let Ok(text) = value.cast::<PyString>() {
        return text.to_str()?.parse::<ShapedGoal>().map_err(value_error);
    }
    match tiles(value) {
        Ok(Tiles { numbers, width }) => {
            let size =
                width.and_then(|width| Size::new(width, numbers.len().checked_div(width)?).ok());
            Ok(ShapedGoal { goal: Goal::from_numbers(&numbers).map_err(value_error)?, size })
        }
        Err(fault) => Err(value_error(fault.cause(value.py())?)),
    }
}

fn read_text(text: &str, hints: &Hints) -> Result<(Board, Option<Goal>), String> {
    // The reader takes far more forms, and far longer to start.
    if let Ok(board) = text.parse::<Board>()
        && hints.size.is_none_or(|size| size == board.size())
    {
        return Ok((board, None));
    }
    let mut reader = Reader::new(Cursor::new(text.to_owned()), "board", hints);
    let (first, second) = (reader.next(), reader.next());
    reader.take_warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let first = first.ok_or("the text holds no board")?;
    let Entry { board, goal, .. } = first.map_err(|error| error.to_string())?.entry;
    let board = board.map_err(|cause| cause.trim_start_matches("board:1: ").to_owned())?;
    match second {
        None => Ok((board, goal)),
        Some(Ok(_)) => {
            Err("the text holds more than one board; if the second is the goal, give `pairs`"
                .to_owned())
        }
        Some(Err(error)) => Err(error.to_string()),
    }
}

fn tiles(value: &Bound<PyAny>) -> Result<Tiles, Fault> {
    let (mut tiles, mut rows) = (Tiles::default(), 0);
    for item in items(value)? {
        if item.is_instance_of::<PyInt>()
            || item.len().is_err()
            || item.is_instance_of::<PyString>()
        {
            tiles.numbers.push(tile(&item)?);
            continue;
        }
        let row = items(&item)?;
        let (found, width) = (row.len(), *tiles.width.get_or_insert(row.len()));
        rows += 1;
        if found != width {
            return Err(format!("row {rows} has {found} tiles, but the first has {width}").into());
        }
        row.iter().try_for_each(|item| tile(item).map(|tile| tiles.numbers.push(tile)))?;
    }
    match tiles.width {
        Some(width) if width * rows != tiles.numbers.len() => {
            Err("it mixes rows and tiles".to_owned().into())
        }
        _ => Ok(tiles),
    }
}

/// The items of a sequence or an array that is no longer than a board.
fn items<'py>(value: &Bound<'py, PyAny>) -> Result<Vec<Bound<'py, PyAny>>, Fault> {
    let is_plain = value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>();
    let is_ordered = is_plain
        || (value.hasattr("__getitem__")? && !value.is_instance_of::<pyo3::types::PyDict>());
    let Some(length) = value.len().ok().filter(|_| is_ordered) else {
        let kind = value.get_type().name()?;
        return Err(format!("a board is a list, an array or a string, not {kind}").into());
    };
    if length > Size::MAX_CELLS {
        return Err(
            format!("it has {length} items, and no board has over {}", Size::MAX_CELLS).into()
        );
    }
    let list = if is_plain || !value.hasattr("tolist")? {
        value.clone()
    } else {
        value.call_method0("tolist")?
    };
    Ok(list.try_iter()?.take(length).collect::<PyResult<_>>()?)
}

/// A table with a missing value turns all its numbers into floats, so whole ones count.
fn tile(value: &Bound<PyAny>) -> Result<u32, Fault> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..1e9).contains(number);
    let tile = value.extract().ok().or_else(|| Some(value.extract().ok().filter(is_whole)? as u32));
    tile.ok_or_else(|| {
        let text = format!("{value:?}");
        let text = printable(&text[..text.floor_char_boundary(40)]);
        format!("{text} is not a tile: tiles are whole numbers from 1, and the blank is 0").into()
    })
}

impl Tiles {
    fn board(&self, given: Option<Size>) -> Result<Board, String> {
        let cells = self.numbers.len();
        let size = match (self.width.filter(|&width| width < cells), given) {
            (Some(width), _) => {
                Size::new(width, cells / width.max(1)).map_err(|error| error.to_string())?
            }
            (None, Some(size)) => size,
            (None, None) => Size::square(cells).ok_or_else(|| {
                format!("{cells} tiles make no square board: give rows, or `size`")
            })?,
        };
        if let Some(given) = given.filter(|&given| given != size) {
            return Err(format!("the board is {size}, but `size` is {given}"));
        }
        Board::from_numbers(size, &self.numbers).map_err(|error| error.to_string())
    }
}

impl Fault {
    fn cause(self, py: Python) -> PyResult<String> {
        match self {
            Fault::Cause(cause) => Ok(cause),
            Fault::Raised(error) if error.is_instance_of::<PyException>(py) => {
                Ok(error.to_string())
            }
            Fault::Raised(interruption) => Err(interruption),
        }
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Fault {
        Fault::Cause(cause)
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Fault {
        Fault::Raised(error)
    }
}
