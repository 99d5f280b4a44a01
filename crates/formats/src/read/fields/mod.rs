//! What the columns of a table or the keys of an object mean, and reading a record by them.

mod choose;

use taquin_board::{Board, Size};

pub(super) use self::choose::named;
use self::choose::{Choice, choose};
use super::claim::{Claim, looks_like_moves};
use super::context::{Context, FileGoal, Found, state_sides};
use super::error::{ReadError, ReadErrorKind, Result, refuse};
use super::names::{self, IDS, OTHER_LENGTHS, OTHER_MOVES, Role};
use super::tiles::{self, Row, ShapedGoal, Sides, words};
use crate::text::quoted;

/// More than any file of boards has.
pub(super) const MAX_COLUMNS: usize = 4096;

pub(super) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) board: Choice,
    pub(super) id: Option<usize>,
    sizes: Vec<usize>,
    /// Those that may hold the goal. The ones that say so come first.
    goals: Vec<(Choice, GoalName)>,
    /// Each part of a result, by taquin's name for it.
    results: Vec<(String, usize)>,
    /// The moves, and whether their name leaves no doubt. A `path` may be a file's.
    moves: Option<(usize, bool)>,
    /// The other columns, until one has had its warning.
    unused: Vec<usize>,
}

/// How surely a name means the goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GoalName {
    /// `goal`: whatever stands there is meant as one, unless it is a sentence on the task.
    Sure,
    /// `target`, which may be a number to be learnt.
    Likely,
    /// `solution` or `end`, which count only if no other holds a goal.
    Possible,
}

impl GoalName {
    pub(super) fn of(path: &str) -> GoalName {
        let noun = names::split(path).1.split_once('_').filter(|(word, _)| names::says_goal(word));
        match names::role(path) {
            Some(Role::Goal) => GoalName::Sure,
            Some(Role::Board | Role::Id) if names::says_goal(path) => GoalName::Sure,
            _ if noun.is_some_and(|(_, noun)| names::is_plainly_board(noun)) => GoalName::Sure,
            _ if names::says_goal(path) => GoalName::Likely,
            _ => GoalName::Possible,
        }
    }

    /// The goal in a field, if it has one. `row` gives its tiles, and `size` is the board's.
    pub(super) fn read(
        self,
        text: &str,
        row: impl Fn() -> Row,
        size: Option<Size>,
    ) -> Option<FileGoal> {
        ShapedGoal::named(text).map(Ok).or_else(|| {
            let row = (!text.is_empty()).then(row)?;
            let is_sentence = row.numbers() < 4 && text.split(' ').count() > 3;
            let is_tiles = row.resembles_board()
                && (row.has_blank() || size.is_some_and(|size| row.is_board(0, Some(size))));
            let is_meant = || match self {
                GoalName::Sure => !is_sentence || names::resembles_goal(text),
                GoalName::Likely => text.len() < 16 && names::resembles_goal(text),
                GoalName::Possible => false,
            };
            (is_tiles || is_meant()).then(|| ShapedGoal::of(&row).map(|goal| goal.by_name(size)))
        })
    }
}

impl Columns {
    /// Chooses by the `names`, which [`names::name`] made, and by some records from `line` on.
    pub(super) fn new(
        names: Vec<String>,
        sample: &[Vec<&str>],
        line: u64,
        context: &Context,
    ) -> Result<Columns> {
        let refusal = |cause| ReadError::at(ReadErrorKind::Column, line, cause);
        let (board, goals) = choose(&names, sample, context).map_err(refusal)?;
        let cells_at = |at: usize| sample.iter().filter_map(move |cells| cells.get(at));
        // Nested keys count where they stand beside the board.
        let path = board.first().map_or("", |&at| &names[at]);
        let (beside, free) =
            (names::split(path).0, (0..names.len()).filter(|at| !board.contains(at)));
        let under = |parent: &str, key: &str| {
            free.clone().find(|&at| names[at].strip_prefix(parent) == Some(key))
        };
        let find = |key: &str| under(beside, key).or(under("", key));
        let anywhere = |key: &str| free.clone().find(|&at| names::split(&names[at]).1 == key);
        let is_id = |&at: &usize| names[at].ends_with("_id") && names::depth(&names[at]) == 0;
        let is_headless = names.iter().all(String::is_empty) && board.first() > Some(&0);
        let id =
            IDS.split(' ').find_map(find).or(free.clone().find(is_id)).or(is_headless.then_some(0));

        // Beside a `solution`, `moves` may be how many there are.
        let counts = |&at: &usize| cells_at(at).all(|cell| words::number(cell.trim()).is_some());
        let (own, other) = (
            find("moves").or(anywhere("moves")),
            OTHER_MOVES.split(' ').filter_map(anywhere).find(|at| !counts(at)),
        );
        let moves = own.filter(|at| !counts(at)).or(other).or(own);
        let keys = free.clone().filter(|&at| names::role(&names[at]) == Some(Role::Result));
        let keys = keys.map(|at| names::split(&names[at]).1);
        let mut results: Vec<_> =
            keys.filter_map(|key| Some((key.to_owned(), find(key)?))).collect();
        let length = OTHER_LENGTHS.split(' ').find_map(find).filter(|_| moves.is_some());
        results.extend(length.map(|at| ("length".to_owned(), at)));

        // A `target` that holds a goal is meant to, and so is any column under `pairs`.
        let is_goal =
            |text: &&str| ShapedGoal::named(text).is_some() || tiles::resembles_board(text);
        let surety = |at: usize| match GoalName::of(&names[at]) {
            GoalName::Likely if cells_at(at).any(is_goal) => GoalName::Sure,
            _ if !names::suggests_goal(&names[at]) => GoalName::Sure,
            surety => surety,
        };
        let mut goals: Vec<_> = goals.iter().map(|goal| (goal.clone(), surety(goal[0]))).collect();
        goals.sort_by_key(|&(_, surety)| surety);
        let is_size = |cell: &&str| cell.parse::<Size>().is_ok();
        let sizes = free
            .clone()
            .filter(|&at| {
                names::sizes_board(&names[at], path) || (is_headless && cells_at(at).any(is_size))
            })
            .collect();
        let is_unused = |&at: &usize| {
            matches!(names::role(&names[at]), None | Some(Role::Board))
                && ![id, moves].contains(&Some(at))
                && !goals.iter().any(|(goal, _)| goal.contains(&at))
        };
        let unused = free.clone().filter(is_unused).collect();
        let moves = moves.map(|at| (at, names[at] == "moves"));
        Ok(Columns { names, board, id, sizes, goals, results, moves, unused })
    }

    /// Refuses the `cells` of a record whose board lies in a text, or has any numbers for tiles.
    pub(super) fn check(self, cells: &[&str], line: u64, context: &Context) -> Result<Columns> {
        let is_foreign = |&(at, text): &(usize, &&str)| {
            let (row, is_board) = (tiles::cell(text, None), self.board == [at]);
            let is_word = |word: &&str| word.matches(char::is_alphabetic).count() > 1;
            let words = text.split_whitespace().filter(is_word).count();
            let is_prose = words > 5 || (words > 0 && text.contains('\n'));
            let large = row.tiles.iter().filter(|&&tile| tile as usize > row.tiles.len()).count();
            match row.fault {
                Some(_) => is_prose && (is_board || (self.board.is_empty() && row.numbers() > 7)),
                None => is_board && row.tiles.len() > 8 && large > row.tiles.len() / 2,
            }
        };
        let foreign = cells.iter().enumerate().find(is_foreign);
        let Some((_, text)) = foreign.filter(|_| context.hints.from_moves.is_none()) else {
            return Ok(self);
        };
        let form = "give only its tiles, numbered from 1, as in \"1 2 3/4 5 6/7 0 8\"";
        refuse(line, format!("{} is not a board: {form}", quoted(text)))
    }

    /// `cell` gives the text in a column, with no spaces around it.
    #[inline]
    pub(super) fn read<'a>(
        &mut self,
        cell: &impl Fn(usize) -> &'a str,
        line: u64,
        context: &mut Context,
    ) -> Found {
        let mut found = Found::new(line, self.board(cell, context));
        self.unused.retain(|&at| !context.skips_board(line, &self.names[at], cell(at)));
        found.id = self.id.map(cell).filter(|id| !id.is_empty()).map(str::to_owned);
        found.goal = self.goal(cell, found.board.as_ref().ok().map(Board::size)).map(Box::new);
        if context.hints.claims {
            let field = |wanted: &str| {
                let &(_, at) = self.results.iter().find(|(name, _)| name == wanted)?;
                Some(cell(at)).filter(|text| !text.is_empty())
            };
            // Another solver leaves the moves empty for a board that is at its goal.
            let goal = context.goal_of(found.goal.as_deref());
            let is_solved = |board: &Board| goal.board(board.size()).as_ref() == Ok(board);
            let moves =
                self.moves.map(|(at, is_sure)| (cell(at), is_sure)).filter(|&(text, is_sure)| {
                    match text {
                        "" => {
                            field("status").is_none() && found.board.as_ref().is_ok_and(is_solved)
                        }
                        _ => is_sure || looks_like_moves(text),
                    }
                });
            let claim = Claim::new(field, moves.map(|(text, _)| text));
            found.claim = claim.transpose().map(|claim| claim.map(Box::new));
        }
        found
    }

    #[inline]
    pub(super) fn board<'a>(
        &self,
        cell: &impl Fn(usize) -> &'a str,
        context: &Context,
    ) -> Result<Board, String> {
        let mut own = Sides::default();
        self.sizes.iter().for_each(|&at| state_sides(&mut own, &self.names[at], cell(at)));
        let size = own.exact().or(context.size());
        let (Some(notation), &[at]) = (context.hints.from_moves, &self.board[..]) else {
            return row(cell, &self.board, size).board(&[own, context.sides]);
        };
        let (size, text) = (size.ok_or("a scramble needs `size`")?, words::narrow(cell(at)));
        let goal = context.goal_of(self.goal(cell, Some(size)).as_ref());
        let start = goal.board(size).map_err(|error| error.to_string())?;
        start.replay(&notation.read(&start, words::split_comment(&text).0)?).map_err(|error| {
            format!("in the scramble, {error}: is `from_moves` {} right?", notation.name())
        })
    }

    fn goal<'a>(&self, cell: &impl Fn(usize) -> &'a str, size: Option<Size>) -> Option<FileGoal> {
        let mut goals = self.goals.iter().filter_map(|(columns, surety)| {
            let text = columns.iter().map(|&at| cell(at)).find(|text| !text.is_empty())?;
            Some((*surety, surety.read(text, || row(cell, columns, size), size)?))
        });
        let (_, first) = goals.next()?;
        let tiles =
            |goal: &FileGoal| goal.as_ref().ok().zip(size).map(|(own, size)| own.goal.board(size));
        let has_rival = goals
            .any(|(surety, other)| surety < GoalName::Possible && tiles(&other) != tiles(&first));
        Some(if has_rival { Err("two columns give different ones".to_owned()) } else { first })
    }
}

#[inline]
fn row<'a>(cell: &impl Fn(usize) -> &'a str, columns: &[usize], size: Option<Size>) -> Row {
    match *columns {
        [at] => tiles::cell(cell(at), size),
        _ => tiles::spread(columns.iter().map(|&at| cell(at))),
    }
}
