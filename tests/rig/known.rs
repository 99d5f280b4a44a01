//! Boards whose lengths are known.

use std::collections::{HashMap, VecDeque};
use std::sync::LazyLock;

use taquin_board::{Board, Goal, Move, Size};

use super::{Row, check_each_once, shared_table};

/// Textbook and bug-report boards for the goal `last`.
pub(crate) const WORKED_EXAMPLES: &str =
    include_str!("../../crates/search/tests/search/worked_examples.tsv");

/// The distance of every solvable 3x3 board from the goal `last`.
pub(super) static DEPTHS_3X3: LazyLock<HashMap<Board, u32>> = LazyLock::new(|| {
    let goal = Goal::Last.board(Size::new(3, 3).unwrap()).unwrap();
    let mut depths = HashMap::from([(goal.clone(), 0)]);
    let mut queue = VecDeque::from([(goal, 0)]);
    while let Some((board, depth)) = queue.pop_front() {
        for next in Move::ALL.iter().filter_map(|&step| board.replay(&[step]).ok()) {
            depths.entry(next).or_insert_with_key(|next| {
                queue.push_back((next.clone(), depth + 1));
                depth + 1
            });
        }
    }
    depths
});

/// Boards, each with its optimal length unless it is unsolvable.
#[derive(Clone)]
pub(crate) struct Known {
    pub(crate) boards: Vec<(Board, Option<u32>)>,
    goal: Goal,
}

impl Known {
    /// Reads a table whose columns are perhaps a size or an id, then `tiles`, then the length.
    pub(crate) fn parse(table: &str, goal: Goal) -> Known {
        let at = usize::from(!table.starts_with("tiles\t"));
        let boards = table.lines().skip(1).map(|line| {
            let cells: Vec<&str> = line.split('\t').collect();
            let tiles: Vec<u8> = cells[at].split(' ').map(|tile| tile.parse().unwrap()).collect();
            let size = cells[0].parse().ok().or(Size::square(tiles.len())).unwrap();
            (Board::new(size, &tiles).unwrap(), cells[at + 1].parse().ok())
        });
        Known { boards: boards.collect(), goal }
    }

    /// A public set, unless there is no `../shared`.
    #[track_caller]
    pub(crate) fn read(name: &str, goal: Goal) -> Option<Known> {
        Some(Known::parse(&shared_table(name)?, goal))
    }

    /// The boards, one a line.
    pub(crate) fn input(&self) -> String {
        let line = |(board, _): &(Board, _)| {
            let rows: Vec<&[u8]> = board.tiles().chunks(board.size().width()).collect();
            format!("{rows:?}\n")
        };
        self.boards.iter().map(line).collect()
    }

    /// The command that solves them.
    pub(crate) fn solve(&self, flags: &str) -> String {
        format!("solve --format jsonl --goal {} {flags}", self.goal)
    }

    #[track_caller]
    pub(crate) fn check(&self, rows: &[Row]) {
        assert!(!self.boards.is_empty());
        check_each_once(rows, self.boards.len() as u64);
        for row in rows {
            let (board, length) = &self.boards[row.index as usize];
            assert_eq!((&row.board(), &row.length), (board, length), "{row:?}");
            if length.is_some() {
                assert_eq!(row.optimal, Some(true), "{row:?}");
                row.check_replays(&self.goal);
            } else {
                assert_eq!(row.status, "unsolvable");
            }
        }
    }
}
