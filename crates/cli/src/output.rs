//! The flags that say where results go and how they look.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use taquin_board::{Goal, Metric, Options};
use taquin_client::{NewBatch, Results};
use taquin_formats::{Format, Notation, ReadBack, Writer};

use crate::file_names;
use crate::output_file::OutputFile;
use crate::sink::{Cards, Sink};

/// Where results go and how they look.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputFlags {
    /// The form of the results [default: by the extension of --output, or table]
    #[arg(long, value_parser = format_parser(), ignore_case = true)]
    format: Option<Format>,
    /// Spell a move as where the blank goes, where the tile goes, or the tile's number
    #[arg(long, value_parser = notation_parser(), ignore_case = true, default_value = "blank")]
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

/// What a batch's searches have in common, as far as it shapes their results.
#[derive(Clone, Copy)]
pub(crate) struct Searches<'a> {
    goal: &'a Goal,
    options: Option<&'a Options>,
}

impl Searches<'_> {
    fn has_first_moves(self) -> bool {
        self.options.is_some_and(|options| options.first_moves)
    }

    fn metric(self) -> Metric {
        self.options.map(|options| options.metric).unwrap_or_default()
    }

    fn has_limit(self) -> bool {
        self.options.is_some_and(|options| {
            options.timeout.is_some() || options.max_nodes.is_some() || options.max_length.is_some()
        })
    }
}

impl<'a> From<&'a Results> for Searches<'a> {
    fn from(results: &'a Results) -> Searches<'a> {
        Searches { goal: results.goal(), options: results.batch().options.as_ref() }
    }
}

impl<'a> From<&'a NewBatch> for Searches<'a> {
    fn from(batch: &'a NewBatch) -> Searches<'a> {
        Searches { goal: &batch.goal, options: Some(&batch.options) }
    }
}

impl OutputFlags {
    /// Refuses flags that make no sense, before any work.
    pub(crate) fn check(&self) -> Result<()> {
        if self.runs && self.moves == Notation::Numbers {
            bail!("--runs counts letters, and --moves numbers has none");
        }
        file_names::check(self.format, self.path())
    }

    /// Opens the output, unless it is one of `inputs`.
    pub(crate) fn open(&self, batch: Searches, inputs: &[PathBuf]) -> Result<Sink> {
        let (out, file) = OutputFile::open(self.path(), inputs)?;
        let mut sink = self.sink(out, file, batch);
        if self.format.is_none() && self.path().is_none() && io::stdout().is_terminal() {
            let is_typed = inputs.iter().any(|path| path == "-") && io::stdin().is_terminal();
            sink.cards = if is_typed { Cards::Each } else { Cards::IfAlone(None) };
            sink.legend = (self.moves == Notation::Blank).then_some("each letter moves the blank");
        }
        Ok(sink)
    }

    pub(crate) fn sink(
        &self,
        out: Box<dyn Write + Send>,
        file: OutputFile,
        batch: Searches,
    ) -> Sink {
        let writer = self.writer(out, batch);
        let name = self.path().map_or("the results".into(), Path::to_string_lossy);
        let mut sink = Sink::new(if self.ordered { writer.ordered() } else { writer }, file, &name);
        sink.hides_best = matches!(self.format(), Format::Csv | Format::Tsv) && !batch.has_limit();
        sink
    }

    /// If `sink` holds results back, has it write each to `path` as well, and returns that file.
    pub(crate) fn keep_copy(
        &self,
        sink: &mut Sink,
        path: &Path,
        batch: Searches,
    ) -> Result<Option<File>> {
        if !self.ordered {
            return Ok(None);
        }
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        sink.copy = Some(self.writer(file.try_clone()?, batch));
        Ok(Some(file))
    }

    fn writer<W: Write>(&self, out: W, batch: Searches) -> Writer<W> {
        let writer =
            Writer::new(out, self.format(), self.moves, batch.goal).with_metric(batch.metric());
        let writer = if self.runs { writer.with_runs() } else { writer };
        let writer = if batch.has_first_moves() { writer.with_first_moves() } else { writer };
        if batch.has_limit() { writer.with_best_columns() } else { writer }
    }

    /// The results that a sink with these flags wrote.
    pub(crate) fn read_back<R: BufRead>(&self, file: R, batch: Searches) -> ReadBack<R> {
        let results =
            ReadBack::new(file, self.format(), self.moves, batch.goal).with_metric(batch.metric());
        let results = if batch.has_first_moves() { results.with_first_moves() } else { results };
        if self.runs { results.with_runs() } else { results }
    }

    pub(crate) fn format(&self) -> Format {
        file_names::format(self.format, self.path())
    }

    pub(crate) fn describe(&self) -> String {
        let ordered = if self.ordered { " --ordered" } else { "" };
        let runs = if self.runs { " --runs" } else { "" };
        format!("--format {} --moves {}{runs}{ordered}", self.format().name(), self.moves.name())
    }

    /// The file that results go to, unless they go to standard output.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }
}

pub(crate) fn notation_parser() -> impl TypedValueParser<Value = Notation> {
    PossibleValuesParser::new(Notation::ALL.iter().map(|notation| notation.name()))
        .try_map(|name| Notation::named(&name).ok_or("not a notation"))
}

pub(crate) fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| Format::named(&name).ok_or("not a format"))
}
