//! Stage 5: gives each board its goal, wherever the file has put that.
//!
//! A record that is labelled as a goal belongs to the board above it. If it comes before every
//! board, then each such record holds for the boards under it.

use taquin_board::{Board, Goal};

use super::context::{Context, Found, MAYBE_PAIRS};
use super::layout::Layout;
use super::names::{is_end_label, is_goal_label, is_start_label, says_goal};
use super::tiles::as_goal;

/// How many boards are looked at for signs of pairs.
const SAMPLE: usize = 64;

#[derive(Default)]
pub(super) struct Goals {
    /// The record after the last board, which was read in case it was that one's goal.
    held: Option<Found>,
    /// The last record that was a goal, and whether such records lead their boards.
    labelled: Option<(Found, bool)>,
    boards: u64,
    /// The first boards, until one has had a goal.
    sample: Option<Vec<Board>>,
}

impl Goals {
    pub(super) fn new() -> Goals {
        Goals { sample: Some(Vec::new()), ..Goals::default() }
    }

    #[inline]
    pub(super) fn next(&mut self, layout: &mut Layout) -> Option<Found> {
        let pairs = layout.file.context.hints.pairs;
        let mut last_goal = None;
        let mut found = loop {
            let Some(found) = self.held.take().or_else(|| layout.next()) else {
                self.finish(&mut layout.file.context);
                return None;
            };
            if !found.key.as_deref().is_some_and(is_goal_label) {
                break found;
            }
            let context = &mut layout.file.context;
            if self.boards == 0 || self.leads() {
                if let Some(line) = last_goal.replace(found.line) {
                    context.warn(line, "this goal is not used, since another follows it");
                }
                context.unserved.get_or_insert(found.line);
                self.labelled = Some((found, true));
            } else {
                context.warn(
                    found.line,
                    "this goal is not used, since it follows no board: give `goal`",
                );
            }
        };

        let is_start = found.key.as_deref().is_some_and(is_start_label);
        if let Some((goal, true)) = &self.labelled {
            layout.file.context.unserved = None;
            found.goal.get_or_insert_with(|| goal_for(&found.board, goal));
        } else if found.goal.is_none()
            && (pairs || is_start || self.labelled.is_some() || layout.is_ready())
        {
            let is_goal = |key: &str| is_goal_label(key) || (is_start && is_end_label(key));
            match layout.next() {
                Some(next) if pairs || next.key.as_deref().is_some_and(is_goal) => {
                    if self.labelled.is_none() && self.boards > 0 && !pairs {
                        let cause = "this goal is used only for the board above it; `goal` sets one for all";
                        layout.file.context.warn(next.line, cause);
                    }
                    found.goal = Some(goal_for(&found.board, &next));
                    self.labelled = Some((next, false));
                }
                None if pairs => {
                    found.board = found.board.and(Err("no goal follows this board".into()))
                }
                next => {
                    let other =
                        next.as_ref().and_then(|next| Some((next.line, next.key.as_deref()?)));
                    if let Some((line, _)) =
                        other.filter(|(_, key)| is_start && !is_start_label(key))
                    {
                        layout.file.context.warn(line, "this is read as a board to solve; if it is the goal of the one above, give `pairs`");
                    }
                    self.held = next;
                }
            }
        }
        self.boards += 1;
        self.settle(&mut found, &mut layout.file.context);
        Some(found)
    }

    fn leads(&self) -> bool {
        matches!(self.labelled, Some((_, true)))
    }

    /// Weighs the board's goal against the caller's.
    fn settle(&mut self, found: &mut Found, context: &mut Context) {
        found.goal = found.goal.take().or(found.stated.take().map(Ok));
        let Ok(board) = &found.board else { return self.sample = None };
        match (&context.hints.goal, &found.goal) {
            (Some(given), Some(own)) => {
                let is_same = |own: &Goal| {
                    own == given || own.board(board.size()) == given.board(board.size())
                };
                if !own.as_ref().is_ok_and(is_same) {
                    let named = own.as_ref().ok().filter(|own| Goal::NAMED.contains(own));
                    let own =
                        named.map_or("another goal".to_owned(), |own| format!("the goal {own}"));
                    context.warn(
                        found.line,
                        format!("the file gives {own}, but `goal` {given} is used"),
                    );
                }
            }
            (None, Some(Err(cause))) => {
                found.board = Err(format!("in the goal, {cause}; `goal` overrides it"))
            }
            (None, None)
                if found.key.as_deref().or(found.id.as_deref()).is_some_and(names_goal)
                    && as_goal(board) != Goal::Last =>
            {
                let cause = "this is read as a board to solve; if it is the goal, give `goal`";
                context.warn(found.line, format!("{cause} \"{board}\""));
            }
            _ => {}
        }
        match (&mut self.sample, &found.board) {
            (Some(sample), Ok(board)) if found.goal.is_none() && sample.len() < SAMPLE => {
                sample.push(board.clone())
            }
            _ if found.goal.is_some() => self.sample = None,
            _ => self.look_for_pairs(context),
        }
    }

    fn finish(&mut self, context: &mut Context) {
        context.warn_of_unserved();
        let (boards, pairs) = (self.boards, context.hints.pairs);
        if let Some((line, count)) = context
            .count
            .take()
            .filter(|&(_, count)| count != boards && !(pairs && count == 2 * boards))
        {
            let hint = if boards == 2 * count && !pairs {
                ": if every other one is a goal, give `pairs`"
            } else {
                ""
            };
            context.warn(line, format!("the count is {count}, but the file has {boards}{hint}"));
        }
        self.look_for_pairs(context);
    }

    /// Boards look like pairs if each can reach the next, and that is no matter of course: the goals
    /// are all one, or `last` cannot be reached.
    fn look_for_pairs(&mut self, context: &mut Context) {
        let Some(boards) = self.sample.take().filter(|_| context.hints.goal.is_none()) else {
            return;
        };
        let (pairs @ [[_, first], ..], []) = boards.as_chunks::<2>() else { return };
        let is_odd = |[board, _]: &[Board; 2]| {
            !Goal::Last.board(board.size()).is_ok_and(|last| board.can_reach(&last))
        };
        let is_named = Goal::NAMED.contains(&as_goal(first));
        let is_one = pairs.iter().all(|[_, goal]| goal == first) && (pairs.len() > 1 || is_named);
        let odd = pairs.iter().filter(|pair| is_odd(pair)).count();
        if pairs.iter().all(|[board, goal]| board != goal && board.can_reach(goal))
            && (is_one || (odd > 0 && (odd < pairs.len() || odd == 1)))
        {
            context.warn(1, MAYBE_PAIRS);
        }
    }
}

/// The goal that the record `goal` sets for `board`.
fn goal_for(board: &Result<Board, String>, goal: &Found) -> Result<Goal, String> {
    match (board, &goal.board) {
        (_, Err(cause)) => Err(format!("on line {}, {cause}", goal.line)),
        (Ok(board), Ok(goal)) if board.size() != goal.size() => {
            Err(format!("the size is {}, but the board's is {}", goal.size(), board.size()))
        }
        (_, Ok(goal)) => Ok(as_goal(goal)),
    }
}

/// Most ids have no letter that both words have, which is quicker to see.
fn names_goal(label: &str) -> bool {
    label.contains(['g', 'G']) && says_goal(&label.to_lowercase())
}
