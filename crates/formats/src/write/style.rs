//! The choices that say how results are written.

use std::path::Path;

use taquin_board::{Goal, Metric, Moves, Record};

use crate::notation::{Notation, fold_runs};
use crate::text::push_tiles;

pub(super) const ARRAY_END: &[u8] = b"]\n";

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
    /// The same, with tabs.
    Tsv,
    /// One JSON array of the objects that `Jsonl` has.
    Json,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Format] =
        &[Format::Table, Format::Jsonl, Format::Csv, Format::Tsv, Format::Json];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Format::Table => "table",
            Format::Jsonl => "jsonl",
            Format::Csv => "csv",
            Format::Tsv => "tsv",
            Format::Json => "json",
        }
    }

    /// The format with this name, in any letter case.
    pub fn named(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name))
    }

    /// The format that a file's extension asks for. That of `.json` is `Jsonl`.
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
    /// Whether `RRDDD` is written `R2D3`.
    pub(super) runs: bool,
    /// Whether CSV, TSV and tables have a column for first moves.
    pub(super) first_moves: bool,
    /// Unless it is the default, CSV, TSV and tables have a column for it.
    pub(super) metric: Metric,
}

/// The columns that a file has only if it needs them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Optional {
    /// A table's for labels, or those of CSV for the best solution.
    pub(super) extended: bool,
    /// A table's for goals.
    pub(super) goal: bool,
}

impl Optional {
    /// Each at the place of its number.
    pub(super) const ALL: [Optional; 4] = [
        Optional { extended: false, goal: false },
        Optional { extended: true, goal: false },
        Optional { extended: false, goal: true },
        Optional { extended: true, goal: true },
    ];

    pub(super) fn number(self) -> u8 {
        u8::from(self.extended) + 2 * u8::from(self.goal)
    }
}

impl Style {
    pub(super) fn new(format: Format, notation: Notation, goal: &Goal) -> Style {
        Style {
            format,
            notation,
            goal: goal.clone(),
            goal_text: goal.to_string(),
            runs: false,
            first_moves: false,
            metric: Metric::Stm,
        }
    }

    /// What parts the cells, if the format is CSV or TSV.
    pub(super) fn separator(&self) -> Option<u8> {
        match self.format {
            Format::Csv => Some(b','),
            Format::Tsv => Some(b'\t'),
            _ => None,
        }
    }

    pub(super) fn has_metric(&self) -> bool {
        self.metric != Metric::Stm
    }

    pub(super) fn goal_of<'a>(&'a self, record: &'a Record) -> &'a Goal {
        record.goal.as_ref().unwrap_or(&self.goal)
    }

    pub(super) fn push_goal(&self, record: &Record, out: &mut Vec<u8>) {
        match &record.goal {
            None => out.extend_from_slice(self.goal_text.as_bytes()),
            Some(Goal::Tiles(tiles)) => push_tiles(tiles, b' ', out),
            Some(named) => out.extend(named.to_string().bytes()),
        }
    }

    pub(super) fn push_first_moves(&self, record: &Record, out: &mut Vec<u8>) {
        if let (Some(board), Some(first_moves)) = (&record.board, &record.answer.first_moves) {
            out.extend(self.notation.choices(board, first_moves, record.answer.metric).bytes());
        }
    }

    pub(super) fn push_moves(&self, record: &Record, moves: &Moves, out: &mut Vec<u8>) {
        if let Some(board) = &record.board {
            let start = out.len();
            self.notation.spell(board, moves, out);
            if self.runs && self.notation != Notation::Numbers {
                fold_runs(out, start);
            }
        }
    }
}
