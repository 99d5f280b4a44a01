//! Why a peer's message cannot be used.

/// Why a peer's message cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Malformed {
    kind: MalformedKind,
    message: Box<str>,
}

/// The cause of a [`Malformed`], for a caller to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MalformedKind {
    /// A value breaks the protocol's rules.
    Invalid,
    /// Packed bytes end in the middle of an item.
    Truncated,
    /// A value that only a newer release could have sent.
    Unknown,
}

impl Malformed {
    pub(crate) fn new(kind: MalformedKind, cause: impl ToString) -> Malformed {
        Malformed { kind, message: cause.to_string().into() }
    }

    pub(crate) fn invalid(cause: impl ToString) -> Malformed {
        Malformed::new(MalformedKind::Invalid, cause)
    }

    /// The cause.
    pub fn kind(&self) -> MalformedKind {
        self.kind
    }
}

impl From<Malformed> for tonic::Status {
    fn from(error: Malformed) -> tonic::Status {
        tonic::Status::invalid_argument(error.message)
    }
}
