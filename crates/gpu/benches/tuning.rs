//! Compares block sizes and variants of the kernel on the machine's first device, in under two
//! minutes once the 4x4 and 5x5 tables are cached. `--quick` gives each a tenth of the time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::{Board, Goal, Heuristic, Metric, Options, Recipe};
use taquin_gpu::{Gpu, Kind, Shape, Tuning, adapters};
use taquin_search::device::State;
use taquin_search::{Config, Signal, Solver};

/// Threads, room and turns.
const SUBTREES: [(u32, u32, u32); 7] = [
    (64, 64, 16),
    (64, 64, 32),
    (64, 64, 64),
    (64, 96, 32),
    (32, 48, 32),
    (32, 128, 32),
    (128, 128, 32),
];
const BOARDS: [(u32, u32, u32); 6] =
    [(16, 32, 128), (32, 32, 128), (32, 48, 64), (32, 48, 128), (32, 96, 128), (64, 96, 64)];

fn main() {
    let is_quick = std::env::args().any(|argument| argument == "--quick");
    let mut options = Options::default();
    options.heuristic = Heuristic::Pdb;
    options.timeout = Some(Duration::from_millis(if is_quick { 300 } else { 3000 }));
    let adapter = adapters().into_iter().next().expect("there is no device");
    let is_software = adapter.kind == Kind::Software;
    let mut usual = if is_software { Tuning::SOFTWARE } else { Tuning::HARDWARE };
    usual.head_start = 0;
    let gpu = Arc::new(Gpu::tuned(&adapter, usual).unwrap());
    println!("{}, through {}\n", adapter.name, adapter.api);
    println!(
        "| Size | Threads | Room | Turns | Groups | Million nodes/s | Boards/s | Nodes a board |"
    );
    println!("|---|---|---|---|---|---|---|---|");

    // Each row has a solver of its own, which measures the device afresh.
    let row = |boards: &[Board], (threads, room, turns), groups| {
        let (shape, size) =
            (Shape { threads, room, turns, brief: turns.min(32) }, boards[0].size());
        let mut tuning = usual;
        (tuning.subtrees, tuning.boards, tuning.groups) = (shape, shape, groups);
        gpu.retune(tuning);
        let mut config = Config::from_env().unwrap();
        config.device = Some(gpu.clone());
        let solver = Solver::new(config).unwrap();
        solver.prepare(size, &Goal::First, Metric::Stm, &mut |_| Signal::Continue).unwrap();
        let batch = match boards {
            [board] => hard(&solver, board, &options),
            _ => batch(&solver, boards, &options),
        };
        let device = solver.device().unwrap();
        let rate = match device.state {
            State::Working => format!("{:.1}", device.rate.unwrap_or(0.0) / 1e6),
            state => format!("{state:?}"),
        };
        println!("| {size} | {threads} | {room} | {turns} | {groups} | {rate} | {batch} |");
    };

    // Turned by half a circle, a 5x5 is far beyond any device.
    let turned = [Board::new("5x5".parse().unwrap(), &Vec::from_iter((0..25).rev())).unwrap()];
    SUBTREES.into_iter().for_each(|shape| row(&turned, shape, usual.groups));
    let Shape { threads, room, turns, .. } = usual.subtrees;
    for groups in [usual.groups / 8, usual.groups / 4, usual.groups / 2, usual.groups * 2] {
        row(&turned, (threads, room, turns), groups);
    }
    let recipe = Recipe::uniform(Goal::First.board("4x4".parse().unwrap()).unwrap(), 1);
    let count = if is_software { 64 } else { 32_768 };
    let boards = Vec::from_iter((0..count).map(|index| recipe.board(index)));
    BOARDS.into_iter().for_each(|shape| row(&boards, shape, usual.groups));
}

/// Searches until the time is up, and gives the row's last cells, which are empty.
fn hard(solver: &Solver, board: &Board, options: &Options) -> String {
    // The first nodes load the tables and compile the kernel.
    let mut first = options.clone();
    (first.timeout, first.max_nodes) = (None, Some(1000));
    solver.solve(board, &Goal::First, &first);
    solver.solve(board, &Goal::First, options);
    "|".to_owned()
}

/// Solves the boards again and again until the time is up, and gives the row's last cells.
fn batch(solver: &Solver, boards: &[Board], options: &Options) -> String {
    let boards = Vec::from_iter(boards.iter().map(|board| (board, &Goal::First)));
    let solve = |boards| solver.solve_many(boards, &Options::default(), &mut |_| Signal::Continue);
    solve(&boards[..16]);
    let (started, mut nodes) = (Instant::now(), Vec::new());
    while Some(started.elapsed()) < options.timeout {
        nodes.extend(solve(&boards).iter().flatten().map(|answer| answer.nodes));
    }
    let rate = nodes.len() as f64 / started.elapsed().as_secs_f64();
    format!("{rate:.0} | {}", nodes.iter().sum::<u64>() / nodes.len().max(1) as u64)
}
