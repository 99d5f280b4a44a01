//! Text that is no table: a board a line, grids, and JSON or printed values.
//!
//! A board that is labelled as a goal belongs to the board above it. If it comes before every
//! board, then each such goal holds for the boards under it.

mod blocks;
mod count;
mod form;
mod grid;
mod lines;

use taquin_board::{Board, Size};

use self::blocks::Blocks;
use self::lines::{Line, Lines, Stop};
use super::json::Values;
use crate::read::context::{Context, FileGoal, Found};
use crate::read::decode::Source;
use crate::read::error::{Result, refuse};
use crate::read::names;
use crate::read::tiles::ShapedGoal;

pub(crate) struct Plain {
    lines: Lines,
    blocks: Blocks,
    values: Values,
    /// A block that was read to see whether it is a goal, and is none.
    held: Option<Line>,
    /// Whether labelled goals stand above their boards. The first one shows that.
    goals_lead: Option<bool>,
}

impl Plain {
    pub(super) fn new(source: Source, context: &Context) -> Plain {
        let (blocks, values, held, goals_lead) = Default::default();
        Plain { lines: Lines::new(source, context), blocks, values, held, goals_lead }
    }

    #[inline]
    pub(super) fn next(&mut self, context: &mut Context) -> Result<Option<Found>> {
        if self.held.is_none()
            && let Some(found) = self.blocks.next_bare(&mut self.lines, context)
        {
            return Ok(Some(found));
        }
        loop {
            if let Some(found) = self.values.next(&mut self.lines.source, context)? {
                self.blocks.boards += 1;
                return Ok(Some(found));
            }
            let block = match self.held.take() {
                None => self.blocks.next(&mut self.lines, context)?,
                held => held,
            };
            match (block, self.lines.stop.is_some()) {
                (Some(block), _) if !block.is_goal() => {
                    return self.board(block, context).map(Some);
                }
                (Some(goal), _) => self.lead(goal, context)?,
                (None, true) => self.pass_stop(context)?,
                (None, false) => {
                    return self.blocks.check_count(context.hints.pairs).map(|()| None);
                }
            }
        }
    }

    /// Takes a goal that is under no board of its own.
    fn lead(&mut self, Line { number, row, .. }: Line, context: &mut Context) -> Result<()> {
        if !*self.goals_lead.get_or_insert(self.blocks.boards == 0) {
            return context.lose_goal(number, "this goal is not just under one board");
        }
        let size = context.size().or(Size::square(row.tiles.len()));
        context.state_goal(number, ShapedGoal::of(&row).map(|goal| goal.by_name(size)))
    }

    /// Acts on what the lines have stopped at.
    fn pass_stop(&mut self, context: &mut Context) -> Result<()> {
        match self.lines.stop.take() {
            Some(Stop::Statements(line, said, _)) => context.follow(line, &said)?,
            Some(Stop::Value(label)) => {
                let caption = self.blocks.caption.take().map(|caption| caption.key());
                let label = label.or(caption).or(self.lines.next.heading.take());
                if label.is_some_and(|label| names::suggests_goal(&label)) {
                    let way = "write each as {\"board\": ..., \"goal\": ...}";
                    let cause = format!("goals in a list are not read: {way}");
                    return refuse(self.lines.source.line, cause);
                }
                self.blocks.keep_count(false);
                self.values.is_due = true;
            }
            None => {}
        }
        self.lines.size = context.size();
        Ok(())
    }

    #[inline]
    fn board(&mut self, block: Line, context: &mut Context) -> Result<Found> {
        let mut found = Found::new(block.number, block.row.board(&[context.sides]));
        self.blocks.boards += 1;
        // Beside the caller's goal and size, nothing that comes late can change the puzzle.
        let is_told = context.hints.goal.is_some() && context.hints.size.is_some();
        let is_settled = (context.is_typed || is_told) && !context.hints.pairs;
        if self.goals_lead != Some(true) && (!is_settled || names::is_start_label(&block.key())) {
            let size = found.board.as_ref().ok().map(Board::size);
            let goal = self.goal_under(&block, context)?;
            found.goal = goal.map(|goal| Box::new(goal.map(|goal| goal.by_name(size))));
        }
        (found.id, self.lines.spare) = (block.row.label, block.row.tiles);
        Ok(found)
    }

    /// The goal that stands just under `board`, if one does.
    #[inline]
    fn goal_under(&mut self, board: &Line, context: &mut Context) -> Result<Option<FileGoal>> {
        let (has_line, is_alone) = (self.lines.has(0)?, self.blocks.boards == 1);
        if let (false, Some(Stop::Statements(_, said, false))) = (has_line, &self.lines.stop)
            && let [(key, value)] = &said[..]
            && names::is_goal_label(key)
        {
            // `Goal: snail` is a title for the boards under it, unless it can only be this board's.
            let goal = value.parse();
            let is_own = names::is_start_label(&board.key()) || self.goals_lead.is_some();
            if is_own || (is_alone && self.lines.below(8)?.concat().trim().is_empty()) {
                (self.lines.stop, self.goals_lead) = (None, Some(false));
                return Ok(Some(goal));
            }
        }
        let is_named = |line: &&Line| line.row.label.is_some() || line.heading.is_some();
        let next = self.lines.ahead.front().filter(is_named);
        if !next.is_some_and(|next| names::is_end_label(&next.key())) {
            return Ok(None);
        }
        self.held = self.blocks.next(&mut self.lines, context)?;
        let is_start = names::is_start_label(&board.key()) || names::is_board(&board.key());
        let is_end = |next: &mut Line| {
            let is_expected = is_start || (board.key().is_empty() && next.row.is_named);
            next.is_goal() || (is_expected && names::is_end_label(&next.key()))
        };
        let Some(Line { number, row, .. }) = self.held.take_if(is_end) else { return Ok(None) };
        if self.goals_lead.replace(false).is_none() && !is_alone && !context.hints.pairs {
            context.warn(number, "this goal is used only for the board above it");
        }
        Ok(Some(ShapedGoal::of(&row).map_err(|cause| format!("on line {number}, {cause}"))))
    }
}
