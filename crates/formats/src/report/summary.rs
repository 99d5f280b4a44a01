//! The few lines that close a batch.

use std::collections::BTreeMap;
use std::time::Duration;

use taquin_board::{Board, Goal, Record, Status};

use crate::text::{brief_time, counted, grouped};

/// Totals over the results of a batch.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    statuses: BTreeMap<Status, u64>,
    moves: u64,
    nodes: u128,
    unproven: u64,
    cut: u64,
    /// For each of [`Goal::NAMED`], the unsolvable boards that can reach it.
    other_goals: BTreeMap<usize, u64>,
}

impl Summary {
    /// Counts one result.
    pub fn add(&mut self, record: &Record) {
        let answer = &record.answer;
        *self.statuses.entry(answer.status).or_default() += 1;
        self.moves += u64::from(answer.length().unwrap_or(0));
        self.nodes += u128::from(answer.nodes);
        self.unproven += u64::from(answer.moves.is_some() && !answer.is_optimal());
        self.cut += u64::from(answer.solutions_cut);
        if let (Status::Unsolvable, Some(board), None) =
            (answer.status, &record.board, &record.goal)
        {
            for (place, _) in Goal::NAMED.iter().enumerate().filter(|(_, g)| reaches(board, g)) {
                *self.other_goals.entry(place).or_default() += 1;
            }
        }
    }

    /// Whether every board was solved or proven unsolvable.
    pub fn all_answered(&self) -> bool {
        self.statuses.keys().all(|status| matches!(status, Status::Solved | Status::Unsolvable))
    }

    /// The summary of a batch that took `elapsed`, as whole lines.
    pub fn text(&self, elapsed: Duration) -> String {
        let boards: u64 = self.statuses.values().sum();
        let seconds = elapsed.as_secs_f64();
        let mut text = format!("{} in {}", counted(boards, "board"), brief_time(seconds));
        if boards >= 100 && seconds > 0.0 && boards as f64 >= seconds * 10.0 {
            text += &format!(" ({} a second)", grouped((boards as f64 / seconds) as u128));
        }
        for (done, (status, &count)) in self.statuses.iter().enumerate() {
            let separator = if done == 0 { ':' } else { ',' };
            text += &format!("{separator} {} {status}", grouped(count));
        }
        if let Some(&solved) = self.statuses.get(&Status::Solved) {
            let mean = self.moves as f64 / solved as f64;
            text += &format!("; mean length {mean:.2}; {} nodes", grouped(self.nodes));
        }
        text.push('\n');
        if self.unproven > 0 {
            text += &format!("note: {} not proven optimal\n", counted(self.unproven, "solution"));
        }
        if self.cut > 0 {
            let boards = counted(self.cut, "board");
            text += &format!("note: the list of solutions was cut short for {boards}\n");
        }
        let others = self.other_goals.iter().map(|(&place, &count)| {
            format!("{} with `goal` {}", counted(count, "board"), Goal::NAMED[place])
        });
        let others = others.collect::<Vec<_>>().join(", ");
        if !others.is_empty() {
            text +=
                &format!("note: unsolvable for this goal, but solvable for another: {others}\n");
        }
        text
    }
}

fn reaches(board: &Board, goal: &Goal) -> bool {
    goal.board(board.size()).is_ok_and(|goal| board.can_reach(&goal))
}
