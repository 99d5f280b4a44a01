//! One run of `solve`: the checks before it, and which batches it takes.

mod recorder;
mod run;

use std::cell::RefCell;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{iter, mem};

use anyhow::Result;
use taquin_client::{Batch, Client};

use self::recorder::Recorder;
use self::run::{Followed, NOT_SOLVED, Run, settle};
use crate::batch::{BatchFlags, Plan, Rest};
use crate::exit;
use crate::input::Source;
use crate::output::OutputFlags;
use crate::output_file::check_not_input;
use crate::random::report_seed;
use crate::resources::Resources;
use crate::resume::{
    Earlier, Indices, Journal, Places, Remaining, Settings, is_stream, stored_seed,
};
use crate::runtime::Signals;
use crate::terminal::note;
use crate::unfinished::Unfinished;

/// A run whose flags and files make sense. Nothing has been written yet.
pub(crate) struct Job<'a> {
    plan: Plan,
    flags: &'a OutputFlags,
    inputs: Vec<PathBuf>,
    /// `None` unless the output is a plain file, and so can be resumed.
    settings: Option<Settings>,
    drawn_seed: Option<u64>,
    /// With `--resume`: the earlier run, and the boards that it did not finish.
    earlier: Option<(Earlier, Remaining)>,
}

impl<'a> Job<'a> {
    /// It may block on the input: for its first board, or for all that an earlier run had read.
    pub(crate) fn prepare(
        batch: &mut BatchFlags,
        flags: &'a OutputFlags,
        resume: bool,
        resources: &Resources,
    ) -> Result<Job<'a>> {
        flags.check()?;
        if let Some(seed) = flags.path().filter(|_| resume).and_then(stored_seed) {
            batch.input.recipe.drawn_seed = seed;
        }
        let (mut plan, inputs) = (batch.plan()?, batch.paths());
        let drawn_seed = match &plan.source {
            Source::Random(random) => random.drawn_seed(),
            Source::Entries(_) => None,
        };
        let can_resume = flags.path().is_some_and(Unfinished::is_possible);
        let settings =
            (can_resume || resume).then(|| Settings::of(&batch.input, &plan.batch, flags));
        let (settings, mut earlier) = (settings.transpose()?, None);
        if let Some(settings) = settings.as_ref().filter(|_| resume) {
            check_not_input(flags.path(), &inputs)?;
            if let Some(run) = Earlier::read(flags, &plan.batch, settings)? {
                let mut source =
                    mem::replace(&mut plan.source, Source::Entries(Box::new(iter::empty())));
                // The seed is reported only once it has proven to be the earlier run's.
                if let Source::Random(random) = &mut source {
                    random.is_drawn = false;
                }
                earlier = Some(run.compare(source, resources).map(|boards| (run, boards))?);
                report_seed(drawn_seed);
            }
        }
        Ok(Job { plan, flags, inputs, settings, drawn_seed, earlier })
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) async fn run(self, client: &Client, remote: bool) -> Result<ExitCode> {
        let Job { mut plan, flags, inputs, settings, drawn_seed, earlier } = self;
        let (mut signals, advice) = (Signals::listen()?, plan.advice);
        let (Some((earlier, mut boards)), Some(settings)) = (earlier, settings.clone()) else {
            let asked = plan.batch.clone();
            let sink = flags.open((&asked).into(), &inputs)?;
            let Some((batch, rest)) = start(client, remote, &mut signals, plan).await? else {
                return Ok(exit::code(false));
            };
            let recorder = RefCell::new(Recorder::new(sink, flags, asked, settings));
            let done = Indices::new();
            let run = Run { client, remote, flags, signals, advice, recorder, drawn_seed, done };
            return run.finish(batch, rest).await;
        };

        if earlier.drops_rows() {
            // A server that cannot be reached must leave them in the file.
            client.batches(1).await?;
        }
        let (done, left_behind) = (earlier.done.clone(), earlier.batch.clone());
        let (sink, journal) = earlier.reopen(flags, &plan.batch, settings)?;
        let recorder = RefCell::new(Recorder::resumed(sink, journal));
        let mut run = Run { client, remote, flags, signals, advice, recorder, drawn_seed, done };
        let rejoined = match run.rejoin(left_behind).await {
            Ok(rejoined) => rejoined,
            // With --ordered, some of the results that were kept are not in the output yet.
            Err(error) => return run.recorder.into_inner().sink.finish().and(Err(error)),
        };
        // Only a file's checksum shows that the rest of that batch is this input's too.
        let unchecked = inputs.iter().any(|path| is_stream(path)).then_some(&mut boards);
        if let Some(mut batch) = rejoined
            && let Err(cut) = run.follow(&mut batch, Rest::default(), unchecked).await
        {
            return run.abandon(&mut batch, cut).await;
        }
        let (done, places) = (run.done.clone(), Places::without(&run.done));
        let saved = run.recorder.get_mut().journal.iter().flat_map(Journal::checkpoints);
        let saved = saved.filter(|(index, _)| !done.contains(index));
        plan.checkpoints = saved.map(|(&index, at)| (places.in_batch(index), at.clone())).collect();
        let started = async {
            plan.source = boards.without(done)?;
            start(client, remote, &mut run.signals, plan).await
        };
        match started.await {
            Ok(Some((batch, rest))) => run.finish(Followed { places, ..batch }, rest).await,
            stopped => {
                run.recorder.into_inner().sink.finish().and(stopped).map(|_| exit::code(false))
            }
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
