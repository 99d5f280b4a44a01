//! Someone's answer to a board, and the report on it.

use taquin_board::{Answer, Board, Entry, MoveError, Moves, Status, named};

use crate::{Align, Cell, Notation};

/// What a person or a model gave for a board. It may be wrong in any way.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Attempt {
    /// No answer.
    #[default]
    Nothing,
    /// The claim that there is no solution.
    Unsolvable,
    /// Some moves.
    Moves {
        /// Those that could be read.
        moves: Moves,
        /// Whether that is all of them.
        is_whole: bool,
        /// Why they are no solution.
        fault: Option<String>,
    },
}

/// How an attempt did, in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It is a shortest solution.
    Optimal,
    /// It is a solution, and there is a shorter one.
    Suboptimal,
    /// It is no solution, or says falsely that there is none.
    Wrong,
    /// It gives no moves, and there is no solution.
    Unsolvable,
    /// It gives no moves, and there is a solution.
    Unanswered,
    /// It is a solution, and the search stopped short of its grade.
    Ungraded,
    /// The board is not one.
    Invalid,
}

/// The report on an attempt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graded {
    /// How it did.
    pub verdict: Verdict,
    /// Its moves, if all could be read.
    pub length: Option<u32>,
    /// The optimum.
    pub optimal_length: Option<u32>,
    /// Its moves over the optimum, if it is a solution.
    pub excess: Option<u32>,
    /// The number, from 1, of its first move that got no closer, or could not be made.
    pub first_mistake: Option<u32>,
    /// Why it is wrong, or why it has no grade.
    pub error: Option<String>,
}

impl Attempt {
    /// Reads `text` as [`Notation::read_any`] does, and plays it from `board` towards `goal`.
    pub fn read(board: &Board, goal: &Board, text: &str, notation: Notation) -> Attempt {
        let (mut moves, most) = (Vec::new(), Entry::MAX_MOVES);
        let mut read = notation.of_text(text).read_into(board, text, &mut moves);
        if moves.len() > most {
            moves.truncate(most);
            read = Err(format!("it has more than {most} moves"));
        }
        let is_whole = read.is_ok();
        let end = board.replay(&moves).map_err(|error: MoveError| error.to_string());
        let fault = match end.and_then(|end| read.map(|()| end)) {
            Ok(end) if end == *goal => None,
            Ok(end) => Some(format!("the moves end at {end}, not at the goal")),
            Err(cause) => Some(cause),
        };
        let fault = fault.map(|cause| cause + &Notation::hint(board, text, goal));
        Attempt::Moves { moves: moves.into(), is_whole, fault }
    }

    /// The moves for the solver to grade.
    pub fn solution(&self) -> Option<Moves> {
        match self {
            Attempt::Moves { moves, .. } => Some(moves.clone()),
            _ => None,
        }
    }

    /// The report, given the solver's answer for the board and [`Attempt::solution`].
    pub fn grade(self, answer: &Answer) -> Graded {
        let mut graded = Graded {
            verdict: Verdict::Wrong,
            length: None,
            optimal_length: answer.length().filter(|_| answer.is_optimal()),
            excess: None,
            first_mistake: answer.grade.and_then(|grade| grade.first_mistake),
            error: answer.error.clone(),
        };
        match (self, answer.status) {
            (_, Status::Invalid) => graded.verdict = Verdict::Invalid,
            (Attempt::Moves { moves, is_whole, fault }, _) => {
                let length = answer.metric.length(&moves);
                graded.length = is_whole.then_some(length);
                if !is_whole && answer.grade.is_some() {
                    graded.first_mistake.get_or_insert(length + 1);
                }
                if fault.is_some() {
                    graded.error = fault;
                } else {
                    graded.excess = answer.grade.and_then(|grade| grade.excess);
                    graded.verdict = match graded.excess {
                        Some(0) => Verdict::Optimal,
                        Some(_) => Verdict::Suboptimal,
                        None => Verdict::Ungraded,
                    };
                }
            }
            (_, Status::Unsolvable) => graded.verdict = Verdict::Unsolvable,
            (Attempt::Nothing, _) => graded.verdict = Verdict::Unanswered,
            (Attempt::Unsolvable, Status::Solved | Status::Limit) => {
                graded.error = Some("said to be unsolvable, but it can reach the goal".to_owned());
            }
            (Attempt::Unsolvable, _) => graded.verdict = Verdict::Ungraded,
        }
        graded
    }
}

impl Graded {
    /// The name of each of [`Graded::cells`], and its place in a text table.
    pub const COLUMNS: [(&str, Align); 6] = [
        ("verdict", Align::Left(10)),
        ("length", Align::Right(6)),
        ("optimal_length", Align::Right(14)),
        ("excess", Align::Right(6)),
        ("first_mistake", Align::Right(13)),
        ("error", Align::Left(0)),
    ];

    /// Its values, for a row.
    pub fn cells(&self) -> [Cell<'_>; 6] {
        [
            Cell::Word(self.verdict.name()),
            Cell::count(self.length),
            Cell::count(self.optimal_length),
            Cell::count(self.excess),
            Cell::count(self.first_mistake),
            Cell::text(self.error.as_deref()),
        ]
    }
}

named!(
    Verdict,
    "a verdict",
    Optimal = "optimal",
    Suboptimal = "suboptimal",
    Wrong = "wrong",
    Unsolvable = "unsolvable",
    Unanswered = "unanswered",
    Ungraded = "ungraded",
    Invalid = "invalid"
);
