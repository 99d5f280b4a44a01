//! A solver to test, and the checks that every answer must pass.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use taquin_board::{
    Algorithm, Answer, Board, Goal, Heuristic, Metric, Options, Part, Plan, Recipe, Size, Status,
};
use taquin_search::{Config, Error, Resumed, Signal, Solver, Watch};

pub(crate) static SOLVER: LazyLock<Solver> = LazyLock::new(|| Solver::new(config()).unwrap());

pub(crate) fn config() -> Config {
    let mut config = Config::default();
    config.table_dir = Some(Path::new(env!("CARGO_TARGET_TMPDIR")).join("tables"));
    config.threads = 2;
    config
}

pub(crate) fn options(algorithm: Algorithm, heuristic: Heuristic) -> Options {
    let mut options = Options::default();
    (options.algorithm, options.heuristic) = (algorithm, heuristic);
    options
}

pub(crate) fn prepare(solver: &Solver, size: Size, goal: &Goal) {
    solver.prepare(size, goal, Metric::Stm, &mut |_| Signal::Continue).unwrap();
}

/// Searches a part of a forward search to the goal `last`, of which nothing else is known.
pub(crate) fn resume(
    solver: &Solver,
    board: &Board,
    options: &Options,
    part: &Part,
    watch: Watch,
) -> Result<Resumed, Error> {
    let blank_steps = board.size().distance(board.blank(), board.size().cells() - 1);
    let plan = Plan::new(blank_steps as u32 % options.metric.stride(), options.metric);
    solver.resume(board, &Goal::Last, options, &plan, part, watch)
}

/// A uniform random board for the goal `last`.
pub(crate) fn random(size: &str, index: u64) -> Board {
    Recipe::uniform(Goal::Last.board(size.parse().unwrap()).unwrap(), 1).board(index)
}

/// A goal with its blank in `home` and its tiles in no special order.
pub(crate) fn shuffled_goal(size: Size, home: usize) -> Goal {
    let mut tiles: Vec<u8> = (1..size.cells()).map(|tile| tile as u8).collect();
    fastrand::Rng::with_seed(home as u64).shuffle(&mut tiles);
    tiles.insert(home, 0);
    Goal::Tiles(tiles)
}

/// Solves `board`, and checks that the moves reach the goal and respect the lower bound.
pub(crate) fn solved(board: &Board, goal: &Goal, options: &Options) -> Answer {
    let answer = SOLVER.solve(board, goal, options);
    let case = || format!("{board} to {goal} with {options:?}: {answer:?}");
    assert_eq!(answer.status, Status::Solved, "{}", case());
    let end = board.replay(answer.moves.as_ref().unwrap());
    assert_eq!(end.ok(), goal.board(board.size()).ok(), "{}", case());
    assert!(answer.lower_bound.is_some() && answer.lower_bound <= answer.length(), "{}", case());
    answer
}

/// Checks that `board` is solved in `length` moves, and that this is marked optimal.
pub(crate) fn assert_optimal(board: &Board, goal: &Goal, options: &Options, length: u32) {
    let answer = solved(board, goal, options);
    assert_eq!(answer.length(), Some(length), "{board} to {goal} with {options:?}");
    assert!(answer.is_optimal(), "{board} to {goal} with {options:?}");
}

/// The least memory in which a solver so configured accepts the tables for `size`.
pub(crate) fn least_memory(config: &Config, size: Size) -> u64 {
    let accepts = |memory| {
        let mut config = config.clone();
        config.memory = memory;
        Solver::new(config).unwrap().check_tables(size, &Goal::Last, Metric::Stm).is_ok()
    };
    (0..32).rev().fold(u32::MAX.into(), |least: u64, bit| {
        if accepts(least - (1 << bit)) { least - (1 << bit) } else { least }
    })
}

const TASK: &str = "TAQUIN_TEST_TASK";

/// Runs the current test again in a process of its own, where [`own_task`] gives `task`.
pub(crate) fn child(task: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let thread = std::thread::current();
    command.args([thread.name().unwrap(), "--exact", "--include-ignored", "--nocapture", "-q"]);
    command.env(TASK, task);
    command
}

pub(crate) fn own_task() -> Option<String> {
    std::env::var(TASK).ok()
}
