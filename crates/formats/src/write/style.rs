//! The choices that say how results are written.

use std::path::Path;

use taquin_board::{Goal, Moves, Record};

use crate::Notation;

/// A form for results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for people.
    #[default]
    Table,
    /// A JSON object a line.
    Jsonl,
    /// Comma-separated values under a header.
    Csv,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Format] = &[Format::Table, Format::Jsonl, Format::Csv];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Format::Table => "table",
            Format::Jsonl => "jsonl",
            Format::Csv => "csv",
        }
    }

    /// The format with this name, in any letter case.
    pub fn named(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name))
    }

    /// The format that a file's extension asks for.
    pub fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" | "ndjson" => Some(Format::Jsonl),
            extension => Format::named(extension),
        }
    }
}

/// What is the same in every result of a batch.
pub(super) struct Style {
    pub(super) format: Format,
    pub(super) notation: Notation,
    pub(super) goal: Goal,
    pub(super) goal_text: String,
}

impl Style {
    pub(super) fn new(format: Format, notation: Notation, goal: &Goal) -> Style {
        Style { format, notation, goal: goal.clone(), goal_text: goal.to_string() }
    }

    pub(super) fn push_moves(&self, record: &Record, moves: &Moves, out: &mut Vec<u8>) {
        if let Some(board) = &record.board {
            self.notation.spell(board, moves, out);
        }
    }
}
