//! The columns of a result. CSV, JSON, the text table, reading back and Python all follow this list.

use std::time::Duration;

use taquin_board::{Board, Goal, Metric, Moves, Options, Record, Status};

use super::cell::{Cell, SOLUTION_SEPARATOR};
use super::style::Style;
use crate::Notation;

/// One column of a result.
#[derive(Clone, Copy)]
pub struct Column {
    /// Its heading, or its key.
    pub name: &'static str,
    /// Its value for a result.
    pub cell: for<'a> fn(&'a Record, &'a Style) -> Cell<'a>,
    /// Puts the text of a cell back into a result, which has the earlier columns already.
    pub(crate) read: fn(&mut Record, &str, &Style) -> Option<()>,
    /// Whether JSON has it for a result. A missing value is left out in any case.
    pub(crate) applies: fn(&Record, &Style) -> bool,
    pub(crate) when: When,
}

/// When a format with a header has a column.
#[derive(Clone, Copy)]
pub(crate) enum When {
    Always,
    /// In CSV, if searches have a limit.
    Limited,
    /// If the options ask for it. In CSV these come last, in the order of their numbers, so that a new
    /// one moves no other.
    Asked(u8, fn(&Options) -> bool),
}

macro_rules! columns {
    ($($column:expr),+ $(,)?) => {
        /// Every column of a result, in the order of JSON's keys.
        pub const COLUMNS: &[Column] = &[$($column),+];

        /// A loop over [`COLUMNS`], unrolled so that each column's functions are inlined.
        #[inline(always)]
        pub(crate) fn unrolled(mut each: impl FnMut(&Column)) {
            $(each(&const { $column });)+
        }
    };
}

columns![
    column("index", |result, _| Cell::count(Some(result.index)))
        .read(|result, text, _| put(&mut result.index, text.parse().ok()?)),
    column("id", |result, _| Cell::text(result.id.as_deref()))
        .read(|result, text, _| put(&mut result.id, Some(text.to_owned()))),
    // Any board of that size stands in until the tiles are read.
    column("size", |result, _| of_board(result, |board| Cell::Size(board.size())))
        .read(|result, text, _| put(&mut result.board, Goal::Last.board(text.parse().ok()?).ok())),
    column("board", |result, _| of_board(result, Cell::Board)).read(read_board),
    column("goal", |result, style| Cell::Goal(style.goal_of(result))).read(
        |result, text, style| {
            put(&mut result.goal, Some(text.parse().ok()?).filter(|goal| *goal != style.goal))
        }
    ),
    column("status", |result, _| Cell::Word(result.answer.status.name())).read(read_status),
    column("length", |result, _| Cell::count(result.answer.length())),
    column("moves", |result, style| moves(result, &result.answer.moves, style)).read(
        |result, text, style| put(result.answer.moves.as_mut()?, read(&result.board, text, style)?)
    ),
    column("best_length", |result, _| Cell::count(result.answer.best_length())).when(When::Limited),
    column("best_moves", |result, style| moves(result, &result.answer.best_moves, style))
        .when(When::Limited)
        .read(|result, text, style| {
            put(&mut result.answer.best_moves, Some(read(&result.board, text, style)?))
        }),
    column("notation", |_, style| Cell::Word(style.notation.name())).applies(|result, style| {
        let has_moves = result.answer.moves.is_some() || result.answer.best_moves.is_some();
        style.notation != Notation::Blank && has_moves
    }),
    column("metric", |result, _| Cell::Word(result.answer.metric.name()))
        .when(When::Asked(2, |options| options.metric != Metric::Stm))
        .applies(|result, _| result.answer.metric != Metric::Stm),
    column("optimal", |result, _| Cell::Truth(result.answer.is_optimal())),
    column("lower_bound", |result, _| Cell::count(result.answer.lower_bound))
        .read(|result, text, _| put(&mut result.answer.lower_bound, text.parse().ok())),
    column("nodes", |result, _| Cell::count(Some(result.answer.nodes)))
        .read(|result, text, _| put(&mut result.answer.nodes, text.parse().ok()?)),
    column("seconds", |result, _| Cell::Seconds(result.answer.elapsed)).read(|result, text, _| {
        put(&mut result.answer.elapsed, Duration::try_from_secs_f64(text.parse().ok()?).ok()?)
    }),
    column("solutions", solutions).applies(|result, _| !result.answer.solutions.is_empty()).read(
        |result, text, style| {
            let list = text.split(char::from(SOLUTION_SEPARATOR));
            let list = list.map(|text| read(&result.board, text, style));
            put(&mut result.answer.solutions, list.collect::<Option<_>>()?)
        }
    ),
    column("solutions_cut", |result, _| Cell::Truth(result.answer.solutions_cut))
        .applies(|result, _| result.answer.solutions_cut)
        .read(|result, text, _| put(&mut result.answer.solutions_cut, text.parse().ok()?)),
    column("first_moves", |result, style| Cell::text(style.first_moves(result)))
        .when(When::Asked(1, |options| options.first_moves))
        .read(|result, text, Style { notation, options, .. }| {
            let choices = notation.read_choices(result.board.as_ref()?, text, options.metric);
            put(result.answer.first_moves.as_mut()?, choices.ok()?)
        }),
    column("error", |result, _| Cell::text(result.answer.error.as_deref()))
        .read(|result, text, _| put(&mut result.answer.error, Some(text.to_owned()))),
];

/// By default a column is always written, and is skipped on reading back.
const fn column(name: &'static str, cell: for<'a> fn(&'a Record, &'a Style) -> Cell<'a>) -> Column {
    Column { name, cell, read: |_, _, _| Some(()), applies: |_, _| true, when: When::Always }
}

impl Column {
    /// The column with this name.
    pub const fn named(name: &str) -> Option<&'static Column> {
        let mut rest = COLUMNS;
        while let [first, others @ ..] = rest {
            if first.name.eq_ignore_ascii_case(name) {
                return Some(first);
            }
            rest = others;
        }
        None
    }

    /// Those of CSV for these options, in order. It has the best solution `with_best`.
    pub fn of_csv(options: &Options, with_best: bool) -> Vec<&'static Column> {
        let place = |column: &Column| match column.when {
            When::Always => Some((0, 0)),
            When::Limited => with_best.then_some((1, 0)),
            When::Asked(number, is_asked) => is_asked(options).then_some((2, number)),
        };
        let mut columns: Vec<_> = COLUMNS.iter().filter(|column| place(column).is_some()).collect();
        columns.sort_by_key(|column| place(column));
        columns
    }

    const fn read(self, read: fn(&mut Record, &str, &Style) -> Option<()>) -> Column {
        Column { read, ..self }
    }

    const fn applies(self, applies: fn(&Record, &Style) -> bool) -> Column {
        Column { applies, ..self }
    }

    const fn when(self, when: When) -> Column {
        Column { when, ..self }
    }
}

#[inline]
fn of_board<'a>(result: &'a Record, cell: impl FnOnce(&'a Board) -> Cell<'a>) -> Cell<'a> {
    result.board.as_ref().map_or(Cell::Missing, cell)
}

#[inline]
fn moves<'a>(result: &'a Record, moves: &'a Option<Moves>, style: &'a Style) -> Cell<'a> {
    let Some(moves) = moves else { return Cell::Missing };
    of_board(result, |board| Cell::Moves(board, moves, style))
}

#[inline]
fn solutions<'a>(result: &'a Record, style: &'a Style) -> Cell<'a> {
    let spelled = |moves| Some(style.spelled(result.board.as_ref()?, moves));
    match &result.answer.solutions[..] {
        [] => Cell::Solutions(Vec::new()),
        list => Cell::Solutions(list.iter().filter_map(spelled).collect()),
    }
}

fn put<T>(field: &mut T, value: T) -> Option<()> {
    *field = value;
    Some(())
}

fn read(board: &Option<Board>, text: &str, style: &Style) -> Option<Moves> {
    style.notation.read(board.as_ref()?, text).ok()
}

/// A text table has no column `size`, so there the size comes from the `/` between rows.
fn read_board(result: &mut Record, text: &str, _: &Style) -> Option<()> {
    let tiles = text.split(|c: char| !c.is_ascii_digit()).filter_map(|tile| tile.parse().ok());
    let board = match result.board.as_ref().map(Board::size) {
        Some(size) => Board::new(size, &tiles.collect::<Vec<u8>>()),
        None => text.parse(),
    };
    put(&mut result.board, Some(board.ok()?))
}

/// Only a solved board has moves. If it is at its goal, their cells are empty and are never read.
fn read_status(result: &mut Record, text: &str, style: &Style) -> Option<()> {
    let status = text.parse().ok()?;
    if status == Status::Solved {
        result.answer.moves = Some(Moves::default());
        result.answer.first_moves = style.options.first_moves.then(Vec::new);
    }
    put(&mut result.answer.status, status)
}
