//! The packed encoding: items back to back in one `bytes` field, at a fraction of the cost of a
//! message each. The coordinator stores the same bytes, so a layout only ever gains flags.
//!
//! ```text
//! number   LEB128, as in protobuf
//! text     number of bytes, UTF-8
//! moves    number of moves, then four to a byte from the low bits up: U 0, D 1, L 2, R 3
//! goal     0 last, 1 first, 2 snail, or 3 and then the number of tiles and the tiles
//! entry    flags (1 id, 2 board, 4 error, 8 goal, 16 solution), [text],
//!          [(width-1) << 4 | (height-1), tiles], [text], [goal], [moves]
//! labels   7, flags (1 first moves, 2 grade, 4 multi-tile), [count, moves each],
//!          [excess + 1 or else 0, first mistake or else 0]
//! answer   [labels], status | flags (8 lower bound, 16 solutions, 32 cut, 64 error, 128 best),
//!          [moves if solved], [lower bound], nodes, nanoseconds, memory, [count, moves each],
//!          [text], [moves]
//! record   index, entry with no error or solution, answer
//! plan     flags (1 backward, 2 best, 4 forecast, 8 multi-tile), lower bound, threads,
//!          number of bytes of notes, notes, [moves], [bound, then nodes and growth as the bits of doubles]
//! ```
//!
//! ```
//! use taquin_board::Moves;
//! use taquin_proto::packed;
//!
//! let moves: Moves = "DLRUR".parse()?;
//! let mut bytes = Vec::new();
//! packed::put(&mut bytes, &moves);
//! assert_eq!(bytes, [5, 0b00_11_10_01, 0b11]);
//! assert_eq!(packed::read::<Moves>(&bytes).next(), Some(Ok(moves)));
//! # Ok::<(), taquin_board::MoveError>(())
//! ```

use std::marker::PhantomData;
use std::time::Duration;

use taquin_board::{
    Answer, Board, Entry, Forecast, Goal, Grade, Metric, Move, Moves, Plan, Record, Size,
    SizeError, Solutions, Status,
};

use crate::numbering::STATUSES;
use crate::{Malformed, MalformedKind, limits, v1};

/// Something with a packed form. Only this crate implements it.
pub trait Packed: sealed::Sealed + Sized {
    /// Appends it to `out`.
    fn put(&self, out: &mut Vec<u8>);
    /// Takes it off the front of `bytes`.
    fn take(bytes: &mut &[u8]) -> Result<Self, Malformed>;
}

/// The items in some bytes. It ends after the first error.
#[derive(Clone, Debug)]
pub struct Reader<'a, T> {
    bytes: &'a [u8],
    item: PhantomData<T>,
}

/// Appends `item` to `out`.
pub fn put<T: Packed>(out: &mut Vec<u8>, item: &T) {
    item.put(out);
}

/// One item alone.
pub fn to_bytes<T: Packed>(item: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    item.put(&mut bytes);
    bytes
}

/// Reads the items in `bytes`.
pub fn read<T: Packed>(bytes: &[u8]) -> Reader<'_, T> {
    Reader { bytes, item: PhantomData }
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
    take_goal(bytes, flags)?;
    take_solution(bytes, flags).map(drop)
}

/// An entry as nearly all are: a sound board, and at most an id.
#[derive(Clone, Debug)]
pub struct PlainEntry<'a> {
    /// Its board.
    pub board: Board,
    /// All of it. A record holds the same bytes after its index.
    pub packed: &'a [u8],
}

/// An answer as nearly all are: one solution in single-tile moves, and a lower bound.
#[derive(Clone, Debug)]
pub struct PlainAnswer<'a> {
    /// No solution is shorter.
    pub lower_bound: u32,
    /// Generated nodes.
    pub nodes: u64,
    /// Search time.
    pub nanos: u64,
    /// All of it. A record ends with the same bytes.
    pub packed: &'a [u8],
}

impl<'a> PlainEntry<'a> {
    /// Looks at the entry that `bytes` start with, for whoever only checks it and passes it on. `None`
    /// if it is of another kind or damaged: [`Packed::take`] then tells which.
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

impl<'a> PlainAnswer<'a> {
    /// Like [`PlainEntry::peek`]. The solution takes the place of what was in `moves`.
    #[inline]
    pub fn peek(bytes: &'a [u8], moves: &mut Vec<Move>) -> Option<PlainAnswer<'a>> {
        let mut rest = bytes.strip_prefix(&[v1::Status::Solved as u8 | LOWER_BOUND])?;
        take_moves(&mut rest, moves).ok()?;
        let lower_bound = u32::take(&mut rest).ok()?;
        let (nodes, nanos) = (u64::take(&mut rest).ok()?, u64::take(&mut rest).ok()?);
        let _memory = u64::take(&mut rest).ok()?;
        Some(PlainAnswer { lower_bound, nodes, nanos, packed: &bytes[..bytes.len() - rest.len()] })
    }
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for u32 {}
    impl Sealed for u64 {}
    impl Sealed for taquin_board::Answer {}
    impl Sealed for taquin_board::Entry {}
    impl Sealed for taquin_board::Moves {}
    impl Sealed for taquin_board::Plan {}
    impl Sealed for taquin_board::Record {}
    impl<A: Sealed, B: Sealed> Sealed for (A, B) {}
}

const ID: u8 = 1;
const BOARD: u8 = 2;
const ERROR: u8 = 4;
const GOAL: u8 = 8;
const SOLUTION: u8 = 16;
const NAMED_GOALS: [Goal; 3] = [Goal::Last, Goal::First, Goal::Snail];

const STATUS: u8 = 7;
const LOWER_BOUND: u8 = 8;
const SOLUTIONS: u8 = 16;
const CUT: u8 = 32;
const CAUSE: u8 = 64;
const BEST: u8 = 128;

/// No status has this number, so it can stand before an answer, whose flags are all taken.
const LABELS: u8 = 7;
const FIRST_MOVES: u8 = 1;
const GRADE: u8 = 2;
const MULTI_TILE: u8 = 4;

const BACKWARD: u8 = 1;
const PLAN_BEST: u8 = 2;
const FORECAST: u8 = 4;
const PLAN_MULTI_TILE: u8 = 8;

impl<T: Packed> Iterator for Reader<'_, T> {
    type Item = Result<T, Malformed>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        (!self.bytes.is_empty()).then(|| T::take(&mut self.bytes).inspect_err(|_| self.bytes = &[]))
    }
}

impl Packed for u64 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<u64, Malformed> {
        match bytes {
            [small @ ..0x80, rest @ ..] => {
                let number = u64::from(*small);
                *bytes = rest;
                Ok(number)
            }
            _ => prost::encoding::decode_varint(bytes).map_err(|_| cut_short()),
        }
    }
}

impl Packed for u32 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        u64::from(*self).put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<u32, Malformed> {
        u64::take(bytes)?.try_into().map_err(|_| Malformed::invalid("a packed number is too large"))
    }
}

impl<A: Packed, B: Packed> Packed for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Result<(A, B), Malformed> {
        Ok((A::take(bytes)?, B::take(bytes)?))
    }
}

impl Packed for Moves {
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u64).put(out);
        let byte = |four: &[Move]| four.iter().rfold(0, |byte, &step| byte << 2 | step as u8);
        out.extend(self.chunks(4).map(byte));
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Moves, Malformed> {
        let mut moves = Vec::new();
        take_moves(bytes, &mut moves).map(|()| moves.into())
    }
}

/// Tiles that are not a board are read as an entry that says why.
impl Packed for Entry {
    fn put(&self, out: &mut Vec<u8>) {
        let (Entry { id, board, .. }, flags) = (self, out.len());
        put_place(out, id.as_deref(), board.as_ref().map_err(|e| Some(&**e)), self.goal.as_ref());
        if let Some(solution) = &self.solution {
            out[flags] |= SOLUTION;
            solution.put(out);
        }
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
        Ok(Entry {
            id,
            board,
            goal: take_goal(bytes, flags)?,
            solution: take_solution(bytes, flags)?,
        })
    }
}

impl Packed for Answer {
    fn put(&self, out: &mut Vec<u8>) {
        put_labels(out, self);
        let flags = flag(self.lower_bound.is_some(), LOWER_BOUND)
            | flag(!self.solutions.is_empty(), SOLUTIONS)
            | flag(self.solutions_cut, CUT)
            | flag(self.error.is_some(), CAUSE)
            | flag(self.best_moves.is_some(), BEST);
        out.push(STATUSES.number(&self.status) as u8 | flags);
        if self.status == Status::Solved {
            self.moves.as_ref().unwrap_or(&Moves::default()).put(out);
        }
        if let Some(bound) = self.lower_bound {
            bound.put(out);
        }
        self.nodes.put(out);
        u64::try_from(self.elapsed.as_nanos()).unwrap_or(u64::MAX).put(out);
        self.memory.put(out);
        if !self.solutions.is_empty() {
            put_list(out, &self.solutions);
        }
        if let Some(error) = &self.error {
            put_error(out, error);
        }
        if let Some(best) = &self.best_moves {
            best.put(out);
        }
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Answer, Malformed> {
        let mut answer = Answer::new(Status::Solved);
        take_labels(bytes, &mut answer)?;
        let flags = take_byte(bytes)?;
        answer.status = STATUSES.value((flags & STATUS).into(), "status")?;
        if answer.status == Status::Solved {
            answer.moves = Some(Moves::take(bytes)?);
        }
        if flags & LOWER_BOUND != 0 {
            answer.lower_bound = Some(u32::take(bytes)?);
        }
        answer.nodes = u64::take(bytes)?;
        answer.elapsed = Duration::from_nanos(u64::take(bytes)?);
        answer.memory = u64::take(bytes)?;
        if flags & SOLUTIONS != 0 {
            answer.solutions = take_list(bytes)?;
        }
        answer.solutions_cut = flags & CUT != 0;
        if flags & CAUSE != 0 {
            answer.error = Some(take_text(bytes)?.to_owned());
        }
        if flags & BEST != 0 {
            answer.best_moves = Some(Moves::take(bytes)?);
        }
        Ok(answer)
    }
}

impl Packed for Plan {
    fn put(&self, out: &mut Vec<u8>) {
        let flags = flag(self.backward, BACKWARD)
            | flag(self.best.is_some(), PLAN_BEST)
            | flag(self.forecast.is_some(), FORECAST)
            | flag(self.metric == Metric::Mtm, PLAN_MULTI_TILE);
        out.push(flags);
        (self.lower_bound, (self.threads, self.notes.len() as u32)).put(out);
        out.extend_from_slice(&self.notes);
        if let Some(best) = &self.best {
            best.put(out);
        }
        if let Some((bound, nodes, growth)) = self.forecast.map(Forecast::parts) {
            (bound, (nodes.to_bits(), growth.to_bits())).put(out);
        }
    }

    fn take(bytes: &mut &[u8]) -> Result<Plan, Malformed> {
        let flags = take_byte(bytes)?;
        if flags & !(BACKWARD | PLAN_BEST | FORECAST | PLAN_MULTI_TILE) != 0 {
            return Err(unknown_flags());
        }
        let (lower_bound, (threads, notes)) = <(u32, (u32, u32))>::take(bytes)?;
        let mut plan = Plan::new(lower_bound, metric(flags & PLAN_MULTI_TILE));
        (plan.backward, plan.threads) = (flags & BACKWARD != 0, threads);
        plan.notes = take_bytes(bytes, notes as usize)?.to_vec();
        if flags & PLAN_BEST != 0 {
            plan.best = Some(Moves::take(bytes)?);
        }
        if flags & FORECAST != 0 {
            let (bound, (nodes, growth)) = Packed::take(bytes)?;
            let forecast = Forecast::new(bound, f64::from_bits(nodes), f64::from_bits(growth));
            plan.forecast =
                Some(forecast.ok_or_else(|| Malformed::invalid("a forecast is unsound"))?);
        }
        Ok(plan)
    }
}

impl Packed for Record {
    fn put(&self, out: &mut Vec<u8>) {
        self.index.put(out);
        put_place(out, self.id.as_deref(), self.board.as_ref().ok_or(None), self.goal.as_ref());
        self.answer.put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Record, Malformed> {
        let index = u64::take(bytes)?;
        let flags = take_byte(bytes)?;
        let id = take_id(bytes, flags)?;
        let board = match flags & !(ID | GOAL) {
            BOARD => Some(take_board(bytes)?.map_err(Malformed::invalid)?),
            0 => None,
            _ => return Err(unknown_flags()),
        };
        let goal = take_goal(bytes, flags)?;
        let mut record = Record::new(index, id, board, Answer::take(bytes)?);
        record.goal = goal;
        Ok(record)
    }
}

pub(crate) fn check_id(id: &str) -> Result<(), Malformed> {
    let (length, most) = (id.len(), Entry::MAX_ID_BYTES);
    if length > most {
        return Err(Malformed::invalid(format!(
            "an id has {length} bytes, and the limit is {most}"
        )));
    }
    Ok(())
}

#[inline]
fn flag(set: bool, flag: u8) -> u8 {
    if set { flag } else { 0 }
}

fn metric(flag: u8) -> Metric {
    if flag == 0 { Metric::Stm } else { Metric::Mtm }
}

/// In place of the `board` there may be an error, or nothing.
#[inline]
fn put_place(
    out: &mut Vec<u8>,
    id: Option<&str>,
    board: Result<&Board, Option<&str>>,
    goal: Option<&Goal>,
) {
    let (board, error) = (board.ok(), board.err().flatten());
    let flags =
        flag(id.is_some(), ID) | flag(board.is_some(), BOARD) | flag(error.is_some(), ERROR);
    out.push(flags | flag(goal.is_some(), GOAL));
    if let Some(id) = id {
        put_text(out, id);
    }
    if let Some(board) = board {
        out.push(((board.size().width() - 1) << 4 | (board.size().height() - 1)) as u8);
        out.extend_from_slice(board.tiles());
    }
    if let Some(error) = error {
        put_error(out, error);
    }
    match goal {
        None => {}
        Some(Goal::Tiles(tiles)) => {
            (NAMED_GOALS.len() as u32, tiles.len() as u32).put(out);
            out.extend_from_slice(tiles);
        }
        Some(named) => {
            out.extend(NAMED_GOALS.iter().position(|goal| goal == named).map(|n| n as u8))
        }
    }
}

/// Tiles that are no goal are taken as they are, and make their board invalid.
#[inline]
fn take_goal(bytes: &mut &[u8], flags: u8) -> Result<Option<Goal>, Malformed> {
    if flags & GOAL == 0 {
        return Ok(None);
    }
    match usize::from(take_byte(bytes)?) {
        kind if kind != NAMED_GOALS.len() => {
            NAMED_GOALS.get(kind).cloned().ok_or_else(unknown_flags)
        }
        _ => match u32::take(bytes)? as usize {
            count @ ..=Size::MAX_CELLS => Ok(Goal::Tiles(take_bytes(bytes, count)?.to_vec())),
            count => Err(Malformed::invalid(format!("a goal has {count} tiles"))),
        },
    }
    .map(Some)
}

#[inline]
fn take_moves(bytes: &mut &[u8], moves: &mut Vec<Move>) -> Result<(), Malformed> {
    /// The four moves in each byte.
    static FOURS: [[Move; 4]; 256] = {
        let (mut table, mut at) = ([[Move::Up; 4]; 256], 0);
        while at < 4 * 256 {
            table[at / 4][at % 4] = Move::ALL[(at / 4) >> (at % 4 * 2) & 3];
            at += 1;
        }
        table
    };
    let count = u32::take(bytes)? as usize;
    let bits = take_bytes(bytes, count.div_ceil(4))?;
    moves.clear();
    moves.extend(bits.iter().flat_map(|&byte| FOURS[usize::from(byte)]));
    moves.truncate(count);
    Ok(())
}

#[inline]
fn take_solution(bytes: &mut &[u8], flags: u8) -> Result<Option<Moves>, Malformed> {
    let solution = (flags & SOLUTION != 0).then(|| Moves::take(bytes)).transpose()?;
    solution.map(check_solution).transpose()
}

pub(crate) fn check_solution(moves: Moves) -> Result<Moves, Malformed> {
    let (length, most) = (moves.len(), Entry::MAX_MOVES);
    if length > most {
        return Err(Malformed::invalid(format!(
            "a solution has {length} moves, and the limit is {most}"
        )));
    }
    Ok(moves)
}

#[inline]
fn put_labels(out: &mut Vec<u8>, Answer { first_moves, grade, metric, .. }: &Answer) {
    let flags = flag(first_moves.is_some(), FIRST_MOVES)
        | flag(grade.is_some(), GRADE)
        | flag(*metric == Metric::Mtm, MULTI_TILE);
    if flags != 0 {
        out.extend([LABELS, flags]);
    }
    if let Some(first_moves) = first_moves {
        put_list(out, first_moves);
    }
    if let Some(Grade { excess, first_mistake, .. }) = grade {
        (excess.map_or(0, |excess| excess.saturating_add(1)), first_mistake.unwrap_or(0)).put(out);
    }
}

#[inline]
fn take_labels(bytes: &mut &[u8], answer: &mut Answer) -> Result<(), Malformed> {
    let Some(rest) = bytes.strip_prefix(&[LABELS]) else { return Ok(()) };
    *bytes = rest;
    let flags = take_byte(bytes)?;
    if flags & !(FIRST_MOVES | GRADE | MULTI_TILE) != 0 {
        return Err(unknown_flags());
    }
    answer.metric = metric(flags & MULTI_TILE);
    answer.first_moves = (flags & FIRST_MOVES != 0).then(|| take_list(bytes)).transpose()?;
    if flags & GRADE != 0 {
        let (excess, mistake) = <(u32, u32)>::take(bytes)?;
        answer.grade = Some(Grade {
            excess: excess.checked_sub(1),
            first_mistake: (mistake > 0).then_some(mistake),
        });
    }
    Ok(())
}

fn put_list(out: &mut Vec<u8>, list: &[Moves]) {
    (list.len() as u64).put(out);
    list.iter().for_each(|moves| moves.put(out));
}

fn take_list(bytes: &mut &[u8]) -> Result<Vec<Moves>, Malformed> {
    match u32::take(bytes)? {
        count @ ..=Solutions::MAX => (0..count).map(|_| Moves::take(bytes)).collect(),
        count => Err(Malformed::invalid(format!("an answer lists {count} solutions"))),
    }
}

fn put_error(out: &mut Vec<u8>, error: &str) {
    put_text(out, &error[..error.floor_char_boundary(limits::ERROR_BYTES)]);
}

fn put_text(out: &mut Vec<u8>, text: &str) {
    (text.len() as u64).put(out);
    out.extend_from_slice(text.as_bytes());
}

#[inline]
fn take_id(bytes: &mut &[u8], flags: u8) -> Result<Option<String>, Malformed> {
    if flags & ID == 0 {
        return Ok(None);
    }
    let id = take_text(bytes)?;
    check_id(id).map(|()| Some(id.to_owned()))
}

#[inline]
fn take_board(bytes: &mut &[u8]) -> Result<Result<Board, String>, Malformed> {
    let size = take_size(bytes)?;
    Ok(Board::new(size, take_bytes(bytes, size.cells())?).map_err(|error| error.to_string()))
}

#[inline]
fn take_size(bytes: &mut &[u8]) -> Result<Size, Malformed> {
    size_of_byte(take_byte(bytes)?).map_err(Malformed::invalid)
}

#[inline]
fn size_of_byte(sides: u8) -> Result<Size, SizeError> {
    Size::new(usize::from(sides >> 4) + 1, usize::from(sides & 15) + 1)
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Result<&'a str, Malformed> {
    let length = u32::take(bytes)? as usize;
    str::from_utf8(take_bytes(bytes, length)?)
        .map_err(|_| Malformed::invalid("a text is not UTF-8"))
}

#[inline]
fn take_bytes<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], Malformed> {
    bytes.split_off(..count).ok_or_else(cut_short)
}

#[inline]
fn take_byte(bytes: &mut &[u8]) -> Result<u8, Malformed> {
    bytes.split_off_first().copied().ok_or_else(cut_short)
}

#[cold]
fn cut_short() -> Malformed {
    Malformed::new(MalformedKind::Truncated, "the packed bytes end in the middle of an item")
}

#[cold]
fn unknown_flags() -> Malformed {
    Malformed::new(
        MalformedKind::Unknown,
        "a packed item has flags that this release of taquin does not know",
    )
}
