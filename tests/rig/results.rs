//! Results as an outside script reads them.

use serde::Deserialize;
use taquin_board::{Board, Goal, Metric, Moves, Recipe, Size};

/// One line of JSON Lines output, less its timing.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub(crate) struct Row {
    pub(crate) index: u64,
    pub(crate) id: Option<String>,
    pub(crate) size: Option<String>,
    pub(crate) board: Option<Vec<u8>>,
    pub(crate) status: String,
    pub(crate) length: Option<u32>,
    pub(crate) moves: Option<String>,
    pub(crate) metric: Option<String>,
    pub(crate) first_moves: Option<String>,
    pub(crate) optimal: Option<bool>,
    pub(crate) lower_bound: Option<u32>,
    pub(crate) best_length: Option<u32>,
    pub(crate) best_moves: Option<String>,
    pub(crate) nodes: Option<u64>,
    pub(crate) solutions: Option<Vec<String>>,
    pub(crate) error: Option<String>,
}

impl Row {
    pub(crate) fn parse(line: &str) -> Row {
        serde_json::from_str(line).unwrap_or_else(|error| panic!("{error} in {line:?}"))
    }

    pub(crate) fn board(&self) -> Board {
        let size = self.size.as_ref().unwrap().parse().unwrap();
        Board::new(size, self.board.as_ref().unwrap()).unwrap()
    }

    /// Checks that the moves reach `goal` in the stated length.
    #[track_caller]
    pub(crate) fn check_replays(&self, goal: &Goal) {
        assert_eq!(self.status, "solved", "{self:?}");
        let moves: Moves = self.moves.as_ref().unwrap().parse().unwrap();
        let board = self.board();
        assert_eq!(board.replay(&moves), Ok(goal.board(board.size()).unwrap()), "{self:?}");
        let metric = self.metric.as_ref().map_or(Metric::Stm, |name| name.parse().unwrap());
        assert_eq!(self.length, Some(metric.length(&moves)), "{self:?}");
    }
}

/// Checks that there is one result for each of `count` boards.
#[track_caller]
pub(crate) fn check_each_once(rows: &[Row], count: u64) {
    let mut indexes: Vec<u64> = rows.iter().map(|row| row.index).collect();
    indexes.sort_unstable();
    let wrong = indexes.iter().zip(0..).find(|&(&index, place)| index != place);
    assert_eq!(wrong, None, "a gap or a repeat");
    assert_eq!(indexes.len() as u64, count);
}

/// Checks the results of `--random count --size 3x3` against breadth-first search.
#[track_caller]
pub(crate) fn check_random(rows: &[Row], count: u64) {
    check_each_once(rows, count);
    let recipe = Recipe::uniform(Goal::Last.board(Size::new(3, 3).unwrap()).unwrap(), 0);
    for row in rows {
        assert_eq!(row.board(), recipe.board(row.index));
        assert_eq!(row.length, Some(super::known::DEPTHS_3X3[&row.board()]), "{row:?}");
        assert_eq!(row.optimal, Some(true));
        row.check_replays(&Goal::Last);
    }
}
