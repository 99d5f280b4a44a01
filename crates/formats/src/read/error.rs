//! Why a file cannot be read any further.

use std::fmt::Display;
use std::io;

pub(super) type Result<T, E = ReadError> = std::result::Result<T, E>;

/// Why a file cannot be read any further.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ReadError {
    kind: ReadErrorKind,
    message: String,
}

/// The cause of a [`ReadError`], for a caller to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The input itself failed.
    Io,
    /// The file is not text in an encoding that can be read, or the encoding's name is unknown.
    Encoding,
    /// A line or a record is too long to hold, or lies too deep.
    TooLong,
    /// It is not clear which column holds the boards.
    Column,
    /// The file is broken, can be read in two ways, or states what cannot be used.
    Syntax,
}

impl ReadError {
    pub(super) fn new(kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        ReadError { kind, message: message.into() }
    }

    pub(super) fn at(kind: ReadErrorKind, line: u64, cause: impl Display) -> ReadError {
        ReadError::new(kind, format!("{line}: {cause}"))
    }

    /// Puts the file's name before the line, or before a cause that has no line.
    pub(super) fn in_file(self, name: &str) -> ReadError {
        let space = if self.message.starts_with(|c: char| c.is_ascii_digit()) { "" } else { " " };
        ReadError::new(self.kind, format!("{name}:{space}{}", self.message))
    }

    /// The message without its line.
    pub(super) fn without_line(&self) -> String {
        self.message.split_once(": ").map_or("", |(_, cause)| cause).to_owned()
    }

    /// The cause.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }
}

impl From<io::Error> for ReadError {
    /// One of ours that has passed through a library's reader comes back as it was.
    fn from(error: io::Error) -> ReadError {
        let other = |error| ReadError::new(ReadErrorKind::Io, format!("cannot be read: {error}"));
        error.downcast().unwrap_or_else(other)
    }
}

/// Refuses the file for what stands on `line`.
pub(super) fn refuse<T>(line: u64, cause: impl Display) -> Result<T> {
    Err(ReadError::at(ReadErrorKind::Syntax, line, cause))
}
