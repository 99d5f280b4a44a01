//! Solvers with and without a device, and the checks that their answers must pass.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use taquin_board::{Answer, Board, Goal, Metric, Options, Part, Plan, Recipe};
use taquin_gpu::{Gpu, Tuning, adapters};
use taquin_search::device::{State, Status};
use taquin_search::{Config, Resumed, Signal, Solver, Watch};

pub(crate) static CPU: LazyLock<Solver> = LazyLock::new(|| Solver::new(config()).unwrap());
pub(crate) static GPU: LazyLock<Solver> = LazyLock::new(|| solver(gpu(|_| {})));

fn config() -> Config {
    let mut config = Config::default();
    config.table_dir = Some(Path::new(env!("CARGO_TARGET_TMPDIR")).join("tables"));
    config.threads = 2;
    config
}

/// A device that takes every search from its first node.
pub(crate) fn gpu(adjust: impl FnOnce(&mut Tuning)) -> Gpu {
    let mut tuning = Tuning::SOFTWARE;
    tuning.head_start = 0;
    adjust(&mut tuning);
    let adapter = adapters().into_iter().next().expect("no device: install mesa-vulkan-drivers");
    Gpu::tuned(&adapter, tuning).unwrap()
}

pub(crate) fn solver(gpu: Gpu) -> Solver {
    let mut config = config();
    config.device = Some(Arc::new(gpu));
    Solver::new(config).unwrap()
}

pub(crate) fn go_on(_: u64) -> Signal {
    Signal::Continue
}

/// Loads the tables, so that no board is solved without them.
pub(crate) fn prepare(solver: &Solver, board: &Board, goal: &Goal) {
    solver.prepare(board.size(), goal, Metric::Stm, &mut go_on).unwrap();
}

/// A uniform random board for the goal `last`.
pub(crate) fn random(size: &str, index: u64) -> Board {
    Recipe::uniform(Goal::Last.board(size.parse().unwrap()).unwrap(), 1).board(index)
}

/// The status of a device that must have searched, and must still be in use.
pub(crate) fn working(solver: &Solver) -> Status {
    let status = solver.device().unwrap();
    assert!(status.state == State::Working && status.nodes > 0, "{status:?}");
    status
}

pub(crate) fn assert_optimal(answer: &Answer, board: &Board, goal: &Goal, length: u32) {
    assert!(answer.is_optimal(), "{board} to {goal}: {answer:?}");
    assert_eq!(answer.length(), Some(length), "{board} to {goal}");
    assert_eq!(board.replay(answer.moves.as_ref().unwrap()).ok(), goal.board(board.size()).ok());
}

pub(crate) fn solve_many(solver: &Solver, boards: &[Board], goal: &Goal) -> Vec<Option<Answer>> {
    prepare(solver, &boards[0], goal);
    let boards = Vec::from_iter(boards.iter().map(|board| (board, goal)));
    solver.solve_many(&boards, &Options::default(), &mut go_on)
}

/// The board's optimum for the goal `last`, by the CPU.
pub(crate) fn optimum(board: &Board) -> u32 {
    CPU.solve(board, &Goal::Last, &Options::default()).length().unwrap()
}

/// Searches a part of a search to the goal `last`, with the standard tables.
pub(crate) fn resume(
    solver: &Solver,
    board: &Board,
    backward: bool,
    part: &Part,
    watch: Watch,
) -> Resumed {
    let mut plan = Plan::new(part.bound, Metric::Stm);
    plan.backward = backward;
    solver.resume(board, &Goal::Last, &Options::default(), &plan, part, watch).unwrap()
}
