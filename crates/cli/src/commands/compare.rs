//! `taquin compare`

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail};
use indicatif::{DecimalBytes, HumanCount};
use serde_json::json;
use taquin_board::{Algorithm, Answer, Entry, Heuristic, Options, Size, Status, Weight};
use taquin_formats::{TextTable, printable};

use crate::flags::input::InputFlags;
use crate::flags::resources::Resources;
use crate::flags::search::{LIMITS, MetricFlag, OptionFlags, one_of};
use crate::terminal::exit;
use crate::terminal::flag_names::with_flags;
use crate::terminal::note;
use crate::terminal::progress;

/// Weak heuristics would never finish a hard board.
const TIMEOUT: Duration = Duration::from_secs(2);

/// Solve the same boards by several methods, and set them side by side
///
/// Every algorithm is paired with every heuristic and weight that it can take. Searches run one at
/// a time, so that their times compare. With no limit given, each gets 2 s.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin compare --board '8 6 7 2 5 4 3 0 1'
  taquin compare --random 100 --size 3x3 --algorithm ida,astar --heuristic misplaced,manhattan
  taquin compare boards.txt --algorithm astar --heuristic manhattan --weight 1,1.5,3")]
pub(crate) struct Args {
    /// The algorithms, between commas [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of::<Algorithm>(Algorithm::NAMES))]
    algorithm: Vec<Algorithm>,
    /// The heuristics, between commas [default: all that cover the first board]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of::<Heuristic>(Heuristic::NAMES))]
    heuristic: Vec<Heuristic>,
    /// The weights, between commas
    #[arg(long, value_name = "W", value_delimiter = ',', default_value = "1")]
    weight: Vec<Weight>,
    #[command(flatten)]
    metric: MetricFlag,
    /// The form of the comparison
    #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    limits: OptionFlags<LIMITS>,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Jsonl,
}

/// One method's totals.
#[derive(Default)]
struct Tally {
    options: Options,
    boards: u64,
    solved: u64,
    optimal: u64,
    moves: u64,
    nodes: u64,
    elapsed: Duration,
    memory: u64,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    // Refuses nonsense before it waits for input.
    args.methods(None)?;
    let input = args.input.open(args.metric.options.metric, &args.resources)?;
    let solver = args.resources.solver()?;
    let spinner = progress::Activity::new();
    let mut tallies = Vec::new();
    let mut all_valid = true;
    for (index, entry) in input.source.entries().enumerate() {
        let Entry { board, goal, .. } = entry?;
        let goal = goal.as_ref().unwrap_or(&input.goal);
        let posed = board.and_then(|board| match goal.board(board.size()) {
            Ok(goal) => Ok((board.can_reach(&goal), board)),
            Err(error) => Err(error.to_string()),
        });
        let board = match posed {
            Ok((true, board)) => board,
            left_out => {
                all_valid &= left_out.is_ok();
                let cause = left_out.err().unwrap_or_else(|| "it is unsolvable".to_owned());
                note(format_args!(
                    "note: board {index} is left out: {}",
                    printable(&with_flags(&cause))
                ));
                continue;
            }
        };
        if tallies.is_empty() {
            let methods = args.methods(Some(board.size()))?.into_iter();
            tallies.extend(methods.map(|options| Tally { options, ..Tally::default() }));
        }
        for tally in &mut tallies {
            let Options { algorithm, heuristic, .. } = tally.options;
            spinner.say(format!("board {index}: {algorithm} with {heuristic}"));
            let answer = solver.solve(&board, goal, &tally.options);
            if let (Status::Invalid | Status::Failed, Some(error)) = (answer.status, &answer.error)
            {
                let error = with_flags(error);
                note(format_args!("note: board {index}, {algorithm} with {heuristic}: {error}"));
            }
            tally.add(&answer);
        }
    }
    drop(spinner);
    if tallies.is_empty() {
        bail!("there is no solvable board to compare the methods on");
    }
    match args.format {
        Format::Table => print_table(&tallies)?,
        Format::Jsonl => print_json(&tallies)?,
    }
    Ok(exit::code(all_valid))
}

impl Args {
    /// The combinations that make sense, on boards of `size` if that is known.
    fn methods(&self, size: Option<Size>) -> Result<Vec<Options>> {
        let mut limits = self.limits.options.clone();
        limits.metric = self.metric.options.metric;
        if limits.max_nodes.is_none() {
            limits.timeout.get_or_insert(TIMEOUT);
        }
        let named = Heuristic::ALL.iter().copied().filter(|&name| name != Heuristic::Auto);
        let heuristics = or_all(&self.heuristic, named.rev());
        let mut methods = Vec::new();
        let mut refusal = None;
        for algorithm in or_all(&self.algorithm, Algorithm::ALL.iter().copied()) {
            for (&heuristic, &weight) in pairs(&heuristics, &self.weight) {
                let mut method = limits.clone();
                method.algorithm = algorithm;
                if algorithm != Algorithm::Beam {
                    (method.heuristic, method.weight) = (heuristic, weight);
                }
                match size.map_or_else(|| method.check(), |size| method.check_size(size)) {
                    Ok(()) if methods.contains(&method) => {}
                    Ok(()) => methods.push(method),
                    Err(error) => refusal = Some(error),
                }
            }
        }
        // Skip the combinations that make no sense, but fail if a heuristic that was named is never
        // used.
        let used = |&name: &Heuristic| methods.iter().any(|method| method.heuristic == name);
        match refusal {
            Some(error) if methods.is_empty() || !self.heuristic.iter().all(used) => bail!(error),
            _ => Ok(methods),
        }
    }
}

fn or_all<T: Copy>(given: &[T], all: impl Iterator<Item = T>) -> Vec<T> {
    if given.is_empty() { all.collect() } else { given.to_vec() }
}

fn pairs<'a, A, B>(first: &'a [A], second: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    first.iter().flat_map(move |a| second.iter().map(move |b| (a, b)))
}

impl Tally {
    fn add(&mut self, answer: &Answer) {
        self.boards += 1;
        self.solved += u64::from(answer.moves.is_some());
        self.optimal += u64::from(answer.is_optimal());
        self.moves += u64::from(answer.length().unwrap_or(0));
        self.nodes += answer.nodes;
        self.elapsed += answer.elapsed;
        self.memory = self.memory.max(answer.memory);
    }

    /// The mean over the boards solved.
    fn length(&self) -> Option<f64> {
        (self.solved > 0).then(|| self.moves as f64 / self.solved as f64)
    }

    fn heuristic(&self) -> Option<&'static str> {
        (self.options.algorithm != Algorithm::Beam).then(|| self.options.heuristic.name())
    }
}

fn print_table(tallies: &[Tally]) -> io::Result<()> {
    let mut table =
        TextTable::new("algorithm heuristic >weight >solved >optimal >length >nodes >time >memory");
    for tally in tallies {
        table.push([
            tally.options.algorithm.to_string(),
            tally.heuristic().unwrap_or("-").to_owned(),
            tally.options.weight.to_string(),
            format!("{}/{}", tally.solved, tally.boards),
            tally.optimal.to_string(),
            tally.length().map_or("-".to_owned(), |length| format!("{length:.2}")),
            HumanCount(tally.nodes / tally.boards).to_string(),
            format!("{:.1?}", tally.elapsed.div_f64(tally.boards as f64)),
            DecimalBytes(tally.memory).to_string(),
        ]);
    }
    write!(io::stdout(), "{table}")?;
    note("length is the mean of the boards solved, nodes and time of all; memory is the peak");
    if tallies.iter().any(|tally| tally.solved < tally.boards) {
        note("note: some searches reached a limit; --timeout or --max-nodes gives them longer");
    }
    Ok(())
}

fn print_json(tallies: &[Tally]) -> io::Result<()> {
    tallies.iter().try_for_each(|tally| {
        let line = json!({
            "algorithm": tally.options.algorithm.name(),
            "heuristic": tally.heuristic(),
            "weight": tally.options.weight.factor(),
            "boards": tally.boards,
            "solved": tally.solved,
            "optimal": tally.optimal,
            "mean_length": tally.length(),
            "nodes": tally.nodes,
            "seconds": tally.elapsed.as_secs_f64(),
            "memory": tally.memory,
        });
        writeln!(io::stdout(), "{line}")
    })
}
