//! `taquin show`

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};
use indicatif::HumanCount;
use taquin_board::{Board, Goal, Heuristic, Metric, Moves, Options};
use taquin_formats::{Claim, Notation, Walk};
use taquin_runner::output::{OutputFile, write_whole};

use crate::flags::input::InputFlags;
use crate::flags::resources::Resources;
use crate::flags::search::{SearchFlags, one_of};
use crate::terminal::exit;
use crate::terminal::flag_names::with_flags;
use crate::terminal::note;

/// Walk through one solution, with g, h and f at each step
///
/// g is the moves made, h is the heuristic's estimate of the moves left, and f is their sum. h is
/// the Manhattan distance unless --heuristic names another. A results file brings its own solution;
/// any other board is solved first.
#[derive(clap::Args)]
#[command(mut_arg("solutions", |flag| flag.hide(true)))]
#[command(mut_arg("first_moves", |flag| flag.hide(true)))]
#[command(after_help = "\
Examples:
  taquin show --board '4 1 3/0 2 6/7 5 8' --heuristic misplaced
  taquin show results.jsonl --index 7 --svg solution.svg
  taquin show --board '1 2 3/4 5 6/0 7 8' --solution RR")]
pub(crate) struct Args {
    /// The board to show: its index in results, or its place in the input from 0 [default: the first]
    #[arg(long, value_name = "N")]
    index: Option<u64>,
    /// The board to show, by its label
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["index", "random"])]
    id: Option<String>,
    /// Show these moves, and do not search: letters, words, a list, R2D3, or tile numbers
    #[arg(long, value_name = "MOVES")]
    solution: Option<String>,
    /// Spell a move as where the blank goes, where the tile goes, or the tile's number
    #[arg(long, value_parser = one_of::<Notation>(Notation::NAMES), ignore_case = true, default_value = "blank")]
    moves: Notation,
    /// Also write an animation of up to 100,000 moves to this file; with `-`, print only the animation
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    resources: Resources,
}

/// The board to show.
struct Chosen {
    id: Option<String>,
    /// The place and the cause, if it is invalid.
    board: Result<Board, String>,
    goal: Goal,
    claim: Option<Box<Claim>>,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let mut options = args.search.options.clone();
    options.check()?;
    if options.solutions.is_some() {
        bail!("show walks through one solution: list them with solve, and give one as --solution");
    }
    if options.first_moves {
        bail!("show walks through one solution: solve --first-moves finds the others' first moves");
    }
    let Chosen { id, board, goal, claim } = args.choose()?;
    let stated = claim.as_ref().and_then(|claim| claim.metric);
    options.metric = args.search.metric.or(stated).unwrap_or_default();
    let board = match board {
        Ok(board) => board,
        Err(cause) => return Ok(unanswered(&cause)),
    };
    let target = goal.board(board.size())?;
    options.check_size(board.size())?;
    if !board.can_reach(&target) {
        let reaches =
            |other: &&Goal| other.board(board.size()).is_ok_and(|to| board.can_reach(&to));
        let hints = Goal::NAMED.iter().filter(reaches);
        let hints: String =
            hints.map(|other| format!("; it is solvable with --goal {other}")).collect();
        writeln!(io::stdout(), "unsolvable for the goal {goal}{hints}")?;
        return Ok(ExitCode::SUCCESS);
    }
    let solver = args.resources.solver()?;
    let given = match &args.solution {
        Some(text) => Some(args.moves.read_any(&board, text)),
        None => claim.and_then(|claim| claim.moves(&board, args.moves)),
    };
    let hint = args
        .solution
        .as_ref()
        .map(|text| Notation::hint(&board, text, &target))
        .unwrap_or_default();
    let (moves, verdict): (Moves, &str) = match given {
        Some(Ok(moves)) => match board.replay(&moves) {
            Ok(end) if end == target => (moves, ""),
            Ok(_) => {
                if !hint.is_empty() {
                    note(with_flags(&format!("note: the moves miss the goal{hint}")));
                }
                (moves, ", not reaching the goal")
            }
            Err(error) => return Ok(unanswered(&format!("{error}{hint}"))),
        },
        Some(Err(cause)) => return Ok(unanswered(&(cause + &hint))),
        None => {
            let answer = solver.solve(&board, &goal, &options);
            let verdict = if answer.is_optimal() { ", optimal" } else { ", not proven optimal" };
            match answer.moves {
                Some(moves) => (moves, verdict),
                None => return Ok(unanswered(&answer.error.unwrap_or_default())),
            }
        }
    };
    if args.svg.is_some() && moves.len() > Walk::MAX_ANIMATED_MOVES {
        bail!(
            "--svg animates at most {} moves of a tile, and this solution has {}",
            HumanCount(Walk::MAX_ANIMATED_MOVES as u64),
            HumanCount(moves.len() as u64)
        );
    }
    let is_solved = board.replay(&moves)? == target;

    let mut estimator = Options::default();
    estimator.metric = options.metric;
    estimator.heuristic = match options.heuristic {
        Heuristic::Auto => Heuristic::Manhattan,
        named => named,
    };
    let label = id.map_or(String::new(), |id| format!("{id}: "));
    let length = options.metric.length(&moves);
    let kind = if options.metric == Metric::Mtm { "multi-tile " } else { "" };
    let title =
        format!("{label}{length} {kind}move{}{verdict}", if length == 1 { "" } else { "s" });
    let estimate = |board: &Board| anyhow::Ok(solver.estimate(board, &goal, &estimator)?);
    let walk = Walk::new(options.metric, board, moves, estimate)?;

    let inputs = args.input.paths();
    if let Some(path) = &args.svg {
        write_whole(path, &walk.svg(&title, args.moves), &inputs)?;
    }
    if args.svg.as_deref() != Some(Path::new("-")) {
        let title = format!("{title}; goal {goal}; h is {}", estimator.heuristic);
        let (out, _) = OutputFile::open(None, &inputs)?;
        walk.write_text(&title, args.moves, BufWriter::new(out))?;
    }
    Ok(exit::code(is_solved))
}

impl Args {
    fn choose(&self) -> Result<Chosen> {
        if let Some(mut random) =
            self.input.recipe.random(self.search.options.metric, &self.resources)?
        {
            let index = Some(self.index.unwrap_or(0)).filter(|&index| index < random.recipe.count);
            let board = random.boards(&mut index.into_iter())?.pop();
            let board = Ok(board.context("--index must be below --random")?);
            random.report_seed();
            return Ok(Chosen { id: None, board, goal: random.goal, claim: None });
        }
        let mut origin = self.input.origin()?;
        origin.hints.claims = true;
        for (place, item) in (0..).zip(origin.items()?) {
            let item = item?;
            // A file of boards may have a `length` or a `status` that means something else.
            let claim = item.claim.and_then(Result::ok);
            let index = claim.as_ref().and_then(|claim| claim.index).unwrap_or(place);
            if self.index.is_none_or(|wanted| wanted == index)
                && (self.id.is_none() || self.id == item.entry.id)
            {
                let goal = item.entry.goal.unwrap_or_default();
                return Ok(Chosen { id: item.entry.id, board: item.entry.board, goal, claim });
            }
        }
        Err(match (self.index, &self.id) {
            (Some(index), _) => anyhow!("the input has no board with the index {index}"),
            (_, Some(id)) => anyhow!("the input has no board with the id {id:?}"),
            _ => anyhow!("there is no board to show"),
        })
    }
}

/// Says why there is nothing to show, and gives the exit code for a board without an answer.
fn unanswered(cause: &str) -> ExitCode {
    note(format_args!("error: {}", with_flags(cause)));
    exit::code(false)
}
