//! Why a peer's message cannot be used.

/// Why a peer's message, or some packed bytes, cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(Box<str>);

impl Malformed {
    #[cold]
    pub(crate) fn new(cause: impl ToString) -> Malformed {
        Malformed(cause.to_string().into())
    }
}
