//! Which tables of lines a search reads.
//!
//! A table in which the tiles of each row are alike knows what it takes to bring every tile to its
//! row, and one by columns knows the other half. A search takes the larger of the two, which leaves
//! far fewer nodes than compact blocks of tiles do. Where there is room, rows and columns are cut
//! into shorter runs.

use taquin_board::Metric;

use super::classes::Classes;
use crate::puzzle::GoalClass;
use crate::tables::content::{Content, Kind};

/// The tables that one search reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LineSelection {
    pub(crate) rows: Classes,
    /// On a square, this is a table by rows too, of the transposed board. So where the blank's home
    /// is on the diagonal, one table serves both.
    pub(crate) columns: Classes,
}

impl LineSelection {
    /// The selections for a class of up to 16 cells, from the standard one to ever smaller tables.
    pub(crate) fn all(class: GoalClass) -> impl Iterator<Item = LineSelection> {
        // A smaller board needs less, and should not wait as long for its tables.
        let most: u64 = match class.size.cells() {
            ..=12 => 20_000_000,
            13..=15 => 600_000_000,
            _ => 1_600_000_000,
        };
        (0..7).map(move |halvings| LineSelection::within(class, most >> halvings))
    }

    /// The one whose tables have at most so many `entries` in all, if that is possible.
    pub(crate) fn within(GoalClass { size, home, .. }: GoalClass, entries: u64) -> LineSelection {
        let (width, height) = (size.width() as u8, size.height() as u8);
        let rows = Vec::from_iter((0..height).map(|y| (0..width).map(|x| y * width + x).collect()));
        let columns =
            Vec::from_iter((0..width).map(|x| (0..height).map(|y| y * width + x).collect()));
        let (other_home, others) = if width == height {
            (home % width * width + home / width, &rows)
        } else {
            (home, &columns)
        };
        let entries = if width == height && other_home == home { entries } else { entries / 2 };
        LineSelection {
            rows: Classes::cut(size, home, &rows, entries),
            columns: Classes::cut(size, other_home, others, entries),
        }
    }

    pub(super) fn automaton(self) -> Content {
        let size = self.rows.size;
        let depth = if size.cells() <= 12 { 8 } else { 10 };
        Content { size, kind: Kind::Automaton { metric: Metric::Mtm, depth } }
    }

    /// Its files, each once.
    pub(crate) fn contents(self) -> Vec<Content> {
        let mut contents =
            vec![self.automaton(), Content::lines(self.rows), Content::lines(self.columns)];
        contents.dedup();
        contents
    }
}
