//! Grading: what someone gave for a board, and how that compares with what the search finds.

use std::sync::mpsc::{self, Receiver};

use anyhow::{Result, bail, ensure};
use taquin_board::{Answer, Entry, Goal, Metric, Moves, Options, Status};
use taquin_formats::{Attempt, Claim, Graded, Item, Notation};

use crate::InOrder;
use crate::source::{Entries, Origin};

/// If none of so many first boards has an answer, the file is taken to hold only boards.
const FIRST_BOARDS: usize = 64;

/// What was given for a board, while that is being solved.
#[derive(Default)]
pub struct Submission {
    /// The board's position, if a file of results gives one.
    pub index: Option<u64>,
    attempt: Attempt,
    is_called_optimal: bool,
    lower_bound: Option<u32>,
    first_moves: Option<Vec<Moves>>,
    /// What else the file says wrongly of it, such as its length.
    misstatement: Option<String>,
}

/// Opens files of results, and sets the `options` that grade them. It blocks until it has seen a
/// solution. Gives their boards, and as each of those is read, its submission.
pub fn read(
    origin: &Origin,
    notation: Notation,
    options: &mut Options,
) -> Result<(Entries, Receiver<Box<Submission>>)> {
    let (mut items, mut first) = (origin.items()?, Vec::<Item>::new());
    // A board at its goal has no first moves, so it does not show whether the file has them.
    let has_moves = |claim: &Claim| claim.status == Status::Solved && claim.length != Some(0);
    while first.len() < FIRST_BOARDS && !first.last().and_then(claim).is_some_and(has_moves) {
        let Some(item) = items.next().transpose()? else { break };
        first.push(item);
    }
    ensure!(!first.is_empty(), "there are no results to verify");
    if first.iter().all(|item| item.claim.is_none()) {
        bail!("{} holds boards, not results: it has no moves to grade", items.name)
    }
    options.first_moves = first.iter().any(|item| {
        let stated = claim(item).zip(item.entry.board.as_ref().ok());
        stated.is_some_and(|(claim, board)| claim.first_moves(board, notation).is_some())
    });
    let stated = first.iter().find_map(claim).and_then(|claim| claim.metric);
    options.metric = origin.metric.or(stated).unwrap_or_default();
    let (metric, is_metric_given) = (options.metric, origin.metric.is_some());
    // The reader waits here while it is a whole window ahead of the grades.
    let (sender, submissions) = mpsc::sync_channel(InOrder::WINDOW);
    let entries = first.into_iter().map(Ok).chain(items).map(move |item| {
        let (entry, submission) = Submission::of_item(item?, notation, metric, is_metric_given);
        ensure!(sender.send(Box::new(submission)).is_ok(), "the grading has ended");
        Ok(entry)
    });
    Ok((Box::new(entries), submissions))
}

impl Submission {
    /// Reads `text` as a solution of `entry`, and puts its moves there. `goal` is the batch's.
    pub fn of_text(entry: &mut Entry, goal: &Goal, text: &str, notation: Notation) -> Submission {
        let attempt = entry.board.as_ref().ok().and_then(|board| {
            let goal = entry.goal.as_ref().unwrap_or(goal).board(board.size()).ok()?;
            Some(Attempt::read(board, &goal, text, notation))
        });
        let attempt = attempt.unwrap_or_default();
        entry.solution = attempt.solution();
        Submission { attempt, ..Submission::default() }
    }

    /// Every board of a batch is graded in one `metric`.
    fn of_item(
        Item { mut entry, claim, .. }: Item,
        notation: Notation,
        metric: Metric,
        is_metric_given: bool,
    ) -> (Entry, Submission) {
        let claim = match claim.transpose() {
            Ok(Some(claim)) => claim,
            unread => {
                return (entry, Submission { misstatement: unread.err(), ..Default::default() });
            }
        };
        let own_metric = claim.metric.unwrap_or_default();
        let is_called_optimal = claim.optimal && own_metric == metric;
        let mut given = Submission { index: claim.index, is_called_optimal, ..Default::default() };
        let own = entry.goal.clone().unwrap_or_default();
        if let Ok(board) = &entry.board
            && let Ok(target) = own.board(board.size())
        {
            given.attempt = claim.attempt(board, &target, notation);
            if given.attempt != Attempt::Nothing || claim.status != Status::Solved {
                given.misstatement = claim.check(board, &own, notation).err();
            }
            if own_metric == metric {
                given.lower_bound = claim.lower_bound;
                given.first_moves = claim.first_moves(board, notation).and_then(Result::ok);
            }
        }
        if own_metric != metric && !is_metric_given && given.attempt != Attempt::Nothing {
            given.misstatement = Some(format!(
                "it counts in {own_metric}, and the first result in {metric}: give `metric`"
            ));
        }
        entry.solution = given.attempt.solution();
        (entry, given)
    }

    /// The report, given the search's answer for its board.
    pub fn grade(self, answer: &Answer) -> Graded {
        let disproved = self.disproved(answer).map(str::to_owned);
        let graded = self.attempt.grade(answer);
        Graded { error: graded.error.or(self.misstatement).or(disproved), ..graded }
    }

    /// What the search's `answer` disproves, if anything.
    fn disproved(&self, answer: &Answer) -> Option<&'static str> {
        let first_moves = self.first_moves.as_ref().zip(answer.first_moves.as_ref());
        if self.is_called_optimal && answer.grade.is_some_and(|grade| grade.excess > Some(0)) {
            Some("said to be optimal, but it is not")
        } else if answer.length().is_some_and(|optimum| self.lower_bound > Some(optimum)) {
            Some("its lower bound is above the optimum")
        } else if first_moves.is_some_and(|(said, found)| said != found) {
            Some("its first moves are not those that begin a shortest solution")
        } else {
            None
        }
    }
}

fn claim(item: &Item) -> Option<&Claim> {
    item.claim.as_ref()?.as_deref().ok()
}
