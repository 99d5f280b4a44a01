//! What simulated threads search: made-up trees, or real boards.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use taquin_board::{Answer, Board, Goal, Heuristic, Move, Moves, Options, Part, Plan};
use taquin_search::{Signal, Solver, Start};

use crate::scheduler::End;

/// A board's search.
#[derive(Clone)]
pub(super) enum Puzzle {
    /// It takes this long and cannot pause.
    Plain(Duration),
    /// It crashes its worker after this long.
    Poison(Duration),
    Tree(Tree),
    /// The real solver with Manhattan distance, generating this many nodes each virtual second.
    Real(Arc<Solver>, Board, f64),
}

/// Iteration `k` has the bound `2k` and `4^k` leaves of one node each. The solution is in exactly
/// one leaf of the last, so losing any subtree shows.
#[derive(Clone, Copy)]
pub(super) struct Tree {
    pub(super) last: u32,
    pub(super) solution: u64,
    pub(super) leaf: Duration,
}

/// A stretch of search between two looks at the orders.
pub(super) struct Step {
    pub(super) time: Duration,
    pub(super) nodes: u64,
    pub(super) end: Option<Finish>,
}

pub(super) enum Finish {
    Answer(Answer),
    Partial(End),
    Crash,
}

/// Takes the next step, told whether to pause.
pub(super) type Job = Box<dyn FnMut(bool) -> Step>;

impl Puzzle {
    pub(super) fn job(&self, options: &Options, part: Option<Part>) -> Job {
        match self.clone() {
            Puzzle::Plain(time) => Box::new(move |_| {
                let answer = Answer::solved(Moves::default(), 0);
                Step { time, nodes: 1, end: Some(Finish::Answer(answer)) }
            }),
            Puzzle::Poison(time) => {
                Box::new(move |_| Step { time, nodes: 0, end: Some(Finish::Crash) })
            }
            Puzzle::Tree(tree) => tree.job(options.clone(), part),
            Puzzle::Real(solver, board, rate) => real(solver, board, rate, options.clone(), part),
        }
    }
}

impl Tree {
    /// The nodes of the iterations before `k`.
    pub(super) fn nodes_before(k: u32) -> u64 {
        (4u64.pow(k) - 1) / 3
    }

    fn job(self, options: Options, part: Option<Part>) -> Job {
        let is_part = part.is_some();
        let mut rest = part.unwrap_or(Part::whole(0));
        let mut nodes = 0;
        Box::new(move |pause| {
            if pause && options.can_split() {
                let end = Some(Finish::Partial(End::Paused((&rest).into())));
                return Step { time: Duration::ZERO, nodes: 0, end };
            }
            let mut path = rest.prefixes.pop().expect("a part is never empty").to_vec();
            while path.len() < rest.bound as usize / 2 {
                let child = |&step: &Move| path.iter().copied().chain([step]).collect::<Moves>();
                rest.prefixes.extend(Move::ALL[1..].iter().rev().map(child));
                path.push(Move::ALL[0]);
            }
            nodes += 1;
            let leaf = path.iter().fold(0, |leaf, &step| leaf * 4 + step as u64);
            let bound = rest.bound;
            let answer = |mut answer: Answer| {
                answer.nodes = nodes;
                Some(Finish::Answer(answer))
            };
            let end = if bound == 2 * self.last && leaf == self.solution {
                let moves = Moves::from(vec![Move::Up; bound as usize]);
                match is_part {
                    true => Some(Finish::Partial(End::Found(moves))),
                    false => answer(Answer::solved(moves, bound)),
                }
            } else if !rest.prefixes.is_empty() {
                None
            } else if is_part {
                Some(Finish::Partial(End::Exhausted))
            } else if options.max_length.is_some_and(|most| bound + 2 > most) {
                answer(Answer::limit(taquin_board::Limit::MaxLength, bound + 2))
            } else {
                assert!(bound < 2 * self.last, "the search went past its solution");
                rest = Part::whole(bound + 2);
                None
            };
            Step { time: self.leaf, nodes: 1, end }
        })
    }
}

/// The search runs on a thread of its own, in lock step: it waits at each poll for the next call.
fn real(
    solver: Arc<Solver>,
    board: Board,
    rate: f64,
    mut options: Options,
    part: Option<Part>,
) -> Job {
    options.heuristic = Heuristic::Manhattan;
    let (order, orders): (Sender<bool>, Receiver<bool>) = mpsc::channel();
    let (report, reports) = mpsc::channel::<(u64, Option<Finish>)>();
    std::thread::spawn(move || {
        // The first order only starts the search.
        let _ = orders.recv();
        let mut watch = |nodes| match report.send((nodes, None)).map(|()| orders.recv()) {
            Ok(Ok(false)) => Signal::Continue,
            Ok(Ok(true)) => Signal::Pause,
            _ => Signal::Cancel,
        };
        let (nodes, end) = match part {
            None => match solver.start(&board, &Goal::Last, &options, &mut watch) {
                Start::Done(answer) => (answer.nodes, Finish::Answer(answer)),
                Start::Paused { rest, nodes, .. } => {
                    (nodes, Finish::Partial(End::Paused((&rest).into())))
                }
            },
            Some(part) => {
                let plan = Plan::new(part.bound, options.metric);
                let run =
                    solver.resume(&board, &Goal::Last, &options, &plan, &part, &mut watch).unwrap();
                let end = match run.end {
                    taquin_search::End::Exhausted => End::Exhausted,
                    taquin_search::End::Found(moves) => End::Found(moves),
                    taquin_search::End::Paused(rest) => End::Paused((&rest).into()),
                };
                (run.nodes, Finish::Partial(end))
            }
        };
        let _ = report.send((nodes, Some(end)));
    });
    let mut before = 0;
    Box::new(move |pause| {
        order.send(pause).unwrap();
        let (total, end) = reports.recv().unwrap();
        let nodes = total - std::mem::replace(&mut before, total);
        Step { time: Duration::from_secs_f64(nodes as f64 / rate), nodes, end }
    })
}
