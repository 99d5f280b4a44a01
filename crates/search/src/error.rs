//! What can go wrong in a solver.

use std::fmt;

use taquin_board::{Answer, LengthError, OptionsErrorKind, Status};

/// Why a solver cannot do what it was asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The cause of an [`Error`], for a caller to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no such back end, or this CPU cannot run it.
    Backend,
    /// The options make no sense, or do not cover the board.
    Options(OptionsErrorKind),
    /// The goal does not fit the board.
    Goal,
    /// The part cannot belong to a search of this board.
    Part,
    /// No board has the lengths of a recipe.
    Length,
    /// No pattern tables cover boards of this size.
    Size,
    /// The tables do not fit in [`Config::memory`](crate::Config::memory).
    Memory,
    /// The system refused a file, a thread or memory.
    Io,
    /// The caller's `watch` said [`Signal::Cancel`](crate::Signal::Cancel).
    Cancelled,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        Error { kind, message: message.to_string() }
    }

    /// The answer for a board that this error kept from being searched.
    pub(crate) fn into_answer(self) -> Answer {
        let status = match self.kind {
            ErrorKind::Options(_) | ErrorKind::Goal => Status::Invalid,
            ErrorKind::Cancelled => Status::Cancelled,
            _ => Status::Failed,
        };
        Answer::stopped(status, self.message)
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<LengthError> for Error {
    fn from(error: LengthError) -> Error {
        Error::new(ErrorKind::Length, error)
    }
}
