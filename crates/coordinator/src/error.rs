//! Why a coordinator cannot start or go on.

/// Why a coordinator cannot start or go on.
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
    /// A setting cannot be used: a token, the TLS identity or the lease timeout.
    Config,
    /// Other machines can reach the address, and a token is missing.
    Exposed,
    /// Another coordinator holds the data directory.
    InUse,
    /// A newer release wrote the data directory.
    NewerFormat,
    /// The data directory cannot be opened, read or written.
    Store,
    /// The system refused a socket or a thread, or the coordinator has a bug.
    Internal,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}
