//! Beam search's mean length on DeepCubeA's test boards, one at a time on all threads.
//!
//! `cargo bench -p taquin-search --bench beam [-- BOARDS]` reads `../shared/boards`. All 50 boards
//! of each size take 17 minutes. It fails if the mean is longer than DeepCubeA's.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use taquin_board::{Algorithm, Board, Goal, Options, Size};
use taquin_search::{Config, Solver};

/// The side, the seconds a board, and what the file's lengths are. The larger two get a tenth of
/// DeepCubeA's time, must be no longer than it, and aim to be 1% and 2% shorter.
const SETS: [(usize, f64, &str); 3] = [(5, 1.0, "optimal"), (6, 4.5, PEER), (7, 14.0, PEER)];
const PEER: &str = "DeepCubeA";

fn main() -> Result<(), Box<dyn Error>> {
    let limit = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(usize::MAX);
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared");
    if !shared.exists() {
        eprintln!(
            "skipped: the beam's benchmark needs DeepCubeA's boards, and there is no ../shared"
        );
        return Ok(());
    }
    let mut is_longer = false;
    let mut config = Config::default();
    (config.table_dir, config.memory) = (None, 4 << 30);
    let solver = Solver::new(config)?;
    println!("| Size | Boards | Time a board | Nodes a board | Mean length | Reference | Excess |");
    println!("|---|---|---|---|---|---|---|");
    for (side, seconds, source) in SETS {
        let size = Size::new(side, side)?;
        let path = shared.join(format!("boards/deepcubea_{size}.tsv"));
        let text = std::fs::read_to_string(&path)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let mut options = Options::default();
        options.algorithm = Algorithm::Beam;
        options.timeout = Some(Duration::from_secs_f64(seconds));
        let (mut boards, mut time, mut nodes, mut ours, mut theirs) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for line in text.lines().skip(1).take(limit) {
            let numbers: Result<Vec<u32>, _> = line.split_whitespace().map(str::parse).collect();
            let [_, tiles @ .., reference] = &numbers?[..] else { continue };
            let board = Board::from_numbers(size, tiles)?;
            let answer = solver.solve(&board, &Goal::Last, &options);
            let moves = answer.moves.ok_or("no solution")?;
            assert_eq!(board.replay(&moves)?, Goal::Last.board(size)?);
            boards += 1.0;
            time += answer.elapsed.as_secs_f64();
            nodes += answer.nodes as f64;
            ours += moves.len() as f64;
            theirs += f64::from(*reference);
        }
        println!(
            "| {size} | {boards} | {:.2} s | {:.1} M | {:.2} | {:.2} ({source}) | {:+.2}% |",
            time / boards,
            nodes / boards / 1e6,
            ours / boards,
            theirs / boards,
            100.0 * (ours / theirs - 1.0)
        );
        is_longer |= source == PEER && ours > theirs;
    }
    if is_longer { Err("the beam's solutions are longer than DeepCubeA's".into()) } else { Ok(()) }
}
