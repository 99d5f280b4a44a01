//! Which columns a file of results has, and a result as a row of them.

use taquin_board::{Goal, Record};

use super::lines::ARRAY_START;
use super::{csv, json, table};
use crate::columns::{COLUMNS, Column, Format, Style, When, unrolled};

/// The columns under one header.
pub(super) struct Layout {
    pub(super) header: Vec<u8>,
    /// Those of CSV. The first `always` are in every file.
    pub(super) columns: Vec<&'static Column>,
    always: usize,
    pub(super) table: table::Optional,
}

impl Layout {
    /// A layout's number is a set of bits. A text table has these two, and may gain either column as it
    /// goes, under a new header.
    pub(super) const ID: u8 = 1;
    pub(super) const GOAL: u8 = 2;
    /// CSV has this one, for the best solution.
    const BEST: u8 = 1;

    /// Every layout that a file in this style can have, by its number.
    pub(super) fn all(style: &Style) -> [Layout; 4] {
        let always = COLUMNS.iter().filter(|column| matches!(column.when, When::Always)).count();
        [0, 1, 2, 3].map(|number| {
            let columns = Column::of_csv(&style.options, number & Layout::BEST != 0);
            let table =
                table::Optional::new(style, number & Self::ID != 0, number & Self::GOAL != 0);
            let header = match style.format {
                Format::Csv | Format::Tsv => {
                    csv::header(columns.iter().map(|column| column.name), style.format)
                }
                Format::Table => table::header(style, &table),
                Format::Json => ARRAY_START.to_vec(),
                Format::Jsonl => Vec::new(),
            };
            Layout { header, columns, always, table }
        })
    }

    /// The number of the one that a file starts with.
    pub(super) fn first(style: &Style) -> u8 {
        match style.format {
            Format::Csv | Format::Tsv if style.options.has_limit() => Layout::BEST,
            Format::Table if style.goal != Goal::Last => Layout::GOAL,
            _ => 0,
        }
    }

    pub(super) fn push_row(&self, record: &Record, style: &Style, out: &mut Vec<u8>) {
        match style.format {
            Format::Table => table::push_result(record, style, &self.table, out),
            Format::Jsonl | Format::Json => {
                let start = out.len();
                unrolled(
                    #[inline(always)]
                    |column| {
                        if (column.applies)(record, style) {
                            json::push_member(column.name, &(column.cell)(record, style), out);
                        }
                    },
                );
                json::end_object(start, out);
            }
            Format::Csv | Format::Tsv => {
                let comma = csv::separator(style.format);
                unrolled(
                    #[inline(always)]
                    |column| {
                        if matches!(column.when, When::Always) {
                            csv::push_cell(&(column.cell)(record, style), comma, out);
                        }
                    },
                );
                for column in &self.columns[self.always..] {
                    csv::push_cell(&(column.cell)(record, style), comma, out);
                }
                csv::end_row(out);
            }
        }
    }
}
