//! Takes the results of one batch, and sums them up.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use taquin_board::Record;
use taquin_formats::{Summary, Writer};

use crate::flag_names::with_flags;
use crate::output_file::OutputFile;
use crate::terminal::note;

/// How long a first result waits to see whether it is the only one.
const ALONE_FOR: Duration = Duration::from_millis(200);

/// It buffers until it is flushed or finished.
pub(crate) struct Sink {
    writer: Writer<Box<dyn Write + Send>>,
    pub(crate) file: OutputFile,
    /// Takes each result at once, where `writer` holds them back to put them in order.
    pub(crate) copy: Option<Writer<File>>,
    /// What a failed write says.
    failure: String,
    /// The results have no place for a best solution, so that goes in a note.
    pub(crate) hides_best: bool,
    pub(crate) cards: Cards,
    /// What to say of the moves in a table, if it has any.
    pub(crate) legend: Option<&'static str>,
    has_moves: bool,
    summary: Summary,
    started: Instant,
}

/// Which results are laid out for a person, and not as rows.
pub(crate) enum Cards {
    None,
    Each,
    /// The first, once it has come, waits here.
    IfAlone(Option<(Box<Record>, Instant)>),
}

impl Sink {
    /// Messages call the output `name`.
    pub(crate) fn new(writer: Writer<Box<dyn Write + Send>>, file: OutputFile, name: &str) -> Sink {
        let (copy, hides_best, legend, has_moves, summary) = Default::default();
        let (failure, started) = (format!("cannot write {name}"), Instant::now());
        Sink {
            writer,
            file,
            copy,
            failure,
            hides_best,
            cards: Cards::None,
            legend,
            has_moves,
            summary,
            started,
        }
    }

    /// Its file must have [begun](OutputFile::begin).
    pub(crate) fn write(&mut self, record: &Record) -> Result<()> {
        let mut record = Cow::Borrowed(record);
        if let Some(Cow::Owned(error)) = record.answer.error.as_deref().map(with_flags) {
            record.to_mut().answer.error = Some(error);
        }
        self.summary.add(&record);
        if let Some(best) = record.answer.best_moves.as_ref().filter(|_| self.hides_best) {
            note(format_args!(
                "board {}: the best found, not proven shortest, moves the blank {} times: {best}",
                record.index,
                best.len()
            ));
        }
        let written = match &mut self.cards {
            Cards::Each => self.writer.write_card(&record),
            Cards::IfAlone(first @ None) => {
                *first = Some((Box::new(record.into_owned()), Instant::now()));
                Ok(())
            }
            _ => self.write_first().and_then(|()| self.write_row(&record)),
        };
        written.with_context(|| self.failure.clone())
    }

    /// Writes some results or none, and passes them on.
    pub(crate) fn write_all(&mut self, records: &[Record]) -> Result<()> {
        if !records.is_empty() {
            self.file.begin()?;
        }
        records.iter().try_for_each(|record| self.write(record))?;
        if matches!(self.cards, Cards::IfAlone(Some((_, came))) if came.elapsed() >= ALONE_FOR) {
            self.write_first().with_context(|| self.failure.clone())?;
        }
        self.flush()
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        let copied = self.copy.as_mut().map_or(Ok(()), Writer::flush);
        copied.and_then(|()| self.writer.flush()).with_context(|| self.failure.clone())
    }

    /// Writes what is left and the summary. Succeeds if every board was solved or unsolvable.
    pub(crate) fn finish(mut self) -> Result<ExitCode> {
        if let Cards::IfAlone(Some((only, _))) = &self.cards {
            self.writer.write_card(only).with_context(|| self.failure.clone())?;
        }
        self.writer.finish().context(self.failure)?;
        self.file.finish()?;
        let mut summary = self.summary.text(self.started.elapsed());
        summary
            .extend(self.legend.filter(|_| self.has_moves).map(|text| format!("note: {text}\n")));
        // The results are safe, so a closed standard error is no failure.
        let _ = io::stderr().write_all(with_flags(&summary).as_bytes());
        Ok(crate::exit::code(self.summary.all_answered()))
    }

    /// The first result is not alone, so it is a row like the others.
    fn write_first(&mut self) -> io::Result<()> {
        match std::mem::replace(&mut self.cards, Cards::None) {
            Cards::IfAlone(Some((first, _))) => self.write_row(&first),
            _ => Ok(()),
        }
    }

    fn write_row(&mut self, record: &Record) -> io::Result<()> {
        self.has_moves |= record.answer.moves.is_some();
        self.copy.as_mut().map_or(Ok(()), |copy| copy.write(record))?;
        self.writer.write(record)
    }
}
