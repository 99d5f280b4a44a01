//! Why a file cannot be read any further.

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
    /// A line or a record is too long to hold.
    TooLong,
    /// It is not clear which column holds the boards.
    Column,
    /// A record is so broken that the start of the next cannot be told.
    Syntax,
}

impl ReadError {
    pub(super) fn new(kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        ReadError { kind, message: message.into() }
    }

    /// The cause.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }
}
