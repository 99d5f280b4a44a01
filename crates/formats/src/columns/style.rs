//! The choices that say how results are written.

use std::path::Path;

use taquin_board::{Board, Goal, Moves, Options, Record, named};

use crate::text::notation::{Notation, fold_runs};

/// A form for results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// Aligned columns, for people.
    #[default]
    Table,
    /// A JSON object a line.
    Jsonl,
    /// Comma-separated values under a header.
    Csv,
    /// The same, with tabs.
    Tsv,
    /// One JSON array of the objects that `Jsonl` has.
    Json,
}

named!(
    Format,
    "a format",
    Table = "table",
    Jsonl = "jsonl",
    Csv = "csv",
    Tsv = "tsv",
    Json = "json"
);

impl Format {
    /// The format that a file's extension asks for. That of `.json` is `Jsonl`.
    pub fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" | "ndjson" => Some(Format::Jsonl),
            extension => extension.parse().ok(),
        }
    }
}

/// What is the same in every result of a batch.
#[derive(Clone, Debug, Default)]
pub struct Style {
    /// The form of its rows.
    pub format: Format,
    /// How moves are spelled.
    pub notation: Notation,
    /// Whether `RRDDD` is written `R2D3`.
    pub runs: bool,
    /// The goal of every board that has none of its own.
    pub goal: Goal,
    /// Those of its searches, which decide what columns it has.
    pub options: Options,
}

impl Style {
    #[inline]
    pub(crate) fn goal_of<'a>(&'a self, record: &'a Record) -> &'a Goal {
        record.goal.as_ref().unwrap_or(&self.goal)
    }

    #[inline]
    pub(crate) fn first_moves(&self, Record { board, answer, .. }: &Record) -> Option<String> {
        let choices = answer.first_moves.as_ref()?;
        Some(self.notation.choices(board.as_ref()?, choices, answer.metric))
    }

    pub(crate) fn spelled(&self, board: &Board, moves: &Moves) -> String {
        let mut text = Vec::new();
        self.push_moves(board, moves, &mut text);
        String::from_utf8(text).unwrap_or_default()
    }

    pub(super) fn push_moves(&self, board: &Board, moves: &Moves, out: &mut Vec<u8>) {
        let start = out.len();
        self.notation.spell(board, moves, out);
        if self.runs && self.notation != Notation::Numbers {
            fold_runs(out, start);
        }
    }
}
