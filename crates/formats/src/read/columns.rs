//! What the columns of a table or the keys of an object mean, and reading a record by them.

use taquin_board::{Board, Size};

use super::cell::{Cells, cell_row, goal, spread_row};
use super::found::Found;
use super::hints::Hints;
use super::names::{FIELDS, GOAL, HEIGHT, ID, SIZE, WIDTH};
use super::row::Row;
use super::stated::{self, Stated};
use super::{choose, words};

pub(super) struct Columns {
    /// One column, a column a cell, or none in a record without a board.
    pub(super) board: Vec<usize>,
    pub(super) id: Option<usize>,
    goal: Option<usize>,
    pub(super) size: Option<usize>,
    /// The width and the height.
    sides: [Option<usize>; 2],
    fields: [Option<usize>; FIELDS.len()],
}

impl Columns {
    /// Chooses by the `names`, which [`name`](super::names::name) made, and by some records.
    pub(super) fn new(
        names: &[String],
        sample: &[&Cells],
        hints: &Hints,
    ) -> Result<Columns, String> {
        let find = |wanted: &[&str]| wanted.iter().find_map(|w| names.iter().position(|n| n == w));
        let mut columns = Columns {
            board: Vec::new(),
            id: find(ID).or_else(|| names.iter().position(|name| name.ends_with("_id"))),
            goal: find(GOAL),
            size: find(SIZE),
            sides: [WIDTH, HEIGHT].map(find),
            fields: FIELDS.map(find),
        };
        columns.board = match &hints.column {
            Some(wanted) => choose::named(wanted, names)?,
            None => choose::detect(names, sample, hints.size)?,
        };
        let board = &columns.board;
        columns.id = columns.id.filter(|column| !board.contains(column));
        columns.goal = columns.goal.filter(|column| !board.contains(column));
        Ok(columns)
    }

    /// Reads one record. Its other [`Field`](super::names::Field)s are kept only when `results` is set.
    pub(super) fn read(&self, cells: &Cells, size: Option<Size>, results: bool) -> Found {
        let cell = |column: Option<usize>| {
            cells.get(column?).map(|cell| &**cell).filter(|cell| !cell.trim().is_empty())
        };
        let board = self.board(cells, size);
        let goal = cell(self.goal).map(|text| goal(text, board.as_ref().ok().map(Board::size)));
        let fields = results.then(|| Box::new(self.fields.map(|at| cell(at).map(str::to_owned))));
        Found { line: 0, id: cell(self.id).map(str::to_owned), board, goal, fields }
    }

    fn board(&self, cells: &Cells, given: Option<Size>) -> Result<Board, String> {
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell.trim());
        let [width, height] = self.sides.map(|column| stated::side(cell(column?)));
        let stated = Stated { size: words::narrow(self.size.map_or("", cell)), width, height };
        let exact = stated.exact()?;
        if let Some((exact, given)) = exact.zip(given).filter(|(exact, given)| exact != given) {
            return Err(format!("the board is {exact}, but the size given is {given}"));
        }
        let size = exact.or(given);
        let row = match self.board[..] {
            [] => Row::default(),
            [column] => cell_row(cell(column), size),
            _ => spread_row(self.board.iter().map(|&column| cell(column))),
        };
        let board = row.board(0, size)?;
        if exact.is_some() { Ok(board) } else { stated.confirm(board) }
    }
}
