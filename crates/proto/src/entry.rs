//! An entry of a batch, as a message and packed.
//!
//! ```text
//! board    (width - 1) << 4 | (height - 1), tiles
//! entry    flags (1 id, 2 board, 4 error, 8 goal, 16 solution),
//!          [id: text], [board], [error: text], [goal], [solution: moves]
//! ```

use taquin_board::{Board, Entry, Goal, Moves, Size, SizeError};

use crate::packed::{
    Packed, flag, put_error, put_some, put_text, take_byte, take_bytes, take_if, take_text,
    unknown_flags,
};
use crate::{Malformed, v1};

pub(crate) const ID: u8 = 1;
pub(crate) const BOARD: u8 = 2;
const ERROR: u8 = 4;
pub(crate) const GOAL: u8 = 8;
const SOLUTION: u8 = 16;

/// The common kind of packed entry: a valid board, and perhaps an id.
#[derive(Clone, Debug)]
pub struct PlainEntry<'a> {
    /// Its board.
    pub board: Board,
    /// All its bytes. A record holds the same bytes after its index.
    pub packed: &'a [u8],
}

impl From<&Board> for v1::Board {
    fn from(board: &Board) -> v1::Board {
        v1::Board {
            tiles: board.tiles().iter().map(|&tile| tile.into()).collect(),
            width: board.size().width() as u32,
            height: board.size().height() as u32,
            ..v1::Board::default()
        }
    }
}

/// Only an overlong id is an error. Bad tiles, a bad goal or a bad solution give an entry that says
/// what is wrong, so that one board does not fail a whole call.
impl TryFrom<v1::Board> for Entry {
    type Error = Malformed;

    fn try_from(mut wire: v1::Board) -> Result<Entry, Malformed> {
        let goal = wire.goal.take().map(Goal::try_from).transpose();
        let solution = wire.solution.take().map(|letters| {
            let moves =
                letters.parse().map_err(|e| Malformed::new(format!("in the solution, {e}")));
            check_solution(moves?)
        });
        let solution = solution.transpose();
        check_id(wire.id.as_deref().unwrap_or_default())?;
        let mut board = if wire.error.is_empty() { board(&wire) } else { Err(wire.error) };
        if let (Ok(_), Some(error)) = (&board, goal.as_ref().err().or(solution.as_ref().err())) {
            board = Err(error.to_string());
        }
        let (goal, solution) = (goal.ok().flatten(), solution.ok().flatten());
        Ok(Entry { id: wire.id, board, goal, solution })
    }
}

/// Tiles that are not a board are read as an entry that says why.
impl Packed for Entry {
    fn put(&self, out: &mut Vec<u8>) {
        let Entry { id, board, goal, solution } = self;
        let flags = flag(board.is_err(), ERROR)
            | flag(goal.is_some(), GOAL)
            | flag(solution.is_some(), SOLUTION);
        put_head(out, flags, id.as_deref(), board.as_ref().ok());
        if let Err(error) = board {
            put_error(out, error);
        }
        put_some(out, goal);
        put_some(out, solution);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Entry, Malformed> {
        let flags = take_byte(bytes)?;
        let id = take_id(bytes, flags)?;
        let board = match flags & !(ID | GOAL | SOLUTION) {
            BOARD => take_board(bytes)?,
            ERROR => Err(take_text(bytes)?.to_owned()),
            _ => return Err(unknown_flags()),
        };
        let goal = take_if(bytes, flags & GOAL)?;
        Ok(Entry { id, board, goal, solution: take_solution(bytes, flags)? })
    }
}

impl<'a> PlainEntry<'a> {
    /// Checks the entry at the start of `bytes`, for a caller that only passes it on. `None` if it
    /// is not plain or is damaged: [`Packed::take`] then tells which.
    #[inline]
    pub fn peek(bytes: &'a [u8]) -> Option<PlainEntry<'a>> {
        let (&flags, mut rest) = bytes.split_first().filter(|(flags, _)| *flags & !ID == BOARD)?;
        if flags & ID != 0 {
            check_id(take_text(&mut rest).ok()?).ok()?;
        }
        let size = size_of_byte(*rest.split_off_first()?).ok()?;
        let board = Board::new(size, rest.split_off(..size.cells())?).ok()?;
        Some(PlainEntry { board, packed: &bytes[..bytes.len() - rest.len()] })
    }
}

/// Takes one entry off the front of `bytes` without building it, and so without checking it.
#[inline]
pub fn skip_entry(bytes: &mut &[u8]) -> Result<(), Malformed> {
    let flags = take_byte(bytes)?;
    if flags & ID != 0 {
        take_text(bytes)?;
    }
    if flags & BOARD != 0 {
        let size = take_size(bytes)?;
        take_bytes(bytes, size.cells())?;
    }
    if flags & ERROR != 0 {
        take_text(bytes)?;
    }
    take_if::<Goal>(bytes, flags & GOAL)?;
    take_solution(bytes, flags).map(drop)
}

/// What an entry and a record share: the flags, the id and the board. The caller gives the flags of
/// what it puts after them.
#[inline]
pub(crate) fn put_head(out: &mut Vec<u8>, flags: u8, id: Option<&str>, board: Option<&Board>) {
    out.push(flags | flag(id.is_some(), ID) | flag(board.is_some(), BOARD));
    if let Some(id) = id {
        put_text(out, id);
    }
    if let Some(board) = board {
        out.push(((board.size().width() - 1) << 4 | (board.size().height() - 1)) as u8);
        out.extend_from_slice(board.tiles());
    }
}

#[inline]
pub(crate) fn take_id(bytes: &mut &[u8], flags: u8) -> Result<Option<String>, Malformed> {
    if flags & ID == 0 {
        return Ok(None);
    }
    let id = take_text(bytes)?;
    check_id(id).map(|()| Some(id.to_owned()))
}

/// The inner error says why the tiles are not a board.
#[inline]
pub(crate) fn take_board(bytes: &mut &[u8]) -> Result<Result<Board, String>, Malformed> {
    let size = take_size(bytes)?;
    Ok(Board::new(size, take_bytes(bytes, size.cells())?).map_err(|error| error.to_string()))
}

#[inline]
fn take_size(bytes: &mut &[u8]) -> Result<Size, Malformed> {
    size_of_byte(take_byte(bytes)?).map_err(Malformed::new)
}

#[inline]
fn size_of_byte(sides: u8) -> Result<Size, SizeError> {
    Size::new(usize::from(sides >> 4) + 1, usize::from(sides & 15) + 1)
}

#[inline]
fn take_solution(bytes: &mut &[u8], flags: u8) -> Result<Option<Moves>, Malformed> {
    take_if(bytes, flags & SOLUTION)?.map(check_solution).transpose()
}

fn check_id(id: &str) -> Result<(), Malformed> {
    check_limit("an id", id.len(), "bytes", Entry::MAX_ID_BYTES)
}

fn check_solution(moves: Moves) -> Result<Moves, Malformed> {
    check_limit("a solution", moves.len(), "moves", Entry::MAX_MOVES).map(|()| moves)
}

#[inline]
fn check_limit(what: &str, count: usize, unit: &str, most: usize) -> Result<(), Malformed> {
    if count > most {
        return Err(Malformed::new(format!("{what} has {count} {unit}, and the limit is {most}")));
    }
    Ok(())
}

fn board(wire: &v1::Board) -> Result<Board, String> {
    let cells = wire.tiles.len();
    let size = match (wire.width as usize, wire.height as usize) {
        (0, 0) => Ok(Size::square(cells).ok_or_else(|| {
            format!("{cells} tiles do not make a square board: give the width and the height")
        })?),
        (width, 0) => Size::new(width, cells.div_ceil(width)),
        (0, height) => Size::new(cells.div_ceil(height), height),
        (width, height) => Size::new(width, height),
    };
    let size = size.map_err(|error| error.to_string())?;
    Board::from_numbers(size, &wire.tiles).map_err(|error| error.to_string())
}
