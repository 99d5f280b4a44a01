//! One run of `solve`: the checks before it, and which batches it takes.

mod run;

use std::path::PathBuf;
use std::process::ExitCode;
use std::{iter, mem};

use anyhow::Result;
use taquin_client::{Batch, Client, Results};

use self::run::{Followed, NOT_SOLVED, Run, settle, warn_of_journal};
use crate::batch::{BatchFlags, Plan, Rest};
use crate::exit;
use crate::input::Source;
use crate::output::{self, OutputFlags};
use crate::resources::Resources;
use crate::resume::{
    Checkpoints, Earlier, Indices, Journal, Places, Remaining, Settings, is_stream,
};
use crate::runtime::Signals;
use crate::sink::Sink;
use crate::terminal::note;
use crate::unfinished::{RESULTS, Unfinished};

/// A run whose flags and files make sense. Nothing has been written yet.
pub(crate) struct Job<'a> {
    plan: Plan,
    flags: &'a OutputFlags,
    inputs: Vec<PathBuf>,
    /// `None` unless the output is a plain file, and so can be resumed.
    settings: Option<Settings>,
    /// With `--resume`: the earlier run, and the boards that it did not finish.
    earlier: Option<(Earlier, Remaining)>,
}

impl<'a> Job<'a> {
    /// It may block on the input: for its first board, or for all that an earlier run had read.
    pub(crate) fn prepare(
        batch: &BatchFlags,
        flags: &'a OutputFlags,
        resume: bool,
        resources: &Resources,
    ) -> Result<Job<'a>> {
        flags.check()?;
        let (mut plan, inputs) = (batch.plan()?, batch.paths());
        let can_resume = flags.path().is_some_and(Unfinished::is_possible);
        let settings =
            (can_resume || resume).then(|| Settings::of(&batch.input, &plan.batch, flags));
        let (settings, mut earlier) = (settings.transpose()?, None);
        if let Some(settings) = settings.as_ref().filter(|_| resume) {
            output::check_not_input(flags.path(), &inputs)?;
            if let Some(run) = Earlier::read(flags, &plan.batch, settings)? {
                let source =
                    mem::replace(&mut plan.source, Source::Entries(Box::new(iter::empty())));
                earlier = Some(run.compare(source, resources).map(|boards| (run, boards))?);
            }
        }
        Ok(Job { plan, flags, inputs, settings, earlier })
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) async fn run(self, client: &Client, remote: bool) -> Result<ExitCode> {
        let Job { mut plan, flags, inputs, settings, earlier } = self;
        let (mut signals, advice) = (Signals::listen()?, plan.advice);
        let (Some((earlier, mut boards)), Some(settings)) = (earlier, settings.clone()) else {
            let Some((batch, rest)) = start(client, remote, &mut signals, plan).await? else {
                return Ok(exit::code(false));
            };
            // Opened last, so that a command that cannot run leaves an earlier file alone.
            let (sink, journal) = match open(flags, &batch.results, &inputs, settings) {
                Ok(opened) => opened,
                Err(error) => {
                    let _ = client.delete(&batch.id).await;
                    return Err(error);
                }
            };
            let done = Indices::new();
            let run = Run { client, remote, flags, signals, advice, sink, journal, done };
            return run.finish(batch, rest).await;
        };

        let (done, left_behind) = (earlier.done.clone(), earlier.batch.clone());
        let (sink, journal) = earlier.reopen(flags, &plan.batch, settings)?;
        let journal = Some(journal);
        let mut run = Run { client, remote, flags, signals, advice, sink, journal, done };
        let rejoined = match run.rejoin(left_behind).await {
            Ok(rejoined) => rejoined,
            // With --ordered, some of the results that were kept are not in the output yet.
            Err(error) => return run.sink.finish().and(Err(error)),
        };
        // Only a file's checksum shows that the rest of that batch is this input's too.
        let unchecked = inputs.iter().any(|path| is_stream(path)).then_some(&mut boards);
        if let Some(mut batch) = rejoined
            && let Err(cut) = run.follow(&mut batch, Rest::default(), unchecked).await
        {
            return run.abandon(&mut batch, cut).await;
        }
        let (done, places) = (run.done.clone(), Places::without(&run.done));
        let saved = run.journal.iter().flat_map(Journal::checkpoints);
        let saved = saved.filter(|(index, _)| !done.contains(index));
        plan.checkpoints = saved.map(|(&index, at)| (places.in_batch(index), at.clone())).collect();
        let started = async {
            plan.source = boards.without(done)?;
            start(client, remote, &mut run.signals, plan).await
        };
        match started.await {
            Ok(Some((batch, rest))) => run.finish(Followed { places, ..batch }, rest).await,
            stopped => run.sink.finish().and(stopped).map(|_| exit::code(false)),
        }
    }
}

/// Creates the batch, and starts to read its results. `None` if that is interrupted.
async fn start(
    client: &Client,
    remote: bool,
    signals: &mut Signals,
    plan: Plan,
) -> Result<Option<(Followed, Rest)>> {
    let Ok(created) = signals.unless(plan.create(client)).await else {
        note("interrupted before the coordinator confirmed a batch");
        return Ok(None);
    };
    let (Batch { id, .. }, rest) = created?;
    match signals.unless(client.follow(&id, 0)).await {
        Ok(Ok(results)) => Ok(Some((
            Followed { id, results, places: Places::default(), is_inherited: false },
            rest,
        ))),
        Ok(Err(error)) => {
            let _ = client.delete(&id).await;
            Err(error.into())
        }
        Err(stop) => {
            let fate = if remote { settle(client, &id, stop).await } else { NOT_SOLVED.to_owned() };
            note(format_args!("interrupted: {fate}"));
            Ok(None)
        }
    }
}

/// Opens the output of a new run, and its journal if there can be one.
fn open(
    flags: &OutputFlags,
    results: &Results,
    inputs: &[PathBuf],
    settings: Option<Settings>,
) -> Result<(Sink, Option<Journal>)> {
    let mut sink = flags.open(results.into(), inputs)?;
    let (Some(path), Some(settings)) = (flags.path(), settings) else { return Ok((sink, None)) };
    let journal = Unfinished::create(path).and_then(|directory| {
        flags.keep_copy(&mut sink, &directory.path(RESULTS), results.into())?;
        Ok(Journal::new(directory, settings, Checkpoints::new()))
    });
    Ok((sink, journal.inspect_err(warn_of_journal).ok()))
}
