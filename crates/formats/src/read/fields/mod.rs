//! Stage 3: what the columns of a table or the keys of an object mean, and reading a record by them.

mod choose;
mod stated;

use taquin_board::{Board, Goal, Size};

pub(super) use self::choose::Cells;
use self::choose::{Choice, choose};
pub(super) use self::stated::Stated;
use super::claim::settle_moves;
use super::context::{Context, Found};
use super::names::{self, ByRole, OTHER_LENGTHS, OTHER_MOVES, Role};
use super::tiles::{self, Row, words};
use crate::Notation;

pub(super) struct Columns {
    pub(super) board: Choice,
    goal: Choice,
    /// Whether the goal's name leaves no doubt, so that whatever stands under it must be one.
    is_goal_sure: bool,
    /// The same for the moves. A `path` may be a file's.
    are_moves_sure: bool,
    pub(super) roles: ByRole<usize>,
    /// The other columns and their names, until one has had its warning.
    unused: Vec<(usize, String)>,
}

impl Columns {
    /// Chooses by the `names`, which [`names::name`] made, and by some records.
    pub(super) fn new(
        names: &[String],
        sample: &[&Cells],
        context: &Context,
    ) -> Result<Columns, String> {
        let [board, goal] = choose(names, sample, context)?;
        // Nested keys count where they stand beside the board.
        let beside = board.first().map_or("", |&at| names::split(&names[at]).0);
        let is_free = |at: &usize| !board.contains(at) && !goal.contains(at);
        let find = |wanted: &str| {
            let find =
                |path: &str| names.iter().position(|name| name.strip_prefix(path) == Some(wanted));
            find(beside).or(find("")).filter(is_free)
        };
        let mut roles = names::find_all(find);
        let id = names.iter().position(|name| name.ends_with("_id") && names::depth(name) == 0);
        roles[Role::Id as usize] = roles[Role::Id as usize].or(id.filter(is_free));
        // Beside a `solution`, `moves` may be how many there are.
        let counts =
            |&at: &usize| sample.iter().all(|cells| words::number(cell(cells, at)).is_some());
        let anywhere =
            |wanted| names.iter().position(|name| names::split(name).1 == wanted).filter(is_free);
        let moves = roles[Role::Moves as usize].or(anywhere("moves"));
        let other = OTHER_MOVES.split(' ').filter_map(anywhere).find(|at| !counts(at));
        let are_moves_sure = moves
            .is_some_and(|at| (other.is_none() || !counts(&at)) && names::depth(&names[at]) == 0);
        roles[Role::Moves as usize] = moves.filter(|at| !counts(at)).or(other).or(moves);
        let length = OTHER_LENGTHS.split(' ').find_map(find).filter(|_| moves.or(other).is_some());
        roles[Role::Length as usize] = roles[Role::Length as usize].or(length);

        let is_goal_sure = goal.iter().any(|&at| {
            names::role(&names[at]) == Some(Role::Goal) && names::depth(&names[at]) == 0
        });
        let unused = names.iter().cloned().enumerate();
        let unused = unused.filter(|(at, _)| is_free(at) && !roles.contains(&Some(*at))).collect();
        Ok(Columns { board, goal, is_goal_sure, are_moves_sure, roles, unused })
    }

    pub(super) fn read(&mut self, cells: &Cells, line: u64, context: &mut Context) -> Found {
        let board = self.board(cells, context);
        let text = |at: Option<usize>| {
            cells.get(at?).filter(|cell| !cell.trim_ascii().is_empty()).map(|cell| cell.to_string())
        };
        self.unused.retain(|(at, name)| {
            !cells.get(*at).is_some_and(|cell| context.unused(line, name, cell))
        });
        let goal = self.goal(cells, board.as_ref().ok().map(Board::size));
        let (id, stated) = (text(self.roles[Role::Id as usize]), context.serve());
        let mut fields = context.hints.claims.then(|| Box::new(self.roles.map(text)));
        if let Some(fields) = fields.as_mut().filter(|_| self.roles[Role::Moves as usize].is_some())
        {
            let own = goal.as_ref().and_then(|goal| goal.as_ref().ok());
            let end =
                context.hints.goal.as_ref().or(own).or(stated.as_ref()).unwrap_or(&Goal::Last);
            let is_solved =
                board.as_ref().is_ok_and(|board| end.board(board.size()).as_ref() == Ok(board));
            settle_moves(fields, self.are_moves_sure, is_solved);
        }
        Found { line, id, goal, stated, fields, ..Found::of(board) }
    }

    pub(super) fn board(&self, cells: &Cells, context: &Context) -> Result<Board, String> {
        let stated = Stated::of(|role| self.roles[role as usize].map_or("", |at| cell(cells, at)));
        let (exact, given) = (stated.exact()?, context.size());
        if let Some((exact, given)) = exact.zip(given).filter(|(exact, given)| exact != given) {
            return Err(format!("the board is {exact}, but the size given is {given}"));
        }
        let size = exact.or(given);
        let board = match (context.hints.from_moves, &self.board[..]) {
            (Some(notation), &[at]) => {
                let own = self.goal(cells, size).transpose()?;
                let goal = context.hints.goal.as_ref().or(own.as_ref()).or(context.goal.as_ref());
                scrambled(cell(cells, at), notation, goal.unwrap_or(&Goal::Last), size)?
            }
            _ => row(cells, &self.board, size).board(0, size)?,
        };
        if exact.is_some() { Ok(board) } else { stated.confirm(board) }
    }

    fn goal(&self, cells: &Cells, size: Option<Size>) -> Option<Result<Goal, String>> {
        let text = cell(cells, *self.goal.iter().find(|&&at| !cell(cells, at).is_empty())?);
        if self.is_goal_sure || tiles::named_goal(text).is_some() {
            return Some(tiles::goal(text, size));
        }
        let row = row(cells, &self.goal, size);
        let is_goal = row.resembles_board() && row.tiles.len() > 4 || row.valid(0, size).is_some();
        is_goal.then(|| row.board(0, size).map(|goal| tiles::as_goal(&goal)))
    }
}

fn cell<'a>(cells: &'a Cells, at: usize) -> &'a str {
    cells.get(at).map_or("", |cell| cell.trim_ascii())
}

fn row(cells: &Cells, columns: &[usize], size: Option<Size>) -> Row {
    match *columns {
        [at] => tiles::cell(cell(cells, at), size),
        _ => tiles::spread(columns.iter().map(|&at| cell(cells, at))),
    }
}

fn scrambled(
    text: &str,
    notation: Notation,
    goal: &Goal,
    size: Option<Size>,
) -> Result<Board, String> {
    let start = goal.board(size.ok_or("a scramble needs `size`")?).map_err(|e| e.to_string())?;
    let text = words::narrow(text);
    let text = text.split(" #").flat_map(|text| text.split(" //")).next().unwrap_or_default();
    start.replay(&notation.read(&start, text)?).map_err(|error| {
        format!("in the scramble, {error}: is `from_moves` {} right?", notation.name())
    })
}
