//! A board's result, as a message and packed.
//!
//! ```text
//! labels   7, flags (1 first moves, 2 grade, 4 multi-tile), [count, moves each],
//!          [excess + 1 or else 0, first mistake or else 0]
//! answer   [labels], status | flags (8 lower bound, 16 solutions, 32 cut, 64 error, 128 best),
//!          [moves if solved], [lower bound], nodes, nanoseconds, memory, [count, moves each],
//!          [error: text], [best: moves]
//! record   index, an entry with no error or solution, answer
//! ```
//!
//! The answer's own flags are all taken, so a new field takes the next flag of `labels`.

use std::time::Duration;

use taquin_board::{Answer, Grade, Metric, Move, Moves, Record, Solutions, Status};

use crate::entry::{BOARD, GOAL, ID, put_head, take_board, take_id};
use crate::numbering::{METRICS, Numbering};
use crate::packed::{
    Packed, flag, put_error, put_some, take_byte, take_if, take_moves, take_text, unknown_flags,
};
use crate::{Malformed, v1};

const STATUSES: Numbering<Status, v1::Status> = Numbering(&[
    (Status::Solved, v1::Status::Solved),
    (Status::Unsolvable, v1::Status::Unsolvable),
    (Status::Invalid, v1::Status::Invalid),
    (Status::Limit, v1::Status::Limit),
    (Status::Cancelled, v1::Status::Cancelled),
    (Status::Failed, v1::Status::Failed),
]);

const STATUS: u8 = 7;
const LOWER_BOUND: u8 = 8;
const SOLUTIONS: u8 = 16;
const CUT: u8 = 32;
const ERROR: u8 = 64;
const BEST: u8 = 128;

/// No status has this number, so a reader can tell labels from the start of an answer.
const LABELS: u8 = 7;
const FIRST_MOVES: u8 = 1;
const GRADE: u8 = 2;
const MULTI_TILE: u8 = 4;

/// The common kind of packed answer: one solution in single-tile moves, and a lower bound.
#[derive(Clone, Debug)]
pub struct PlainAnswer<'a> {
    /// No solution is shorter.
    pub lower_bound: u32,
    /// Generated nodes.
    pub nodes: u64,
    /// Search time.
    pub nanos: u64,
    /// All its bytes. A record ends with the same bytes.
    pub packed: &'a [u8],
}

impl From<&Record> for v1::BoardResult {
    fn from(record: &Record) -> v1::BoardResult {
        let answer = &record.answer;
        let board = record.board.as_ref().map(v1::Board::from).unwrap_or_default();
        v1::BoardResult {
            index: record.index,
            board: Some(v1::Board {
                id: record.id.clone(),
                goal: record.goal.as_ref().map(Into::into),
                ..board
            }),
            status: STATUSES.number(&answer.status),
            length: answer.length(),
            moves: answer.moves.as_ref().map(letters).unwrap_or_default(),
            optimal: answer.is_optimal(),
            lower_bound: answer.lower_bound,
            nodes: answer.nodes,
            seconds: answer.elapsed.as_secs_f64(),
            memory_bytes: answer.memory,
            solutions: answer.solutions.iter().map(letters).collect(),
            solutions_cut: answer.solutions_cut,
            error: answer.error.clone().unwrap_or_default(),
            best_length: answer.best_length(),
            best_moves: answer.best_moves.as_ref().map(letters).unwrap_or_default(),
            first_moves: answer.first_moves.iter().flatten().map(letters).collect(),
            grade: answer
                .grade
                .map(|Grade { excess, first_mistake }| v1::Grade { excess, first_mistake }),
            metric: METRICS.number(&answer.metric),
        }
    }
}

impl Packed for Record {
    fn put(&self, out: &mut Vec<u8>) {
        self.index.put(out);
        put_head(out, flag(self.goal.is_some(), GOAL), self.id.as_deref(), self.board.as_ref());
        put_some(out, &self.goal);
        self.answer.put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Record, Malformed> {
        let index = u64::take(bytes)?;
        let flags = take_byte(bytes)?;
        let id = take_id(bytes, flags)?;
        let board = match flags & !(ID | GOAL) {
            BOARD => Some(take_board(bytes)?.map_err(Malformed::new)?),
            0 => None,
            _ => return Err(unknown_flags()),
        };
        let goal = take_if(bytes, flags & GOAL)?;
        Ok(Record { index, id, board, goal, answer: Answer::take(bytes)? })
    }
}

impl Packed for Answer {
    fn put(&self, out: &mut Vec<u8>) {
        put_labels(out, self);
        let flags = flag(self.lower_bound.is_some(), LOWER_BOUND)
            | flag(!self.solutions.is_empty(), SOLUTIONS)
            | flag(self.solutions_cut, CUT)
            | flag(self.error.is_some(), ERROR)
            | flag(self.best_moves.is_some(), BEST);
        out.push(STATUSES.number(&self.status) as u8 | flags);
        if self.status == Status::Solved {
            self.moves.as_ref().unwrap_or(&Moves::default()).put(out);
        }
        put_some(out, &self.lower_bound);
        self.nodes.put(out);
        u64::try_from(self.elapsed.as_nanos()).unwrap_or(u64::MAX).put(out);
        self.memory.put(out);
        if !self.solutions.is_empty() {
            put_list(out, &self.solutions);
        }
        if let Some(error) = &self.error {
            put_error(out, error);
        }
        put_some(out, &self.best_moves);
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
        answer.lower_bound = take_if(bytes, flags & LOWER_BOUND)?;
        answer.nodes = u64::take(bytes)?;
        answer.elapsed = Duration::from_nanos(u64::take(bytes)?);
        answer.memory = u64::take(bytes)?;
        if flags & SOLUTIONS != 0 {
            answer.solutions = take_list(bytes)?;
        }
        answer.solutions_cut = flags & CUT != 0;
        if flags & ERROR != 0 {
            answer.error = Some(take_text(bytes)?.to_owned());
        }
        answer.best_moves = take_if(bytes, flags & BEST)?;
        Ok(answer)
    }
}

impl<'a> PlainAnswer<'a> {
    /// Like [`PlainEntry::peek`](crate::packed::PlainEntry::peek). It reads the solution into `moves`.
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
    if let Some(Grade { excess, first_mistake }) = grade {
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
    answer.metric = if flags & MULTI_TILE == 0 { Metric::Stm } else { Metric::Mtm };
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
        count => Err(Malformed::new(format!("an answer lists {count} solutions"))),
    }
}

fn letters(moves: &Moves) -> String {
    moves.iter().map(|step| step.letter()).collect()
}
