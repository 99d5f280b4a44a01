//! Rows that are not results, in the formats that programs read.

use std::io::{self, Write};

use serde_json::Value;
use taquin_board::Goal;
use taquin_formats::{Format, csv_text};

pub(crate) struct Sheet {
    format: Format,
    columns: &'static [&'static str],
    is_empty: bool,
}

impl Sheet {
    /// Writes the header. `None` for a format that is for people, which each command has its own of.
    pub(crate) fn start(
        format: Format,
        columns: &'static [&'static str],
        out: &mut impl Write,
    ) -> io::Result<Option<Sheet>> {
        match format {
            Format::Csv => writeln!(out, "{}", columns.join(","))?,
            Format::Tsv => writeln!(out, "{}", columns.join("\t"))?,
            Format::Json => writeln!(out, "[")?,
            Format::Jsonl => {}
            _ => return Ok(None),
        }
        Ok(Some(Sheet { format, columns, is_empty: true }))
    }

    /// A value for each column. JSON leaves out those that are null.
    pub(crate) fn row(&mut self, values: &[Value], out: &mut impl Write) -> io::Result<()> {
        let cells = |separator| values.iter().map(cell).collect::<Vec<String>>().join(separator);
        let object = || {
            let members = self.columns.iter().zip(values).filter(|(_, value)| !value.is_null());
            members
                .map(|(key, value)| format!("\"{key}\":{value}"))
                .collect::<Vec<String>>()
                .join(",")
        };
        match self.format {
            Format::Csv => writeln!(out, "{}", cells(","))?,
            Format::Tsv => writeln!(out, "{}", cells("\t"))?,
            Format::Json => {
                writeln!(out, "{}{{{}}}", if self.is_empty { ' ' } else { ',' }, object())?
            }
            _ => writeln!(out, "{{{}}}", object())?,
        }
        self.is_empty = false;
        Ok(())
    }

    pub(crate) fn finish(self, out: &mut impl Write) -> io::Result<()> {
        if self.format == Format::Json { writeln!(out, "]") } else { Ok(()) }
    }
}

/// A goal's name, or its tiles.
pub(crate) fn goal(goal: &Goal) -> Value {
    if let Goal::Tiles(tiles) = goal { Value::from(&tiles[..]) } else { goal.to_string().into() }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text),
        Value::Array(tiles) => tiles.iter().map(cell).collect::<Vec<String>>().join(" "),
        number => number.to_string(),
    }
}
