//! An object around lists of boards, or with a list for each field, as a data frame is saved.
//!
//! A [`Frame`] gives the rows of such lists as the records that they stand for.

use super::members::{Member, Rows};
use super::record::{Fields, Kind, is_whole, kind};
use super::syntax::{content, elements};
use crate::read::context::{Context, FileGoal, state_sides};
use crate::read::error::Result;
use crate::read::fields::GoalName;
use crate::read::names::{self, Role, depth, name, split};
use crate::read::tiles::{self, ShapedGoal, Sides};
use crate::text::quoted;

#[derive(Default)]
pub(super) struct Frame {
    columns: Vec<(String, Rows)>,
    /// The names of the fields, if each row is a bare list.
    header: Vec<String>,
    /// What the object states of all the boards.
    pub(super) goal: Option<ShapedGoal>,
    pub(super) sides: Sides,
}

impl Frame {
    /// A frame for each list of boards. There are none in the record of one board.
    pub(super) fn all(mut members: Vec<Member>, context: &mut Context) -> Result<Vec<Frame>> {
        let lists = board_lists(&members, context);
        let parents: Vec<String> = lists.iter().map(|&at| members[at].parent().into()).collect();
        let mut frames = Vec::new();
        for &list in &lists {
            frames.push(Frame::new(&mut members, list, &parents, context)?);
        }
        for (at, Member { path, line, text, rows, .. }) in members.iter().enumerate() {
            if lists.iter().skip(1).any(|&list| list == at) {
                let cause = "is read as boards too; `column` picks one";
                context.warn(*line, format!("the list {} {cause}", quoted(path)));
            } else if lists.is_empty()
                || names::suggests_goal(path)
                || names::is_among(path, "index columns")
            {
            } else if names::role(path) == Some(Role::Id) && rows.is_some() {
                context.warn(*line, "these ids are not used: there must be one for each board");
            } else if !lists.contains(&at) && (rows.is_some() || !text.starts_with('[')) {
                let first = elements(text).into_iter().next().filter(|part| is_whole(part, None));
                context.skips_board(*line, path, &content(first.unwrap_or(text)));
            }
        }
        Ok(frames)
    }

    /// `parents` are the objects that hold this `list` and any others.
    fn new(
        members: &mut [Member],
        list: usize,
        parents: &[String],
        context: &mut Context,
    ) -> Result<Frame> {
        let (path, index) = (members[list].path.clone(), members[list].index);
        let (own, header) = (split(&path).0, header_of(members, list));
        let takes_columns = header.is_empty() && parents.iter().filter(|p| *p == own).count() == 1;
        let mut frame = Frame { header, sides: context.sides, ..Frame::default() };
        let mut goals: Vec<(_, u64, FileGoal)> = Vec::new();
        for (at, member) in members.iter_mut().enumerate() {
            // What stands beside another list says nothing of this one.
            if parents.iter().any(|other| other != own && member.path.starts_with(other)) {
                continue;
            }
            let (text, (parent, key)) = (content(&member.text), split(&member.path));
            let surety = Some(GoalName::of(&member.path)).filter(|_| at != list);
            let surety = surety.filter(|_| names::suggests_goal(&member.path));
            let goal = surety.and_then(|name| name.read(&text, || tiles::cell(&text, None), None));
            // Nine tiles beside nine boards are still one goal, and two sides are one size.
            let is_sides = names::role(key) == Some(Role::Size) && !text.contains('x');
            let is_shared =
                (index.0 > 1 && matches!(goal, Some(Ok(_)))) || is_sides && index.0 == 2;
            let is_column = takes_columns && parent == own && member.index == index && !is_shared;
            if let Some(rows) = member.rows.take_if(|_| at == list || is_column) {
                let singular =
                    key.strip_suffix('s').filter(|key| at != list && names::role(key).is_some());
                frame.columns.push((singular.unwrap_or(key).to_owned(), rows));
            } else if surety.is_some() && !is_shared && holds_boards(member, context) {
                let cause = "do not match the boards one for one";
                context.lose_goal(member.line, format!("the goals under {key:?} {cause}"))?;
            } else if let Some(goal) = goal {
                // The goal with the surest name counts, and of those the nearest.
                goals.push(((surety, parent != own), member.line, goal));
            } else if names::sizes_board(&member.path, &path) && !text.starts_with("[\"") {
                state_sides(&mut frame.sides, key, &text);
                frame.sides = context.overrule(member.line, frame.sides);
            }
        }
        frame.goal = match goals.into_iter().min_by_key(|&(rank, ..)| rank) {
            Some((_, line, goal)) => context.usable(line, goal)?,
            None => context.goal.clone(),
        };
        Ok(frame)
    }

    /// The line of the next row, and its JSON.
    pub(super) fn next(&mut self) -> Result<Option<(u64, String)>> {
        let (mut line, mut row, is_alone) = (0, String::new(), self.columns.len() == 1);
        for (key, rows) in &mut self.columns {
            let Some((own, json)) = rows.next()? else { return Ok(None) };
            line = own;
            if !self.header.is_empty() {
                let fields = self.header.iter().zip(elements(&json));
                row.extend(fields.flat_map(|(key, json)| [",\"", key, "\":", json]));
            } else if is_alone {
                return Ok(Some((line, json)));
            } else {
                row.extend([",\"", key, "\":", &json]);
            }
        }
        Ok(Some((line, format!("{{{}}}", row.get(1..).unwrap_or_default()))))
    }
}

/// The names that pandas' `orient="split"` gives to the fields in the rows of `list`.
fn header_of(members: &[Member], list: usize) -> Vec<String> {
    let Member { path, text, .. } = &members[list];
    let parent = path.strip_suffix("data").filter(|_| text.starts_with("[["));
    let is_header =
        |other: &&Member| parent.is_some() && other.path.strip_suffix("columns") == parent;
    let header = members.iter().find(is_header).map_or("", |header| &header.text);
    elements(header).iter().map(|key| name(&content(key))).collect()
}

/// Whether a member is a list of boards, or of records that have them.
fn holds_boards(Member { path, text, index, .. }: &Member, context: &Context) -> bool {
    let (parts, size) = (elements(text), context.size());
    let is_many = index.1.is_some() || path.ends_with('s');
    let is_scrambles = context.hints.from_moves.is_some();
    let least = size.map_or(8, |size| size.cells().min(8));
    let has_board = |part: &&str| match Fields::of(part, 0) {
        Ok(Fields { cells, .. }) if part.starts_with('{') => {
            is_scrambles || cells.len() >= least || cells.iter().any(|cell| is_whole(cell, size))
        }
        _ => is_whole(part, size) || (is_scrambles && is_many && part.starts_with(['"', '['])),
    };
    let is_one = matches!(kind(text, false, size), Kind::Board(row) if row.tiles.len() > 1);
    let may_be_one = parts.len() > 1 || (names::is_plainly_board(path) && !is_many);
    !(is_one && may_be_one) && parts.iter().take(8).any(has_board)
}

/// The least deep members whose elements are the boards, unless a board of its own lies beside them.
fn board_lists(members: &[Member], context: &Context) -> Vec<usize> {
    let (all, chosen) = (0..members.len(), context.hints.column.as_deref().map(name));
    let is_chosen =
        |path: &str| [&name(path), split(path).1].map(Some).contains(&chosen.as_deref());
    let is_list = |&at: &usize| {
        let Member { path, text, .. } = &members[at];
        let is_open = !matches!(names::role(path), Some(Role::Id | Role::Result));
        let is_wanted = chosen.is_none() || is_chosen(path) || text.starts_with("[{");
        let has_header = !header_of(members, at).is_empty();
        has_header || (is_open && is_wanted && holds_boards(&members[at], context))
    };
    let is_goals = |&at: &usize| names::suggests_goal(&members[at].path) && chosen.is_none();
    let (goals, mut lists): (Vec<_>, Vec<_>) = all.clone().filter(is_list).partition(is_goals);
    // A frame may have a column for each cell.
    let is_cells = |&at: &usize| {
        let alike = members.iter().filter(|other| other.index == members[at].index);
        members[at].index.0 > 0 && alike.count() >= members[at].index.1.map_or(6, |_| 4)
    };
    if lists.is_empty() {
        lists.extend(all.clone().find(is_cells).or(goals.first().copied()));
    }
    let least = lists.iter().map(|&at| depth(&members[at].path)).min();
    let has_own = all.filter(|at| !lists.contains(at)).any(|at| {
        let Member { path, text, .. } = &members[at];
        let is_named = if chosen.is_some() { is_chosen(path) } else { names::is_board(path) };
        is_named && Some(depth(path)) <= least && is_whole(text, context.size())
    });
    lists.retain(|&at| Some(depth(&members[at].path)) == least && !has_own);
    // The columns of one frame are read together, and then their names tell which is the board.
    let place = |&at: &usize| (members[at].parent(), members[at].index);
    let is_column = |&at: &usize| {
        context.hints.pairs
            || members[at].index.1.is_some()
            || names::is_plainly_board(&members[at].path)
    };
    if lists.iter().any(is_column) && lists.iter().all(|at| place(at) == place(&lists[0])) {
        lists.truncate(1);
    }
    lists
}
