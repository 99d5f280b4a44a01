//! `taquin solve`

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use taquin_board::TableNeed;
use taquin_runner::{Job, Signals};

use crate::flags::input::{BatchFlags, CheckedBatch};
use crate::flags::output::OutputFlags;
use crate::flags::resources::Resources;
use crate::flags::server::{ServerFlags, place};
use crate::terminal::exit;
use crate::terminal::progress_notes::ProgressNotes;

/// Solve boards, and stream the results
///
/// Without --server it needs nothing else running. With one, Ctrl-C cancels the batch, while a
/// client that is killed leaves it running for `taquin results`. Either way, a run with --output
/// can be finished later with --resume.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin solve --board '8 6 7/2 5 4/3 0 1'
  taquin solve boards.txt --goal first --output results.csv
  taquin solve boards.txt --goal first --output results.csv --resume
  taquin solve --random 100000 --seed 1 --format jsonl
  taquin solve --random 1 --size 10x10 --algorithm beam --timeout 2s
  taquin solve boards.txt --server http://127.0.0.1:50051")]
pub(crate) struct Args {
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    output: OutputFlags,
    /// Keep the results in the --output file, and solve the rest
    #[arg(long, requires = "output", help_heading = "Output")]
    resume: bool,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let (remote, output) = (args.server.remote(&args.resources)?, args.output.output()?);
    let CheckedBatch { batch, source, size, advice } = args.batch.open(&args.resources)?;
    let (origin, options) = (args.batch.input.origin()?, &batch.options);
    if let Some(size) = size.filter(|&size| options.table_need(size) == TableNeed::Required)
        && remote.is_none()
    {
        let checked = args.resources.solver()?.check_tables(size, &batch.goal, options.metric);
        checked
            .map_err(|error| anyhow!("{error}\nhint: raise --memory, or use --heuristic auto"))?;
    }
    // The run writes a file itself, with its journal. Standard output is the printer's.
    let output = output.of_batch(&batch.goal, options);
    let file = output.to.path.is_some().then(|| output.clone());
    let job = Job::prepare(batch, &origin, source, file, args.resume)?;
    let sink = output.to.path.is_none().then(|| output.open(&origin.paths)).transpose()?;
    let progress_notes = ProgressNotes::new(remote.is_some(), advice);
    let mut printer = args.output.printer(&output, sink, progress_notes, &origin.paths);
    let place = place(remote, &args.resources)?;
    let is_whole = job.run(place, Signals::listen, &mut printer)?;
    Ok(exit::code(is_whole && printer.all_answered()))
}
