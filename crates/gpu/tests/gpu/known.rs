//! Published lengths.

use taquin_board::{Board, Goal, Metric, Options, Plan};
use taquin_gpu::{Kind, adapters};
use taquin_search::Start;

use crate::rig::{assert_optimal, go_on, gpu, solve_many, solver, working};
use crate::shared::shared_table;

/// Each board, and its length to the goal `first`.
fn boards(table: &str, size: &str) -> Vec<(Board, u32)> {
    let row = |line: &str| {
        let fields = Vec::from_iter(line.split('\t'));
        let tiles = Vec::from_iter(fields[1].split(' ').map(|tile| tile.parse().unwrap()));
        (Board::new(size.parse().unwrap(), &tiles).unwrap(), fields[2].parse().unwrap())
    };
    table.lines().skip(1).map(row).collect()
}

#[test]
#[ignore = "reads ../shared"]
fn korfs_100_get_their_lengths_together_and_one_by_one() {
    let Some(table) = shared_table("korf100.tsv") else { return };
    let (boards, lengths): (Vec<_>, Vec<_>) = boards(&table, "4x4").into_iter().unzip();
    let solver = solver(gpu(|_| {}));
    let together = solve_many(&solver, &boards, &Goal::First);
    for ((board, length), together) in boards.iter().zip(lengths).zip(together) {
        assert_optimal(&together.unwrap(), board, &Goal::First, length);
        let alone = solver.solve(board, &Goal::First, &Options::default());
        assert_optimal(&alone, board, &Goal::First, length);
        // Backward, the blank's home is where the board has it. The corners share these tables.
        if [0, 3, 12, 15].contains(&board.blank()) {
            let (start, goal) =
                (Goal::First.board(board.size()).unwrap(), Goal::Tiles(board.tiles().into()));
            assert_optimal(
                &solver.solve(&start, &goal, &Options::default()),
                &start,
                &goal,
                length,
            );
        }
    }
    working(&solver);
}

#[test]
#[ignore = "reads ../shared"]
fn the_easiest_5x5_boards_get_their_lengths_forward_and_backward() {
    let Some(table) = shared_table("korf50_5x5.tsv") else { return };
    let solver = solver(gpu(|_| {}));
    // The first takes a software driver several minutes.
    let first = usize::from(adapters()[0].kind == Kind::Software);
    for (board, length) in &boards(&table, "5x5")[first..2] {
        // With the heuristic named, the search keeps the direction that it is given.
        let mut options = Options::default();
        options.heuristic = taquin_board::Heuristic::Pdb;
        for backward in [false, true] {
            let mut plan = Plan::new(length % 2, Metric::Stm);
            plan.backward = backward;
            let end = solver.carry_on(board, &Goal::First, &options, &plan, &mut go_on).unwrap();
            let Start::Done(answer) = end else { panic!("nothing asked for a pause") };
            assert_optimal(&answer, board, &Goal::First, *length);
        }
        let planned = solver.solve(board, &Goal::First, &Options::default());
        assert_optimal(&planned, board, &Goal::First, *length);
    }
    assert!(working(&solver).nodes > 10_000_000);
}
