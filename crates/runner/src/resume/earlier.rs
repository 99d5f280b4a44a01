//! An earlier run: what it finished, and whether it was a run of this input.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use taquin_board::{Record, Solutions, Status};
use taquin_formats::{Format, ReadBack, grouped};

use super::checkpoints::Checkpoints;
use super::index_map::Indices;
use super::journal::{self, Journal, RunFile, ServerBatch};
use super::remaining::{Remaining, hash_with_goal};
use super::reusable;
use super::settings::Settings;
use crate::notes::note;
use crate::output::file::{OutputFile, create_draft, keep_previous};
use crate::output::unfinished::{Lock, NEW_OUTPUT, NEW_RESULTS, RESULTS, Unfinished};
use crate::output::{Output, Sink, gzip};
use crate::source::Source;

/// The results that are kept are passed on this many at a time.
const BOARDS_PER_CALL: usize = 256;

pub(crate) struct Earlier {
    /// The boards whose results are kept.
    pub(crate) done: Indices,
    /// Those, and the boards whose results fall short of this run's, and are solved again.
    answered: Indices,
    /// The batch that it left on a server.
    pub(crate) batch: Option<ServerBatch>,
    path: PathBuf,
    output: Output,
    settings: Settings,
    /// `None` if the run was finished, or its directory has been removed.
    directory: Option<Unfinished>,
    /// The old output, locked until the new one has taken its place.
    _lock: Option<Lock>,
    checkpoints: Checkpoints,
    /// The sum of [`hash_with_goal`] over the results, which does not depend on their order.
    boards_hash: u64,
    /// Whether its `run.json` was read, and has this run's settings.
    has_run_file: bool,
}

impl Earlier {
    /// Changes nothing on disk. `None` if there has been no run.
    pub(crate) fn read(
        output: &Output,
        path: &Path,
        settings: &Settings,
    ) -> Result<Option<Earlier>> {
        let directory = Unfinished::find(path)?;
        if directory.is_none() && !path.exists() {
            return Ok(None);
        }
        let lock = File::open(path).map_or(Ok(None), |file| Lock::of_output(&file, path))?;
        let run = directory.as_ref().and_then(|_| RunFile::read(path));
        run.iter().try_for_each(|run| settings.check(&run.settings, path))?;
        let has_run_file = run.is_some();
        let mut earlier = Earlier {
            done: Indices::new(),
            answered: Indices::new(),
            batch: run.and_then(|run| run.batch),
            checkpoints: directory.as_ref().map(journal::read_checkpoints).unwrap_or_default(),
            path: path.to_owned(),
            output: output.clone(),
            settings: settings.clone(),
            directory,
            _lock: lock,
            boards_hash: 0,
            has_run_file,
        };
        for record in earlier.results()? {
            earlier.add(&record?)?;
        }
        earlier.checkpoints.retain(|index, _| !earlier.done.contains(index));
        Ok(Some(earlier))
    }

    fn add(&mut self, record: &Record) -> Result<()> {
        let (index, batch) = (record.index, &self.output.style);
        if index == u64::MAX || self.answered.contains(&index) {
            bail!("{}: it has two results for board {index}", self.refusal());
        }
        if let Err(cause) = reusable::check(record, batch) {
            bail!(
                "{}: the result of board {index} is wrong: {cause}\n\
                 hint: remove its row, and that board is solved again",
                self.refusal()
            );
        }
        self.answered.insert(index..index + 1);
        if reusable::can_keep(record, batch, self.has_run_file) {
            self.done.insert(index..index + 1);
        }
        let hash = hash_with_goal(index, record.board.as_ref(), record.goal.as_ref(), &batch.goal);
        self.boards_hash = self.boards_hash.wrapping_add(hash);
        Ok(())
    }

    /// Whether some of its results fall short, so that [`Earlier::reopen`] leaves them out.
    pub(crate) fn drops_rows(&self) -> bool {
        self.done != self.answered
    }

    /// Reads the input as far as the earlier run had come, and refuses it if it is another.
    /// Returns the boards that are not done.
    pub(crate) fn compare(&self, source: Source) -> Result<Remaining> {
        let last_search = self.checkpoints.keys().next_back().map(|index| index.saturating_add(1));
        let end = self.answered.last().map(|range| range.end).max(last_search).unwrap_or(0);
        let lacks_seed = matches!(&source, Source::Random(_)) && !self.has_run_file;
        let or_seed = if lacks_seed { "give the `seed` that it was drawn with, or " } else { "" };
        let other = |how: String| {
            anyhow!("{}: {how}\nhint: {or_seed}leave out `resume` to start again", self.refusal())
        };
        // To draw boards of a known length again would take as long as the earlier run did. With the
        // same settings, they are the same boards.
        let skips_redraw = self.has_run_file
            && matches!(&source, Source::Random(random) if random.recipe.length.is_some());
        let unwanted = if skips_redraw { self.done.clone() } else { Indices::new() };
        let entries = match source {
            Source::Random(random) => random.entries(unwanted),
            Source::Entries(entries) => entries,
        };
        let mut boards = Remaining::new(
            entries,
            self.output.style.goal.clone(),
            &self.done,
            self.answered.clone(),
        );
        let count = boards.read_ahead(end)?;
        if count < end {
            return Err(other(format!("it is for more boards than the {count} of this input")));
        }
        for (&index, saved) in &self.checkpoints {
            if !boards.has(index, Some(saved.board()))? {
                return Err(other(format!("its board {index} is not this input's")));
            }
        }
        if !skips_redraw && boards.answered_hash != self.boards_hash {
            return Err(other(
                "its results are for other boards than this input's, or other goals".to_owned(),
            ));
        }
        Ok(boards)
    }

    /// Writes the results that are kept to a new file, which then takes the old one's place. That
    /// drops a torn last row, and lets input order cover the whole run. It shows them to `observe` too.
    pub(crate) fn reopen(
        mut self,
        mut observe: impl FnMut(Vec<Record>) -> Result<()>,
    ) -> Result<(Sink, Journal)> {
        let results = self.results()?;
        let directory = self.directory.take().map_or_else(|| Unfinished::create(&self.path), Ok)?;
        let (new_output, new_results) = (directory.path(NEW_OUTPUT), directory.path(NEW_RESULTS));
        let file = create_draft(&new_output, &directory.output)?;
        let out = gzip::packing(&self.path, file.try_clone()?);
        let mut sink = self.output.sink(out, OutputFile::begun(&file, &self.path)?);
        let copy = sink.keep_copy(&new_results)?;
        let is_kept = |record: &Result<Record>| {
            record.as_ref().map_or(true, |r| self.done.contains(&r.index))
        };
        let mut kept = results.filter(is_kept).peekable();
        while kept.peek().is_some() {
            let records = kept.by_ref().take(BOARDS_PER_CALL).collect::<Result<Vec<Record>>>()?;
            records.iter().try_for_each(|record| sink.write(record))?;
            observe(records)?;
        }
        sink.flush()?;
        let failure = |path: &Path| format!("cannot replace {}", path.display());
        let (output, old_results) = (&directory.output, &directory.path(RESULTS));
        if let Some(copy) = copy {
            let replaced = copy.sync_all().and_then(|()| fs::rename(&new_results, old_results));
            replaced.with_context(|| failure(old_results))?;
        }
        file.sync_all().with_context(|| failure(output))?;
        let [kept, answered] = [&self.done, &self.answered]
            .map(|boards| boards.iter().map(|range| range.end - range.start).sum::<u64>());
        if kept < answered {
            note(format_args!(
                "note: results that are not known to meet this method and these limits: {}; \
                 their boards are solved again, and the old file is kept as {}",
                grouped(answered - kept),
                keep_previous(output)?.display()
            ));
        }
        fs::rename(&new_output, output).with_context(|| failure(output))?;

        if kept > 0 || !self.checkpoints.is_empty() {
            let (output, kept, searches) =
                (self.path.display(), grouped(kept), self.checkpoints.len());
            note(format_args!("resuming {output}; results kept: {kept}, checkpoints: {searches}"));
        }
        let journal = Journal::new(directory, self.settings, self.checkpoints);
        journal.write_run_file(self.batch)?;
        Ok((sink, journal))
    }

    /// The results in the file. A board that was cancelled is solved after all.
    fn results(&self) -> Result<impl Iterator<Item = Result<Record>> + use<>> {
        let copy = self.directory.as_ref().map(|directory| directory.path(RESULTS));
        let path = copy.filter(|copy| copy.exists()).unwrap_or_else(|| self.path.clone());
        let file: Box<dyn Read> = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Box::new(io::empty()),
            file => gzip::unpacking(
                &path,
                file.with_context(|| format!("cannot read {}", path.display()))?,
            ),
        };
        // A table lists solutions on lines of their own, so a list can be cut off unnoticed.
        let style = self.output.style.clone();
        let is_table = style.format == Format::Table;
        let listed = style.options.solutions.filter(|_| is_table && self.directory.is_some());
        let may_be_torn = move |Record { answer, .. }: &Record| match listed {
            Some(_) if answer.solutions_cut || answer.status != Status::Solved => false,
            Some(Solutions::Shortest(count)) => answer.solutions.len() < count as usize,
            listed => listed.is_some(),
        };
        let mut records = ReadBack::new(BufReader::new(file), style).peekable();
        let records = std::iter::from_fn(move || match records.next()? {
            Ok(record) if records.peek().is_none() && may_be_torn(&record) => None,
            Ok(record) => Some(Ok(record)),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Some(Err(anyhow!(
                "cannot resume {}: {error}\nhint: the file must be as taquin wrote it, and \
                 `format`, `moves` and `goal` as they were",
                path.display()
            ))),
            Err(error) => Some(Err(anyhow!("cannot read {}: {error}", path.display()))),
        });
        Ok(records
            .filter(|record| !record.as_ref().is_ok_and(|r| r.answer.status == Status::Cancelled)))
    }

    fn refusal(&self) -> String {
        format!("cannot resume {}", self.path.display())
    }
}
