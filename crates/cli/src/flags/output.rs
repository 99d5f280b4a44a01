//! The flags that say where results go and how they look.

use std::path::PathBuf;

use anyhow::Result;
use taquin_formats::{Format, Notation};
use taquin_runner::output::{Destination, Output, Sink};

use super::search::one_of;
use crate::terminal::flag_names::with_flags;
use crate::terminal::printer::Printer;
use crate::terminal::progress_notes::ProgressNotes;

/// Where results go and how they look.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputFlags {
    /// The form of the results [default: by the extension of --output, or table]
    #[arg(long, value_parser = one_of::<Format>(Format::NAMES), ignore_case = true)]
    format: Option<Format>,
    /// Spell a move as where the blank goes, where the tile goes, or the tile's number
    #[arg(long, value_parser = one_of::<Notation>(Notation::NAMES), ignore_case = true, default_value = "blank")]
    moves: Notation,
    /// Write RRDDD as R2D3
    #[arg(long)]
    runs: bool,
    /// Write results in input order, not as they complete
    #[arg(long)]
    ordered: bool,
    /// Write results to this file, not to standard output. A name in .gz is compressed
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputFlags {
    /// Refuses flags that make no sense, before any work.
    pub(crate) fn output(&self) -> Result<Output> {
        let to = Destination::new(self.format, self.output.as_deref())?;
        Ok(Output {
            ordered: self.ordered,
            reword: with_flags,
            ..Output::new(to, self.moves, self.runs)?
        })
    }

    /// What shows a person the results that go to `output`, or writes them if it has the `sink`.
    pub(crate) fn printer(
        &self,
        output: &Output,
        sink: Option<Sink>,
        progress_notes: ProgressNotes,
        inputs: &[PathBuf],
    ) -> Printer {
        let mut printer = Printer::new(output, sink, progress_notes);
        if self.format.is_none() {
            printer.draw_cards(self.moves, inputs);
        }
        printer
    }
}
