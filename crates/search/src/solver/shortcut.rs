//! Solves a board on which no tile has to step away from its goal, as after most short scrambles.
//!
//! No solution is shorter than the Manhattan distance. So one in which every move brings a tile
//! nearer is optimal, and finding it is the first iteration of IDA*. Here that is done on the user's
//! own board, one node at a time. Such a tree is too small to fill one of the kernel's blocks, and is
//! searched in less time than a goal class, tables and a workspace take to look up.

use std::time::Instant;

use taquin_board::{Answer, Board, Heuristic, Metric, Move, Options};

const MAX_CELLS: usize = 16;
/// A board that is further from its goal seldom has such a solution, and is not tried.
const MAX_DISTANCE: usize = 16;

/// Sets of moves have a bit for each, in the order of [`Move::ALL`]:
///
/// ```text
/// | right | left | down | up |
/// ```
type MoveSet = u8;

/// The board's answer, if it has such a solution and the options ask for no more than that.
pub(super) fn solve(board: &Board, goal: &Board, options: &Options) -> Option<Answer> {
    let is_plain = matches!(options.heuristic, Heuristic::Auto | Heuristic::Manhattan)
        && options.metric == Metric::Stm
        && options.can_split()
        && (options.max_nodes, options.max_length) == (None, None);
    let size = board.size();
    if !is_plain || size.cells() > MAX_CELLS {
        return None;
    }
    let width = size.width();
    let places = &PLACES[width];
    let (mut homes, mut tiles) = ([(0, 0); MAX_CELLS], [0; MAX_CELLS]);
    for (&tile, &place) in goal.tiles().iter().zip(places) {
        homes[usize::from(tile) % MAX_CELLS] = place;
    }
    let home = |tile: u8| homes[usize::from(tile) % MAX_CELLS];
    let steps = |tile: u8, (x, y): (u8, u8)| {
        usize::from(x.abs_diff(home(tile).0) + y.abs_diff(home(tile).1))
    };
    let all: usize = board.tiles().iter().zip(places).map(|(&tile, &at)| steps(tile, at)).sum();
    let distance = all - steps(0, places[board.blank()]);
    if distance > MAX_DISTANCE {
        return None;
    }

    let started = Instant::now();
    tiles[..size.cells()].copy_from_slice(board.tiles());
    let offsets = [width.wrapping_neg(), width, usize::MAX, 1];
    let after = |blank: usize, step: Move| blank.wrapping_add(offsets[step as usize]) % MAX_CELLS;
    // The blank's moves that bring a tile nearer, and how many moves it has in all.
    let moves_from = |tiles: &[u8; MAX_CELLS], blank: usize| {
        let ((x, y), beside) = (places[blank], |step| home(tiles[after(blank, step)]));
        let is_inside = [y > 0, blank + width < size.cells(), x > 0, usize::from(x) + 1 < width];
        let is_nearer = [
            beside(Move::Up).1 >= y,
            beside(Move::Down).1 <= y,
            beside(Move::Left).0 >= x,
            beside(Move::Right).0 <= x,
        ];
        let nearer = (0..4).map(|at| MoveSet::from(is_inside[at] & is_nearer[at]) << at).sum();
        (nearer, is_inside.into_iter().map(u64::from).sum::<u64>())
    };

    // Depth first. `untried` has the moves that are left at each depth of the `path`.
    let (mut path, mut untried) = ([Move::Up; MAX_DISTANCE], [0; MAX_DISTANCE]);
    let (mut blank, mut depth, mut nodes) = (board.blank(), 0, 0);
    while depth < distance {
        let children;
        (untried[depth], children) = moves_from(&tiles, blank);
        // The move back is never nearer, and is not counted as a node.
        nodes += children - u64::from(depth > 0);
        while untried[depth] == 0 {
            depth = depth.checked_sub(1)?;
            let before = after(blank, path[depth].opposite());
            (tiles[blank], blank) = (tiles[before], before);
        }
        let step = Move::ALL[MoveSet::trailing_zeros(untried[depth]) as usize % 4];
        untried[depth] &= untried[depth] - 1;
        let next = after(blank, step);
        (tiles[blank], blank) = (tiles[next], next);
        path[depth] = step;
        depth += 1;
    }
    let mut answer = Answer::solved(path[..distance].to_vec().into(), distance as u32);
    (answer.nodes, answer.elapsed) = (nodes, started.elapsed());
    Some(answer)
}

/// For each width, the column and the row of each cell.
static PLACES: [[(u8, u8); MAX_CELLS]; MAX_CELLS / 2 + 1] = {
    let (mut places, mut at) = ([[(0, 0); MAX_CELLS]; MAX_CELLS / 2 + 1], MAX_CELLS);
    while at < places.len() * MAX_CELLS {
        let (width, cell) = (at / MAX_CELLS, at % MAX_CELLS);
        places[width][cell] = ((cell % width) as u8, (cell / width) as u8);
        at += 1;
    }
    places
};

#[cfg(test)]
mod tests {

    use taquin_board::{Goal, Size};

    use super::*;
    use crate::puzzle::reference::first_paths;

    /// Every board within some moves of its goal, by breadth-first search, and each with two tiles
    /// swapped, which cannot be solved.
    #[test]
    fn it_answers_exactly_the_boards_whose_optimum_is_their_distance() {
        let sizes = [
            ("2x2", 6),
            ("3x2", 21),
            ("3x3", 18),
            ("2x8", 14),
            ("8x2", 14),
            ("5x3", 11),
            ("4x4", 12),
        ];
        for ((size, deepest), goal) in sizes.into_iter().zip(Goal::NAMED.iter().cycle()) {
            let size: Size = size.parse().unwrap();
            let (goal, options) = (goal.board(size).unwrap(), Options::default());
            for (board, path) in first_paths(&goal, Metric::Stm, deepest) {
                let depth = path.len();
                let steps = |(cell, tile): (usize, &u8)| {
                    let home = goal.tiles().iter().position(|other| other == tile).unwrap();
                    if *tile == 0 { 0 } else { size.distance(cell, home) }
                };
                let distance: usize = board.tiles().iter().enumerate().map(steps).sum();
                let answer = solve(&board, &goal, &options);
                assert_eq!(answer.is_some(), depth == distance && depth <= MAX_DISTANCE, "{board}");
                if let Some(answer) = answer {
                    assert!(answer.is_optimal() && answer.length() == Some(depth as u32));
                    assert_eq!(board.replay(&answer.moves.unwrap()).unwrap(), goal);
                }
                let swap = |&tile: &u8| if matches!(tile, 1 | 2) { 3 - tile } else { tile };
                let swapped: Vec<u8> = board.tiles().iter().map(swap).collect();
                assert_eq!(solve(&Board::new(size, &swapped).unwrap(), &goal, &options), None);
            }
        }
    }
}
