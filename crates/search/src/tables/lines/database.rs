//! Loaded tables of lines, and how one board at a time reads them. The kernel has its own lookup.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use taquin_board::{Metric, Move};

use super::classes::{Classes, sequence};
use super::index::{Index, Line, Pieces};
use super::selection::LineSelection;
use crate::heuristics::estimator::Estimator;
use crate::limits::ledger::Shared;
use crate::puzzle::grid::is_sideways;
use crate::puzzle::symmetry::Symmetry;
use crate::tables::content::{Content, Files};
use crate::tables::memory::promotion;
use crate::tables::memory::words::ReadOnlyWords;

/// A table by rows and one by columns, and the automaton that goes with them.
pub(crate) struct LineDb {
    /// The estimate is the larger of theirs. The first sees the board as it is.
    pub(crate) views: [View; 2],
    /// Differs between any two databases, unless they are made of the very same loaded tables.
    pub(crate) identity: u64,
    automaton: Shared<ReadOnlyWords>,
    pub(crate) bytes: u64,
}

/// A table, and how it sees the board.
pub(crate) struct View {
    pub(crate) classes: Classes,
    pub(crate) index: Arc<Index>,
    /// Where each of the board's cells is in the table's frame, and the other way round.
    pub(crate) mapping: [u8; 16],
    /// Whether the board's rows are the table's columns.
    transposes: bool,
    table: Shared<ReadOnlyWords>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Values {
    /// By view: the values of the board's column and of its row, as that view sees them.
    pub(crate) lines: [[u8; 2]; 2],
    is_goal: bool,
}

impl LineDb {
    /// `files` holds the selection's [contents](LineSelection::contents).
    pub(crate) fn new(selection: LineSelection, files: &Files) -> LineDb {
        let file = |content| Arc::clone(&files[&content]);
        let (LineSelection { rows, columns }, size) = (selection, selection.rows.size);
        let index = |classes| Arc::new(Index::new(size, &Pieces::new(classes)));
        let view = |classes: Classes, index, transposes| {
            let symmetry = Symmetry { flip_x: false, flip_y: false, transpose: transposes };
            let mapping = std::array::from_fn(|cell| symmetry.cell(size, cell % size.cells()));
            View { classes, index, mapping, transposes, table: file(Content::lines(classes)) }
        };
        let first = view(rows, index(rows), false);
        let shared = (rows.counts() == columns.counts()).then(|| Arc::clone(&first.index));
        let second =
            view(columns, shared.unwrap_or_else(|| index(columns)), size.width() == size.height());
        let bytes = selection.contents().into_iter().map(|content| file(content).bytes()).sum();
        let identity = FxBuildHasher.hash_one((selection, first.table.serial, second.table.serial));
        LineDb { views: [first, second], identity, automaton: file(selection.automaton()), bytes }
    }

    /// Counts `nodes` that have read it, which may [move it into huge pages](promotion::note_use).
    pub(crate) fn note_use(&self, nodes: u64) {
        promotion::note_use(self.views.iter().map(|view| &view.table), nodes);
    }

    pub(crate) fn automaton(&self) -> &[u32] {
        self.automaton.get()
    }

    /// For each of a puzzle's tiles, its rank within its class. Together with the first view's
    /// sequence of classes, that identifies the board.
    pub(crate) fn members(&self, tiles: &[u8]) -> u64 {
        let (classes, mut places, mut counts) = (self.views[0].classes, [0; 16], [0; 8]);
        for tile in classes.tiles() {
            let count = &mut counts[usize::from(classes.of(tile))];
            (places[usize::from(tile)], *count) = (*count, *count + 1);
        }
        sequence(
            tiles
                .iter()
                .filter(|&&tile| tile != classes.home)
                .map(|&tile| places[usize::from(tile)]),
        )
    }

    /// The estimate for the paths that start along a row of the board, or else along a column.
    #[inline]
    fn along(&self, values: &Values, is_row: bool) -> u32 {
        let [first, second] = [0, 1]
            .map(|view| values.lines[view][usize::from(is_row != self.views[view].transposes)]);
        if values.is_goal { 0 } else { first.max(second).into() }
    }
}

impl View {
    pub(crate) fn table(&self) -> &[u32] {
        self.table.get()
    }

    /// The sequence of a puzzle's tiles, in the table's frame.
    #[inline]
    pub(crate) fn sequence(&self, tiles: &[u8]) -> u64 {
        let seen = |&cell: &u8| self.mapping[usize::from(tiles[usize::from(cell)] % 16)];
        let tiles = self.mapping[..tiles.len()].iter().map(seen);
        sequence(tiles.filter(|&tile| tile != self.classes.home).map(|tile| self.classes.of(tile)))
    }

    fn residue(&self, line: Line) -> u8 {
        let entry = self.index.entry(line);
        (self.table()[entry as usize / 16] >> (2 * (entry % 16))) as u8 & 3
    }

    /// The value of a line that shares a board with one whose value is `other`.
    fn beside(&self, line: Line, other: u8) -> u8 {
        other + (self.residue(line) + 1 + 2 * (other % 3)) % 3 - 1
    }

    /// A line's value, found by counting the steps down to the goal. Every line but the goal's has
    /// a neighbour whose value is 1 lower.
    fn descend(&self, line: Line) -> u8 {
        let lower = |&line: &Line| {
            let wanted = (self.residue(line) + 2) % 3;
            let mut others =
                self.index.cells(line.number).map(|cell| self.index.crossing(line, cell));
            others.find(|&other| self.residue(other) == wanted)
        };
        // A table that has changed on disk may lead round in a circle.
        std::iter::successors(Some(line), lower).take(u8::MAX.into()).count() as u8
    }
}

impl Estimator for LineDb {
    const METRIC: Metric = Metric::Mtm;

    type State = Values;

    /// The board must be solvable.
    fn start(&self, tiles: &[u8]) -> Values {
        let blank = tiles.iter().take_while(|&&tile| tile != self.views[0].classes.home).count();
        let lines = self.views.each_ref().map(|view| {
            let line = |is_row| view.index.line(view.sequence(tiles), view.mapping[blank], is_row);
            let row = view.descend(line(true));
            [view.beside(line(false), row), row]
        });
        Values { lines, is_goal: tiles.is_sorted() }
    }

    fn step(&self, parent: &Values, tiles: &[u8], from: u8, to: u8) -> Values {
        let mut values = Values { is_goal: tiles.is_sorted(), ..*parent };
        for (view, lines) in self.views.iter().zip(&mut values.lines) {
            // The board is still on the line of the move. Only its other line is new.
            let is_row = (from.abs_diff(to) == 1) == view.transposes;
            let line =
                view.index.line(view.sequence(tiles), view.mapping[usize::from(from)], is_row);
            lines[usize::from(is_row)] = view.beside(line, lines[usize::from(!is_row)]);
        }
        values
    }

    fn value(&self, values: &Values) -> u32 {
        self.along(values, true).min(self.along(values, false))
    }

    fn value_after(&self, values: &Values, last: Move) -> u32 {
        self.along(values, !is_sideways(last))
    }
}
