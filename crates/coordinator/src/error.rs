//! Why a coordinator cannot start or go on.

/// Why a coordinator cannot start or go on. Each cause comes with a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub enum Error {
    /// A setting cannot be used: a token, the TLS identity or the lease timeout.
    Config(String),
    /// Other machines can reach the address, and a token is missing.
    Exposed(String),
    /// Another coordinator holds the data directory.
    InUse(String),
    /// A newer release wrote the data directory.
    NewerFormat(String),
    /// The data directory cannot be opened, read or written.
    Store(String),
    /// The system refused a socket or a thread, or the coordinator has a bug.
    Internal(String),
}
