//! Compares block sizes and variants of the kernel on the machine's first device, in under two
//! minutes once the 4x4 and 5x5 tables are cached. `--quick` gives each a tenth of the time, and
//! takes a 4x5 for the hard board.

use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::{Goal, Heuristic, Metric, Options, Recipe};
use taquin_gpu::{Adapter, Gpu, Kind, Shape, Tuning, adapters};
use taquin_search::device::State;
use taquin_search::{Config, Signal, Solver};

/// Threads, room and turns. One turn is the plain block search, with every node on the device's stack.
const SUBTREES: [(u32, u32, u32); 8] = [
    (64, 256, 1),
    (64, 256, 4),
    (64, 256, 16),
    (64, 256, 64),
    (32, 128, 16),
    (32, 256, 16),
    (128, 512, 16),
    (128, 512, 64),
];
const BOARDS: [(u32, u32, u32); 6] =
    [(16, 128, 256), (32, 128, 128), (32, 256, 32), (32, 256, 128), (32, 256, 512), (64, 512, 64)];

fn main() {
    let is_quick = std::env::args().any(|argument| argument == "--quick");
    let time = Duration::from_millis(if is_quick { 300 } else { 3000 });
    let adapter = adapters().into_iter().next().expect("there is no device");
    let usual = if adapter.kind == Kind::Software { Tuning::SOFTWARE } else { Tuning::HARDWARE };
    println!("{}, through {}\n", adapter.name, adapter.api);
    println!(
        "| Job | Threads | Room | Turns | Groups | Million nodes a second | Boards a second | Nodes a board |"
    );
    println!("|---|---|---|---|---|---|---|---|");

    let shape = |(threads, room, turns)| Shape { threads, room, turns };
    let widths = [usual.groups / 8, usual.groups / 2, usual.groups * 2];
    let variants = SUBTREES.map(|sizes| (shape(sizes), usual.groups));
    for (shape, groups) in variants.into_iter().chain(widths.map(|groups| (usual.subtrees, groups)))
    {
        let mut tuning = usual;
        (tuning.subtrees, tuning.groups) = (shape, groups);
        let size = if is_quick { "4x5" } else { "5x5" };
        row(size, &adapter, tuning, shape, |solver, recipe| {
            let mut options = Options::default();
            (options.heuristic, options.timeout) = (Heuristic::Pdb, Some(time));
            let (started, mut index) = (Instant::now(), 0);
            while started.elapsed() < time
                || solver
                    .device()
                    .is_some_and(|device| device.state == State::Working && device.rate.is_none())
            {
                solver.solve(&recipe.board(index), &Goal::Last, &options);
                index += 1;
            }
            "|".to_owned()
        });
    }
    for shape in BOARDS.map(shape) {
        let mut tuning = usual;
        tuning.boards = shape;
        row("4x4", &adapter, tuning, shape, |solver, recipe| {
            let count = if adapter.kind == Kind::Software { 256 } else { 32_768 };
            let boards = Vec::from_iter((0..count).map(|index| recipe.board(index)));
            let boards = Vec::from_iter(boards.iter().map(|board| (board, &Goal::Last)));
            let mut options = Options::default();
            // The first batch loads the tables and compiles the kernel.
            solver.solve_many(&boards[..16], &options, &mut |_| Signal::Continue);
            options.timeout = Some(time);
            let (started, mut solved, mut nodes) = (Instant::now(), 0, 0);
            while started.elapsed() < time {
                for answer in
                    solver.solve_many(&boards, &options, &mut |_| Signal::Continue).iter().flatten()
                {
                    (solved, nodes) = (solved + 1, nodes + answer.nodes);
                }
            }
            let rate = solved as f64 / started.elapsed().as_secs_f64();
            format!("{rate:.0} | {}", nodes / solved.max(1))
        });
    }
}

/// Prints the device's rate over some `work`, which gives the row's last cells.
fn row(
    size: &str,
    adapter: &Adapter,
    mut tuning: Tuning,
    Shape { threads, room, turns }: Shape,
    work: impl FnOnce(&Solver, &Recipe) -> String,
) {
    // CubeCL keeps a device's memory until the process ends, so each row takes no more than it needs.
    (tuning.head_start, tuning.table_bytes) = (0, 256 << 20);
    let mut config = Config::from_env().unwrap();
    config.device = Some(Arc::new(Gpu::tuned(adapter, tuning).unwrap()));
    let (solver, goal) =
        (Solver::new(config).unwrap(), Goal::Last.board(size.parse().unwrap()).unwrap());
    solver.prepare(goal.size(), &Goal::Last, Metric::Stm, &mut |_| Signal::Continue).unwrap();
    let rest = work(&solver, &Recipe::uniform(goal, 1));
    let device = solver.device().unwrap();
    let rate = match device.state {
        State::Working => format!("{:.1}", device.rate.unwrap_or(0.0) / 1e6),
        state => format!("{state:?}"),
    };
    println!("| {size} | {threads} | {room} | {turns} | {} | {rate} | {rest} |", tuning.groups);
}
